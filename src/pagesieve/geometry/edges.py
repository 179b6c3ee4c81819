"""Placing one straight line: from roughly where it is to exactly.

A band along the line is cut out, with the inside of the sheet first. Every straight path through the band
is scored, and the best is taken.
"""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np

from ._planes import highest
from .quads import scaling, shifting
from .view import View, sampled

_STATIONS, _SAMPLES = 32, 6  # Places along the line, and the samples that are averaged for each.
_REACH = 24  # Pixels to either side.
_CORNER = 0.04  # Of the line's length at each end, which is left out.
_CLEAR_EDGE = 8.0  # Grey levels, at which an edge has half its greatest score.
_COLOUR = 1.5  # The weight of chroma against luma.
_OTHER_WAY = 0.5  # The weight of an edge that is lighter on the side that is darker as a rule.
_TRUST = 0.035  # The cost of each pixel by which the line leaves its first place.
_SIDE = 3  # Pixels that are averaged on each side of an edge.
_SEEN = 0.4  # The score from which a station shows the edge.
_LEAST_SEEN = 0.35  # Of the stations.


class _Band:
    """Rows are stations along a line, and columns are steps from its right to its left."""

    def __init__(self, view: View, ends: np.ndarray) -> None:
        way = ends[1] - ends[0]
        outward = np.array([way[1], -way[0]]) / np.hypot(*way)
        along = way * (1 - 2 * _CORNER) / _STATIONS
        start = ends[0] + way * _CORNER + along / 2 - outward * _REACH
        self._matrix, self._size = np.vstack([np.column_stack([outward, along, start]), (0, 0, 1)]), view.size
        middles = self.points(np.full(_STATIONS, _REACH))
        self.is_in_view = np.minimum(middles, view.size - middles).min(axis=1) > 0

    def of(self, values: np.ndarray, samples: int = 1) -> np.ndarray:
        """Cut the band out of an array that spans the view."""
        to_array = shifting(-0.5, -0.5) @ scaling(*np.divide(values.shape[1::-1], self._size))
        matrix = to_array @ self._matrix @ shifting(0, (1 / samples - 1) / 2) @ scaling(1, 1 / samples)
        band = sampled(values, matrix, (2 * _REACH + 1, _STATIONS * samples))
        return band.reshape(_STATIONS, samples, *band.shape[1:]).mean(axis=1, dtype=np.float32)

    def best_path(self, scores: np.ndarray) -> np.ndarray:
        """Return the column at each station of the straight path with the highest sum."""
        paths, places = _paths()
        return paths[(scores * self.is_in_view[:, None]).take(places).sum(axis=0).argmax()]

    def points(self, columns: np.ndarray) -> np.ndarray:
        return np.column_stack([columns, np.arange(_STATIONS), np.ones(_STATIONS)]) @ self._matrix[:2].T


@cache
def _paths() -> tuple[np.ndarray, np.ndarray]:
    """Return the columns of all paths, the straightest first, and their places in a flattened band."""
    first, last = np.indices((2 * _REACH + 1,) * 2).reshape(2, -1)
    order = np.argsort(np.abs(first - _REACH) + np.abs(last - _REACH), kind="stable")
    paths = np.linspace(first[order], last[order], _STATIONS)
    places = np.rint(paths).astype(np.intp) + (2 * _REACH + 1) * np.arange(_STATIONS)[:, None]
    return paths.T, places


def along_edge(view: View, ends: np.ndarray, inside: np.ndarray) -> tuple[np.ndarray, bool]:
    """Move a side to the edge of the paper, and tell whether the pixels show one."""
    band = _Band(view, ends)
    luma = band.of(view.luma, _SAMPLES)
    falls = _steps(luma) * (1 if luma[:, : _REACH // 2].mean() >= luma[:, -_REACH // 2 :].mean() else -1)
    height = np.maximum(falls, -_OTHER_WAY * falls)
    height += _COLOUR * np.abs(_steps(band.of(view.chroma, 2))).sum(axis=2)
    scores = height / (height + _CLEAR_EDGE)
    path = band.best_path(scores + 2 * _TRUST * _enclosed(band.of(inside)))

    near = np.clip(np.rint(path).astype(int)[:, None] + np.arange(-_SIDE, _SIDE + 1), 0, 2 * _REACH)
    heights = np.take_along_axis(height, near, axis=1)
    is_seen = (np.take_along_axis(scores, near, axis=1).max(axis=1) > _SEEN) & band.is_in_view
    if is_seen.sum() < max(_LEAST_SEEN * band.is_in_view.sum(), 4):
        return band.points(path)[[0, -1]], False
    weights = np.maximum(heights - heights.max(axis=1, keepdims=True) / 2, 0) + 1e-6
    found = np.column_stack([np.arange(_STATIONS), (weights * near).sum(axis=1) / weights.sum(axis=1)])
    dx, dy, x, y = cv2.fitLine(found[is_seen].astype(np.float32), cv2.DIST_HUBER, 0, 0.01, 0.01).ravel()
    return band.points(y + (np.arange(_STATIONS) - x) * dy / dx)[[0, -1]], True


def along_fold(view: View, ends: np.ndarray) -> tuple[np.ndarray, float]:
    """Move a line to the darkest part of the fold, keeping out of the text. Say how much of it is dark."""
    band = _Band(view, ends)
    luma = cv2.blur(band.of(view.luma, _SAMPLES), (3, 1))
    depth = np.median(luma, axis=1, keepdims=True) - luma
    path = band.best_path(
        depth / (np.abs(depth) + 8 * _CLEAR_EDGE) + band.of(view.fold) / 8 - band.of(view.text)
    )
    is_dark = highest(depth, 3)[np.arange(_STATIONS), np.rint(path).astype(int)] > _CLEAR_EDGE
    return band.points(path)[[0, -1]], float(is_dark.mean())


def _enclosed(inside: np.ndarray) -> np.ndarray:
    """Return for each column how much more of what lies before it is inside than outside."""
    return np.cumsum(inside - 0.5, axis=1) - (inside - 0.5) / 2


def _steps(band: np.ndarray) -> np.ndarray:
    kernel = np.array([[1] * _SIDE + [0] + [-1] * _SIDE], np.float32) / _SIDE
    return cv2.filter2D(band, -1, kernel, borderType=cv2.BORDER_REPLICATE)
