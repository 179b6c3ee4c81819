"""Telling a mark from an edge."""

from __future__ import annotations

import cv2
import numpy as np

from ._planes import resized

FAINTEST_MARK = 1.5  # Grey levels a pixel.
_BENT = 0.08  # The share of a mark's energy that lies in the direction in which it has least.


def mark_slopes(luma: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return the levels a pixel by which the light changes in every direction in each cell; 0 at an edge."""
    across, down = (cv2.Sobel(luma, cv2.CV_32F, *way, scale=1 / 8) for way in ((1, 0), (0, 1)))
    xx, yy, xy = (resized(product, shape, cv2.INTER_AREA) for product in (across**2, down**2, across * down))
    mean, deviation = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    return np.sqrt(np.where(mean - deviation > _BENT * mean, mean - deviation, 0))
