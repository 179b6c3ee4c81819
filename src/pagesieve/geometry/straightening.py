"""From how a page lies to one transform, and from that to the straightened page, in one resampling."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np
from PIL import Image

from ..page import Page
from ..transform import Transform, as_matrix, mapped
from ._planes import grown, resized
from .perspective import rectifying
from .quads import beyond, corners_of, rectangle, scaling, shifting, sides_of, turning
from .sheet import Outline
from .survey import Survey
from .view import View

_LEVEL = 0.1  # Degrees. Less is not worth a resampling.
_INSET = 1.5  # Pixels of the view: the blurred edge of the paper is cut off with what lies beyond it.
# A mark's slope, in grey levels a pixel, in the direction in which it is least; and that share of its energy.
_MARK, _BENT = 1.5, 0.08
_CLEAR_OF_EDGE = 1.5  # Cells. Nearer to the sheet's edge, what looks like a mark outside it is the edge.
_TILE = 2048  # Pixels of the result that are resampled at a time.
_TURNS = {
    0: None,
    90: Image.Transpose.ROTATE_270,
    180: Image.Transpose.ROTATE_180,
    270: Image.Transpose.ROTATE_90,
}


@dataclass(frozen=True, eq=False)
class Plan:
    """A transform, the new page's resolution, and the polygon of the old page that is kept."""

    transform: Transform
    dpi: tuple[float, float] | None
    kept: np.ndarray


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
    marks = _cell_corners(view, _marks(view, outline, survey.leaves)).clip(0, frame[2])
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
    return Plan(transform, dpi, kept)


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
    return corners_of(
        np.where(outline.is_edge[:, None, None], sides + _INSET * inward[:, None], sides_of(frame))
    )


def _marks(view: View, outline: Outline, leaves: tuple[Outline, ...]) -> np.ndarray:
    """Return the cells that must stay on the page."""
    is_marked, is_text = _has_marks(view), grown(view.text > 0.5, 3)
    outside = beyond(outline.corners, view.centres(np.ones_like(is_text))).max(axis=1).reshape(is_text.shape)
    outside /= view.cell.max()
    if not outline.is_edge.any():
        return is_marked
    keep = is_marked & outline.cells & ((outside < -_CLEAR_OF_EDGE / 2) | ((view.text > 0.5) & (outside > 0)))
    if outline.is_flat:
        # On a scanner, whatever lies beside the sheet was put there to be scanned. On a desk it was not.
        beside = is_marked & (outside > _CLEAR_OF_EDGE) & (is_text | ~outline.is_edge.all())
        if outline in leaves and len(leaves) > 1:
            first, second = (
                beyond(leaf.corners, view.centres(np.ones_like(is_text))).max(axis=1) for leaf in leaves
            )
            beside &= ((first < second) == (outline is leaves[0])).reshape(beside.shape)
        keep |= beside
    return keep


def _has_marks(view: View) -> np.ndarray:
    """Return the cells in which the pixels change in every direction, as along an edge they do not."""
    across, down = (cv2.Sobel(view.luma, cv2.CV_32F, *way, scale=1 / 8) for way in ((1, 0), (0, 1)))
    xx, yy, xy = (
        resized(product, view.text.shape, cv2.INTER_AREA) for product in (across**2, down**2, across * down)
    )
    mean, deviation = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    return mean - deviation > np.maximum(_MARK**2, _BENT * mean)


def _cell_corners(view: View, cells: np.ndarray) -> np.ndarray:
    """Return the corners of the outermost cells, with half a cell to spare."""
    if not cells.any():
        return np.zeros((0, 2))
    hull = cv2.convexHull(view.centres(cells).astype(np.float32))
    return (hull + (rectangle(2, 2) - 1) * view.cell * 0.75).reshape(-1, 2)


def straightened(page: Page, plan: Plan) -> Page:
    """Return the new page. Quarter turns and crops move the pixels without changing them."""
    transform = plan.transform
    matrix = np.array(transform.matrix)
    if np.array_equal(matrix, np.eye(3)) and transform.size == page.image.size:
        return page
    if np.array_equal(matrix, matrix.round()):
        corners = transform.to_source(rectangle(*transform.size)).round().astype(int)
        image = page.image.crop((*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()))
        image = image if (turn := _TURNS[transform.rotation]) is None else image.transpose(turn)
    else:
        image = _resampled(page, plan)
    image.info = {key: value for key, value in page.image.info.items() if key == "icc_profile"}
    return replace(page, image=image, dpi=plan.dpi, _differs_from_file=True)


def _resampled(page: Page, plan: Plan) -> Image.Image:
    source, (width, height) = page.pixels, plan.transform.size
    to_source = shifting(-0.5, -0.5) @ np.array(plan.transform.inverse) @ shifting(0.5, 0.5)
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    pixels = np.empty((height, width, *source.shape[2:]), np.uint8)
    # OpenCV cannot resample from or to more than 32,767 pixels each way.
    for top in range(0, height, _TILE):
        for left in range(0, width, _TILE):
            tile, matrix = pixels[top : top + _TILE, left : left + _TILE], to_source @ shifting(left, top)
            reach = mapped(matrix, rectangle(*tile.shape[1::-1]))
            x, y = np.clip(reach.min(axis=0) - 3, 0, np.subtract(page.image.size, 1)).astype(int)
            right, bottom = np.maximum(reach.max(axis=0) + 4, (x + 1, y + 1)).astype(int)
            tile[:] = cv2.warpPerspective(
                source[y:bottom, x:right],
                shifting(-x, -y) @ matrix,
                tile.shape[1::-1],
                flags=flags,
                borderMode=cv2.BORDER_REPLICATE,
            )
    _fill_beyond(pixels, plan)
    return Image.fromarray(pixels >= 128 if page.image.mode == "1" else pixels)


def _fill_beyond(pixels: np.ndarray, plan: Plan) -> None:
    """Give the paper's colour to what lies outside the sheet or the old page."""
    frame = rectangle(*plan.transform.source_size).astype(np.float32)
    _, kept = cv2.intersectConvexConvex(plan.kept.astype(np.float32), frame)
    if kept is None:
        return
    polygon = plan.transform.to_page(kept[:, 0]) - 0.5
    outside = np.ones(pixels.shape[:2], np.uint8)
    cv2.fillConvexPoly(outside, np.rint(polygon * 16).astype(np.int32), (0,), shift=4)
    if outside.any():
        step = 1 + max(outside.shape) // 200
        samples = pixels[::step, ::step][outside[::step, ::step] == 0]
        pixels[outside.view(bool)] = np.median(samples, axis=0) if len(samples) else 255
