"""Choosing each coefficient's value for the least weighted squared error plus bits.

A band has one step. A code block may leave out its lowest bit planes, which doubles the step for each, and
a coefficient may be dropped. That is how the quality varies from place to place.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ....speed.jit import helper, lean

BLOCK = 32  # Coefficients on a side of a code block.
_STEP_WORTH = 7.5  # The weight times the squared step at which a finer step just pays for its bits.
_LIKELY = 4.5  # Bits of error, from which a coefficient is likely to be kept.
# What a value of 1 costs more than a 0, by the number of its neighbours that are likely to be kept.
_BITS = np.array([8.0, 5.5, 4.2, 3.4, 2.9, 2.5, 2.2, 2.0, 2.0], np.float32)
_BITS_A_DOUBLING = 1.0
_BITS_A_BLOCK = 24  # Its header and its last bytes.
_LARGEST_VALUE = (1 << 15) - 1


@dataclass(frozen=True, eq=False)
class Level:
    """The bands of one level: HL, LH and HH, or LL alone.

    A value v stands for ``(|v| + 0.5) * step * 2**shift``, where `shifts` has an entry for each code block.
    """

    values: np.ndarray
    shifts: np.ndarray
    step: float

    @staticmethod
    def rounded(band: np.ndarray, step: float) -> Level:
        """Return the lowest band, of which nothing may be dropped."""
        steps = np.abs(band) / step
        values = np.sign(band) * np.maximum(np.floor(steps), steps > 0.75)
        return Level(values.astype(np.int16)[None], np.zeros((1, *blocks_in(band.shape)), np.int8), step)


def blocks_in(shape: tuple[int, ...]) -> tuple[int, int]:
    """Return the rows and columns of code blocks in a band."""
    return -(-shape[-2] // BLOCK), -(-shape[-1] // BLOCK)


def step_for(weight: float) -> float:
    """Return the best step where a squared error of 1 is worth so many bits."""
    return math.sqrt(_STEP_WORTH / weight)


def quantise(
    band: np.ndarray, weights: np.ndarray, step: float, values: np.ndarray, shifts: np.ndarray
) -> None:
    """Fill in `values` and `shifts`, which start as zeros. No step is below `step`.

    `weights` says what a squared error of 1 is worth at each place, in bits.
    """
    likely = np.empty((BLOCK + 2, BLOCK + 2), np.uint8)
    _quantise(band, values, shifts, weights, step, _STEP_WORTH, _LIKELY, _BITS, likely)


def restore(level: Level, top: int, bands: np.ndarray) -> None:
    """Write the coefficients that a decoder finds, from row `top` on, into `bands`."""
    for band in zip(level.values, level.shifts, bands, strict=True):
        _restore(*band, top, level.step)


@lean
def _quantise(
    band: np.ndarray,
    values: np.ndarray,
    shifts: np.ndarray,
    weights: np.ndarray,
    step: float,
    step_worth: float,
    least: float,
    bits: np.ndarray,
    likely: np.ndarray,
) -> None:
    for row in range((len(band) + BLOCK - 1) // BLOCK):
        for column in range(shifts.shape[1]):
            top, left = row * BLOCK, column * BLOCK
            height, width = min(BLOCK, len(band) - top), min(BLOCK, band.shape[1] - left)
            likely[:] = 0
            count = 0
            for y in range(height):
                exact, weight, flags = band[top + y, left:], weights[top + y, left:], likely[y + 1, 1:]
                for x in range(width):
                    flags[x] = weight[x] * exact[x] * exact[x] > np.float32(least)
                    count += flags[x]
            if not count:
                continue
            total = 0.0
            for y in range(height):
                for x in range(width):
                    if likely[y + 1, x + 1]:
                        total += weights[top + y, left + x]
            shifts[row, column] = shift = max(
                int(0.5 * math.log2(step_worth * count / total / step**2) + 0.5), 0
            )
            gain = _choose(band, values, weights, top, left, height, width, step * (1 << shift), bits, likely)
            if gain < _BITS_A_BLOCK:
                values[top : top + height, left : left + width] = 0


@helper
def _choose(
    band: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    top: int,
    left: int,
    height: int,
    width: int,
    step: float,
    bits: np.ndarray,
    likely: np.ndarray,
) -> float:
    """Keep the values of a block that save more error than they cost; return the gain in bits."""
    total = 0.0
    for y in range(height):
        line, weight, chosen = band[top + y, left:], weights[top + y, left:], values[top + y, left:]
        above, beside, below = likely[y], likely[y + 1], likely[y + 2]
        for x in range(width):
            exact = abs(line[x])
            if weight[x] * exact * exact <= bits[-1]:
                continue
            value = min(max(int(exact / step), 1), _LARGEST_VALUE)
            around = above[x] + above[x + 1] + above[x + 2] + below[x] + below[x + 1] + below[x + 2]
            cost = bits[around + beside[x] + beside[x + 2]]
            if value > 1:
                cost += _BITS_A_DOUBLING * math.log2(value)
            gain = weight[x] * (exact * exact - (exact - (value + 0.5) * step) ** 2) - cost
            if gain > 0:
                chosen[x] = value if line[x] > 0 else -value
                total += gain
    return total


@lean
def _restore(values: np.ndarray, shifts: np.ndarray, band: np.ndarray, top: int, step: float) -> None:
    for y in range(len(band)):
        for column in range(shifts.shape[1]):
            own = np.float32(step * (1 << shifts[(top + y) // BLOCK, column]))
            source, target = values[top + y, column * BLOCK :], band[y, column * BLOCK : (column + 1) * BLOCK]
            for x in range(len(target)):
                value = np.float32(source[x])
                target[x] = own * (value + min(max(value, np.float32(-0.5)), np.float32(0.5)))
