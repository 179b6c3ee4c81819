"""Give upright rectangular photographs their exact edges, from the page at full resolution."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from ...features.block_statistics import BLOCK
from ...features.reduction import Working
from ...regions.survey import Box
from ...segmentation import Label

_PHOTO = int(Label.PHOTO)
SMALLEST_SIDE = 20  # Working pixels.
LEAST_FILL = 0.75  # Of its box, for a photograph to be tried as a rectangle.
REACH = 12  # Working pixels either side of the rough edge.
SAMPLES = 96  # Places along an edge that are looked at.
# Grey levels. A larger step is no more of an edge, so a pale sky counts as much as a dark coat.
FULL_STEP = 12
LEAST_STRAIGHTNESS = 0.3  # The score of an edge: 1 is a full step all along, with calm outside.
GUTTER_CONTRAST = 0.6  # The share of each bank of a gutter that must stand out from it.
OUTSIDE_WEIGHT = 0.85  # How much change just outside a line counts against its being the edge.
ADJOINING_WEIGHT = 0.5  # Of that, for the very next line, into which a blurred edge spills.
DISTANCE_WEIGHT = 0.5  # The share of its score that a line loses at the far end of the reach.
FILL_STEP = 4  # Working pixels between the samples that measure the fill.


class _Side(NamedTuple):
    name: str
    is_upright: bool
    outward: int


_SIDES = _Side("left", True, -1), _Side("top", False, -1), _Side("right", True, 1), _Side("bottom", False, 1)


class _Rectangle(NamedTuple):
    """A photograph's `box`, the network's `rough` one, and the `core` that lies clear of its edges."""

    box: Box
    rough: Box
    core: Box


def square_photographs(
    labels: np.ndarray, fine: np.ndarray, blocks: np.ndarray, image: Image.Image, working: Working
) -> None:
    """Correct `labels` in place. `fine` and `blocks` are the same map at the working size and by blocks."""
    across, down = (math.ceil(REACH * step) for step in working.step)
    candidates = (
        (_on_page(box, working, image) for box in boxes) for boxes in _candidates(fine, blocks, working.luma)
    )
    found = [
        fitted for rough, extent in candidates if (fitted := _fitted(image, rough, extent, across, down))
    ]
    # Clear all before painting any, so that close neighbours do not cut into each other.
    for box, rough, _ in found:
        left, top, right, bottom = box.joined(rough)
        fringe = Box(
            max(0, left - across // 2), max(0, top - down // 2), right + across // 2, bottom + down // 2
        )
        for part in _frame(labels, fringe, box):
            part[part == _PHOTO] = Label.BACKGROUND
    for box, _, core in found:
        _paint(labels, box, core)


def _on_page(box: Box, working: Working, image: Image.Image) -> Box:
    across, down = working.step
    left, right = (min(round(x * across), image.width) for x in (box.left, box.right))
    top, bottom = (min(round(y * down), image.height) for y in (box.top, box.bottom))
    return Box(left, top, right, bottom)


def _fitted(image: Image.Image, rough: Box, extent: Box, across: int, down: int) -> _Rectangle | None:
    """Seek each edge within so many pixels, across or down, of the rough one."""
    edges = [_straight_edge(image, rough, side, across if side.is_upright else down) for side in _SIDES]
    # One side may be lost, where a white sky meets white paper. Nothing is cut off on that side.
    if edges.count(None) > 1:
        return None
    box = Box(*(far if edge is None else edge for far, edge in zip(extent, edges, strict=True)))
    if box.width <= 0 or box.height <= 0:
        return None
    rim = Box(*(0 if edge is None else reach for edge, reach in zip(edges, (across, down) * 2, strict=True)))
    left, top = min(box.left + rim.left, box.right), min(box.top + rim.top, box.bottom)
    return _Rectangle(
        box, rough, Box(left, top, max(left, box.right - rim.right), max(top, box.bottom - rim.bottom))
    )


def _candidates(fine: np.ndarray, blocks: np.ndarray, luma: np.ndarray) -> Iterator[tuple[Box, Box]]:
    """Yield the rough box of each photograph that nearly fills it, and its extent, in working pixels."""
    boxes = cv2.connectedComponentsWithStats((blocks == _PHOTO).view(np.uint8), connectivity=4)[2][1:]
    for left, top, width, height, _ in boxes.tolist():
        x, y = max(0, left * BLOCK - BLOCK // 2), max(0, top * BLOCK - BLOCK // 2)
        area = np.s_[y : (top + height) * BLOCK + BLOCK // 2, x : (left + width) * BLOCK + BLOCK // 2]
        yield from _pieces(fine[area], luma[area], x, y)


def _pieces(fine: np.ndarray, luma: np.ndarray, x: int, y: int) -> Iterator[tuple[Box, Box]]:
    if min(fine.shape) < SMALLEST_SIDE:
        return
    if cut := _gutter(luma):
        yield from _pieces(fine[:cut], luma[:cut], x, y)
        yield from _pieces(fine[cut:], luma[cut:], x, y + cut)
    elif cut := _gutter(luma.T):
        yield from _pieces(fine[:, :cut], luma[:, :cut], x, y)
        yield from _pieces(fine[:, cut:], luma[:, cut:], x + cut, y)
    else:
        (left, right), (top, bottom) = _rough_span(fine[::BLOCK]), _rough_span(fine[:, ::BLOCK].T)
        inside = fine[top:bottom:FILL_STEP, left:right:FILL_STEP]
        if min(right - left, bottom - top) >= SMALLEST_SIDE and (inside == _PHOTO).mean() >= LEAST_FILL:
            yield (
                Box(left, top, right, bottom).moved(x, y),
                Box.around((fine == _PHOTO).view(np.uint8)).moved(x, y),
            )


def _gutter(luma: np.ndarray) -> int:
    """Return the middle row of a strip of paper between two photographs, or 0."""
    samples = np.ascontiguousarray(luma[:, :: max(1, luma.shape[1] // SAMPLES)].T)
    darkest, lightest = samples.min(axis=0), samples.max(axis=0)
    plain = lightest - darkest <= FULL_STEP
    plain[:SMALLEST_SIDE] = plain[-SMALLEST_SIDE:] = False
    for start, stop in np.flatnonzero(plain[1:] != plain[:-1]).reshape(-1, 2) + 1:
        if 2 <= stop - start <= 2 * REACH:
            beside = np.abs(samples[:, [start - 2, stop + 1]] - np.int16(darkest[start])) > FULL_STEP
            if beside.mean(axis=0).min() > GUTTER_CONTRAST:
                return int(start + stop) // 2
    return 0


def _rough_span(lines: np.ndarray) -> tuple[int, int]:
    """Return where most lines enter and leave the photograph."""
    shares = np.count_nonzero(lines == _PHOTO, axis=0)
    inside = np.flatnonzero(2 * shares >= shares.max())
    return int(inside[0]), int(inside[-1]) + 1


def _straight_edge(image: Image.Image, rough: Box, side: _Side, reach: int) -> int | None:
    """Find the line near one side across which the pixels change all along."""
    at, outward = getattr(rough, side.name), side.outward
    limit = image.width if side.is_upright else image.height
    low, high = max(0, at - reach), min(limit, at + reach)
    if side.is_upright:
        box, size = rough._replace(left=low, right=high), (high - low, min(SAMPLES, rough.height))
    else:
        box, size = rough._replace(top=low, bottom=high), (min(SAMPLES, rough.width), high - low)
    strip = image.resize(size, Image.Resampling.NEAREST, box)
    pixels = np.asarray(strip.convert("L") if strip.mode == "1" else strip)
    pixels = cv2.transpose(pixels) if side.is_upright else pixels
    change = np.maximum(pixels[1:], pixels[:-1]) - np.minimum(pixels[1:], pixels[:-1])
    if change.ndim == 3:
        change = np.maximum(np.maximum(change[..., 0], change[..., 1]), change[..., 2])
    places = np.arange(low + 1, high)[::outward]
    strength = (np.minimum(change, FULL_STEP).sum(axis=1, dtype=np.uint16) / change.shape[1] / FULL_STEP)[
        ::outward
    ]
    page_edge = limit if outward > 0 else 0
    border = page_edge if abs(at - page_edge) <= reach // 2 else None
    if not len(places):
        return border
    # The edge has calm outside it, unlike a line of the picture or of its halftone screen.
    padded = np.concatenate([strength, strength[-1:].repeat(3)])
    score = strength - OUTSIDE_WEIGHT * np.maximum(
        padded[1:-2] * ADJOINING_WEIGHT, (padded[2:-1] + padded[3:]) / 2
    )
    best = int(np.argmax(score * (1 - DISTANCE_WEIGHT * np.abs(places - at) / reach)))
    return int(places[best]) if score[best] >= LEAST_STRAIGHTNESS else border


def _paint(labels: np.ndarray, box: Box, core: Box) -> None:
    """Make the rim and any holes photo. In the core, text printed over the photograph stays."""
    for rim in _frame(labels, box, core):
        rim[:] = _PHOTO
    inside = labels[core.window]
    if inside.size and cv2.countNonZero(inside) < inside.size:
        inside[inside == Label.BACKGROUND.value] = _PHOTO


def _frame(labels: np.ndarray, outer: Box, inner: Box) -> list[np.ndarray]:
    """Return four views that cover what lies in the outer box and not in the inner one."""
    parts = (
        outer._replace(bottom=inner.top),
        outer._replace(top=inner.bottom),
        inner._replace(left=outer.left, right=inner.left),
        inner._replace(left=inner.right, right=outer.right),
    )
    return [labels[part.window] for part in parts]
