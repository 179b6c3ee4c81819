"""The outline of the sheet of paper, and of the two pages of an open book."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ._planes import closed, opened
from .edges import along_edge, along_fold, along_outline
from .quads import corners_of, cross, four_corners, is_convex, lies_on_frame, rectangle, sides_of, tilts
from .view import View

_LEAST_SURROUNDINGS, _LEAST_SHEET = 0.003, 0.02  # Of the image.
_ROUGH = 0.08  # Of the sheet's size: how far the first guess at a side may be off.
_LEAST_FIT = 0.8  # Intersection over union of the network's sheet and the quadrilateral.
_SQUARE = 1.5  # Degrees by which the sides of a sheet that lies flat may differ from a rectangle's.
_LEAST_FOLD = 0.35  # Of the sheet's extent along the fold.
_WHOLE_PAGE = 0.7  # Of its fellow's area. A smaller page that runs out of the image is there by accident.


@dataclass(frozen=True, eq=False)
class Outline:
    """Four `corners` in the view, from the top left; which sides are the paper's own; and its `cells`.

    A side that is no edge of the paper is the image's frame.
    """

    corners: np.ndarray
    is_edge: np.ndarray
    cells: np.ndarray

    @staticmethod
    def whole(view: View) -> Outline:
        return Outline(rectangle(*view.size), np.zeros(4, bool), np.ones(view.sheet.shape, bool))

    @property
    def is_flat(self) -> bool:
        """Whether the edges show no perspective, as on a scanner."""
        return not self.is_edge.any() or bool(np.ptp(tilts(self.corners)[self.is_edge]) < _SQUARE)

    @property
    def tilt(self) -> float:
        """How far the edges are turned anticlockwise, in degrees."""
        return float(tilts(self.corners)[self.is_edge].mean()) if self.is_edge.any() else 0.0


def find_sheet(view: View) -> Outline:
    """Return the outline of the sheet; or of the whole view, if it fills that or cannot be made out."""
    if np.mean(view.sheet < 0.5) < _LEAST_SURROUNDINGS:
        return Outline.whole(view)
    cells = _main_part(view)
    if (fold := _fold(view, cells)) is not None:
        lesser, greater = sorted(_halves(view, cells, fold), key=np.count_nonzero)
        if lesser.sum() < _WHOLE_PAGE * greater.sum() and _runs_out(lesser):
            return _outline(view, greater, view.sheet * ~lesser, fold) or Outline.whole(view)
    return _outline(view, cells, view.sheet) or Outline.whole(view)


def find_leaves(view: View, sheet: Outline, is_upright: bool) -> tuple[Outline, ...]:
    """Return the two pages of an open book, the left or upper one first; or else the sheet alone.

    A fold that runs along the lines, as in a folded letter, parts no pages.
    """
    if (fold := _fold(view, sheet.cells)) is None:
        return (sheet,)
    across, down = np.abs(fold[1] - fold[0])
    halves = _halves(view, sheet.cells, fold)
    lesser, greater = sorted(map(np.count_nonzero, halves))
    if (down > across) != is_upright or lesser < _WHOLE_PAGE**2 * greater:
        return (sheet,)
    leaves = [_outline(view, half, view.sheet * half, fold) for half in halves]
    found = [leaf for leaf in leaves if leaf is not None]
    found.sort(key=lambda leaf: leaf.corners[:, 0 if is_upright else 1].mean())
    return tuple(found) if len(found) == 2 else (sheet,)


def _main_part(view: View) -> np.ndarray:
    """Return the cells of the piece of paper that has most area and writing."""
    paper = opened(closed((np.maximum(view.sheet, view.fold) > 0.5).view(np.uint8), 3), 3)
    count, numbers = cv2.connectedComponents(paper, connectivity=4)
    weights = np.bincount(numbers.ravel(), (paper * (1 + view.text)).ravel(), count)
    return (numbers == weights.argmax()) & paper.view(bool)


def _runs_out(cells: np.ndarray) -> bool:
    return bool(cells[[0, -1]].any() or cells[:, [0, -1]].any())


def _fold(view: View, cells: np.ndarray) -> np.ndarray | None:
    """Return the ends of the fold, if one runs across these cells."""
    points = view.centres((view.fold > 0.5) & cells)
    if len(points) < 4:
        return None
    way, middle = cv2.fitLine(points.astype(np.float32), cv2.DIST_L1, 0, 0.01, 0.01).reshape(2, 2)
    paper, reach = view.centres(cells) - middle, 2 * view.cell.max()
    span = paper[np.abs(cross(paper, way)) < reach] @ way
    on_line = (points - middle)[np.abs(cross(points - middle, way)) < reach] @ way
    if not len(span) or len(np.unique(on_line // reach)) * reach < _LEAST_FOLD * max(np.ptp(span), 8 * reach):
        return None
    return along_fold(view, middle + np.outer([span.min(), span.max()], way))


def _halves(view: View, cells: np.ndarray, fold: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    sides = cross(view.centres(np.ones_like(cells)) - fold[0], fold[1] - fold[0]).reshape(cells.shape)
    return cells & (sides < 0), cells & (sides >= 0)


def _outline(
    view: View, cells: np.ndarray, inside: np.ndarray, fold: np.ndarray | None = None
) -> Outline | None:
    """Fit four sides to the cells. `inside` is their probability, and a `fold` is one of the sides."""
    if cells.mean() < _LEAST_SHEET or (rough := four_corners(_hull(view, cells), view.size)) is None:
        return None
    sides = sides_of(rough)
    is_edge, is_seen = ~lies_on_frame(sides[:, 0], sides[:, 1], view.size), np.zeros(4, bool)
    if fold is not None:
        nearest = np.abs(cross(sides - fold[0], fold[1] - fold[0])).sum(axis=1).argmin()
        sides[nearest] = (
            fold if (sides[nearest, 1] - sides[nearest, 0]) @ (fold[1] - fold[0]) > 0 else fold[::-1]
        )
        is_seen[nearest] = True
    reach = _ROUGH * np.sqrt(cells.sum() * view.cell.prod())
    for side in np.flatnonzero(is_edge & ~is_seen):
        ends = along_outline(view, sides[side], inside, reach)
        sides[side], is_seen[side] = along_edge(view, ends, inside)
    if is_seen.sum() < 2 or not is_edge.all():
        # With so little to go by, only what the pixels show is believed.
        frame = sides_of(rectangle(*view.size))
        sides, is_edge = np.where(is_seen[:, None, None], sides, frame), is_seen
    if not is_convex(corners := corners_of(sides)) or np.abs(corners).max() > 2 * max(view.size):
        return None
    covered = view.cells_within(corners)
    fit = (covered & cells).sum() / ((covered | cells) if is_edge.all() else cells).sum()
    return Outline(corners, is_edge, cells) if fit >= _LEAST_FIT and is_edge.any() else None


def _hull(view: View, cells: np.ndarray) -> np.ndarray:
    """Return the convex hull of the cells, with few corners. The outermost cells reach the frame."""
    hull = cv2.convexHull(
        np.vstack(cv2.findContours(cells.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0])
    )
    simple = cv2.approxPolyDP(hull, 0.7, closed=True)[:, 0]
    last = np.subtract(cells.shape[::-1], 1)
    return (simple + np.where(simple == 0, 0, np.where(simple == last, 1, 0.5))) * view.cell
