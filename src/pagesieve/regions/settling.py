"""Settle a page's pictures, and make its label map agree with them."""

from __future__ import annotations

import cv2
import numpy as np

from ..content.labels import Label, Region, Role
from .patches import is_blank
from .pictures import find_pictures
from .shapes import Shape, graphic_shape, own_shape, photo_shape
from .survey import Box, Survey, square

_SPECK_OF_TEXT = 3  # Cells, both ways.


def settle_pictures(survey: Survey, labels: np.ndarray) -> list[Region]:
    """Return the pictures. In `labels`, they alone stay photo or graphic, and specks and blanks go."""
    is_text = (survey.cells == Label.TEXT.value).view(np.uint8)
    text: list[Box] = []
    nothing: list[Box] = []
    for contour in cv2.findContours(is_text, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        box = Box.around(contour)
        is_speck = max(box.width, box.height) < _SPECK_OF_TEXT
        (nothing if is_speck or _shows_nothing(survey, box) else text).append(box)
    patches, mistaken = find_pictures(survey)
    shapes = [
        photo_shape(survey, patch, labels, text)
        if patch.label == Label.PHOTO
        else graphic_shape(survey, patch, text)
        for patch in patches
    ]

    cv2.threshold(labels, Label.TEXT, 0, cv2.THRESH_TOZERO_INV, dst=labels)
    for box in nothing + [box for shape in shapes for box in shape.lettering]:
        (left, top), (right, bottom) = survey.on_page(np.reshape(box.grown(1, is_text.shape), (2, 2)))
        labels[top:bottom, left:right] = Label.BACKGROUND
    for patch in mistaken:
        shape = own_shape(survey, patch.box, cv2.dilate(patch.mask, square(3)))
        paint(labels, shape.outline, Label.TEXT)
    regions = []
    # The smaller of two pictures that overlap is painted first, and so keeps its pixels.
    for patch, shape in sorted(zip(patches, shapes, strict=True), key=lambda pair: pair[0].box.area):
        region = region_of(patch.label, shape.outline, survey.mean(survey.certainty, patch.box, patch.mask))
        if region:
            _paint_background(labels, shape, region)
            regions.append(region)
    return regions


def region_of(
    label: Label, corners: np.ndarray, confidence: float, role: Role | None = None
) -> Region | None:
    """Return a region whose outline runs clockwise from its first corner; or None if it has no area."""
    points = [(x, y) for x, y in corners.tolist()]
    points = [point for point, before in zip(points, points[-1:] + points, strict=False) if point != before]
    area = cv2.contourArea(np.asarray(corners, np.int32), oriented=True)
    if not area:
        return None
    points = points if area > 0 else points[::-1]
    first = points.index(min(points, key=lambda point: point[::-1]))
    xs, ys = zip(*points, strict=True)
    return Region(
        label, (*points[first:], *points[:first]), (min(xs), min(ys), max(xs), max(ys)), confidence, role
    )


def paint(labels: np.ndarray, corners: np.ndarray, value: int) -> None:
    """Fill the pixels inside an outline through pixel corners."""
    box = Box(*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()).grown(0, labels.shape)
    if box.width > 0 and box.height > 0:
        cv2.fillPoly(labels[box.window], [(corners - box[:2]).astype(np.int32)], int(value))


def _shows_nothing(survey: Survey, box: Box) -> bool:
    # The top of a large patch nearly always settles it.
    return is_blank(survey, box._replace(bottom=min(box.bottom, box.top + 8))) and is_blank(survey, box)


def _paint_background(labels: np.ndarray, shape: Shape, region: Region) -> None:
    """Text that lies on a picture stays text."""
    box = Box(*region.box)
    window = labels[box.window]
    is_box = not shape.holes and cv2.contourArea(shape.outline.astype(np.int32)) == box.area
    if is_box:
        rows = np.flatnonzero(window.max(axis=1))
        top, bottom = (rows[0], rows[-1] + 1) if len(rows) else (0, 0)
        window[:top] = window[bottom:] = region.label
        window = window[top:bottom]
    if not window.size:
        return
    colour = cv2.threshold(window, 0, region.label, cv2.THRESH_BINARY_INV)[1]
    inside = None
    if not is_box:
        rings = [(corners - box[:2]).astype(np.int32) for corners in (shape.outline, *shape.holes)]
        inside = cv2.fillPoly(np.zeros_like(colour), rings, 255)
    cv2.bitwise_or(window, colour, dst=window, mask=inside)
