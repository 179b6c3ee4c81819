"""Pictures as blocks in a column: sized, labelled and captioned."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from ...segmentation import Label, Role
from . import drawings, infographics
from .dice import BLACK, WHITE, mix
from .photographs import micrograph, photo_pixels, place_photo
from .prose import set_lines
from .sheet import Box, Sheet, Style
from .titles import caption, subheading

VISIBLE_CONTRAST = 14
CHARTS = drawings.CHARTS | {infographics.keyed_chart: 5}
DIAGRAMS = drawings.DIAGRAMS | {infographics.boxes_and_arrows: 3, infographics.window: 2.5}


def place_drawing(sheet: Sheet, box: Box, style: Style, drawing: drawings.Drawing) -> Box:
    """Draw in the box, and label and return the rectangle round what shows."""
    scrap = sheet.scrap(box, style.ground)
    blank = scrap.pixels.copy()
    drawing(scrap, replace(style, size=max(4, min(style.size * sheet.dice.uniform(0.65, 1), box.height / 7))))
    change = cv2.split(cv2.absdiff(scrap.pixels, blank))
    difference = np.maximum(np.maximum(change[0], change[1]), change[2])
    sheet.paste(box.x, box.y, scrap.pixels, cv2.convertScaleAbs(difference, alpha=32))
    left, top, width, height = cv2.boundingRect((difference > VISIBLE_CONTRAST).astype(np.uint8))
    drawn = Box(round(box.x) + left, round(box.y) + top, width, height)
    sheet.label(drawn, Label.GRAPHIC)
    return drawn


def _room(sheet: Sheet, box: Box, style: Style, tallest: float = 1.25) -> Box | None:
    dice = sheet.dice
    width = box.width * (1 if dice.chance(0.6) else dice.uniform(0.55, 1))
    height = min(box.height - style.size, width * dice.scale(0.42, tallest))
    if min(width, height) < style.size * 4.5 or height < width * 0.22:
        return None
    return Box(box.x + (box.width - width) / 2, box.y + style.size * 0.3, width, height)


def _caption(sheet: Sheet, box: Box, picture: Box, style: Style) -> float:
    dice = sheet.dice
    used = picture.bottom - box.y + style.size * dice.uniform(0.4, 1.4)
    if dice.chance(0.7):
        used += caption(sheet, box.below(used), style, "figures") + style.size * dice.uniform(0.6, 2)
    else:
        used += style.size * dice.uniform(0, 1)
    return used


def photo(sheet: Sheet, box: Box, style: Style) -> float:
    if not (room := _room(sheet, box, style, 1.45)):
        return 0
    place_photo(sheet, room, style)
    return _caption(sheet, box, room, style)


def overprinted(sheet: Sheet, box: Box, style: Style) -> float:
    """A photograph with its caption printed in a corner of it."""
    dice, size = sheet.dice, style.size
    if not (room := _room(sheet, box, style, 2.2)) or room.width < size * 10:
        return 0
    place_photo(sheet, room, style, "rectangle")
    lines, inner = min(dice.randint(1, 8), int(room.height / size / 3)), room.inset(size * 0.8)
    corner = inner.below(dice.choice((0, 1, 1)) * (inner.height - lines * size * 1.1)).top(
        lines * size * 1.15
    )
    corner = corner.beside(corner.width * dice.choice((0, 0.3)))._replace(width=corner.width * 0.7)
    if (under := sheet.pixels[corner.slices]).size:
        ink = WHITE if under.mean() < 150 else BLACK
        set_lines(
            sheet,
            corner,
            replace(style, size=size * 0.9, leading=1.2, spacing=1, ink=ink),
            lines,
            role=Role.CAPTION,
        )
    return room.height + size * 1.3


def _single(sheet: Sheet, box: Box, style: Style, kinds: dict[drawings.Drawing, float]) -> float:
    if not (room := _room(sheet, box, style, 1.0)):
        return 0
    dice = sheet.dice
    if dice.chance(0.13):
        style_inside = style.on(dice, mix(style.ground, style.accent, dice.choice((0, 0.1, 0.2))))
        sheet.fill(room, style_inside.ground)
        sheet.frame(room, style.ink)
        place_drawing(sheet, room.inset(style.size * 0.7), style_inside, dice.weighted(kinds))
        sheet.label(room, Label.GRAPHIC)
    else:
        place_drawing(sheet, room, style, dice.weighted(kinds))
    return _caption(sheet, box, room, style)


def chart(sheet: Sheet, box: Box, style: Style) -> float:
    return _single(sheet, box, style, CHARTS)


def titled_chart(sheet: Sheet, box: Box, style: Style) -> float:
    """A small chart under a heading or a caption, as reports have them."""
    dice, size = sheet.dice, style.size
    if box.width < size * 14 or box.height < size * 14:
        return 0
    used = (
        subheading(sheet, box, style)
        if dice.chance(0.5)
        else caption(sheet, box.top(size * 3), style, "figures")
    )
    room = box.below(used + size * dice.uniform(0.4, 1.2)).top(size * dice.uniform(7, 16))
    room = room._replace(width=min(room.width, room.height * dice.uniform(1.6, 3.5)))
    place_drawing(
        sheet, room, style, dice.weighted({infographics.ring_chart: 3, infographics.keyed_chart: 2})
    )
    return room.bottom - box.y + size * 1.5


def logotype(sheet: Sheet, box: Box, style: Style) -> float:
    """A logo that is mostly a name, as at the head or foot of a leaflet."""
    height = style.size * sheet.dice.scale(2.5, 7)
    width = min(box.width, height * sheet.dice.uniform(2, 4.5))
    if height > box.height or width < 1.5 * height:
        return 0
    left = box.x + (box.width - width) * sheet.dice.choice((0, 0.5, 1, 1))
    place_drawing(sheet, Box(left, box.y, width, height), style, infographics.wordmark)
    return height + style.size * 1.5


def diagram(sheet: Sheet, box: Box, style: Style) -> float:
    return _single(sheet, box, style, DIAGRAMS)


def illustration(sheet: Sheet, box: Box, style: Style) -> float:
    return _single(sheet, box, style, drawings.ILLUSTRATIONS)


def panels(sheet: Sheet, box: Box, style: Style) -> float:
    """A scientific figure of several lettered panels, which is one region."""
    dice, size = sheet.dice, style.size
    if not (room := _room(sheet, box, style, 1.6)) or room.width < size * 14:
        return 0
    across = dice.randint(1, max(2, min(4, int(room.width / size / 10))))
    down = max(1, round(room.height / (room.width / across) * dice.uniform(0.9, 1.4)))
    photographic, uniform, framed = dice.chance(0.3), dice.chance(0.5), dice.chance(0.18)
    gutter, drawing = size * dice.scale(0.2, 1.2) * (1 if photographic else 3), dice.weighted(drawings.CHARTS)
    inside = room.inset(room.width * dice.scale(0.02, 0.16), size) if framed else room
    source, parts = dice.choice((micrograph, micrograph, photo_pixels)), []
    for row in inside.rows([1 if uniform else dice.uniform(1, 2) for _ in range(down)], gutter):
        for cell in row.columns([1] * (across if uniform else dice.randint(1, across)), gutter):
            if min(cell.width, cell.height) < size * 2:
                continue
            if photographic:
                pixels = source(sheet, round(cell.width), round(cell.height))
                sheet.paste(cell.x, cell.y, pixels, np.full(pixels.shape[:2], 255, np.uint8))
                parts.append(cell)
            else:
                kind = drawing if uniform else dice.weighted({**drawings.CHARTS, **drawings.DIAGRAMS})
                parts.append(place_drawing(sheet, cell, style, kind))
            letter = replace(style.heading, content="capitals")
            sheet.word(
                cell.x + size,
                cell.y + size,
                letter,
                size * 1.2,
                size,
                (255,) * 3 if photographic else style.ink,
            )
    if parts := [part for part in parts if part.width]:
        sheet.label(Box.around(parts), Label.PHOTO if photographic else Label.GRAPHIC)
    if framed:
        sheet.frame(room, style.ink)
        sheet.label(room, Label.PHOTO if photographic else Label.GRAPHIC)
    return _caption(sheet, box, room, style)


def wrapped(sheet: Sheet, box: Box, style: Style) -> float:
    """A small picture with text running beside and under it."""
    dice, size = sheet.dice, style.size
    width = box.width * dice.uniform(0.25, 0.55)
    height = width * dice.uniform(0.7, 1.5)
    if width < size * 3 or height + size > box.height:
        return 0
    space, first = size * dice.uniform(0.4, 1.2), dice.chance(0.5)
    picture = Box(box.x if first else box.right - width, box.y, width, height)
    if dice.chance(0.65):
        place_photo(sheet, picture, style)
    else:
        place_drawing(sheet, picture, style, dice.weighted({drawings.clip_art: 3, drawings.schematic: 1}))
    words = Box(picture.right + space if first else box.x, box.y, box.width - width - space, height + size)
    with sheet.one_region():
        used = max(height + size / 2, set_lines(sheet, words, style, 99 if dice.chance(0.7) else 4))
        return used + set_lines(sheet, box.below(used), style, dice.randint(0, 5))


def emblem(sheet: Sheet, box: Box, style: Style) -> float:
    """A logo, a stamp, a code or a small drawing on a line of its own."""
    dice = sheet.dice
    height = style.size * dice.scale(2.5, 8)
    width = min(box.width, height * dice.choice((1, 1, 2, 3, 4)))
    if height > box.height or width < height:
        return 0
    kinds: dict[drawings.Drawing, float] = {
        drawings.logo: 4,
        infographics.wordmark: 4 * (width > height),
        drawings.clip_art: 3,
        drawings.bar_code: 1,
        drawings.postmark: 0.7,
    }
    left = box.x + (box.width - width) * dice.choice((0, 0.5, 1))
    place_drawing(sheet, Box(left, box.y, width, height), style, dice.weighted(kinds))
    return height + style.size
