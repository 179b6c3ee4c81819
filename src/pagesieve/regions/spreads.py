"""The fold between the two pages of a spread."""

from __future__ import annotations

import cv2
import numpy as np

_LIKELY = 0.5
_SHORTEST = 0.3  # Of the page's shorter side.


def find_fold(odds: np.ndarray, cell: tuple[float, float]) -> np.ndarray | None:
    """Return two points of the page on the line that a grid of probabilities shows, if it shows one."""
    likely = cv2.dilate((odds > _LIKELY).view(np.uint8), np.ones((3, 3), np.uint8))
    contours = cv2.findContours(likely, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    longest = max(contours, key=len, default=None)
    if longest is None or max(cv2.minAreaRect(longest)[1]) < _SHORTEST * min(odds.shape):
        return None
    along, middle = cv2.fitLine(longest, cv2.DIST_L2, 0, 0.01, 0.01).reshape(2, 2)
    return (np.array([middle, middle + along]) + 0.5) * cell
