"""What a photographed sheet lies on: a desk, a cloth, a floor, or any scene at all."""

from __future__ import annotations

import cv2
import numpy as np

from ....features.reduction import CHROMA_STEP, NEUTRAL
from ...generator.dice import Dice
from .stock import STEPS, TRUTH_STEP, Example
from .targets import NO_TABLE, Answer

SCENE_CHANCE = 0.5
OFF_THE_SHEET = (NO_TABLE, Answer.LIKELY_NO, Answer.NO, Answer.NO)
WOOD_CHROMA = (-16, 16)  # Cb and Cr, from neutral.
TONES = {"white": (195, 250), "cloth": (30, 160)}  # Grey levels, for the looks that do not take any.
SWATCH = 256  # Working pixels along the square of texture that is mirrored out to fill the view.


def surroundings(dice: Dice, scene: Example | None, size: tuple[int, int]) -> Example:
    """Return a view of this width and height, all of it background."""
    luma, chroma = scene[:2] if scene and dice.chance(SCENE_CHANCE) else _surface(dice)
    if dice.chance(0.5):
        luma, chroma = cv2.transpose(luma), cv2.transpose(chroma)
    zoom, place = dice.scale(0.8, 2), dice.random()
    luma = _spread(luma, size, zoom, place)
    chroma = _spread(chroma, (size[0] // CHROMA_STEP, size[1] // CHROMA_STEP), zoom, place)
    view = Example(
        cv2.convertScaleAbs(luma, alpha=dice.choice((1, 1, dice.uniform(0.25, 1)))),
        chroma,
        np.zeros((size[1] // TRUTH_STEP, size[0] // TRUTH_STEP), np.uint8),
        np.full((size[1] // STEPS[-1], size[0] // STEPS[-1], len(OFF_THE_SHEET)), OFF_THE_SHEET, np.uint8),
    )
    for _ in range(dice.choice((0, 0, 1, 2, 5))):
        _add_clutter(dice, view)
    return view


def _spread(array: np.ndarray, size: tuple[int, int], zoom: float, place: float) -> np.ndarray:
    """Enlarge a part of the array to the size, mirroring out what is missing. `place` runs from 0 to 1."""
    width, height = (max(1, round(side / zoom)) for side in size)
    top, left = (round(place * max(0, spare)) for spare in (len(array) - height, array.shape[1] - width))
    part = array[top : top + height, left : left + width]
    return cv2.resize(
        cv2.copyMakeBorder(part, 0, height - len(part), 0, width - part.shape[1], cv2.BORDER_REFLECT), size
    )


def _surface(dice: Dice) -> tuple[np.ndarray, np.ndarray]:
    look = dice.choice(
        ("plain", "white", "plain", "white", "wood", "wood", "speckled", "woven", "cloth", "tiled")
    )
    texture = dice.clouds(SWATCH, SWATCH, 3) * dice.uniform(0, 4)
    tint = dice.arrays.normal(0, dice.choice((2, 12)), 2)
    if look == "wood":
        fibres = dice.arrays.standard_normal((dice.randint(30, 200), dice.randint(2, 8)), np.float32)
        texture += cv2.resize(fibres, (SWATCH, SWATCH)) * dice.uniform(3, 18)
        tint = np.multiply(WOOD_CHROMA, dice.uniform(0.3, 1.6))
    elif look == "speckled":
        texture += dice.clouds(SWATCH, SWATCH, dice.randint(20, 200)) * dice.uniform(3, 30)
    elif look == "woven":
        threads = np.sin(np.arange(SWATCH, dtype=np.float32) * dice.scale(0.2, 1.6))
        texture += dice.choice((np.multiply, np.maximum)).outer(threads, threads) * dice.uniform(5, 55)
    elif look == "cloth":
        threads = np.sin(np.arange(SWATCH, dtype=np.float32) * dice.uniform(1.2, 2.8))
        texture += np.multiply.outer(threads, threads) * dice.uniform(0, 30)
        fluff = dice.arrays.standard_normal((SWATCH, SWATCH), np.float32) * dice.uniform(10, 50)
        texture += cv2.GaussianBlur(fluff, (3, 3), dice.uniform(0.4, 0.9))
    elif look == "tiled":
        texture += dice.clouds(SWATCH, SWATCH, 100) * dice.uniform(0, 8)
        texture[: dice.randint(1, 8)] -= dice.uniform(20, 90)
        texture[:, : dice.randint(0, 4)] -= dice.uniform(20, 60)
    if dice.chance(0.6):  # Seen askew.
        turn = cv2.getRotationMatrix2D((SWATCH / 2, SWATCH / 2), dice.gauss(0, 20), 1.4)
        texture = cv2.warpAffine(texture, turn, (SWATCH, SWATCH))
    luma = np.clip(texture + dice.uniform(*TONES.get(look, (20, 240))), 0, 255).astype(np.uint8)
    return luma, np.full((SWATCH // CHROMA_STEP, SWATCH // CHROMA_STEP, 2), NEUTRAL + tint, np.uint8)


def _add_clutter(dice: Dice, view: Example) -> None:
    """A pen, a phone, a folder or the edge of the desk."""
    height, width = view.luma.shape
    centre = dice.uniform(0, width), dice.uniform(0, height)
    corners = cv2.boxPoints((centre, (dice.scale(10, 600), dice.scale(150, 1500)), dice.uniform(0, 180)))
    cv2.fillConvexPoly(view.luma, corners.astype(np.int32), (dice.uniform(10, 235),))
    colour = dice.arrays.normal(NEUTRAL, dice.choice((3, 20)), 2).tolist()
    cv2.fillConvexPoly(view.chroma, (corners / CHROMA_STEP).astype(np.int32), colour)
