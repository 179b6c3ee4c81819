"""One picture of every method on one page."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import pagesieve
from pagesieve.drawing.colours import COLOURS
from pagesieve.methods import METHODS, load_labeller
from pagesieve.methods.context.sheet import UNDETERMINED
from pagesieve.methods.preparing import prepare
from pagesieve.storing.files import whole_file

SHOWN_UNPREPARED = ("wavelet", "multiscale", "postal", "packet", "blocks:wavelet")
COLUMNS = 6
PANEL_WIDTH = 270
CAPTION_HEIGHT = 26
GAP = 8
FONT_SIZE = 15
TINT = 0.6
LEGEND = {label.name.lower(): colour for label, colour in COLOURS.items()} | {"undetermined": (90, 90, 90)}


def draw(source: Path, target: Path) -> None:
    (page,) = pagesieve.read_pages(source)
    size = PANEL_WIDTH, round(PANEL_WIDTH * page.image.height / page.image.width)
    small = page.image.convert("RGB").resize(size, Image.Resampling.LANCZOS)
    prepared = Image.fromarray(prepare(page.grey)).convert("RGB").resize(size, Image.Resampling.LANCZOS)
    panels = {"the page": small, "prepared": prepared}
    for method in ("wavelet", "multiscale"):
        panels[f"{method}, first pass"] = _tinted(small, pagesieve.intermediate_map(page, method=method))
    for method in SHOWN_UNPREPARED:
        panels[f"{method}, not prepared"] = _tinted(
            small, load_labeller(method, None, {"prepare": False})(page).labels
        )
    for method in METHODS:
        panels[method] = _tinted(small, load_labeller(method, None, {})(page).labels)

    across, down = PANEL_WIDTH + GAP, size[1] + CAPTION_HEIGHT + GAP
    rows = -(-len(panels) // COLUMNS)
    sheet = Image.new("RGB", (COLUMNS * across + GAP, rows * down + CAPTION_HEIGHT + GAP), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(FONT_SIZE)
    for index, (title, panel) in enumerate(panels.items()):
        left, top = GAP + index % COLUMNS * across, index // COLUMNS * down + CAPTION_HEIGHT
        pen.text((left, top - GAP), title, "black", font, anchor="ls")
        sheet.paste(panel, (left, top))
        pen.rectangle((left, top, left + size[0], top + size[1]), outline="grey")
    for index, (name, colour) in enumerate(LEGEND.items()):
        left, top = GAP + index * across, rows * down + GAP
        pen.rectangle((left, top, left + FONT_SIZE, top + FONT_SIZE), colour, "grey")
        pen.text((left + FONT_SIZE + GAP, top + FONT_SIZE), name, "black", font, anchor="ls")
    with whole_file(target) as stream:
        sheet.save(stream, "JPEG", quality=80, optimize=True)


def _tinted(small: Image.Image, labels: np.ndarray) -> Image.Image:
    palette = np.zeros((UNDETERMINED + 1, 3), np.uint8)
    palette[[*COLOURS, UNDETERMINED]] = list(LEGEND.values())
    reduced = np.asarray(Image.fromarray(labels).resize(small.size, Image.Resampling.NEAREST))
    return Image.blend(small.convert("L").convert("RGB"), Image.fromarray(palette[reduced]), TINT)
