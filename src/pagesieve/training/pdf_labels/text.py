"""Words -> lines -> paragraphs. All lengths are in ems."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...segmentation import NOT_SCORED, Label
from .boxes import areas, as_boxes, common, grown, heights, hull, painted, touching, widths, window
from .marks import WORD_GAP, Marks

# A longer line is running text, not a label or a table's cell.
PROSE_WIDTH = 14
# Lines this close are one block; the second holds on a page whose running text is spaced widely.
_LINE_GAP, _WIDEST_LINE_GAP = 0.85, 1.9
# Parts of a formula or a list lie at most this far apart; parts of a row, such as an equation's number, more.
_FORMULA_GAP, _ROW_GAP = 2.2, 14
# A block is its whole box if its lines fill this share of it, or if it is as low as a formula.
_FULL_ENOUGH, _FORMULA_HEIGHT = 0.7, 5
_FEWEST_SPACINGS = 4
_GAP_SLACK = 0.4  # Beyond the usual gap between lines.


@dataclass(frozen=True)
class Lines:
    """The box and em of each line of text."""

    boxes: np.ndarray
    sizes: np.ndarray

    @property
    def prose(self) -> np.ndarray:
        return widths(self.boxes) > PROSE_WIDTH * self.sizes

    def __getitem__(self, chosen: np.ndarray) -> Lines:
        return Lines(self.boxes[chosen], self.sizes[chosen])


def find_lines(marks: Marks) -> Lines:
    """Join words that stand side by side."""
    # Without ascenders and descenders, a line cannot touch the next.
    cores = grown(marks.words, marks.sizes * WORD_GAP / 2, -(heights(marks.words) // 6))
    groups = touching(cores, marks.shape)
    sizes = [np.average(marks.sizes[group], weights=widths(marks.words[group])) for group in groups]
    return Lines(as_boxes([hull(marks.words[group]) for group in groups]), np.array(sizes))


def paint_text(truth: np.ndarray, lines: Lines) -> None:
    """Paint each block with the space between its lines. Only the lines themselves cover other labels."""
    if not len(lines.boxes):
        return
    parts = np.vstack([lines.boxes, _bridges(lines)])
    blank = truth == Label.BACKGROUND
    gaps, gutters = _gaps_in_rows(lines, _ROW_GAP)
    for gutter in gutters:
        blank[window(gutter)] = False
    for gap in gaps:
        truth[window(gap)][blank[window(gap)]] = NOT_SCORED
    covered = painted(parts, truth.shape).view(bool)
    for group in touching(parts, truth.shape):
        box, em = hull(parts[group]), lines.sizes[group[group < len(lines.sizes)]].mean()
        free, filled = blank[window(box)], covered[window(box)]
        whole = filled.sum() > _FULL_ENOUGH * areas(box) or heights(box) < _FORMULA_HEIGHT * em
        truth[window(box)][free] = Label.TEXT if whole else NOT_SCORED
    truth[covered] = Label.TEXT


def _bridges(lines: Lines) -> np.ndarray:
    """Return the space between lines of one block, and between the parts of a formula."""
    found, spacings = [], []
    for box, size, prose in zip(lines.boxes, lines.sizes, lines.prose, strict=True):
        shared = common(lines.boxes, box)
        below = np.flatnonzero((widths(shared) > 0) & (lines.boxes[:, 1] > box[1]))
        gaps = -heights(shared[below]) / np.minimum(lines.sizes[below], size)
        for other, gap in zip(below[gaps < _WIDEST_LINE_GAP], gaps[gaps < _WIDEST_LINE_GAP], strict=True):
            left, stop, right, start = shared[other]
            found.append((gap, (left, min(start, stop), right, max(start, stop))))
        if prose and len(gaps) and lines.prose[below[gaps.argmin()]]:
            spacings.append(gaps.min())
    usual = np.percentile(spacings, 40) if len(spacings) >= _FEWEST_SPACINGS else 0
    widest = max(_LINE_GAP, usual + _GAP_SLACK) if usual < _WIDEST_LINE_GAP else _LINE_GAP
    between = as_boxes([box for gap, box in found if 0 < gap < widest])
    return np.vstack([between, _gaps_in_rows(lines, _FORMULA_GAP)[0]])


def _gaps_in_rows(lines: Lines, widest: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the gaps from lines to their right-hand neighbours: those within a row, and the gutters."""
    # Short last lines belong to their column as much as the full lines above them do.
    columns = grown(lines.boxes[lines.prose], 0, 2 * lines.sizes[lines.prose])
    gaps, gutters = [], []
    for box, size in zip(lines.boxes, lines.sizes, strict=True):
        shared = common(lines.boxes, box)
        beside = np.flatnonzero((heights(shared) > 0) & (lines.boxes[:, 0] > box[2]))
        if not len(beside):
            continue
        other = lines.boxes[beside[lines.boxes[beside, 0].argmin()]]
        gap = np.array([box[2], max(box[1], other[1]), other[0], min(box[3], other[3])])
        near = columns[heights(common(columns, gap)) > 0]
        before = near[near[:, 2] <= gap[2], 2]
        if len(before) and (abs(near[:, 0] - gap[2]) < 2 * size).any():
            gutters.append(grown(np.r_[before.max(), gap[1:]], 0, size))
        elif widths(gap) < widest * size:
            gaps.append(gap)
    return as_boxes(gaps), as_boxes(gutters)
