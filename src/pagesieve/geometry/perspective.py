"""The true shape of a rectangle that was photographed at a slant.

A pinhole camera with its axis in the middle of the image shows a parallelogram in space whose shape depends
on the focal length alone. The length is chosen to make its corners square, and to be near a phone's.
"""

from __future__ import annotations

import math

import numpy as np

from .quads import corners_of, homography, is_convex, rectangle, sides_of, turning
from .sheet import Outline

_FOCAL_LENGTHS = 0.65 * np.exp(np.linspace(-1, 1.6, 53))  # Of the image's diagonal; 0.65 is a 28 mm lens.
_UNUSUAL = np.log(_FOCAL_LENGTHS / 0.65) / 0.3
_OUT_OF_SQUARE = math.radians(1.5)  # What bent paper and misplaced corners account for.
_PAPER_SHAPES = (math.sqrt(2), 11 / 8.5, 14 / 8.5)  # The A series, letter and legal.
_NEAR_SHAPE = 0.03


def rectifying(outline: Outline, size: tuple[int, int], skew: float) -> np.ndarray:
    """Return the matrix from a view of this size to a rectangle that is no smaller either way."""
    corners = _completed(outline, skew)
    shape = proportions(corners, size)
    if outline.is_edge.all():
        for known in (each**power for each in _PAPER_SHAPES for power in (1, -1)):
            shape = known if abs(math.log(shape / known)) < _NEAR_SHAPE else shape
    top, right, bottom, left = np.hypot(*(np.roll(corners, -1, axis=0) - corners).T)
    height = max((left + right) / 2, (top + bottom) / 2 / shape)
    return homography(corners, rectangle(height * shape, height))


def proportions(corners: np.ndarray, size: tuple[int, int]) -> float:
    """Return the width over the height of the rectangle that shows these corners in an image of this size."""
    centred = (corners - np.divide(size, 2)) / math.hypot(*size)
    sides = homography(rectangle(1, 1), centred)[:, :2]
    across, down = (
        np.column_stack([np.outer(1 / _FOCAL_LENGTHS, side[:2]), np.full(len(_UNUSUAL), side[2])])
        for side in sides.T
    )
    widths, heights = np.linalg.norm(across, axis=1), np.linalg.norm(down, axis=1)
    cosines = (across * down).sum(axis=1) / (widths * heights)
    best = np.argmin((cosines / _OUT_OF_SQUARE) ** 2 + _UNUSUAL**2)
    return float(widths[best] / heights[best])


def _completed(outline: Outline, skew: float) -> np.ndarray:
    """Replace each side that is the image's frame by a likely line, beyond all that shows of the sheet."""
    sides = sides_of(outline.corners)
    for side in np.flatnonzero(~outline.is_edge):
        start, end = sides[side - 2]
        way = start - end if outline.is_edge[side - 2] else turning(90 * side - skew)[:2, 0]
        outermost = max(sides[side], key=lambda point: point @ (way[1], -way[0]))
        sides[side] = outermost, outermost + way
    corners = corners_of(sides)
    return corners if is_convex(corners) else outline.corners
