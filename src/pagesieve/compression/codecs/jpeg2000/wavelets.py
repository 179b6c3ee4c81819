"""One level of the 9/7 wavelet transform (annex F), scaled so that it nearly preserves squared error."""

from __future__ import annotations

import numpy as np

from ....speed.jit import helper, lean

_LIFTS = tuple(map(np.float32, (-1.586134342, -0.052980119, 0.882911076, 0.443506852)))
_K = 1.230174104914001
_LOW_GAIN, _HIGH_GAIN = np.float32(2 / _K**2), np.float32(_K**2 / 2)  # Of two passes; one of each cancels.


def analyse(plane: np.ndarray) -> np.ndarray:
    """Return the bands LL, HL, LH and HH of a plane whose sides are 2 or more, as one float32 array.

    Where a side is odd, the bands that are high along it end in a row or column of zeros.
    """
    height, width = plane.shape
    bands = np.empty((4, (height + 1) // 2, (width + 1) // 2), np.float32)
    bands[2:, height // 2 :] = bands[1::2, :, width // 2 :] = 0
    _analyse(np.ascontiguousarray(plane), bands)
    return bands


def synthesise(bands: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Undo `analyse` for a plane of this shape. The bands are overwritten."""
    plane = np.empty(shape, np.float32)
    _synthesise(bands, plane)
    return plane


@helper
def _add(target: np.ndarray, one: np.ndarray, other: np.ndarray, factor: np.float32) -> None:
    for x in range(len(target)):
        target[x] += factor * (one[x] + other[x])


@helper
def _scale(row: np.ndarray, factor: np.float32) -> None:
    for x in range(len(row)):
        row[x] *= factor


@helper
def _lift_across(low: np.ndarray, high: np.ndarray, step: int, factor: np.float32) -> None:
    """Even steps change the high samples, and odd ones the low. A row is mirrored at its ends."""
    if step % 2 == 0:
        _add(high[: len(low) - 1], low, low[1:], factor)
        if len(high) == len(low):
            high[-1] += 2 * factor * low[-1]
    else:
        low[0] += 2 * factor * high[0]
        _add(low[1 : len(high)], high, high[1:], factor)
        if len(high) < len(low):
            low[-1] += 2 * factor * high[-1]


@helper
def _lift_down(bands: np.ndarray, y: int, height: int, factor: np.float32) -> None:
    """Change row `y` of the plane, if it has one, by the rows above and below."""
    if 0 <= y < height:
        above, below, own = abs(y - 1) // 2, (y + 1 if y + 1 < height else y - 1) // 2, 2 * (y % 2)
        for side in range(2):
            _add(
                bands[own + side, y // 2], bands[2 - own + side, above], bands[2 - own + side, below], factor
            )


@lean
def _analyse(plane: np.ndarray, bands: np.ndarray) -> None:
    """Each step follows a row behind the one before, so that the rows are still in the cache."""
    height, width = plane.shape
    for y in range(height + 6):
        if y < height:
            row, low, high = (
                plane[y],
                bands[2 * (y % 2), y // 2],
                bands[2 * (y % 2) + 1, y // 2, : width // 2],
            )
            for x in range(len(high)):
                low[x], high[x] = row[2 * x], row[2 * x + 1]
            low[-1] = row[2 * len(low) - 2]
            for step in range(4):
                _lift_across(low, high, step, _LIFTS[step])
        if y % 2 == 0:
            for step in range(4):
                _lift_down(bands, y - 1 - step, height, _LIFTS[step])
            if y >= 6:
                _scale(bands[0, y // 2 - 3], _LOW_GAIN)
                _scale(bands[3, y // 2 - 3], _HIGH_GAIN)


@lean
def _synthesise(bands: np.ndarray, plane: np.ndarray) -> None:
    height, width = plane.shape
    for ahead in range(height + 5):
        if ahead % 2 == 0:
            if ahead < height:
                _scale(bands[0, ahead // 2], np.float32(1) / _LOW_GAIN)
                _scale(bands[3, ahead // 2], np.float32(1) / _HIGH_GAIN)
            for step in range(4):
                _lift_down(bands, ahead - step, height, -_LIFTS[3 - step])
        y = ahead - 5
        if y >= 0:
            row, low, high = (
                plane[y],
                bands[2 * (y % 2), y // 2],
                bands[2 * (y % 2) + 1, y // 2, : width // 2],
            )
            for step in range(3, -1, -1):
                _lift_across(low, high, step, -_LIFTS[step])
            for x in range(len(high)):
                row[2 * x], row[2 * x + 1] = low[x], high[x]
            row[2 * len(low) - 2] = low[-1]
