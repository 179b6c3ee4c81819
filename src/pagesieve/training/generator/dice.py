"""The generator's one source of chance."""

from __future__ import annotations

import colorsys
import math
import random
from collections.abc import Mapping
from typing import TypeVar

import cv2
import numpy as np

Choice = TypeVar("Choice")
Colour = tuple[int, int, int]
WHITE: Colour = (255, 255, 255)
BLACK: Colour = (0, 0, 0)


class Dice(random.Random):
    """A seeded generator with the draws that page making needs."""

    def __init__(self, seed: int | str) -> None:
        super().__init__(seed)
        self.arrays = np.random.default_rng(self.getrandbits(64))

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def scale(self, low: float, high: float) -> float:
        """Draw evenly on a logarithmic scale, as sizes are spread."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def weighted(self, weights: Mapping[Choice, float]) -> Choice:
        return self.choices(list(weights), list(weights.values()))[0]

    def colour(
        self, saturation: tuple[float, float] = (0.3, 1), value: tuple[float, float] = (0.35, 0.95)
    ) -> Colour:
        red, green, blue = colorsys.hsv_to_rgb(self.random(), self.uniform(*saturation), self.uniform(*value))
        return round(255 * red), round(255 * green), round(255 * blue)

    def pale(self) -> Colour:
        return self.colour((0, 0.25) if self.chance(0.7) else (0, 0), (0.82, 0.99))

    def dark(self) -> Colour:
        return self.colour((0, 0.9), (0.03, 0.4))

    def clouds(self, height: int, width: int, cells: int) -> np.ndarray:
        """Return smooth float32 noise of about unit deviation, with `cells` bumps across."""
        coarse = self.arrays.standard_normal((cells + 1, cells + 1), np.float32)
        return cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)

    def ink_on(self, ground: Colour) -> Colour:
        """Pick a colour that can be read on the ground."""
        if luma(ground) < 125:
            return WHITE if self.chance(0.6) else self.colour((0, 0.5), (0.85, 1))
        grey = self.choice((0, 0, 0, 20, 35, 60, 90)) * round(luma(ground)) // 255
        return (grey, grey, grey) if self.chance(0.85) else self.dark()

    def accent_on(self, ground: Colour) -> Colour:
        """Pick a strong colour that stands out from the ground."""
        colour = self.colour()
        return colour if abs(luma(colour) - luma(ground)) > 60 else self.ink_on(ground)


def luma(colour: Colour) -> float:
    return 0.299 * colour[0] + 0.587 * colour[1] + 0.114 * colour[2]


def mix(first: Colour, second: Colour, share: float) -> Colour:
    """Return the first colour with a share of the second."""
    red, green, blue = (round(a + (b - a) * share) for a, b in zip(first, second, strict=True))
    return red, green, blue
