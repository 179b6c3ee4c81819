"""The learned method's statistics for each 8x8 block of a page at the working size.

Model files depend on these channels and their order: a change here needs a new model format version.
"""

from __future__ import annotations

import cv2
import numpy as np

from ..speed.jit import lean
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

_FLAT, _SHARP = 2, 96  # Limits on the sum of a 2x2 cell's absolute differences across and down.
_PIXELS, _CELLS = BLOCK**2, BLOCK**2 // 4
_BAND = 1 << 14  # Blocks. So many stay in the processor's cache.
_F = np.float32

# Square roots give faint print as many steps as black print. The gains bring each to about a byte's range.
_DEVIATION_GAIN, _DETAIL_GAIN, _RULE_GAIN = _F(512), _F(12), _F(255)
_PROFILE_RANGE, _PROFILE_KNEE = _F(160), _F(40)
_EXTREME_PARTS = 8  # A pixel is near an extreme within one such part of the block's range.
_SPREAD_GAIN = 3
_HALVES_UP = 2**-15  # OpenCV would round them to even.


def block_statistics(luma: np.ndarray, chroma: np.ndarray) -> np.ndarray:
    """Return uint8 statistics of shape (CHANNELS, rows, columns). Partial blocks repeat their last pixels."""
    rows, columns = (-(-side // BLOCK) for side in luma.shape)
    features = np.empty((CHANNELS, rows * columns), np.uint8)
    step = max(1, _BAND // columns)
    for top in range(0, rows, step):
        pixels = _by_place(luma[top * BLOCK : (top + step) * BLOCK])
        _describe(pixels, features[:, top * columns : (top + step) * columns])
    features[FAMILIES["colour"]] = _colour(chroma, rows, columns).reshape(-1, rows * columns)
    features[INSIDE] = 255
    return features.reshape(CHANNELS, rows, columns)


def _by_place(luma: np.ndarray) -> np.ndarray:
    """Return pixels by [x, y, block]. With blocks side by side, each step is one vector operation."""
    padded = cv2.copyMakeBorder(luma, 0, -len(luma) % BLOCK, 0, -luma.shape[1] % BLOCK, cv2.BORDER_REPLICATE)
    lines = padded.view(np.uint64).reshape(len(padded) // BLOCK, BLOCK, -1).swapaxes(0, 1).copy()
    return cv2.transpose(lines.view(np.uint8).reshape(-1, BLOCK)).reshape(BLOCK, BLOCK, -1)


def _describe(pixels: np.ndarray, features: np.ndarray) -> None:
    """Fill in every family but colour."""
    flat = pixels.reshape(_PIXELS, -1)
    cells, fine = _haar(pixels.astype(np.int16))
    quarters, middle = _haar(cells)
    total, coarse = _haar(quarters)
    mean, low, high = total[0, 0] / _F(_PIXELS), flat.min(axis=0), flat.max(axis=0)
    _add_squares(flat, squares := np.zeros(len(mean), _F))
    deviation = np.sqrt(np.abs(squares / _F(_PIXELS) - mean * mean))
    details = np.concatenate([level.sum(axis=1, dtype=np.int16) for level in (fine, middle, coarse)])
    profiles = np.concatenate([cells.sum(axis=axis, dtype=np.int16) for axis in (0, 1)]) / _F(_CELLS) - mean
    families = {
        "tone": (mean, np.sqrt(deviation * _DEVIATION_GAIN), low, high),
        "haar": np.sqrt(details * _DETAIL_GAIN),
        "gradients": _gradients(fine[0], fine[1]),
        "levels": _levels(flat, low, high, mean - deviation),
        "rules": np.sqrt(_rules(pixels) * _RULE_GAIN),
        "profiles": NEUTRAL + profiles * _PROFILE_RANGE / (np.abs(profiles) + _PROFILE_KNEE),
    }
    for name, values in families.items():
        channels = features[FAMILIES[name].start : FAMILIES[name].stop]
        channels[:] = cv2.convertScaleAbs(np.asarray(values, _F), beta=_HALVES_UP)


@lean
def _add_squares(flat: np.ndarray, squares: np.ndarray) -> None:
    for place in range(len(flat)):
        for block in range(len(squares)):
            squares[block] += _F(flat[place, block]) * _F(flat[place, block])


def _haar(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the sums of 2x2 cells, and the sizes of their details by [direction, cell, block]."""
    left, right = values[::2], values[1::2]
    total, change = left + right, left - right
    details = np.empty((3, *total[:, ::2].shape), np.int16)
    np.add(change[:, ::2], change[:, 1::2], out=details[0])
    np.subtract(total[:, ::2], total[:, 1::2], out=details[1])
    np.subtract(change[:, ::2], change[:, 1::2], out=details[2])
    return total[:, ::2] + total[:, 1::2], np.abs(details, out=details).reshape(3, -1, values.shape[2])


def _gradients(across: np.ndarray, down: np.ndarray) -> tuple[np.ndarray, ...]:
    strength = across + down
    lean, total = (each.sum(axis=0, dtype=np.int16) for each in (np.abs(across - down), strength))
    cardinal = lean * (_F(255) / (total + _F(_CELLS)))
    return _share(strength <= _FLAT), _share(strength >= _SHARP), cardinal


def _levels(flat: np.ndarray, low: np.ndarray, high: np.ndarray, dark: np.ndarray) -> tuple[np.ndarray, ...]:
    near = (high - low) // _EXTREME_PARTS
    is_extreme = flat <= low + near
    is_extreme |= flat >= high - near
    is_active = flat < np.ceil(np.maximum(dark - 1, 0)).astype(np.uint8)
    return _share(is_extreme), 2 * _share(is_active)  # No more than half are ever active.


def _share(flags: np.ndarray) -> np.ndarray:
    """Return 256 where all of a block's flags are set."""
    return flags.view(np.uint8).sum(axis=0, dtype=np.uint8) * _F(256 / len(flags))


def _rules(pixels: np.ndarray) -> np.ndarray:
    rows = pixels.reshape(_PIXELS, -1)
    down = np.empty_like(rows)  # The last of each line compares with the next line, and is left out.
    cv2.absdiff(rows[1:], rows[:-1], dst=down[:-1])
    across = cv2.absdiff(rows[BLOCK:], rows[:-BLOCK]).reshape(BLOCK - 1, BLOCK, -1)
    weakest = down.reshape(pixels.shape)[:, :-1].min(axis=0), across.min(axis=1)
    return np.max(weakest, axis=1)


def _colour(chroma: np.ndarray, rows: int, columns: int) -> np.ndarray:
    chroma = chroma[: 2 * rows, : 2 * columns]
    below, beside = 2 * rows - len(chroma), 2 * columns - chroma.shape[1]
    padded = cv2.copyMakeBorder(chroma, 0, below, 0, beside, cv2.BORDER_REPLICATE)
    corners = np.ascontiguousarray(padded.reshape(rows, 2, columns, 2, 2).transpose(1, 3, 4, 0, 2), np.int16)
    corners = corners.reshape(4, 2, rows, columns)
    # Doubled, as page colours are mostly weak.
    means = NEUTRAL + (corners.sum(axis=0, dtype=np.int16) - 4 * NEUTRAL) // 2
    spread = _SPREAD_GAIN * np.ptp(corners, axis=0).sum(axis=0, dtype=np.int16, keepdims=True)
    return np.concatenate([means, spread]).clip(0, 255)
