"""Printing and scanning a clean page in simulation."""

from __future__ import annotations

import io

import cv2
import numpy as np
from PIL import Image

from ...segmentation import Label
from .dice import Dice, mix

FINE_ENOUGH_FOR_BILEVEL = 1500  # Pixels on the long side; below it, thresholding destroys body text.
VISIBLE_STEP = 8  # Grey levels between neighbouring pixels.
LEAST_MARKED = 0.025  # The share of a region of text that shows such a step; specks alone give less.


def print_and_scan(dice: Dice, pixels: np.ndarray, truth: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the page as a scanner would give it back, its truth moved along, and that 3x3 transform."""
    fine = max(truth.shape) >= FINE_ENOUGH_FOR_BILEVEL
    bilevel = fine and dice.chance(0.55)
    if fine and dice.chance(0.6):
        pixels = _halftone(dice, pixels, truth, bilevel)
    pixels = _age(dice, pixels, lightly=bilevel)
    if dice.chance(0.12):
        pixels = _stain(dice, pixels)
    pixels, truth, warp = _lay_on_glass(dice, pixels, truth)
    pixels = cv2.GaussianBlur(pixels, (0, 0), dice.uniform(0.3, 0.9))
    pixels = _add_noise(dice, pixels)
    if bilevel:
        return _binarise(dice, pixels), truth, warp
    if dice.chance(0.25):
        pixels = cv2.cvtColor(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB)
    return (through_jpeg(pixels, dice.randint(20, 75)) if dice.chance(0.5) else pixels), truth, warp


def unlabel_vanished_text(pixels: np.ndarray, truth: np.ndarray) -> None:
    """A threshold may wipe out pale ink. A region of text in which nothing is left becomes background."""
    grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    marked = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > VISIBLE_STEP
    is_text = truth == Label.TEXT
    regions = cv2.connectedComponents(is_text.view(np.uint8))[1][is_text]
    vanished = np.bincount(regions, marked[is_text]) < LEAST_MARKED * np.bincount(regions)
    truth[is_text] = np.where(vanished[regions], Label.BACKGROUND, Label.TEXT)


def through_jpeg(pixels: np.ndarray, quality: int) -> np.ndarray:
    coded = io.BytesIO()
    Image.fromarray(pixels).save(coded, "JPEG", quality=quality)
    return np.asarray(Image.open(coded))


def _halftone(dice: Dice, pixels: np.ndarray, truth: np.ndarray, one_ink: bool) -> np.ndarray:
    period = max(3.0, max(truth.shape) / dice.uniform(450, 1000))
    left, top, width, height = cv2.boundingRect((truth == Label.PHOTO).astype(np.uint8))
    if not width:
        return pixels
    area = np.s_[top : top + height, left : left + width]
    rows, columns = (np.arange(n, dtype=np.float32) * np.float32(2 * np.pi / period) for n in (height, width))
    inks = []
    for channel, degrees in enumerate((45,) if one_ink else (15, 75, 0)):
        cosine, sine = np.float32(np.cos(np.radians(degrees))), np.float32(np.sin(np.radians(degrees)))
        screen = np.cos(rows[:, None] * sine + columns * cosine) + np.cos(
            rows[:, None] * cosine - columns * sine
        )
        inks.append((pixels[area][..., 1 if one_ink else channel] > 127 + 62 * screen) * np.uint8(255))
    printed = pixels.copy()
    np.copyto(printed[area], np.dstack(inks), where=(truth[area] == Label.PHOTO)[..., None])
    return printed


def _age(dice: Dice, pixels: np.ndarray, lightly: bool) -> np.ndarray:
    """Fade the ink, let the other side show through, and tint and shade the paper."""
    height, width = pixels.shape[:2]
    fade = (
        dice.uniform(0, 0.1 if lightly else 0.28) if lightly or dice.chance(0.93) else dice.uniform(0.4, 0.7)
    )
    aged = cv2.convertScaleAbs(pixels, alpha=1 - fade, beta=255 * fade)
    if dice.chance(0.4):
        back = cv2.blur(np.roll(cv2.flip(pixels, 1), dice.randrange(height // 8 + 1), axis=0), (3, 3))
        strength = dice.uniform(0.03, 0.17) * (1 - fade)
        aged = cv2.multiply(
            aged, cv2.convertScaleAbs(back, alpha=strength, beta=255 * (1 - strength)), scale=1 / 255
        )
    paper = mix(
        (255, 255, 255),
        dice.choice(((215, 185, 130), (225, 215, 185), (200, 200, 200))),
        dice.random() ** 1.5,
    )
    light = (
        1
        + dice.clouds(96, 96, 2) * dice.scale(0.005, 0.07)
        + dice.clouds(96, 96, 30) * dice.scale(0.002, 0.02)
    )
    if dice.chance(0.3):
        light *= (1 - dice.uniform(0.2, 0.6) * np.exp(-np.arange(96) / dice.uniform(1, 8)))[
            :: dice.choice((1, -1))
        ]
    tint = np.clip(light[..., None] * np.array((250,) * 3 if lightly else paper), 0, 255).astype(np.uint8)
    return cv2.multiply(aged, cv2.resize(tint, (width, height)), scale=1 / 255)


def _stain(dice: Dice, pixels: np.ndarray) -> np.ndarray:
    """Add blots, tape marks or punched holes, none of which is a picture."""
    height, width = pixels.shape[:2]
    for _ in range(dice.randint(1, 4)):
        down, across = (max(4, round(min(height, width) * dice.scale(0.03, 0.2))) for _ in range(2))
        top, left = (
            dice.randint(0, height - down),
            dice.choice((0, width - across, dice.randint(0, width - across))),
        )
        rows, columns = np.ogrid[-1 : 1 : down * 1j, -1 : 1 : across * 1j]
        blot = (
            0.45
            - rows**2
            - columns**2
            + (dice.clouds(down, across, 5) + dice.clouds(down, across, 40) / 2) / 5
        )
        depth = np.clip(blot * dice.scale(1, 20), 0, dice.choice((0.25, 0.5, 0.95)))
        area = pixels[top : top + down, left : left + across]
        area[:] = area * (1 - depth[..., None] * (0.9, 0.95, 1))
    return pixels


def _lay_on_glass(dice: Dice, pixels: np.ndarray, truth: np.ndarray) -> tuple[np.ndarray, ...]:
    """Skew the page, perhaps in perspective, on a lid or a desk."""
    height, width = truth.shape
    angle = dice.gauss(0, 0.7) if dice.chance(0.8) else dice.uniform(-7, 7)
    bordered = dice.chance(0.45)
    turn = cv2.getRotationMatrix2D(
        (width / 2, height / 2), angle, dice.uniform(0.82, 0.99) if bordered else 1
    )
    turn[:, 2] = turn[:, 2] + dice.arrays.uniform(-0.03, 0.03, 2) * (width, height) * bordered
    tilt = dice.arrays.uniform(-0.08, 0.08, 2) / (width, height) * dice.chance(0.15)
    warp = np.vstack([turn, [*tilt, 1 - tilt @ (width / 2, height / 2)]])
    lid = (
        dice.choice(((8, 8, 8), (8, 8, 8), dice.dark(), dice.pale(), dice.colour((0, 0.4))))
        if bordered
        else (245,) * 3
    )
    return (
        cv2.warpPerspective(pixels, warp, (width, height), borderValue=lid),
        cv2.warpPerspective(truth, warp, (width, height), flags=cv2.INTER_NEAREST),
        warp,
    )


def _add_noise(dice: Dice, pixels: np.ndarray) -> np.ndarray:
    height, width = pixels.shape[:2]
    patch = np.clip(128 + dice.arrays.standard_normal((251, 257)) * dice.scale(0.7, 7), 0, 255).astype(
        np.uint8
    )
    grain = np.tile(patch, (height // 251 + 1, width // 257 + 1))[:height, :width]
    noisy = cv2.addWeighted(pixels, 1, cv2.merge([grain] * 3), 1, -128)
    for _ in range(dice.choice((0, 0, 10, 150))):
        cv2.circle(
            noisy,
            (dice.randrange(width), dice.randrange(height)),
            dice.choice((0, 1, 1, 2)),
            (70, 60, 50),
            cv2.FILLED,
        )
    return noisy


def _binarise(dice: Dice, pixels: np.ndarray) -> np.ndarray:
    grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    if dice.chance(0.2):
        bits = np.asarray(Image.fromarray(cv2.convertScaleAbs(grey, alpha=1.1)).convert("1").convert("L"))
    else:
        level = cv2.threshold(grey, 0, 255, cv2.THRESH_OTSU)[0]
        bits = (grey > level + dice.uniform(-5, 25)) * np.uint8(255)
    return cv2.cvtColor(bits, cv2.COLOR_GRAY2RGB)
