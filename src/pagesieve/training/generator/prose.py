"""Blocks of running text. Each draws at the top of a box and returns the height that it used."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...segmentation import Label, Role
from .dice import Dice, mix
from .plots import formula_cover
from .sheet import Box, Sheet, Style, resized
from .typefaces import Face, icon


def set_lines(
    sheet: Sheet,
    box: Box,
    style: Style,
    count: int,
    label: int | None = Label.TEXT,
    role: Role | None = None,
    lead: np.ndarray | None = None,
) -> float:
    """Set up to `count` lines as one region. `lead` is the coverage of what opens the first."""
    dice, size, width = sheet.dice, style.size, int(box.width)
    pitch = size * style.leading
    count = min(count, int((box.height - size * 1.1) / pitch) + 1)
    if box.height < size * 1.1 or width < size or count < 1:
        return 0
    cover = np.zeros((int(pitch * (count - 1) + size * 1.5) + 3, width), np.uint8)
    indent = int(size * 1.5) if count > 1 and style.spacing < 0.4 and width > 10 * size else 0
    for row in range(count):
        last = row == count - 1
        left = indent if row == 0 else 0
        room = (width - left) * (dice.uniform(0.25, 1) if last and count > 1 else 1)
        if style.align == "verse":
            room *= dice.uniform(0.6, 1)
        if row or lead is None or lead.shape[1] > room - 3 * size:
            line = style.body.line(dice, size, int(room), style.align == "justify" and not last)
        else:
            rest = style.body.line(
                dice, size, int(room) - lead.shape[1], style.align == "justify" and not last
            )
            line = np.hstack([resized(lead, lead.shape[1], len(rest)), rest])
        slack = max(0, width - line.shape[1])
        left = {"centre": slack // 2, "right": slack}.get(style.align, left)
        target = cover[round(row * pitch) :, left:][: line.shape[0], : line.shape[1]]
        np.maximum(target, line[: target.shape[0], : target.shape[1]], out=target)
    inked = sheet.ink(box.x, box.y - size * 0.3, cover, style.ink)
    if label is not None:
        is_full = count > 1 and width - inked.width < 5 * size and inked.width and role != Role.HEADING
        sheet.region(inked._replace(x=box.x, width=width) if is_full else inked, style, role)
    return pitch * (count - 1) + size * min(style.leading, 1.3)


def spaced(cover: np.ndarray, space: float) -> np.ndarray:
    return np.pad(cover, ((0, 0), (0, round(space))))


def paragraph(sheet: Sheet, box: Box, style: Style) -> float:
    """Some open with bold words, which are no heading."""
    dice, size, lead = sheet.dice, style.size, None
    if dice.chance(0.1):
        lead = spaced(style.body.bold().line(dice, size, size * dice.uniform(3, 14)), size / 2)
    return set_lines(
        sheet, box, style, max(1, min(22, round(dice.scale(40, 600) * size / box.width))), lead=lead
    )


def standfirst(sheet: Sheet, box: Box, style: Style) -> float:
    """A few lines in larger type that are no heading: an introduction or a quotation."""
    dice = sheet.dice
    face = dice.choice((style.body, style.body, style.body.italic()))
    large = replace(style, body=face, size=style.size * dice.uniform(1.15, 1.7), leading=1.3, spacing=1)
    return set_lines(sheet, box, replace(large, align=dice.choice(("left", "centre"))), dice.randint(3, 6))


def record(sheet: Sheet, box: Box, style: Style) -> float:
    """A date, and beside it a post with a few lines about it. It is no table."""
    dice, size = sheet.dice, style.size
    plain, used = replace(style, align="left", spacing=1), 0.0
    tab = size * dice.uniform(7, 11) if box.width > size * 26 and dice.chance(0.6) else 0
    for _ in range(dice.randint(1, 3)):
        if tab:
            dates = replace(plain, body=replace(style.body, content="numbers"))
            set_lines(sheet, box.below(used)._replace(width=tab - size * 2), dates, 1)
        entry = box.below(used).beside(tab)
        with sheet.one_region():
            post = entry._replace(width=entry.width * dice.uniform(0.4, 0.9))
            height = set_lines(sheet, post, replace(plain, body=style.body.italic()), 1) + size * 0.2
            used += height + set_lines(sheet, entry.below(height), plain, dice.randint(1, 4)) + size * 1.2
    return used


def remark(sheet: Sheet, box: Box, style: Style) -> float:
    """A line or two that lead from one formula to the next."""
    count = sheet.dice.choice((1, 1, 2, 2, 3))
    width = box.width * (sheet.dice.uniform(0.1, 1) if count == 1 else 1)
    return set_lines(sheet, box._replace(width=width), style, count)


def snippet(sheet: Sheet, box: Box, style: Style) -> float:
    narrow = box._replace(width=box.width * sheet.dice.uniform(0.4, 1))
    align = "left" if style.align == "justify" else style.align
    return set_lines(
        sheet, narrow if align == "left" else box, replace(style, align=align), sheet.dice.randint(1, 3)
    )


def bullets(sheet: Sheet, box: Box, style: Style) -> float:
    with sheet.one_region():
        return _items(sheet, box, style)


def _items(sheet: Sheet, box: Box, style: Style) -> float:
    dice, size = sheet.dice, style.size
    left, gap = size * dice.uniform(0, 2), size * dice.choice((0.1, 0.3, 0.6, 1, 1.5))
    longest, numbered, hang = dice.choice((1, 1, 2, 3, 4)), dice.chance(0.35), size * dice.uniform(1.2, 2.4)
    item_style = replace(style, spacing=1, align="justify" if style.align == "justify" else "left")
    used = 0.0
    for _ in range(dice.randint(3, 12)):
        item = box.below(used).beside(left + hang)
        count = dice.randint(1, longest)
        if count == 1:
            item = item._replace(width=item.width * dice.uniform(0.3, 1))
        if not (height := set_lines(sheet, item, item_style, count)):
            break
        if numbered:
            numbers = replace(style.body, content="numbers")
            sheet.word(item.x - hang + size / 2, item.y + size * 0.45, numbers, size, size, style.ink)
        else:
            sheet.disc(item.x - hang + size / 2, item.y + size / 2, size * 0.17, style.ink)
        sheet.region(Box(item.x - hang + size * 0.2, item.y, hang, max(size, height - size * 0.3)), style)
        used += height + gap
    return used


def contents(sheet: Sheet, box: Box, style: Style) -> float:
    """A table of contents or an index, which is one region like any table."""
    dice, size = sheet.dice, style.size
    pitch, dotted = size * dice.uniform(1.2, 2.2), dice.chance(0.6)
    count = min(dice.randint(4, 30), int(box.height / pitch))
    if count < 3 or box.width < 12 * size:
        return 0
    for row in range(count):
        y = box.y + row * pitch
        cover = style.body.line(dice, size, box.width * dice.uniform(0.2, 0.7))
        end = sheet.ink(box.x + size * dice.choice((0, 0, 1.5)), y - size * 0.3, cover, style.ink).right
        if dotted:
            leader = sheet.pixels[
                Box(end + size, y + size * 0.7, box.right - end - 3 * size, max(1, size / 9)).slices
            ]
            leader[:, :: max(2, round(size / 2))] = style.ink
        sheet.word(
            box.right - size * 0.7,
            y + size * 0.45,
            replace(style.body, content="numbers"),
            size,
            size,
            style.ink,
        )
    sheet.table(box.top(pitch * (count - 1) + size))
    return pitch * count


def listing(sheet: Sheet, box: Box, style: Style) -> float:
    """Program code or a terminal's output."""
    dice, size = sheet.dice, style.size * 0.9
    count = min(dice.randint(3, 30), int(box.height / (size * 1.25)) - 1)
    if count < 2 or box.width < 14 * size:
        return 0
    height, face = size * 1.25 * (count + 1), Face.pick(dice, "mono")
    if dice.chance(0.5):
        style = style.on(dice, dice.pale() if dice.chance(0.7) else dice.dark())
        sheet.fill(box.top(height), style.ground)
    right, coloured = box.x, dice.chance(0.4)
    for row in range(count):
        indent = size * (0.6 + 1.2 * dice.choice((0, 0, 1, 1, 2, 3)))
        cover = face.line(dice, size, (box.width - indent - size) * dice.uniform(0.15, 1))
        ink = dice.accent_on(style.ground) if coloured else style.ink
        right = max(right, sheet.ink(box.x + indent, box.y + size * (0.3 + 1.25 * row), cover, ink).right)
    sheet.region(Box(box.x, box.y, right - box.x + size * 0.6, height).inset(size * 0.6), style)
    return height


def references(sheet: Sheet, box: Box, style: Style) -> float:
    """Entries with hanging indents, as in a bibliography or an index. Set close, they are one region."""
    with sheet.one_region():
        return _entries(sheet, box, style)


def _entries(sheet: Sheet, box: Box, style: Style) -> float:
    dice, size = sheet.dice, style.size * 0.9
    index, spacing = dice.chance(0.3), dice.choice((0, 0, 0.3, 1))
    entry_style = replace(style, size=size, spacing=1, align="left" if index else style.align)
    used, hang, pitch = 0.0, size * dice.uniform(1, 2.5), size * style.leading
    for _ in range(dice.randint(8, 50)):
        entry = box.below(used)._replace(width=box.width * (dice.uniform(0.35, 1) if index else 1))
        if not set_lines(sheet, entry, entry_style, 1):
            break
        more = set_lines(sheet, entry.below(pitch).beside(hang), entry_style, dice.choice((0, 1, 1, 2)))
        sheet.claim(entry.top(pitch + more if more else size), Label.TEXT)
        used += pitch + more + size * spacing
    if spacing < 1:
        sheet.claim(box.top(used - size * 0.3), Label.TEXT)
    return used


def _matrix_cover(dice: Dice, face: Face) -> np.ndarray:
    """A bracketed grid of entries, at the size of `formula_cover`."""
    rows, columns, pitch = dice.randint(2, 8), dice.randint(1, 9), dice.randint(45, 130)
    cover = np.zeros((rows * 42 + 8, columns * pitch + 40), np.uint8)
    for row, column in np.ndindex(rows, columns):
        entry = face.line(dice, 28, dice.choice((16, 16, pitch - 15)))
        if dice.chance(0.25):
            entry = resized(formula_cover(dice)[:, :70], min(40, pitch - 15), 42)
        cover[row * 42 + 4 :, column * pitch + 20 + (pitch - entry.shape[1]) // 2 :][
            :42, : entry.shape[1]
        ] = entry
    cover[:, :2] = cover[:, -2:] = cover[:2, :10] = cover[-2:, :10] = cover[:2, -10:] = cover[-2:, -10:] = 255
    if dice.chance(0.6):  # Round brackets, which are straight but for their ends.
        cover[:2] = cover[-2:] = 0
        for y in range(24):
            for end in (y, -1 - y):
                cover[end, :12] = cover[end, -12:] = 0
                bend = round((24 - y) ** 2 / 60)
                cover[end, bend : bend + 2] = cover[end, ::-1][bend : bend + 2] = 255
    return cover


def formula(sheet: Sheet, box: Box, style: Style) -> float:
    dice = sheet.dice
    rows = [formula_cover(dice) for _ in range(dice.choice((1, 1, 1, 2, 3)))]
    if dice.chance(0.2):
        numbers = replace(style.body, content="numbers")
        parts = [rows[0][:, : dice.randint(60, 200)], *(_matrix_cover(dice, numbers) for _ in rows)]
        tallest = max(len(part) for part in parts)
        spare = [divmod(tallest - len(part), 2) for part in parts]
        rows = [np.hstack([np.pad(p, ((a, a + b), (8, 8))) for p, (a, b) in zip(parts, spare, strict=True)])]
    widest = max(row.shape[1] for row in rows)
    cover = np.vstack([np.pad(row, ((6, 6), (0, widest - row.shape[1]))) for row in rows])
    scale = min(style.size * dice.uniform(0.95, 1.25) / 28, box.width * 0.85 / widest)
    height = cover.shape[0] * scale
    if height + style.size > box.height:
        return 0
    top = box.y + style.size * 0.4
    inked = sheet.ink(
        box.x + (box.width - widest * scale) / 2,
        top,
        resized(cover, widest * scale, height),
        style.ink,
        Label.TEXT,
    )
    sheet.region(inked.inset(-style.size * style.slack / 2, -style.size * style.slack * 0.7), style)
    if dice.chance(0.6):
        numbers = replace(style.body, content="numbers")
        tag = sheet.word(
            box.right - style.size, top + height / 2, numbers, style.size, style.size * 1.6, style.ink
        )
        sheet.label(tag, Label.TEXT)
    return height + style.size


def fields(sheet: Sheet, box: Box, style: Style) -> float:
    """A form's prompts, each with an empty line or box, which are background."""
    dice, size = sheet.dice, style.size
    pitch, across = size * dice.uniform(2, 5), dice.randint(1, max(1, min(3, int(box.width / size / 16))))
    count, look = (
        min(dice.randint(2, 8), int(box.height / pitch)),
        dice.choice(("line", "line", "frame", "tint")),
    )
    rule, filled = mix(style.ink, style.ground, dice.uniform(0, 0.7)), dice.chance(0.3)
    stacked = pitch > size * 3.4
    written = replace(
        style, body=Face.pick(dice, dice.choice(("hand", "mono"))), align="left", size=size * 1.1
    )
    for row in range(count):
        for cell in box.below(row * pitch).top(pitch).columns([1] * across, size):
            prompt = min(cell.width * 0.45, size * dice.uniform(3, 10))
            set_lines(
                sheet, Box(cell.x, cell.y + size * 0.3, prompt, size * 1.2), replace(style, align="left"), 1
            )
            blank = (cell.below(size * 1.6) if stacked else cell.beside(prompt + size / 2)).top(size * 1.7)
            if look == "tint":
                sheet.fill(blank, mix(style.ground, style.accent, 0.12))
            else:
                sheet.frame(blank if look == "frame" else blank.below(blank.height - 1), rule)
            if filled:
                set_lines(
                    sheet,
                    Box(blank.x + size, blank.y + size * 0.3, blank.width * 0.6, size * 1.3),
                    written,
                    1,
                )
    return pitch * count


def question(sheet: Sheet, box: Box, style: Style) -> float:
    """An examination's question over its short answers, each a region of its own."""
    dice, size = sheet.dice, style.size
    plain = replace(style, align="left", spacing=1)
    used = set_lines(sheet, box, plain, dice.choice((1, 1, 2, 3))) + size * dice.uniform(0.3, 1.2)
    across, pitch = dice.choice((1, 2, 4)), size * dice.uniform(1.5, 3)
    for _ in range(4 // across):
        for cell in box.below(used).beside(size * 2).columns([1] * across, size):
            set_lines(sheet, cell._replace(width=cell.width * dice.uniform(0.2, 0.7)), plain, 1)
        used += pitch
    return used


def icon_list(sheet: Sheet, box: Box, style: Style) -> float:
    dice = sheet.dice
    side, used, badge = style.size * dice.scale(1.6, 5), 0.0, dice.chance(0.5)
    for _ in range(dice.randint(2, 5)):
        if used + side > box.height or box.width < side * 3:
            break
        spot = Box(box.x, box.y + used, side, side)
        if badge:
            sheet.fill(spot, style.accent, side / 2)
            cover = resized(icon(dice), side * 0.6, side * 0.6)
            sheet.paste(spot.x + side * 0.2, spot.y + side * 0.2, style.ground, cover)
            sheet.label(spot, Label.GRAPHIC)
        else:
            sheet.ink(spot.x, spot.y, resized(icon(dice), side, side), style.accent, Label.GRAPHIC)
        words = snippet(
            sheet, box.below(used + side * 0.2).beside(side + style.size), replace(style, align="left")
        )
        used += max(side, words + side * 0.2) + style.size
    return used


def vertical_text(sheet: Sheet, box: Box, style: Style) -> float:
    """Lines that run down the page, as in Chinese and Japanese books."""
    height = min(box.height, style.size * sheet.dice.uniform(14, 45))
    if height < 6 * style.size:
        return 0
    dice, size = sheet.dice, style.size
    pitch, count = size * max(1.4, style.leading), int(height / size)
    is_ruled, lines = dice.chance(0.2), []
    for x in np.arange(box.right - size, box.x, -pitch):
        length = dice.randint(2, count) if dice.chance(0.2) else count
        lines.append(sheet.ink(x, box.y, style.body.column(dice, size, length), style.ink))
        if is_ruled:
            sheet.fill(Box(x - (pitch - size) / 2, box.y, 1, height), style.ink)
    if lines:
        sheet.region(Box.around(lines), style)
    return height + style.size * 1.5


def rule(sheet: Sheet, box: Box, style: Style) -> float:
    weight = style.size * sheet.dice.choice((0.05, 0.1, 0.1, 0.3))
    sheet.fill(box.below(style.size / 2).top(weight), sheet.dice.choice((style.ink, style.accent)))
    return style.size * 1.3


def gap(sheet: Sheet, box: Box, style: Style) -> float:
    return style.size * sheet.dice.scale(1, 9)
