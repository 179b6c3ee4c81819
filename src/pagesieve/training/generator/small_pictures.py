"""Pictures no larger than a few lines of type, which are easily taken for it: logos, vignettes, portraits."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from ...segmentation import Role
from . import drawings
from .dice import WHITE, mix
from .figures import place_drawing
from .photographs import place_photo
from .prose import set_lines
from .sheet import Box, Sheet, Style, resized
from .titles import heading
from .typefaces import dingbat, icon


def pictogram(sheet: Sheet, style: Style) -> None:
    """A sign, solid or in outline, in one colour or two."""
    dice, side = sheet.dice, min(sheet.box.width, sheet.box.height)
    cover = resized(dice.choice((icon, icon, dingbat))(dice), side, side)
    if dice.chance(0.4):
        nib = np.ones((max(2, round(side / 30)),) * 2, np.uint8)
        cover = cv2.morphologyEx(cover, cv2.MORPH_GRADIENT, nib)
    left = (sheet.box.width - side) / 2
    sheet.ink(left, 0, cover, dice.choice((style.accent, style.accent, style.ink)))
    if dice.chance(0.3):
        sheet.ink(left, 0, cover[: len(cover) // 2], dice.accent_on(style.ground))


def badge(sheet: Sheet, style: Style) -> None:
    """Initials or a sign in a ring, a wreath or a shield."""
    dice, radius = sheet.dice, min(sheet.box.width, sheet.box.height) / 2 - 1
    x, y, colour = sheet.box.width / 2, sheet.box.height / 2, style.accent
    look = dice.choice(("ring", "disc", "wreath", "shield"))
    if look == "wreath":
        for angle in np.linspace(-0.35 * np.pi, 1.35 * np.pi, dice.randint(14, 26)):
            centre = round(x + 0.85 * radius * np.cos(angle)), round(y + 0.85 * radius * np.sin(angle))
            leaf = max(2, round(radius / 6)), max(1, round(radius / 16))
            cv2.ellipse(sheet.pixels, centre, leaf, np.degrees(angle) + 50, 0, 360, colour, cv2.FILLED)
    elif look == "ring":
        for share in (0.95, 0.75)[: dice.randint(1, 2)]:
            sheet.disc(x, y, radius * share, colour, max(1, round(radius / 14)))
    else:
        if look == "disc":
            sheet.disc(x, y, radius, colour)
        else:
            corners = np.array([(-0.85, -1), (0.85, -1), (0.8, 0.35), (0, 1), (-0.8, 0.35)])
            sheet.polygon(corners * radius + (x, y), colour)
        colour = dice.ink_on(colour)
    if dice.chance(0.6):
        sheet.ink(
            x - radius * 0.55, y - radius * 0.55, resized(icon(dice), radius * 1.1, radius * 1.1), colour
        )
    else:
        sheet.word(x, y, replace(style.heading, content="capitals"), max(3, radius / 2), radius * 1.2, colour)


SIGNS: dict[drawings.Drawing, float] = {pictogram: 3, badge: 3, drawings.clip_art: 3}
SKETCHES: dict[drawings.Drawing, float] = {drawings.schematic: 4, drawings.clip_art: 2, drawings.molecule: 1}


def masthead(sheet: Sheet, box: Box, style: Style) -> float:
    """A logo, with the name beside or under it. The name is text."""
    dice, size = sheet.dice, style.size
    side = size * dice.scale(2.6, 8)
    if side + size * 3 > box.height or box.width < side + size * 8:
        return 0
    is_beside, space = dice.chance(0.6), size * dice.uniform(0.5, 1.8)
    left = box.x + (box.width - side) * (dice.choice((0, 0, 0.2)) if is_beside else 0.5)
    sign = Box(left, box.y, side, side)
    place_drawing(sheet, sign, replace(style, accent=dice.accent_on(style.ground)), dice.weighted(SIGNS))
    words = box.beside(sign.right + space - box.x).top(side) if is_beside else box.below(side + space)
    aligned = replace(style, align="left" if is_beside else "centre")
    used = heading(sheet, words, aligned, (1.2, 3))
    used += set_lines(sheet, words.below(used + size / 3), aligned, dice.randint(0, 2))
    return (side if is_beside else side + space + used) + size


def byline(sheet: Sheet, box: Box, style: Style) -> float:
    """A writer's portrait and name, often on a tint."""
    dice, size = sheet.dice, style.size
    strip = box.top(size * dice.uniform(3.2, 6))
    if box.height < size * 7 or box.width < strip.height + size * 5:
        return 0
    if dice.chance(0.6):
        style = style.on(dice, dice.choice((dice.pale(), mix(dice.colour(), WHITE, 0.4))))
        sheet.fill(strip, style.ground)
    portrait = strip._replace(width=strip.height * dice.uniform(0.75, 1.1))
    place_photo(sheet, portrait, style, dice.choice(("rectangle", "oval", "cut-out")))
    words = strip.beside(portrait.width).inset(size * 0.6)
    set_lines(sheet, words, replace(style, body=style.heading, align="left", spacing=1), dice.randint(1, 3))
    return strip.height + size * 0.7


def picture_row(sheet: Sheet, box: Box, style: Style) -> float:
    """Pictures side by side, close but apart, each over its own label."""
    dice, size = sheet.dice, style.size
    cells = box.columns([1] * dice.randint(2, 5), size * dice.scale(0.6, 3))
    height = min(cells[0].width * dice.uniform(0.6, 1.2), size * 16)
    if height < size * 3 or height + size * 3 > box.height:
        return 0
    drawing = dice.choice((None, None, dice.weighted(SKETCHES), dice.weighted(drawings.CHARTS)))
    lines, label_style = dice.choice((0, 1, 1, 2)), replace(style, align="centre", spacing=1, leading=1.15)
    for cell in cells:
        if drawing is None or height < size * 4.5:
            place_photo(sheet, cell.top(height), style, "rectangle")
        else:
            place_drawing(sheet, cell.top(height), style, drawing)
        label = cell.below(height + size * 0.6).inset(cell.width * dice.uniform(0, 0.3), 0)
        set_lines(sheet, label, label_style, lines, role=Role.CAPTION)
    return height + size * (1.2 + 1.2 * lines)


def short_columns(sheet: Sheet, box: Box, style: Style) -> float:
    """A few lines in columns with narrow gutters, perhaps with dotted rules and coloured heads."""
    dice, size = sheet.dice, style.size
    count, gutter = min(dice.randint(2, 4), int(box.width / size / 11)), size * dice.uniform(0.7, 1.5)
    if count < 2 or box.height < size * 6:
        return 0
    lines, is_dotted, is_headed = round(dice.scale(2, 14)), dice.chance(0.35), dice.chance(0.35)
    body, used = replace(style, align=dice.choice(("justify", "justify", "left"))), 0.0
    columns = box.columns([1] * count, gutter)
    for column in columns:
        if is_headed:
            head = style.on(dice, dice.colour())
            sheet.fill(column.top(size * 2.2), head.ground)
            set_lines(
                sheet,
                column.inset(size / 2),
                replace(head, body=style.heading, size=size * 1.3),
                1,
                role=Role.HEADING,
            )
        top = size * 2.7 * is_headed
        used = max(used, top + set_lines(sheet, column.below(top), body, lines))
    for column in columns[1:] if is_dotted else ():
        for y in np.arange(box.y, box.y + used, size * 0.35):
            sheet.fill(Box(column.x - gutter / 2, y, size / 9, size / 7), style.accent)
    return used + size


def scatter_vignettes(sheet: Sheet, style: Style) -> None:
    """Put small drawings wherever the page has room, even partly off its edge."""
    dice, page = sheet.dice, sheet.box
    for _ in range(dice.randint(2, 14)):
        side = max(page.width, page.height) * dice.scale(0.04, 0.16)
        x, y = (dice.uniform(-side / 3, length - side * 2 / 3) for length in (page.width, page.height))
        room = Box(x, y, side, side)
        under = sheet.pixels[room.slices]
        if (
            not sheet.truth[room.inset(-style.size / 2).slices].any()
            and np.ptp(under, axis=(0, 1)).max() == 0
        ):
            red, green, blue = under[0, 0].tolist()
            place_drawing(sheet, room, style.on(dice, (red, green, blue)), dice.weighted(SIGNS))
