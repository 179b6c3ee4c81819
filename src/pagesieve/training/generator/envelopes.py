"""Envelopes: addresses in print and script, stamps, postmarks, bar codes and windows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...segmentation import Label
from . import drawings
from .dice import WHITE, mix
from .figures import place_drawing
from .prose import set_lines
from .sheet import Box, Sheet, Style
from .typefaces import Face


def address_envelope(sheet: Sheet, style: Style) -> None:
    dice, box = sheet.dice, sheet.box
    paper = dice.choice((WHITE, dice.pale(), (222, 190, 140), (240, 232, 210)))
    sheet.fill(box, paper)
    style = replace(style.on(dice, paper), align="verse", spacing=1, size=min(style.size, box.height / 14))
    margin = box.height * dice.uniform(0.04, 0.08)
    sender = Box(margin, margin, box.width * 0.28, box.height * 0.25)
    if dice.chance(0.4):
        mark = Box(margin, margin, box.height * 0.12, box.height * 0.12)
        place_drawing(sheet, mark, style, drawings.logo)
        sender = sender._replace(x=mark.right + margin / 2)
    if dice.chance(0.85):
        face = style.body if dice.chance(0.5) else Face.pick(dice, "sans")
        set_lines(sheet, sender, replace(style, body=face, size=style.size * 0.65), dice.randint(2, 4))
    address = Box(
        box.width * dice.uniform(0.12, 0.45),
        box.height * dice.uniform(0.42, 0.52),
        box.width * 0.42,
        box.height * 0.33,
    )
    if style.body.family != "hand" and dice.chance(0.5):
        window = address.inset(-style.size * 0.8)
        sheet.fill(window.inset(-2), mix(paper, style.ink, 0.35), style.size)
        sheet.fill(window, mix(WHITE, style.ink, dice.uniform(0.02, 0.12)), style.size)
    set_lines(sheet, address, style, dice.randint(3, 5))
    if dice.chance(0.65):
        code = Box(
            box.width * dice.uniform(0.35, 0.55), box.height * 0.9, box.width * 0.38, box.height * 0.04
        )
        place_drawing(sheet, code, style, drawings.bar_code)
    _frank(sheet, style, margin)


def _frank(sheet: Sheet, style: Style, margin: float) -> None:
    dice, box = sheet.dice, sheet.box
    height, right = box.height * dice.uniform(0.18, 0.26), box.width - margin
    for _ in range(dice.choice((1, 1, 2))):
        width = min(height * dice.choice((0.8, 0.8, 1.3)), box.width / 6)
        stamp = Box(right - width, margin, width, height)
        sheet.fill(stamp, WHITE)
        printed = style.on(dice, dice.colour((0.2, 0.7), (0.5, 0.95)))
        sheet.fill(stamp.inset(height / 14), printed.ground)
        place_drawing(
            sheet, stamp.inset(height / 9), printed, dice.choice((drawings.engraving, drawings.clip_art))
        )
        for x in np.arange(stamp.x, stamp.right, height / 12):
            for y in (stamp.y, stamp.bottom):
                sheet.disc(x, y, height / 45, mix(style.ground, style.ink, 0.15))
        sheet.label(stamp, Label.GRAPHIC)
        right = stamp.x - margin / 3
    if dice.chance(0.85):
        mark = Box(
            right - height * 1.1, margin * dice.uniform(0.6, 1.6), height * dice.choice((1, 2.2)), height
        )
        faded = replace(style, ink=mix(style.ink, style.ground, dice.uniform(0, 0.45)))
        place_drawing(sheet, mark, faded, drawings.postmark)
