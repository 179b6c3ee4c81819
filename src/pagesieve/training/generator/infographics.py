"""Graphics that are mostly lettering, and so are easily taken for text. Each fills a scrap sheet."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from . import drawings
from .dice import WHITE, Colour, mix
from .prose import set_lines
from .sheet import Box, Sheet, Style, resized
from .typefaces import Face, icon


def keyed_chart(sheet: Sheet, style: Style) -> None:
    """A chart with its legend and the titles of its axes standing apart from it."""
    dice, size, room = sheet.dice, style.size, sheet.box
    if min(room.width, room.height) < size * 10:
        return drawings.line_chart(sheet, style)
    entries, side = dice.randint(2, 6), dice.choice(("right", "right", "below", "below", "above"))
    if side == "right":
        legend = room.beside(room.width - min(size * dice.uniform(7, 13), room.width * 0.35))
        room = room._replace(width=room.width - legend.width - size * dice.uniform(0.5, 3))
        height = min(legend.height, entries * size * dice.uniform(1.3, 2.2))
        slots = legend.below((legend.height - height) * dice.random()).top(height).rows([1] * entries)
    else:
        used = size * dice.uniform(2, 3.5)
        legend = room.top(size * 1.3) if side == "above" else room.below(room.height - size * 1.3)
        room = room.below(used) if side == "above" else room.top(room.height - used)
        slots = legend.inset(legend.width * dice.uniform(0, 0.2), 0).columns([1] * min(entries, 4))
    for slot in slots:
        swatch = Box(slot.x, slot.y + size * 0.1, size * 0.8, size * 0.8)
        sheet.fill(swatch, dice.colour(), dice.choice((0, 0, size)))
        words = slot.beside(size * 1.3)
        _letter(sheet, words._replace(width=words.width * dice.uniform(0.5, 1), height=size * 1.3), style, 1)
    if dice.chance(0.6):
        title = np.rot90(style.body.line(dice, size, room.height * dice.uniform(0.25, 0.7))).copy()
        sheet.ink(room.x, room.y + (room.height - len(title)) / 2, title, style.ink)
        sheet.word(room.x + room.width / 2, room.bottom - size, style.body, size, room.width / 3, style.ink)
        room = room.beside(size * 2).top(room.height - size * 2)
    chart = sheet.scrap(room, style.ground)
    dice.choice((drawings.line_chart, drawings.bar_chart, drawings.bar_chart, drawings.plot))(chart, style)
    return sheet.paste(room.x, room.y, chart.pixels, np.full(chart.truth.shape, 255, np.uint8))


def ring_chart(sheet: Sheet, style: Style) -> None:
    """A pie or a ring, with a legend of names and shares well away from it."""
    dice, size, room = sheet.dice, style.size, sheet.box
    radius = min(room.height, room.width / 2) * dice.uniform(0.3, 0.48)
    is_left, entries = dice.chance(0.7), dice.randint(2, 7)
    x, y = radius + 1 if is_left else room.width - radius - 1, room.height / 2
    legend = room.beside(min(room.width * 0.6, 2 * radius + size * dice.uniform(1.5, 7)))
    legend = legend if is_left else legend._replace(x=0)
    height = min(room.height, entries * size * dice.uniform(1.2, 2))
    ends = np.sort(np.r_[0, dice.arrays.uniform(0, 2 * np.pi, entries - 1), 2 * np.pi])
    slots = legend.below(y - height / 2).top(height).rows([1] * entries)
    for (start, stop), slot in zip(pairwise(ends), slots, strict=True):
        colour, angles = (
            mix(dice.choice((style.accent, dice.colour())), WHITE, dice.uniform(0, 0.6)),
            np.linspace(start, stop, 24),
        )
        sheet.polygon([(x, y), *np.c_[x + radius * np.sin(angles), y - radius * np.cos(angles)]], colour)
        sheet.fill(Box(slot.x, slot.y + size * 0.1, size * 0.8, size * 0.8), colour)
        words = slot.beside(size * 1.3)
        _letter(
            sheet,
            words._replace(width=min(words.width, size * dice.uniform(4, 14)), height=size * 1.3),
            style,
            1,
        )
    if dice.chance(0.6):
        sheet.disc(x, y, radius * dice.uniform(0.4, 0.75), style.ground)


def boxes_and_arrows(sheet: Sheet, style: Style) -> None:
    """Tiers of boxes full of words, joined by arrows, some of them inside frames."""
    dice, size = sheet.dice, style.size
    tiers = sheet.box.inset(2).rows([1] * max(1, min(dice.randint(2, 6), int(sheet.box.height / size / 5))))
    tints = [dice.choice((style.ground, dice.pale(), dice.pale(), dice.colour())) for _ in range(2)]
    radius, most = size * dice.choice((0, 0, 0.5, 1.2)), max(1, min(5, int(sheet.box.width / size / 8)))
    above: list[Box] = []
    for tier in tiers:
        if dice.chance(0.2):
            sheet.frame(tier.inset(0, size * 0.3), mix(style.ink, style.ground, 0.5))
        cells = tier.columns([1] * dice.randint(1, most))
        across, down = size * dice.uniform(0.9, 2), tier.height * dice.uniform(0.17, 0.3)
        nodes = [cell.inset(max(across, (cell.width - size * 16) / 2), down) for cell in cells]
        for left, right in pairwise(nodes) if not above or dice.chance(0.5) else ():
            middle = left.y + left.height / 2
            _arrow(sheet, style, (left.right, middle), (right.x, middle))
        for node in nodes:
            if above:
                source = min(above, key=lambda other: abs(other.x - node.x) + dice.uniform(0, size * 9))
                _arrow(
                    sheet,
                    style,
                    (source.x + source.width / 2, source.bottom),
                    (node.x + node.width / 2, node.y),
                )
            _node(sheet, node, style.on(dice, dice.choice(tints)), style.ink, radius)
        above = nodes


def _node(sheet: Sheet, node: Box, style: Style, rim: Colour, radius: float) -> None:
    sheet.fill(node, rim, radius)
    sheet.fill(node.inset(max(1, style.size / 10)), style.ground, radius)
    lines = sheet.dice.randint(1, max(1, min(4, int(node.height / style.size / 1.3))))
    inside = node.inset(style.size * 0.4, 0).below(max(0, node.height - lines * style.size * 1.15) / 2)
    _letter(sheet, inside, replace(style, align="centre"), lines)


def _arrow(sheet: Sheet, style: Style, start: tuple[float, float], end: tuple[float, float]) -> None:
    along = np.subtract(end, start)
    along *= style.size * 0.6 / max(1, np.hypot(*along))
    wing = along[::-1] * (0.45, -0.45)
    sheet.stroke([start, end], style.ink, style.size / 10)
    sheet.polygon([end, end - along + wing, end - along - wing], style.ink)


def window(sheet: Sheet, style: Style) -> None:
    """A screenshot of a program: a title bar, tools, a side pane, fields and buttons."""
    dice, size = sheet.dice, style.size * sheet.dice.uniform(0.7, 1)
    chrome = dice.choice(((236, 236, 236), (214, 210, 200), dice.pale(), dice.dark()))
    inside = replace(style.on(dice, chrome), body=Face.pick(dice, "sans"), size=size, align="left")
    sheet.fill(sheet.box, chrome)
    bar = inside.on(dice, dice.choice((chrome, dice.colour(), dice.dark())))
    sheet.fill(sheet.box.top(size * 2), bar.ground)
    _letter(sheet, sheet.box.inset(size * 0.6)._replace(width=sheet.box.width / 3), bar, 1)
    for index in range(1, 4):
        sheet.disc(sheet.box.right - index * size * 1.5, size, size * 0.4, bar.accent)
    room = sheet.box.below(size * 2.3).inset(size * 0.4, 0)
    for x in np.arange(room.x, room.right * dice.uniform(0, 0.95), size * 1.9):
        sheet.ink(x, room.y, resized(icon(dice), size * 1.3, size * 1.3), dice.accent_on(chrome))
    room = room.below(size * 2).top(room.height - size * 4.6)
    for pane in (
        room.columns([1.0, 3.0, 1.0][: dice.randint(1, 3)], size / 2) if room.height > size * 2 else ()
    ):
        paper = inside.on(dice, dice.choice((WHITE, WHITE, chrome)))
        sheet.fill(pane, paper.ground)
        sheet.frame(pane, mix(chrome, inside.ink, 0.35))
        for y in np.arange(pane.y + size / 2, pane.bottom - size * 1.5, size * dice.uniform(1.3, 2.6)):
            row = Box(pane.x + size / 2, y, (pane.width - size) * dice.uniform(0.2, 1), size * 1.3)
            if dice.chance(0.2):
                sheet.frame(
                    Box(row.x - 2, y - 2, pane.width - size + 4, size * 1.4), mix(chrome, inside.ink, 0.4)
                )
            _letter(sheet, row, paper, 1)
    for index in range(1, dice.randint(1, 4)):
        button = Box(sheet.box.right - index * size * 6, sheet.box.bottom - size * 2.1, size * 5, size * 1.6)
        _node(sheet, button, inside, inside.ink, size / 4)
    sheet.frame(sheet.box, mix(chrome, inside.ink, 0.6))


def wordmark(sheet: Sheet, style: Style) -> None:
    """A name as a logo: on a shape, in a ring or under a swoosh."""
    dice, box = sheet.dice, sheet.box
    face = replace(Face.pick(dice, dice.choice(("display", "sans", "hand")), bold=True), content="capitals")
    colour, look = style.accent, dice.choice(("plate", "ring", "swoosh", "sign"))
    x, y, room = box.width / 2, box.height / 2, box.width * 0.75
    turns = np.linspace(0, 2 * np.pi, 60)
    oval = np.c_[x + (x - 3) * np.cos(turns), y + (y - 3) * np.sin(turns)]
    if look == "plate":
        sheet.polygon(
            oval if dice.chance(0.6) else [(0, 0), (2 * x, y / 4), (1.9 * x, 2 * y), (x / 8, 2 * y)], colour
        )
        colour = dice.ink_on(colour)
    elif look == "ring":
        sheet.stroke(oval, colour, box.height / 16)
    elif look == "swoosh":
        arc = oval[dice.randint(0, 30) :][:28]
        sheet.polygon([*arc, *(arc[::-1] - (x, y)) * (1, 0.7) + (x, y)], dice.accent_on(style.ground))
    else:
        side = min(box.height, box.width / 3)
        sheet.ink(0, y - side / 2, resized(icon(dice), side, side), dice.accent_on(style.ground))
        x, room = (box.width + side) / 2, box.width - side
    name = face.word(dice, box.height * dice.uniform(0.35, 0.55))
    name = resized(name, min(room, name.shape[1] * 1.2), len(name))
    sheet.ink(x - name.shape[1] / 2, y - len(name) / 2, name, colour)
    if look == "sign" and dice.chance(0.5):
        sheet.word(x, box.height * 0.86, style.body, max(3, box.height / 6), room, style.ink)


def _letter(sheet: Sheet, box: Box, style: Style, lines: int) -> None:
    align = "centre" if style.align == "centre" else "left"
    set_lines(sheet, box, replace(style, align=align, leading=1.15, spacing=1), lines, label=None)
