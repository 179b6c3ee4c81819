"""The connected parts of a mask, found from its runs: OpenCV's map of them takes four bytes a pixel."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..regions.runs import Runs, first_runs


class Parts:
    """Parts are numbered from 0. They touch at their sides, and with `diagonal` at their corners too.

    Attributes
    ----------
    left, top, width, height, area : int for each part
    pixels, number : int for each true pixel, row by row
        Its index in the flattened mask, and its part.
    """

    def __init__(self, mask: np.ndarray, *, diagonal: bool) -> None:
        self.shape, runs = mask.shape, Runs.of(mask)
        roots = first_runs(
            runs.starts, runs.stops + diagonal, np.ones(len(runs.starts), np.uint8), runs.stride
        )
        is_first = roots == np.arange(len(roots))
        numbers, rows, widths = (np.cumsum(is_first, dtype=np.int32) - 1)[roots], runs.rows, runs.widths
        lefts = runs.starts - rows * runs.stride
        self.left, self.top = lefts[is_first], rows[is_first]
        right, bottom = np.zeros((2, len(self.top)), self.top.dtype)
        np.minimum.at(self.left, numbers, lefts)
        np.maximum.at(right, numbers, lefts + widths)
        np.maximum.at(bottom, numbers, rows + 1)
        self.width, self.height = right - self.left, bottom - self.top
        self.area = np.bincount(numbers, widths).astype(np.int64)
        self._runs, self._numbers = runs, numbers

    @cached_property
    def pixels(self) -> np.ndarray:
        widths = self._runs.widths
        indices = (self._runs.starts - self._runs.rows - (np.cumsum(widths) - widths)).repeat(widths)
        indices += np.arange(len(indices))
        return indices

    @cached_property
    def number(self) -> np.ndarray:
        return self._numbers.repeat(self._runs.widths)

    def drawn(self, chosen: np.ndarray) -> np.ndarray:
        """Return uint8 that is 255 on the chosen parts."""
        runs = self._runs.only(chosen[self._numbers])
        rows = runs.rows
        edges = np.stack([runs.starts - rows, runs.stops - rows], axis=1)
        lengths = np.diff(edges.ravel(), prepend=0, append=math.prod(self.shape))
        return np.tile(np.array([0, 255], np.uint8), len(edges) + 1)[:-1].repeat(lengths).reshape(self.shape)
