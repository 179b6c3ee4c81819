"""Labels, side headings and marginal notes are read with the text beside them. Lengths are in pitches."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..content.labels import Role
from .items import Item

_NARROW = 0.4  # Of the width of the text beside it.
_TALLEST, _FARTHEST = 6, 8
_SPARSE = 0.5  # Of the height of that text's column, which the asides fill at most. A sidebar is fuller.
_SMALL_PRINT = 0.85  # Of the height of that text's lines.


def find_asides(items: Sequence[Item], pitch: float) -> dict[int, tuple[int, bool]]:
    """Return the number of each aside's text, and whether it is read first, as a label or a heading is."""
    if len(items) < 2:
        return {}
    lefts, tops, rights, bottoms = np.array([item[:4] for item in items]).T
    widths, heights = rights - lefts, bottoms - tops
    is_prose = np.array([item.is_text and item.role in (None, Role.HEADING) for item in items])
    gaps = np.maximum.outer(lefts, lefts) - np.minimum.outer(rights, rights)
    first_lines = tops + np.minimum(heights, pitch) / 2
    is_beside = (tops - pitch / 2 < first_lines[:, None]) & (first_lines[:, None] < bottoms) & (gaps >= 0)
    may_host = is_beside & is_prose & (widths[:, None] < _NARROW * widths) & (gaps < _FARTHEST * pitch)
    found = {}
    for index in np.flatnonzero(may_host.any(axis=1) & is_prose).tolist():
        host = int(np.where(is_beside[index], gaps[index], np.inf).argmin())
        in_margin, in_column = gaps[index] < 0, gaps[host] < 0
        in_margin, in_column = in_margin & ~in_column, in_column & ~in_margin
        is_sparse = heights[in_margin].sum() < _SPARSE * heights[in_column].sum()
        is_narrow = widths[in_margin].max() < _NARROW * widths[in_column].max()
        if may_host[index, host] and is_sparse and is_narrow and heights[in_margin].max() < _TALLEST * pitch:
            aside, text = items[index], items[host]
            is_note = aside.role is None and aside.line_height < _SMALL_PRINT * text.line_height
            found[aside.number] = text.number, aside.left < text.left and not is_note
    return {number: place for number, place in found.items() if place[0] not in found}
