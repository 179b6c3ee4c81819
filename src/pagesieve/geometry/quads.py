"""Points, lines and quadrilaterals. Corners go clockwise as seen, and side n leads from corner n on."""

from __future__ import annotations

import math

import cv2
import numpy as np


def shifting(x: float, y: float) -> np.ndarray:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]], float)


def scaling(x: float, y: float) -> np.ndarray:
    return np.array([[x, 0, 0], [0, y, 0], [0, 0, 1]], float)


def turning(degrees: float) -> np.ndarray:
    """Return the matrix that turns clockwise as seen, about the origin. Quarter turns are exact."""
    cosine, sine = (round(function(math.radians(degrees)), 15) for function in (math.cos, math.sin))
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])


def homography(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Return the matrix that takes four points to four others."""
    return cv2.getPerspectiveTransform(source.astype(np.float32), target.astype(np.float32))


def rectangle(width: float, height: float) -> np.ndarray:
    return np.array([(0, 0), (width, 0), (width, height), (0, height)], float)


def sides_of(corners: np.ndarray) -> np.ndarray:
    """Return each side's two ends, in shape (4, 2, 2)."""
    return corners[[(0, 1), (1, 2), (2, 3), (3, 0)],]


def corners_of(sides: np.ndarray) -> np.ndarray:
    """Return where each side's line meets that of the side before it."""
    starts, ways = sides[:, 0], sides[:, 1] - sides[:, 0]
    before = [3, 0, 1, 2]
    with np.errstate(divide="ignore", invalid="ignore"):
        along = cross(starts[before] - starts, ways[before]) / cross(ways, ways[before])
        return starts + along[:, None] * ways


def cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def is_convex(corners: np.ndarray) -> bool:
    ways = np.roll(corners, -1, axis=0) - corners
    return bool(np.isfinite(corners).all() and (cross(ways, np.roll(ways, -1, axis=0)) > 0).all())


def tilts(corners: np.ndarray) -> np.ndarray:
    """Return how far each side is turned anticlockwise from an upright rectangle's, in degrees."""
    ways = np.roll(corners, -1, axis=0) - corners
    return (90 * np.arange(4) - np.degrees(np.arctan2(ways[:, 1], ways[:, 0])) + 180) % 360 - 180


def beyond(corners: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return how far each point lies outside each side, in shape (points, 4); negative inside."""
    ways = np.roll(corners, -1, axis=0) - corners
    return cross(points[:, None] - corners, ways / np.hypot(*ways.T)[:, None])


def clipped(polygon: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Return the part of a convex polygon within an image. OpenCV's function fails where sides coincide."""
    for side in range(4):
        distances, points = beyond(rectangle(*size), polygon)[:, side], []
        for index, (point, distance) in enumerate(zip(polygon, distances, strict=True)):
            before, was = polygon[index - 1], distances[index - 1]
            if was * distance < 0:
                points.append(before + (point - before) * was / (was - distance))
            if distance <= 0:
                points.append(point)
        polygon = np.reshape(points, (-1, 2))
    return polygon
