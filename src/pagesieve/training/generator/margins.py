"""What stands in a page's margins: running heads and feet, page numbers and catchwords."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...segmentation import Role
from .dice import mix
from .ornaments import ornament
from .prose import set_lines
from .sheet import Box, Sheet, Style


def running_lines(sheet: Sheet, style: Style, body: Box, with_head: bool = True) -> None:
    """The header and the footer of a modern page, each of up to three pieces."""
    dice = sheet.dice
    face = dice.choice((style.body, style.body, style.body.italic(), style.heading))
    ink = dice.choice((style.ink, style.ink, style.accent, mix(style.ink, style.ground, 0.4)))
    small = replace(style, body=face, size=style.size * dice.uniform(0.7, 1), ink=ink, leading=1.15)
    if body.y < style.size * 3:
        return
    for is_head in (True, False)[not with_head :]:
        if dice.chance(0.35):
            continue
        distance = dice.uniform(style.size * 1.2, max(style.size * 1.2, body.y * 0.75 - style.size))
        y = body.y - distance - small.size if is_head else body.bottom + distance
        line = Box(body.x, y, body.width, small.size * (2.5 if dice.chance(0.1) else 1.3))
        pieces = dice.choice(
            ("--n", "-n-", "-n-", "n--", "w-n", "n-w", "-wn", "nw-", "w--", "--w", "-w-", "w-w", "wnw")
        )
        _pieces(sheet, line, small, pieces)
        if dice.chance(0.25):
            level = line.bottom + style.size * 0.1 if is_head else y - style.size * 0.5
            sheet.fill(Box(body.x, level, body.width, style.size / 12), style.accent)


def book_head(sheet: Sheet, style: Style, body: Box) -> None:
    """A title or type flowers and the page's number, close over the text and as large."""
    dice = sheet.dice
    line = Box(body.x, body.y - style.size * dice.uniform(1.3, 2.7), body.width, style.size * 1.3)
    if line.y < style.size / 2:
        return
    if dice.chance(0.45):
        _pieces(sheet, line, style, dice.choice(("n--", "--n")))
        flowers = line._replace(y=line.y - style.size * 0.6, height=style.size * 1.7)
        ornament(sheet, flowers.inset(body.width / 5, 0), style)
    else:
        _pieces(sheet, line, style, dice.choice(("nw-", "-wn", "nw-", "-wn", "-n-", "n--", "--n", "-w-")))
        if dice.chance(0.2):
            sheet.fill(line.below(style.size * 1.1).top(style.size / 12), style.ink)


def catchword(sheet: Sheet, style: Style, body: Box) -> None:
    """The next page's first word under the last line, and perhaps the gathering's signature."""
    dice, rows = sheet.dice, np.flatnonzero(sheet.truth[:, round(body.x + body.width / 2)])
    if not len(rows) or rows[-1] < body.bottom - style.size * 4:
        return
    line = Box(body.x, rows[-1] + style.size * 0.15, body.width, style.size * 1.3)
    word = line.beside(line.width - style.size * dice.uniform(1.5, 4))
    set_lines(sheet, word, replace(style, align="right"), 1, role=Role.MARGIN)
    if dice.chance(0.4):
        mark = line.beside(line.width * dice.uniform(0.4, 0.6))._replace(
            width=style.size * dice.uniform(1, 2.5)
        )
        set_lines(
            sheet, mark, replace(style, body=replace(style.body, content="capitals")), 1, role=Role.MARGIN
        )


def _pieces(sheet: Sheet, line: Box, style: Style, pieces: str) -> None:
    """`pieces` has a letter for the left, the middle and the right: words, a number or nothing."""
    dice, widest = sheet.dice, 0.7 if pieces.count("w") == 1 else 0.3
    for piece, align, place in zip(pieces, ("left", "centre", "right"), (0, 0.5, 1), strict=True):
        if piece == "-":
            continue
        if piece == "n":
            cover = replace(style.body, content="folios").word(dice, style.size)
            x = line.x + (line.width - cover.shape[1]) * place
            sheet.region(sheet.ink(x, line.y - style.size * 0.3, cover, style.ink), style, Role.MARGIN)
        else:
            width = line.width * dice.uniform(0.12, widest)
            face = replace(style.body, content=dice.choice(("prose", "title", "title", "capitals")))
            room = line._replace(x=line.x + (line.width - width) * place, width=width)
            set_lines(sheet, room, replace(style, body=face, align=align), 2, role=Role.MARGIN)
