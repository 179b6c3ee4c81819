"""Photographs of curled, folded and crumpled sheets, whose print runs close to the edge."""

from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

BENDS = ("flat", "curled", "folded", "crumpled")
FRAME = (900, 1200)
STEP = 4  # Pixels between the points at which the paper's shape is worked out.


class Photograph(NamedTuple):
    """The picture, and where it shows the sheet and the sheet's marks."""

    image: Image.Image
    sheet: np.ndarray
    marks: np.ndarray


def close_cut(page: Image.Image, truth: np.ndarray, margin: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the pixels and labels of a page, with a margin of this share of its width round its regions."""
    left, top, width, height = cv2.boundingRect(((truth > 0) & (truth < 255)).view(np.uint8))
    pixels, box = np.asarray(page.convert("RGB")), np.s_[top : top + height, left : left + width]
    paper, borders = np.percentile(pixels[::8, ::8], 80, axis=(0, 1)), [round(margin * width)] * 4
    return (
        cv2.copyMakeBorder(pixels[box], *borders, cv2.BORDER_CONSTANT, value=paper.tolist()),
        cv2.copyMakeBorder(truth[box], *borders, cv2.BORDER_CONSTANT, value=0),
    )


def photograph(pixels: np.ndarray, truth: np.ndarray, bend: str, seed: int) -> Photograph:
    """Bend a page in one of `BENDS`, and lay it on a desk before a phone."""
    random, size = np.random.default_rng(seed), np.array(truth.shape[::-1])
    size = np.rint(size * (np.divide(FRAME, size).min() * random.uniform(0.65, 0.8))).astype(int)
    pixels = cv2.resize(pixels, size.tolist(), interpolation=cv2.INTER_AREA)
    is_labelled = cv2.resize(truth, size.tolist(), interpolation=cv2.INTER_NEAREST) % 255 > 0
    across, down, shade = _bent(random, *_places(random, size), bend)
    x, y = (
        cv2.resize(share * side - 0.5, FRAME)
        for share, side in zip((across, down), size.tolist(), strict=True)
    )
    cover = cv2.remap(np.ones(size[::-1], np.float32), x, y, cv2.INTER_LINEAR)
    sheet = cv2.remap(pixels, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    lit = (15 + 0.8 * sheet) * cv2.resize(shade, FRAME)[..., None]
    desk = _desk(random) * (1 - random.uniform(0, 0.5) * np.roll(cv2.blur(cover, (15, 15)), 4, 0))[..., None]
    light = cv2.resize(random.uniform(0.7, 1.05, (3, 3)), FRAME, interpolation=cv2.INTER_CUBIC)
    seen = (desk + (lit - desk) * cover[..., None]) * light[..., None] + random.normal(
        0, 1.5, (*cover.shape, 1)
    )
    contrast = cv2.morphologyEx(cv2.cvtColor(sheet, cv2.COLOR_RGB2GRAY), cv2.MORPH_GRADIENT, np.ones((3, 3)))
    is_inside = cv2.erode(cover, np.ones((7, 7)), borderValue=0) == 1
    marks = (cv2.remap(is_labelled.view(np.uint8), x, y, cv2.INTER_NEAREST) > 0) & (contrast > 50) & is_inside
    return Photograph(Image.fromarray(seen.clip(0, 255).astype(np.uint8)), cover > 0.5, marks)


def _places(random: np.random.Generator, size: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the place on the flat sheet, from 0 to 1 across and down, that each point of the frame shows."""
    square = np.float32([(0, 0), (1, 0), (1, 1), (0, 1)])
    turn = cv2.Rodrigues(np.radians(random.normal((-10, 0, 0), (8, 7, 5))))[0]
    focal = 0.65 * np.hypot(*FRAME)
    corners = ((square - 0.5) * size) @ turn[:, :2].T + (0, 0, focal)
    corners = corners[:, :2] / corners[:, 2:] * focal + np.divide(FRAME, 2)
    points = (np.indices(np.floor_divide(FRAME, STEP), np.float32).T + 0.5) * STEP
    return cv2.split(
        cv2.perspectiveTransform(points, cv2.getPerspectiveTransform(np.float32(corners), square))
    )


def _bent(random: np.random.Generator, across: np.ndarray, down: np.ndarray, bend: str) -> np.ndarray:
    """Return the places once the paper is bent, and the shade of each facet."""
    x, y, bent = across - 0.5, down - 0.5, np.array([across, down, np.ones_like(down)])
    if bend == "curled":
        bent[0] += y**2 * (x + random.uniform(-1, 1)) * random.normal(0, 0.4)
        bent[1] += x**2 * (y + random.uniform(-1, 1)) * random.normal(0, 0.2)
        bent[2] -= random.uniform(0, 0.8) * np.minimum(y**2, 0.25)
    creases = {"folded": (0, np.pi / 2), "crumpled": random.uniform(0, np.pi, 24)}.get(bend, ())
    for angle in creases:
        u, v = (part - random.uniform(-0.5, 0.5) * (bend == "crumpled") for part in (x, y))
        side = u * np.cos(angle) + v * np.sin(angle)
        ridge = np.exp(-np.abs(side) * 2 if bend == "folded" else -np.abs(side) * 8 - 8 * (u**2 + v**2))
        bent[:2] += ridge * random.normal(0, 0.04 if bend == "folded" else 0.018, (2, 1, 1))
        bent[2] *= 1 + np.clip(side * 200, -1, 1) * ridge * random.uniform(-0.22, 0.22)
    return bent


def _desk(random: np.random.Generator) -> np.ndarray:
    """A plain, grained or mottled surface, from dark to nearly as light as paper."""
    grain = random.normal(0, random.choice((1, 6, 14, 25)), random.choice((8, 60, 300), 2))
    return random.uniform(25, 185) + random.normal(0, 13, 3) + cv2.resize(grain, FRAME)[..., None]
