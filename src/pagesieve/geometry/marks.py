"""Telling a mark from an edge."""

from __future__ import annotations

import cv2
import numpy as np

from ._planes import resized

_BENT = 0.08  # The share of a mark's energy that lies in the direction in which it has least.


def has_marks(luma: np.ndarray, shape: tuple[int, ...], slope: float) -> np.ndarray:
    """Return the cells in which the light changes by so many levels a pixel in every direction."""
    across, down = (cv2.Sobel(luma, cv2.CV_32F, *way, scale=1 / 8) for way in ((1, 0), (0, 1)))
    xx, yy, xy = (resized(product, shape, cv2.INTER_AREA) for product in (across**2, down**2, across * down))
    mean, deviation = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    return mean - deviation > np.maximum(slope**2, _BENT * mean)
