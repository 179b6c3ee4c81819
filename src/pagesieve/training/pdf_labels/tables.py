"""Find tables by their rules, their tinted rows or their columns. All lengths are in ems."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from .boxes import as_boxes, common, grown, heights, hull, mostly_inside, painted, stretches, touching, widths
from .marks import Kind, Marks
from .text import PROSE_WIDTH, Lines

_SHORTEST_RULE = 5
_HIGHEST_ROW = 3.5
_NARROWEST_GUTTER = 0.7
# Narrower columns are bullets or line numbers.
_NARROWEST_COLUMN = 1.5
_WIDEST_GUTTER = 10
_FEWEST_UNRULED = 3


def find_tables(marks: Marks, lines: Lines) -> np.ndarray:
    """Return the box of each table."""
    return as_boxes(_ruled(marks, lines) + _unruled(marks, lines))


def _ruled(marks: Marks, lines: Lines) -> list[np.ndarray]:
    """Chain the bands between rules of one length, as long as they hold columns or are single rows."""
    em, rules = marks.em, _level_rules(marks)
    tables, used = [], np.zeros(len(rules), bool)
    for first in range(len(rules)):
        alike = ~used & (abs(rules[:, ::2] - rules[first, ::2]).max(axis=1) < em)
        used |= alike
        chains: list[list[tuple[np.ndarray, int]]] = [[]]
        for upper, lower in pairwise(sorted(rules[alike], key=lambda rule: rule[1])):
            band = hull(upper, lower)
            cells = lines[mostly_inside(lines.boxes, band)]
            columns = _count_columns(cells, band, marks)
            if columns > 1 or heights(band) < (_HIGHEST_ROW * em if columns else em):
                chains[-1].append((band, columns))
            else:
                chains.append([])
        for chain in chains:
            counts = [columns for _, columns in chain if columns]
            if counts and max(counts) > 1 and len(counts) > 1:
                tables.append(hull(*(band for band, _ in chain)))
    return tables


def _level_rules(marks: Marks) -> np.ndarray:
    """Return horizontal rules with their pieces joined. The edges of a tinted or framed row count too."""
    rows = marks.shapes[(marks.kinds == Kind.BOX) & (heights(marks.shapes) < _HIGHEST_ROW * marks.em)]
    level = marks.shapes[(marks.kinds == Kind.RULE) & (widths(marks.shapes) > heights(marks.shapes))]
    pieces = np.vstack([level, grown(rows[:, [0, 1, 2, 1]], 0, 1), grown(rows[:, [0, 3, 2, 3]], 0, 1)])
    rules = as_boxes([hull(pieces[group]) for group in touching(grown(pieces, 2, 0), marks.shape)])
    return rules[(widths(rules) > _SHORTEST_RULE * marks.em) & ~marks.is_design(rules)]


def _count_columns(cells: Lines, band: np.ndarray, marks: Marks) -> int:
    """Count the columns of a band. Columns of running text count as one, as on a page between two rules."""
    if not len(cells.boxes):
        return 0
    em = marks.em
    columns = stretches(
        painted(cells.boxes * (1, 0, 1, 0) + (0, 0, 0, 1), (1, marks.shape[1]))[0], _NARROWEST_GUTTER * em
    )
    spans = [stop - start for start, stop in columns]
    if len(spans) == 2 and heights(band) > _HIGHEST_ROW * em and spans[0] < _NARROWEST_COLUMN * em:
        return 1
    if heights(band) > marks.shape[0] / 2 and cells.prose.sum() > len(cells.prose) / 4:
        return 1
    return 1 if min(spans) > PROSE_WIDTH * em and heights(band) > _HIGHEST_ROW * em else len(spans)


def _unruled(marks: Marks, lines: Lines) -> list[np.ndarray]:
    """Find three or more narrow stacks of lines that stand side by side and are about as high."""
    cells = lines[~lines.prose]
    stacks = touching(grown(cells.boxes, 0, cells.sizes / 2), marks.shape)
    columns = as_boxes([hull(cells.boxes[stack]) for stack in stacks if len(stack) >= _FEWEST_UNRULED])
    tables = []
    for group in touching(
        grown(columns, _WIDEST_GUTTER * marks.em / 2, -(heights(columns) // 3)), marks.shape
    ):
        box = hull(columns[group])
        tall = heights(columns[group]) > heights(box) / 2
        crossed = heights(common(lines.boxes, box)).clip(0) * widths(common(lines.boxes, box)).clip(0) > 0
        if tall.sum() >= _FEWEST_UNRULED and (crossed & lines.prose).sum() <= 1:
            tables.append(box)
    return tables
