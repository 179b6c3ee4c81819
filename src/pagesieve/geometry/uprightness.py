"""Whether a page is upside down, where the network's first look leaves room for doubt.

There are three witnesses. The network is asked again, of the sheet without its perspective. It goes much by
the way in which lines run, so ragged left edges mislead it. Latin letters rise above their line more often
than they hang below it. And people photograph a page from its foot.
"""

from __future__ import annotations

from collections.abc import Callable

import cv2
import numpy as np

from ..transform import mapped
from ._planes import resized
from .bearings import Bearings
from .perspective import rectifying
from .quads import scaling, shifting, tilts, turning
from .sheet import Outline
from .view import View

# The odds that the page is upside down, from which it is in doubt. Perspective makes the network too sure.
_DOUBT_ON_SCAN, _DOUBT_ON_PHOTOGRAPH = 0.2, 1e-5
_SIDE = 1000  # Pixels along the sheet that the network sees.
_ROWS, _STRIPS, _SAMPLES = 1600, 18, 24  # Of the profiles of the lines; and what is averaged for each strip.
_LINE, _LEAST_INK = 21, 6  # Rows, and grey levels.
_LOWEST, _HIGHEST = 4, 40  # Rows of a line's body.
_SIGNIFICANT = 2.0  # Standard deviations.
# In the network's logits: the lead that turns a sheet, by whether its first look said so too; and what the
# other witnesses add to that.
_LEAST_LEAD, _FROM_FOOT, _LETTERS = {True: 0.25, False: 1.25}, 0.75, 1.5


def may_be_upside_down(bearings: Bearings) -> bool:
    """Tell, with no look at the page, whether the question arises."""
    return bool(bearings.turns[2] > _DOUBT_ON_PHOTOGRAPH * bearings.turns[0])


def is_upside_down(view: View, outline: Outline, skew: Callable[[], float], bearings: Bearings) -> bool:
    """Decide between the two ways up of a page whose lines run across."""
    is_said, is_doubted = bearings.quarters == 2, bearings.turns[2] > _DOUBT_ON_SCAN * bearings.turns[0]
    if outline.is_flat and (is_said or not is_doubted):
        return is_said
    to_sheet = turning(skew()) if outline.is_flat else rectifying(outline, view.size, skew())
    corners = mapped(to_sheet, outline.corners)
    size = np.ptp(corners, axis=0)
    to_square = scaling(*1 / size) @ shifting(*-corners.min(axis=0)) @ to_sheet
    rise = _rise_of_letters(view, to_square)
    letters = np.sign(rise) * _LETTERS if abs(rise) > _SIGNIFICANT else 0
    if outline.is_flat:
        return bool(letters < 0)
    if letters >= 0 and not is_doubted:
        return False
    sheet = _warped(view.luma, to_square, np.maximum(size * _SIDE / size.max(), 1), cv2.INTER_CUBIC)
    _, right, _, left = tilts(outline.corners)
    needed = max(_FROM_FOOT + letters, 0) if right > left else 0
    return bool(-bearings.ask_again(sheet) > _LEAST_LEAD[is_said] + needed)


def _warped(values: np.ndarray, to_square: np.ndarray, size: np.ndarray, interpolation: int) -> np.ndarray:
    return cv2.warpPerspective(
        values,
        scaling(*size) @ to_square,
        size.astype(int).tolist(),
        flags=interpolation,
        borderMode=cv2.BORDER_REPLICATE,
    )


def _rise_of_letters(view: View, to_square: np.ndarray) -> float:
    """Return by how many standard deviations more pieces of lines have ink just above them than below."""
    grey = _warped(view.luma, to_square, np.array([_STRIPS * _SAMPLES, _ROWS]), cv2.INTER_LINEAR)
    text = _warped(view.text, to_square @ scaling(*view.cell), np.array([_STRIPS, _ROWS]), cv2.INTER_LINEAR)
    strips = resized(grey, (_ROWS, _STRIPS), cv2.INTER_AREA).T.astype(np.float32).reshape(1, -1)
    window = np.ones((1, _LINE))
    ink = cv2.morphologyEx(
        cv2.GaussianBlur(strips, (3, 1), 0), cv2.MORPH_BLACKHAT, np.ones((1, 2 * _LINE - 1))
    )
    most = cv2.dilate(ink, window)
    is_body = ((ink > most / 2) & (most > _LEAST_INK)).ravel()
    tops, bottoms = np.flatnonzero(np.diff(is_body, prepend=False, append=False)).reshape(-1, 2).T
    heights, sums = bottoms - tops, np.r_[0, ink.ravel().cumsum(dtype=float)]
    near = np.maximum(np.rint(0.15 * heights), 1).astype(int)
    far = np.maximum(heights // 2, near + 1)
    above = sums.take(tops - near, mode="clip") - sums.take(tops - far, mode="clip")
    below = sums.take(bottoms + far, mode="clip") - sums.take(bottoms + near, mode="clip")
    is_line = (heights >= _LOWEST) & (heights <= _HIGHEST) & (text.T.ravel()[tops + heights // 2] > 0.3)
    return float(np.sign(above - below)[is_line].sum() / np.sqrt(max(is_line.sum(), 1)))
