"""From inkiness to a 1-bit mask, and what that will cost."""

from __future__ import annotations

import math

import cv2
import numpy as np

from ...speed.jit import lean
from ..raster.resampling import rescaled
from .inkiness import INK_FROM

_UNDECIDED = 30  # A pixel further than this from the threshold keeps its side at any cost.
_CONTEXTS = 1 << 11  # Three pixels two rows up, five one row up, and three to the left.
_WORD = 8  # Pixels that are passed over at once.
_CLEAR_PAPER = INK_FROM - _UNDECIDED
_STRIP = 64
_BITS_A_CORNER = 2.2
_THRIFT = 2.0  # The inkiness that one bit outweighs, at the page's own resolution.


def ink_mask(inkiness: np.ndarray, scale: float) -> np.ndarray:
    """Return uint8, 255 on ink and 0 elsewhere, at `scale` times the page's height and width."""
    shape = tuple(max(1, round(side * scale)) for side in inkiness.shape)
    mask = inkiness.copy() if shape == inkiness.shape else rescaled(inkiness, shape, cv2.INTER_CUBIC)
    threshold_thriftily(mask, _THRIFT / max(scale, 1))
    return mask


def mask_bits(mask: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Estimate the bits of a coded mask on a coarser grid. A straight edge costs next to nothing."""
    corners = np.zeros_like(mask)
    for top in range(0, len(mask) - 1, _STRIP):
        rows = mask[top : top + _STRIP + 1]
        changes = rows[1:] ^ rows[:-1]
        np.bitwise_xor(changes[:, 1:], changes[:, :-1], corners[top : top + len(changes), 1:])
    return rescaled(corners, shape) * np.float32(_BITS_A_CORNER * mask.size / math.prod(shape) / 255)


def threshold_thriftily(inkiness: np.ndarray, bit_worth: float) -> None:
    """Threshold in place. A pixel that could go either way does what earlier ones did in its context.

    Edges come out less ragged, and the mask's coder, which predicts likewise, spends up to a tenth less.
    """
    rows = np.zeros((4, (inkiness.shape[1] // _WORD + 2) * _WORD), np.uint8)
    _threshold(inkiness, float(bit_worth), np.ones((_CONTEXTS, 2), np.int64), rows, rows[3].view(np.uint64))


@lean
def _threshold(
    inkiness: np.ndarray, bit_worth: float, counts: np.ndarray, rows: np.ndarray, busy: np.ndarray
) -> None:
    """`rows` holds three rows of bits in turn, and the bytes of `busy`: where there is ink to heed."""
    height, width = inkiness.shape
    for y in range(height):
        two_above, above, bits, flags = rows[(y + 1) % 3], rows[(y + 2) % 3], rows[y % 3], rows[3]
        row, far_ahead, near_ahead = inkiness[y], two_above[1:], above[2:]
        for x in range(width):
            flags[x] = far_ahead[x] | near_ahead[x] | np.uint8(row[x] >= _CLEAR_PAPER)
        for x in range(width):
            bits[x] = 0
        far, near, left = np.int64(two_above[0]), np.int64(above[0]) << 1 | above[1], np.int64(0)
        for word in range((width + _WORD - 1) // _WORD):
            if not (busy[word] or far | near | left):
                continue
            for x in range(np.uint64(_WORD * word), np.uint64(min(_WORD * (word + 1), width))):
                far, near = (far << 1 | far_ahead[x]) & 7, (near << 1 | near_ahead[x]) & 31
                context, level = np.uint64(far << 8 | near << 3 | left), np.int64(row[x])
                bit = np.int64(level > INK_FROM)
                if abs(level - INK_FROM) < _UNDECIDED:
                    bit = np.int64(
                        level - INK_FROM + bit_worth * math.log2(counts[context, 1] / counts[context, 0]) > 0
                    )
                counts[context, np.uint64(bit)] += (context != 0) | (level >= _CLEAR_PAPER)
                left, bits[x] = (left << 1 | bit) & 7, bit
        for x in range(width):
            row[x] = 255 * bits[x]
