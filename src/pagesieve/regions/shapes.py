"""The outline of each picture: a rectangle where it is one, and else its own shape. Lengths are in cells."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import cv2
import numpy as np

from ..content.labels import Label
from .patches import Patch, hull, marks
from .survey import Box, Survey, square
from .tracing import is_simple

_RECTANGULAR = 0.93  # Of its box, for a photograph. A disc fills 0.79.
# The share of the upright box's area that a slanted one must undercut: for a photograph, and for a graphic.
_TILTED, _ASKEW = 0.98, 0.95
_SKEW = 0.1  # The steepest slope that is taken for the page's, and not the drawing's own.
_REACH = 5  # How far a graphic's strokes are followed beyond its patch.
_LETTERING_REACH = 6
_LETTERING_INSIDE = 0.75  # Of a patch of text, which must lie within that reach of the graphic.
_LETTERING_SHARE = 0.06  # Of the graphic's area. More text than that is a caption or a paragraph.
_AXIS_SHARE = 0.1  # Of the graphic's width.
_FOREIGN = 0.02  # Of a graphic's box. With more text or other pictures in it, the graphic keeps its shape.
_ROUND = 0.04  # How far, as a share, a round graphic's area may be from an ellipse's.
_CRACK = 7  # An outline passes over narrower clefts.
_TOLERANCE = 1.0
_PROBES = 9  # Lines each way on which a rectangle's edges are read from the full label map.


class Shape(NamedTuple):
    """`outline` and `holes` are corners of the page's pixels; `lettering` is boxes of cells."""

    outline: np.ndarray
    holes: list[np.ndarray]
    lettering: list[Box]


def photo_shape(survey: Survey, patch: Patch, labels: np.ndarray, text: list[Box]) -> Shape:
    """Text that is printed over a photograph counts towards its shape."""
    box, mask = patch.box, patch.mask
    if overprinted := [line for line in text if line.shared_area(box) == line.area]:
        mask = mask.copy()
        for line in overprinted:
            is_text = survey.cells[line.window] == Label.TEXT.value
            mask[line.moved(-box.left, -box.top).window][is_text] = 255
    area = cv2.countNonZero(mask)
    if area < _TILTED * box.area:
        corners, slanted_area = _slanted_box(hull(mask))
        if _RECTANGULAR * slanted_area <= area and slanted_area < _TILTED * box.area:
            return Shape(survey.on_page(corners + box[:2]), [], [])
    if area >= _RECTANGULAR * box.area:
        return Shape(_exact_box(survey, box, labels).corners, [], [])
    return own_shape(survey, box, mask)


def graphic_shape(survey: Survey, patch: Patch, text: list[Box]) -> Shape:
    """A graphic takes in its lettering and the ends of its strokes, and is cut close to its ink."""
    near = patch.box.grown(_LETTERING_REACH, survey.cells.shape)
    lettering = [line for line in text if _is_lettering(line, near)]
    box = reduce(Box.joined, lettering, patch.box)
    room = box.grown(_REACH, survey.cells.shape)
    own = patch.within(room)
    for line in lettering:
        own[line.moved(-room.left, -room.top).window] = 255
    foreign = cv2.subtract(survey.cells[room.window], own)
    ink = marks(survey, room)
    ink[cv2.subtract(cv2.dilate(foreign, square(_REACH)), own) > 0] = 0
    inner = _fitted(ink, box.moved(-room.left, -room.top))
    if not inner.area:
        return own_shape(survey, patch.box, patch.mask)
    box, ink = inner.moved(room.left, room.top), ink[inner.window]
    rim = hull(ink)
    corners, slanted_area = _slanted_box(rim)
    if _is_round(rim, slanted_area):
        return own_shape(survey, box, cv2.fillConvexPoly(np.zeros_like(ink), rim, 255))._replace(
            lettering=lettering
        )
    across, down = np.sort(np.abs(corners[1] - corners[0]))
    is_skewed = across < _SKEW * down or cv2.contourArea(rim) > _RECTANGULAR * slanted_area
    if is_skewed and slanted_area < _ASKEW * box.area:
        return Shape(survey.on_page(corners + box[:2]), [], lettering)
    if cv2.countNonZero(foreign[inner.window]) > _FOREIGN * box.area:
        return own_shape(survey, patch.box, patch.mask)
    return Shape(survey.on_page(box.corners), [], lettering)


def _is_lettering(line: Box, near: Box) -> bool:
    """Lettering lies within a graphic's reach; or beside it, if it is as short as the numbers of an axis."""
    shared = line.shared_area(near)
    if not shared or line.area > _LETTERING_SHARE * near.area:
        return False
    is_beside = near.top <= line.top and line.bottom <= near.bottom
    return shared >= _LETTERING_INSIDE * line.area or (is_beside and line.width <= _AXIS_SHARE * near.width)


def own_shape(survey: Survey, box: Box, mask: np.ndarray) -> Shape:
    """Follow the mask's edge, a little outside it."""
    margin = _CRACK
    padded = cv2.copyMakeBorder(mask, margin, margin, margin, margin, cv2.BORDER_CONSTANT)
    # A contour runs through the first corner of each cell, so one cell more reaches the last corner.
    spread = cv2.dilate(cv2.morphologyEx(padded, cv2.MORPH_CLOSE, square(_CRACK)), square(2), anchor=(1, 1))
    contours, links = cv2.findContours(spread, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    largest = max(range(len(contours)), key=lambda index: cv2.contourArea(contours[index]))
    origin = box.left - margin, box.top - margin
    holes = [
        survey.on_page(hole[:, 0] + origin)
        for hole, link in zip(contours, links[0], strict=True)
        if link[3] == largest
    ]
    tolerance = max(_TOLERANCE, min(box.width, box.height) / 100)
    for contour in contours[largest], cv2.convexHull(contours[largest]):
        for allowed in tolerance, 2 * tolerance, 4 * tolerance:
            corners = survey.on_page(cv2.approxPolyDP(contour, allowed, closed=True)[:, 0] + origin)
            if len(corners) >= 4 and is_simple(corners):
                return Shape(corners, holes, [])
    return Shape(survey.on_page(box.corners), [], [])


def _slanted_box(rim: np.ndarray) -> tuple[np.ndarray, float]:
    centre, (width, height), angle = cv2.minAreaRect(rim)
    return cv2.boxPoints((centre, (width + 1, height + 1), angle)) + 0.5, (width + 1) * (height + 1)


def _is_round(rim: np.ndarray, box_area: float) -> bool:
    """An ellipse fills a quarter of pi of its box, and has no long straight side."""
    if abs(cv2.contourArea(rim) - box_area * np.pi / 4) > _ROUND * box_area:
        return False
    longest = np.hypot(*(rim[:, 0] - np.roll(rim[:, 0], 1, axis=0)).T).max()
    return bool(longest < cv2.arcLength(rim, closed=True) / 8)


def _fitted(ink: np.ndarray, box: Box) -> Box:
    """Move each side out to the first blank line, if there is one in reach, and then in to the ink."""
    top, bottom = _to_blank(ink[:, box.left : box.right].max(axis=1) > 0, box.top, box.bottom)
    left, right = _to_blank(ink[top:bottom].max(axis=0) > 0, box.left, box.right)
    return Box.around(ink[top:bottom, left:right]).moved(left, top)


def _to_blank(inked: np.ndarray, start: int, stop: int) -> tuple[int, int]:
    before, after = inked[: start + 1][::-1], inked[stop - 1 :]
    return start - max(0, int(before.argmin()) - 1), stop + max(0, int(after.argmin()) - 1)


def _exact_box(survey: Survey, box: Box, labels: np.ndarray) -> Box:
    """A method may know a photograph's edges to the pixel, so they are read from the full label map."""
    (left, top), (right, bottom) = survey.on_page(
        np.reshape(box.grown(1, survey.cells.shape), (2, 2))
    ).tolist()
    window = labels[top:bottom, left:right]
    spans = []
    for lines in window, window.T:
        counts = np.count_nonzero(
            lines[len(lines) // (2 * _PROBES) :: -(-len(lines) // _PROBES)] > Label.TEXT, axis=0
        )
        inside = np.flatnonzero(3 * counts >= counts.max())
        spans.append((int(inside[0]), int(inside[-1]) + 1))
    (first_column, last_column), (first_row, last_row) = spans
    return Box(first_column, first_row, last_column, last_row).moved(left, top)
