"""Arithmetic on boxes: integer rows of left, top, right and bottom, the last two exclusive."""

from __future__ import annotations

import cv2
import numpy as np


def as_boxes(rows: list) -> np.ndarray:
    """Return an (n, 4) array, also of no rows."""
    return np.array(rows, int).reshape(-1, 4)


def widths(boxes: np.ndarray) -> np.ndarray:
    return boxes[..., 2] - boxes[..., 0]


def heights(boxes: np.ndarray) -> np.ndarray:
    return boxes[..., 3] - boxes[..., 1]


def areas(boxes: np.ndarray) -> np.ndarray:
    return widths(boxes).clip(0) * heights(boxes).clip(0)


def hull(*boxes: np.ndarray) -> np.ndarray:
    """Return the box round all the boxes."""
    rows = np.vstack(boxes)
    return np.r_[rows[:, :2].min(axis=0), rows[:, 2:].max(axis=0)]


def common(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the intersections. A negative width or height is the gap between the two."""
    starts, stops = np.maximum(first[..., :2], second[..., :2]), np.minimum(first[..., 2:], second[..., 2:])
    return np.concatenate([starts, stops], axis=-1)


def share_inside(boxes: np.ndarray, outer: np.ndarray) -> np.ndarray:
    return areas(common(boxes, outer)) / areas(boxes).clip(1)


def mostly_inside(boxes: np.ndarray, outer: np.ndarray) -> np.ndarray:
    return share_inside(boxes, outer) > 0.5


def grown(boxes: np.ndarray, across: float | np.ndarray, down: float | np.ndarray) -> np.ndarray:
    across, down = np.broadcast_arrays(across, down)
    return boxes + np.rint(np.stack([-across, -down, across, down], axis=-1)).astype(int)


def window(box: np.ndarray) -> tuple[slice, slice]:
    """Return the box as an index into a page."""
    left, top, right, bottom = (max(0, side) for side in box.tolist())
    return slice(top, bottom), slice(left, right)


def painted(boxes: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    mask = np.zeros(shape, np.uint8)
    for box in boxes:
        mask[window(box)] = 1
    return mask


def touching(boxes: np.ndarray, shape: tuple[int, ...]) -> list[np.ndarray]:
    """Return the indices of each set of boxes that touch. Painting them keeps the work linear."""
    if not len(boxes):
        return []
    components = cv2.connectedComponents(painted(boxes, shape))[1]
    x, y = ((boxes[:, :2] + boxes[:, 2:] - 1) // 2).clip(0, np.array(shape[::-1]) - 1).T
    owners = components[y, x]
    order = np.argsort(owners, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)


def trimmed(box: np.ndarray, ink: np.ndarray) -> np.ndarray | None:
    """Shrink a box to the ink in it; None if there is none. `ink` has the box's size."""
    left, top, width, height = cv2.boundingRect(ink.astype(np.uint8))
    return np.tile(box[:2], 2) + np.array([left, top, left + width, top + height]) if width else None


def stretches(filled: np.ndarray, gap: float) -> list[tuple[int, int]]:
    """Return the start and stop of each stretch of true values, joining those closer than the gap."""
    places = np.flatnonzero(filled)
    parts = np.split(places, np.flatnonzero(np.diff(places) > gap) + 1)
    return [(int(part[0]), int(part[-1]) + 1) for part in parts if len(part)]
