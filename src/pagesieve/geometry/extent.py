"""How far the paper really goes. It leaves the straight sides where it is bent, or where one is misplaced.

What is surely the page and what is surely its surroundings both spread, until they meet at the strongest edge
between them. So a picture is the page's if paper lies round it, and a desk is not, whatever the network says.
"""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from ._parts import Parts
from ._planes import closed, continued, grown, highest, most, near, resized, shrunk, spread
from .claims import beyond_cuts, more_paper, own_text, running_out
from .marks import FAINTEST_MARK
from .sheet import SURE_SHEET, Outline
from .view import View

# Lengths are in pixels of a grid that has this many each way for a cell.
_CELL = 4
_STROKE, _GAP = 5, 9  # The second is a break in a margin that still encloses a picture.
_NARROW = 24  # The width of a sleeve or a cover that shows round a sheet.
_MARGIN = 21  # The square of paper that is kept round a mark.
_BAY = 0.1  # Of the sheet's width: how far what is doubtful may reach in between its corners.

# Shares of the light.
_EDGE, _INK = 0.045, 0.1  # Its change at an edge within 3x3 pixels, and under a stroke.
_PRINT = 0.07  # The slope of a plain mark.
_SHADED, _NEARBY = 0.75, 9  # Of the most light on the page within so many cells.
_DARK = 40  # Grey levels, under which noise shrinks no more.
_COLOUR = 2  # The weight of chroma against luma.
_SURE_DESK, _SURE_PAPER = 0.15, 0.95  # Probabilities of paper.
_PAGE, _SURROUNDINGS = 1, 2


class Extent(NamedTuple):
    """On a grid that spans the view: where the `page` is, and its `bulges` that a crop must take in."""

    page: np.ndarray
    bulges: np.ndarray


def find_extent(view: View, outline: Outline, slopes: np.ndarray) -> Extent:
    """Trace the paper round an outline. `slopes` are those of the marks in each cell."""
    scene = _Scene(view, outline, slopes)
    sure = scene.sure_page()
    page = scene.without_strays(scene.spread_from(sure), sure)
    beyond, inside = ~grown(scene.within, 3), shrunk(page, 5)
    marks = (
        scene.is_marked
        & shrunk(page, _GAP)
        & ~scene.is_on_side
        & (spread(scene.grey, 3) > _EDGE * scene.light)
    )
    return Extent(
        page, (inside & beyond & grown(marks, _MARGIN)) | (grown(scene.letters, _GAP) & ~scene.within)
    )


class _Scene:
    """What the pixels, the outline and the network say of each place."""

    def __init__(self, view: View, outline: Outline, slopes: np.ndarray) -> None:
        shape, cells = tuple(_CELL * side for side in view.sheet.shape), view.cells_within(outline.corners)
        self._view, self._corners = view, outline.corners
        self.grey, self._sheet = resized(view.luma, shape, cv2.INTER_AREA), resized(view.sheet, shape)
        self.light, self.within = closed(self.grey, _STROKE), view.cells_within(outline.corners, shape)
        self.is_on_side = grown(self.within, 5) & ~shrunk(self.within, 5)
        chroma = cv2.convertScaleAbs(resized(view.chroma, shape), alpha=_COLOUR, beta=128 * (1 - _COLOUR))
        self._ground = cv2.merge([self.light, *cv2.split(chroma)])
        slopes = resized(slopes, shape, cv2.INTER_NEAREST)
        self.is_marked, self._is_print = slopes > FAINTEST_MARK, slopes > _PRINT * highest(self.light, 3)
        usual = continued(highest(resized(self.light * self.within, cells.shape), _NEARBY), shrunk(cells, 3))
        self._is_light = self.light > _SHADED * resized(usual, shape)

        text = own_text(view, cells)
        self._is_written = resized(text & (view.text > SURE_SHEET), shape)
        self._is_cut = beyond_cuts(view, outline, text, shape)
        claimed = resized(more_paper(view, outline) | text, shape) | self.within
        self._believed = claimed & (self._sheet > 0.5) & ~self._is_cut
        self._sort_plain_areas()
        self._is_ink = self.is_marked & (self.light - self.grey > _INK * self.light) & ~self._is_cut
        self.letters = grown(self._is_ink & Parts(resized(text, shape)).touching(self._inner), _STROKE)

    def _sort_plain_areas(self) -> None:
        """An area without an edge is all paper or all desk, however vague the network is about its rim."""
        within, believed = self.within, self._believed
        bay = 2 * round(_BAY * np.sqrt(within.sum())) + 1
        inner = shrunk(within, bay)
        edge = np.where(
            self.is_on_side & self._is_light, np.float32(_EDGE / 2), np.float32(_EDGE)
        )  # One is expected there.
        areas = Parts(most(spread(self._ground, 3)) < edge * (self.light + np.float32(_DARK)), connectivity=4)
        held, liked = areas.mostly(within), areas.mostly(believed)
        # Through a gap in its edge, paper may run on into a desk of its own colour.
        overflow = Parts(held & liked & ~within)
        leaks = running_out(overflow, within) | overflow.mostly(~believed & ~grown(within, bay))
        self._is_paper = held & liked & ~leaks
        open_desk = running_out(areas, within) & ~held & ~areas.touching(inner & believed)
        self._is_desk = open_desk | (areas.marked & ~held & ~liked & ~self._is_light)
        self._is_sure_desk = open_desk & (self._sheet < _SURE_DESK)
        self._inner = inner & ~grown(self._is_sure_desk, _STROKE)

    def sure_page(self) -> np.ndarray:
        """Return the sheet's middle, its plain paper, its writing, and what is light and surely more."""
        likely = shrunk(self._believed & self._is_light & (self._sheet > SURE_SHEET), 3)
        written = self._is_written & ~self._is_desk
        pictured = (
            shrunk(self._believed & (self._sheet > _SURE_PAPER), _GAP) & self._is_print & ~self._is_desk
        )
        page = (
            pictured
            | self._inner
            | self._is_paper
            | written
            | self.letters
            | grown(likely & self._is_ink, _STROKE)
        )
        page = (page | (likely & ~grown(self._is_desk, _STROKE))) & ~self._is_cut
        return page & Parts(grown(page | self.within, 3)).touching(self.within | written | pictured)

    def spread_from(self, sure: np.ndarray) -> np.ndarray:
        """Return what is sure, what it encloses, and what it reaches sooner than the surroundings do."""
        around = self._is_cut | (near(np.zeros_like(sure), 1) & ~self.within)
        is_open = grown(Parts(~grown(sure, _GAP) | self._is_cut).touching(around), _GAP) & ~sure
        points = np.vstack([self._corners, self._view.centres(sure & ~shrunk(sure, 3))])
        hull = self._view.cells_within(cv2.convexHull(points.astype(np.float32))[:, 0], sure.shape)
        is_far = ~grown(self._believed | hull, 4 * _CELL + 1)
        desk = self._is_cut | (is_open & ~self.within & (self._is_desk | is_far))
        seeds = np.pad(np.where(desk, _SURROUNDINGS, ~is_open * _PAGE).astype(np.int32), 1)
        ground = np.pad(self._ground, [(1, 1), (1, 1), (0, 0)], "edge")
        page = cv2.watershed(ground, seeds)[1:-1, 1:-1] != _SURROUNDINGS
        # Between the corners, a picture that runs to the edge may have gone to the surroundings.
        bays = Parts(shrunk(hull, 5) & ~page & ~self._is_cut)
        is_doubtful = bays.touching(grown(self._inner | self._is_written, 5)) | bays.mostly(
            (self._sheet > SURE_SHEET) & ~self._is_desk
        )
        return page | (is_doubtful & ~bays.mostly(self._is_sure_desk))

    def without_strays(self, page: np.ndarray, sure: np.ndarray) -> np.ndarray:
        """Drop each piece past an edge that is narrow and has no plain print, such as a sleeve's seam."""
        pieces = Parts(page & ~grown(self.within, 3))
        is_print = shrunk(page, 5) & self._is_print
        enclosed = closed(self._is_paper.view(np.uint8), 2 * _NARROW + 1).view(bool)
        is_print &= enclosed | (self._sheet > _SURE_PAPER)
        is_own = pieces.mostly(self._is_paper) | pieces.touching(
            is_print | self.letters | ~grown(self.within, 2 * _NARROW + 1)
        )
        page = page & (~pieces.marked | (is_own & pieces.touching(sure)))
        notches = closed(page.view(np.uint8), _MARGIN).view(bool) & ~self.within
        return page | (notches & ~self._is_desk & ~self._is_cut)
