"""From inkiness to a 1-bit mask, and what that will cost."""

from __future__ import annotations

import math

import cv2
import numpy as np

from ..raster.resampling import rescaled
from .detail import STRIP
from .inkiness import INK_FROM

_BITS_A_CORNER = 2.5  # With its share of the ink's layer.


def ink_mask(inkiness: np.ndarray, scale: float) -> np.ndarray:
    """Return uint8, 255 on ink and 0 elsewhere, at `scale` times the page's height and width."""
    shape = tuple(max(1, round(side * scale)) for side in inkiness.shape)
    mask = inkiness.copy() if shape == inkiness.shape else rescaled(inkiness, shape, cv2.INTER_CUBIC)
    return cv2.threshold(mask, INK_FROM, 255, cv2.THRESH_BINARY, mask)[1]


def mask_bits(mask: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Estimate the bits of a coded mask on a coarser grid. A straight edge costs next to nothing."""
    corners = np.zeros_like(mask)
    for top in range(0, len(mask) - 1, STRIP):
        rows = mask[top : top + STRIP + 1]
        changes = rows[1:] ^ rows[:-1]
        np.bitwise_xor(changes[:, 1:], changes[:, :-1], corners[top : top + len(changes), 1:])
    return rescaled(corners, shape) * np.float32(_BITS_A_CORNER * mask.size / math.prod(shape) / 255)


def cleared(mask: np.ndarray, patches: np.ndarray) -> np.ndarray:
    """Set a mask to 0 in the true patches of a grid that spans it, in place."""
    tops = np.arange(len(patches) + 1) * len(mask) // len(patches)
    columns = np.arange(mask.shape[1]) * patches.shape[1] // mask.shape[1]
    for row in np.flatnonzero(patches.any(axis=1)):
        mask[tops[row] : tops[row + 1]] *= ~patches[row, columns]
    return mask
