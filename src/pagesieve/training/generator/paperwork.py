"""Office paper: filled forms, typed letters, faxes and till receipts.

Their text is scattered, so each line is labelled alone, and lines that lie close are then joined.
"""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from ...segmentation import Label, Role
from . import drawings, infographics
from .dice import WHITE, mix
from .figures import place_drawing
from .handwriting import PENS, Hand
from .margins import running_lines
from .marks import autograph, marginal_note, photocopy, punch_holes, rubber_stamp, signature
from .prose import paragraph, set_lines
from .sheet import Box, Sheet, Style
from .tables import table
from .typefaces import Face

# In sizes of the text: the widest gaps, across and down, that lie inside a block.
WORD_GAP, LINE_GAP = 1.6, 1.1


def fill_form(sheet: Sheet, style: Style) -> None:
    dice = sheet.dice
    style = replace(style, align="left", leading=dice.uniform(1.1, 1.4), spacing=1)
    answers = replace(style, body=Face.pick(dice, dice.choice(("mono", "typewriter", "sans"))))
    if dice.chance(0.45):
        answers = replace(style, body=Hand.of_someone(dice), size=style.size * 1.5, ink=dice.choice(PENS[:4]))
    body = _letterhead(sheet, style)
    body = body.top(body.height * min(1, dice.uniform(0.5, 1.6)))
    boxed = dice.chance(0.4)
    if boxed or dice.chance(0.15):
        sheet.frame(body, style.ink, style.size * dice.uniform(0.08, 0.25))
    sections = {
        _boxed_fields: 7 if boxed else 0.3,
        _lined_fields: 1 if boxed else 7,
        _choices: 2,
        _remarks: 2,
    }
    while body.height > style.size * 4:
        if dice.chance(0.3):
            title = body.top(style.size * 2).inset(body.width * dice.choice((0.01, 0.3)), style.size * 0.3)
            bold = replace(style, body=style.heading.bold())
            sheet.region(_words(sheet, title, bold, dice.uniform(0.3, 1)), style, Role.HEADING)
            body = body.below(style.size * 2.2)
        if dice.chance(0.1):
            used = dice.choice((table, paragraph, paragraph))(sheet, body.inset(style.size / 2), style)
            used += style.size
        else:
            used = dice.weighted(sections)(sheet, body, style, answers)
        body = body.below(used + style.size * (0.01 if boxed else dice.uniform(0.5, 3)))
    _join_lines(sheet, style)
    _file(sheet, style, body)


def type_letter(sheet: Sheet, style: Style) -> None:
    """Typing, single or double spaced, in which each paragraph is one region."""
    dice = sheet.dice
    paper = dice.choice((WHITE, WHITE, dice.pale(), (225, 205, 160)))
    sheet.fill(sheet.box, paper)
    ribbon = mix(dice.choice((*PENS[:1] * 4, PENS[3])), paper, dice.uniform(0, 0.5))
    leading = dice.choice((1.1, 1.25, 1.7, 2, 2.3)) * dice.uniform(0.95, 1.1)
    style = replace(style, ground=paper, ink=ribbon, align="left", leading=leading, slack=0.25)
    body = _letterhead(sheet, style) if dice.chance(0.5) else _margins(sheet)
    body = body.top(body.height * min(1, dice.uniform(0.3, 2)))
    for _ in range(dice.choice((0, 0, 1, 2))):
        address = body.beside(body.width * dice.choice((0, 0.6)))._replace(width=body.width * 0.4)
        used = set_lines(sheet, address, replace(style, align="verse", leading=1.2), dice.randint(1, 5))
        body = body.below(used + style.size * dice.uniform(1.5, 4))
    while used := paragraph(sheet, body.beside(style.size * dice.choice((0, 0, 0, 4))), style):
        body = body.below(used + style.size * (leading - 1.2 + style.spacing))
    for _ in range(dice.choice((0, 0, 1, 4))):
        x, y = sheet.box.width * dice.uniform(0.1, 0.9), sheet.box.height * dice.uniform(0.03, 0.9)
        note = sheet.word(x, y, Hand.of_someone(dice), style.size * 1.6, style.size * 9, dice.choice(PENS))
        sheet.claim(note, Label.TEXT)
    _file(sheet, style, body)


def send_fax(sheet: Sheet, style: Style) -> None:
    dice = sheet.dice
    dice.choice((fill_form, fill_form, type_letter))(sheet, style)
    if dice.chance(0.5):
        for part in sheet.box.inset(style.size).top(style.size * 1.3).columns([1] * 4, style.size * 3):
            words = _words(sheet, part, replace(style, size=style.size * 0.8), dice.uniform(0.4, 1))
            sheet.region(words, style, Role.MARGIN)
    photocopy(sheet)


def annotate(sheet: Sheet, style: Style) -> None:
    """A form or a letter that has been through several hands."""
    dice, page = sheet.dice, sheet.box
    dice.choice((fill_form, type_letter))(sheet, style)
    for _ in range(dice.randint(1, 3)):
        x, y = page.width * dice.uniform(0.25, 0.8), page.height * dice.uniform(0.5, 0.93)
        for line in range(dice.choice((1, 1, 2, 3))):
            autograph(sheet, x, y - line * page.height * 0.035)
    for _ in range(dice.randint(0, 3)):
        marginal_note(
            sheet, page.width * dice.choice((0.08, 0.9, dice.random())), page.height * dice.random()
        )
    if dice.chance(0.5):
        photocopy(sheet)


def print_receipt(sheet: Sheet, style: Style) -> None:
    dice = sheet.dice
    narrow = replace(style.body, stretch=dice.uniform(0.6, 1))
    faded = mix(dice.choice((PENS[0], PENS[0], PENS[3])), WHITE, dice.uniform(0, 0.65))
    style = replace(style, body=narrow, ink=faded, leading=dice.uniform(1.05, 1.6), align="left")
    body = sheet.box.inset(
        sheet.box.width * dice.uniform(0.03, 0.15), sheet.box.height * dice.scale(0.02, 0.15)
    )
    if dice.chance(0.3):
        logo = body.top(style.size * dice.uniform(2.5, 5)).inset(body.width * dice.uniform(0.15, 0.35), 0)
        place_drawing(sheet, logo, style, drawings.logo)
        body = body.below(logo.height + style.size)
    block = _centred_lines
    while body.height > style.size * 2:
        body = body.below(block(sheet, body, style))
        if dice.chance(0.45):
            _dashes(sheet, body.below(style.size * 0.4), style)
            body = body.below(style.size)
        body = body.below(style.size * dice.choice((0.01, 0.5, 1.3, 2.5)))
        block = dice.weighted({_centred_lines: 2, _items: 4, _ragged_lines: 2, _code: 0.3})
    _join_lines(sheet, style)
    if dice.chance(0.4):  # The dots of a print head, some of them dead.
        sheet.pixels[:: dice.randint(2, 4)] |= dice.choice((64, 128, 192))
        sheet.pixels[:, dice.arrays.integers(0, sheet.truth.shape[1], 12)] = WHITE
    if dice.chance(0.25):
        signature(sheet, sheet.box.inset(sheet.box.width / 4, sheet.box.height * 0.04))
    if dice.chance(0.12):
        rubber_stamp(sheet, style)


def _words(sheet: Sheet, box: Box, style: Style, share: float = 1, place: float = 0) -> Box:
    """Set one line in a share of the box's width; `place` is 0 for the left and 1 for the right."""
    if box.width * share < style.size:
        return box._replace(width=0)
    cover = style.body.line(sheet.dice, style.size, box.width * share)
    x = box.x + (box.width - cover.shape[1]) * place
    inked = sheet.ink(x, box.y - style.size * 0.3, cover, style.ink)
    if not inked.width:
        return box._replace(width=0)
    sheet.claim(inked.inset(-style.size * 0.15), Label.TEXT)
    return inked


def _join_lines(sheet: Sheet, style: Style) -> None:
    text = (sheet.truth == Label.TEXT).astype(np.uint8)
    for shape in ((1, int(style.size * WORD_GAP) | 1), (int(style.size * LINE_GAP) | 1, 1)):
        text = cv2.morphologyEx(text, cv2.MORPH_CLOSE, np.ones(shape, np.uint8), borderValue=(0,))
    sheet.truth[(text > 0) & (sheet.truth == Label.BACKGROUND)] = Label.TEXT


def _margins(sheet: Sheet) -> Box:
    dice = sheet.dice
    return sheet.box.inset(
        sheet.box.width * dice.uniform(0.06, 0.17), sheet.box.height * dice.uniform(0.05, 0.12)
    )


def _letterhead(sheet: Sheet, style: Style) -> Box:
    """Print the sender's name, perhaps beside a logo, and return the room below."""
    dice, body = sheet.dice, _margins(sheet)
    head = body.top(style.size * dice.uniform(3, 6))
    if dice.chance(0.3):
        logo = head._replace(width=min(head.width / 4, head.height * dice.choice((1, 2.5))))
        is_lettered = logo.width > logo.height * 1.5 and dice.chance(0.6)
        place_drawing(sheet, logo, style, infographics.wordmark if is_lettered else drawings.logo)
        head = head.beside(logo.width + style.size * 2)
    name = replace(
        style, body=replace(style.heading, content="capitals"), size=style.size * dice.scale(1, 2.6)
    )
    place = dice.choice((0, 0.5, 0.5))
    sheet.region(_words(sheet, head, name, dice.uniform(0.4, 0.8), place), style, Role.HEADING)
    _words(sheet, head.below(name.size * 1.4), style, dice.uniform(0, 0.6), place)
    return body.below(head.height + style.size * dice.uniform(1.5, 4))


def _file(sheet: Sheet, style: Style, rest: Box) -> None:
    """Sign, stamp, number and punch the sheet."""
    dice, page = sheet.dice, sheet.box
    if dice.chance(0.4):
        running_lines(sheet, style, page.inset(page.width * 0.1, page.height * 0.05), with_head=False)
    if dice.chance(0.45):
        signature(sheet, rest.beside(rest.width * dice.uniform(0, 0.6)).below(style.size * 2))
    if dice.chance(0.25):
        rubber_stamp(sheet, style)
    if dice.chance(0.4):
        digits = replace(style.heading, content="numbers").line(dice, style.size * 1.4, style.size * 8)
        digits = np.rot90(digits, dice.choice((0, 1))).copy()
        x, y = page.width * dice.uniform(0.9, 0.98) - digits.shape[1], page.height * dice.uniform(0.75, 0.95)
        sheet.ink(x, y, digits, PENS[0], Label.TEXT)
    if dice.chance(0.25):
        punch_holes(sheet, dice.randint(2, 4))


def _rows(box: Box, pitch: float, most: int) -> list[Box]:
    return [box.below(row * pitch).top(pitch) for row in range(min(most, int(box.height / pitch)))]


def _dashes(sheet: Sheet, line: Box, style: Style) -> None:
    dash = style.size * sheet.dice.choice((0.3, 0.6, 100))
    for x in np.arange(line.x, line.right, max(2, dash)):
        sheet.fill(Box(x, line.y, min(dash * 0.65, line.right - x), style.size / 11), style.ink)


# Each part below draws at the top of the box and returns the height that it took.


def _lined_fields(sheet: Sheet, box: Box, style: Style, answers: Style) -> float:
    dice, size = sheet.dice, style.size
    rows = _rows(box.inset(size / 2, 0), size * dice.uniform(1.4, 3.6), dice.randint(2, 9))
    across, lined, filled = dice.choice((1, 1, 2, 2, 3)), dice.chance(0.75), dice.choice((0.2, 0.7, 1))
    tab = dice.choice((0, 0.3, 0.45))
    for row in rows:
        for cell in row.below(size * 0.3).columns([1] * across, size * 2):
            prompt = _words(sheet, cell, style, min(0.42, size * dice.uniform(3, 14) / max(1, cell.width)))
            blank = cell.beside(max(prompt.width + size, cell.width * tab))
            if lined:
                sheet.fill(blank.below(size * 1.1).top(size / 11), style.ink)
            if dice.chance(filled):
                written = blank.below(size - answers.size).beside(size * dice.uniform(0, 2))
                _words(sheet, written, answers, dice.scale(0.15, 1))
    return sum(row.height for row in rows)


def _boxed_fields(sheet: Sheet, box: Box, style: Style, answers: Style) -> float:
    dice, size = sheet.dice, style.size
    rows = _rows(box, size * dice.uniform(2.8, 4.5), dice.randint(1, 5))
    for row in rows:
        for cell in row.columns([dice.uniform(1, 3) for _ in range(dice.randint(1, 4))]):
            sheet.frame(cell.inset(-0.5), style.ink, size / 11)
            inside = cell.inset(size * 0.35)
            _words(sheet, inside, replace(style, size=size * 0.8), dice.uniform(0.2, 0.7))
            if dice.chance(0.1):  # A comb, with one box for each letter.
                for x in np.arange(cell.x, cell.right, size * 1.4):
                    sheet.fill(Box(x, cell.bottom - size * 1.4, 1, size * 1.4), style.ink)
            if dice.chance(0.6):
                _words(sheet, inside.below(size * 1.1).beside(size), answers, dice.uniform(0.2, 0.9))
    return sum(row.height for row in rows)


def _choices(sheet: Sheet, box: Box, style: Style, answers: Style) -> float:
    dice, size = sheet.dice, style.size
    rows = _rows(box.inset(size, size / 2), size * dice.uniform(1.4, 2.6), dice.randint(1, 6))
    across = dice.randint(1, 4)
    for row in rows:
        for cell in row.columns([1] * across, size):
            square = Box(cell.x, cell.y, size, size)
            sheet.frame(square, style.ink, size / 11)
            sheet.claim(square, Label.TEXT)
            if dice.chance(0.3):
                tick = np.array([(0, 0.4), (0.4, 1), (1.2, -0.2)]) * size + (cell.x, cell.y)
                sheet.stroke(tick, answers.ink, size / 8)
            _words(sheet, cell.beside(size * 1.6), style, dice.uniform(0.25, 0.8))
    return sum(row.height for row in rows) + size


def _remarks(sheet: Sheet, box: Box, style: Style, answers: Style) -> float:
    """A question over a box or lines, which the answer seldom fills."""
    dice, size = sheet.dice, style.size
    whole = box.top(size * dice.uniform(5, 18))
    _words(sheet, whole.inset(size / 2), style, dice.uniform(0.15, 0.9))
    lined, written = dice.chance(0.5), dice.choice((0, 1, 2, 4))
    pitch = answers.size * (dice.uniform(1.4, 2) if lined else 1.25)
    for index, row in enumerate(_rows(whole.below(size * 2.2).inset(size / 2, 0), pitch, 12)):
        if lined:
            sheet.fill(row.below(answers.size).top(size / 11), style.ink)
        if index < written:
            _words(sheet, row, answers, dice.uniform(0.6, 1))
    if not lined:
        sheet.frame(whole, style.ink, size / 11)
    return whole.height


def _centred_lines(sheet: Sheet, box: Box, style: Style) -> float:
    return _ragged_lines(sheet, box, style, place=0.5)


def _ragged_lines(sheet: Sheet, box: Box, style: Style, place: float = 0) -> float:
    dice, used = sheet.dice, 0.0
    for _ in range(dice.randint(1, 7)):
        line = replace(style, size=style.size * dice.choice((1, 1, 1, 1, 1, 1.7)))
        if used + line.size > box.height:
            break
        if dice.chance(0.6):
            line = replace(line, body=replace(line.body, content="capitals"))
        _words(sheet, box.below(used), line, dice.uniform(0.3, 1), place)
        used += line.size * style.leading
    return used


def _items(sheet: Sheet, box: Box, style: Style) -> float:
    """Goods or totals with their prices. Each is a line to be read, so they are no table."""
    dice = sheet.dice
    rows = _rows(
        box.beside(box.width * dice.choice((0, 0, 0.3))), style.size * style.leading, dice.randint(2, 12)
    )
    prices = replace(style, body=replace(style.body, content="numbers"))
    shares = [3.0, *[1.0] * dice.choice((1, 1, 2, 3))]
    for row in rows:
        name, *amounts = row.columns(shares, style.size / 2)
        _words(sheet, name, style, dice.uniform(0.4, 1))
        for amount in amounts:
            _words(sheet, amount, prices, place=1)
    return sum(row.height for row in rows)


def _code(sheet: Sheet, box: Box, style: Style) -> float:
    height = min(box.height, style.size * sheet.dice.uniform(2, 6))
    width = min(box.width, sheet.dice.choice((height, box.width * 0.7)))
    place_drawing(sheet, box.top(height).inset((box.width - width) / 2, 0), style, drawings.bar_code)
    return height + style.size / 2
