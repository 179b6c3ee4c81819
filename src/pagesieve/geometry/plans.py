"""From how a page lies to the one transform that straightens it."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike

from ..transform import Transform, as_matrix, mapped
from ._planes import grown
from .extent import find_extent
from .marks import FAINTEST_MARK, mark_slopes
from .perspective import rectifying
from .quads import beyond, clipped, corners_of, rectangle, scaling, shifting, sides_of, turning
from .sheet import BULGE, SURE_SHEET, Outline
from .survey import Survey
from .view import View

_LEVEL = 0.1  # Degrees. Less is not worth a resampling.
_INSET = 1.5  # Pixels of the view: the blurred edge of the paper is cut off with what lies beyond it.
_SMALL_MARK, _LITTLE = 0.2, 0.2  # Of the image, and of the new page.
_WHOLLY = 230  # Of 255: the blurred edge of the paper goes with what lies beyond it.
_SPINE = 6  # Cells.
_CLEAR_OF_EDGE = 1.5  # Cells. Nearer to the sheet's edge, what looks like a mark outside it is the edge.


@dataclass(frozen=True, eq=False)
class Plan:
    """A transform, the new page's resolution, and the polygon of the old page that is kept.

    A photographed sheet has an `extent`: where its paper is, on a grid that spans the old page.
    """

    transform: Transform
    dpi: tuple[float, float] | None
    kept: np.ndarray
    extent: np.ndarray | None = None

    @property
    def is_exact(self) -> bool:
        """Whether whole pixels are moved, and none is resampled."""
        return bool(np.array_equal(self.transform.matrix, np.round(self.transform.matrix)))

    @property
    def is_photograph(self) -> bool:
        """Whether the sheet was seen at a slant."""
        return self.extent is not None

    @property
    def shows_only_the_sheet(self) -> bool:
        """Whether the page is cropped to a sheet, with little that lay beside it."""
        sheet = self.transform.sheet
        return sheet is not None and (self.is_photograph or self.outside((64, 64), sheet).mean() < _LITTLE)

    def outside(self, shape: tuple[int, ...], polygon: ArrayLike | None = None) -> np.ndarray:
        """Return where a grid over the new page lies outside what is kept, or another old polygon."""
        if polygon is None and self.extent is not None:
            return ~_carried(self.extent, self.transform, shape)
        polygon = clipped(self.kept, self.transform.source_size) if polygon is None else polygon
        points = self.transform.to_page(polygon) / self.transform.size * shape[1::-1] - 0.5
        grid = np.ones(shape[:2], np.uint8)
        return cv2.fillConvexPoly(grid, np.rint(points * 16).astype(np.int32), (0,), shift=4).view(bool)

    @property
    def only_turns(self) -> bool:
        """Whether the page is at most turned by quarters."""
        return self.is_exact and sorted(self.transform.size) == sorted(self.transform.source_size)


def _carried(grid: np.ndarray, transform: Transform, shape: tuple[int, ...]) -> np.ndarray:
    """Return where a grid over the new page lies wholly within a true part of one over the old page."""
    from_grid = scaling(*np.divide(transform.source_size, grid.shape[::-1])) @ shifting(0.5, 0.5)
    to_grid = shifting(-0.5, -0.5) @ scaling(*np.divide(shape[1::-1], transform.size))
    soft = cv2.blur(grid.view(np.uint8) * np.uint8(255), (3, 3))
    return cv2.warpPerspective(soft, to_grid @ transform.matrix @ from_grid, shape[1::-1]) >= _WHOLLY


def plan_nothing(survey: Survey) -> Plan:
    return Plan(
        Transform(as_matrix(np.eye(3)), survey.size, survey.size), survey.dpi, rectangle(*survey.size)
    )


def plan_straightening(survey: Survey, outline: Outline) -> Plan:
    """Crop to the outline, undo its perspective, level it and turn it upright."""
    view, rotation = survey.view, survey.rotation
    skew = survey.skew if outline is survey.outline else survey.skew_of(outline)
    is_level = outline.is_flat and abs(skew) < _LEVEL
    # Square pixels, as fine as the page's finest.
    finest = max(view.step)
    if outline.is_flat:
        to_new = turning(rotation + (0 if is_level else skew))
        to_new = to_new @ (scaling(*view.step) if is_level else scaling(finest, finest))
    else:
        to_new = turning(rotation) @ scaling(finest, finest) @ rectifying(outline, view.size, skew)

    frame = rectangle(*survey.size) / view.step
    corners = _inset(outline, frame)
    marks, extent = _to_keep(survey, outline)
    marks = marks.clip(0, frame[2])
    marks = marks[(marks @ to_new[2, :2] + to_new[2, 2]) * (corners[0] @ to_new[2, :2] + to_new[2, 2]) > 0]
    paper = mapped(to_new, corners)
    # A sheet that is levelled keeps its size, and loses only corners on which there is nothing.
    middles = (paper + np.roll(paper, 1, axis=0)) / 2
    shown = np.vstack([middles if outline.is_flat else paper, mapped(to_new, marks)])
    if outline.is_flat:
        half = np.hypot(*(middles[:2] - middles[2:]).T)[:: -1 if rotation % 180 else 1] / 2
        shown = np.vstack([shown, paper.mean(axis=0) + half, paper.mean(axis=0) - half])
    low, high = shown.min(axis=0).round(), shown.max(axis=0).round()
    width, height = np.maximum(high - low, 1).astype(int).tolist()
    matrix = shifting(*-low) @ to_new @ scaling(*1 / np.array(view.step))

    dpi = survey.dpi if outline.is_flat else None
    if dpi is not None:
        dpi = (dpi[::-1] if rotation % 180 else dpi) if is_level else (dpi[0] * finest / view.step[0],) * 2
    sheet = survey.sheet_of(outline)
    transform = Transform(as_matrix(matrix), survey.size, (width, height), rotation, skew, sheet)
    kept = cv2.convexHull(np.vstack([corners, marks]).astype(np.float32))[:, 0] * view.step
    if outline.is_flat and len(marks) and beyond(corners, marks).max() > BULGE * view.cell.max():
        kept = transform.to_source(rectangle(width, height))  # A ruler or a label keeps its ground.
    return Plan(transform, dpi, kept, extent)


def plan_cut(survey: Survey, leaf: Outline) -> Plan:
    """Cut one page out of an open book, and change nothing else."""
    frame, other = rectangle(*survey.size), next(each for each in survey.leaves if each is not leaf)
    way = other.corners.mean(axis=0) - leaf.corners.mean(axis=0)
    axis, corners = int(np.abs(way).argmax()), leaf.corners * survey.view.step
    low, high = frame[0].copy(), frame[2].copy()
    if way[axis] > 0:
        high[axis] = min(high[axis], np.ceil(corners[:, axis].max()))
    else:
        low[axis] = max(0, np.floor(corners[:, axis].min()))
    width, height = (high - low).astype(int).tolist()
    return Plan(Transform(as_matrix(shifting(*-low)), survey.size, (width, height)), survey.dpi, frame)


def _inset(outline: Outline, frame: np.ndarray) -> np.ndarray:
    """Return the corners a little inside the paper's edges. The view may lack the page's last few pixels."""
    sides = sides_of(outline.corners)
    ways = sides[:, 1] - sides[:, 0]
    inward = ways[:, ::-1] * (-1, 1) / np.hypot(*ways.T)[:, None]
    if outline.fold_side is not None:  # Nothing may fall between the two pages.
        inward[outline.fold_side] *= -1
    return corners_of(
        np.where(outline.is_edge[:, None, None], sides + _INSET * inward[:, None], sides_of(frame))
    )


def _to_keep(survey: Survey, outline: Outline) -> tuple[np.ndarray, np.ndarray | None]:
    """Return points of the view that the new page must hold, and the extent of a photographed sheet."""
    view = survey.view
    slopes = mark_slopes(view.luma, view.text.shape)
    kept = _marks(view, outline, slopes > FAINTEST_MARK, survey.leaves)
    points = _cell_corners(view, kept)
    if not outline.is_flat:
        page, bulges = find_extent(view, outline, slopes)
        return np.vstack([points, _cell_corners(view, bulges)]), page
    # Bent paper that is seen from straight above passes for a scan. What is at a corner is a book's spine.
    slopes *= ~_near_corners(view, outline, _SPINE)
    if ((slopes > FAINTEST_MARK) & ~kept & ~grown(view.cells_within(outline.corners), 3)).any():
        page, bulges = find_extent(view, outline, slopes)
        points = np.vstack([points, _cell_corners(view, bulges & page)])
    return points, None


def _marks(view: View, outline: Outline, is_marked: np.ndarray, leaves: tuple[Outline, ...]) -> np.ndarray:
    """Return the cells that must stay on the page, although they may lie beyond the sheet's sides."""
    is_text = view.text > 0.5
    if not outline.is_edge.any():
        return is_marked
    centres, cell = view.centres(np.ones_like(is_text)), view.cell.max()
    outside = beyond(outline.corners, centres).max(axis=1).reshape(is_text.shape) / cell
    is_marked = is_marked & (is_text | ~_near_corners(view, outline, _CLEAR_OF_EDGE))
    is_within = outside < -_CLEAR_OF_EDGE / 2
    keep = is_within
    if outline.is_flat:
        keep = keep | _cut_through(is_marked, is_within, outside > 1)
        # On a scanner, whatever lies beside the sheet was put there to be scanned. On a desk it was not.
        is_beside = ((outside > _CLEAR_OF_EDGE) & grown(is_text, 3)) | ~outline.is_edge.all()
        is_beside |= is_text | (view.sheet > SURE_SHEET)
        keep |= is_beside
    if len(leaves) > 1 and outline in leaves:  # Each page of a book has what is nearer to it.
        first, second = (beyond(leaf.corners, centres).clip(0).sum(axis=1) for leaf in leaves)
        keep &= ((first < second) == (outline is leaves[0])).reshape(is_text.shape)
    return keep & is_marked


def _near_corners(view: View, outline: Outline, cells: float) -> np.ndarray:
    is_near, reach = np.zeros(view.text.shape, bool), cells * view.cell.max()
    x, y = ((np.arange(is_near.shape[1 - n]) + 0.5) * view.cell[n] for n in (0, 1))
    for across, down in outline.corners:
        is_near |= np.outer(abs(y - down) <= reach, abs(x - across) <= reach)
    return is_near


def _cut_through(is_marked: np.ndarray, is_within: np.ndarray, is_without: np.ndarray) -> np.ndarray:
    """Return the small marks, such as a logo, that lie on both sides of the sheet's outline."""
    count, numbers, statistics, _ = cv2.connectedComponentsWithStats(is_marked.view(np.uint8))
    within, without = (np.bincount(numbers[cells], minlength=count) for cells in (is_within, is_without))
    is_small = statistics[:, 2:4].max(axis=1) < _SMALL_MARK * max(is_marked.shape)
    return (is_small & (without > 0) & (within > without / 4))[numbers]


def _cell_corners(view: View, cells: np.ndarray) -> np.ndarray:
    """Return the corners of the outermost cells, with half a cell to spare."""
    if not cells.any():
        return np.zeros((0, 2))
    hull = cv2.convexHull(view.centres(cells).astype(np.float32))
    return (hull + (rectangle(2, 2) - 1) * np.divide(view.size, cells.shape[::-1]) * 0.75).reshape(-1, 2)
