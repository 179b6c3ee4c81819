"""Choosing among the connected parts of a bool array."""

from __future__ import annotations

import cv2
import numpy as np


class Parts:
    """The parts of what is `marked`. Each choice is returned as a bool array of the same shape."""

    def __init__(self, marked: np.ndarray, connectivity: int = 8) -> None:
        self.marked, self._connectivity = marked, connectivity
        self._count, numbers = cv2.connectedComponents(marked.view(np.uint8), connectivity=connectivity)
        self._numbers: np.ndarray = numbers

    @property
    def sizes(self) -> np.ndarray:
        """The width and height of each part."""
        return cv2.connectedComponentsWithStats(self.marked.view(np.uint8), connectivity=self._connectivity)[
            2
        ][:, 2:4]

    def count(self, where: np.ndarray) -> np.ndarray:
        """Return how many pixels of each part lie there."""
        return np.bincount(self._numbers[self.marked & where], minlength=self._count)

    def chosen(self, is_chosen: np.ndarray) -> np.ndarray:
        return is_chosen.take(self._numbers) & self.marked

    def touching(self, where: np.ndarray) -> np.ndarray:
        return self.chosen(self.count(where) > 0)

    def mostly(self, where: np.ndarray) -> np.ndarray:
        return self.chosen(2 * self.count(where) > self.count(self.marked))
