"""Outlines as PAGE wants them: each word within its line, and each line within its region."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from ..content.text import Box, Line, box_round
from ..regions.tracing import trace_regions
from ..segmentation import Region

Polygon = Sequence[Sequence[int]]


def corners(box: Box) -> Polygon:
    left, top, right, bottom = box
    return (left, top), (right, top), (right, bottom), (left, bottom)


def line_outline(line: Line) -> Polygon:
    """Return the convex hull of the words and baseline, which on a skewed page is less than their box."""
    return _hull([*baseline_of(line), *(corner for word in line.words for corner in corners(word.box))])


def baseline_of(line: Line) -> Polygon:
    """Return the baseline's ends, within the line's box; nothing if they meet there."""
    start, end = np.rint(line.baseline).astype(int).clip(line.box[:2], line.box[2:]).tolist()
    return (start, end) if start != end else ()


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
