"""A mask as runs along its rows. There are a hundred times fewer runs than cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..speed.jit import lean


class Runs(NamedTuple):
    """Where each run starts and stops in the flattened mask, which has a blank column added at its left."""

    starts: np.ndarray
    stops: np.ndarray
    stride: int

    @classmethod
    def of(cls, mask: np.ndarray) -> Runs:
        rows, columns = mask.shape
        padded = np.zeros((rows + 1, columns + 1), bool)
        np.not_equal(mask, 0, out=padded[:rows, 1:])
        flat = padded.ravel()
        edges = np.flatnonzero(flat[1:] != flat[:-1])
        return cls(edges[::2].copy(), edges[1::2].copy(), columns + 1)

    @property
    def rows(self) -> np.ndarray:
        return self.starts // self.stride

    @property
    def widths(self) -> np.ndarray:
        return self.stops - self.starts

    def only(self, chosen: np.ndarray) -> Runs:
        return Runs(self.starts[chosen], self.stops[chosen], self.stride)


def first_runs(starts: np.ndarray, stops: np.ndarray, values: np.ndarray, width: int) -> np.ndarray:
    """Return for each run the first run of its region, by union-find."""
    _unite(starts, stops, values, width, parent := np.empty_like(starts))
    return parent


@lean
def _unite(starts: np.ndarray, stops: np.ndarray, values: np.ndarray, width: int, parent: np.ndarray) -> None:
    above = 0
    for run in range(len(starts)):
        parent[run] = root = run
        while stops[above] <= starts[run] - width:
            above += 1
        other = above
        while starts[other] < stops[run] - width:
            if values[other] == values[run]:
                found = other
                while parent[found] != found:
                    parent[found] = parent[parent[found]]
                    found = parent[found]
                if found < root:
                    found, root = root, found
                parent[found] = root
            other += 1
    for run in range(len(starts)):
        parent[run] = parent[parent[run]]
