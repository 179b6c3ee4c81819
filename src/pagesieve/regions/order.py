"""Reading order, by cutting the page into bands and columns. Boxes are in a frame where lines lie level."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ..content.labels import Role
from .asides import find_asides
from .items import Item

# In pitches, the distance from line to line.
_OVERLAP = 0.3  # Boxes that reach no further into each other count as apart.
_ONE_LINE = 1.6  # The height of a lone line.
_NARROWEST_COLUMN = 2.5  # Anything narrower, such as a formula's number, goes with its neighbour.
_HEAD_GAP = 0.8  # Parts a running head or foot from the columns. A small one needs less.
_STACK_GAP = 1.5  # Between two paragraphs of one column.
_SECTION_GAP = 4  # White of this height across all columns ends them.

# Ordering more would take seconds. No page has so many, but noise does: its scraps go last.
_MOST_ITEMS = 400


def reading_order(
    items: Sequence[Item], pitch: float, right_to_left: bool, fold: np.ndarray | None = None
) -> list[int]:
    """Return the items' numbers in the order in which they are read. `fold` is two points on a spread's."""
    if right_to_left:
        items = [item._replace(left=-item.right, right=-item.left) for item in items]
        fold = None if fold is None else fold * (-1, 1)
    by_size = sorted(items, key=_area, reverse=True)
    scraps = sorted(item.number for item in by_size[_MOST_ITEMS:])
    return [
        number for page in _pages(by_size[:_MOST_ITEMS], fold) for number in _with_asides(page, pitch)
    ] + scraps


def _pages(items: list[Item], fold: np.ndarray | None) -> list[list[Item]]:
    if fold is None:
        return [items]
    normal = (fold[1] - fold[0])[::-1] * (1, -1)
    normal *= np.sign(normal[np.abs(normal).argmax()])
    pages: list[list[Item]] = [[], []]
    for item in items:
        middle = (item.left + item.right) / 2, (item.top + item.bottom) / 2
        pages[int((middle - fold[0]) @ normal > 0)].append(item)
    return pages


def _with_asides(items: list[Item], pitch: float) -> Iterator[int]:
    asides = find_asides(items := sorted(items, key=lambda item: item.top), pitch)
    for number in _in_order([item for item in items if item.number not in asides], pitch):
        yield from (aside for aside, place in asides.items() if place == (number, True))
        yield number
        yield from (aside for aside, place in asides.items() if place == (number, False))


def _in_order(items: list[Item], pitch: float) -> Iterator[int]:
    if not items:
        return
    parts = _without_running_lines(items, pitch)
    stacks = {stack[0].number: stack for part in parts for stack in _stacks(part, pitch)}
    pending = [
        [_round(stacks[item.number]) for item in part if item.number in stacks] for part in parts[::-1]
    ]
    while pending:
        group = pending.pop()
        if len(group) > 1:
            pending += reversed(_parts(group, pitch))
        elif group:
            yield from (item.number for item in stacks[group[0].number])


def _stacks(items: list[Item], pitch: float) -> list[list[Item]]:
    """Gather the items that follow closely under one another, with nothing else above or below them there.

    Gaps between paragraphs often lie level in neighbouring columns, and must not end the columns.
    """
    if not items:
        return []
    items = sorted(items, key=lambda item: item.top)
    lefts, tops, rights, bottoms = np.array([item[:4] for item in items]).T
    gaps = tops - bottoms[:, None]
    shared = np.minimum.outer(rights, rights) - np.maximum.outer(lefts, lefts)
    is_lower = (tops > tops[:, None]) & (bottoms > bottoms[:, None])
    is_under = is_lower & (shared > _OVERLAP * pitch) & (gaps > -pitch)
    is_next = is_under & (np.linalg.matrix_power(is_under.astype(np.float32), 2) == 0)
    is_only = (is_next.sum(axis=0) == 1) & (is_next.sum(axis=1) == 1)[:, None]
    is_line = bottoms - tops <= _ONE_LINE * pitch  # Two such may be rows of a form.
    follows = is_next & is_only & (gaps < _STACK_GAP * pitch) & ~(is_line & is_line[:, None])
    # A stack may not close round anything else, nor pass a formula's number.
    reach = np.where(is_line & (rights - lefts < _NARROWEST_COLUMN * pitch), pitch / 2, -pitch)
    others = np.array([lefts - reach, tops + pitch / 4, -rights - reach, -bottoms + pitch / 4]).T
    stacks = {index: [item] for index, item in enumerate(items)}
    for lower, upper in np.argwhere(follows.T).tolist():
        box = _round(longer := stacks[upper] + stacks[lower])
        if (others < (box.right, box.bottom, -box.left, -box.top)).all(axis=1).sum() <= len(longer):
            stacks[lower] = longer
            del stacks[upper]
    return list(stacks.values())


def _round(stack: list[Item]) -> Item:
    lefts, tops, rights, bottoms, *_ = zip(*stack, strict=True)
    is_text = any(item.is_text for item in stack)
    return Item(min(lefts), min(tops), max(rights), max(bottoms), stack[0].number, is_text)


def _without_running_lines(items: list[Item], pitch: float) -> list[list[Item]]:
    """Set the head and the foot apart, or a page number over the last column would be read with it."""
    bands = _bands(items, pitch)

    def is_apart(line: list[Item], gap: float) -> bool:
        return _is_line(line, pitch) and gap > _HEAD_GAP * min(pitch, _height(line))

    head = bands.pop(0) if len(bands) > 1 and is_apart(bands[0], _gap(*bands[:2])) else []
    foot = bands.pop() if len(bands) > 1 and is_apart(bands[-1], _gap(*bands[-2:])) else []
    rest = [item for band in bands for item in band]
    middle = min(item.top for item in items) + _height(items) / 2
    margins = [item for item in rest if item.role == Role.MARGIN]
    lowest = max((item.bottom for item in margins if item.bottom < middle), default=-math.inf)
    highest = min((item.top for item in margins if item.top > middle), default=math.inf)
    return [
        head + [item for item in rest if item.bottom <= lowest],
        [item for item in rest if lowest < item.bottom and item.top < highest],
        [item for item in rest if item.top >= highest] + foot,
    ]


def _parts(items: list[Item], pitch: float) -> list[list[Item]]:
    """Divide two or more items into at least two parts, in order."""
    sections = _sections(_bands(items, pitch), pitch)
    if len(sections) > 1:
        return sections
    columns = _columns(items, pitch)
    if len(columns) > 1:
        # Only the first gutter is cut: the columns after it may share a headline that it does not.
        first, rest = columns[0], [item for column in columns[1:] for item in column]
        # What ends before the first column starts is no column beside it.
        return [rest, first] if _gap(rest, first) > 0 else [first, rest]
    return _untangled(items)


def _sections(bands: list[list[Item]], pitch: float) -> list[list[Item]]:
    """Join the bands through which the same columns run on."""
    sections = [bands[0]]
    for above, band in pairwise(bands):
        if _runs_on(sections[-1], above, band, pitch):
            sections[-1] = sections[-1] + band
        else:
            sections.append(band)
    return sections


def _runs_on(section: list[Item], above: list[Item], band: list[Item], pitch: float) -> bool:
    together = _columns(section + band, pitch)
    if len(together) == 1:
        return False
    upper, lower = _columns(section, pitch), _columns(band, pitch)
    if len(upper) == 1 and all(item.is_text for item in section):
        # One column may start before the others. What spans several, or tops a later one, is a heading.
        return len(together) >= len(lower) and (section[0] in together[0] or not _is_line(section, pitch))
    if len(lower) == 1:  # One column goes on, unless it is new and starts far below.
        return len(together) <= len(upper) or _gap(section, band) <= _SECTION_GAP * pitch
    if len(together) < min(len(upper), len(lower)):
        return False  # The columns change.
    if _is_line(above, pitch) and _is_line(band, pitch) and len(_columns(above, pitch)) > 1:
        return False  # The rows of a form.
    tops = [min(item.top for item in column) for column in lower if any(item.is_text for item in column)]
    start_afresh = len(tops) > 2 and max(tops) - min(tops) < pitch and not _is_line(section, pitch)
    return not start_afresh and _gap(above, band) <= _SECTION_GAP * pitch


def _untangled(items: list[Item]) -> list[list[Item]]:
    """Where no straight cut is free, do without the pictures, or else make the cut that crosses least."""
    text = [item for item in items if item.is_text]
    if len(text) < len(items):
        largest = max((item for item in items if not item.is_text), key=_area)
        return [[item for item in items if item is not largest], [largest]]
    cuts = []
    for turned in (False, True):
        spans = sorted((i.left, i.right, i) if turned else (i.top, i.bottom, i) for i in items)
        ordered, reach = [item for *_, item in spans], spans[0][1]
        for index, (start, stop, _) in enumerate(spans[1:], 1):
            cuts.append((reach - start, turned, index, ordered))
            reach = max(reach, stop)
    *_, index, ordered = min(cuts)
    return [ordered[:index], ordered[index:]]


def _bands(items: list[Item], pitch: float) -> list[list[Item]]:
    return _apart([(item.top, item.bottom, item) for item in items], _OVERLAP * pitch)


def _columns(items: list[Item], pitch: float) -> list[list[Item]]:
    columns: list[list[Item]] = []
    for group in _apart([(item.left, item.right, item) for item in items], _OVERLAP * pitch):
        is_narrow = max(item.right for item in group) - group[0].left < _NARROWEST_COLUMN * pitch
        if columns and is_narrow and all(item.is_text and _is_line([item], pitch) for item in group):
            columns[-1] += group
        else:
            columns.append(group)
    return columns


def _apart(spans: list[tuple[float, float, Item]], overlap: float) -> list[list[Item]]:
    groups: list[list[Item]] = []
    reach = float("-inf")
    for start, stop, item in sorted(spans):
        if start >= reach - overlap:
            groups.append([])
        groups[-1].append(item)
        reach = max(reach, stop)
    return groups


def _is_line(items: list[Item], pitch: float) -> bool:
    return _height(items) <= _ONE_LINE * pitch


def _height(items: list[Item]) -> float:
    return max(item.bottom for item in items) - min(item.top for item in items)


def _gap(above: list[Item], below: list[Item]) -> float:
    return min(item.top for item in below) - max(item.bottom for item in above)


def _area(item: Item) -> float:
    return (item.right - item.left) * (item.bottom - item.top)
