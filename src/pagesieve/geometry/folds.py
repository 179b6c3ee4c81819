"""The fold between the two pages of an open book, as the two ends of a line."""

from __future__ import annotations

import cv2
import numpy as np

from ._planes import grown
from .edges import along_fold
from .quads import cross
from .view import View

LIKELY_FOLD, _TEXT_ON_FOLD = 0.3, 0.15  # A probability; and a share of the fold's length.
_LEAST_FOLD, _BOTH_ENDS = 0.35, 0.65  # Of the sheet's extent along the fold.
_GUTTER = 7  # Cells.
_LEAST_PAGE = 0.1  # Of the sheet.
_WIDE_SHEET, _MIDDLES, _DARK_FOLD = 1.15, (0.5, 0.465, 0.535), 0.7  # Of its height, its width, and the fold.


def find_fold(view: View, cells: np.ndarray) -> np.ndarray | None:
    """Return the ends of the fold, if one runs across these cells."""
    points = view.centres((view.fold > LIKELY_FOLD) & grown(cells, 5))
    if len(points) < 4:
        return None
    way, middle = cv2.fitLine(points.astype(np.float32), cv2.DIST_L1, 0, 0.01, 0.01).reshape(2, 2)
    paper, reach = view.centres(cells) - middle, 2 * view.cell.max()
    span = paper[np.abs(cross(paper, way)) < reach] @ way
    on_line = (points - middle)[np.abs(cross(points - middle, way)) < reach] @ way
    length = np.ptp(span) if len(span) else 0
    if length < reach or not len(on_line):
        return None
    ends, dark = along_fold(view, middle + np.outer([span.min(), span.max()], way))
    is_seen = len(np.unique(on_line // reach)) * reach >= _LEAST_FOLD * max(length, 8 * reach)
    # The network may see only the notches at a fold's ends, and the pixels the line between them.
    is_spanned = np.ptp(on_line) > max(_BOTH_ENDS * length, 8 * reach) and dark > _DARK_FOLD / 2
    # A sheet that curls at its edge shows such ends too, but has no page beyond them.
    is_spanned &= min(map(np.count_nonzero, halves_of(view, cells, ends))) > _LEAST_PAGE * cells.sum()
    return ends if (is_seen or is_spanned) and not _crosses_text(view, ends) else None


def middle_fold(view: View, frames: list[np.ndarray], is_upright: bool) -> np.ndarray | None:
    """Return a dark line down the middle of a wide sheet. A book that is pressed flat shows no more.

    `frames` are the corners that the sheet may have. A rule between columns has more text near it.
    """
    found = []
    for corners in frames if is_upright else [np.roll(each, 1, axis=0) for each in frames]:
        first, last = corners[[0, 3]], corners[[1, 2]]
        if np.hypot(*(last[0] - first[0])) >= _WIDE_SHEET * np.hypot(*(first[1] - first[0])):
            found += [along_fold(view, first + share * (last - first)) for share in _MIDDLES]
    folds = [(ends, dark) for ends, dark in found if dark > _DARK_FOLD and not _crosses_text(view, ends)]
    nearby = cv2.blur(view.text, (_GUTTER, _GUTTER))
    return max(folds, key=lambda fold: fold[1] - _along(view, nearby, fold[0]).mean())[0] if folds else None


def _crosses_text(view: View, ends: np.ndarray) -> bool:
    return bool(np.mean(_along(view, view.text - view.fold, ends) > 0.5) >= _TEXT_ON_FOLD)


def _along(view: View, cells: np.ndarray, ends: np.ndarray) -> np.ndarray:
    places = np.linspace(ends[0], ends[1], 50) / view.cell
    x, y = places.clip(0, np.subtract(cells.shape[::-1], 1)).astype(int).T
    return cells[y, x]


def halves_of(view: View, cells: np.ndarray, fold: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    sides = cross(view.centres(np.ones_like(cells)) - fold[0], fold[1] - fold[0]).reshape(cells.shape)
    return cells & (sides < 0), cells & (sides >= 0)
