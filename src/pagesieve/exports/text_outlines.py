"""Outlines as PAGE wants them: each word within its line, and each line within its region."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from .._text import Box, Line, box_round
from ..regions.tracing import trace_regions
from ..segmentation import Region

Polygon = Sequence[Sequence[int]]


def corners(box: Box) -> Polygon:
    left, top, right, bottom = box
    return (left, top), (right, top), (right, bottom), (left, bottom)


def line_outline(line: Line) -> Polygon:
    """Return the convex hull of the words, which on a skewed page is much less than their box."""
    return _hull([corner for word in line.words for corner in corners(word.box)])


def baseline_within(line: Line) -> Polygon | None:
    """Return the part of the baseline that lies in the line's outline, if any does."""
    outline, (start, end) = np.array(line_outline(line), np.int32), np.array(line.baseline)
    points = np.linspace(start, end, 200).round().astype(int).tolist()

    def is_inside(point: list[int]) -> bool:
        return cv2.pointPolygonTest(outline, point, measureDist=True) >= -1

    first, last = (next(filter(is_inside, way), None) for way in (points, reversed(points)))
    return (first, last) if first and last and first != last and min(*first, *last) >= 0 else None


def outline_round(region: Region, lines: Sequence[Line]) -> Polygon:
    """Return the region's outline, widened wherever a line reaches out of it."""
    outlines = [np.array(outline, np.int32) for outline in (region.polygon, *map(line_outline, lines))]
    left, top, right, bottom = box_round([region.box, *(line.box for line in lines)])
    lattice = np.zeros((bottom - top + 1, right - left + 1), np.uint8)
    areas = [
        cv2.countNonZero(cv2.fillPoly(lattice, [outline], (1,), offset=(-left, -top))) for outline in outlines
    ]
    if areas[-1] == areas[0]:
        return region.polygon
    pixels = lattice[1:, 1:] | lattice[1:, :-1] | lattice[:-1, 1:] | lattice[:-1, :-1]
    whole, *apart = trace_regions(pixels, tolerance=1)
    if apart:
        return _hull(np.concatenate(outlines).tolist())
    return [(x + left, y + top) for x, y in whole.polygon]


def _hull(points: Polygon) -> Polygon:
    return cv2.convexHull(np.array(points, np.int32))[:, 0].tolist()
