"""The micro classifier and its work list (section 2.6 of the multiscale paper)."""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from ...speed.jit import kernel
from .sheet import GRAPHIC, PHOTO, TEXT, UNDETERMINED

# The last axis of an array of block statistics.
CHI_SQUARE, DISCRETENESS, MEAN, DEVIATION, DARK, LIGHT, BILEVEL = range(7)

_ADJACENT = ((-1, 0), (0, -1), (0, 1), (1, 0))


class Closeness(NamedTuple):
    """The fields of `ContextParameters` that the kernels need."""

    level_tolerance: float
    graph_mean_tolerance: float
    graph_discreteness_tolerance: float
    photo_mean_tolerance: float
    extreme_discreteness: float


@kernel
def micro_classify(
    row: int, column: int, classes: np.ndarray, statistics: np.ndarray, context: np.ndarray, close: Closeness
) -> int:
    """Classify a block by its own statistics and the context of the four blocks adjacent to it."""
    block = statistics[row, column]
    text = photo = graph = False
    for down, right in _ADJACENT:
        y, x = row + down, column + right
        if not (0 <= y < classes.shape[0] and 0 <= x < classes.shape[1]):
            continue
        other = context[y, x]
        mean_gap = abs(block[MEAN] - other[MEAN])
        if classes[y, x] == TEXT:
            level_gap = max(abs(block[DARK] - other[DARK]), abs(block[LIGHT] - other[LIGHT]))
            text |= block[BILEVEL] > 0 and level_gap <= close.level_tolerance
        elif classes[y, x] == GRAPHIC:
            alike = abs(block[DISCRETENESS] - other[DISCRETENESS]) <= close.graph_discreteness_tolerance
            graph |= alike and mean_gap <= close.graph_mean_tolerance
        elif classes[y, x] == PHOTO:
            photo |= (
                mean_gap <= close.photo_mean_tolerance and block[DISCRETENESS] < close.extreme_discreteness
            )
    # The paper puts text and photograph before graph. Text has the stricter test, so it goes first.
    return TEXT if text else PHOTO if photo else GRAPHIC if graph else UNDETERMINED


@kernel
def spread_context(
    classes: np.ndarray, statistics: np.ndarray, context: np.ndarray, close: Closeness
) -> None:
    """Classify undetermined blocks, updating `classes` and `context`, until no more can be decided.

    The paper scans its list again and again, and tries the blocks that have a newly classified
    neighbour. A heap of (scan, block) gives the same order, and tries no block more than five times.
    """
    rows, columns = classes.shape
    waiting = classes == UNDETERMINED
    work = [(0, block) for block in range(classes.size) if waiting[block // columns, block % columns]]
    while work:
        scan, block = heapq.heappop(work)
        row, column = block // columns, block % columns
        waiting[row, column] = False
        classes[row, column] = micro_classify(row, column, classes, statistics, context, close)
        if classes[row, column] == UNDETERMINED:
            continue
        for index in range(context.shape[2]):
            context[row, column, index] = statistics[row, column, index]
        for down, right in _ADJACENT:
            y, x = row + down, column + right
            if 0 <= y < rows and 0 <= x < columns and classes[y, x] == UNDETERMINED and not waiting[y, x]:
                waiting[y, x] = True
                heapq.heappush(work, (scan + 1 if down + right < 0 else scan, y * columns + x))
