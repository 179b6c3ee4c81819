"""Whether a page is blank. Show-through, punched holes, creases, dust and the sheet's edge are no marks."""

from __future__ import annotations

import cv2
import numpy as np

from ._planes import closed, grown, highest, lowest, near, opened, resized, spread
from .blemishes import PLAIN_MARK, RIM, STROKE, Marks
from .remains import loose_bodies
from .sheet import Outline
from .view import View

# Lengths are in pixels of the view, whose long side is about 1000. Depths are shares of the paper's light.
_PLAIN_TEXT, _MOSTLY, _SAMPLES = 24, 0.3, 100  # So many cells of text with plain marks settle it at once.
_AROUND = np.arange(-4, 5)
_BUSY = 0.05  # Of the cells round a sheet.
_GROUND_STEP, _WIDEST_MARK, _GUTTER = 4, 15, 6  # The others are in steps of the first.
_FAINTEST, _FAINTEST_AMONG_MORE = 0.05, 0.11
_THIN_STANDS_OUT, _BROAD_STANDS_OUT = 1.7, 2.5  # Times the grain and the show-through.
_CLUTTER_PERCENTILE = 98
_SHOWS_THROUGH, _PEAKS = 0.17, 97  # The depth that show-through has at most as a rule; and a percentile.
_SHARP, _SHARP_AMONG_BLURRED, _CRISP = (
    0.48,
    0.62,
    0.8,
)  # Of a stroke's depth, which one pixel of its edge climbs.
_FEW_WORDS = 100  # Cells.
_MARGIN = 0.12  # Of the shorter side.
_STRAIGHT = 61  # Pixels of a crease.
_SOLID, _SOLID_SHARE = 0.6, 0.01  # An area this much darker than the paper is print, from this size on.
_TINT = 14  # Levels of chroma.


def is_blank(view: View, sheet: Outline, is_leaf: bool = False) -> bool:
    """Tell whether nothing is written or printed on a sheet, or on one leaf. In doubt, something is."""
    if _has_print(view, sheet.cells if is_leaf else np.ones_like(sheet.cells)):
        return False
    if not is_leaf and sheet.is_edge.any() and _is_busy(view, ~grown(sheet.cells, 7)):
        return False  # What was taken for the sheet may be the sky of a picture.
    grey = view.luma
    on_sheet = np.pad(view.cells_within(sheet.corners, grey.shape)[1:-1, 1:-1], 1)
    inner = lowest(on_sheet.view(np.uint8), 2 * RIM + 1).view(bool)
    if not inner.any():
        return bool(np.ptp(grey) < 255 * _FAINTEST)
    small = resized(grey, tuple(-(-side // _GROUND_STEP) for side in grey.shape), cv2.INTER_AREA)
    if np.median(small[resized(on_sheet, small.shape)]) < 255 * PLAIN_MARK:  # A negative, or a black cover.
        grey, small = ~grey, ~small
    ground = opened(closed(small, _WIDEST_MARK), 3)
    outside = ~resized(inner, ground.shape)
    middle = ~grown(outside, 2 * _GUTTER + 1)
    if _has_areas(view, ground, middle if middle.any() else np.ones_like(middle), outside):
        return False
    paper = np.maximum(resized(ground, grey.shape), 1)
    depth = cv2.divide(cv2.absdiff(paper, grey), paper, scale=255) * inner
    at_border = (spread(ground, 3) > PLAIN_MARK * ground) & near(outside, round(_MARGIN * min(ground.shape)))
    depth *= resized(~at_border, grey.shape)
    return not _has_marks(view, depth, inner)


def _has_print(view: View, cells: np.ndarray) -> bool:
    is_plain = _have_contrast(view, cells & (view.text > 0.5))
    return bool(is_plain.sum() >= _PLAIN_TEXT and is_plain.mean() > _MOSTLY)


def _is_busy(view: View, cells: np.ndarray) -> bool:
    return bool(cells.any() and np.mean(_have_contrast(view, cells)) > _BUSY)


def _have_contrast(view: View, cells: np.ndarray) -> np.ndarray:
    """Tell for a sample of the cells whether each holds a plain mark."""
    places = np.flatnonzero(cells)
    rows, columns = np.divmod(places[:: 1 + len(places) // _SAMPLES], cells.shape[1])
    x, y = (
        ((index + 0.5) * side).astype(int)[:, None] + _AROUND
        for index, side in zip((columns, rows), view.cell, strict=True)
    )
    width, height = view.size
    places = (y.clip(0, height - 1) * width)[:, :, None] + x.clip(0, width - 1)[:, None]
    squares = view.luma.take(places).reshape(len(x), _AROUND.size**2)
    lightest = squares.max(axis=1)
    return lightest - squares.min(axis=1) > PLAIN_MARK * np.maximum(lightest, 128)


def _has_areas(view: View, ground: np.ndarray, inner: np.ndarray, outside: np.ndarray) -> bool:
    """Tell whether there are wide dark or coloured areas, as in a picture."""
    chroma = cv2.blur(resized(view.chroma, ground.shape), (3, 3))[inner].astype(np.int16)
    is_dark = ground < _SOLID * np.percentile(ground[inner], 90)
    is_dark = (is_dark & ~_at_the_edge(is_dark, outside))[inner]
    is_tinted = np.abs(chroma - np.median(chroma[::7], axis=0)).max(axis=1) > _TINT
    return bool(np.mean(is_dark | is_tinted) > _SOLID_SHARE)


def _at_the_edge(dark: np.ndarray, outside: np.ndarray) -> np.ndarray:
    """Return what is broad, and reaches in a little from the edge: a gutter, a border, a tear or tape."""
    reach = round(_MARGIN * min(dark.shape))
    return loose_bodies(dark, outside, ~near(outside, reach), np.zeros_like(dark), 3)


def _writing(view: View, depth: np.ndarray) -> np.ndarray:
    """Return the network's regions of text, less those that are as faint and blurred as show-through."""
    is_text = view.text > 0.5
    count, numbers, boxes, _ = cv2.connectedComponentsWithStats(resized(is_text, depth.shape).view(np.uint8))
    is_pale, slopes = highest(depth, STROKE) < 255 * PLAIN_MARK, spread(depth, 2)
    peaks, sharpness = np.ones(count), np.ones(count)
    for number, (left, top, width, height, _) in enumerate(boxes[1:], 1):
        box = np.s_[top : top + height, left : left + width]
        if (own := (numbers[box] == number) & is_pale[box]).any():  # Dust says nothing of the rest.
            peak, slope = (np.percentile(plane[box][own], _PEAKS) for plane in (depth, slopes))
            # A page that was enlarged for the view is blurred by that.
            peaks[number], sharpness[number] = peak / 255, slope / max(peak, 1) / min(*view.step, 1)
    # A whole page may be in faint pencil, so the network is believed where it is of one mind.
    is_faint = resized(depth, is_text.shape, cv2.INTER_AREA) > 255 * _FAINTEST / 2
    faintest = _FAINTEST if is_text[is_faint].sum() > is_faint.sum() / 2 else _FAINTEST_AMONG_MORE
    is_blurred = count > 1 and np.average(sharpness[1:], weights=boxes[1:, 4]) < _SHARP
    is_sharp = sharpness > (_SHARP_AMONG_BLURRED if is_blurred else _SHARP)
    is_sharp |= is_text.sum() < _FEW_WORDS  # Show-through comes by the page.
    is_writing = peaks > np.select([sharpness > _CRISP, is_sharp], [_FAINTEST, faintest], _SHOWS_THROUGH)
    return is_writing[np.asarray(numbers, np.intp)] & (numbers > 0)


def _stands_out(depth: np.ndarray, inner: np.ndarray, times: float) -> np.ndarray:
    peaks = highest(depth, 8)[4::8, 4::8][inner[4::8, 4::8]]
    peaks = peaks[peaks < 255 * PLAIN_MARK]  # Dust hides no word.
    clutter = np.percentile(peaks, _CLUTTER_PERCENTILE) if peaks.size else 0
    return depth > np.clip(times * clutter, 255 * _FAINTEST, 255 * PLAIN_MARK)


def _without_creases(depth: np.ndarray) -> np.ndarray:
    """Take out long, thin and pale lines, which would sharpen the show-through that they cross."""
    for along, across in (((1, _STRAIGHT), (STROKE, 1)), ((_STRAIGHT, 1), (1, STROKE))):
        ridges = cv2.morphologyEx(depth, cv2.MORPH_TOPHAT, np.ones(across, np.uint8))
        line = cv2.morphologyEx(highest(ridges, 3), cv2.MORPH_OPEN, np.ones(along, np.uint8))
        depth = cv2.subtract(depth, np.minimum(ridges, line) * (line < 255 * _FAINTEST * 3))
    return depth


def _has_marks(view: View, depth: np.ndarray, inner: np.ndarray) -> bool:
    is_text, depth = _writing(view, depth), _without_creases(depth)
    # Show-through is blurred, so a thin stroke stands out from it sooner than a broad mark does.
    is_mark = _stands_out(depth, inner, _BROAD_STANDS_OUT) | _stands_out(
        depth - opened(depth, STROKE), inner, _THIN_STANDS_OUT
    )
    is_mark |= grown(is_mark, STROKE) & (depth > highest(depth, 2 * STROKE + 1) // 2)
    is_mark |= is_text & (depth > 255 * _FAINTEST)
    solid = resized(depth, tuple(side // 2 for side in depth.shape)) > 255 * _FAINTEST * 3
    is_mark &= is_text | ~grown(resized(_at_the_edge(solid, ~resized(inner, solid.shape)), depth.shape), 9)
    is_mark &= depth > highest(depth, STROKE) // 3  # A speck's blur is no part of its size.
    return bool(Marks(is_mark, depth, is_text, inner, min(view.step)).are_meant.any())
