"""Join pieces of text into blocks, and tell each block's role. Lengths are in pitches."""

from __future__ import annotations

import numpy as np

from ..speed.jit import lean
from .cuts import Pieces, cut
from .field import Block, Field
from .gathering import gathered
from .survey import ROLES, Box, Judge
from .verdicts import judged, own_rows, plain

_SLIVER = 0.3  # Less high than any line.
_SHORTEST, _THINNEST = 3, 2  # Cells. A lone small digit is no less.
_SIDE_BY_SIDE = 2  # Lines that stand beside each other for longer are two columns.


def find_blocks(field: Field, pictures: np.ndarray, judge: Judge | None) -> list[Block]:
    """`pictures` has their boxes, in cells."""
    pieces = cut(field)
    if not len(pieces.boxes):
        return []
    verdict = judged(field, pieces, pictures, judge) if judge else plain(field, pieces)
    rows = own_rows(pieces, verdict, field.pitch)
    groups = gathered(verdict.neighbours, verdict.links, rows, _SIDE_BY_SIDE * field.pitch)
    blocks = _blocks(pieces, groups, verdict.roles)
    return [block for block in blocks if not _is_scrap(block.box, field.pitch)]


def _blocks(pieces: Pieces, groups: np.ndarray, odds: np.ndarray) -> list[Block]:
    order = np.argsort(groups, kind="stable")
    firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    # Beside a short line that touches the next lie the tails of that one's letters. A role leaves them out.
    touches = (pieces.inked[:, 1::2] == pieces.rooms[:, 1::2]).any(axis=1, keepdims=True)
    inked, trimmed = (
        np.hstack(
            [np.minimum.reduceat(boxes[order, :2], firsts), np.maximum.reduceat(boxes[order, 2:], firsts)]
        )
        for boxes in (pieces.inked, np.where(touches, pieces.boxes, pieces.inked))
    )
    widths, heights = (pieces.boxes[order, 2:] - pieces.boxes[order, :2]).T
    roles = np.add.reduceat(odds[order] * widths[:, None], firsts).argmax(axis=1)
    line_heights = np.add.reduceat(heights * widths, firsts) / np.add.reduceat(widths, firsts)
    boxes = np.where(roles[:, None] > 0, trimmed, inked)
    blocks = []
    for group, members in enumerate(np.split(order, firsts[1:])):
        box = Box(*boxes[group].tolist())
        cells = np.zeros((box.height, box.width), np.uint8)
        _paint(pieces.numbers, pieces.areas, pieces.rooms, members, box.left, box.top, cells)
        blocks.append(Block(box, cells, ROLES[roles[group]], float(line_heights[group])))
    return blocks


@lean
def _paint(
    areas: np.ndarray,
    numbers: np.ndarray,
    rooms: np.ndarray,
    members: np.ndarray,
    left: int,
    top: int,
    cells: np.ndarray,
) -> None:
    """Mark the members' cells in a mask that starts at `left` and `top`."""
    height, width = cells.shape
    for member in members:
        room, number = rooms[member], np.int32(numbers[member])
        start, stop = max(room[0], left), min(room[2], left + width)
        for y in range(max(room[1], top), min(room[3], top + height)):
            source, target = areas[y, start:stop], cells[y - top, start - left :]
            for x in range(len(source)):
                target[x] |= np.uint8(255 * (source[x] == number))


def _is_scrap(box: Box, pitch: float) -> bool:
    """A speck, or a piece of a rule."""
    is_sliver = box.height < min(_SLIVER * pitch, 2 * _SHORTEST, box.width / 3)
    return is_sliver or max(box.width, box.height) < _SHORTEST or min(box.width, box.height) < _THINNEST
