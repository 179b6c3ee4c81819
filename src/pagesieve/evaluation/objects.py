"""Judge regions as the things that people cut out or read. docs/evaluation.md defines the figures."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import cv2
import numpy as np

from ..segmentation import NOT_SCORED, UNKNOWN_PICTURE, Label, Region
from .measures import LONG_SIDE, Figures

_REGION_FIGURES = ("figures_found", "figures_right", "columns_joined", "specks", "corners")

_SMALLEST_FIGURE = 0.003  # Of the page's area.
_FOUND_IOU, _RIGHT_IOU, _RIGHT_SHARE = 0.75, 0.5, 0.8
_UNSCORED = 0.5  # Of a region's box. With so much not scored, the region is left out.
_RUNS_INTO = 0.2  # Of a column's area, which a region must cover.
_FEWEST_CASES = 5  # A source with fewer says too little to count in the mean.
# Pixels at the scoring size.
_SPECK = 0.003 * LONG_SIDE
_COLUMN_WIDTH, _COLUMN_HEIGHT, _WIDEST_GUTTER = 0.12 * LONG_SIDE, 0.05 * LONG_SIDE, 0.1 * LONG_SIDE


class Tally(NamedTuple):
    """A figure is its total over its cases."""

    total: float = 0
    cases: int = 0

    @property
    def figure(self) -> float | None:
        return self.total / self.cases if self.cases else None


Tallies = dict[str, Tally]


def tally_regions(truth: np.ndarray, regions: Sequence[Region]) -> Tallies:
    """Compare one page's regions with its truth map."""
    scale = LONG_SIDE / max(truth.shape)
    if min(truth.shape) * scale > 1:
        truth = cv2.resize(truth, None, fx=scale, fy=scale, interpolation=cv2.INTER_NEAREST_EXACT)
    else:
        size = [max(1, round(side * scale)) for side in truth.shape[::-1]]
        truth = cv2.resize(truth, size, interpolation=cv2.INTER_NEAREST_EXACT)
    boxes = np.array([region.box for region in regions]).reshape(-1, 4) * scale
    is_text = np.array([region.label == Label.TEXT for region in regions], bool)
    is_speck = (boxes[:, 2:] - boxes[:, :2]).max(axis=1) < _SPECK
    outlines = [(np.array(r.polygon) * scale).astype(np.int32) for r in regions if r.label == Label.TEXT]
    found, right = _judge_pictures(truth, boxes[~is_text], is_speck[~is_text])
    shares = [
        Tally(100 * int(np.sum(flags)), len(flags)) for flags in (found, right, _joined(truth, outlines))
    ]
    corners = Tally(sum(len(region.polygon) for region in regions), len(regions))
    return dict(zip(_REGION_FIGURES, [*shares, Tally(int(is_speck.sum()), 1), corners], strict=True))


def pooled(pages: Iterable[Tallies]) -> Tallies:
    pages = list(pages)
    return {
        name: Tally(sum(page[name].total for page in pages), sum(page[name].cases for page in pages))
        for name in pages[0]
    }


def region_figures(tallies: Tallies) -> Figures:
    return {name: tally.figure for name, tally in tallies.items()}


def mean_region_figures(sources: Sequence[Tallies]) -> Figures:
    """Weigh alike the sources that have enough cases. If none has, pool them all."""
    means = region_figures(pooled(sources))
    for name in means:
        if telling := [s[name].total / s[name].cases for s in sources if s[name].cases >= _FEWEST_CASES]:
            means[name] = sum(telling) / len(telling)
    return means


def _judge_pictures(
    truth: np.ndarray, boxes: np.ndarray, is_speck: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Tell for each true figure whether it was found, and for each picture region whether it is right."""
    is_picture = (truth >= Label.PHOTO) & (truth <= UNKNOWN_PICTURE)
    _, true_boxes, areas = _components(is_picture)
    scored = _shares(truth == NOT_SCORED, boxes) < _UNSCORED
    boxes, is_speck = boxes[scored], is_speck[scored]
    overlaps = ious(true_boxes, boxes)
    found = overlaps[areas >= _SMALLEST_FIGURE * truth.size].max(axis=1, initial=0) >= _FOUND_IOU
    lies_on_one = (_shares(is_picture, boxes) >= _RIGHT_SHARE) & ~is_speck
    return found, (overlaps >= _RIGHT_IOU).any(axis=0) | lies_on_one


def _joined(truth: np.ndarray, outlines: list[np.ndarray]) -> np.ndarray:
    """Tell for each two true columns that stand side by side whether one outline runs into both."""
    numbers, boxes, areas = _components(truth == Label.TEXT)
    sizes = boxes[:, 2:] - boxes[:, :2]
    columns = np.flatnonzero((sizes >= (_COLUMN_WIDTH, _COLUMN_HEIGHT)).all(axis=1))
    pairs = []
    for one, other in combinations(columns, 2):
        across, down = np.minimum(boxes[one, 2:], boxes[other, 2:]) - np.maximum(
            boxes[one, :2], boxes[other, :2]
        )
        if 0 < -across < _WIDEST_GUTTER and 2 * down > min(sizes[one, 1], sizes[other, 1]):
            pairs.append((one, other))
    joined = np.zeros(len(pairs), bool)
    for outline in outlines if pairs else []:
        inside = cv2.fillPoly(np.zeros_like(truth), [outline], 1).view(bool)
        entered = np.bincount(numbers[inside], minlength=len(areas) + 1)[1:] > _RUNS_INTO * areas
        joined |= entered[np.array(pairs)].all(axis=1)
    return joined


def _components(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the map of connected areas, numbered from 1, and their boxes and areas."""
    _, numbers, table, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8), connectivity=4)
    corners, sizes, areas = table[1:, :2], table[1:, 2:4], table[1:, 4]
    return numbers, np.hstack([corners, corners + sizes]), areas


def ious(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    sides = np.minimum(some[:, None, 2:], others[:, 2:]) - np.maximum(some[:, None, :2], others[:, :2])
    shared = sides.clip(0).prod(axis=2)
    areas = [(boxes[:, 2:] - boxes[:, :2]).prod(axis=1) for boxes in (some, others)]
    return shared / (areas[0][:, None] + areas[1] - shared)


def _shares(mask: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """Return the share of each box that the mask holds. A box is at least one pixel."""
    size = np.array(mask.shape[::-1])
    starts = np.minimum(boxes[:, :2].astype(int), size - 1)
    stops = np.clip(np.rint(boxes[:, 2:]).astype(int), starts + 1, size)
    sums = cv2.integral(mask.view(np.uint8))
    (left, top), (right, bottom) = starts.T, stops.T
    inside = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
    return inside / (stops - starts).prod(axis=1)
