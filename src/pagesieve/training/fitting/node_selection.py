"""Choosing wavelet packet nodes, by ranking and by a genetic algorithm.

The feature image is a sum of nodes, so Fisher's criterion for any choice follows from the nodes' means
and covariances in each class. The search needs no images.
"""

from __future__ import annotations

import numpy as np

from ...features.clustering import separation
from ...methods.packet import PacketOptions

_TOURNAMENT = 3


class Moments:
    """Running sums of the nodes' values in non-text (index 0) and in text (index 1)."""

    def __init__(self, nodes: int) -> None:
        self.nodes = nodes
        self.counts = np.zeros(2)
        self._sums = np.zeros((2, nodes))
        self._products = np.zeros((2, nodes, nodes))

    def add(self, values: np.ndarray, is_text: np.ndarray) -> None:
        """Count samples of shape (samples, nodes)."""
        for kind in range(2):
            members = values[is_text == kind].astype(float)
            self.counts[kind] += len(members)
            self._sums[kind] += members.sum(axis=0)
            self._products[kind] += members.T @ members

    @property
    def mean_difference(self) -> np.ndarray:
        """Each node's mean in text, less that in non-text."""
        return self._sums[1] / self.counts[1] - self._sums[0] / self.counts[0]

    def criterion(self, chosen: np.ndarray) -> float:
        """Return Fisher's criterion for the sum of the nodes that a bool vector chooses."""
        means = self._sums @ chosen / self.counts
        variances = self._products @ chosen @ chosen / self.counts - means**2
        return separation(means[1] - means[0], variances.sum())


def select_by_ranking(moments: Moments, count: int | None) -> np.ndarray:
    """Choose the nodes that are best on their own: a given number, or the number whose sum is best."""
    alone = np.array([moments.criterion(node) for node in np.eye(moments.nodes, dtype=bool)])
    rank = np.argsort(np.argsort(-alone, kind="stable"))
    counts = [count] if count else range(1, moments.nodes + 1)
    return max((rank < each for each in counts), key=moments.criterion)


def select_by_evolution(moments: Moments, options: PacketOptions, random: np.random.Generator) -> np.ndarray:
    """Evolve random bit strings by tournaments, uniform crossover and flips of one bit.

    The best string always survives.
    """
    size, nodes = options.population, moments.nodes

    def fitness(chosen: np.ndarray) -> float:
        return moments.criterion(chosen) if chosen.any() else -1.0

    population = random.random((size, nodes)) < 0.5
    population[np.arange(size), random.integers(nodes, size=size)] = True  # None starts empty.
    for _ in range(options.generations):
        scores = np.array([fitness(chosen) for chosen in population])
        entrants = random.integers(size, size=(2 * size, _TOURNAMENT))
        winners = entrants[np.arange(2 * size), scores[entrants].argmax(axis=1)]
        mothers, fathers = population[winners[:size]], population[winners[size:]]
        crossed = random.random((size, 1)) < options.crossover
        children = np.where(crossed & (random.random((size, nodes)) < 0.5), fathers, mothers)
        children[np.arange(size), random.integers(nodes, size=size)] ^= random.random(size) < options.mutation
        children[0] = population[scores.argmax()]
        population = children
    return max(population, key=fitness)
