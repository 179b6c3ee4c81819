"""Photographs: cropped, recoloured and cut to shape."""

from __future__ import annotations

import cv2
import numpy as np

from ...segmentation import Label
from .dice import Dice
from .materials import load_photo
from .sheet import Box, Sheet, Style, resized

SHAPES = {"rectangle": 16, "rounded": 1, "oval": 1.2, "cut-out": 2}
SEPIA = (1.0, 0.9, 0.72)
FLAT_DEVIATION = 18  # A flatter crop could as well be a tinted panel.


def photo_pixels(sheet: Sheet, width: int, height: int) -> np.ndarray:
    dice, stock = sheet.dice, sheet.materials.photos
    for _ in range(4):
        crop = _crop(dice, load_photo(dice.choice(stock)) if stock else _made_up_photo(dice), width, height)
        if crop[::8, ::8, 1].std() > FLAT_DEVIATION:
            break
    pixels = resized(crop, width, height)
    if dice.chance(0.5):
        pixels = cv2.flip(pixels, 1)
    if dice.chance(0.25):
        pixels = cv2.addWeighted(pixels, 2, cv2.blur(pixels, (5, 5)), -1, 0)
    saturation = dice.choice((0, 0, 0.5, 1, 1, 1, 1, 1.3))
    colours = np.eye(3) * saturation + (1 - saturation) / 3
    if saturation == 0 and dice.chance(0.5):
        colours = colours * np.array(SEPIA)[:, None]
    elif dice.chance(0.15):
        colours = colours[dice.sample(range(3), 3)]
    gain, lift = dice.weighted(
        {(1.0, 0.0): 8, (0.55, 110.0): 1, (1.5, -30.0): 1, (0.6, 0.0): 0.7, (1.2, 40.0): 1}
    )
    return cv2.transform(pixels, np.c_[colours * gain, [lift] * 3])


def _crop(dice: Dice, photo: np.ndarray, width: int, height: int) -> np.ndarray:
    if dice.chance(0.6):
        # Mirror it out. Were every large photograph soft, a sharp one would pass for an engraving.
        more = [
            max(0, round(wanted * 1.2) - side) // 2
            for wanted, side in zip((height, width), photo.shape, strict=False)
        ]
        photo = cv2.copyMakeBorder(photo, more[0], more[0], more[1], more[1], cv2.BORDER_REFLECT)
    scale = min(photo.shape[1] / width, photo.shape[0] / height) * dice.uniform(0.6, 1)
    across, down = max(1, int(width * scale)), max(1, int(height * scale))
    left, top = dice.randint(0, photo.shape[1] - across), dice.randint(0, photo.shape[0] - down)
    return photo[top : top + down, left : left + across]


def _made_up_photo(dice: Dice) -> np.ndarray:
    """Shaded, overlapping shapes with grain at every scale, which have a photograph's statistics."""
    pixels = np.full((512, 512, 3), dice.colour((0, 0.5)), np.uint8)
    for _ in range(120):
        centre, axes = (
            (dice.randrange(512), dice.randrange(512)),
            [round(dice.scale(4, 130)) for _ in range(2)],
        )
        cv2.ellipse(
            pixels, centre, axes, dice.uniform(0, 180), 0, 360, dice.colour((0, 0.5), (0.1, 0.9)), cv2.FILLED
        )
    shade = sum(dice.clouds(512, 512, cells) * 36 / cells**0.4 for cells in (3, 12, 50, 200))
    return np.clip(cv2.GaussianBlur(pixels, (0, 0), 1.2) + np.atleast_3d(shade), 0, 255).astype(np.uint8)


def micrograph(sheet: Sheet, width: int, height: int) -> np.ndarray:
    """A laboratory image: fluorescence on black, a stained section or a radiograph."""
    dice = sheet.dice
    grey = cv2.cvtColor(photo_pixels(sheet, width, height), cv2.COLOR_RGB2GRAY) / np.float32(255)
    if dice.chance(0.6):
        cells = dice.clouds(height, width, dice.randint(8, 70)) + dice.clouds(height, width, 120) / 2
        grey = np.clip(grey * 0.4 + cells * dice.uniform(0.08, 0.3) + 0.15, 0, 1)
    stain = np.array(dice.choice(((255, 255, 255), dice.colour((0.6, 1), (0.7, 1)))), np.float32)
    glow = np.atleast_3d(grey ** dice.uniform(1, 2.5)) * stain
    return (glow if dice.chance(0.6) else 235 - glow * 0.8).astype(np.uint8)


def place_photo(sheet: Sheet, box: Box, style: Style, shape: str | None = None) -> None:
    dice, shape = sheet.dice, shape or sheet.dice.weighted(SHAPES)
    width, height = max(2, round(box.width)), max(2, round(box.height))
    box = Box(round(box.x), round(box.y), width, height)
    pixels = photo_pixels(sheet, width, height)
    stencil = sheet.scrap(box, (0, 0, 0))
    if shape == "oval":
        centre = (width // 2, height // 2)
        cv2.ellipse(stencil.pixels, centre, centre, 0, 0, 360, (255, 255, 255), cv2.FILLED, cv2.LINE_AA)
    elif shape == "cut-out":
        _draw_silhouettes(stencil)
    else:
        stencil.fill(stencil.box, (255, 255, 255), style.size * 1.5 * (shape == "rounded"))
    cover = np.ascontiguousarray(stencil.pixels[..., 0])
    if shape == "cut-out":
        # People box a cut-out loosely: the gaps between its parts belong to it.
        hull = cv2.convexHull(cv2.findNonZero(cover)) + np.array([box.x, box.y], np.int32)
        cv2.fillConvexPoly(sheet.truth, hull, int(Label.PHOTO))
        if dice.chance(0.4):
            sheet.fill(box, dice.pale())
            sheet.label(box, Label.PHOTO)
    sheet.paste(box.x, box.y, pixels, cover, Label.PHOTO)
    if shape == "rectangle" and dice.chance(0.15):
        sheet.frame(box, style.ink, style.size / 10)


def _draw_silhouettes(stencil: Sheet) -> None:
    dice, box = stencil.dice, stencil.box
    angles = np.linspace(0, 2 * np.pi, 90)
    for part in box.columns([1] * max(1, round(box.width / box.height * dice.uniform(0.8, 2)))):
        middle = part.x + part.width / 2
        for y, across, down in (
            ((0.2, 0.25, 0.2), (0.75, 0.52, 0.42)) if dice.chance(0.6) else ((0.5, 0.5, 0.5),)
        ):
            radius = 1 + 0.1 * dice.clouds(1, 90, 9)[0]
            outline = (
                np.c_[np.cos(angles) * across * part.width, np.sin(angles) * down * box.height]
                * radius[:, None]
            )
            stencil.polygon(outline + np.array([middle, y * box.height]), (255, 255, 255))
