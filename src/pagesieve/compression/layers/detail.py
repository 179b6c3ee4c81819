"""How much detail a plane has, by level and place. Level j is what the j-th halving of a page loses."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...speed.jit import lean
from ..codecs.jpeg2000 import analyse
from ..raster.marks import PATCH

LEVELS = 7
PATCH_LEVEL = PATCH.bit_length() - 1  # It has one coefficient of each orientation in a patch.
STRIP = 128  # Rows, few enough to stay in the processor's cache.

Detail = list[np.ndarray]  # For each level, the mean squared coefficient by [orientation, row, column].


def count_in_patch(level: int) -> float:
    """Return a level's coefficients of one orientation in a patch."""
    return 4.0 ** (PATCH_LEVEL - level)


def detail_of(rows: Callable[[slice], np.ndarray], height: int, first: int = 1, last: int = LEVELS) -> Detail:
    """Measure a plane that is the page halved `first - 1` times. No map is finer than the patches."""
    gain, levels = 4.0 ** (first - 1), range(first, PATCH_LEVEL + 1)
    strips, lows = [], []
    for top in range(0, height, STRIP):
        low = rows(slice(top, top + STRIP))
        strips.append(np.empty((len(levels), 3, *(side >> len(levels) for side in low.shape)), np.float32))
        for level, means in zip(levels, strips[-1], strict=True):
            bands = analyse(low)
            low = bands[0]
            mean_squares(bands[1:], gain / count_in_patch(level), np.empty_like(low[0]), means)
        lows.append(low)
    maps, low = list(np.concatenate(strips, axis=2)), np.concatenate(lows)
    for _ in range(PATCH_LEVEL, last):
        bands = analyse(low if min(low.shape) > 1 else np.pad(low, (0, 1), "edge"))
        low = bands[0]
        maps.append(np.square(bands[1:]) * np.float32(gain))
    return maps


@lean
def mean_squares(bands: np.ndarray, factor: float, sums: np.ndarray, means: np.ndarray) -> None:
    """Add up the squares of each band in square blocks, times a factor. `sums` is room for a row."""
    side = bands.shape[1] // means.shape[1]
    for band in range(len(bands)):
        for row in range(means.shape[1]):
            sums[:] = 0
            for y in range(row * side, (row + 1) * side):
                line = bands[band, y]
                for x in range(len(sums)):
                    sums[x] += line[x] * line[x]
            target, length = means[band, row], len(sums)
            while length > len(target):
                length //= 2
                for x in range(length):
                    sums[x] = sums[2 * x] + sums[2 * x + 1]
            for x in range(length):
                target[x] = sums[x] * np.float32(factor)
