"""Label map -> regions. Work and memory follow the map's runs and outlines, not its area."""

from __future__ import annotations

import math

import cv2
import numpy as np

from ..content.labels import Label, Region
from ..speed.jit import lean
from .runs import first_runs

_PIXELS_PER_STRIP = 1 << 19
# An outline with more corners than this is a staircase along a slanted or curved edge.
_MOST_EXACT_CORNERS = 16
_LEAST_TOLERANCE = 0.75  # Any less would keep every step of a staircase.
_TOLERANCE_PER_SIDE = 0.001  # 3 pixels on A4 at 300 dpi.


def trace_regions(
    labels: np.ndarray, certainty: np.ndarray | None = None, tolerance: float | None = None
) -> tuple[Region, ...]:
    """Return every 4-connected area of one label but background, ordered by its first pixel.

    A polygon is the outer outline, so it covers its region's holes. It may stray by `tolerance` pixels,
    by default a thousandth of the page's mean side and at least 1; 0 gives the exact outline.
    """
    labels = np.ascontiguousarray(labels, np.uint8).view()
    labels.flags.writeable = False  # Numba would compile again for each kind of array.
    width = labels.shape[1]
    starts, stops = _runs(labels)
    values = labels.ravel()[starts]
    firsts, members = np.unique(first_runs(starts, stops, values, width), return_inverse=True)
    if certainty is None:
        confidences = np.ones(len(firsts))
    else:
        sums = _certainty_sums(starts, stops, labels.shape, certainty)
        confidences = np.clip(np.bincount(members, sums) / np.bincount(members, stops - starts), 0, 1)

    if tolerance is None:
        tolerance = max(1, _TOLERANCE_PER_SIDE * math.sqrt(labels.size))
    corners = np.empty((4 * len(starts), 2), np.int32)
    regions = []
    for start, value, confidence in zip(starts[firsts].tolist(), values[firsts], confidences, strict=True):
        outline = corners[: _follow_outline(labels, start % width, start // width, corners)]
        left, top, across, down = cv2.boundingRect(outline)
        polygon = _without_loops(outline)
        if len(polygon) > _MOST_EXACT_CORNERS:
            polygon = _simplified(polygon, tolerance)
        box = (left, top, left + across - 1, top + down - 1)
        regions.append(Region(Label(value), polygon, box, float(confidence)))
    return tuple(regions)


def _runs(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where each row's runs of one label start and stop in the flattened map, background left out."""
    flat, width = labels.ravel(), labels.shape[1]
    step = max(1, _PIXELS_PER_STRIP // width) * width
    found = []
    for offset in range(0, flat.size, step):
        strip = flat[offset : offset + step]
        changes = np.empty(strip.size, bool)
        np.not_equal(strip[1:], strip[:-1], out=changes[1:])
        changes[::width] = True
        found.append(np.flatnonzero(changes) + offset)
    edges = np.concatenate([*found, [flat.size]])
    kept = flat[edges[:-1]] != Label.BACKGROUND
    return edges[:-1][kept], edges[1:][kept]


def _certainty_sums(
    starts: np.ndarray, stops: np.ndarray, shape: tuple[int, ...], certainty: np.ndarray
) -> np.ndarray:
    """Return the certainty summed over each run's pixels."""
    (height, width), (rows, columns) = shape, certainty.shape
    integral = np.concatenate([[0], np.cumsum(certainty, dtype=np.float64)])
    y, x = np.divmod(starts, width)
    cells_per_pixel = columns / width
    left = (2 * y + 1) * rows // (2 * height) * columns + x * cells_per_pixel
    right = left + (stops - starts) * cells_per_pixel
    before, after = (np.interp(end, np.arange(integral.size), integral) for end in (left, right))
    return (after - before) / cells_per_pixel


@lean
def _follow_outline(labels: np.ndarray, left: int, top: int, corners: np.ndarray) -> int:
    """Walk clockwise between the pixels from a region's first corner; store the corners and count them."""
    height, width = labels.shape
    label = labels[top, left]
    x, y, dx, dy = left, top, 0, -1
    count = 0
    while count == 0 or x != left or y != top:
        # The two pixels ahead, on the right hand and on the left.
        rx, ry = x + (dx - dy - 1) // 2, y + (dy + dx - 1) // 2
        lx, ly = rx + dy, ry - dx
        turn = 0
        if not (0 <= rx < width and 0 <= ry < height and labels[ry, rx] == label):
            turn = 1
        elif 0 <= lx < width and 0 <= ly < height and labels[ly, lx] == label:
            turn = -1
        if turn:
            corners[count, 0], corners[count, 1] = x, y
            count += 1
            dx, dy = -turn * dy, turn * dx
        x, y = x + dx, y + dy
    return count


def _without_loops(outline: np.ndarray) -> tuple[tuple[int, int], ...]:
    """Cut off each walk round a hole that meets the outside at a corner, where the outline touches itself."""
    kept: dict[tuple[int, int], None] = {}
    for corner in zip(*outline.T.tolist(), strict=True):
        while corner in kept:
            kept.popitem()
        kept[corner] = None
    return tuple(kept)


def _simplified(polygon: tuple[tuple[int, int], ...], tolerance: float) -> tuple[tuple[int, int], ...]:
    """Drop corners by Douglas-Peucker, more cautiously wherever the result would cross itself."""
    exact = np.array(polygon, np.int32)
    while tolerance >= _LEAST_TOLERANCE:
        fewer = cv2.approxPolyDP(exact, tolerance, closed=True).reshape(-1, 2)
        if len(fewer) == len(exact):
            break
        if len(fewer) >= 4 and cv2.contourArea(fewer) > 0 and is_simple(fewer):
            return tuple(zip(*fewer.T.tolist(), strict=True))
        tolerance /= 2
    return polygon


@lean
def is_simple(polygon: np.ndarray) -> bool:
    """Tell whether no two edges meet, neighbours apart. Needs four corners or more."""
    count = len(polygon)
    for i in range(count - 2):
        ax, ay, bx, by = polygon[i, 0], polygon[i, 1], polygon[i + 1, 0], polygon[i + 1, 1]
        for j in range(i + 2, count if i else count - 1):
            k = j + 1 if j + 1 < count else 0
            cx, cy, dx, dy = polygon[j, 0], polygon[j, 1], polygon[k, 0], polygon[k, 1]
            if max(cy, dy) < min(ay, by) or min(cy, dy) > max(ay, by):
                continue
            if max(cx, dx) < min(ax, bx) or min(cx, dx) > max(ax, bx):
                continue
            side_c = float((bx - ax) * (cy - ay) - (by - ay) * (cx - ax))
            side_d = float((bx - ax) * (dy - ay) - (by - ay) * (dx - ax))
            side_a = float((dx - cx) * (ay - cy) - (dy - cy) * (ax - cx))
            side_b = float((dx - cx) * (by - cy) - (dy - cy) * (bx - cx))
            if side_c * side_d <= 0 and side_a * side_b <= 0:
                return False
    return True
