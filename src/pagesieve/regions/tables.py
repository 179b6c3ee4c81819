"""Make each table one box. Arrays are in the frame where lines lie level, and lengths are in pitches."""

from __future__ import annotations

import cv2
import numpy as np

from ..content.labels import Role
from .field import Block, Field
from .survey import Box, square

_LEAST_HEIGHT, _LEAST_WIDTH = 1.7, 5
_LIKELY = 170  # A probability, of 255.
_INSIDE = 0.5  # Of a block. With so much in a table's box it is part of the table.
_RULE_CONTRAST = 12  # Grey levels.


def with_whole_tables(field: Field, blocks: list[Block]) -> list[Block]:
    """Let each table take in its rules, its empty cells and the blocks that lie in it."""
    others = [block for block in blocks if block.role != Role.TABLE]
    pending = sorted(
        (block for block in blocks if block.role == Role.TABLE), key=lambda block: block.box.area
    )
    tables: list[Block] = []
    while pending:
        block = pending.pop()
        if block.box.height < _LEAST_HEIGHT * field.pitch or block.box.width < _LEAST_WIDTH * field.pitch:
            others.append(block._replace(role=None))
            continue
        box = _with_rules(field, block.box, [other.box for other in (*others, *pending, *tables)])
        for group in others, pending:
            inside = [other for other in group if other.box.shared_area(box) > _INSIDE * other.box.area]
            group[:] = [other for other in group if not any(other is each for each in inside)]
            for other in inside:
                box = box.joined(other.box)
        tables.append(Block(box, np.full((box.height, box.width), 255, np.uint8), Role.TABLE))
    return tables + others


def _with_rules(field: Field, box: Box, others: list[Box]) -> Box:
    """Grow the box round the words as far as a table is likely, and shrink it again to what shows there."""
    likely = field.table.copy()
    for other in others:
        likely[other.window] = 0
    top, bottom = _spread(likely[:, box.left : box.right].mean(axis=1) > _LIKELY, box.top, box.bottom)
    left, right = _spread(likely[top:bottom].mean(axis=0) > _LIKELY, box.left, box.right)
    room = Box(left, top, right, bottom)
    edges = cv2.morphologyEx(field.tone[room.window], cv2.MORPH_GRADIENT, square(3))
    shown = Box.around((edges > _RULE_CONTRAST).view(np.uint8))
    return box.joined(shown.moved(left, top)) if shown.area else box


def _spread(is_likely: np.ndarray, start: int, stop: int) -> tuple[int, int]:
    before, after = np.append(is_likely[:start][::-1], False), np.append(is_likely[stop:], False)
    return start - int(before.argmin()), stop + int(after.argmin())
