"""Give upright rectangular photographs their exact edges, from the page at full resolution."""

from __future__ import annotations

import math

import cv2
import numpy as np
from PIL import Image

from ...features.block_statistics import BLOCK
from ...segmentation import Label

_PHOTO = int(Label.PHOTO)
SMALLEST_SIDE = 3  # Blocks.
LEAST_FILL = 0.75  # Of its box, for a photograph to be tried as a rectangle.
REACH = 12  # Working pixels either side of the rough edge.
SAMPLES = 96  # Places along an edge that are looked at.
FULL_STEP = (
    12  # Grey levels. A larger step is no more of an edge, so a pale sky counts as much as a dark coat.
)
LEAST_STRAIGHTNESS = 0.3


def square_photographs(
    labels: np.ndarray, fine: np.ndarray, blocks: np.ndarray, image: Image.Image, step: tuple[float, float]
) -> None:
    """Correct `labels` in place. `fine` and `blocks` are the same map at the working size and by blocks."""
    boxes = cv2.connectedComponentsWithStats((blocks == _PHOTO).view(np.uint8), connectivity=4)[2][1:]
    found = []
    for left, top, width, height, area in boxes.tolist():
        if min(width, height) < SMALLEST_SIDE or area < LEAST_FILL * width * height:
            continue
        x, y = max(0, left - 1) * BLOCK, max(0, top - 1) * BLOCK
        mask = fine[y : (top + height + 1) * BLOCK, x : (left + width + 1) * BLOCK]
        (x0, x1), (y0, y1) = _rough_span(mask[::BLOCK]), _rough_span(mask[:, ::BLOCK].T)
        rough = [
            round(v) for v in ((x + x0) * step[0], (y + y0) * step[1], (x + x1) * step[0], (y + y1) * step[1])
        ]
        rough[2:] = min(rough[2], image.width), min(rough[3], image.height)
        if rough[2] <= rough[0] or rough[3] <= rough[1]:
            continue
        reach = math.ceil(REACH * step[0]), math.ceil(REACH * step[1])
        edges = [_straight_edge(image, rough, side, reach[side % 2]) for side in range(4)]
        # One side may be lost, where a white sky meets white paper.
        if edges.count(None) <= 1:
            box = [guess if edge is None else edge for guess, edge in zip(rough, edges, strict=True)]
            if box[0] < box[2] and box[1] < box[3]:
                found.append((box, rough, reach))
    # Clear all before painting any, so that close neighbours do not cut into each other.
    for box, rough, reach in found:
        _clear_fringe(labels, box, rough, reach)
    for box, _, reach in found:
        _paint(labels, box, reach)


def _rough_span(lines: np.ndarray) -> tuple[int, int]:
    """Return where most lines enter and leave the photograph."""
    shares = np.count_nonzero(lines == _PHOTO, axis=0)
    inside = np.flatnonzero(2 * shares >= shares.max())
    return int(inside[0]), int(inside[-1]) + 1


def _straight_edge(image: Image.Image, rough: list[int], side: int, reach: int) -> int | None:
    """Find the line near one side (left, top, right, bottom) across which the pixels change all along."""
    axis, outward = side % 2, 1 if side >= 2 else -1
    limit = image.size[axis]
    low, high = max(0, rough[side] - reach), min(limit, rough[side] + reach)
    box, size = list(rough), [min(SAMPLES, rough[3 - axis] - rough[1 - axis])] * 2
    box[axis], box[axis + 2], size[axis] = low, high, high - low
    strip = image.resize((size[0], size[1]), Image.Resampling.NEAREST, (box[0], box[1], box[2], box[3]))
    pixels = np.asarray(strip.convert("RGB"), np.int16)
    pixels = pixels if axis else pixels.transpose(1, 0, 2)
    change = np.abs(pixels[1:] - pixels[:-1])
    change = np.maximum(np.maximum(change[..., 0], change[..., 1]), change[..., 2])
    places = np.arange(low + 1, high)[::outward]
    strength = (np.minimum(change, FULL_STEP).mean(axis=1) / FULL_STEP)[::outward]
    at_border = abs(rough[side] - (limit if outward > 0 else 0)) <= reach // 2
    border = (limit if outward > 0 else 0) if at_border else None
    if not len(places):
        return border
    # The edge has calm outside it, unlike a line of the picture or of its halftone screen.
    padded = np.r_[strength, [strength[-1]] * 3]
    score = strength - 0.7 * np.maximum(padded[1:-2] * 0.5, (padded[2:-1] + padded[3:]) / 2)
    best = int(np.argmax(score * (1 - 0.5 * np.abs(places - rough[side]) / reach)))
    return int(places[best]) if score[best] >= LEAST_STRAIGHTNESS else border


def _clear_fringe(labels: np.ndarray, box: list[int], rough: list[int], reach: tuple[int, int]) -> None:
    left, top = (max(0, min(box[axis], rough[axis]) - reach[axis] // 2) for axis in (0, 1))
    right, bottom = (max(box[axis + 2], rough[axis + 2]) + reach[axis] // 2 for axis in (0, 1))
    for fringe in _frame(labels, [left, top, right, bottom], box):
        fringe[fringe == _PHOTO] = Label.BACKGROUND


def _paint(labels: np.ndarray, box: list[int], reach: tuple[int, int]) -> None:
    """Make the rim photo. Further in, text printed over the photograph stays."""
    left, top = min(box[0] + reach[0], box[2]), min(box[1] + reach[1], box[3])
    core = [left, top, max(left, box[2] - reach[0]), max(top, box[3] - reach[1])]
    for rim in _frame(labels, box, core):
        rim[:] = _PHOTO


def _frame(labels: np.ndarray, outer: list[int], inner: list[int]) -> list[np.ndarray]:
    """Return four views that cover what lies in the outer box and not in the inner one."""
    across, down = slice(outer[0], outer[2]), slice(inner[1], inner[3])
    return [
        labels[outer[1] : inner[1], across],
        labels[inner[3] : outer[3], across],
        labels[down, outer[0] : inner[0]],
        labels[down, inner[2] : outer[2]],
    ]
