"""Labelled pages from a seed. The same seed, fonts and materials give the same page."""

from __future__ import annotations

import numpy as np
from PIL import Image

from ...errors import UsageError
from ...evaluation.truth.layout import TrueLayout
from .dice import Dice
from .genres import GENRES, Genre
from .layout import lay_out, pick_ground, pick_style
from .leaves import bind, turn_over
from .materials import Materials
from .scanning import print_and_scan, unlabel_vanished_text
from .sheet import Box, Sheet, Style

KINDS = tuple(GENRES)
SIDES = range(200, 10001)


def generate_page(
    seed: int,
    *,
    kind: str | None = None,
    scan: bool | None = None,
    size: tuple[int, int] | None = None,
    materials: Materials | None = None,
) -> tuple[Image.Image, np.ndarray]:
    """Return an RGB page of the given width and height, and its truth map. The seed decides what is None."""
    return generate_with_layout(seed, kind=kind, scan=scan, size=size, materials=materials)[:2]


def generate_with_layout(
    seed: int,
    *,
    kind: str | None = None,
    scan: bool | None = None,
    size: tuple[int, int] | None = None,
    materials: Materials | None = None,
) -> tuple[Image.Image, np.ndarray, TrueLayout]:
    """Return what `generate_page` does, and the page's regions, roles and sheet."""
    if kind is not None and kind not in GENRES:
        raise UsageError(f"there is no kind of page {kind!r}", f"choose from {', '.join(KINDS)}")
    if size is not None and not all(side in SIDES for side in size):
        raise UsageError(
            f"cannot make a page of {size[0]}x{size[1]}", f"give sides of {SIDES[0]} to {SIDES[-1]} pixels"
        )
    dice = Dice(seed)
    genre = GENRES[kind or dice.weighted({name: genre.frequency for name, genre in GENRES.items()})]
    scanned = dice.chance(genre.scanned)
    scanned = scanned if scan is None else scan
    width, height = size or _pick_size(dice, genre.aspect, scanned)
    printed = GENRES[dice.choice(genre.made_of)] if genre.made_of else genre
    ground = pick_ground(dice, printed)
    sheet = Sheet(dice, materials or Materials(), width, height, ground)
    unit = (height if genre.pages == 2 else max(width, height)) / 1000
    style = pick_style(dice, printed, unit, ground)
    if genre.pages == 2:
        fold = round(width * dice.triangular(0.44, 0.56))
        halves = (sheet.scrap(Box(0, 0, side, height), ground) for side in (fold, width - fold))
        bind(sheet, *(_print(half, printed, style, unit) for half in halves))
    elif genre.made_of:
        turn_over(sheet, _print(sheet.scrap(sheet.box, ground), printed, style, unit))
    else:
        _print(sheet, genre, style, unit)
    pixels, truth, layout = sheet.pixels, sheet.truth, sheet.layout()
    if scanned:
        pixels, truth, warp = print_and_scan(dice, pixels, truth)
        layout = layout.moved(warp)
    if printed.draw or genre.made_of:  # These have pencil and worn ribbons.
        unlabel_vanished_text(pixels, truth)
    return Image.fromarray(pixels), truth, layout


def _print(sheet: Sheet, genre: Genre, style: Style, unit: float) -> Sheet:
    if genre.draw:
        genre.draw(sheet, style)
    else:
        lay_out(sheet, genre, style, unit)
    if genre.finish:
        genre.finish(sheet, style)
    return sheet


def _pick_size(dice: Dice, aspects: tuple[float, float], scanned: bool) -> tuple[int, int]:
    """Most pages are made near the working size, which is quick; --size gives any other resolution."""
    aspect = dice.scale(*aspects)
    fine = dice.chance(0.4 if scanned else 0.12)
    long_side = dice.uniform(1600, 2300) if fine else dice.uniform(740, 1200)
    return round(long_side * min(1, aspect)), round(long_side / max(1, aspect))
