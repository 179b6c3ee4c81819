"""Text that is set in tab stops and yet is no table. Each returns the height that it used."""

from __future__ import annotations

from dataclasses import replace

from ...segmentation import Role
from .prose import set_lines
from .sheet import Box, Sheet, Style
from .titles import subheading


def clauses(sheet: Sheet, box: Box, style: Style) -> float:
    """The numbered and indented paragraphs of a law, a contract or a patent."""
    dice, size, used = sheet.dice, style.size, 0.0
    hang, gap = size * dice.uniform(2.2, 5), size * dice.choice((0, 0.4, 0.4, 1))
    deepest, numbers = dice.choice((0, 0, 2)), replace(style.body, content="sections")
    plain = replace(style, spacing=1, align="justify" if style.align == "justify" else "left")
    for _ in range(dice.randint(3, 10)):
        room = box.below(used).beside(size * 2 * dice.randint(0, deepest))
        if room.height < size * 1.5 or room.width < hang + size * 8:
            break
        lines = dice.choice((1, 1, 2, 3, 5))
        words = room.beside(hang)
        words = words._replace(width=words.width * dice.uniform(0.3, 1)) if lines == 1 else words
        with sheet.one_region():
            sheet.region(sheet.ink(room.x, room.y - size * 0.3, numbers.word(dice, size), style.ink), style)
            used += set_lines(sheet, words, plain, lines) + gap
    return used


def glossed(sheet: Sheet, box: Box, style: Style) -> float:
    """A paragraph with a short note, a date or a side heading in the margin."""
    dice, size = sheet.dice, style.size
    side, gap = size * dice.uniform(5, 9), size * dice.uniform(0.8, 2)
    if box.width < side + size * 16:
        return 0
    is_left = dice.chance(0.7)
    text = Box(box.x + (side + gap) * is_left, box.y, box.width - side - gap, box.height)
    margin = Box(box.x if is_left else box.right - side, box.y, side, box.height)
    note, used = replace(style, size=size * dice.uniform(0.7, 1), leading=1.1, spacing=1, align="left"), 0.0
    for _ in range(dice.randint(2, 7)):
        height = set_lines(sheet, text.below(used), style, dice.randint(3, 11))
        if height > size * 3 and dice.chance(0.7):
            set_lines(sheet, margin.below(used).top(height), note, dice.randint(1, 3))
        used += height and height + size * style.spacing
    return used


def menu(sheet: Sheet, box: Box, style: Style) -> float:
    """Dishes, each with a line about it, and their prices far to the right."""
    dice, size, used = sheet.dice, style.size, 0.0
    if box.width < size * 16:
        return 0
    plain, gap = replace(style, align="left", spacing=1, leading=1.2), size * dice.uniform(0.8, 2.5)
    about = replace(plain, body=dice.choice((style.body, style.body.italic())), size=size * 0.9)
    price = replace(plain, body=replace(style.body, content="numbers"), align="right")
    for _ in range(dice.randint(3, 12)):
        row = box.below(used)
        if row.height < size * 4:
            break
        set_lines(sheet, row.beside(row.width - size * 3), price, 1)
        words = row._replace(width=min(row.width - size * 5, size * dice.uniform(10, 36)))
        height = subheading(sheet, words, plain)
        used += height + set_lines(sheet, words.below(height), about, dice.choice((1, 1, 2))) + gap
    return used


def particulars(sheet: Sheet, box: Box, style: Style) -> float:
    """A typed form: prompts in one or two columns, and beside them their underlined answers."""
    dice, size = sheet.dice, style.size
    across = min(dice.choice((1, 2, 2)), int(box.width / size / 20))
    if not across or box.height < size * 8:
        return 0
    plain, pitch = replace(style, align="left", spacing=1), size * dice.uniform(1.3, 2.3)
    tab, longest, used = dice.uniform(0.35, 0.6), dice.uniform(0.15, 0.4), 0.0
    for column in box.columns([1] * across, size * dice.uniform(2, 5)):
        _underlined(sheet, column._replace(width=column.width * dice.uniform(0.2, 0.6)), plain, Role.HEADING)
        rows = column.below(pitch * 1.4).beside(size * dice.choice((0, 1.5)))
        count = min(dice.randint(2, 10), int(rows.height / pitch))
        for row in (rows.below(index * pitch) for index in range(count)):
            set_lines(sheet, row._replace(width=row.width * tab * dice.uniform(0.4, 0.9)), plain, 1)
            if dice.chance(0.8):
                answer = row.beside(row.width * tab)._replace(width=row.width * dice.uniform(0.12, longest))
                _underlined(sheet, answer, plain, None)
        used = max(used, pitch * (count + 1.4))
    return used + size


def _underlined(sheet: Sheet, box: Box, style: Style, role: Role | None) -> None:
    words = sheet.ink(
        box.x, box.y - style.size * 0.3, style.body.line(sheet.dice, style.size, box.width), style.ink
    )
    if words.width:
        sheet.fill(Box(words.x, box.y + style.size * 0.95, words.width, style.size / 12), style.ink)
        sheet.region(words, style, role)
