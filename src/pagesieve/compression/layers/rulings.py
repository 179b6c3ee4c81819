"""Faint straight lines: ruling, squared paper, pencil underlines.

Among darker writing they would break into dashes and take its colour, so they are an ink of their own.
"""

from __future__ import annotations

from collections.abc import Collection
from functools import reduce

import cv2
import numpy as np

from ..cells import CELL, areas, bands, in_pixels, inside, reduced, to_pixels, widened
from ..resampling import highest, lowest
from .ink import INK_FROM, PLAIN_PAPER

_THICKEST = 7  # Pixels.
_LENGTH = 45  # Pixels that a line must run, straight to within one.
_CROSSING = 21  # A line goes on under a stroke of this width.
_INK_BLUR = _SMOOTHING = 5
_EVENNESS = 0.45  # A line's weakest part, over its strongest.
_FAINTEST, _CLEAR_OF_NOISE = 16, 2.5  # Grey levels, and times the faintest mark.
_SHORTEST, _SKEW = 91, 5  # A page has ruling if a line runs on for so many more pixels, within so many.
_LEAST_PIXELS = 300
_OCTET = 8
_REACH = 4  # Cells along a line, over which one of its pixels has a say.
_BAND = 6  # Cells.
_ACROSS = np.ones((3, 1), np.uint8)
_ALONG, _BRIDGE, _RULING = (np.ones((1, length), np.uint8) for length in (_LENGTH, _CROSSING, _SHORTEST))


def ruling_inkiness(
    contrast: np.ndarray, inks: Collection[np.ndarray], floor: np.ndarray
) -> np.ndarray | None:
    """Turn `contrast` into the inkiness of the lines that no other ink holds, and return it; or None.

    `floor` is each cell's faintest mark.
    """
    faintest = cv2.convertScaleAbs(np.maximum(_CLEAR_OF_NOISE * floor, _FAINTEST))
    thin, covered = np.empty_like(contrast), np.empty_like(contrast)
    level, upright = np.empty((2, *floor.shape), bool)
    for area, wide, inner in areas(np.ones(floor.shape, bool), margin=2):
        inkiest = reduce(np.maximum, (ink[wide] for ink in inks))
        hidden = highest(cv2.threshold(inkiest, INK_FROM, 255, cv2.THRESH_BINARY)[1], _INK_BLUR)
        left = cv2.subtract(contrast[wide], hidden)
        left, hidden = cv2.subtract(left, highest(lowest(left, _THICKEST), _THICKEST)), highest(hidden, 3)
        thin[area], covered[area] = left[inner], hidden[inner]
        marked = cv2.compare(left, to_pixels(faintest[reduced(wide, CELL)], left.shape), cv2.CMP_GT)
        level[reduced(area, CELL)], upright[reduced(area, CELL)] = (
            cells[reduced(inner, CELL)] for cells in _likely_cells(marked, hidden)
        )
    inkiness = contrast
    inkiness[:] = 0
    _draw_level_lines(level, thin, covered, faintest, inkiness)
    _draw_level_lines(upright.T, thin.T, covered.T, faintest.T, inkiness.T)
    return (
        inkiness
        if cv2.countNonZero(cv2.threshold(inkiness, INK_FROM, 255, cv2.THRESH_BINARY, dst=thin)[1])
        >= _LEAST_PIXELS
        else None
    )


def _likely_cells(marked: np.ndarray, covered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rule out most cells for level lines, and for upright ones, eight pixels at a time."""
    crest = cv2.dilate(marked, _ACROSS)
    level = _runs_on((crest | covered).view(np.uint64) == np.iinfo(np.uint64).max, crest.view(np.uint64) != 0)
    crest = cv2.dilate(marked, _ACROSS.T).reshape(-1, _OCTET, marked.shape[1])
    whole = (crest | covered.reshape(crest.shape)).min(axis=1)
    return level, _runs_on(cv2.transpose(whole) > 0, cv2.transpose(crest.max(axis=1)) > 0).T


def _runs_on(is_whole: np.ndarray, has_crest: np.ndarray) -> np.ndarray:
    """Return the cells in which octets may be a line: crest or ink throughout, with no long crossing."""
    is_near = cv2.dilate(has_crest.view(np.uint8), np.ones((1, _CROSSING // _OCTET + 1), np.uint8))
    likely = cv2.erode(is_near & is_whole, np.ones((1, _LENGTH // _OCTET - 1), np.uint8))
    rows = likely.reshape(-1, CELL, likely.shape[1]).max(axis=1)
    return (rows[:, ::2] | rows[:, 1::2]) > 0


def _draw_level_lines(
    likely: np.ndarray, thin: np.ndarray, covered: np.ndarray, faintest: np.ndarray, inkiness: np.ndarray
) -> None:
    """Add the lines that run across to `inkiness`, if any is long enough for a ruling."""
    is_ruled, found = False, []
    cells = cv2.dilate(np.ascontiguousarray(likely).view(np.uint8), np.ones((1, _REACH + 1), np.uint8))
    for window in bands(cells, _BAND):
        rows, columns = widened(window, 1, cells.shape)[0], widened(window, _REACH, cells.shape)[1]
        wide, inner = in_pixels((rows, columns)), in_pixels(inside(window, (rows, columns)))
        own, limits = _copied(thin[wide]), to_pixels(faintest[rows, columns], thin[wide].shape)
        crest = cv2.dilate(own, _ACROSS)
        weakest = cv2.erode(cv2.max(crest, _bridged(crest) & _copied(covered[wide])), _ALONG)
        if not cv2.hasNonZero(cv2.subtract(weakest, limits)):
            continue
        # A row of pale letters may be unbroken too, but is never even.
        least = cv2.max(cv2.convertScaleAbs(cv2.dilate(crest, _ALONG), alpha=_EVENNESS), limits)
        if (is_even := (weakest > least).view(np.uint8))[inner].any():
            is_ruled = is_ruled or cv2.hasNonZero(
                cv2.erode(highest(is_even, _SKEW), _RULING, borderValue=(0,))[inner]
            )
            found.append((in_pixels(window), own, is_even, inner))
    for area, own, is_even, inner in found if is_ruled else ():
        line = _bridged(cv2.blur(own, (_SMOOTHING, 1)))
        share = cv2.divide(line, highest(line, _SMOOTHING), scale=2 * (INK_FROM - PLAIN_PAPER))
        np.maximum(
            inkiness[area], ((share + PLAIN_PAPER) * cv2.dilate(is_even, _ALONG))[inner], out=inkiness[area]
        )


def _copied(plane: np.ndarray) -> np.ndarray:
    """OpenCV copies a transposed view several times as fast as NumPy."""
    return plane.copy() if plane.strides[1] == 1 else cv2.transpose(plane.T)


def _bridged(line: np.ndarray) -> np.ndarray:
    return cv2.erode(cv2.dilate(line, _BRIDGE), _BRIDGE)
