"""Pages made of other pages: an open book, and the blank back of a printed sheet."""

from __future__ import annotations

import cv2
import numpy as np

from ...segmentation import Label
from .dice import WHITE, mix
from .handwriting import PENS, Hand
from .marks import punch_holes
from .sheet import Box, Sheet


def bind(sheet: Sheet, left: Sheet, right: Sheet) -> None:
    """Lay two pages side by side, with a shadow or a crease at the fold."""
    dice, fold = sheet.dice, left.truth.shape[1]
    sheet.pixels[:], sheet.truth[:] = (
        np.hstack([left.pixels, right.pixels]),
        np.hstack([left.truth, right.truth]),
    )
    sheet.parts = left.parts + [(role, box._replace(x=box.x + fold)) for role, box in right.parts]
    sheet.fold = fold
    away = (np.arange(sheet.truth.shape[1]) - fold) / sheet.truth.shape[1]
    reach = np.where(away < 0, dice.scale(0.003, 0.04), dice.scale(0.003, 0.04))
    light = 1 - dice.uniform(0.1, 0.8) * np.exp(-(np.abs(away / reach) ** dice.choice((1, 2))))
    light *= 1 - dice.uniform(0, 0.6) * np.exp(-np.abs(away) * 900)
    sheet.pixels[:] = sheet.pixels * light.astype(np.float32)[:, None]


def turn_over(sheet: Sheet, front: Sheet) -> None:
    """Show the front faintly through the paper. Now and then someone has written on the back."""
    dice, unit = sheet.dice, max(sheet.truth.shape) / 1000
    paper = dice.choice((WHITE, mix(WHITE, dice.pale(), 0.5), mix(WHITE, (225, 205, 160), dice.random())))
    sheet.fill(sheet.box, paper)
    strength = dice.scale(0.04, 0.26)
    behind = cv2.GaussianBlur(cv2.flip(front.pixels, 1), (0, 0), unit * dice.uniform(0.4 + strength * 2, 1.6))
    behind = cv2.convertScaleAbs(behind, alpha=strength, beta=255 * (1 - strength))
    sheet.pixels[:] = cv2.multiply(sheet.pixels, behind, scale=1 / 255)
    if dice.chance(0.55):
        punch_holes(sheet, dice.randint(2, 4), on_the_right=dice.chance(0.7))
    for share in dice.choice(((), (), (1 / 2,), (1 / 3, 2 / 3))):
        sheet.fill(Box(0, sheet.box.height * share, sheet.box.width, unit), mix(paper, PENS[0], 0.12))
    for _ in range(dice.choice((0, 0, 1, 1, 3))):
        x, y = dice.arrays.uniform(0.15, 0.85, 2) * sheet.box[2:]
        size, pen = unit * dice.uniform(14, 32), dice.choice((*PENS, (130, 130, 135)))
        sheet.claim(sheet.word(x, y, Hand.of_someone(dice), size, size * dice.scale(2, 10), pen), Label.TEXT)
