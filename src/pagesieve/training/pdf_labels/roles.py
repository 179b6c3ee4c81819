"""A page's paragraphs and their roles: from its tags, or else from type and position. Lengths are in ems."""

from __future__ import annotations

from typing import Literal

import numpy as np

from ...evaluation.truth.layout import UNKNOWN_ROLE, Part
from ...segmentation import Role
from .boxes import as_boxes, common, grown, heights, hull, mostly_inside, touching, widths
from .marks import Marks
from .text import Lines

_LARGER, _MUCH_LARGER, _SMALLER = 1.13, 1.35, 0.88  # Than the running text.
_MOSTLY_BOLD = 0.9
_LINE_GAP, _NEIGHBOUR = 0.55, 2.5
_INDENTS = (0.7, 3)
_TALLEST_HEADING = 4
_MARGIN, _MARGIN_GAP = 0.16, 1.0  # The first is a share of the page's height.
_CAPTION_GAP = 2
_SLACK = 0.12


def find_parts(marks: Marks, lines: Lines, tables: np.ndarray, pictures: np.ndarray) -> list[Part]:
    """Return the regions whose role can be told, and the tables."""
    parts = list(marks.tagged)
    parts += [(Role.TABLE, box) for box in tables if not any(_meet(box, other) for _, other in parts)]
    for box in () if marks.tagged else grown(marks.headings, 1, _SLACK * marks.em):
        is_free = (
            not _meet(box, np.vstack([tables, pictures])).any() and mostly_inside(lines.boxes, box).any()
        )
        if is_free and not _is_outermost(marks, box, lines.boxes[~mostly_inside(lines.boxes, box)]):
            parts.append((Role.HEADING, box))
    for _, box in parts:
        lines = lines[~mostly_inside(lines.boxes, box)]
    is_bold = np.array([_is_bold(marks, box) for box in lines.boxes], bool)
    stands_out = is_bold & (lines.sizes > _SMALLER * marks.em) | (lines.sizes > _LARGER * marks.em)
    found, captioned = [], grown(np.vstack([tables, pictures]), 0, _CAPTION_GAP * marks.em)
    for group in _prominent(marks, lines, stands_out) + _paragraphs(lines, np.flatnonzero(~stands_out)):
        is_prominent = is_bold[group].all() or lines.sizes[group].min() > _MUCH_LARGER * marks.em
        role = _role(marks, lines, group, stands_out[group].all(), bool(is_prominent))
        box = grown(hull(lines.boxes[group]), 0, _SLACK * marks.em)
        # Beside a picture or a table, anything may be a caption in words that we do not know.
        if role == Role.CAPTION or (role != UNKNOWN_ROLE and not _meet(box, captioned).any()):
            found.append(Part.of_box(role, box))
    return [Part.of_box(role, box) for role, box in parts] + found


def _meet(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    shared = common(first, second)
    return (widths(shared) > 0) & (heights(shared) > 0)


def _is_bold(marks: Marks, line: np.ndarray) -> bool:
    inside = mostly_inside(marks.words, line)
    lengths = widths(marks.words[inside])
    return bool(lengths[marks.bold[inside]].sum() > _MOSTLY_BOLD * lengths.sum())


def _prominent(marks: Marks, lines: Lines, stands_out: np.ndarray) -> list[np.ndarray]:
    """Join a heading's number and its lines."""
    chosen = np.flatnonzero(stands_out)
    reach = grown(lines.boxes[chosen], lines.sizes[chosen], lines.sizes[chosen] * _LINE_GAP / 2)
    return [chosen[group] for group in touching(reach, marks.shape)]


def _paragraphs(lines: Lines, chosen: np.ndarray) -> list[np.ndarray]:
    """Chain lines that lie close. An indented line after one that is not full starts anew."""
    chains: list[list[int]] = []
    for index in chosen[np.argsort(lines.boxes[chosen, 1], kind="stable")]:
        box, size = lines.boxes[index], lines.sizes[index]
        lasts = as_boxes([lines.boxes[chain[-1]] for chain in chains])
        indents = (box[0] - lasts[:, 0]) / size
        opens = (indents > _INDENTS[0]) & (indents < _INDENTS[1]) & (lasts[:, 2] < box[2] - size / 3)
        fits = np.flatnonzero(
            _meet(grown(box, size, size * _LINE_GAP + 1), lasts) & ~(opens & lines.prose[index])
        )
        if len(fits):
            chains[fits[0]].append(index)
        else:
            chains.append([index])
    return [np.array(chain) for chain in chains]


def _role(
    marks: Marks, lines: Lines, group: np.ndarray, stands_out: bool, is_prominent: bool
) -> Role | Literal["unknown"] | None:
    box, size = hull(lines.boxes[group]), float(lines.sizes[group].max())
    others = np.delete(lines.boxes, group, axis=0)
    has_neighbour = _meet(grown(box, _NEIGHBOUR * size, -size / 4), others).any()
    if _meet(box, marks.caption_starts).any():
        return UNKNOWN_ROLE if has_neighbour and heights(box) < 2 * size else Role.CAPTION
    if _meet(grown(box, _NEIGHBOUR * size + 6 * marks.em, 0), marks.caption_starts).any():
        return UNKNOWN_ROLE
    if heights(box) < 2 * size < 2 * _MUCH_LARGER * marks.em and _is_outermost(marks, box, others):
        is_at_the_foot = box[1] > marks.shape[0] / 2
        is_number = widths(box) < _NEIGHBOUR * size
        # A row of several pieces is a running head. One alone may be a heading, or the end of a paragraph.
        in_a_row = (heights(common(box, others)) > 0).any()
        is_sure = is_number or (in_a_row and not is_at_the_foot)
        return Role.MARGIN if is_sure and size < _LARGER * marks.em else UNKNOWN_ROLE
    if stands_out:
        fits = is_prominent and 2 * size < widths(box) and heights(box) < _TALLEST_HEADING * size
        return Role.HEADING if fits and not has_neighbour and not marks.tagged else UNKNOWN_ROLE
    is_plain = not has_neighbour and mostly_inside(marks.plain, grown(box, size, size / 2)).any()
    return None if len(group) > 1 or lines.prose[group[0]] or is_plain else UNKNOWN_ROLE


def _is_outermost(marks: Marks, box: np.ndarray, others: np.ndarray) -> bool:
    """Tell whether a line lies in the page's first or last row, apart from the rest."""
    height, gap = marks.shape[0], _MARGIN_GAP * marks.em
    rest = others[heights(common(box, others)) <= 0]
    if box[3] < _MARGIN * height:
        return bool((rest[:, 1] > box[3] + gap).all())
    return bool(box[1] > (1 - _MARGIN) * height and (rest[:, 3] < box[1] - gap).all())
