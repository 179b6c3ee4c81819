"""The outline of the sheet of paper, and of the two pages of an open book."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ._planes import closed, grown, opened, resized
from .bindings import inside_binding
from .covers import inside_cover
from .edges import along_edge
from .folds import find_fold, halves_of, middle_fold
from .framing import Framing, best_framings
from .quads import corners_of, cross, is_convex, rectangle, sides_of, tilts
from .view import View

BULGE, SURE_SHEET = 6, 0.8  # Cells by which bent paper may pass a straight side; and a probability.
_LEAST_SURROUNDINGS = 0.003  # Of the image.
_FEWEST_CELLS = 9
_MUCH_TEXT = 0.15  # Of the image.
_EVEN_LIGHT = 5  # Levels by which the rim of a scan may differ from its middle.
_AGREED = 0.3  # Of what lies outside the sheet, the network must take this much for surroundings.
_CLEAR_EDGE = 0.5  # The score of a side that needs no second opinion.
_FAINT_EDGE, _PLAIN_EDGES = 0.25, 0.4  # To overrule the network: each side's least score, and their mean's.
_DARKER = 0.8  # Of the light round a sheet.
_OVERRULED = 0.9  # Of the area of the network's sheet.
_NEARBY = 12  # Cells.
_STRAY_TEXT = {False: 0.02, True: 0.12}  # Of the sheet's text, by whether it is plainly a sheet.
_SURE_TEXT, _TEXT_IN_MARGIN = 0.9, 0.3  # A probability, and a share of the sheet's margin.
_SQUARE = 1.5  # Degrees by which the sides of a sheet that lies flat may differ from a rectangle's.
_BINDING = 0.15  # Of the page's area. So little beyond a fold is no page.
_WHOLE_PAGE = 0.7  # Of its fellow's area. A smaller page that runs out of the image is there by accident.


@dataclass(frozen=True, eq=False)
class Outline:
    """Four `corners` in the view, from the top left; which sides are the paper's own; and its `cells`.

    A side that is no edge of the paper is the image's frame. One page of a spread has a `fold_side`.
    `cuts` are the ends of the sides at a fold or a binding, beyond which nothing is the page's.
    """

    corners: np.ndarray
    is_edge: np.ndarray
    cells: np.ndarray
    fold_side: int | None = None
    cuts: tuple[np.ndarray, ...] = ()

    @staticmethod
    def whole(view: View) -> Outline:
        return Outline(rectangle(*view.size), np.zeros(4, bool), np.ones(view.sheet.shape, bool))

    @property
    def is_flat(self) -> bool:
        """Whether the edges show no perspective, as on a scanner. Two edges are too few to prove any."""
        return int(self.is_edge.sum()) < 3 or bool(np.ptp(tilts(self.corners)[self.is_edge]) < _SQUARE)

    @property
    def tilt(self) -> float:
        """How far the edges are turned anticlockwise, in degrees."""
        return float(tilts(self.corners)[self.is_edge].mean()) if self.is_edge.any() else 0.0


def find_sheet(view: View) -> Outline:
    """Return the outline of the sheet; or of the whole view, if it fills that or cannot be made out."""
    whole = Outline.whole(view)
    if min(view.text.shape) < _FEWEST_CELLS or _fills(view):
        return whole
    cells, inside, text = _main_part(view), view.sheet, view.text * (view.text > 0.5)
    folds, cuts = np.zeros((0, 2, 2)), []
    if (fold := find_fold(view, cells)) is not None:
        lesser, greater = sorted(halves_of(view, cells, fold), key=np.count_nonzero)
        if _runs_out(lesser) and lesser.sum() < _WHOLE_PAGE * greater.sum():
            cells, inside, text, folds = greater, inside * ~lesser, text * ~lesser, fold[None]
            is_clockwise = cross(view.centres(greater)[0] - fold[0], fold[1] - fold[0]) < 0
            cuts.append(fold if is_clockwise else fold[::-1])
        elif lesser.sum() < _BINDING * greater.sum():
            folds = fold[None]
    cautious, bold = best_framings(view, inside, text, folds)
    outside = view.sheet[~view.cells_within(corners_of(cautious.sides))]
    is_agreed = not outside.size or np.mean(outside < 0.5) > _AGREED
    # The network takes a plain desk for paper, so four clear edges overrule it.
    is_settled = is_agreed and (cautious.shown.min() > _CLEAR_EDGE or bold.area > _OVERRULED * cautious.area)
    if not is_settled and _is_unmistakable(view, bold, text):
        found = _placed(view, bold, cells, text * (text > _SURE_TEXT))
    else:
        found = _placed(view, cautious, cells, text) if is_agreed else None
    return replace(found, cuts=(*found.cuts, *cuts)) if found else whole


def _is_unmistakable(view: View, framing: Framing, text: np.ndarray) -> bool:
    """Tell whether four edges cannot be a panel's or a paragraph's.

    Those are level or have writing round them; and they lack margins, or are darker than their page.
    """
    corners = corners_of(framing.sides)
    inside, slants = view.cells_within(corners), tilts(corners)
    margin, around = inside & grown(~inside, 5), ~inside & grown(inside, 5)
    if (
        framing.shown.min() < _FAINT_EDGE
        or framing.shown.mean() < _PLAIN_EDGES
        or not (margin.any() and around.any())
    ):
        return False
    if np.abs(slants).max() < _SQUARE or np.mean(view.text[margin] > 0.5) >= _TEXT_IN_MARGIN:
        return False
    light = resized(view.luma, inside.shape, cv2.INTER_AREA)
    lightness = np.median(light[margin]) / max(np.median(light[around]), 1)
    # Round light paper that is seen in perspective, a little text is a facing page's, or the desk's grain.
    is_plain = lightness > 1 / _DARKER and np.ptp(slants) > 2 * _SQUARE
    stray = np.count_nonzero(text[grown(inside, 2 * _NEARBY + 1) & ~grown(inside, 3)] > _SURE_TEXT)
    return bool(lightness > _DARKER and stray <= _STRAY_TEXT[bool(is_plain)] * text[inside].sum() + _NEARBY)


def _placed(view: View, framing: Framing, cells: np.ndarray, text: np.ndarray) -> Outline | None:
    """Place the sides exactly. Paper may bulge, so of the network's `cells` some beyond them count too."""
    if not framing.is_edge.any():
        return None
    sides, is_seen = framing.sides.copy(), framing.is_fold.copy()
    framed = view.cells_within(corners_of(sides)).astype(np.float32)
    for side in np.flatnonzero(framing.is_edge & ~framing.is_fold):
        sides[side], is_seen[side] = along_edge(view, sides[side], framed)
    is_seen |= framing.is_edge & (framing.shown > _CLEAR_EDGE)
    if is_seen.sum() < min(2, framing.is_edge.sum()) or not is_convex(corners := corners_of(sides)):
        return None
    within = view.cells_within(corners)
    own = cells & ((text > 0) | (grown(within, 2 * BULGE + 1) & (view.sheet > SURE_SHEET)))
    outline = Outline(corners, framing.is_edge, within | own)
    return _trimmed(view, outline, framing.is_fold)


def _trimmed(view: View, outline: Outline, is_fold: np.ndarray) -> Outline:
    """Leave out a binding, and in a photograph a cover, with all that lies beyond them."""
    for side in range(4):
        if (holes := inside_binding(view, outline.corners, side, outline.is_edge[side])) is not None:
            outline = _moved(view, replace(outline, cuts=(*outline.cuts, holes)), side, holes)
    for side in np.flatnonzero(outline.is_edge & ~is_fold & (not outline.is_flat)).tolist():
        outline = _moved(view, outline, side, inside_cover(view, outline.corners, side))
    return outline


def _moved(view: View, outline: Outline, side: int, ends: np.ndarray | None) -> Outline:
    if ends is None:
        return outline
    sides, is_edge = sides_of(outline.corners), outline.is_edge.copy()
    sides[side], is_edge[side] = ends, True
    if not is_convex(corners := corners_of(sides)):
        return outline
    return Outline(corners, is_edge, halves_of(view, outline.cells, ends)[0], cuts=outline.cuts)


def _fills(view: View) -> bool:
    """Tell whether the network sees no surroundings, and neither writing nor colour suggests any."""
    if np.mean(view.sheet < 0.5) >= _LEAST_SURROUNDINGS:
        return False
    if np.mean(view.text > 0.5) > _MUCH_TEXT:
        return True
    planes = [resized(plane, (32, 32), cv2.INTER_NEAREST) for plane in (view.luma, view.chroma)]
    colours = np.dstack(planes).astype(np.int16)
    rim = np.vstack([*colours[[0, -1]], *colours[:, [0, -1]].swapaxes(0, 1)])
    paper = np.median(colours[12:20, 12:20], axis=(0, 1))
    return bool(np.percentile(np.abs(rim - paper).max(axis=1), 90) <= _EVEN_LIGHT)


def find_leaves(view: View, sheet: Outline, is_upright: bool) -> tuple[Outline, ...]:
    """Return the two pages of an open book, the left or upper one first; or else the sheet alone."""
    # Where an edge is not seen, the sheet's middle may as well be the image's.
    frames = [sheet.corners] if sheet.is_edge.all() else [sheet.corners, rectangle(*view.size)]
    for fold in (find_fold(view, sheet.cells), middle_fold(view, frames, is_upright)):
        if fold is not None and (leaves := _parted(view, sheet, fold, is_upright)):
            return leaves
    return (sheet,)


def _parted(view: View, sheet: Outline, fold: np.ndarray, is_upright: bool) -> tuple[Outline, ...]:
    """Return the two pages, or none if they are too unequal or the fold runs along the lines."""
    across, down = np.abs(fold[1] - fold[0])
    halves = halves_of(view, sheet.cells, fold)
    lesser, greater = sorted(map(np.count_nonzero, halves))
    if (down > across) != is_upright or lesser < _WHOLE_PAGE**2 * greater:
        return ()
    found = [leaf for half in halves if (leaf := _leaf(view, sheet, half, fold)) is not None]
    found.sort(key=lambda leaf: leaf.corners[:, 0 if is_upright else 1].mean())
    return tuple(found) if len(found) == 2 else ()


def _main_part(view: View) -> np.ndarray:
    """Return the cells of the piece of paper that has most area and writing."""
    paper = opened(closed((np.maximum(view.sheet, view.fold) > 0.5).view(np.uint8), 3), 3)
    count, numbers = cv2.connectedComponents(paper, connectivity=4)
    weights = np.bincount(numbers.ravel(), (paper * (1 + view.text)).ravel(), count)
    return (numbers == weights.argmax()) & paper.view(bool)


def _runs_out(cells: np.ndarray) -> bool:
    return bool(cells[[0, -1]].any() or cells[:, [0, -1]].any())


def _leaf(view: View, sheet: Outline, half: np.ndarray, fold: np.ndarray) -> Outline | None:
    """Put the fold in the place of the side that is farthest from one half of the sheet."""
    sides, is_edge, way = sides_of(sheet.corners), sheet.is_edge.copy(), fold[1] - fold[0]
    inward = np.sign(cross(way, view.centres(half).mean(axis=0) - fold[0]))
    far = (inward * cross(way, sides.mean(axis=1) - fold[0])).argmin()
    sides[far], is_edge[far] = fold if inward > 0 else fold[::-1], True
    if not is_convex(corners := corners_of(sides)):
        return None
    return Outline(corners, is_edge, half, int(far), (*sheet.cuts, sides[far]))
