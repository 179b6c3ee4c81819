"""Bringing type to the size that it has on the papers' pages: about 10 points at 150 dpi."""

from __future__ import annotations

import cv2
import numpy as np
from PIL import Image

from .._morphology import Areas, square

PAPERS_WIDTH = 1275  # Pixels.
_PAGE_ASPECT = 11 / 8.5
_STRIP_ASPECT = 3  # A longer page, such as a receipt, has no larger type for it.
_LETTER_HEIGHT = 13  # Pixels: the median over capitals and small letters.
# The letters may be misjudged, so they move the page only this far from the papers' size, along a side.
_SMALLEST_PAGE, _LARGEST_PAGE = 0.6, 1.6
_MOST_ENLARGED = 2.0
_CLOSE_ENOUGH = 1.15  # A factor nearer to 1 is not worth the blur.

# Letters are measured on the page reduced to the papers' size. Lengths are its pixels.
_STROKE_WINDOW = 15
_STROKE_CONTRAST = 40  # Grey levels.
_LETTER_HEIGHTS = (4, 64)
_LEAST_LETTERS = 100
_REDUCING_GAP = 1.5  # Pillow first averages whole boxes, which is quick, down to this multiple of the size.


def to_working_size(grey: np.ndarray, page_width: int) -> np.ndarray:
    """Resize a page by the height of its letters. `page_width` is that of a page that needs no resizing."""
    area = min(grey.size, _STRIP_ASPECT * min(grey.shape) ** 2)
    to_papers_size = page_width * np.sqrt(_PAGE_ASPECT / area)
    trial = _scaled(grey, min(1, to_papers_size))
    height = _letter_height(trial)
    if height is None:
        return trial
    wanted = _LETTER_HEIGHT / height * len(trial) / len(grey)
    least = min(1, _SMALLEST_PAGE * to_papers_size)
    most = (
        min(_MOST_ENLARGED, to_papers_size) if to_papers_size > 1 else min(1, _LARGEST_PAGE * to_papers_size)
    )
    factor = float(np.clip(wanted, least, most))
    from_trial = factor * len(grey) / len(trial)
    return _scaled(trial, from_trial) if from_trial < _CLOSE_ENOUGH else _scaled(grey, factor)


def _letter_height(grey: np.ndarray) -> float | None:
    """Return the median height of the dark marks that could be letters, or None if there are few."""
    depth = cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, square(_STROKE_WINDOW))
    deepest = cv2.dilate(depth, square(_STROKE_WINDOW))
    marks = Areas((depth > deepest // 2) & (deepest > _STROKE_CONTRAST), connectivity=8)
    letters = (marks.height >= _LETTER_HEIGHTS[0]) & (marks.height <= _LETTER_HEIGHTS[1])
    if letters.sum() < _LEAST_LETTERS:
        return None
    # Weighing by width keeps dots and specks from outvoting the letters.
    return float(np.median(marks.height[letters].repeat(np.minimum(marks.width, marks.height)[letters])))


def _scaled(grey: np.ndarray, factor: float) -> np.ndarray:
    if 1 / _CLOSE_ENOUGH < factor < _CLOSE_ENOUGH:
        return grey
    height, width = (max(1, round(side * factor)) for side in grey.shape)
    if factor > 1:
        return cv2.resize(grey, (width, height), interpolation=cv2.INTER_CUBIC)
    return np.asarray(
        Image.fromarray(grey).resize((width, height), Image.Resampling.HAMMING, reducing_gap=_REDUCING_GAP)
    )
