"""From a plane to one quantised level and back, in strips that stay in the processor's cache."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from .quantising import BLOCK, Level, blocks_in, quantise, restore
from .wavelets import analyse, synthesise

_STRIP, _MARGIN = 2 * BLOCK, 2  # Rows of a band. The filters reach no further than the margin.


def decompose(plane: np.ndarray, weights: np.ndarray, step: float) -> tuple[np.ndarray, Level]:
    """Return a plane's low band, and its other bands quantised. `weights` has a band's shape."""
    low = np.empty(weights.shape, np.float32)
    level = Level(np.zeros((3, *low.shape), np.int16), np.zeros((3, *blocks_in(low.shape)), np.int8), step)
    for own, wide, inner in _strips(len(low)):
        bands = analyse(plane[2 * wide.start : 2 * wide.stop])
        low[own] = bands[0, inner]
        for number, band in enumerate(bands[1:]):
            shifts = level.shifts[number, own.start // BLOCK :]
            quantise(band[inner], weights[own], step, level.values[number, own], shifts)
    return low, level


def compose(low: np.ndarray, level: Level, plane: np.ndarray) -> None:
    """Write what a decoder makes of a low band and a level into a plane of float32 or uint8."""
    for own, wide, inner in _strips(len(low)):
        bands = np.empty((4, *low[wide].shape), np.float32)
        bands[0] = low[wide]
        restore(level, wide.start, bands[1:])
        rows = synthesise(bands, plane[2 * wide.start : 2 * wide.stop].shape)
        if plane.dtype == np.uint8:
            rows = cv2.convertScaleAbs(np.maximum(rows, 0, out=rows))
        plane[2 * own.start : 2 * own.stop] = rows[2 * inner.start : 2 * inner.stop]


def _strips(height: int) -> Iterator[tuple[slice, slice, slice]]:
    """Yield rows of a band: a strip, the same with its margins, and the strip as counted within those."""
    for top in range(0, height, _STRIP):
        above = min(top, _MARGIN)
        yield np.s_[top : top + _STRIP, top - above : top + _STRIP + _MARGIN, above : above + _STRIP]
