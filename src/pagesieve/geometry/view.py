"""What geometry looks at: the page at the working size, and the network's grids laid exactly over it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import cv2
import numpy as np

from ._planes import resized

if TYPE_CHECKING:
    from ..features.reduction import Working
    from .bearings import Bearings

_SQUARE = 0.01  # Pixels whose sides differ by less than this share are square.


@dataclass(frozen=True, eq=False)
class View:
    """Every array spans the same area, and `luma` has square pixels, in which all lengths are counted.

    `step` is the page's pixels to one of those, across and down. `sheet`, `text` and `fold` are as in
    `Bearings`.
    """

    luma: np.ndarray
    chroma: np.ndarray
    step: tuple[float, float]
    sheet: np.ndarray
    text: np.ndarray
    fold: np.ndarray

    @staticmethod
    def of(working: Working, bearings: Bearings, dpi: tuple[float, float] | None) -> View:
        luma, (across, down) = working.luma, working.step
        width, height = luma.shape[1] * across, len(luma) * down
        if abs((stretch := down / across * (dpi[0] / dpi[1] if dpi else 1)) - 1) > _SQUARE:
            luma = resized(luma, (max(1, round(len(luma) * stretch)), luma.shape[1]))
        cells = np.array([width, height]) / bearings.cell
        columns, rows = np.maximum(np.rint(cells), 1).astype(int).tolist()
        x, y = cells / (columns, rows)
        to_grid = np.array([[x, 0, (x - 1) / 2], [0, y, (y - 1) / 2]])
        sheet, text, fold = (
            sampled(grid, to_grid, (columns, rows)) for grid in (bearings.sheet, bearings.text, bearings.fold)
        )
        return View(luma, working.chroma, (across, height / len(luma)), sheet, text, fold)

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.luma.shape[1], len(self.luma)

    @property
    def cell(self) -> np.ndarray:
        """The width and height of a cell of the grids."""
        return np.divide(self.size, self.sheet.shape[::-1])

    def centres(self, cells: np.ndarray) -> np.ndarray:
        """Return the middle of each true cell of a grid that spans the view, in shape (n, 2)."""
        rows, columns = np.divmod(np.flatnonzero(cells), cells.shape[1])
        return (np.column_stack([columns, rows]) + 0.5) * np.divide(self.size, cells.shape[::-1])

    def cells_within(self, corners: np.ndarray, shape: tuple[int, ...] | None = None) -> np.ndarray:
        """Return the cells that a convex polygon covers, of the grids or of another that spans the view."""
        cells = np.zeros(shape or self.sheet.shape, np.uint8)
        places = corners / self.size * cells.shape[::-1] - 0.5
        return cv2.fillConvexPoly(cells, np.rint(places * 16).astype(np.int32), (1,), shift=4).view(bool)


def sampled(values: np.ndarray, matrix: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Look up each pixel of a new array at the place to which an affine matrix takes its index."""
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(values, matrix[:2], size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
