"""A mask as runs along its rows. There are a hundred times fewer runs than cells."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._jit import lean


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
    def lefts(self) -> np.ndarray:
        return self.starts % self.stride

    @property
    def rights(self) -> np.ndarray:
        return self.stops % self.stride

    @property
    def widths(self) -> np.ndarray:
        return self.stops - self.starts

    def only(self, chosen: np.ndarray) -> Runs:
        return Runs(self.starts[chosen], self.stops[chosen], self.stride)

    def followed(self) -> np.ndarray:
        """Return the index of each run that has another after it in its row."""
        rows = self.rows
        return np.flatnonzero(rows[1:] == rows[:-1])

    def gaps_after(self, indices: np.ndarray) -> Runs:
        return Runs(self.stops[indices], self.starts[indices + 1], self.stride)

    def bridged(self, indices: np.ndarray) -> Runs:
        """Return the runs with the gaps after these filled."""
        is_open = np.ones(len(self.starts) + 1, bool)
        is_open[indices + 1] = False
        return Runs(self.starts[is_open[:-1]], self.stops[is_open[1:]], self.stride)

    def meeting(self, other: Runs, down: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """For each run, moved down by some rows, return the first other that it meets, and how many."""
        first, count = np.empty_like(self.starts), np.empty_like(self.starts)
        _meet(self.starts, self.stops, other.starts, other.stops, down * self.stride, first, count)
        return first, count

    def room(self, other: Runs) -> tuple[np.ndarray, np.ndarray]:
        """Return how far each run could grow, left and right, before it met one of the others."""
        first, count = self.meeting(other)
        origins = self.rows * self.stride
        stops = np.concatenate([[0], other.stops])
        starts = np.concatenate([other.starts, origins[-1:] + self.stride])
        return stops[first] - origins, starts[first + count] - origins

    def chains(self) -> np.ndarray:
        """Number the chains: stacks of runs, one in each row, that end wherever the mask forks or merges."""
        numbers = np.empty_like(self.starts)
        _chain(*self.meeting(self, -1), self.meeting(self, 1)[1], numbers)
        return numbers


def members(numbers: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the indices that hold each number in turn, rising."""
    order = np.argsort(numbers, kind="stable")
    if len(order):
        yield from np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)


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


@lean
def _meet(
    starts: np.ndarray,
    stops: np.ndarray,
    other_starts: np.ndarray,
    other_stops: np.ndarray,
    shift: int,
    first: np.ndarray,
    count: np.ndarray,
) -> None:
    low = high = 0
    for run in range(len(starts)):
        while low < len(other_stops) and other_stops[low] <= starts[run] + shift:
            low += 1
        while high < len(other_starts) and other_starts[high] < stops[run] + shift:
            high += 1
        first[run], count[run] = low, high - low


@lean
def _chain(above: np.ndarray, count_above: np.ndarray, count_below: np.ndarray, numbers: np.ndarray) -> None:
    chains = 0
    for run in range(len(numbers)):
        if count_above[run] == 1 and count_below[above[run]] == 1:
            numbers[run] = numbers[above[run]]
        else:
            numbers[run] = chains
            chains += 1
