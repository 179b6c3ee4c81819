"""The wire or comb that binds a notebook: a wave of light and dark that is strong, narrow and even.

Widths are shares of the sheet's width, and heights are shares of the light.
"""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np

from ._planes import highest
from .margins import Margin, best_path
from .view import View

_DEPTHS, _COLUMNS, _STATIONS = (-0.1, 0.4), 80, 256
_WINDOW, _WINDOWS, _LEAST_WINDOWS = 64, 7, 5  # Each overlaps half of the next.
_LOOPS = np.arange(17, 72, 3)  # Along the whole side.
_SMOOTH = 15  # Stations, which hold the longest wave.
_LEAST_HEIGHT, _REGULAR = 0.14, 0.4  # And the wave's share of all that changes there.
_WIDEST = 24  # Columns.
_HEAVY, _HEAVY_COLUMNS = 0.2, 5  # Print is never so dark over such a width, and so evenly.
_WRITTEN, _FOLDED = 0.5, 0.15  # Mean probabilities.
_AT_THE_EDGE = 0.015


def inside_binding(view: View, corners: np.ndarray, side: int, is_edge: bool) -> np.ndarray | None:
    """Return the ends of the line of holes, if a binding runs along a side of the sheet.

    A column of line numbers or of timing marks is a wave too, but is text, or has paper beyond it.
    """
    margin, windows = Margin(view, corners, side, _DEPTHS, _COLUMNS), np.arange(_WINDOWS)
    luma = margin.of(view.luma, _STATIONS)
    shade = 1 - luma / np.maximum(highest(luma, _SMOOTH), np.float32(32))
    waves, energy = _waves_in(shade)
    if np.count_nonzero(waves.max(axis=(1, 2)) > _LEAST_HEIGHT) < _LEAST_WINDOWS:
        return None
    places = (windows + 1) / (_WINDOWS + 1)
    waves *= margin.is_in_view(places)[..., None]
    # Lines of print are waves that go on inward.
    narrow = waves - np.pad(waves, [(0, 0), (0, _WIDEST), (0, 0)], "edge")[:, _WIDEST:]
    loops = np.sort(narrow.max(axis=1), axis=0)[:_LEAST_WINDOWS].sum(axis=0).argmax()
    heights = waves[..., max(loops - 1, 0) : loops + 2].max(axis=2)
    path = best_path(narrow[..., loops], _COLUMNS // 3)
    peaks = heights[windows, path]
    is_seen = peaks > _LEAST_HEIGHT
    if is_seen.sum() < _LEAST_WINDOWS or np.median(peaks**2 / 2 / energy[windows, path]) < _REGULAR:
        return None

    # A slanted loop has weak spots, which do not end it.
    is_past, columns = cv2.dilate(heights, np.ones((1, 3))) < peaks[:, None] / 2, np.arange(_COLUMNS)
    inner = np.where(is_past & (columns > path[:, None]), columns - 2, 2 * _COLUMNS).min(axis=1)[is_seen]
    outer = np.where(is_past & (columns < path[:, None]), columns, 0).max(axis=1)[is_seen]
    if np.sort(inner - outer)[_LEAST_WINDOWS - 1] > _WIDEST:
        return None
    text, fold, weight = (
        _in_windows(values)[windows, path].mean()
        for values in (
            margin.of(view.text, _WINDOW),
            cv2.dilate(margin.of(view.fold, _WINDOW), np.ones((1, _WIDEST // 3 + 1))),
            cv2.blur(shade, (_HEAVY_COLUMNS, 1)),
        )
    )
    has_paper_beyond = is_edge and margin.depths[outer].min() > _AT_THE_EDGE and fold < _FOLDED
    if has_paper_beyond or (text > _WRITTEN and weight < _HEAVY):
        return None
    is_narrow = inner - outer <= _WIDEST
    return margin.line(inner[is_narrow], places[is_seen][is_narrow])


def _waves_in(shade: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each window and column the height of each wave, and the mean square of all changes."""
    change = shade - cv2.blur(shade, (1, _SMOOTH))
    windows = np.lib.stride_tricks.sliding_window_view(change, _WINDOW, axis=0)[:: _WINDOW // 2]
    rows, (taper, cosines, sines) = windows.reshape(-1, _WINDOW), _waves()  # One product is much the fastest.
    heights, energy = cv2.magnitude(rows @ cosines, rows @ sines), np.square(rows) @ taper + 1e-6
    return heights.reshape(_WINDOWS, _COLUMNS, -1), energy.reshape(_WINDOWS, _COLUMNS)


@cache
def _waves() -> tuple[np.ndarray, ...]:
    """Return a window's taper, and the cosines and sines that measure the height of each wave under it."""
    phases = 2 * np.pi * np.outer(np.arange(_WINDOW), _LOOPS) / _STATIONS
    taper = np.hanning(_WINDOW) / np.hanning(_WINDOW).sum()
    waves = (2 * taper[:, None] * wave(phases) for wave in (np.cos, np.sin))
    return tuple(part.astype(np.float32) for part in (taper, *waves))


def _in_windows(values: np.ndarray) -> np.ndarray:
    halves = values.reshape(_WINDOWS + 1, -1, _COLUMNS).mean(axis=1)
    return (halves[1:] + halves[:-1]) / 2
