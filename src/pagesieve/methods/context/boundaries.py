"""Boundary refinement. Li and Gray do not say how; here blocks hand thin strips to their neighbours."""

from __future__ import annotations

import numpy as np

from ...speed.jit import kernel
from .parameters import CELL, SharedParameters
from .sheet import BACKGROUND, UNDETERMINED, Sheet

_SIDES = ((-1, 0), (1, 0), (0, -1), (0, 1))


def refine_boundaries(
    cells: np.ndarray, sheet: Sheet, size: int, parameters: SharedParameters, blocks: np.ndarray | None = None
) -> None:
    """Move the class boundaries along the sides of blocks, in place; by default of every block.

    Background takes strips, one cell thick, for as long as they continue its flat grey. Another
    class takes up to half the block, while a strip's mean and deviation are nearer to its block's.
    """
    if parameters.refine:
        mean, deviation = sheet.moments(size)
        chosen = np.ones(mean.shape, bool) if blocks is None else blocks
        _refine(cells, chosen, mean, deviation, *sheet.moments(CELL), sheet.flat_limit(parameters))


@kernel
def _refine(
    cells: np.ndarray,
    chosen: np.ndarray,
    mean: np.ndarray,
    deviation: np.ndarray,
    cell_mean: np.ndarray,
    cell_deviation: np.ndarray,
    flat_limit: float,
) -> None:
    rows, columns = chosen.shape
    side = cells.shape[0] // rows
    before = cells.copy()
    for row in range(rows):
        for column in range(columns):
            own = np.int64(before[row * side + side // 2, column * side + side // 2])
            if not chosen[row, column] or own in (BACKGROUND, UNDETERMINED):
                continue
            for down, right in _SIDES:
                other_row, other_column = row + down, column + right
                if not (0 <= other_row < rows and 0 <= other_column < columns):
                    continue
                # The first strip lies just outside the block; the others follow it inwards.
                top = row * side + (side if down > 0 else down)
                left = column * side + (side if right > 0 else right)
                height, width = (1, side) if down else (side, 1)
                other = _sole_label(before, top, left, height, width)
                if other in (own, UNDETERMINED):
                    continue
                outside, _ = _pooled(cell_mean, cell_deviation, top, left, height, width)
                for _ in range(side if other == BACKGROUND else side // 2):
                    top, left = top - down, left - right
                    grey, spread = _pooled(cell_mean, cell_deviation, top, left, height, width)
                    if other == BACKGROUND:
                        matches = max(spread, abs(grey - outside)) <= flat_limit
                    else:
                        to_own = abs(grey - mean[row, column]) + abs(spread - deviation[row, column])
                        to_other = abs(grey - mean[other_row, other_column])
                        matches = to_other + abs(spread - deviation[other_row, other_column]) < to_own
                    if not matches:
                        break
                    for y in range(top, top + height):
                        for x in range(left, left + width):
                            if cells[y, x] != BACKGROUND:
                                cells[y, x] = other


@kernel
def _sole_label(cells: np.ndarray, top: int, left: int, height: int, width: int) -> int:
    for y in range(top, top + height):
        for x in range(left, left + width):
            if cells[y, x] != cells[top, left]:
                return UNDETERMINED
    return cells[top, left]


@kernel
def _pooled(
    mean: np.ndarray, deviation: np.ndarray, top: int, left: int, height: int, width: int
) -> tuple[float, float]:
    """Return the mean and deviation of the pixels in a rectangle of cells."""
    total = squares = 0.0
    for y in range(top, top + height):
        for x in range(left, left + width):
            total += mean[y, x]
            squares += mean[y, x] ** 2 + deviation[y, x] ** 2
    count = height * width
    return total / count, max(squares / count - (total / count) ** 2, 0.0) ** 0.5
