"""Crops whose strokes are known: made-up writing, often faint, on real paper and photographs."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from PIL import Image

from ...compression.legibility import Planes
from ...compression.raster.writing import PATCH, describe
from ...segmentation import Label
from ..generator.dice import Dice
from ..generator.typefaces import Face

SIDE = 256
# A patch's truth. Made-up writing is told apart because it holds nearly all the hard cases.
NOTHING, REAL_WRITING, MADE_UP_WRITING, CODE, UNKNOWN = 0, 1, 2, 3, 255
_FAMILIES = {"serif": 4, "sans": 4, "mono": 3, "hand": 4, "cjk": 1, "arabic": 0.5, "devanagari": 0.5}
_STROKE_WINDOW = np.ones((15, 15), np.uint8)
_LEAST_INK, _INK_SHARE = 22, 0.35  # Grey levels, and of the page's strong strokes.
_UNLABELLED_INK = 70  # So strong a mark outside the text may be writing that nobody labelled.
_VISIBLE = 3.5  # Times the deviation of its ground. A fainter stroke is neither asked for nor forbidden.
_FAINTEST = 5
_LEAST_AREA = 3  # Pixels of stroke in a patch.
_FINE_MODULE = 4.5  # Pixels.


@dataclass(frozen=True, eq=False)
class Ground:
    """A real page or photograph. `strokes` is the coverage of its writing; `unknown` is what is unsure."""

    pixels: np.ndarray
    strokes: np.ndarray
    unknown: np.ndarray

    @staticmethod
    def of_page(pixels: np.ndarray, truth: np.ndarray) -> Ground:
        """Take the strong marks in a page's text regions for its writing."""
        grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
        dark, is_text = cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, _STROKE_WINDOW), truth == Label.TEXT
        strong = max(float(np.percentile(dark[is_text], 97)) if is_text.any() else 255, 1)
        strokes = cv2.convertScaleAbs(dark, alpha=255 / strong) * is_text
        strokes[dark < max(_LEAST_INK, _INK_SHARE * strong)] = 0
        is_dark_panel = is_text & (cv2.blur(grey, (31, 31)) < 0.45 * 255)
        is_bare = (truth == Label.BACKGROUND) & (dark < min(_UNLABELLED_INK, 0.5 * strong))
        return Ground(
            pixels, strokes, (is_dark_panel | ~(is_text | is_bare | (truth == Label.PHOTO))).view(np.uint8)
        )

    @staticmethod
    def of_photograph(pixels: np.ndarray) -> Ground:
        nothing = np.zeros(pixels.shape[:2], np.uint8)
        return Ground(pixels, nothing, nothing)

    def crop(self, dice: Dice) -> Ground:
        """Cut a square, enlarged or reduced, and a little askew."""
        height, width = self.strokes.shape
        centre = dice.uniform(0.03, 0.97) * width, dice.uniform(0.03, 0.97) * height
        matrix = cv2.getRotationMatrix2D(centre, dice.gauss(0, 2), dice.scale(0.8, 2.2))
        matrix[:, 2] += SIDE / 2 - np.array(centre)
        planes = self.pixels, self.strokes, self.unknown
        return Ground(
            *(
                cv2.warpAffine(plane, matrix, (SIDE, SIDE), borderMode=cv2.BORDER_REPLICATE)
                for plane in planes
            )
        )


def sample(
    dice: Dice, pages: Sequence[Ground], photographs: Sequence[Ground]
) -> tuple[np.ndarray, np.ndarray]:
    """Return what the network sees of one crop, and each patch's truth."""
    is_photograph = dice.chance(0.2)
    ground = dice.choice(photographs if is_photograph else pages).crop(dice)
    image, real, unknown = ground.pixels.astype(np.float32), ground.strokes > 64, ground.unknown > 0
    made_up, code, baseline = np.zeros_like(real), np.zeros_like(real), None
    if not is_photograph:
        if dice.chance(0.25):
            paper = np.percentile(image[::8, ::8], 75, axis=(0, 1)).astype(np.float32)
            image = paper + (image - paper) * dice.scale(0.12, 0.7)
        if dice.chance(0.3):
            image[:], real[:], unknown[:] = dice.pale(), False, False
        if dice.chance(0.08):
            image = 255 - image * np.array(dice.colour((0, 0.6), (0.7, 1))) / 255
        _add_clutter(dice, image, pages)
        if dice.chance(0.35):
            covered, baseline = _add_neighbour(dice, image, photographs)
            real, unknown = real & ~covered, unknown & ~covered
        if dice.chance(0.1):
            code = _add_code(dice, image, made_up)
    for _ in range(dice.choice((0, 1, 1, 2, 3)) if baseline is None else 1):
        strokes = _strokes(dice, pages) if baseline is None else _line_near(dice, baseline)
        coverage, is_visible = _write(dice, image, strokes, is_photograph)
        made_up, unknown = made_up | coverage & is_visible, unknown | coverage & ~is_visible
    # The rim of a stroke may count either way.
    unsure = cv2.dilate((real | made_up | unknown).view(np.uint8), np.ones((5, 5), np.uint8))
    code_area, made_up_area, real_area, unsure_area = (
        kind.reshape(-1, PATCH, SIDE // PATCH, PATCH).sum(axis=(1, 3))
        for kind in (code, made_up, real, unsure)
    )
    kinds = code_area > PATCH**2 / 4, made_up_area >= _LEAST_AREA, real_area >= _LEAST_AREA, unsure_area > 0
    truth = np.select(kinds, (CODE, MADE_UP_WRITING, REAL_WRITING, UNKNOWN), NOTHING)
    return describe(Planes.of(_scanned(dice, image))), truth.astype(np.uint8)


def _add_neighbour(dice: Dice, image: np.ndarray, photographs: Sequence[Ground]) -> tuple[np.ndarray, int]:
    """Add a dark rule, a panel or pictures; return what they cover, and a row for a line of text close by."""
    covered, row = np.zeros((SIDE, SIDE), bool), dice.randint(50, SIDE - 30)
    if dice.chance(0.35):
        covered[row + dice.randint(-3, 6) :][: dice.randint(2, 5)] = True
        image[covered] = dice.dark()
    else:
        covered[row + dice.randint(4, 20) :] = dice.chance(0.8)
        covered[: row - dice.randint(12, 40)] = dice.chance(0.8)
        image[covered] = (
            dice.choice(photographs).crop(dice).pixels[covered] if dice.chance(0.8) else dice.colour()
        )
    return covered, row


def _line_near(dice: Dice, baseline: int) -> np.ndarray:
    coverage = _lines(dice, dice.scale(8, 36), 1)
    rows = np.flatnonzero(coverage.any(axis=1))
    return np.roll(coverage, baseline - rows[-1] if len(rows) else 0, axis=0) / np.float32(255)


def _add_code(dice: Dice, image: np.ndarray, made_up: np.ndarray) -> np.ndarray:
    """Print a bar code or a matrix code; return where it is, if its modules are fine enough to be at risk."""
    module = dice.scale(1.6, 8)
    if dice.chance(0.3):
        bars = (np.arange(60) % 2).repeat(dice.arrays.integers(1, 5, 60))
        modules = np.tile(bars, (dice.randint(8, 40), 1))
    else:
        modules = dice.arrays.integers(0, 2, (side := dice.randint(14, 45), side))
        rings = np.abs(np.arange(-4, 5))
        corner = dice.choice((0, side // 2 - 4))
        modules[corner : corner + 9, corner : corner + 9] = np.maximum.outer(rings, rings) % 2
    sharp = cv2.resize(
        modules.astype(np.float32).repeat(8, 0).repeat(8, 1),
        None,
        fx=module / 8,
        fy=module / 8,
        interpolation=cv2.INTER_AREA,
    )
    matrix = cv2.getRotationMatrix2D(
        (0, 0), dice.uniform(-45, 45) if dice.chance(0.2) else dice.gauss(0, 1.5), 1
    )
    matrix[:, 2] = dice.arrays.uniform(0, SIDE * 0.7, 2)
    coverage, inside = (cv2.warpAffine(plane, matrix, (SIDE, SIDE)) for plane in (sharp, np.ones_like(sharp)))
    image[cv2.dilate(inside, np.ones((9, 9), np.uint8)) > 0] = np.percentile(image[::8, ::8], 75, axis=(0, 1))
    image *= 1 - cv2.GaussianBlur(coverage, (0, 0), dice.uniform(0.4, 1))[..., None] * dice.uniform(
        0.55, 0.98
    )
    made_up |= inside > 0.5
    return (inside > 0.5) & (module < _FINE_MODULE)


def _lines(dice: Dice, size: float, count: int) -> np.ndarray:
    face = Face.pick(dice, dice.weighted(_FAMILIES), dice.chance(0.15))
    face = Face(face.path, face.family, "numbers") if dice.chance(0.3) and face.family != "hand" else face
    coverage, pitch = np.zeros((SIDE, SIDE), np.uint8), round(size * dice.uniform(1.1, 2.2))
    top, left = dice.randrange(max(1, SIDE - count * pitch)), dice.randrange(SIDE // 2)
    for y in range(top, SIDE - 1, pitch)[:count]:
        line = face.line(dice, size, size * dice.scale(2, 25))[: SIDE - y, : SIDE - left]
        area = coverage[y : y + len(line), left : left + line.shape[1]]
        np.maximum(area, line, out=area)
    return coverage


def _strokes(dice: Dice, pages: Sequence[Ground]) -> np.ndarray:
    """Return the coverage of some print, real handwriting or pen strokes."""
    kind = dice.weighted({"print": 6, "real": 3, "scribble": 1.5})
    if kind == "print":
        coverage = _lines(
            dice, dice.scale(7, 70 if dice.chance(0.9) else 200), dice.choice((1, 1, 1, 2, 4, 12))
        )
    elif kind == "real":
        coverage = dice.choice(pages).crop(dice).strokes
        coverage[: dice.randrange(SIDE * 3 // 4)] = 0
    else:
        coverage = np.zeros((SIDE, SIDE), np.uint8)
        for _ in range(dice.randint(1, 4)):
            knots = dice.arrays.normal(0, dice.scale(6, 60), (dice.randint(2, 6), 2)).astype(np.float32)
            path = cv2.resize(knots, (2, 60), interpolation=dice.choice((cv2.INTER_CUBIC, cv2.INTER_LINEAR)))
            path = (path + dice.arrays.uniform(0, SIDE, 2)) * 16
            cv2.polylines(
                coverage, [path.astype(np.int32)], False, (255,), dice.randint(1, 4), cv2.LINE_AA, 4
            )
    angle = dice.uniform(-180, 180) if dice.chance(0.2) else dice.gauss(0, 2)
    turned = cv2.warpAffine(coverage, cv2.getRotationMatrix2D((SIDE / 2,) * 2, angle, 1), (SIDE, SIDE))
    return turned.astype(np.float32) / 255


def _write(
    dice: Dice, image: np.ndarray, coverage: np.ndarray, is_photograph: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Put strokes on the image; return where they are, and where they can be seen."""
    where = coverage > 0.3
    if dice.chance(0.3):
        coverage = coverage * np.clip(0.75 + 0.3 * dice.clouds(SIDE, SIDE, dice.choice((8, 20, 90))), 0.25, 1)
    if dice.chance(0.06):
        pitch = dice.randint(3, 5)
        coverage = coverage * np.outer(*(np.arange(SIDE) % pitch < pitch - 1,) * 2)
    coverage = cv2.GaussianBlur(coverage, (0, 0), dice.scale(0.4, 1.3))
    grey = image.mean(axis=2)
    mean = _median(grey)
    is_light = dice.chance(0.6 if grey.mean() < 110 else 0.3 * is_photograph)
    ink = np.array(dice.colour((0.3, 1), (0.5, 1)) if dice.chance(0.3) else (255 * is_light,) * 3)
    change = coverage[..., None] * dice.scale(0.25 if is_photograph else 0.05, 1) * (ink - image)
    image += change
    seen = cv2.dilate(np.abs(change).mean(axis=2), np.ones((9, 9), np.uint8))
    # The median, so that a rule or an edge beside the strokes does not count as their ground.
    roughness = _median(grey - mean)
    return where, seen > _FAINTEST + _VISIBLE * roughness


def _median(plane: np.ndarray) -> np.ndarray:
    """Return the median size of the values within about ten pixels."""
    return cv2.resize(cv2.medianBlur(cv2.convertScaleAbs(plane[::4, ::4]), 5), (SIDE, SIDE)).astype(
        np.float32
    )


def _add_clutter(dice: Dice, image: np.ndarray, pages: Sequence[Ground]) -> None:
    """Add what paper has beside writing: show-through, ruling, specks, grain and creases."""
    shade = np.zeros((SIDE, SIDE), np.float32)
    if dice.chance(0.2):
        back = (
            _lines(dice, dice.scale(18, 60), 12)
            if dice.chance(0.5)
            else dice.choice(pages).crop(dice).strokes
        )
        shade += cv2.GaussianBlur(back[:, ::-1] / np.float32(255), (0, 0), dice.uniform(1.6, 4)) * dice.scale(
            0.04, 0.2
        )
    if dice.chance(0.22):
        ruling, slope = np.zeros((SIDE, SIDE), np.uint8), round(dice.gauss(0, 5))
        pitch, thickness = round(dice.scale(20, 200)), dice.randint(1, 3)
        for y in range(dice.randrange(pitch), SIDE, pitch):
            cv2.line(ruling, (0, y), (SIDE, y + slope), (255,), thickness, cv2.LINE_AA)
        ruling = dice.choice((ruling, ruling, np.rot90(ruling), np.maximum(ruling, np.rot90(ruling))))
        shade += cv2.GaussianBlur(ruling / np.float32(255), (0, 0), 0.7) * dice.scale(0.04, 0.35)
    if dice.chance(0.3):
        specks = (dice.arrays.random((SIDE, SIDE), np.float32) < dice.scale(1e-4, 2e-3)).astype(np.float32)
        blur = dice.scale(0.6, 2)
        shade += cv2.GaussianBlur(specks, (0, 0), blur) * blur**2 * dice.scale(0.2, 1.2)
    if dice.chance(0.4):
        shade += dice.clouds(SIDE, SIDE, dice.randint(30, 200)) * dice.scale(0.003, 0.035)
    if dice.chance(0.1):
        shade += np.minimum(np.abs(dice.clouds(SIDE, SIDE, dice.randint(2, 7))), 0.6) * dice.uniform(
            -0.15, 0.3
        )
    image *= 1 - shade[..., None] * np.array(dice.choice(((1, 1, 1), (1, 1, 1), (1.3, 1, 0.4), (0.4, 1, 1))))


def _scanned(dice: Dice, image: np.ndarray) -> np.ndarray:
    if dice.chance(0.25):
        shadow = np.clip(dice.clouds(SIDE, SIDE, 2) * dice.scale(1, 30) + 0.5, 0, 1)
        image = image * (1 - shadow[..., None] * dice.uniform(0.2, 0.72))
    if dice.chance(0.2):
        image = image + dice.uniform(0.5, 1.5) * (image - cv2.GaussianBlur(image, (0, 0), dice.uniform(1, 2)))
    image = image + dice.arrays.standard_normal((SIDE, SIDE, 1), np.float32) * dice.scale(0.2, 3.5)
    scan = Image.fromarray(image.clip(0, 255).astype(np.uint8)).convert("L" if dice.chance(0.15) else "RGB")
    if dice.chance(0.7):
        scan.save(file := io.BytesIO(), "JPEG", quality=dice.randint(45, 95))
        scan = Image.open(file)
    return np.atleast_3d(np.asarray(scan))
