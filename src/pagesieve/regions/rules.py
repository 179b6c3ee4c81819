"""Upright strokes. Rules part columns that stand too close for the network to see. Lengths are in pitches."""

from __future__ import annotations

import cv2
import numpy as np

from .survey import bar

_CONTRAST, _STEM_CONTRAST = 10, 24  # Grey levels from one cell to the next.
_SHORTEST_SOLID = 7
_SHORTEST_DOTTED, _DOT_GAP = 4, 0.3
_DOT_REACH = 2  # Cells from the middle of a dot to the paper beside it.


def upright_strokes(tone: np.ndarray, pitch: float) -> tuple[np.ndarray, np.ndarray]:
    """Return masks of all plain strokes, such as the stems of large letters, and of the rules."""
    padded = cv2.copyMakeBorder(tone, 0, 1, 0, 1, cv2.BORDER_REPLICATE)
    across, down = cv2.absdiff(tone, padded[:-1, 1:]), cv2.absdiff(tone, padded[1:, :-1])
    edges = cv2.subtract(across, cv2.add(down, down))
    plain, faint = (
        cv2.threshold(edges, least, 255, cv2.THRESH_BINARY)[1] for least in (_STEM_CONTRAST, _CONTRAST)
    )
    # A rule, or the side of a panel, may lean a little.
    solid = _long_strokes(cv2.dilate(faint, bar(1, 3)), _SHORTEST_SOLID * pitch, width=1)
    return plain, solid | _dotted(tone, pitch)


def _dotted(tone: np.ndarray, pitch: float) -> np.ndarray:
    """Return a mask of thin rules, also of dots or dashes. These stand closer than lines of text."""
    padded = cv2.copyMakeBorder(tone, 0, 0, _DOT_REACH, _DOT_REACH, cv2.BORDER_REPLICATE)
    left, right = padded[:, : -2 * _DOT_REACH], padded[:, 2 * _DOT_REACH :]
    standing_out = cv2.subtract(cv2.min(left, right), cv2.add(tone, cv2.absdiff(left, right)))
    dots = cv2.threshold(standing_out, _CONTRAST, 255, cv2.THRESH_BINARY)[1]
    joined = cv2.dilate(dots, bar(max(2, round(_DOT_GAP * pitch)), 1))
    return _long_strokes(joined, _SHORTEST_DOTTED * pitch, width=3)


def _long_strokes(mask: np.ndarray, shortest: float, width: int) -> np.ndarray:
    """Keep the mask's upright runs of so many cells or more, each drawn `width` cells wide."""
    length = round(shortest) | 1
    cores = cv2.erode(mask, bar(length, 1), borderValue=0)
    return cv2.dilate(cores, bar(length, width)) if cv2.hasNonZero(cores) else cores
