"""What straightening did to a page."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Corners = tuple[tuple[float, float], ...]
Matrix = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Transform:
    """The way from a page as it was read, the source, to its straightened page, and back.

    Points are (x, y) from the top left corner of the top left pixel.

    Attributes
    ----------
    matrix : 3 rows of 3 floats
        Takes the column (x, y, 1) of the source to (x w, y w, w) of the straightened page.
    source_size, size : (int, int)
        Width and height of the source, and of the straightened page.
    rotation, skew, sheet
        What was found on the source and undone, as in `Segmentation`.
    """

    matrix: Matrix
    source_size: tuple[int, int]
    size: tuple[int, int]
    rotation: int = 0
    skew: float = 0.0
    sheet: Corners | None = None

    @property
    def inverse(self) -> Matrix:
        """The matrix from the straightened page to the source."""
        return as_matrix(np.linalg.inv(self.matrix))

    def to_page(self, points: ArrayLike) -> np.ndarray:
        """Return where points of the source, of shape (..., 2), lie on the straightened page."""
        return mapped(np.array(self.matrix), np.asarray(points, float))

    def to_source(self, points: ArrayLike) -> np.ndarray:
        """Return where points of the straightened page, such as a region's polygon, lie on the source."""
        return mapped(np.array(self.inverse), np.asarray(points, float))


def as_matrix(values: np.ndarray) -> Matrix:
    """Return plain numbers, scaled so that the last is 1, and without the dust of rounding."""
    return tuple(tuple(round(value, 12) + 0.0 for value in row) for row in (values / values[2, 2]).tolist())


def mapped(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Apply a 3x3 projective matrix to points of shape (..., 2)."""
    result = points @ matrix[:, :2].T + matrix[:, 2]
    return result[..., :2] / result[..., 2:]
