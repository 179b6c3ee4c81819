"""Charts, diagrams, maps, logos and other line art. Each fills a scrap sheet of its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np

from .dice import WHITE, Colour, luma, mix
from .materials import load_clip_art
from .photographs import photo_pixels
from .plots import plot_pixels
from .sheet import Box, Sheet, Style, resized
from .typefaces import icon

Drawing = Callable[[Sheet, Style], None]


def _palette(sheet: Sheet, style: Style) -> list[Colour]:
    dice = sheet.dice
    if dice.chance(0.45):
        base = dice.choice((style.accent, style.ink))
        return [mix(base, style.ground, share) for share in (0, 0.5, 0.25, 0.7, 0.1)]
    return [dice.colour() for _ in range(5)]


def _ring(x: float, y: float, radius: float | np.ndarray, angles: np.ndarray) -> np.ndarray:
    return np.c_[x + radius * np.cos(angles), y + radius * np.sin(angles)]


def plot(sheet: Sheet, style: Style) -> None:
    pixels = resized(plot_pixels(sheet.dice), sheet.box.width, sheet.box.height)
    if sheet.dice.chance(0.25):
        pixels = cv2.cvtColor(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB)
    sheet.pixels[:] = (
        cv2.multiply(sheet.pixels, pixels, scale=1 / 255) if luma(style.ground) > 170 else pixels
    )


def bar_chart(sheet: Sheet, style: Style) -> None:
    dice, size, colours = sheet.dice, style.size, _palette(sheet, style)
    numbers, lying = replace(style.body, content="numbers"), dice.chance(0.4)
    area = sheet.box.beside(min(size * 7, sheet.box.width / 3) if lying else size * 2.5).inset(0, size * 1.5)
    count, stacked, varied = dice.randint(3, 12), dice.choice((1, 1, 2, 3)), dice.chance(0.3)
    if not lying and dice.chance(0.7):
        for y in np.linspace(area.y, area.bottom, 5):
            sheet.fill(Box(area.x, y, area.width, 1), mix(style.ink, style.ground, 0.75))
            sheet.word(size, y, numbers, size, size * 2, style.ink)
    step = (area.height if lying else area.width) / count
    for index, slot in enumerate(
        (area.rows if lying else area.columns)([1] * count, step * dice.uniform(0.15, 0.5))
    ):
        reach = dice.uniform(0.15, 0.92)
        for layer in range(stacked):
            share, colour = reach * (1 - layer / stacked), colours[(layer + index * varied) % 5]
            sheet.fill(
                slot._replace(width=slot.width * share) if lying else slot.below(slot.height * (1 - share)),
                colour,
            )
        if lying:
            middle = slot.y + slot.height / 2
            sheet.word(area.x / 2, middle, style.body, min(size, step), area.x * 0.9, style.ink)
            sheet.word(
                slot.x + slot.width * reach + size * 1.3,
                middle,
                numbers,
                min(size, step),
                size * 2,
                style.ink,
            )
        else:
            sheet.word(slot.x + slot.width / 2, area.bottom + size, numbers, size, step * 0.8, style.ink)


def line_chart(sheet: Sheet, style: Style) -> None:
    dice, size = sheet.dice, style.size
    area, numbers = sheet.box.beside(size * 2.5).inset(1, size * 1.5), replace(style.body, content="numbers")
    colours = [style.ink] * 5 if dice.chance(0.5) else _palette(sheet, style)
    grid, faint, weight = dice.chance(0.35), mix(style.ink, style.ground, dice.uniform(0, 0.8)), size / 10
    for share in np.linspace(0, 1, dice.randint(4, 11)):
        x, y = area.x + share * area.width, area.bottom - share * area.height
        sheet.stroke([(x, area.bottom), (x, area.y if grid else area.bottom - size / 2)], faint)
        sheet.stroke([(area.x, y), (area.right if grid else area.x + size / 2, y)], faint)
        sheet.word(x, area.bottom + size, numbers, size, size * 2, style.ink)
        sheet.word(size, y, numbers, size, size * 2, style.ink)
    corners = [(area.x, area.y), (area.x, area.bottom), (area.right, area.bottom), (area.right, area.y)]
    boxed = dice.chance(0.6)
    sheet.stroke(corners if boxed else corners[:3], style.ink, weight, closed=boxed)
    for colour in colours[: dice.randint(1, 5)]:
        along = np.linspace(0, 1, dice.choice((10, 60, 60)))
        wobble = dice.clouds(1, len(along), dice.choice((2, 5, 40)))[0] * dice.scale(0.005, 0.15)
        level = np.clip(along ** dice.scale(0.2, 5) * dice.uniform(0.3, 1) + wobble, 0, 1)[
            :: dice.choice((1, -1))
        ]
        points = np.c_[area.x + along * area.width, area.bottom - level * area.height]
        sheet.stroke(points, colour, weight * dice.uniform(1, 2))
        for x, y in points if len(points) < 20 else ():
            sheet.disc(x, y, size / 4, colour)
        x, y = points[dice.randrange(len(points) // 4, len(points) * 3 // 4)]
        sheet.word(x, y - size, style.body, size, size * 5, style.ink)


def pie_chart(sheet: Sheet, style: Style) -> None:
    dice, box, size = sheet.dice, sheet.box, style.size
    radius = min(box.height / 2, box.width * 0.3) - 1
    cuts = np.sort(np.r_[0, dice.arrays.random(dice.randint(1, 4)), 1]) * 2 * np.pi
    for index, colour in enumerate(_palette(sheet, style)[: len(cuts) - 1]):
        arc = _ring(radius, box.height / 2, radius, np.linspace(cuts[index], cuts[index + 1], 40))
        sheet.polygon([(radius, box.height / 2), *arc], colour)
        y = box.height / 2 + (index - 2) * size * 1.7
        sheet.fill(Box(radius * 2 + size, y, size, size), colour)
        cover = style.body.line(dice, size, max(size, min(size * 9, box.width - radius * 2 - size * 3)))
        sheet.ink(radius * 2 + size * 2.5, y - size * 0.3, cover, style.ink)
    if dice.chance(0.5):
        sheet.disc(radius, box.height / 2, radius * dice.uniform(0.4, 0.8), style.ground)


def flow_chart(sheet: Sheet, style: Style) -> None:
    dice, size = sheet.dice, style.size
    across = dice.randint(2, max(2, min(6, int(sheet.box.width / size / 7))))
    down = dice.randint(2, max(2, min(8, int(sheet.box.height / size / 4))))
    cells = [cell for row in sheet.box.rows([1] * down) for cell in row.columns([1] * across)]
    nodes = [
        c.inset(c.width * dice.uniform(0.08, 0.25), c.height * dice.uniform(0.15, 0.3))
        for c in cells
        if dice.chance(0.75)
    ]
    centres = [(node.x + node.width / 2, node.y + node.height / 2) for node in nodes]
    elbows, look = dice.chance(0.6), dice.choice(("outline", "outline", "filled", "round", "icons"))
    for index, (x, y) in enumerate(centres[1:], 1):
        from_x, from_y = centres[dice.randint(max(0, index - across), index - 1)]
        sheet.stroke([(from_x, from_y), *([(x, from_y)] if elbows else []), (x, y)], style.ink, size / 9)
        tip = nodes[index].y
        sheet.polygon(
            [(x, tip), (x - size / 3, tip - size * 0.7), (x + size / 3, tip - size * 0.7)], style.ink
        )
    colours = [dice.pale() for _ in range(5)] if dice.chance(0.5) else _palette(sheet, style)
    for node, (x, y) in zip(nodes, centres, strict=True):
        ground, side = (
            style.ground if look == "outline" else dice.choice(colours),
            min(node.width, node.height),
        )
        if look == "icons":
            sheet.fill(node, style.ground)
            sheet.ink(
                x - side / 2, y - side / 2, resized(icon(dice), side, side), dice.accent_on(style.ground)
            )
            sheet.word(x, node.bottom + size / 2, style.body, size, node.width, style.ink)
            continue
        if look == "round":
            sheet.disc(x, y, side * 0.65, ground)
            sheet.disc(x, y, side * 0.65, style.ink, 1)
        else:
            sheet.fill(node, ground, size * (look == "filled"))
        if look == "outline":
            sheet.frame(node, style.ink, size / 9)
        lines = dice.randint(1, max(1, min(3, int(node.height / size / 1.3))))
        for row in range(lines):
            width = (side if look == "round" else node.width) * dice.uniform(0.5, 0.9)
            sheet.word(
                x, y + (row - (lines - 1) / 2) * size * 1.2, style.body, size, width, dice.ink_on(ground)
            )


def molecule(sheet: Sheet, style: Style) -> None:
    """Rings and bonds, as in chemistry; also stands for trees and graphs of thin lines."""
    dice, box = sheet.dice, sheet.box
    bond = min(style.size * dice.uniform(1.3, 2.5), box.height / 4)
    x, y, letters = bond * 1.5, box.height / 2, replace(style.body, content="capitals")
    while x < box.width - bond:
        if dice.chance(0.55):
            corners = np.linspace(0, 2 * np.pi, dice.choice((6, 7, 7)))
            sheet.stroke(_ring(x, y, bond, corners), style.ink, style.size / 10)
            sheet.stroke(_ring(x, y, bond * 0.75, corners[1:3]), style.ink, style.size / 10)
        else:
            sheet.word(x, y, letters, style.size, style.size * 2, style.ink)
        turn = dice.choice((-1, 0, 1)) * np.pi / 3
        turn = turn if bond * 1.2 < y + 3 * bond * np.sin(turn) < box.height - bond * 1.2 else 0
        sheet.stroke(
            _ring(x, y, np.array([bond, 2 * bond]), np.array([turn, turn])), style.ink, style.size / 10
        )
        x, y = x + 3 * bond * np.cos(turn), y + 3 * bond * np.sin(turn)


def schematic(sheet: Sheet, style: Style) -> None:
    """A technical or geometric drawing with hatching and call-outs."""
    dice, box, size = sheet.dice, sheet.box, style.size
    colours = [style.ink] * 5 if dice.chance(0.65) else _palette(sheet, style)
    for _ in range(dice.randint(3, 16)):
        width, height = box.width * dice.scale(0.1, 0.9), box.height * dice.scale(0.1, 0.9)
        part = Box(dice.uniform(0, box.width - width), dice.uniform(0, box.height - height), width, height)
        x, y, colour, radius = (
            part.x + width / 2,
            part.y + height / 2,
            dice.choice(colours),
            min(width, height) / 2,
        )
        shape = dice.choice(("box", "cube", "circle", "polygon", "hatch", "curve"))
        if shape in ("box", "cube"):
            sheet.frame(part, colour, size / 9)
            for corner in (
                ((part.x, part.y), (part.right, part.y), (part.right, part.bottom)) if shape == "cube" else ()
            ):
                sheet.stroke([corner, (corner[0] + radius / 2, corner[1] - radius / 2)], colour, size / 9)
        elif shape == "hatch":
            for left in np.arange(part.x, part.right - radius, size / 2):
                sheet.stroke([(left, y + radius / 2), (left + radius, y - radius / 2)], colour)
        elif shape == "curve":
            sheet.stroke(
                np.c_[np.linspace(part.x, part.right, 50), y + dice.clouds(1, 50, 3)[0] * height / 4], colour
            )
        else:
            corners = (
                np.linspace(0, 2 * np.pi, 50 if shape == "circle" else dice.randint(4, 7)) + dice.random()
            )
            if colour != style.ink and dice.chance(0.5):
                sheet.polygon(_ring(x, y, radius, corners), colour)
            sheet.stroke(_ring(x, y, radius, corners), style.ink, size / 9)
        sheet.word(part.right, part.y, replace(style.body, content="numbers"), size, size * 2, style.ink)


def land_map(sheet: Sheet, style: Style) -> None:
    dice, (height, width) = sheet.dice, sheet.truth.shape
    relief = (
        dice.clouds(height, width, 3)
        + 0.3 * dice.clouds(height, width, 12)
        + 0.08 * dice.clouds(height, width, 50)
    )
    bands = np.digitize(relief, (-0.4, 0.3, 0.9)).astype(np.uint8)
    if dice.chance(0.7):
        colours = [
            dice.choice((style.ground, dice.pale())),
            *(dice.colour((0.1, 0.6), (0.7, 1)) for _ in range(3)),
        ]
        sheet.pixels[:] = np.array(colours, np.uint8)[bands]
    sheet.paste(0, 0, style.ink, cv2.Canny(bands * 60, 30, 60))
    for _ in range(dice.randint(3, 14)):
        x, y = dice.uniform(0, width), dice.uniform(0, height)
        road = np.cumsum(dice.arrays.normal(dice.uniform(-9, 9), width / 40, (14, 2)), axis=0) + np.array(
            [x, y]
        )
        sheet.stroke(road, dice.choice((style.accent, WHITE)), style.size / 7)
        sheet.word(x, y, style.body, style.size, style.size * 5, style.ink)


def clip_art(sheet: Sheet, style: Style) -> None:
    dice, box, stock = sheet.dice, sheet.box, sheet.materials.clip_art
    art = load_clip_art(dice.choice(stock)) if stock else None
    if art is None:
        return logo(sheet, style)
    scale = min(box.width / art.shape[1], box.height / art.shape[0])
    art = resized(
        art, min(box.width, art.shape[1] * scale * 1.3), min(box.height, art.shape[0] * scale * 1.3)
    )
    colour, cover = np.ascontiguousarray(art[..., :3]), art[..., 3]
    x, y = (box.width - art.shape[1]) / 2, (box.height - art.shape[0]) / 2
    if dice.chance(0.2):
        outline = cv2.Canny(
            cv2.multiply(cv2.bitwise_not(colour), cv2.merge([cover] * 3), scale=1 / 255), 40, 100
        )
        return sheet.paste(x, y, style.ink, outline)
    return sheet.paste(x, y, colour, cover)


def engraving(sheet: Sheet, style: Style) -> None:
    """A photograph redrawn in swelling lines and outlines."""
    dice, (height, width) = sheet.dice, sheet.truth.shape
    tone = cv2.equalizeHist(cv2.cvtColor(photo_pixels(sheet, width, height), cv2.COLOR_RGB2GRAY))
    tone = cv2.GaussianBlur(tone, (0, 0), style.size / 8)
    rows, columns = np.ogrid[:height, :width]
    phase = rows + columns * dice.uniform(-1, 1) + dice.clouds(height, width, 6) * style.size * 2
    lines = np.sin(phase * 2 * np.pi / max(3.5, style.size * dice.uniform(0.3, 0.6))) * 90 + dice.uniform(
        20, 90
    )
    sheet.paste(0, 0, style.ink, np.maximum(cv2.Canny(tone, 30, 80), (lines > tone) * np.uint8(255)))


def logo(sheet: Sheet, style: Style) -> None:
    dice, box = sheet.dice, sheet.box
    side = min(box.width, box.height)
    mark, colour = Box(0, 0, side, side), style.accent
    if dice.chance(0.5):
        sheet.fill(mark, style.accent, side * dice.choice((0, 0.2, 0.5)))
        mark, colour = mark.inset(side * 0.18), style.ground
    sheet.ink(mark.x, mark.y, resized(icon(dice), mark.width, mark.height), colour)
    if box.width > side * 1.8 and side < style.size * 9:
        cover = style.heading.line(dice, side * dice.uniform(0.3, 0.6), box.width - side * 1.1)
        sheet.ink(side * 1.1, (side - cover.shape[0]) / 2, cover, dice.choice((style.ink, style.accent)))


def stacked_blocks(sheet: Sheet, style: Style) -> None:
    """Columns of lettered, coloured boxes, as for the layers of a system."""
    dice, size, colours = sheet.dice, style.size, _palette(sheet, style)
    count = max(2, min(dice.randint(4, 16), int(sheet.box.height / size / 2.2)))
    for stack in sheet.box.columns([1] * dice.randint(2, 4), sheet.box.width * dice.uniform(0.04, 0.12)):
        middle = stack.x + stack.width / 2
        sheet.stroke([(middle, 0), (middle, stack.bottom)], style.ink, size / 8)
        for block in stack.rows([1] * count, stack.height / count * 0.3):
            ground = mix(dice.choice(colours), WHITE, 0.4)
            block = block.inset(block.width * dice.choice((0, 0, 0.15)), 0)
            sheet.fill(block, style.ink, size / 3)
            sheet.fill(block.inset(1), ground, size / 3)
            sheet.word(
                middle, block.y + block.height / 2, style.body, size, block.width * 0.7, dice.ink_on(ground)
            )


def bar_code(sheet: Sheet, style: Style) -> None:
    dice, box = sheet.dice, sheet.box
    modules = (25, 25) if box.width < box.height * 1.5 else (1, max(8, min(95, int(box.width / 2))))
    bits = (dice.arrays.random(modules) < 0.5) * np.uint8(255)
    sheet.paste(0, 0, style.ink, cv2.resize(bits, sheet.truth.shape[::-1], interpolation=cv2.INTER_NEAREST))


def postmark(sheet: Sheet, style: Style) -> None:
    """A round rubber stamp, with cancelling waves where there is room."""
    dice, box = sheet.dice, sheet.box
    radius = min(box.width, box.height) / 2 - 2
    for share in (1, 0.7):
        sheet.disc(radius + 2, radius + 2, radius * share, style.ink, max(1, round(radius / 25)))
    for row in (-0.35, 0, 0.35):
        face = replace(style.heading, content=dice.choice(("capitals", "numbers")))
        sheet.word(radius, radius * (1 + row), face, max(3, radius / 3.5), radius, style.ink)
    along = np.linspace(radius * 2.2, box.width, 60)
    for y in np.linspace(radius * 0.4, radius * 1.6, 5) if box.width > radius * 3 else ():
        sheet.stroke(np.c_[along, y + np.sin(along / radius * 5) * radius / 9], style.ink, radius / 25)


CHARTS: dict[Drawing, float] = {plot: 7, line_chart: 2.5, bar_chart: 2, pie_chart: 0.8}
DIAGRAMS: dict[Drawing, float] = {
    flow_chart: 3,
    stacked_blocks: 0.7,
    schematic: 2.5,
    molecule: 1,
    land_map: 0.8,
    clip_art: 1.5,
}
ILLUSTRATIONS: dict[Drawing, float] = {
    clip_art: 7,
    engraving: 1,
    logo: 1,
    bar_chart: 1.5,
    pie_chart: 1,
    land_map: 0.6,
}
