"""Handwriting: joined script from a swinging pen, and handwriting fonts made unsteady."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from .dice import Colour, Dice
from .typefaces import RIBBON_BASELINE, RIBBON_SIZE, Face

PENS: tuple[Colour, ...] = (
    (20, 20, 25),
    (25, 35, 130),
    (40, 70, 190),
    (70, 50, 150),
    (85, 60, 35),
    (115, 115, 120),
    (165, 165, 170),
)
RED_PEN: Colour = (200, 35, 45)
BASELINE = RIBBON_BASELINE / RIBBON_SIZE  # In sizes below the top of a line.
# How far a swing of the pen reaches, in heights of a small letter: mostly one, or an ascender or descender.
REACHES, REACH_CHANCES = (1, 0.6, 2.4, -1.6), (0.62, 0.15, 0.15, 0.08)
POINTS_A_SWING = 8
SUBPIXEL_BITS = 3


@dataclass(frozen=True)
class Hand(Face):
    """One writer. Lengths are in sizes; `slant` is the shift across for each unit of height."""

    joined: bool = True
    slant: float = 0.0
    small_letter: float = 0.35
    swing: float = 0.25
    nib: float = 0.05
    unsteadiness: float = 0.05
    reaches: tuple[float, ...] = REACHES

    @classmethod
    def of_someone(cls, dice: Dice) -> Hand:
        font = Face.pick(dice, dice.weighted({"hand": 3, "cursive": 5, "cjk-hand": 1.2, "arabic": 0.4}))
        return cls(
            font.path,
            font.family,
            stretch=dice.uniform(0.8, 1.25),
            joined=dice.chance(0.5),
            slant=dice.gauss(0.2, 0.3),
            small_letter=dice.uniform(0.22, 0.42),
            swing=dice.uniform(0.15, 0.33),
            nib=dice.scale(0.025, 0.085),
            unsteadiness=dice.scale(0.02, 0.08),
        )

    @classmethod
    def from_the_right(cls, dice: Dice) -> Hand:
        font = Face.pick(dice, dice.weighted({"arabic": 5, "hebrew": 1}))
        shaken = replace(cls.of_someone(dice), joined=False, unsteadiness=dice.uniform(0.04, 0.11))
        return replace(shaken, path=font.path, family=font.family, slant=dice.gauss(0, 0.3))

    @property
    def runs_leftward(self) -> bool:
        return self.family in ("arabic", "hebrew") and not self.joined

    @classmethod
    def flourished(cls, dice: Dice) -> Hand:
        """A fast, leaning hand whose long loops run into the lines above and below."""
        small_letter = dice.uniform(0.13, 0.28)
        return replace(
            cls.of_someone(dice),
            joined=dice.chance(0.7),
            slant=dice.uniform(0.2, 1.5),
            small_letter=small_letter,
            swing=dice.uniform(0.1, 0.26),
            nib=dice.scale(0.018, 0.06),
            reaches=(1, 0.5, dice.uniform(0.6, 0.95) / small_letter, -0.4 / small_letter),
        )

    def line(self, dice: Dice, size: float, width: float, justify: bool = False) -> np.ndarray:
        cover = self._script(dice, size, width) if self.joined else super().line(dice, size, width)
        height, length = cover.shape
        rows, columns = np.indices(cover.shape, np.float32)
        shakes = dice.arrays.standard_normal((2, 3, max(2, round(length / size))), np.float32)
        across, down = (cv2.resize(shake, (length, height)) * (size * self.unsteadiness) for shake in shakes)
        lean = (rows - size * BASELINE) * (self.slant if self.joined else self.slant / 2)
        return cv2.remap(cover, columns + across + lean, rows + down, cv2.INTER_LINEAR)

    def _script(self, dice: Dice, size: float, width: float) -> np.ndarray:
        """A pen that swings up and down as it moves along, and loops where it also swings back."""
        turn = np.linspace(0, 2 * np.pi, POINTS_A_SWING, endpoint=False)
        words, x, step = [], size / 4, size * self.swing
        while (swings := min(dice.randint(2, 14), int((width - x) / step) - 1)) >= 2:
            reach = dice.arrays.choice(self.reaches, (swings, 1), p=REACH_CHANCES)
            reach = reach * dice.arrays.uniform(0.8, 1.15, (swings, 1))
            loop = dice.arrays.uniform(-0.3, 0.6, (swings, 1)) + 0.3 * (np.abs(reach) > 1.3)
            along = np.arange(swings)[:, None] + turn / (2 * np.pi) + loop * np.sin(turn)
            up = reach * self.small_letter * (1 - np.cos(turn)) / 2
            words.append(np.c_[x + step * along.ravel(), size * (BASELINE - up.ravel())])
            x += step * swings + size * dice.uniform(0.3, 0.8)
        # Drawn at twice the size, for nibs finer than a pixel.
        cover = np.zeros((2 * max(2, round(size * 1.5)), 2 * max(1, round(min(width, x)))), np.uint8)
        paths = [np.round(word * (2 << SUBPIXEL_BITS)).astype(np.int32) for word in words]
        nib = max(1, round(2 * size * self.nib))
        cv2.polylines(cover, paths, False, (255,), nib, cv2.LINE_8, SUBPIXEL_BITS)
        return cv2.resize(cover, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
