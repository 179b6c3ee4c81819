"""Pages that are mostly pictures: photographs, covers, grids of figures, comics and cards."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...segmentation import Label, Role
from . import drawings, prose, titles
from .dice import BLACK, WHITE, Colour, luma
from .figures import CHARTS, place_drawing
from .marks import rubber_stamp, signature
from .photographs import place_photo
from .security import security_pattern
from .sheet import Box, Sheet, Style


def fill_with_photograph(sheet: Sheet, style: Style) -> None:
    border = min(sheet.truth.shape) * sheet.dice.choice((0, 0, 0, 0, 0, 0.04))
    place_photo(sheet, sheet.box.inset(border), style, "rectangle")


def design_cover(sheet: Sheet, style: Style) -> None:
    """Words over a full-bleed picture: straight on it, on a veil or on a panel."""
    dice, page = sheet.dice, sheet.box
    picture = dice.choice((page, page, page, page.top(page.height * 0.6), page.beside(page.width * 0.4)))
    place_photo(sheet, picture, style, "rectangle")
    body = page.inset(min(page.width, page.height) * dice.uniform(0.04, 0.1))
    for row in body.rows([dice.uniform(1, 2) for _ in range(dice.randint(2, 4))], style.size):
        for cell in row.columns([1] * dice.choice((1, 1, 2)), style.size * 2):
            if dice.chance(0.55) and min(cell.width, cell.height) > style.size * 4:
                _words_on_picture(sheet, cell, style)


def _words_on_picture(sheet: Sheet, box: Box, style: Style) -> None:
    dice, backing = sheet.dice, sheet.dice.weighted({"none": 5, "veil": 2, "panel": 2})
    ground: Colour = dice.choice((WHITE, WHITE, dice.dark(), dice.colour()))
    if backing == "none":
        red, green, blue = sheet.pixels[box.slices][::8, ::8].mean(axis=(0, 1))
        ink = WHITE if luma((red, green, blue)) < 150 else dice.dark()
        style = replace(style, ink=ink, accent=ink)
    else:
        cover = 255 if backing == "panel" else dice.randint(130, 220)
        sheet.paste(box.x, box.y, ground, np.full(sheet.truth[box.slices].shape, cover, np.uint8))
        if backing == "panel":
            sheet.label(box, Label.BACKGROUND)
        style, box = style.on(dice, ground), box.inset(style.size)
    for block in dice.sample((titles.headline, titles.heading, prose.paragraph, prose.snippet), 2):
        box = box.below(block(sheet, box, style) + style.size * 0.7)


def lay_out_grid(sheet: Sheet, style: Style) -> None:
    """Charts or photographs side by side, each a picture of its own, between its title and its caption."""
    dice, size = sheet.dice, style.size
    body = sheet.box.inset(min(sheet.truth.shape) * dice.uniform(0.03, 0.1))
    body = body.below(titles.heading(sheet, body, style, (1.3, 3)) + size)
    gutter, charts = size * dice.scale(0.9, 3.5), dice.choice((0, 0.5, 1, 1))
    titled, captions = dice.chance(0.6), dice.choice((0, 1, 2, 5))
    while body.height > size * 8:
        if dice.chance(0.3):
            body = body.below(prose.paragraph(sheet, body, style) + size * 1.2)
            continue
        across = dice.randint(1, 3) if charts else dice.randint(2, 5)
        row = body.top(
            body.width / max(2, across) * dice.uniform(0.6, 1.2) + size * 1.3 * (captions + titled)
        )
        for cell in row.columns([dice.choice((1, 1, 1.4)) for _ in range(across)], gutter):
            _grid_cell(sheet, cell, style, dice.chance(charts), titled, captions)
        body = body.below(row.height + gutter)


def _grid_cell(sheet: Sheet, cell: Box, style: Style, chart: bool, titled: bool, captions: int) -> None:
    dice, size = sheet.dice, style.size
    if titled:
        prose.set_lines(sheet, cell, replace(style, body=style.heading), 1, role=Role.HEADING)
        cell = cell.below(size * 1.8)
    picture = cell.top(cell.height - size * (1.3 * captions + 0.6))
    if min(picture.width, picture.height) < size * 4.5:
        return
    if chart:
        place_drawing(sheet, picture, style, dice.weighted({**CHARTS, drawings.bar_chart: 6}))
    elif dice.chance(0.2):
        place_drawing(sheet, picture, style, drawings.clip_art)
    else:
        place_photo(sheet, picture, style)
    prose.set_lines(
        sheet,
        cell.below(picture.height + size * 0.6),
        replace(style, leading=1.2),
        captions,
        role=Role.CAPTION,
    )


def draw_comic(sheet: Sheet, style: Style) -> None:
    """Each panel is a graphic, and the words in its balloon are text."""
    dice, size = sheet.dice, style.size
    body, coloured = sheet.box.inset(size * dice.uniform(1, 4)), dice.chance(0.6)
    lettering = replace(style, body=replace(style.body, content="capitals"), ink=BLACK, align="centre")
    for row in body.rows([1] * dice.randint(2, 4), size):
        for panel in row.columns([dice.uniform(1, 2) for _ in range(dice.randint(1, 3))], size):
            inside = style.on(dice, dice.colour((0.1, 0.5), (0.7, 1)) if coloured else WHITE)
            sheet.fill(panel, inside.ground)
            place_drawing(sheet, panel, inside, dice.choice((drawings.engraving, drawings.clip_art)))
            place_drawing(sheet, panel.below(panel.height / 3), inside, drawings.clip_art)
            sheet.frame(panel, BLACK, size / 6)
            sheet.label(panel, Label.GRAPHIC)
            balloon = panel.inset(size / 2).top(size * dice.uniform(3, 6))
            balloon = balloon._replace(width=min(balloon.width, size * dice.uniform(8, 14)))
            if dice.chance(0.7) and balloon.width > size * 4:
                sheet.fill(balloon, BLACK, size * 1.5)
                sheet.fill(balloon.inset(size / 8), WHITE, size * 1.5)
                prose.set_lines(sheet, balloon.inset(size * 0.8), replace(lettering, leading=1.1), 4)


def issue_certificate(sheet: Sheet, style: Style) -> None:
    """A certificate, a ticket or an identity card, on paper with a security pattern, which is background."""
    dice, page = sheet.dice, sheet.box
    style = replace(style.on(dice, dice.pale()), align=dice.choice(("centre", "left")))
    if dice.chance(0.4):  # A card on a scanner's glass.
        page = page.inset(page.width * dice.uniform(0.04, 0.15), page.height * dice.uniform(0.04, 0.15))
    sheet.fill(page, style.ground)
    security_pattern(sheet, page, style)
    for inset in (1, 1.6)[: dice.randint(0, 2)]:
        sheet.frame(page.inset(style.size * inset), style.accent, style.size * dice.uniform(0.05, 0.4))
    body = page.inset(min(page.width, page.height) * 0.12)
    body = body.below(titles.heading(sheet, body.top(body.height / 3), style, (1.3, 3)) + style.size)
    if dice.chance(0.5):
        portrait = body.top(body.height * 0.7)._replace(width=body.width * 0.28)
        place_photo(sheet, portrait, style, "rectangle")
        body = body.beside(portrait.width + style.size * 1.5)
    while body.height > style.size * 4:
        used = dice.choice((prose.snippet, prose.snippet, titles.heading))(sheet, body, style)
        body = body.below(used + style.size * dice.uniform(0.8, 2))
    signature(sheet, body.below(style.size))
    if dice.chance(0.6):
        rubber_stamp(sheet, style)
