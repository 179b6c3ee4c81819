"""How far the paper really goes. It leaves the straight sides where it is bent, or where one is misplaced.

What is surely the page and what is surely its surroundings both spread, until they meet at the strongest edge
between them. So a picture is the page's if paper lies round it, and a desk is not, whatever the network says.
Lengths are in pixels of the scene's grid.
"""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from ._parts import Parts
from ._planes import closed, grown, shrunk
from .scene import CELL, GAP, MARGIN, STROKE, Scene
from .sheet import SURE_SHEET, Outline
from .view import View

_SLEEVE = 24  # The width of a sleeve or a cover that shows round a sheet.
_SURE_PAPER = 0.95  # A probability.
_PAGE, _SURROUNDINGS = 1, 2


class Extent(NamedTuple):
    """On a grid that spans the view: where the `page` is, and its `bulges` that a crop must take in."""

    page: np.ndarray
    bulges: np.ndarray


def find_extent(view: View, outline: Outline, slopes: np.ndarray) -> Extent:
    """Trace the paper round an outline. `slopes` are those of the marks in each cell."""
    scene = Scene(view, outline, slopes)
    sure = _sure_page(scene)
    points = np.vstack([outline.corners, view.centres(sure & ~shrunk(sure, 3))])
    hull = view.cells_within(cv2.convexHull(points.astype(np.float32))[:, 0], sure.shape)
    page = _spread(scene, sure, hull)
    page |= _bleeding_pictures(scene, page, hull)
    page &= ~_strays(scene, page, sure)
    notches = closed(page.view(np.uint8), MARGIN).view(bool) & ~(scene.within | scene.desk | scene.cut)
    page |= scene.letters | notches
    return Extent(page, _bulges(scene, page))


def _sure_page(scene: Scene) -> np.ndarray:
    """Return the sheet's middle, its paper, its writing, and what is surely more paper or a picture."""
    likely = shrunk(scene.believed & scene.lit & (scene.sheet > SURE_SHEET), 3)
    paper = scene.enclosed | (likely & ~grown(scene.desk, STROKE))
    strokes = scene.letters | grown(likely & scene.inked, STROKE)
    pictured = shrunk(scene.believed & (scene.sheet > _SURE_PAPER), GAP) & scene.printed
    printed = (scene.written | pictured) & ~scene.desk
    page = (scene.inner | paper | strokes | printed) & ~scene.cut
    return page & Parts(grown(page | scene.within, 3)).touching(scene.within | printed)


def _spread(scene: Scene, sure: np.ndarray, hull: np.ndarray) -> np.ndarray:
    """Return what is sure, what it encloses, and what it reaches sooner than the surroundings do."""
    is_open, is_far = scene.outside_of(sure), ~grown(scene.believed | hull, 4 * CELL + 1)
    desk = scene.cut | (is_open & ~scene.within & (scene.desk | is_far))
    seeds = np.pad(np.where(desk, _SURROUNDINGS, ~is_open * _PAGE).astype(np.int32), 1)
    ground = np.pad(scene.ground, [(1, 1), (1, 1), (0, 0)], "edge")
    return cv2.watershed(ground, seeds)[1:-1, 1:-1] != _SURROUNDINGS


def _bleeding_pictures(scene: Scene, page: np.ndarray, hull: np.ndarray) -> np.ndarray:
    """Return what went to the surroundings between the corners, but may be print that runs to the edge."""
    bays = Parts(shrunk(hull, 5) & ~page & ~scene.cut)
    is_deep = bays.touching(grown(scene.inner | scene.written, 5))
    return (is_deep | bays.mostly((scene.sheet > SURE_SHEET) & ~scene.desk)) & ~bays.mostly(scene.sure_desk)


def _strays(scene: Scene, page: np.ndarray, sure: np.ndarray) -> np.ndarray:
    """Return each piece past an edge that is narrow and has no plain print, such as a sleeve's seam."""
    pieces = Parts(page & ~grown(scene.within, 3))
    is_print = shrunk(page, 5) & scene.printed & (scene.enclosed | (scene.sheet > _SURE_PAPER))
    is_far = ~grown(scene.within, 2 * _SLEEVE + 1)
    is_own = pieces.mostly(scene.paper) | pieces.touching(
        is_print | scene.pictures | scene.running_text | is_far
    )
    return pieces.marked & ~(is_own & pieces.touching(sure))


def _bulges(scene: Scene, page: np.ndarray) -> np.ndarray:
    """Return what lies outside the outline and near a mark. Bare paper may be cut off."""
    marks = scene.marked & shrunk(page, GAP) & ~scene.on_side
    marks |= scene.pictures  # A picture may be too soft to show any.
    margins = shrunk(page, 5) & ~grown(scene.within, 3) & grown(marks, MARGIN)
    return margins | (grown(scene.letters, GAP) & ~scene.within)
