"""Training pages as a phone sees them: bent, in perspective and badly lit, on a desk or in a hand.

Everything round the sheet is background, even where it is cut from a photograph.
"""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from ....features.block_statistics import BLOCK
from ....features.reduction import NEUTRAL
from ....geometry.quads import homography
from ....segmentation import Label
from ...generator.dice import Dice
from .stock import STEPS, Example
from .surroundings import surroundings
from .targets import ON_FOLD, ON_SHEET, UNTOLD, Answer

FRAME_SIDES = (800, 1300)  # Working pixels along the whole photograph, of which a crop is taken.
SKIN_CHROMA = (112, 148)
ALL_PAPER = 0.95  # Of a page.
FOLD_REACH = 0.011  # Of an open book's width.


class _Pose(NamedTuple):
    """For each block of the crop, the place on the page that it shows, from 0 to 1, and its brightness."""

    across: np.ndarray
    down: np.ndarray
    shade: np.ndarray


def photograph(
    dice: Dice, page: Example, scene: Example | None, rows: int, columns: int, quarters: int
) -> Example:
    """Return a crop of this many blocks, turned anticlockwise. `scene` may serve as the surroundings."""
    size = columns * BLOCK, rows * BLOCK
    is_book = dice.chance(0.18) and len(page.luma) > page.luma.shape[1]
    pose = _bend(dice, _hold(dice, page.luma.shape, rows, columns, quarters, is_book), is_book)
    sheet = _project(dice, page, pose, size, is_book)
    view = surroundings(dice, scene, size)
    if dice.chance(0.2):
        _add_folder(dice, view, pose)
    _lay_down(dice, view, sheet, pose, is_book)
    if dice.chance(0.45 if is_book else 0.1):
        _add_spiral(dice, view, pose, is_book)
    if dice.chance(0.25):
        _add_fingers(dice, view, pose)
    return _expose(dice, view)


def _hold(dice: Dice, shape: tuple[int, ...], rows: int, columns: int, quarters: int, is_book: bool) -> _Pose:
    """Place the flat sheet in the frame, turned and in perspective."""
    sides = np.array([shape[1] * (2 if is_book else 1), shape[0]], float)
    frame = dice.uniform(*FRAME_SIDES)
    half = sides / sides.max() * frame * dice.triangular(0.3, 1.3 if is_book else 1.05, 0.85) / 2
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)], np.float32)
    corners = (square + dice.arrays.normal(0, dice.uniform(0.01, 0.1), (4, 2))) * half
    if is_book and dice.chance(0.6):  # One page is the subject, and the other runs out of the frame.
        corners[:, 0] += dice.choice((-1, 1)) * dice.uniform(0.42, 0.6) * half[0]
        corners *= dice.uniform(0.33, 0.5) * frame / half[1]
    angle = dice.gauss(0, dice.choice((2, 5, 14))) - 90 * quarters
    corners = corners @ cv2.getRotationMatrix2D((0, 0), angle, 1)[:, :2]
    crop = np.array([columns, rows]) * BLOCK
    reach = np.maximum(0.06 * frame, np.abs(corners).min(axis=0) * 1.2 - crop / 2)
    corners += crop / 2 + dice.arrays.uniform(-1, 1, 2) * reach
    to_page = homography(corners, (square + 1) / 2)
    centres = (np.indices((rows, columns), np.float32)[::-1].transpose(1, 2, 0) + 0.5) * BLOCK
    across, down = cv2.split(np.clip(cv2.perspectiveTransform(centres, to_page), -2, 3))
    return _Pose(across, down, np.ones_like(across))


def _bend(dice: Dice, pose: _Pose, is_book: bool) -> _Pose:
    """Curl, fold and crumple the sheet. Each facet takes the light in its own way."""
    across, down, shade = (part.copy() for part in pose)
    if is_book:
        spine = np.exp(-np.abs(pose.across - 0.5) * dice.uniform(8, 25))
        down += spine * (pose.down - dice.uniform(-0.5, 1.5)) * dice.uniform(0.01, 0.06)
        shade *= 1 - dice.uniform(0.2, 0.7) * spine**2
    if dice.chance(0.5):
        across += (pose.down - 0.5) ** 2 * (pose.across - dice.uniform(-1, 2)) * dice.gauss(0, 0.16)
        down += (pose.across - 0.5) ** 2 * (pose.down - dice.uniform(-1, 2)) * dice.gauss(0, 0.12)
    creases = dice.choice((0, 0, 0, 1, 2, 3, 8, 16))
    for _ in range(creases):
        is_fold = creases <= 3
        angle = dice.choice((0, np.pi / 2)) + dice.gauss(0, 0.03 if is_fold else 1)
        x, y = (part - dice.uniform(0.3, 0.7) - (0 if is_fold else dice.gauss(0, 0.25)) for part in pose[:2])
        side = x * float(np.cos(angle)) + y * float(np.sin(angle))
        extent = 1 if is_fold else np.exp(-(x * x + y * y) * dice.scale(4, 40))
        ridge = np.exp(-np.abs(side) * dice.scale(2, 20)) * extent
        across += ridge * dice.gauss(0, 0.012)
        down += ridge * dice.gauss(0, 0.012)
        shade *= 1 + np.clip(side * 200, -1, 1) * ridge * dice.uniform(-0.25, 0.25)
    return _Pose(across, down, shade)


def _project(dice: Dice, page: Example, pose: _Pose, size: tuple[int, int], is_book: bool) -> Example:
    """Look the page up at each pixel. Beyond its edges is bare paper; a book shows it twice."""
    luma = page.luma
    if np.hypot(*np.gradient(pose.down)).mean() * len(luma) / BLOCK > 1.4:  # Else shrinking would alias.
        luma = cv2.GaussianBlur(luma, (3, 3), 0.65)
    paper = dice.choice((255, int(np.percentile(luma[::16, ::16], 80))))
    fills = ((paper,), (NEUTRAL, NEUTRAL), (0,), UNTOLD)
    parts = []
    for array, step, fill in zip((luma, *page[1:]), STEPS, fills, strict=True):
        scaled = size[0] // step, size[1] // step
        across = cv2.resize(pose.across, scaled)
        x = (2 * across - (across > 0.5) if is_book else across) * (luma.shape[1] / step) - 0.5
        y = cv2.resize(pose.down * (luma.shape[0] / step) - 0.5, scaled)
        flags = cv2.INTER_LINEAR if step == 1 else cv2.INTER_NEAREST
        parts.append(cv2.remap(array, x, y, flags, borderValue=fill))
    targets = parts[-1]
    # Of a scan with a border, or perhaps with one, only the paper itself is surely the sheet.
    is_all_paper = (page.targets[::4, ::4, ON_SHEET] == Answer.YES).mean() > ALL_PAPER
    targets[..., ON_SHEET] = Answer.YES * (is_all_paper | (targets[..., ON_SHEET] == Answer.YES))
    if is_book:
        targets[..., ON_FOLD] = np.where(np.abs(across - 0.5) < FOLD_REACH, Answer.YES, Answer.NO)
    return Example(*parts)


def _lay_down(dice: Dice, view: Example, sheet: Example, pose: _Pose, is_book: bool) -> None:
    """Put the shaded sheet on its surroundings, perhaps on others like it, with a shadow under its edge."""
    size = view.luma.shape[::-1]
    margins = [dice.choice((0, dice.uniform(0, 0.08))) for _ in range(2)]
    beyond = np.maximum(np.abs(pose.across - 0.5) - margins[0], np.abs(pose.down - 0.5) - margins[1]) - 0.5
    shadow = 1 - dice.uniform(0, 0.6) * np.exp(-np.maximum(0, np.roll(beyond, 1, dice.randrange(2))) * 50)
    view.luma[:] = _lit(view.luma, shadow)
    shade = pose.shade * dice.uniform(0.8, 1)
    if is_book or dice.chance(0.2):
        shade = np.where(beyond > 0, shade * dice.uniform(0.6, 0.9), shade)
        beyond = np.minimum(beyond, np.roll(beyond, dice.choice((-2, -1, 1, 2)), dice.randrange(2)) - 0.01)
    black = dice.uniform(0, 55)
    printed = _lit(cv2.convertScaleAbs(sheet.luma, alpha=1 - black / 255, beta=black), shade)
    on_sheet = (cv2.resize(beyond, size) < 0).view(np.uint8)
    for target, source, step in zip(view, (printed, *sheet[1:]), STEPS, strict=True):
        cv2.copyTo(source, np.ascontiguousarray(on_sheet[::step, ::step]), target)


def _add_folder(dice: Dice, view: Example, pose: _Pose) -> None:
    """A cover, a folder, a clipboard or a see-through sleeve under the sheet, which is no part of it."""
    is_sleeve = dice.chance(0.4)
    widest, cover = (0.07, dice.uniform(0.3, 0.7)) if is_sleeve else (0.2, 1)
    x, y = (np.abs(part - 0.5 - dice.uniform(-0.03, 0.03)) - dice.scale(0.02, widest) for part in pose[:2])
    tone = dice.uniform(150, 230) if is_sleeve else dice.uniform(15, 215)
    paints = np.array(tone), dice.arrays.normal(NEUTRAL, dice.choice((3, 22)), 2).clip(0, 255)
    for array, paint in zip(view[:2], paints, strict=True):
        beyond = cv2.resize(np.maximum(x, y), array.shape[1::-1]) - 0.5
        array[beyond < 0] = array[beyond < 0] * (1 - cover) + paint * cover
        if is_sleeve and array is view.luma:
            array[np.abs(beyond) < 0.002] = dice.uniform(170, 250)


def _add_spiral(dice: Dice, view: Example, pose: _Pose, is_book: bool) -> None:
    """Wire loops or rings, and their holes, along the fold. A single sheet's bound edge is a fold too."""
    count, reach, tone = dice.choice((4, 20, 28, 36)), dice.uniform(0.015, 0.04), dice.choice((25, 60, 200))
    edges = (pose.across, pose.down), (pose.across - 1, pose.down), (pose.down, pose.across)
    away, along = (pose.across - 0.5, pose.down) if is_book else dice.choice(edges)
    x, y = (cv2.resize(part, view.luma.shape[::-1]) for part in (away, along))
    near = (np.abs(x) < reach * 1.2) & (np.abs(y - 0.5) < 0.48)
    x, y, luma = x[near], y[near], view.luma[near]
    phase = ((y + x * dice.uniform(0, 0.3)) * count + 0.5) % 1 / count
    wire = dice.uniform(0.003, 0.011)
    luma[(np.abs(np.abs(x) - reach) < reach * 0.2) & (phase < wire + 0.006)] = dice.uniform(10, 70)
    is_wire = (np.abs(x) < reach) & (phase < wire)
    luma[is_wire] = np.where(phase[is_wire] < wire * dice.choice((0, 0.4)), 255 - tone, tone)
    view.luma[near] = luma
    if not is_book:
        x, y = (cv2.resize(part, view.targets.shape[1::-1]) for part in (away, along))
        view.targets[(np.abs(x) < 2 * FOLD_REACH) & (np.abs(y - 0.5) < 0.5), ON_FOLD] = Answer.YES


def _add_fingers(dice: Dice, view: Example, pose: _Pose) -> None:
    """A thumb on the sheet's edge, and the hand and arm behind it."""
    edge = dice.choice(((0.03, dice.random()), (0.97, dice.random()), (dice.random(), 0.97)))
    tip, middle = (
        np.array(cv2.minMaxLoc(np.hypot(pose.across - x, pose.down - y))[2]) * BLOCK
        for x, y in (edge, (0.5, 0.5))
    )
    outward = (tip - middle) / max(1, float(np.hypot(*(tip - middle)))) + dice.arrays.normal(0, 0.3, 2)
    finger, tone = dice.uniform(22, 50), dice.uniform(70, 200)
    limbs = [(tip + outward * finger * 4, tip + outward * finger * 20, finger * 3)]
    for index in range(dice.choice((1, 1, 4))):
        start = tip + outward[::-1] * (1, -1) * finger * index
        limbs.append((start, tip + outward * finger * 4, finger))
    for start, end, width in limbs:
        for rim, brightness in ((1, 0.7), (0.85, 0.87), (0.55, 1)):
            paints = ((tone * brightness,), SKIN_CHROMA, (int(Label.BACKGROUND),))
            for array, step, paint in zip(view[:3], STEPS[:3], paints, strict=True):
                ends = ((point / step).astype(int).tolist() for point in (start, end))
                cv2.line(array, next(ends), next(ends), paint, max(1, round(width * rim / step)))


def _expose(dice: Dice, view: Example) -> Example:
    """Uneven light, cast shadows, glare, a colour cast, softness and noise."""
    height, width = view.chroma.shape[:2]
    light = dice.triangular(0.4, 1.25, 1.05) * (1 + dice.clouds(height, width, 2) * dice.uniform(0.02, 0.16))
    for _ in range(dice.choice((0, 0, 1, 1, 2))):
        light *= 1 - dice.uniform(0.15, 0.7) * _cast_shadow(dice, height, width)
    light = np.clip(light, 0.14, 1.3)
    luma = _lit(view.luma, light)
    if dice.chance(0.15):
        glare = np.clip((dice.clouds(height, width, 3) - 0.7) * dice.uniform(60, 200), 0, 170)
        clear = cv2.resize(255 - glare.astype(np.uint8), luma.shape[::-1])
        luma = cv2.bitwise_not(cv2.multiply(cv2.bitwise_not(luma), clear, scale=1 / 255))
    if dice.chance(0.3):
        luma = cv2.GaussianBlur(luma, (5, 5), dice.uniform(0.5, 1.1))
    grain = dice.arrays.normal(NEUTRAL, dice.scale(0.4, 3), (67, 71)).astype(np.uint8)
    grain = np.tile(grain, (len(luma) // 67 + 1, luma.shape[1] // 71 + 1))[: len(luma), : luma.shape[1]]
    strength, casts = light * dice.uniform(0.6, 1.1), dice.arrays.normal(0, 5, (2, 2)).tolist()
    # Shadows are lit by the sky or the room, so they have a cast of their own.
    chroma = [
        cv2.convertScaleAbs((plane - np.float32(NEUTRAL)) * strength + light * lit + (NEUTRAL + shaded / 2))
        for plane, (lit, shaded) in zip(cv2.split(view.chroma), casts, strict=True)
    ]
    return Example(cv2.addWeighted(luma, 1, grain, 1, -NEUTRAL), cv2.merge(chroma), *view[2:])


def _cast_shadow(dice: Dice, height: int, width: int) -> np.ndarray:
    """Return the depth, from 0 to 1, of the shadow of something round or of something with corners."""
    if dice.chance(0.5):
        outline = dice.clouds(height, width, dice.randint(2, 5)) - dice.uniform(0, 0.8)
        return np.clip(outline * dice.scale(2, 40), 0, 1)
    shadow = np.zeros((height, width), np.float32)
    centre, sides = dice.arrays.random(2) * (width, height), dice.arrays.uniform(0.15, 1, 2) * height
    corners = cv2.boxPoints((centre.tolist(), sides.tolist(), dice.uniform(0, 180)))
    cv2.fillConvexPoly(shadow, corners.astype(np.int32), (1,))
    return cv2.blur(shadow, (dice.choice((2, 3, 6, 14)),) * 2)


def _lit(luma: np.ndarray, light: np.ndarray) -> np.ndarray:
    """Multiply by a coarse map of factors up to 2."""
    factors = cv2.resize(cv2.convertScaleAbs(light, alpha=128), luma.shape[::-1])
    return cv2.multiply(luma, factors, scale=1 / 128)
