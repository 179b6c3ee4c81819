"""Printers' ornaments, which are graphics although they are set like type."""

from __future__ import annotations

import cv2
import numpy as np

from ...segmentation import Label
from .dice import Dice
from .sheet import Box, Sheet, Style, resized
from .typefaces import dingbat


def ornament(sheet: Sheet, box: Box, style: Style) -> float:
    """A row of type flowers, the same from either end: a close headpiece or a few spaced out."""
    dice = sheet.dice
    sparse = dice.chance(0.5)
    height = min(box.height, style.size * (dice.uniform(0.8, 1.6) if sparse else dice.scale(1.1, 4)))
    width = min(box.width, height * dice.uniform(4, 14) if sparse else box.width * dice.uniform(0.3, 1.5))
    if height < style.size * 0.8 or width < 4 * height:
        return 0
    row = Box(box.x + (box.width - width) / 2, box.y, width, height)
    flowers = [resized(_flower(dice), height * dice.uniform(0.6, 1.5), height) for _ in range(3)]
    x = 0.0
    while x + (step := (flower := dice.choice(flowers)).shape[1]) <= width / 2 + 1:
        sheet.paste(row.x + x, row.y, style.ink, flower)
        sheet.paste(row.right - x - step, row.y, style.ink, flower[:, ::-1])
        x += step + (height * dice.choice((0, 0.3, 1, 2)) if sparse else 0)
    if width - 2 * x > flower.shape[1] / 2:
        sheet.paste(row.x + (width - flower.shape[1]) / 2, row.y, style.ink, flower)
    slack = style.size * dice.uniform(0.2, 0.7) * sparse
    sheet.claim(row.inset(-slack * 1.5, -slack), Label.GRAPHIC)
    return height + slack + style.size * dice.uniform(0.3, 1)


def _flower(dice: Dice) -> np.ndarray:
    """A dingbat, or curls from the contours of mirrored noise inside an oval."""
    if dice.chance(0.5):
        cover = dingbat(dice)
        left, top, width, height = cv2.boundingRect(cover)
        return np.rot90(cover[top : top + height, left : left + width], dice.randrange(4)).copy()
    noise = dice.clouds(64, 64, dice.randint(5, 12))
    noise = noise + noise[::-1] if dice.chance(0.6) else noise + noise[:, ::-1]
    rows, columns = np.ogrid[-1:1:64j, -1:1:64j]
    inked = (np.abs(noise) < dice.uniform(0.5, 1.3)) & (rows**2 + columns**2 < 1 + noise / 3)
    return inked * np.uint8(255)
