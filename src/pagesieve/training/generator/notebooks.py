"""Handwritten pages on ruled, squared or plain paper, with corrections, tables and sketches."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from ...segmentation import Label, Role
from . import drawings
from .dice import WHITE, Colour, mix
from .figures import place_drawing
from .handwriting import BASELINE, PENS, RED_PEN, Hand
from .marks import autograph, punch_holes, rubber_stamp, signature
from .prose import formula
from .sheet import Box, Sheet, Style

RULINGS = {"ruled": 5, "squared": 3, "dotted": 0.5, "plain": 3}
RULE_COLOURS: tuple[Colour, ...] = ((90, 130, 210), (90, 170, 190), (110, 110, 120), (30, 30, 50))
HIGHLIGHTERS: tuple[Colour, ...] = ((255, 240, 60), (255, 140, 200), (130, 240, 130), (170, 150, 250))
SKETCHES = (drawings.schematic, drawings.molecule, drawings.line_chart, drawings.flow_chart)


def write_manuscript(sheet: Sheet, style: Style) -> None:
    """Close lines in a flourished hand."""
    dice = sheet.dice
    pen, paper = dice.choice((*PENS[:5], PENS[0])), dice.choice((WHITE, WHITE, dice.pale(), (225, 205, 160)))
    sheet.fill(sheet.box, paper)
    style = replace(style, body=Hand.flourished(dice), ground=paper, ink=pen, leading=dice.uniform(0.5, 0.95))
    body = sheet.box.inset(sheet.box.width * dice.uniform(0.02, 0.14), style.size * dice.uniform(0.8, 2))
    _rule_paper(sheet, style, body)
    body = body.top(body.height * min(1, dice.uniform(0.4, 2)))
    while body.height > style.size * 1.5:
        body = body.below(
            style.size * style.leading * dice.weighted({_passage: 6, _skip: 1})(sheet, body, style)
        )
    if dice.chance(0.5):
        autograph(sheet, body.x + body.width * dice.uniform(0.3, 0.8), body.bottom + style.size)


def write_register(sheet: Sheet, style: Style) -> None:
    """Tables that are ruled and filled by hand, with short entries."""
    dice, pen = sheet.dice, sheet.dice.choice(PENS[:5])
    style = replace(style, body=Hand.of_someone(dice), ink=pen, leading=dice.uniform(1.2, 2))
    pitch = style.size * style.leading
    body = sheet.box.inset(sheet.box.width * dice.uniform(0.03, 0.12), pitch * 2)
    _rule_paper(sheet, style, body)
    while body.height > pitch * 3:
        if dice.chance(0.45):
            body = body.below(pitch * dice.choice((_passage, _list, _title, _skip))(sheet, body, style))
            continue
        rows = _lines(body, style, dice.randint(4, 22))
        shares = [dice.uniform(1, 2.5) for _ in range(dice.randint(3, 8))]
        for cell in (cell for row in rows for cell in row.columns(shares)):
            sheet.frame(cell.inset(-0.5), pen, style.size / 20)
            if dice.chance(0.85):
                entry = style.body.line(dice, style.size, max(style.size, cell.width * dice.scale(0.15, 0.9)))
                sheet.ink(cell.x + style.size / 3, cell.bottom - style.size * 1.3, entry, pen)
        sheet.table(body.top(len(rows) * pitch).inset(-style.size / 5))
        body = body.below(pitch * (len(rows) + 1))


def write_notes(sheet: Sheet, style: Style) -> None:
    dice = sheet.dice
    paper = dice.choice((WHITE, WHITE, WHITE, dice.pale(), (250, 240, 170), (232, 215, 175)))
    sheet.fill(sheet.box, paper)
    pen = dice.choice(PENS)
    hand = Hand.from_the_right(dice) if dice.chance(0.22) else Hand.of_someone(dice)
    style = replace(style, body=hand, ground=paper, ink=pen, accent=pen, leading=dice.scale(0.85, 1.6))
    style = replace(style, align="right" if hand.runs_leftward else "left")
    pitch = style.size * style.leading
    body = sheet.box.inset(sheet.box.width * dice.uniform(0.02, 0.14), pitch * dice.randint(1, 3))
    _rule_paper(sheet, style, body)
    if dice.chance(0.35):
        body = body.top(body.height * dice.uniform(0.15, 0.9))
    blocks = {_passage: 10.0, _skip: 2.0}
    if dice.chance(0.5) and not hand.runs_leftward:
        blocks |= {_list: 4, _title: 2, _hand_table: 1.5, _sketch: 2.5, _working: 1}
    wide = body.width > body.height
    for column in body.columns([1] * (2 if dice.chance(0.6 if wide else 0.08) else 1), style.size * 2):
        while column.height > pitch * 1.5:
            column = column.below(pitch * dice.weighted(blocks)(sheet, column, style))
    if dice.chance(0.2):
        signature(sheet, body.below(body.height - pitch).beside(body.width / 2))
    if dice.chance(0.12):
        rubber_stamp(sheet, style)


def _rule_paper(sheet: Sheet, style: Style, body: Box) -> None:
    dice, pitch = sheet.dice, style.size * style.leading
    ruling, weight = dice.weighted(RULINGS), max(1, style.size / 25)
    colour = mix(style.ground, dice.choice(RULE_COLOURS), dice.uniform(0.15, 0.9))
    area = dice.choice((sheet.box, body.inset(-style.size / 2)))
    step = pitch if ruling == "ruled" else pitch / dice.choice((1, 2, 2))
    rows, columns = np.arange(body.y, area.bottom, step), np.arange(area.x, area.right, step)
    if ruling == "dotted":
        for x, y in np.stack(np.meshgrid(columns, rows), -1).reshape(-1, 2):
            sheet.fill(Box(x, y, 2 * weight, 2 * weight), colour)
    for y in rows if ruling in ("ruled", "squared") else ():
        sheet.fill(Box(area.x, y, area.width, weight), colour)
    for x in columns if ruling == "squared" else ():
        sheet.fill(Box(x, area.y, weight, area.height), colour)
    if ruling != "plain" and dice.chance(0.5):
        sheet.fill(Box(body.x - style.size / 3, 0, weight, sheet.box.height), mix(colour, RED_PEN, 0.6))
    if dice.chance(0.3):
        punch_holes(sheet, dice.choice((2, 3, 4, 20, 32)))


def _write_line(sheet: Sheet, line: Box, style: Style, role: Role | None = None) -> None:
    """Write on the foot of the box, and label the line's whole pitch, so that lines make a region."""
    dice, size = sheet.dice, style.size
    cover = style.body.line(dice, size, max(size, line.width))
    if dice.chance(0.015):
        marked = sheet.pixels[line._replace(width=cover.shape[1] * dice.uniform(0.2, 1)).slices]
        marked[:] = np.minimum(marked, dice.choice(HIGHLIGHTERS))
    is_mirrored = isinstance(style.body, Hand) and style.body.runs_leftward and style.align == "right"
    x = sheet.box.width - line.x - cover.shape[1] if is_mirrored else line.x
    inked = sheet.ink(x, line.bottom - size * (BASELINE + dice.uniform(0, 0.12)), cover, style.ink)
    if not inked.width:
        return
    sheet.claim(inked, Label.TEXT)
    sheet.claim(Box(inked.x, line.y, inked.width, line.height).inset(-size * 0.15), Label.TEXT)
    if role:
        sheet.region(inked, style, role)
    if dice.chance(0.12):
        _correct(sheet, inked, style)


def _correct(sheet: Sheet, line: Box, style: Style) -> None:
    """Strike or scribble out some words, and perhaps write others above them."""
    dice, size = sheet.dice, style.size
    width, pen = min(line.width, size * dice.uniform(1, 6)), dice.choice((style.ink, style.ink, RED_PEN))
    left, count = line.x + dice.random() * (line.width - width), dice.choice((2, 2, 12, 30))
    heights = line.y + line.height / 2 + dice.arrays.normal(0, size / 7, count)
    sheet.stroke(np.c_[np.linspace(left, left + width, count), heights], pen, size / 18)
    if dice.chance(0.5):
        sheet.claim(sheet.word(left + width / 2, line.y, style.body, size * 0.7, width, pen), Label.TEXT)


def _lines(box: Box, style: Style, most: int) -> list[Box]:
    pitch = style.size * style.leading
    return [box.below(row * pitch).top(pitch) for row in range(min(most, int(box.height / pitch)))]


# Each block below writes at the top of the box and returns the number of lines that it took.


def _passage(sheet: Sheet, box: Box, style: Style) -> int:
    dice = sheet.dice
    lines = _lines(box, style, dice.randint(2, 14))
    lines[0] = lines[0].beside(style.size * dice.choice((0, 1.5)))
    lines[-1] = lines[-1]._replace(width=lines[-1].width * dice.uniform(0.25, 1))
    for line in lines:
        _write_line(sheet, line.beside(style.size * dice.uniform(0, 0.4)), style)
    return len(lines)


def _list(sheet: Sheet, box: Box, style: Style) -> int:
    dice = sheet.dice
    lines = _lines(box.beside(style.size * dice.uniform(0, 2)), style, dice.randint(2, 8))
    for line in lines:
        _write_line(sheet, line._replace(width=line.width * dice.uniform(0.2, 0.9)), style)
    return len(lines)


def _title(sheet: Sheet, box: Box, style: Style) -> int:
    dice = sheet.dice
    large = replace(style, size=style.size * dice.uniform(1, 2.2), ink=dice.choice((style.ink, RED_PEN)))
    line = box.top(2 * style.size * style.leading).inset(box.width * dice.uniform(0.1, 0.3), 0)
    _write_line(sheet, line, large, Role.HEADING)
    if dice.chance(0.5):
        sheet.stroke([(line.x, line.bottom + 2), (line.right, line.bottom + 3)], large.ink, style.size / 15)
    return 3


def _skip(sheet: Sheet, box: Box, style: Style) -> int:
    return sheet.dice.choice((1, 1, 2, 3))


def _working(sheet: Sheet, box: Box, style: Style) -> int:
    return int(formula(sheet, box, replace(style, size=style.size * 0.8)) / style.size / style.leading) + 1


def _hand_table(sheet: Sheet, box: Box, style: Style) -> int:
    dice = sheet.dice
    rows = _lines(box._replace(width=box.width * dice.uniform(0.6, 1)), style, dice.randint(3, 14))
    shares = [dice.uniform(1, 2.5) for _ in range(dice.randint(2, 6))]
    for row in rows:
        for cell in row.columns(shares):
            sheet.frame(cell.inset(-0.5), style.ink)
            width = cell.width * dice.uniform(0.2, 0.8)
            sheet.word(
                cell.x + cell.width / 2, cell.y + cell.height / 2, style.body, style.size, width, style.ink
            )
    if rows:
        sheet.table(Box.around(rows))
    return len(rows) + 1


def _sketch(sheet: Sheet, box: Box, style: Style) -> int:
    dice, pitch = sheet.dice, style.size * style.leading
    count = min(dice.randint(4, 11), int(box.height / pitch))
    if count < 4:
        return 1
    room = box.top(count * pitch)._replace(width=box.width * dice.uniform(0.35, 0.8)).inset(0, pitch / 2)
    beside = box.top(count * pitch).beside(room.width + style.size * 1.5)
    if beside.width > style.size * 6 and dice.chance(0.6):
        _passage(sheet, beside, style)
    place_drawing(sheet, room, style, _freehand)
    return count


def _freehand(sheet: Sheet, style: Style) -> None:
    """A drawing's outlines, traced with a shaky pen."""
    dice, (height, width) = sheet.dice, sheet.truth.shape
    model = sheet.scrap(sheet.box, WHITE)
    drawing = dice.choice((*SKETCHES, drawings.clip_art, drawings.clip_art))
    drawing(model, replace(style, ground=WHITE, ink=PENS[0], accent=PENS[0]))
    grey = cv2.cvtColor(model.pixels, cv2.COLOR_RGB2GRAY)
    lines = cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, np.ones((5, 5), np.uint8))
    if drawing is drawings.clip_art:
        lines = cv2.dilate(cv2.Canny(grey, 40, 100), np.ones((2, 2), np.uint8))
    rows, columns = np.indices((height, width), np.float32)
    across, down = (dice.clouds(height, width, 8) * (style.size / 10) for _ in range(2))
    sheet.paste(0, 0, style.ink, cv2.remap(lines, columns + across, rows + down, cv2.INTER_LINEAR))
