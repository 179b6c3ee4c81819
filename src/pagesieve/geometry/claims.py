"""Which of the paper and the text that the network sees belong to one sheet.

A desk that it takes for paper runs out of the image, and so do the lines of a facing page.
"""

from __future__ import annotations

import numpy as np

from ._parts import Parts
from ._planes import grown, near, shrunk
from .folds import LIKELY_FOLD
from .quads import beyond
from .sheet import SURE_SHEET, Outline
from .view import View

_CLEARANCE = 0.025  # Of the image's longer side.
_CORNER = 0.4  # Of the root of its area: how much of the image's edge a corner of paper may touch.
_LITTLE_TEXT, _WIRE = 12, 4  # Cells, in area and in width.


def own_text(view: View, within: np.ndarray) -> np.ndarray:
    """Return the cells of text that lie mostly within the sheet, or surely are text on the same paper."""
    chance = np.minimum(view.sheet, view.text)
    text, paper = Parts(chance > 0.5), Parts(view.sheet > SURE_SHEET).touching(within)
    return text.mostly(within) | (text.mostly(paper & (chance > SURE_SHEET)) & ~text.touching(_frame(within)))


def more_paper(view: View, outline: Outline) -> np.ndarray:
    """Return the cells beyond each side that are more of the sheet."""
    within, is_paper = view.cells_within(outline.corners), (view.sheet > 0.5) & (view.fold < LIKELY_FOLD)
    sides = beyond(outline.corners, view.centres(np.ones_like(within))).argmax(axis=1).reshape(within.shape)
    more = np.zeros_like(within)
    for side in range(4):
        parts = Parts(is_paper & ~within & (sides == side))
        more |= parts.touching(grown(within, 3)) & ~running_out(parts, within)
    return grown(more, 3) & is_paper


def beyond_cuts(view: View, outline: Outline, text: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return what lies beyond a fold or a binding. It is none if the sheet's own `text` goes on there."""
    is_cut, is_fold = np.zeros(shape, bool), view.fold > LIKELY_FOLD
    for ends in outline.cuts:
        cells = shrunk(_past(view, ends, text.shape), 3)
        wire, writing = cells & is_fold & grown(~cells, 2 * _WIRE + 1), cells & (view.text > SURE_SHEET)
        own, other = np.count_nonzero(writing & text & ~wire), np.count_nonzero((writing & ~text) | wire)
        if outline.fold_side is not None or own <= other or own <= _LITTLE_TEXT:
            is_cut |= _past(view, ends, shape)
    return is_cut


def running_out(parts: Parts, within: np.ndarray) -> np.ndarray:
    """Return the parts that leave the image, clear of the sheet, and with more than a corner."""
    return parts.chosen(parts.count(_frame(within)) > _CORNER * np.sqrt(parts.count(parts.marked)))


def _frame(within: np.ndarray) -> np.ndarray:
    return near(np.zeros_like(within), 1) & ~grown(within, 2 * round(_CLEARANCE * max(within.shape)) + 1)


def _past(view: View, ends: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    x, y = ((np.arange(shape[1 - n]) + 0.5) * view.size[n] / shape[1 - n] - ends[0, n] for n in (0, 1))
    across, down = ends[1] - ends[0]
    return x * down > y[:, None] * across
