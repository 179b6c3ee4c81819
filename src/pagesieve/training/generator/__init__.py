"""Labelled pages from a seed. The same seed, fonts and materials give the same page."""

from __future__ import annotations

import numpy as np
from PIL import Image

from ...errors import UsageError
from .dice import Dice
from .genres import GENRES
from .layout import lay_out, pick_ground, pick_style
from .materials import Materials
from .scanning import print_and_scan, unlabel_vanished_text
from .sheet import Sheet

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
    if kind is not None and kind not in GENRES:
        raise UsageError(f"there is no kind of page {kind!r}", f"choose from {', '.join(KINDS)}")
    if size is not None and not all(side in SIDES for side in size):
        raise UsageError(
            f"cannot make a page of {size[0]}x{size[1]}", f"give sides of {SIDES[0]} to {SIDES[-1]} pixels"
        )
    dice = Dice(seed)
    kind = kind or dice.weighted({name: genre.frequency for name, genre in GENRES.items()})
    genre = GENRES[kind]
    scanned = dice.chance(genre.scanned)
    scanned = scanned if scan is None else scan
    width, height = size or _pick_size(dice, genre.aspect, scanned)
    unit = max(width, height) / 1000
    ground = pick_ground(dice, genre)
    sheet = Sheet(dice, materials or Materials(), width, height, ground)
    style = pick_style(dice, genre, unit, ground)
    if genre.draw:
        genre.draw(sheet, style)
    else:
        lay_out(sheet, genre, style, unit)
    if genre.finish:
        genre.finish(sheet, style)
    pixels, truth = (
        print_and_scan(dice, sheet.pixels, sheet.truth) if scanned else (sheet.pixels, sheet.truth)
    )
    if genre.draw:  # These have pencil and worn ribbons.
        unlabel_vanished_text(pixels, truth)
    return Image.fromarray(pixels), truth


def _pick_size(dice: Dice, aspects: tuple[float, float], scanned: bool) -> tuple[int, int]:
    """Most pages are made near the working size, which is quick; --size gives any other resolution."""
    aspect = dice.scale(*aspects)
    fine = dice.chance(0.4 if scanned else 0.12)
    long_side = dice.uniform(1600, 2300) if fine else dice.uniform(740, 1200)
    return round(long_side * min(1, aspect)), round(long_side / max(1, aspect))
