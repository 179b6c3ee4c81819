"""How far each pixel stands out from the paper."""

from __future__ import annotations

import numpy as np

from ..._jit import lean
from ..resampling import widen

_BAND = 64  # Rows of the paper's survey.


def distance_from_paper(
    pixels: np.ndarray, darkest: np.ndarray, lightest: np.ndarray, reduction: int
) -> np.ndarray:
    """Return how far each pixel lies outside the paper's range.

    Channels are weighted as in luma, but half of any one counts, or yellow would be no ink.
    """
    distance = np.empty(pixels.shape[:2], np.uint8)
    rows = len(darkest)
    for top in range(0, rows, _BAND):
        band = np.s_[top * reduction : (top + _BAND) * reduction if top + _BAND < rows else None]
        low, high = (
            widen(bound[top : top + _BAND], reduction, pixels.shape[1]) for bound in (darkest, lightest)
        )
        own, low, high = (
            np.ascontiguousarray(each).reshape(len(each), -1) for each in (pixels[band], low, high)
        )
        _measure_distance(own, low, high, reduction, np.empty(own.shape[1], np.uint8), distance[band])
    return distance


@lean
def _measure_distance(
    pixels: np.ndarray,
    darkest: np.ndarray,
    lightest: np.ndarray,
    reduction: int,
    outside: np.ndarray,
    distance: np.ndarray,
) -> None:
    for y in range(len(pixels)):
        row, result, nearest = pixels[y], distance[y], min(y // reduction, len(darkest) - 1)
        low, high, is_grey = darkest[nearest], lightest[nearest], len(row) == len(result)
        target = result if is_grey else outside
        for x in range(len(row)):
            target[x] = max(np.uint8(max(low[x], row[x]) - row[x]), np.uint8(max(row[x], high[x]) - high[x]))
        for x in range(0 if is_grey else len(result)):
            red, green, blue = outside[3 * x], outside[3 * x + 1], outside[3 * x + 2]
            luma = np.uint8(np.uint16(5 * red + 9 * green + 2 * blue) >> 4)
            result[x] = max(luma, np.uint8(max(red, green, blue) >> 1))
