"""The margin along one side of a sheet, cut out without its perspective, and straight paths through it."""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np

from ..transform import mapped
from .quads import homography, rectangle, scaling, shifting
from .view import View


class Margin:
    """Rows are stations along the side. Columns lead inward, over `depths` in shares of the sheet's width."""

    def __init__(
        self, view: View, corners: np.ndarray, side: int, depths: tuple[float, float], columns: int
    ) -> None:
        self._size, self._columns = view.size, columns
        self.depths = np.linspace(*depths, 2 * columns + 1)[1::2]
        from_sheet = homography(rectangle(1, 1)[:, ::-1], np.roll(corners, -side, axis=0))
        self._to_view = from_sheet @ shifting(depths[0], 0) @ scaling((depths[1] - depths[0]) / columns, 1)

    def of(self, values: np.ndarray, stations: int) -> np.ndarray:
        """Cut the margin out of an array that spans the view."""
        to_array = shifting(-0.5, -0.5) @ scaling(*np.divide(values.shape[1::-1], self._size))
        return cv2.warpPerspective(
            values,
            to_array @ self._to_view @ scaling(1, 1 / stations) @ shifting(0.5, 0.5),
            (self._columns, stations),
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )

    def is_in_view(self, places: np.ndarray) -> np.ndarray:
        """Tell for each column whether the image shows it, at places from 0 to 1 along the side."""
        points = self._points(*np.meshgrid(np.arange(self._columns), places))
        return np.minimum(points, self._size - points).min(axis=2) >= 0

    def line(self, columns: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Return the ends, in the view, of the side that passes nearest to these columns at their places."""
        points = np.column_stack([places * 1000, columns]).astype(np.float32)
        dx, dy, x, y = cv2.fitLine(points, cv2.DIST_L1, 0, 0.01, 0.01).ravel()
        ends = np.array([0.0, 1.0])
        return self._points(y + (1000 * ends - x) * dy / dx, ends)

    def _points(self, columns: np.ndarray, places: np.ndarray) -> np.ndarray:
        return mapped(self._to_view, np.stack([columns + 0.5, places], axis=-1))


def best_path(scores: np.ndarray, most_slant: int) -> np.ndarray:
    """Return the column in each row of the straight path with the highest sum."""
    places = _paths(*scores.shape, most_slant)
    return places[:, scores.take(places).sum(axis=0).argmax()] % scores.shape[1]


@cache
def _paths(rows: int, columns: int, most_slant: int) -> np.ndarray:
    """Return the flat index of each row of every path."""
    first, last = np.indices((columns, columns)).reshape(2, -1)
    is_near = np.abs(first - last) <= most_slant
    paths = np.rint(np.linspace(first[is_near], last[is_near], rows)).astype(np.intp)
    return paths + columns * np.arange(rows)[:, None]
