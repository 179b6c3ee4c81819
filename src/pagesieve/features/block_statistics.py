"""The learned method's statistics for each 8x8 block of a page at the working size.

Model files depend on these channels and their order: a change here needs a new model format version.
"""

from __future__ import annotations

import numpy as np

from .._jit import inlined, kernel
from .reduction import NEUTRAL

BLOCK = 8
FAMILIES = {
    "tone": range(0, 4),  # Mean, deviation, minimum, maximum.
    "haar": range(4, 13),  # Mean absolute detail across, down and diagonally, at three levels.
    "gradients": range(13, 16),  # Shares of flat and of sharp 2x2 cells; how cardinal the gradients are.
    "levels": range(16, 18),  # Share near the two extremes, after Li and Gray's L; Varshney's active pixels.
    "rules": range(18, 20),  # The strongest edge that runs right through the block, across and down.
    "profiles": range(20, 28),  # Means of pairs of rows and of columns, less the block's mean.
    "colour": range(28, 31),  # Mean Cb and Cr, and their spread.
}
INSIDE = 31  # Always 255, so that the network can tell the page from the padding round it.
CHANNELS = 32

_TONE, _HAAR, _GRADIENTS, _LEVELS, _RULES, _PROFILES, _COLOUR = (family[0] for family in FAMILIES.values())
_FLAT, _SHARP = 2, 96  # Limits on the sum of a 2x2 cell's absolute differences across and down.
# Blocks are laid side by side as the lanes of a tile, so every inner loop below is one vector operation.
_LANES = 64
F = np.float32


def block_statistics(luma: np.ndarray, chroma: np.ndarray) -> np.ndarray:
    """Return uint8 statistics of shape (CHANNELS, rows, columns). Partial blocks repeat their last pixels."""
    height, width = luma.shape
    features = np.empty((CHANNELS, -(-height // BLOCK), -(-width // BLOCK)), np.uint8)
    _describe_page(np.ascontiguousarray(luma), np.ascontiguousarray(chroma), features)
    return features


@kernel
def _describe_page(luma: np.ndarray, chroma: np.ndarray, features: np.ndarray) -> None:
    height, width = luma.shape
    columns = features.shape[2]
    band = np.zeros((BLOCK, -(-columns // _LANES) * _LANES * BLOCK), np.uint8)
    tile, sums = np.empty((BLOCK * BLOCK, _LANES), F), np.empty((BLOCK * BLOCK, _LANES), F)
    found = np.empty((_COLOUR, _LANES), F)
    for row in range(features.shape[1]):
        for y in range(BLOCK):
            source, target = luma[min(row * BLOCK + y, height - 1)], band[y]
            for x in range(width):
                target[x] = source[x]
            for x in range(width, columns * BLOCK):
                target[x] = source[width - 1]
        for first in range(0, columns, _LANES):
            for y in range(BLOCK):
                _spread_row(band[y, first * BLOCK :], tile[y * BLOCK :])
            found.fill(0)
            _tone(tile, found)
            _rules(tile, sums, found)
            _details(tile, sums, found)
            _compand(found)
            for channel in range(_COLOUR):
                values, target = found[channel], features[channel, row, first:]
                for lane in range(min(_LANES, columns - first)):
                    target[lane] = np.int32(min(max(values[lane], F(0)), F(255)) + F(0.5))
        _colour(chroma[2 * row], chroma[min(2 * row + 1, len(chroma) - 1)], features, row)


@inlined
def _spread_row(pixels: np.ndarray, tile: np.ndarray) -> None:
    words = pixels.view(np.uint64)  # One block's row of eight pixels, the first in the low byte.
    for x in range(BLOCK):
        shift = np.uint64(8 * x)
        for lane in range(_LANES):
            tile[x, lane] = np.int32((words[lane] >> shift) & np.uint64(255))


@inlined
def _tone(tile: np.ndarray, found: np.ndarray) -> None:
    mean, deviation, low, high = found[_TONE], found[_TONE + 1], found[_TONE + 2], found[_TONE + 3]
    extreme, active = found[_LEVELS], found[_LEVELS + 1]
    low.fill(255)
    for pixel in range(BLOCK * BLOCK):
        for lane in range(_LANES):
            value = tile[pixel, lane]
            mean[lane] += value
            deviation[lane] += value * value
            low[lane], high[lane] = min(low[lane], value), max(high[lane], value)
    for lane in range(_LANES):
        mean[lane] /= F(64)
        deviation[lane] = np.sqrt(max(F(0), deviation[lane] / F(64) - mean[lane] * mean[lane]))
    for pixel in range(BLOCK * BLOCK):
        for lane in range(_LANES):
            value = tile[pixel, lane]
            near = min(value - low[lane], high[lane] - value) * F(8) <= high[lane] - low[lane]
            extreme[lane] += F(4) if near else F(0)
            active[lane] += F(8) if value + F(1) < mean[lane] - deviation[lane] else F(0)


@inlined
def _rules(tile: np.ndarray, scratch: np.ndarray, found: np.ndarray) -> None:
    weakest = scratch[0]
    for direction in range(2):
        along, over = (1, BLOCK) if direction == 0 else (BLOCK, 1)
        strongest = found[_RULES + direction]
        for line in range(BLOCK - 1):
            weakest.fill(255)
            for step in range(BLOCK):
                before, after = tile[line * over + step * along], tile[(line + 1) * over + step * along]
                for lane in range(_LANES):
                    weakest[lane] = min(weakest[lane], abs(after[lane] - before[lane]))
            for lane in range(_LANES):
                strongest[lane] = max(strongest[lane], weakest[lane])


@inlined
def _details(tile: np.ndarray, sums: np.ndarray, found: np.ndarray) -> None:
    """Three Haar levels. Each leaves its sums in the first rows of `tile`, for the next."""
    for level in range(3):
        side = BLOCK >> (level + 1)
        for cell in range(side * side):
            y, x = divmod(cell, side)
            at = 4 * side * y + 2 * x
            _haar_cell(tile[at], tile[at + 1], tile[at + 2 * side], tile[at + 2 * side + 1], sums)
            for direction in range(3):
                _add(found[_HAAR + 3 * level + direction], sums[1 + direction])
            if level == 0:
                _gradient_cell(sums[1], sums[2], found)
                _add(found[_PROFILES + y], sums[0])
                _add(found[_PROFILES + 4 + x], sums[0])
            for lane in range(_LANES):
                tile[cell, lane] = sums[0, lane]


@inlined
def _add(total: np.ndarray, values: np.ndarray) -> None:
    for lane in range(_LANES):
        total[lane] += values[lane]


@inlined
def _haar_cell(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray, sums: np.ndarray) -> None:
    total, across, down, diagonal = sums[0], sums[1], sums[2], sums[3]
    for lane in range(_LANES):
        total[lane] = a[lane] + b[lane] + c[lane] + d[lane]
        down[lane] = abs(a[lane] + b[lane] - c[lane] - d[lane])
    for lane in range(_LANES):
        across[lane] = abs(a[lane] - b[lane] + c[lane] - d[lane])
        diagonal[lane] = abs(a[lane] - b[lane] - c[lane] + d[lane])


@inlined
def _gradient_cell(across: np.ndarray, down: np.ndarray, found: np.ndarray) -> None:
    flat, sharp, cardinal = found[_GRADIENTS], found[_GRADIENTS + 1], found[_GRADIENTS + 2]
    for lane in range(_LANES):
        strength = across[lane] + down[lane]
        flat[lane] += F(16) if strength <= F(_FLAT) else F(0)
        sharp[lane] += F(16) if strength >= F(_SHARP) else F(0)
        cardinal[lane] += abs(across[lane] - down[lane])


@inlined
def _compand(found: np.ndarray) -> None:
    """Scale to bytes. Square roots give faint print as many steps as black print."""
    for lane in range(_LANES):
        found[_GRADIENTS + 2, lane] *= F(255) / (found[_HAAR, lane] + found[_HAAR + 1, lane] + F(16))
        found[_TONE + 1, lane] = np.sqrt(found[_TONE + 1, lane] * F(512))
    for channel in range(_HAAR, _GRADIENTS):
        for lane in range(_LANES):
            found[channel, lane] = np.sqrt(found[channel, lane] * F(12))
    for channel in range(_RULES, _PROFILES):
        for lane in range(_LANES):
            found[channel, lane] = np.sqrt(found[channel, lane] * F(255))
    for channel in range(_PROFILES, _COLOUR):
        for lane in range(_LANES):
            offset = found[channel, lane] / F(16) - found[_TONE, lane]
            found[channel, lane] = F(128) + offset * F(160) / (abs(offset) + F(40))


@kernel
def _colour(upper: np.ndarray, lower: np.ndarray, features: np.ndarray, row: int) -> None:
    for column in range(features.shape[2]):
        left, right, spread = 2 * column, min(2 * column + 1, len(upper) - 1), 0
        for axis in range(2):
            a, b = np.int32(upper[left, axis]), np.int32(upper[right, axis])
            c, d = np.int32(lower[left, axis]), np.int32(lower[right, axis])
            mean = NEUTRAL + (a + b + c + d - 4 * NEUTRAL) // 2  # Doubled, as page colours are mostly weak.
            features[_COLOUR + axis, row, column] = min(max(mean, 0), 255)
            spread += int(max(a, b, c, d) - min(a, b, c, d))
        features[_COLOUR + 2, row, column] = min(3 * spread, 255)
        features[INSIDE, row, column] = 255
