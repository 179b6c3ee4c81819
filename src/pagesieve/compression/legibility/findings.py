"""What the check found, cell by cell."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..coded.doubt import Doubt
from ..raster.cells import CELL, box_of, widened

_DOUBTS, _LEAST_DOUBT = 5, 0.1
_DOUBT_REACH = 3  # Cells.


@dataclass(eq=False)
class Findings:
    """What the check found in each cell.

    Attributes
    ----------
    harm : float32
        From 1 on, a mark is lost, changed or invented.
    height : float32
        Of the mark with the worst fault, in grey levels.
    is_fine : bool
        Whether that fault is at the finest scale.
    worst : float32
        Its part in the harm.
    """

    harm: np.ndarray
    height: np.ndarray
    is_fine: np.ndarray
    worst: np.ndarray

    @staticmethod
    def none(shape: tuple[int, ...]) -> Findings:
        """Return findings of no harm for cells of this shape."""
        kinds = np.float32, np.float32, bool, np.float32
        return Findings(*(np.zeros(shape, kind) for kind in kinds))

    @property
    def failing(self) -> np.ndarray:
        """The cells that fail."""
        return self.harm >= 1

    @property
    def is_spoiled(self) -> bool:
        """Whether any cell fails."""
        return bool(self.failing.any())

    def add(
        self, rows: np.ndarray, columns: np.ndarray, harms: np.ndarray, heights: np.ndarray, is_fine: bool
    ) -> None:
        """Take note of faults at these pixels."""
        cells = rows // CELL, columns // CELL
        np.add.at(self.harm, cells, harms)
        np.maximum.at(self.worst, cells, harms)
        is_worst = harms == self.worst[cells]
        cells = cells[0][is_worst], cells[1][is_worst]
        self.height[cells], self.is_fine[cells] = heights[is_worst], is_fine

    def doubts(self, shape: tuple[int, ...]) -> tuple[Doubt, ...]:
        """Return the worst few spots on a page of `shape`, each apart from the others."""
        harm, doubts = self.harm.copy(), list[Doubt]()
        while len(doubts) < _DOUBTS and harm.max() >= _LEAST_DOUBT:
            row, column = map(int, np.unravel_index(harm.argmax(), harm.shape))
            cell = np.s_[row : row + 1, column : column + 1]
            doubts.append(Doubt(box_of(widened(cell, 1, harm.shape), shape), round(float(harm.max()), 2)))
            harm[widened(cell, _DOUBT_REACH, harm.shape)] = 0
        return tuple(doubts)
