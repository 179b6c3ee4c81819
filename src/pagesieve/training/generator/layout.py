"""Laying a page out: a backdrop, then bands of columns filled with blocks."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from ...segmentation import Label
from . import drawings, figures, prose, titles
from .dice import WHITE, Colour, Dice, mix
from .genres import Genre
from .margins import book_head, catchword, running_lines
from .photographs import place_photo
from .security import security_pattern
from .sheet import Box, Sheet, Style
from .tables import table
from .typefaces import Face

LATIN_FAMILIES = ("serif", "sans", "mono", "hand", "display")
WIDE_BLOCKS = (figures.photo, figures.chart, figures.diagram, figures.panels, table)
BREAKS = (titles.heading, titles.headline, prose.gap, prose.rule)


def pick_ground(dice: Dice, genre: Genre) -> Colour:
    if not dice.chance(genre.designed * 0.55):
        return WHITE
    return dice.choice((dice.pale(), dice.pale(), dice.dark(), dice.colour()))


def pick_style(dice: Dice, genre: Genre, unit: float, ground: Colour) -> Style:
    family = dice.weighted(genre.families)
    heading = dice.choice((family, family, "sans", "display")) if family in LATIN_FAMILIES else family
    align = (
        "justify" if dice.chance(genre.justified) else dice.weighted({"left": 8, "centre": 1, "verse": 0.7})
    )
    ink = dice.ink_on(ground)
    body = Face.pick(dice, family, bold=dice.chance(0.03))
    return Style(
        body=body,
        heading=body.bold() if dice.chance(0.4) else Face.pick(dice, heading, bold=dice.chance(0.7)),
        size=max(4.0, unit * dice.scale(*genre.text_size)),
        leading=dice.uniform(1.08, 1.4) if dice.chance(0.8) else dice.uniform(1.4, 2.1),
        spacing=dice.choice((0, 0, 0.5, 1) if align == "justify" else (0.5, 0.8, 1.2, 1.8)),
        align="right" if family == "arabic" and align == "left" else align,
        ground=ground,
        ink=ink,
        accent=dice.accent_on(ground) if dice.chance(0.35 + genre.designed) else ink,
        slack=genre.slack,
    )


def lay_out(sheet: Sheet, genre: Genre, style: Style, unit: float) -> None:
    dice = sheet.dice
    across = min(unit * dice.uniform(*genre.margin), sheet.box.width / 5)
    body = sheet.box.inset(across, min(unit * dice.uniform(*genre.margin), sheet.box.height / 5))
    designed = dice.chance(genre.designed)
    if designed and dice.chance(0.55):
        _decorate(sheet, style, body)
    if designed and dice.chance(0.08):
        return _cover(sheet, style, body)
    is_old = genre.is_book and dice.chance(0.8)
    if designed and dice.chance(0.5):
        running_lines(sheet, style, body, with_head=False)
        body = _banner(sheet, style, body)
    else:
        (book_head if is_old else running_lines)(sheet, style, body)
        if dice.chance(genre.title):
            body = body.below(titles.headline(sheet, body.top(body.height / 3), style) + style.size / 2)
    if dice.chance(0.15):
        body = body.top(body.height * dice.uniform(0.3, 0.9))
    count, gutter = dice.choice(genre.columns), style.size * dice.uniform(0.8, 3)
    bands = body.rows([dice.uniform(1, 3) for _ in range(dice.choice(genre.bands))], style.size)
    wide = {block: weight for block, weight in genre.blocks.items() if block in WIDE_BLOCKS}
    for band in bands:
        if count > 1 and wide and dice.chance(0.25):
            band = band.below(dice.weighted(wide)(sheet, band, style))
        elif len(bands) > 1 and dice.chance(genre.title / 2):
            band = band.below(titles.headline(sheet, band.top(band.height / 3), style))
        _columns(sheet, genre, style, band, count, gutter, designed)
        count = dice.choice(genre.columns) if dice.chance(0.4) else count
    if is_old and dice.chance(0.7):
        catchword(sheet, style, body)
    return None


def _columns(
    sheet: Sheet, genre: Genre, style: Style, band: Box, count: int, gutter: float, designed: bool
) -> None:
    dice = sheet.dice
    count = max(1, min(count, int(band.width / style.size / 10)))
    shares = [dice.uniform(1, 2.2) if designed or dice.chance(0.12) else 1 for _ in range(count)]
    columns, ruled = band.columns(shares, gutter), dice.chance(genre.ruled)
    if count > 1 and figures.photo in genre.blocks and dice.chance(genre.title * 0.45):
        # A photograph across several columns pushes their text down.
        first = dice.randrange(count)
        last = dice.randrange(first, count)
        span = columns[first]._replace(width=columns[last].right - columns[first].x)
        used = figures.photo(sheet, span.top(band.height * 0.8), style)
        columns[first : last + 1] = [column.below(used) for column in columns[first : last + 1]]
    for index, column in enumerate(columns):
        if ruled and index:
            sheet.fill(Box(column.x - gutter / 2, column.y, style.size / 10, column.height), style.ink)
        if designed and count > 1 and dice.chance(0.25):
            _panel(sheet, genre, style, column)
        else:
            _flow(sheet, genre, style, column, boxes=0.12 if designed else 0.015 + genre.ruled / 12)


def _flow(sheet: Sheet, genre: Genre, style: Style, column: Box, boxes: float = 0) -> None:
    dice, misses, block = sheet.dice, 0, None
    after_heading = {other: weight for other, weight in genre.blocks.items() if other not in BREAKS}
    while column.height > style.size * 1.2 and column.width > style.size * 3 and misses < 5:
        if dice.chance(boxes) and column.height > style.size * 8:
            panel = column.top(style.size * dice.uniform(6, 26))
            _panel(sheet, genre, style, panel)
            used = panel.height + style.size
        else:
            block = dice.weighted(after_heading if block is titles.heading else genre.blocks)
            used = block(sheet, column, style)
        if used:
            column = column.below(used + style.size * (style.spacing + max(0, style.leading - 1.3)))
        misses += not used


def _panel(sheet: Sheet, genre: Genre, style: Style, box: Box) -> None:
    dice = sheet.dice
    if box.height < style.size * 3:
        return
    if dice.chance(0.3 + genre.ruled * 0.7):
        sheet.frame(box, dice.choice((style.ink, style.accent)), style.size * dice.scale(0.06, 0.35))
        style = replace(style, align="centre") if dice.chance(0.3) else style
    else:
        style = style.on(
            dice, dice.choice((dice.pale(), dice.pale(), style.accent, dice.dark(), dice.colour()))
        )
        sheet.fill(box, style.ground, style.size * dice.choice((0, 0, 0, 1, 2)))
    _flow(sheet, genre, style, box.inset(style.size * dice.uniform(0.6, 1.8)))


def _banner(sheet: Sheet, style: Style, body: Box) -> Box:
    """A full-bleed head of colour or photograph with the title on it; return the room below."""
    dice = sheet.dice
    head = sheet.box.top(max(body.y + style.size * 3, sheet.box.height * dice.scale(0.07, 0.38)))
    inside = Box(
        body.x, head.height * dice.uniform(0.15, 0.45), body.width * dice.uniform(0.5, 0.7), head.height * 0.5
    )
    if dice.chance(0.3) and head.height > style.size * 8:
        place_photo(sheet, head, style, "rectangle")
        if dice.chance(0.5):
            titles.headline(sheet, inside, replace(style, ink=WHITE, accent=WHITE))
    else:
        bright = style.on(dice, dice.choice((style.accent, dice.dark(), dice.colour(), dice.pale())))
        sheet.fill(head, bright.ground)
        titles.headline(sheet, inside, bright)
        side = min(head.height * 0.7, body.right - inside.right)
        corner = Box(body.right - side, head.height * 0.15, side, side)
        if side > style.size * 2 and dice.chance(0.3):
            place_photo(sheet, corner, bright, dice.choice(("oval", "rectangle", "cut-out")))
        elif side > style.size * 2 and dice.chance(0.5):
            figures.place_drawing(sheet, corner, bright, dice.choice((drawings.logo, drawings.clip_art)))
    return body.below(head.height - body.y + style.size * 2)


def _cover(sheet: Sheet, style: Style, body: Box) -> None:
    """A full-bleed photograph, perhaps with words over it."""
    dice = sheet.dice
    place_photo(sheet, sheet.box.below(sheet.box.height * dice.choice((0, 0, 0.3))), style, "rectangle")
    ink = dice.choice((WHITE, WHITE, dice.dark()))
    for part in body.rows([1, 1, 1]):
        if dice.chance(0.4):
            dice.choice((titles.headline, prose.snippet, prose.bullets))(
                sheet, part, replace(style, ink=ink, accent=ink)
            )


def _decorate(sheet: Sheet, style: Style, body: Box) -> None:
    """Gradients, textures and flat shapes, all of which are background."""
    dice, (height, width) = sheet.dice, sheet.truth.shape
    wash = mix(style.ground, dice.choice((style.accent, style.ink, dice.colour())), dice.uniform(0.06, 0.35))
    look = dice.choice(("gradient", "texture", "shapes", "shapes", "edges", "edges", "stripes", "security"))
    if look == "security":
        security_pattern(sheet, sheet.box, style)
    elif look in ("gradient", "texture"):
        clouds = dice.clouds(64, 64, 1 if look == "gradient" else dice.randint(3, 20))
        cover = cv2.resize(np.clip(clouds * 70 + 110, 0, 255).astype(np.uint8), (width, height))
        sheet.paste(0, 0, wash, cover)
    elif look == "shapes":
        for _ in range(dice.randint(1, 4)):
            x, y, reach = dice.choice((0, width)), dice.uniform(0, height), width * dice.uniform(0.1, 0.6)
            if dice.chance(0.5):
                sheet.disc(x, y, reach, wash)
            else:
                sheet.polygon(
                    [(x, y - reach), (abs(x - reach), y + reach * dice.uniform(-1, 1)), (x, y + reach)], wash
                )
    elif look == "stripes":
        along, bend = np.linspace(0, width, 40), dice.clouds(1, 40, 2)[0] * height / 9
        for y in np.arange(-height / 3, height * 1.3, style.size * dice.uniform(1, 6)):
            sheet.stroke(np.c_[along, y + bend], mix(wash, style.ground, 0.6), style.size / 4)
    else:
        along = np.linspace(0, width, 40)
        for edge, depth in ((0, body.y), (height, body.bottom - height)):
            wave = edge + depth * np.clip(0.6 + dice.clouds(1, 40, 2)[0] * dice.choice((0, 0.3)), 0, 1)
            sheet.polygon(
                [(0, edge), *np.c_[along, wave], (width, edge)], dice.choice((style.accent, dice.colour()))
            )
    sheet.label(sheet.box, Label.BACKGROUND)
