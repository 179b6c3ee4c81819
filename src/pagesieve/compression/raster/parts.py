"""The connected parts of a mask, found from its runs: OpenCV's map of them takes four bytes a pixel."""

from __future__ import annotations

import math

import numpy as np

from ...regions.runs import Runs, first_runs


class Parts:
    """Parts are numbered from 0. They touch at their sides, and with `diagonal` at their corners too."""

    def __init__(self, mask: np.ndarray, *, diagonal: bool) -> None:
        self.shape, runs = mask.shape, Runs.of(mask)
        roots = first_runs(
            runs.starts, runs.stops + diagonal, np.ones(len(runs.starts), np.uint8), runs.stride
        )
        is_first = roots == np.arange(len(roots))
        self._runs, self._numbers = runs, (np.cumsum(is_first, dtype=np.int32) - 1)[roots]

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Add up, for each part, a coarser map that spans the mask, as found in the middle of each run."""
        runs, (height, width) = self._runs, self.shape
        rows, widths = runs.rows, runs.widths
        middles = runs.starts - rows * runs.stride + widths // 2
        found = values[rows * len(values) // height, middles * values.shape[1] // width]
        return np.bincount(self._numbers, found)

    def shares(self) -> np.ndarray:
        """Return the share of the mask's area that each part covers."""
        return np.bincount(self._numbers, self._runs.widths) / math.prod(self.shape)

    def drawn(self, chosen: np.ndarray) -> np.ndarray:
        """Return uint8 that is 255 on the chosen parts."""
        runs = self._runs.only(chosen[self._numbers])
        rows = runs.rows
        edges = np.stack([runs.starts - rows, runs.stops - rows], axis=1)
        lengths = np.diff(edges.ravel(), prepend=0, append=math.prod(self.shape))
        return np.tile(np.array([0, 255], np.uint8), len(edges) + 1)[:-1].repeat(lengths).reshape(self.shape)
