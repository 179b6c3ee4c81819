"""What the pixels, the outline and the network say of each place on and round a sheet."""

from __future__ import annotations

from functools import cached_property

import cv2
import numpy as np

from ._parts import Parts
from ._planes import closed, continued, grown, highest, most, near, opened, resized, shrunk, spread
from .claims import beyond_cuts, more_paper, own_text, running_out
from .marks import FAINTEST_MARK
from .sheet import SURE_SHEET, Outline
from .view import View

# Lengths are in pixels of a grid that has this many each way for a cell.
CELL = 4
STROKE, GAP = 5, 9  # The second is a break in a margin that still encloses a picture.
MARGIN = 21  # The square of paper that is kept round a mark.
_BAY = 0.1  # Of the sheet's width: how far what is doubtful may reach in between its corners.

# Shares of the light.
_EDGE, _INK = 0.045, 0.1  # Its change at an edge within 3x3 pixels, and under a stroke.
_RIDGE = 0.2  # What a margin has more than the picture and the desk on its two sides.
_PRINT = 0.07  # The slope of a plain mark.
_SHADED, _NEARBY = 0.75, 9  # Of the most light on the page within so many cells.
_DARK = 40  # Grey levels, under which noise shrinks no more.
_COLOUR = 2  # The weight of chroma against luma.
_SURE_DESK = 0.15  # The probability of paper.


class Scene:
    """Every array is on the one grid, which spans the view. `slopes` are those of the marks in each cell.

    Attributes
    ----------
    ground, sheet : numpy.ndarray
        The colours without the strokes, and the network's probability of paper.
    within, on_side, inner, around : numpy.ndarray
        Inside the outline, on it, well inside it, and where the surroundings surely begin.
    cut, believed, written : numpy.ndarray
        Beyond a fold or binding; what the network takes for this sheet; and for its text.
    lit, marked, printed, inked : numpy.ndarray
        As light as the paper nearby; with any mark; with a plain one; and under a stroke.
    paper, desk, sure_desk : numpy.ndarray
        Areas without an edge: the sheet's own, those beside it, and those of which all agree.
    """

    def __init__(self, view: View, outline: Outline, slopes: np.ndarray) -> None:
        shape, cells = tuple(CELL * side for side in view.sheet.shape), view.cells_within(outline.corners)
        self.within, text = view.cells_within(outline.corners, shape), own_text(view, cells)
        self.on_side = grown(self.within, 5) & ~shrunk(self.within, 5)
        self.cut = beyond_cuts(view, outline, text, shape)
        self.around = self.cut | (near(np.zeros_like(self.cut), 1) & ~self.within)
        self.sheet, self._lines = resized(view.sheet, shape), Parts(resized(text, shape))
        self.written = resized(text & (view.text > SURE_SHEET), shape)
        claimed = resized(more_paper(view, outline) | text, shape) | self.within
        self.believed = claimed & (self.sheet > 0.5) & ~self.cut

        grey, slopes = resized(view.luma, shape, cv2.INTER_AREA), resized(slopes, shape, cv2.INTER_NEAREST)
        light = self._light = closed(grey, STROKE)
        chroma = cv2.convertScaleAbs(resized(view.chroma, shape), alpha=_COLOUR, beta=128 * (1 - _COLOUR))
        self.ground = cv2.merge([light, *cv2.split(chroma)])
        usual = continued(highest(resized(light * self.within, cells.shape), _NEARBY), shrunk(cells, 3))
        self.lit = light > _SHADED * resized(usual, shape)
        self.marked = (slopes > FAINTEST_MARK) & (spread(grey, 3) > np.float32(_EDGE) * light)
        self.printed = slopes > np.float32(_PRINT) * highest(light, 3)
        self.inked = (slopes > FAINTEST_MARK) & (light - grey > np.float32(_INK) * light) & ~self.cut
        self._sort_plain_areas()

    def _sort_plain_areas(self) -> None:
        """An area without an edge is all paper or all desk, however vague the network is about its rim."""
        within, believed = self.within, self.believed
        bay = 2 * round(_BAY * np.sqrt(within.sum())) + 1
        inner = shrunk(within, bay)
        # Along the outline an edge is expected, so a fainter one will do.
        edge = np.where(self.on_side & self.lit, np.float32(_EDGE / 2), np.float32(_EDGE))
        areas = Parts(most(spread(self.ground, 3)) < edge * (self._light + np.float32(_DARK)), connectivity=4)
        held, liked = areas.mostly(within), areas.mostly(believed)
        # Through a gap in its edge, paper may run on into a desk of its own colour.
        overflow = Parts(held & liked & ~within)
        leaks = running_out(overflow, within) | overflow.mostly(~believed & ~grown(within, bay))
        self.paper = held & liked & ~leaks
        open_desk = running_out(areas, within) & ~held & ~areas.touching(inner & believed)
        self.desk = open_desk | (areas.marked & ~held & ~liked & ~self.lit)
        self.sure_desk = open_desk & (self.sheet < _SURE_DESK)
        self.inner = inner & ~grown(self.sure_desk, STROKE)

    @cached_property
    def pictures(self) -> np.ndarray:
        """What has paper all round it, and reaches into the sheet. A margin may be too narrow to be plain."""
        is_narrow = self.lit & (self._light - opened(self._light, GAP) > np.float32(_RIDGE) * self._light)
        paper = self.paper | Parts(is_narrow & ~self.cut).touching(grown(self.paper, STROKE))
        bodies = Parts(shrunk(~self.outside_of(paper) & ~paper, GAP))
        return grown(bodies.touching(shrunk(self.within, MARGIN)), GAP)

    @cached_property
    def enclosed(self) -> np.ndarray:
        """The plain paper, and all that lies in it."""
        return grown(self.pictures, 3) | ~self.outside_of(self.paper)

    @cached_property
    def running_text(self) -> np.ndarray:
        """The strokes of lines that come from the middle of the sheet."""
        return grown(self.inked & self._lines.touching(self.inner), STROKE)

    @cached_property
    def letters(self) -> np.ndarray:
        """Those, and the strokes of a heading or a footer that lies mostly within the outline."""
        apart = self.inked & (self.printed | self.written) & self._lines.mostly(self.within)
        return (self.running_text | grown(apart, GAP)) & ~self.cut

    def outside_of(self, paper: np.ndarray) -> np.ndarray:
        """Return what the surroundings reach without crossing the paper, or a small gap in it."""
        return grown(Parts(~grown(paper, GAP)).touching(self.around), GAP) & ~paper
