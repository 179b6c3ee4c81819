"""What is added to a sheet after it is printed: stamps, signatures, holes, and a copier's faults."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np
from PIL import Image

from ...segmentation import Label
from . import drawings
from .dice import BLACK, WHITE, Colour, mix
from .handwriting import PENS, RED_PEN, Hand
from .sheet import Box, Sheet, Style, resized

FAINTEST_COPIED = 30  # Grey levels below the paper.
STAMP_INKS: tuple[Colour, ...] = ((190, 40, 50), (60, 60, 170), (110, 60, 160), (40, 40, 40))


def rubber_stamp(sheet: Sheet, style: Style) -> None:
    """A round or boxed stamp, askew and unevenly inked. Text that it falls on stays text."""
    dice = sheet.dice
    side = min(sheet.truth.shape) * dice.uniform(0.12, 0.26)
    die = sheet.scrap(Box(0, 0, side, side), BLACK)
    if dice.chance(0.55):
        drawings.postmark(die, replace(style, ink=WHITE))
    else:
        frame = die.box.inset(side * 0.08, side * dice.uniform(0.25, 0.33))
        die.frame(frame, WHITE, side / 50)
        for row in frame.inset(side / 20).rows([1] * dice.randint(1, 3)):
            capitals = replace(style.heading, content="capitals")
            die.word(side / 2, row.y + row.height / 2, capitals, max(3, row.height * 0.8), row.width, WHITE)
    turn = cv2.getRotationMatrix2D((side / 2, side / 2), dice.gauss(0, 12), 1)
    cover = cv2.warpAffine(die.pixels[..., 0], turn, die.truth.shape)
    cover = (cover * np.clip(0.75 + dice.clouds(len(cover), len(cover), 12) / 4, 0, 1)).astype(np.uint8)
    places = [
        Box(dice.uniform(0, sheet.box.width - side), dice.uniform(0, sheet.box.height - side), side, side)
        for _ in range(6)
    ]
    place = min(places, key=lambda box: np.count_nonzero(sheet.truth[box.slices]))
    sheet.claim(sheet.ink(place.x, place.y, cover, dice.choice(STAMP_INKS)), Label.GRAPHIC)


def signature(sheet: Sheet, box: Box) -> None:
    dice, size = sheet.dice, sheet.box.height * sheet.dice.uniform(0.025, 0.055)
    hand = replace(Hand.of_someone(dice), joined=True, unsteadiness=0.12, nib=dice.uniform(0.015, 0.04))
    cover = hand.line(dice, size, max(2 * size, min(box.width, size * dice.uniform(3, 6))))
    sheet.claim(sheet.ink(box.x, box.y - size / 2, cover, dice.choice(PENS[:4])), Label.TEXT)


def autograph(sheet: Sheet, x: float, y: float) -> None:
    """A large signature on the slant, with its flourishes, centred on a point."""
    dice, size = sheet.dice, sheet.box.height * sheet.dice.uniform(0.035, 0.085)
    hand = replace(Hand.flourished(dice), unsteadiness=dice.uniform(0.05, 0.14), nib=dice.scale(0.02, 0.06))
    cover = hand.line(dice, size, size * dice.uniform(2, 5.5))
    height, width = cover.shape
    for _ in range(dice.randint(0, 3)):
        turns = np.linspace(0, dice.uniform(2, 8), 40) + dice.uniform(0, 6)
        loop = np.c_[
            np.cos(turns) * width * dice.scale(0.06, 0.45), np.sin(turns) * height * dice.uniform(0.1, 0.4)
        ]
        loop[:, 0] += width * dice.uniform(0.1, 0.6) - loop[:, 1] * hand.slant
        loop[:, 1] += height * dice.uniform(0.45, 0.65)
        cv2.polylines(
            cover, [loop.astype(np.int32)], False, (255,), max(1, round(size * hand.nib)), cv2.LINE_AA
        )
    _write_turned(sheet, x, y, cover, dice.gauss(5, 9))


def marginal_note(sheet: Sheet, x: float, y: float) -> None:
    """A few handwritten lines at any angle, centred on a point."""
    dice, size = sheet.dice, sheet.box.height * sheet.dice.uniform(0.018, 0.04)
    hand, width = dice.choice((Hand.of_someone, Hand.flourished))(dice), round(size * dice.uniform(3, 9))
    lines = [hand.line(dice, size, width) for _ in range(dice.randint(1, 3))]
    cover = np.vstack(
        [np.pad(line[round(size / 4) :], ((0, 0), (0, width - line.shape[1]))) for line in lines]
    )
    _write_turned(sheet, x, y, cover, dice.choice((0, 0, 20, 90)) + dice.gauss(0, 6))


def _write_turned(sheet: Sheet, x: float, y: float, cover: np.ndarray, degrees: float) -> None:
    turned = np.asarray(Image.fromarray(cover).rotate(degrees, Image.Resampling.BILINEAR, expand=True))
    pen = sheet.dice.choice((*PENS[:4], PENS[0], RED_PEN))
    sheet.claim(sheet.ink(x - turned.shape[1] / 2, y - len(turned) / 2, turned, pen), Label.TEXT)


def punch_holes(sheet: Sheet, count: int, on_the_right: bool = False) -> None:
    """A binder's few holes, or a spiral's many."""
    dice = sheet.dice
    radius = sheet.box.height * (dice.uniform(0.007, 0.015) if count < 10 else 0.006)
    colour, inset = mix(BLACK, WHITE, dice.choice((0, 0.15, 0.35, 0.75))), radius * dice.uniform(2, 5)
    x, is_lit = sheet.box.width - inset if on_the_right else inset, dice.chance(0.25)
    span = dice.uniform(0.25, 0.8) if count < 10 else 0.95
    for y in sheet.box.height * (0.5 + span * np.linspace(-0.5, 0.5, count)):
        sheet.disc(x, y, radius, colour)
        if is_lit:  # The scanner's white lid shows through, but for a crescent of shadow.
            sheet.disc(x, y + radius * 0.15, radius * 0.85, WHITE)
        if count >= 10:
            sheet.stroke([(0, y + radius), (x, y)], colour, radius / 2)


def photocopy(sheet: Sheet) -> None:
    """Black on white, with clogged or broken strokes, toner specks, streaks and dark edges."""
    dice, (height, width) = sheet.dice, sheet.truth.shape
    for _ in range(dice.choice((0, 1, 2))):
        depth, shade = width * dice.scale(0.002, 0.03), mix(BLACK, WHITE, dice.uniform(0, 0.5))
        x = dice.choice((0, width - depth, width * dice.uniform(0.9, 1)))
        sheet.fill(Box(x, height * dice.uniform(-0.5, 0.5), depth, height), shade)
    for _ in range(dice.choice((0, 0, 0, 3))):
        sheet.fill(Box(dice.randrange(width), 0, 1, height), dice.choice((BLACK, WHITE)))
    # Thresholded at a finer scale than the page's, as a copy that was scanned and then reduced.
    finer = max(1, 1700 / max(height, width))
    grey = resized(cv2.cvtColor(sheet.pixels, cv2.COLOR_RGB2GRAY), width * finer, height * finer)
    grey = cv2.GaussianBlur(grey, (0, 0), dice.uniform(0.5, 1.2))
    roughness = dice.uniform(6, 18)
    grain = dice.arrays.normal(0, roughness, (307, 311)).astype(np.int16)
    grain = np.tile(grain, (grey.shape[0] // 307 + 1, grey.shape[1] // 311 + 1))[: len(grey), : grey.shape[1]]
    # A copier is set so that the print shows, however thin it is.
    paper = float(np.median(grey[::9, ::9]))
    marks = grey[::3, ::3][grey[::3, ::3] < paper - FAINTEST_COPIED]
    ink = float(np.median(marks)) if marks.size else 0
    level = min(paper - 3.6 * roughness, max(paper * dice.uniform(0.55, 0.78), ink + dice.uniform(-18, 15)))
    levels = level + dice.clouds(32, 32, 4) * dice.uniform(2, 8)
    bits = (grey + grain > cv2.resize(levels.astype(np.int16), grey.shape[::-1])) * np.uint8(255)
    if dice.chance(0.25):  # A fax's coarse lines.
        bits[1::2] = bits[:-1:2]
    sheet.pixels[:] = cv2.cvtColor(resized(bits, width, height), cv2.COLOR_GRAY2RGB)
