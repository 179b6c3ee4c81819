"""Lines -> paragraphs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import median

from ..content.text import Line, depth, direction_of, extent, is_right_to_left, joined

_ITEM = re.compile(r"[•◦▪‣●■*\u2013-]|\(?(\d{1,2}|[a-z])[.)]")
_FULL_STOP = re.compile(r"[.!?:。\uff01\uff1f؟।][\"'\u2019”»)\]]*\Z")
_HYPHENS = "-\u2010\u00ad"
_WIDE_PITCH = 1.4  # Of the usual distance between lines.
# In sizes of the letters.
_INDENT = 0.6
_SPARE = 1.0  # Room beyond the next word's length, which shows that a line was ended on purpose.


def paragraphs(lines: Sequence[Line]) -> list[str]:
    """Join a region's lines. A paragraph ends before a gap or an indent, or at a line that is cut short."""
    if not lines:
        return []
    direction = direction_of(max(lines, key=lambda line: len(line.words)))
    is_reversed = is_right_to_left("".join(line.text for line in lines))
    onward = (-direction[0], -direction[1]) if is_reversed else direction
    spans = [[extent(word.box, onward) for word in line.words] for line in lines]
    starts, ends = [min(span)[0] for span in spans], [max(span)[1] for span in spans]
    steps = [depth(b.baseline[0], direction) - depth(a.baseline[0], direction) for a, b in pairwise(lines)]
    pitch, groups = median(steps or [0]), [[lines[0].text]]
    for at, (before, line) in enumerate(pairwise(lines), 1):
        # Only the neighbours tell where a line could have ended, since text may flow round a picture.
        edge = max(ends[max(0, at - 2) : at + 1])
        first_start, first_end = spans[at][0]
        is_cut_short = edge - ends[at - 1] > first_end - first_start + _SPARE * line.size
        is_indented = starts[at] - starts[at - 1] > _INDENT * line.size
        has_stopped = bool(_FULL_STOP.search(before.text))
        is_item = bool(_ITEM.fullmatch(line.words[0].text))
        if (
            steps[at - 1] > _WIDE_PITCH * pitch
            or (has_stopped and (is_indented or is_item))
            or (is_item and _ITEM.match(groups[-1][0]))
            or (is_cut_short and not line.text[0].islower() and before.text[-1] not in _HYPHENS)
        ):
            groups.append([])
        groups[-1].append(line.text)
    return [run_together(group) for group in groups]


def run_together(lines: Iterable[str]) -> str:
    """Join lines, and the halves of a word that was divided between two."""
    text = ""
    for line in lines:
        if text[-1:] in tuple(_HYPHENS) and text[-2:-1].isalnum():
            text = (text[:-1] if text[-2].isalpha() and line[0].islower() else text) + line
        else:
            text = joined([text, line]) if text else line
    return text


def goes_on(first: str, second: str) -> bool:
    """Whether a paragraph that ends a column continues in the one that starts the next."""
    return not _FULL_STOP.search(first) and second[0].islower() and not _ITEM.fullmatch(second.split()[0])
