"""Dealing a PDF's own words out to the regions, and setting them in lines."""

from __future__ import annotations

import math
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import cv2
import numpy as np

from ..content.text import (
    Line,
    Word,
    axis_of,
    box_round,
    depth,
    direction_of,
    extent,
    from_the_right,
    is_right_to_left,
)
from ..segmentation import Label, Region, Segmentation
from .crops import area_of

_SAME_LINE = 0.55  # Of the letters' size: baselines this close are one, so that an index stays in its line.
_FILLED = 0.5  # Of a region's box, which its words span unless they are only a stamp on a scan.


def live_lines(words: Sequence[Line], segmentation: Segmentation) -> dict[Region, tuple[Line, ...]]:
    """Return the lines of the regions whose text is live. `words` are lines of one word."""
    texts = segmentation.reading_order
    if not (words and texts):
        return {}
    outlines = {
        region: np.array(region.polygon, np.int32) for region in sorted(segmentation.regions, key=area_of)
    }
    homes, strays = defaultdict[Region, list[Line]](list), []
    for word in words:
        home = next((region for region, outline in outlines.items() if _gap(word, outline) <= 0), None)
        if home is None:
            strays.append(word)
        elif home.label == Label.TEXT:
            homes[home].append(word)
    filled = [region for region, own in homes.items() if _fills(own, region)]
    if not is_most_of(filled, texts):
        return {region: _in_lines(homes[region]) for region in filled}
    for word in strays:
        homes[min(texts, key=lambda region: _gap(word, outlines[region]))].append(word)
    return {region: _in_lines(own) for region, own in homes.items()}


def is_most_of(some: Sequence[Region], regions: Sequence[Region]) -> bool:
    """Whether some regions take at least half the area of all."""
    return 2 * sum(map(area_of, some)) >= sum(map(area_of, regions))


def _gap(word: Line, outline: np.ndarray) -> float:
    """Return how far the word's middle lies outside."""
    left, top, right, bottom = word.words[0].box
    return -cv2.pointPolygonTest(outline, ((left + right) / 2, (top + bottom) / 2), measureDist=True)


def _fills(words: list[Line], region: Region) -> bool:
    box, size = box_round(word.box for word in words), max(word.size for word in words)
    spanned = (box[2] - box[0] + size) * (box[3] - box[1] + size)
    return spanned >= _FILLED * (region.box[2] - region.box[0]) * (region.box[3] - region.box[1])


def _in_lines(words: list[Line]) -> tuple[Line, ...]:
    by_axis = defaultdict(list)
    for word in words:
        by_axis[axis_of(word)].append(word)
    rows: list[list[Line]] = []
    for group in sorted(by_axis.values(), key=len, reverse=True):
        direction, last = direction_of(group[len(group) // 2]), -math.inf
        for word in sorted(group, key=lambda word: depth(word.baseline[0], direction)):
            here = depth(word.baseline[0], direction)
            if here - last > _SAME_LINE * word.size:
                rows.append([])
                last = here
            rows[-1].append(word)
    return tuple(map(_line, rows))


def _line(row: list[Line]) -> Line:
    usual = row[len(row) // 2]
    (dx, dy), (x, y) = direction_of(usual), usual.baseline[0]
    words = sorted((each.words[0] for each in row), key=lambda word: extent(word.box, (dx, dy)))
    start, end = (
        at - x * dx - y * dy for at in (extent(words[0].box, (dx, dy))[0], extent(words[-1].box, (dx, dy))[1])
    )
    if is_right_to_left("".join(word.text for word in words)):
        words = from_the_right(words, _is_left_to_right)
    size = float(np.median([each.size for each in row]))
    return Line(tuple(words), ((x + start * dx, y + start * dy), (x + end * dx, y + end * dy)), size)


def _is_left_to_right(word: Word) -> bool:
    return "L" in map(unicodedata.bidirectional, word.text) and not is_right_to_left(word.text)
