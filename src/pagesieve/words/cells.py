"""The rows of a table -> its cells."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median

from ..content.text import Line, direction_of, extent, is_right_to_left, joined

# In sizes of the letters. A space is about 0.3, and 0.7 from a typewriter.
_GUTTER = 0.8
_WIDEST_SPACE = 1.5
_SURE = 0.7  # The words' mean confidence.
_FILLED = 0.5  # The share of the cells.


def cells(rows: Sequence[Line]) -> list[list[str]] | None:
    """Return each row's cells, or None unless gutters that no word crosses explain every wide gap."""
    if len(rows) < 2 or fmean(word.confidence for row in rows for word in row.words) < _SURE:
        return None
    x, y = direction_of(max(rows, key=lambda row: len(row.words)))
    onward = (-x, -y) if is_right_to_left("".join(row.text for row in rows)) else (x, y)
    size = median(row.size for row in rows)
    spans = [[extent(word.box, onward) for word in row.words] for row in rows]
    gutters = _gutters([span for row in spans for span in row], _GUTTER * size)
    table = []
    for row, own in zip(rows, spans, strict=True):
        for (start, end), (following, _) in pairwise(sorted(own)):
            if following - end > _WIDEST_SPACE * size and bisect(gutters, start) == bisect(
                gutters, following
            ):
                return None
        columns: list[list[str]] = [[] for _ in range(len(gutters) + 1)]
        for word, (start, _) in zip(row.words, own, strict=True):
            columns[bisect(gutters, start)].append(word.text)
        table.append([joined(words) for words in columns])
    return table if gutters and fmean(bool(cell) for row in table for cell in row) >= _FILLED else None


def _gutters(spans: list[tuple[float, float]], least: float) -> list[float]:
    found, reached = [], min(spans)[1]
    for start, end in sorted(spans):
        if start - reached >= least:
            found.append((reached + start) / 2)
        reached = max(reached, end)
    return found
