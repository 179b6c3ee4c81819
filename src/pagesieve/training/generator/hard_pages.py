"""Scans whose marks are easy to spoil, for testing compression.

Each page comes with a twin that lacks only the entries, so that a test knows every stroke.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import cv2
import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .dice import Dice
from .materials import FAMILIES, Materials, load_photo

Box = tuple[int, int, int, int]
Shade = tuple[float, float, float] | float  # The share of the light that is left, in each channel or in all.

_PAGE_INCHES = 4.0, 3.0
_COLUMNS, _ROWS = 4, 7
_POINTS_AN_INCH = 72
_OVERSAMPLING = 3
_PRINT = 0.1
_STROKE_BAND = 0.8, 2.5  # Pixels of blur.
_VISIBLE = 1.2  # Grey levels in that band.
_PAPERS = ((250, 250, 246), (238, 233, 218), (224, 210, 176))
_PENS = ((0.8, 0.15, 0.15), (0.15, 0.2, 0.7), (0.1, 0.5, 0.25), (0.5, 0.2, 0.6))


@dataclass(frozen=True, eq=False)
class HardPage:
    """A scan, the same scan without its entries, and each entry's box and text."""

    image: Image.Image
    without_entries: Image.Image
    entries: tuple[tuple[Box, str], ...]

    def shares_kept(self, shown: np.ndarray | Image.Image) -> np.ndarray:
        """Return the share of each visible entry's own strokes that an RGB version of the page shows."""
        ground = _strokes(self.without_entries)
        marks, kept = _strokes(self.image) - ground, _strokes(shown) - ground
        areas = (np.s_[top:bottom, left:right] for (left, top, right, bottom), _ in self.entries)
        visible = (area for area in areas if marks[area].std() > _VISIBLE)
        return np.array([(kept[area] * marks[area]).sum() / np.square(marks[area]).sum() for area in visible])


def _strokes(image: np.ndarray | Image.Image) -> np.ndarray:
    finest, coarsest = (
        cv2.GaussianBlur(np.asarray(image, np.float32), (0, 0), blur) for blur in _STROKE_BAND
    )
    return finest - coarsest


class _Form:
    """A sheet with a heading and a grid of places for entries. Its layers hold shares of the light."""

    def __init__(self, dice: Dice, dpi: int, materials: Materials) -> None:
        self.dice, self.dpi, self.materials = dice, dpi, materials
        self.width, self.height = (round(side * dpi) for side in _PAGE_INCHES)
        self.ground = np.ones((self.height, self.width, 3), np.float32)
        self.over = np.ones_like(self.ground)
        self.marks: list[tuple[Box, str, np.ndarray, Shade]] = []
        self.blur = dice.uniform(0.5, 0.9)  # Pixels.
        self.pitch = self.width // _COLUMNS, self.height // (_ROWS + 2)
        self.places = [
            (column * self.pitch[0] + self.pitch[0] // 8, (row + 2) * self.pitch[1] - self.pitch[1] // 3)
            for row in range(_ROWS)
            for column in range(_COLUMNS)
        ]
        self.body = np.s_[self.places[0][1] - self.pitch[1] // 3 :]
        heading = self.letters("Statement of the amounts that were paid", 11, "serif")
        _paint(self.ground, heading, (self.pitch[0] // 8, self.pitch[1] // 3), _PRINT)

    def letters(self, text: str, points: float, family: str) -> np.ndarray:
        """Return the coverage of a line, from 0 to 1."""
        size = points * self.dpi / _POINTS_AN_INCH * _OVERSAMPLING
        font = ImageFont.truetype(self.dice.choice(_bundled_fonts(family)), size)
        left, top, right, bottom = map(round, font.getbbox(text))
        image = Image.new("L", (right - left + 1, bottom - top + 1))
        ImageDraw.Draw(image).text((-left, -top), text, 255, font)
        return np.asarray(image.reduce(_OVERSAMPLING), np.float32) / 255

    def enter(
        self,
        shade: Callable[[], Shade] = lambda: _PRINT,
        points: tuple[float, float] = (7, 11),
        families: tuple[str, ...] = ("serif", "sans", "mono"),
        wear: Callable[[np.ndarray], np.ndarray] = lambda coverage: coverage,
    ) -> None:
        """Write an amount at every place."""
        for x, y in self.places:
            text = f"{self.dice.uniform(100, 9999):.2f}"
            coverage = wear(self.letters(text, self.dice.uniform(*points), self.dice.choice(families)))
            self.marks.append(((x, y, x + coverage.shape[1], y + coverage.shape[0]), text, coverage, shade()))

    def rule(self, start: tuple[int, int], end: tuple[int, int], points: float, shade: Shade) -> None:
        coverage = np.zeros((self.height, self.width), np.uint8)
        cv2.line(
            coverage, start, end, (255,), max(1, round(points * self.dpi / _POINTS_AN_INCH)), cv2.LINE_AA
        )
        left, top, width, height = cv2.boundingRect(coverage)
        _paint(
            self.over, coverage[top : top + height, left : left + width] / np.float32(255), (left, top), shade
        )

    def grain(self, coverage: np.ndarray, depth: float) -> np.ndarray:
        """Let the paper's tooth take part of the ink."""
        tooth = cv2.GaussianBlur(self.dice.arrays.standard_normal(coverage.shape, np.float32), (0, 0), 1)
        return coverage * np.clip(1 - depth + 3 * depth * tooth, 0, 1)

    def photograph(self) -> np.ndarray:
        shape = self.ground[self.body].shape
        if self.materials.photos:
            return cv2.resize(load_photo(self.dice.choice(self.materials.photos)), shape[1::-1]) / np.float32(
                255
            )
        octaves = [[self.dice.clouds(shape[0], shape[1], cells) for _ in range(3)] for cells in (3, 12, 60)]
        return np.clip(0.5 + np.tensordot((0.15, 0.06, 0.03), octaves, 1).transpose(1, 2, 0), 0, 1)


def _bundled_fonts(family: str) -> list[Path]:
    """Only Matplotlib's own fonts are used, so that a page is the same on every machine."""
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    return sorted(path for path in folder.glob("*.ttf") if re.match(FAMILIES[family], path.name))


def _paint(layer: np.ndarray, coverage: np.ndarray, corner: tuple[int, int], shade: Shade) -> None:
    area = layer[corner[1] :, corner[0] :][: coverage.shape[0], : coverage.shape[1]]
    area += coverage[: area.shape[0], : area.shape[1], None] * (np.array(shade) - area)


def _pale_entries(form: _Form) -> None:
    for _, y in form.places[::_COLUMNS]:
        below = y + round(form.dpi * form.dice.uniform(0.09, 0.14))
        form.rule((0, below), (form.width, below + 3), 0.8, _PRINT)
    form.enter(lambda: form.dice.uniform(0.72, 0.9), (9, 12))


def _pencil_in_shadow(form: _Form) -> None:
    shadow = cv2.GaussianBlur(
        (form.dice.clouds(form.height, form.width, 2) > 0).astype(np.float32), (0, 0), 6
    )
    form.over *= 1 - shadow[..., None] * form.dice.uniform(0.55, 0.72)
    form.enter(
        lambda: form.dice.uniform(0.5, 0.75), (9, 13), ("sans", "serif"), lambda c: form.grain(c, 0.15)
    )


def _stamps(form: _Form) -> None:
    for x, y in form.places[:: 2 * _COLUMNS]:
        stamp = form.grain(form.letters("PAID IN FULL", form.dice.uniform(24, 44), "display"), 0.05)
        _paint(form.over, stamp, (x, y - form.pitch[1] // 4), form.dice.choice(_PENS))
    form.enter()


def _strikeouts(form: _Form) -> None:
    form.enter(points=(9, 12))
    for (left, top, right, bottom), *_ in form.marks:
        form.rule((left - 9, (top + bottom) // 2), (right + 9, bottom), 0.8, form.dice.choice(_PENS))


def _halftone(form: _Form) -> None:
    y, x = np.mgrid[: form.height, : form.width].astype(np.float32)
    for _, top in form.places[::_COLUMNS]:
        band = np.s_[top - form.pitch[1] // 3 : top + form.pitch[1] * 2 // 3]
        turns = 2 * np.pi * form.dice.uniform(55, 0.35 * form.dpi) / form.dpi
        angle = np.radians(form.dice.choice((45, 45, 15, 75)))
        along, across = (
            turns * (x[band] * np.cos(a) + y[band] * np.sin(a)) for a in (angle, angle + np.pi / 2)
        )
        dots = np.clip(np.cos(along) + np.cos(across) - form.dice.uniform(0.1, 0.9), 0, 1)
        _paint(form.ground, dots, (0, band.start), _PRINT)
    form.enter()


def _captions(form: _Form) -> None:
    photograph = form.photograph()
    for _, y in form.places[::_COLUMNS]:
        band = np.s_[y + form.pitch[1] // 3 : y + form.pitch[1] - 5]
        form.ground[band] = photograph[band.start - form.body.start : band.stop - form.body.start]
    form.enter(lambda: form.dice.uniform(0.1, 0.6), (4, 6.5))


def _on_a_photograph(form: _Form) -> None:
    form.ground[form.body] = 0.8 * form.photograph()
    form.enter(lambda: form.dice.choice((1.0, 0.0, (1.0, 0.9, 0.2))), (6, 10), ("sans",))


def _panels(form: _Form) -> None:
    for _, y in form.places[::_COLUMNS]:
        panel = np.s_[y - form.pitch[1] // 4 : y + form.pitch[1] * 2 // 3, 20:-20]
        form.ground[panel] = np.array(form.dice.colour((0, 1), (0.1, 0.8))) / 255
    form.enter(lambda: form.dice.choice((1.0, 1.0, 0.85, (1.0, 0.9, 0.2))), (5, 10))


def _highlighter(form: _Form) -> None:
    form.enter(lambda: form.dice.uniform(0.1, 0.6))
    for (left, top, right, bottom), *_ in form.marks:
        shade = form.dice.choice(((1, 0.95, 0.3), (1, 0.55, 0.75), (0.55, 0.95, 0.5), (0.5, 0.8, 1)))
        form.rule((left, (top + bottom) // 2), (right, top + 4), 9, shade)


def _marker(form: _Form) -> None:
    """Dark strokes of a highlighter, whose edges run through the letters."""
    form.enter(points=(9, 12))
    for (left, top, right, bottom), *_ in form.marks:
        shade = form.dice.choice(((1, 0.35, 0.6), (0.3, 0.65, 1), (1, 0.6, 0.15), (0.3, 0.9, 0.3)))
        start = round(form.dice.uniform(left - 20, (left + right) / 2))
        form.rule((start, top), (right + 20, bottom), form.dice.uniform(7, 12), shade)


def _banners(form: _Form) -> None:
    """Light letters on panels that are hardly taller than they are."""
    form.enter(lambda: form.dice.choice((1.0, 0.7, (1.0, 0.9, 0.2))), (6, 12), ("sans", "serif"))
    for (left, top, right, bottom), *_ in form.marks:
        margin = round((bottom - top) * form.dice.uniform(0.15, 0.7))
        panel = np.s_[top - margin : bottom + margin, left - form.pitch[0] // 9 : right + form.pitch[0] // 9]
        form.ground[panel] = form.dice.choice(((0.75, 0.05, 0.05), (0.1, 0.2, 0.4), (0.1, 0.1, 0.1)))


def _light_on_a_photograph(form: _Form) -> None:
    form.ground[form.body] = form.grain(np.ones(form.ground[form.body].shape[:2]), 0.25)[..., None]
    form.ground[form.body] *= 0.85 * form.photograph()
    form.enter(lambda: 1.0, (5, 9), ("sans", "serif"))


def _patterned_paper(form: _Form) -> None:
    """Rings in two colours, as on a certificate or an identity card."""
    y, x = np.mgrid[: form.height, : form.width].astype(np.float32) / form.dpi
    for centre, shade in ((1, (0.45, 0.7, 0.85)), (3, (0.9, 0.55, 0.5))):
        turns = 110 * np.hypot(x - centre, y - 2) + 3 * np.sin(14 * np.arctan2(y - 2, x - centre))
        _paint(form.ground, np.clip(3 * np.cos(turns) - 2, 0, 1)[form.body], (0, form.body.start), shade)
    form.enter(lambda: form.dice.uniform(0.1, 0.35), (6, 10))


def _ruled_paper(form: _Form) -> None:
    for y in range(form.body.start, form.height, form.dpi // 4):
        form.rule((0, y), (form.width, y + 5), 0.4, (0.45, 0.65, 1))
    form.enter(lambda: form.dice.choice(_PENS), (12, 15), ("hand", "sans"))


def _dot_matrix(form: _Form) -> None:
    pin = max(2, form.dpi // _POINTS_AN_INCH)

    def needles(coverage: np.ndarray) -> np.ndarray:
        hits = np.zeros_like(coverage)
        hits[1::pin, 1::pin] = cv2.blur(coverage, (pin, pin))[1::pin, 1::pin] > 0.3
        return np.minimum(cv2.GaussianBlur(hits, (0, 0), pin / 4) * pin**2 / 2, 1)

    form.enter(lambda: form.dice.uniform(0.3, 0.7), (11, 13), ("mono", "sans"), needles)


def _carbon_copy(form: _Form) -> None:
    form.blur = form.dpi / 170
    form.enter(lambda: (0.5, 0.5, 0.75), (10, 12), ("mono",), lambda coverage: form.grain(coverage, 0.3))


def _faded_receipt(form: _Form) -> None:
    def faded(coverage: np.ndarray) -> np.ndarray:
        return coverage * np.clip(0.55 + 0.3 * form.dice.clouds(len(coverage), coverage.shape[1], 3), 0.2, 1)

    form.enter(lambda: 0.35, (8, 11), ("mono", "sans"), faded)


def _cheque(form: _Form) -> None:
    y, x = np.mgrid[: form.height, : form.width].astype(np.float32) / form.dpi
    for phase, shade in ((0, (0.6, 0.85, 0.7)), (2, (0.9, 0.7, 0.75))):
        lines = np.clip(4 * np.cos(150 * y + 6 * np.sin(9 * x + phase)) - 3, 0, 1)
        _paint(form.ground, lines[form.body], (0, form.body.start), shade)
    form.enter(lambda: form.dice.choice((_PRINT, 0.45, *_PENS)), (8, 12))


def _squared_paper(form: _Form) -> None:
    for start in range(0, form.width, form.dpi // 5):
        form.rule((start, 0), (start - 6, form.height), 0.3, (0.8, 0.88, 0.95))
        form.rule((0, start), (form.width, start + 8), 0.3, (0.8, 0.88, 0.95))
    form.enter(lambda: form.dice.uniform(0.4, 0.75), (11, 15), ("hand", "sans"), lambda c: form.grain(c, 0.2))


def _show_through(form: _Form) -> None:
    for y in range(0, form.height, form.dpi // 5):
        line = form.letters("the other side of the sheet shows through this one", 11, "serif")[:, ::-1]
        _paint(form.over, cv2.GaussianBlur(np.pad(line, 6), (0, 0), form.dpi / 130), (30, y), 0.85)
    form.enter(lambda: form.dice.uniform(0.2, 0.7))


def _chalkboard(form: _Form) -> None:
    smears = form.dice.clouds(form.height, form.width, 14)[form.body][..., None]
    form.ground[form.body] = np.array((0.16, 0.24, 0.2)) + 0.02 * smears
    form.enter(lambda: form.dice.uniform(0.4, 0.9), (11, 15), ("hand", "sans"), lambda c: form.grain(c, 0.3))


def _bright_inks(form: _Form) -> None:
    inks = ((1, 0.93, 0.25), (0.6, 0.92, 1), (1, 0.72, 0.85), (0.7, 0.95, 0.5))
    form.enter(lambda: form.dice.choice(inks), (9, 13), ("sans",))


def _small_print(form: _Form) -> None:
    form.enter(lambda: form.dice.uniform(0.1, 0.4), (700 / form.dpi, 1200 / form.dpi))


def _out_of_focus(form: _Form) -> None:
    form.blur = form.dpi / 140
    form.enter(points=(7, 10))


def _matrix_codes(form: _Form) -> None:
    for x, y in form.places:
        side = round(form.pitch[1] * form.dice.uniform(0.55, 0.8))
        modules = form.dice.arrays.integers(0, 2, (21, 21)).astype(np.float32).repeat(8, 0).repeat(8, 1)
        coverage = cv2.resize(modules, (side, side), interpolation=cv2.INTER_AREA)
        form.marks.append(((x, y, x + side, y + side), "", coverage, _PRINT))


_KINDS: dict[str, Callable[[_Form], None]] = {
    draw.__name__.strip("_").replace("_", "-"): draw
    for draw in (
        *(_pale_entries, _pencil_in_shadow, _stamps, _strikeouts, _halftone, _captions, _on_a_photograph),
        *(_panels, _highlighter, _dot_matrix, _carbon_copy, _faded_receipt, _cheque, _squared_paper),
        *(_show_through, _chalkboard, _bright_inks, _small_print, _out_of_focus, _matrix_codes),
        *(_marker, _banners, _light_on_a_photograph, _patterned_paper, _ruled_paper),
    )
}
HARD_KINDS = tuple(_KINDS)


def hard_page(kind: str, seed: int, dpi: int = 200, materials: Materials | None = None) -> HardPage:
    """Return a scan of 4 by 3 inches, of one of the `HARD_KINDS`."""
    dice = Dice(f"{kind} {seed}")
    form = _Form(dice, dpi, materials or Materials())
    _KINDS[kind](form)
    filled = form.ground.copy()
    for box, _, coverage, shade in form.marks:
        _paint(filled, coverage, box[:2], shade)

    fibres, sensor = dice.arrays.standard_normal((2, form.height, form.width), np.float32)
    fibres = 1 + dice.uniform(0.01, 0.04) * cv2.GaussianBlur(fibres, (0, 0), 1.5)
    light = form.over * fibres[..., None] * np.array(dice.choice(_PAPERS), np.float32)
    noise = dice.uniform(1, 2.5) * sensor[..., None]
    image, without_entries = (
        Image.fromarray(
            np.rint(cv2.GaussianBlur(sheet * light, (0, 0), form.blur) + noise).clip(0, 255).astype(np.uint8)
        )
        for sheet in (filled, form.ground)
    )
    return HardPage(image, without_entries, tuple((box, text) for box, text, *_ in form.marks))
