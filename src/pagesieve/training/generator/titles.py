"""Headings and captions. Each draws at the top of a box and returns the height that it used."""

from __future__ import annotations

from dataclasses import replace

from ...segmentation import Role
from .prose import bullets, set_lines, spaced
from .sheet import Box, Sheet, Style


def caption(sheet: Sheet, box: Box, style: Style, subject: str) -> float:
    """`subject` is "figures" or "tables"."""
    dice, size, lead = sheet.dice, style.size * sheet.dice.choice((0.78, 0.85, 0.9, 0.9, 1)), None
    face = dice.weighted(
        {style.body.italic(): 1, style.body.bold(): 0.4 + (subject == "tables")} | {style.body: 5}
    )
    if dice.chance(0.7):
        label = replace(dice.choice((face, face.bold())), content=subject)
        lead = spaced(label.word(dice, size), size * dice.uniform(0.3, 0.9))
    count = dice.choice((1, 1, 1, 2, 2, 3, 4, 6, 9) if subject == "figures" else (1, 1, 1, 2, 3))
    align = dice.choice((style.align, "centre")) if count < 3 else style.align
    if count == 1:
        width = box.width * dice.uniform(0.35, 1)
        box = box._replace(x=box.x + (box.width - width) / 2 * (align == "centre"), width=width)
    small = replace(style, body=face, size=size, spacing=1, leading=min(style.leading, 1.25), align=align)
    return set_lines(sheet, box, small, count, role=Role.CAPTION, lead=lead)


def heading(sheet: Sheet, box: Box, style: Style, growth: tuple[float, float] = (1, 1.9)) -> float:
    dice, is_section = sheet.dice, growth[1] < 2
    above = style.size * dice.choice((0, 0.4, 0.8, 1.3)) * is_section
    box = box.below(above)
    size = style.size * (dice.uniform(1, 1.15) if is_section and dice.chance(0.4) else dice.scale(*growth))
    size = min(size, box.width / 3.5, box.height / 1.4)
    if size < style.size * 0.9:
        return 0
    face = replace(style.heading, content=dice.weighted({"title": 4, "prose": 3, "capitals": 2.5}))
    align = dice.choice(("left", "left", "centre")) if style.align in ("justify", "verse") else style.align
    ink = style.accent if dice.chance(0.5) else style.ink
    if size < style.size * 1.25 and not face.is_bold and ink == style.ink:  # Something must set it apart.
        face, align = dice.choice(((face.bold(), align), (face, "centre"), (face.italic(), "centre")))
    bold = replace(style, body=face, size=size, leading=dice.uniform(1, 1.3), align=align, ink=ink, spacing=1)
    lines = dice.choice((1, 1, 1, 1, 1, 2) if is_section else (1, 1, 1, 2, 3))
    width = min(
        box.width * (1 if lines > 1 or not is_section else 0.9), size * dice.scale(5, 30) * growth[0] * lines
    )
    left, lead = box.x + (box.width - width) * {"centre": 0.5, "right": 1}.get(align, 0), None
    if is_section and dice.chance(0.12):
        bold = bold.on(dice, style.accent)
        sheet.fill(box.top(size * 1.8), style.accent, dice.choice((0, 0, size)))
        inside = Box(left + size / 2, box.y + size * 0.45, width - size, size * 1.2)
        set_lines(sheet, inside, bold, 1, role=Role.HEADING)
        return above + size * 2.2
    if is_section and dice.chance(0.35):
        lead = spaced(replace(face, content="sections").word(dice, size), size * dice.uniform(0.4, 1.2))
    used = set_lines(sheet, Box(left, box.y, width, box.height), bold, lines, role=Role.HEADING, lead=lead)
    if dice.chance(0.12):
        sheet.fill(box.below(used + size * 0.2).top(size * 0.06), ink)
        used += size * 0.5
    return above + used + size * dice.choice((0, 0.2, 0.2, 0.6))


def headline(sheet: Sheet, box: Box, style: Style) -> float:
    return heading(sheet, box, style, (2, 7))


def giant(sheet: Sheet, box: Box, style: Style) -> float:
    """A headline of a word or two to the line."""
    return heading(sheet, box, style, (4, 11))


def subheading(sheet: Sheet, box: Box, style: Style, most_lines: int = 1) -> float:
    """A heading as large as the text, or nearly, which only its weight sets apart."""
    dice, size = sheet.dice, style.size * sheet.dice.choice((1, 1, 1.1, 1.2))
    face = replace(style.body.bold(), content=dice.weighted({"title": 4, "prose": 3, "capitals": 1.5}))
    align = "left" if style.align in ("justify", "verse") else style.align
    width = min(box.width, size * dice.scale(5, 30))
    left = box.x + (box.width - width) * {"centre": 0.5, "right": 1}.get(align, 0)
    ink = style.accent if dice.chance(0.3) or not face.is_bold else style.ink
    bold = replace(style, body=face, size=size, leading=1.2, spacing=1, align=align, ink=ink)
    lines = dice.randint(1, most_lines)
    used = set_lines(sheet, Box(left, box.y, width, box.height), bold, lines, role=Role.HEADING)
    return used and used + size * dice.choice((0, 0, 0.2, 0.5))


def card(sheet: Sheet, box: Box, style: Style) -> float:
    """Short pieces of text, each close under its own heading."""
    dice, used = sheet.dice, 0.0
    plain = replace(style, spacing=1, align="left" if style.align == "justify" else style.align)
    longest, most_lines = dice.choice((1, 2, 4, 8)), dice.choice((1, 1, 2))
    for _ in range(dice.randint(1, 4)):
        if box.height - used < style.size * 4.5:
            break
        used += subheading(sheet, box.below(used), plain, most_lines)
        if dice.chance(0.2):
            used += bullets(sheet, box.below(used).top(style.size * 9), plain)
        else:
            used += set_lines(sheet, box.below(used), plain, dice.randint(1, longest))
        used += style.size * dice.uniform(0.6, 2)
    return used
