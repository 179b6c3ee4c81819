"""Tables, ruled and unruled, full and empty. A whole table is text."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ...segmentation import Role
from .dice import Colour, mix
from .prose import bullets, remark, set_lines, spaced
from .sheet import Box, Sheet, Style
from .titles import caption, subheading

LOOKS = {"grid": 5, "book": 3, "rows": 2.5, "zebra": 1.5, "cells": 1.2, "columns": 1.2, "bare": 1}
TYPED = ("mono", "typewriter")
CONTENTS = {"numbers": 5, "words": 3, "prose": 2.5, "empty": 1.5}


def table(sheet: Sheet, box: Box, style: Style) -> float:
    return _titled(sheet, box, style, _cells)


def statement(sheet: Sheet, box: Box, style: Style) -> float:
    return _titled(sheet, box, style, _accounts)


def table_series(sheet: Sheet, box: Box, style: Style) -> float:
    """Tables close under one another, with no more than a line or two between them."""
    dice, size, used = sheet.dice, style.size, 0.0
    draw = dice.weighted({_accounts: 3, _cells: 2, _printout: style.body.family in TYPED})
    plain = replace(style, align="left", leading=min(style.leading, 1.3), spacing=1)
    for _ in range(dice.randint(2, 5)):
        room = box.below(used).top(size * dice.uniform(12, 30))
        if room.height < size * 12 or room.width < size * 14:
            break
        lead = 0.0
        if dice.chance(0.5):
            lead += subheading(sheet, room, plain)
        if dice.chance(0.5):
            lead += remark(sheet, room.below(lead), plain)
        elif not lead and dice.chance(0.7):
            lead += caption(sheet, room.top(size * 3), plain, "tables")
        lead += size * dice.uniform(0.1, 0.9)
        used += lead + draw(sheet, room.below(lead), style) + size * dice.uniform(-0.5, 1.2)
    return max(0, used)


def typed_table(sheet: Sheet, box: Box, style: Style) -> float:
    """A table as a typist or a line printer sets it, under a centred title and over its notes."""
    dice, size, used = sheet.dice, style.size, 0.0
    if box.width < size * 20 or box.height < size * 14:
        return 0
    plain = replace(style, leading=1.2, spacing=1, align="left")
    if dice.chance(0.75):
        face = replace(style.body, content=dice.choice(("capitals", "capitals", "title")))
        title = box.inset(box.width * dice.uniform(0, 0.3), 0)
        lead = spaced(replace(style.body, content="tables").word(dice, size), size)
        centred = replace(plain, body=face, align="centre")
        used = set_lines(sheet, title, centred, dice.randint(1, 3), role=Role.CAPTION, lead=lead)
        used += size * dice.uniform(0.4, 2.5)
    draw = dice.weighted({_printout: 3, _accounts: 2, _cells: 1.5})
    used += draw(sheet, box.below(used).top(box.height - used - size * 4), style)
    if dice.chance(0.5):
        notes = box.below(used + size * dice.uniform(-0.5, 1))
        used = notes.y - box.y + dice.choice((remark, bullets))(sheet, notes.top(size * 8), plain)
    return used + size


def _printout(sheet: Sheet, box: Box, style: Style) -> float:
    """Many close columns of figures, some nearly empty, in groups of rows with blank lines between."""
    dice, size = sheet.dice, style.size * sheet.dice.uniform(0.7, 1)
    pitch, step = size * dice.choice((1.1, 1.2, 1.4, 2.2)), size * dice.uniform(4, 9)
    count = min(round(dice.scale(5, 90)), int(box.height / pitch) - 1)
    stub = dice.choice((0, size * dice.uniform(4, 14)))
    across = int((box.width - stub) * dice.choice((1, 1, 0.7)) / step)
    if count < 4 or across < 2:
        return 0
    whole = box.top(count * pitch).inset((box.width - stub - across * step) / 2, 0)
    amounts, group = replace(style.body, content="amounts"), dice.choice((4, 6, 11, 99))
    presence = [dice.choice((1, 1, 1, 0.8, 0.15)) for _ in range(across - 1)] + [1]
    for index, row in enumerate(whole.rows([1] * count)):
        y = row.y + (pitch - size * 1.5) / 2
        if index == 1:
            if dice.chance(0.7):
                sheet.fill(row.below(pitch / 2).top(size / 12), style.ink)
        elif index % group or index in (0, count - 1):
            if stub:
                sheet.ink(row.x, y, style.body.line(dice, size, stub * dice.uniform(0.5, 1)), style.ink)
            for column in (column for column in range(across) if not index or dice.chance(presence[column])):
                cover = amounts.word(dice, size) if index else style.body.line(dice, size, step * 0.85)
                cover = cover[:, : round(step * 0.9)]
                sheet.ink(row.x + stub + (column + 1) * step - cover.shape[1], y, cover, style.ink)
    sheet.table(whole)
    return whole.height + size


def _titled(sheet: Sheet, box: Box, style: Style, draw: Callable[[Sheet, Box, Style], float]) -> float:
    """A table, perhaps with a caption over or under it, or with notes."""
    dice, size = sheet.dice, style.size
    if box.width < size * 14 or box.height < size * 12:
        return draw(sheet, box, style)
    place, used = dice.weighted({"over": 4, "under": 1.5, "notes": 1, "": 4}), 0.0
    if place == "over":
        used = caption(sheet, box.top(size * 4), style, "tables") + size * dice.uniform(0.2, 1.2)
    if not (height := draw(sheet, box.below(used), style)):
        return used
    used += height - size * dice.uniform(0, 0.5)
    if place == "under":
        used += caption(sheet, box.below(used), style, "tables") + size
    elif place == "notes" or (place == "over" and dice.chance(0.25)):
        notes = replace(style, size=size * 0.75, leading=1.2, spacing=1, align="left")
        used += set_lines(sheet, box.below(used), notes, dice.randint(1, 4)) + size
    return used


def _accounts(sheet: Sheet, box: Box, style: Style) -> float:
    """Labels far from their amounts, with few rules or none."""
    dice, size = sheet.dice, style.size * sheet.dice.uniform(0.85, 1)
    pitch, step = size * dice.uniform(1.15, 1.9), size * dice.uniform(4.5, 10)
    count = min(round(dice.scale(3, 40)), int(box.height / pitch) - 1)
    across = min(dice.choice((1, 2, 2, 3, 3, 4, 6, 8)), int(box.width * 0.65 / step))
    if count < 3 or across < 1:
        return 0
    whole, weight = box.top(count * pitch), max(1, size / 14)
    stub, amounts = whole.width - across * step, replace(style.body, content="amounts")
    leaders, ruling = dice.chance(0.2), dice.choice(("none", "totals", "totals", "totals", "rows", "zebra"))
    headed = dice.chance(0.85)
    for index, row in enumerate(whole.rows([1] * count)):
        kind = (
            "head"
            if headed and not index
            else dice.weighted({"item": 8, "total": 1.3, "section": 1.2, "": 0.5})
        )
        kind = "item" if kind in ("", "section") and index in (0, count - 1) else kind
        y, face = row.y + (pitch - size * 1.5) / 2, style.body if kind == "item" else style.heading
        if ruling == "zebra" and index % 2:
            sheet.fill(row, mix(style.ground, style.accent, 0.13))
        if ruling == "rows" or (kind in ("head", "total") and ruling != "none"):
            start = stub if ruling == "totals" and dice.chance(0.6) else 0
            sheet.fill(row.beside(start).below(pitch - weight), style.ink)
        if kind and (kind != "head" or dice.chance(0.4)):
            indent = size * dice.choice((0, 1, 1, 2)) * (kind == "item")
            room = max(size * 2, min(stub - size * 3, size * 24) * dice.uniform(0.25, 1))
            end = sheet.ink(row.x + indent, y, face.line(dice, size, room), style.ink).right
            if leaders and kind == "item":
                dots = Box(end + size / 2, y + size, row.x + stub - end - size / 2, weight)
                sheet.pixels[dots.slices][:, :: max(2, round(size / 2))] = style.ink
        for column in range(across) if kind not in ("", "section") else ():
            cover = face.line(dice, size, step * 0.7) if kind == "head" else amounts.word(dice, size)
            if dice.chance(0.93):
                sheet.ink(row.x + stub + (column + 1) * step - cover.shape[1], y, cover, style.ink)
    sheet.table(whole)
    return whole.height + size


def _cells(sheet: Sheet, box: Box, style: Style) -> float:
    dice = sheet.dice
    size = style.size * dice.uniform(0.75, 1)
    look, content = dice.weighted(LOOKS), dice.weighted(CONTENTS)
    if content == "empty" and look in ("book", "bare"):
        look = "grid"
    if box.width < size * 14 or box.height < size * 7:
        return 0
    if dice.chance(0.25) and box.width > size * 30:
        box = box.inset(box.width * dice.uniform(0.05, 0.2), 0)
    most = max(2, min(4 if content == "prose" else 10, int(box.width / size / 5)))
    shares = [dice.scale(0.7, 1.6) for _ in range(dice.randint(2, most))]
    shares[0] *= dice.scale(1, 8) if content == "numbers" else dice.scale(0.15, 2)
    heights = _row_heights(sheet, box, size, content)
    if len(heights) < 2:
        return 0
    whole = box.top(sum(heights))
    plain = replace(style, size=size, leading=1.2, spacing=1, align="left")
    rule = mix(
        dice.choice((style.ink, style.ink, style.accent)), style.ground, dice.choice((0, 0, 0.4, 0.75))
    )
    weight = max(1, size * dice.choice((0.04, 0.07, 0.12)))
    tint = mix(style.ground, dice.choice((style.accent, style.ink)), dice.uniform(0.07, 0.3))
    head: Colour | None = dice.choice((style.accent, tint)) if look != "bare" and dice.chance(0.45) else None
    align, presence, stub = (
        dice.choice(("left", "centre", "right")),
        dice.choice((1, 1, 0.9, 0.6)),
        dice.chance(0.6),
    )
    sectioned = dice.chance(0.3)
    for index, row in enumerate(whole.rows(heights)):
        row_style = plain if index else replace(plain, body=dice.choice((style.body, style.heading)))
        section = index > 0 and sectioned and dice.chance(0.18)
        if (index == 0 or section) and head:
            sheet.fill(row, head)
            row_style = row_style.on(dice, head)
        elif look == "zebra" and index % 2:
            sheet.fill(row, tint)
        for column, cell in enumerate([row] if section else row.columns(shares)):
            if look == "cells" and index and not section:
                sheet.fill(cell.inset(weight), tint)
            if look == "columns":
                sheet.fill(cell._replace(width=weight), rule)
            if look == "grid":
                sheet.frame(
                    cell._replace(width=cell.width + weight, height=cell.height + weight), rule, weight
                )
            if index == 0 or (column == 0 and (stub or content != "empty")):
                _fill_cell(sheet, cell, replace(row_style, align=align if column else "left"), "words")
            elif content != "empty" and dice.chance(presence):
                _fill_cell(
                    sheet, cell, replace(row_style, align="left" if content == "prose" else align), content
                )
        if look == "rows" or (look == "book" and (index in (0, len(heights) - 1) or dice.chance(0.06))):
            sheet.fill(Box(row.x, row.bottom - weight, row.width, weight), rule)
    if look == "columns":
        sheet.frame(whole, rule, weight)
        sheet.frame(whole.top(heights[0]), rule, weight)
    if look == "book":
        sheet.fill(whole.top(weight), rule)
    sheet.table(whole.inset(size * 0.3) if look == "bare" else whole)
    return whole.height + size


def timetable(sheet: Sheet, box: Box, style: Style) -> float:
    """A ruled table of tall cells that their words seldom fill, as a word processor makes it."""
    dice, size = sheet.dice, style.size
    if box.width < size * 14 or box.height < size * 10:
        return 0
    whole = box.top(min(box.height - size, box.width * dice.uniform(0.3, 2)))
    across = dice.randint(1, max(2, min(7, int(box.width / size / 8))))
    shares = [dice.scale(1, dice.choice((1, 3))) for _ in range(across)]
    down = max(2, round(whole.height / size / dice.scale(3, 14)))
    heights = [dice.uniform(0.3, 0.6), *(dice.scale(0.6, 1.8) for _ in range(down))]
    plain = replace(style, leading=1.2, spacing=1, align=dice.choice(("left", "left", "centre")))
    rule, weight = mix(style.ink, style.ground, dice.choice((0, 0, 0.5))), size * dice.uniform(0.04, 0.12)
    sunk, presence = dice.choice((0, 0, 0.5)), dice.choice((1, 0.9, 0.6))
    if dice.chance(0.4):
        sheet.fill(whole.rows(heights)[0], mix(style.ground, style.accent, dice.uniform(0.1, 0.35)))
    for index, row in enumerate(whole.rows(heights)):
        for cell in row.columns(shares):
            sheet.frame(cell.inset(-weight / 2), rule, weight)
            if index == 0 or dice.chance(presence):
                inner = cell.inset(size * 0.4, size * 0.2)
                lines = round(dice.scale(1, max(1, inner.height / size / 1.2)))
                inner = inner.below(max(0, inner.height - lines * size * 1.2) * sunk)
                words = replace(plain, body=style.body if index else style.heading)
                set_lines(
                    sheet, inner._replace(width=inner.width * dice.uniform(0.5, 1)), words, lines, label=None
                )
    sheet.table(whole.inset(-size / 4))
    return whole.height + size


def _row_heights(sheet: Sheet, box: Box, size: float, content: str) -> list[float]:
    dice = sheet.dice
    limit = min(box.height - size, size * dice.scale(9, 60) * dice.choice((1, 1, 5)))
    padding = size * dice.scale(0.25, 3 if content == "empty" else 1.6)
    heights = [size * 1.2 * dice.choice((1, 1, 2)) + padding]
    deepest = {"prose": dice.choice((4, 8, 16)), "empty": dice.choice((1, 1, 1, 20))}.get(content, 1)
    while True:
        lines = round(dice.scale(1, deepest))
        if sum(heights) + (height := size * 1.2 * lines + padding) > limit:
            return heights
        heights.append(height)


def _fill_cell(sheet: Sheet, cell: Box, style: Style, content: str) -> None:
    dice, size = sheet.dice, style.size
    room = max(1, int(cell.height / (size * 1.2) - 0.2))
    lines = (
        dice.choice((room, dice.randint(1, room)))
        if content == "prose"
        else min(room, dice.choice((1, 1, 2)))
    )
    inner = cell.inset(size * 0.4, 0).below(min(size * 0.7, (cell.height - size * (1.2 * lines - 0.2)) / 2))
    if lines == 1:
        width = (
            min(inner.width, size * 3.6)
            if content == "numbers"
            else min(inner.width, size * 26) * dice.uniform(0.3, 1)
        )
        left = inner.x + (inner.width - width) * {"centre": 0.5, "right": 1}.get(style.align, 0)
        inner = inner._replace(x=left, width=width)
    if content == "numbers":
        style = replace(style, body=replace(style.body, content="numbers"))
    set_lines(sheet, inner, style, lines, label=None)
