"""Divide the text into blocks along the network's seams, and tell each block's role.

All arrays are in the frame where lines lie level. Lengths are in pitches, the distance from line to line.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce

import cv2
import numpy as np

from ..content.labels import Role
from .cuts import cut
from .field import Block, Field
from .survey import Box, bar, square

_CORE = 100  # The probability of a seam, of 255, below which a cell surely lies within a block.
_SMALLEST_CORE = 3  # Cells each way.
_WHOLE_LETTER = 0.7  # Of a connected mark. A block that holds so much of it holds it all.
_TALLEST_LINE = 2.2  # Unless it is a heading.
_SPACE = 1.5  # The widest between two words of body text.
_MARKER = 2  # The width of a list's bullet or number, and of the space after it.
_OPEN = 70  # The probability of a seam below which a space between two pieces of a line is bridged.
_SLIVER = 0.3  # Less high than any line.
_SHORTEST, _THINNEST = 3, 2  # Cells. A lone small digit is no less.
_MOST_BLOCKS = 1000  # More are noise, and are not joined.


def find_blocks(field: Field) -> list[Block]:
    numbers = _with_whole_letters(_grown_cores(field.text, field.seams), field.ink)
    pieces = (piece for box, cells in areas(numbers) for piece in cut(field, box, cells))
    return [block for block in _in_lines(field, list(pieces)) if not _is_scrap(block.box, field.pitch)]


def _grown_cores(mask: np.ndarray, seams: np.ndarray) -> np.ndarray:
    """Number the mask's cells by the nearest of the parts that the seams leave of it."""
    cores = cv2.bitwise_and(mask, cv2.compare(seams, _CORE, cv2.CMP_LT))  # type: ignore[call-overload]
    cores = cv2.morphologyEx(cores, cv2.MORPH_OPEN, square(_SMALLEST_CORE))
    cores = cores if cv2.hasNonZero(cores) else mask
    numbers = cv2.distanceTransformWithLabels(cv2.bitwise_not(cores), cv2.DIST_L1, 3)[1]
    return cv2.copyTo(numbers, mask)


def areas(numbers: np.ndarray) -> Iterator[tuple[Box, np.ndarray]]:
    """Yield the box of each number but 0, and a mask of it there."""
    flat, width = numbers.ravel(), numbers.shape[1]
    is_first = np.ones(len(flat), bool)
    np.not_equal(flat[1:], flat[:-1], out=is_first[1:])
    is_first[::width] = True
    starts = np.flatnonzero(is_first)
    owners, (rows, lefts), lengths = flat[starts], np.divmod(starts, width), np.diff(starts, append=len(flat))
    order = np.argsort(owners, kind="stable")
    firsts = np.flatnonzero(np.diff(owners[order], prepend=0))
    if len(firsts):
        lows = np.minimum.reduceat(np.array([lefts, rows])[:, order], firsts, 1)
        highs = np.maximum.reduceat(np.array([lefts + lengths, rows + 1])[:, order], firsts, 1)
        for number, *sides in np.vstack([owners[order[firsts]], lows, highs]).T.tolist():
            box = Box(*sides)
            yield box, (numbers[box.window] == number).view(np.uint8) * np.uint8(255)


def _with_whole_letters(numbers: np.ndarray, ink: np.ndarray) -> np.ndarray:
    """Give a letter that pokes over a seam to the block that holds most of it."""
    owners = cv2.copyTo(numbers, ink)
    is_split = (owners[1:] != owners[:-1]) & (np.minimum(ink[1:], ink[:-1]) > 0)
    is_split[:, 1:] |= (owners[:-1, 1:] != owners[:-1, :-1]) & (np.minimum(ink[:-1, 1:], ink[:-1, :-1]) > 0)
    marks = ink.copy()
    for y, x in zip(*np.divmod(np.flatnonzero(is_split), ink.shape[1]), strict=True):
        if marks[y, x] == 255:
            left, top, width, height = cv2.floodFill(marks, None, (x, y), (1,))[3]
            window = np.s_[top : top + height, left : left + width]
            is_mark = marks[window] == 1
            marks[window][is_mark] = 0
            shares = np.bincount(numbers[window][is_mark])
            if shares.max() > _WHOLE_LETTER * shares.sum():
                numbers[window][is_mark] = shares.argmax()
    return numbers


def _in_lines(field: Field, blocks: list[Block]) -> list[Block]:
    """Join what stands in a row with no seam between: the words of a headline, or a list and its numbers."""
    if not 1 < len(blocks) <= _MOST_BLOCKS:
        return blocks
    lefts, tops, rights, bottoms = np.array([block.box for block in blocks]).T
    heights, is_narrow = bottoms - tops, rights - lefts <= _MARKER * field.pitch
    is_line = (heights <= _TALLEST_LINE * field.pitch) | [block.role == Role.HEADING for block in blocks]
    gaps = lefts - rights[:, None]
    shared = np.minimum.outer(bottoms, bottoms) - np.maximum.outer(tops, tops)
    shorter, taller = np.minimum.outer(heights, heights), np.maximum.outer(heights, heights)
    is_space = gaps <= np.maximum(_SPACE * field.pitch, 0.8 * shorter)
    in_line = is_space & (is_line & is_line[:, None]) & (2 * shared > taller)
    in_line |= (is_narrow | is_narrow[:, None]) & (gaps <= _MARKER * field.pitch) & (2 * shared > shorter)
    owners = np.arange(len(blocks))
    for left, right in np.argwhere(in_line & (gaps >= 0)).tolist():
        one, other = blocks[left].box, blocks[right].box
        space = Box(one.right - 1, max(one.top, other.top), other.left + 1, min(one.bottom, other.bottom))
        if _is_open(field, space, blocks[left], blocks[right]):
            owners[owners == owners[right]] = owners[left]
    return [
        _joined(field, [blocks[n] for n in np.flatnonzero(owners == owner)]) for owner in np.unique(owners)
    ]


def _is_open(field: Field, space: Box, left: Block, right: Block) -> bool:
    is_one_heading = (
        left.role == right.role == Role.HEADING and space.width < 2 * space.height < 4 * field.pitch
    )
    return is_one_heading or bool(field.seams[space.window].mean(axis=0).max() < _OPEN)


def _joined(field: Field, blocks: list[Block]) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    box = reduce(Box.joined, (block.box for block in blocks))
    cells = np.maximum.reduce([box.holding(block.box, block.cells) for block in blocks])
    cells = cv2.morphologyEx(cells, cv2.MORPH_CLOSE, bar(1, 2 * round(_MARKER * field.pitch) + 1))
    return Block(box, cells, max(blocks, key=lambda block: block.box.area).role)


def _is_scrap(box: Box, pitch: float) -> bool:
    """A speck, or a piece of a rule."""
    is_sliver = box.height < min(_SLIVER * pitch, 2 * _SHORTEST, box.width / 3)
    return is_sliver or max(box.width, box.height) < _SHORTEST or min(box.width, box.height) < _THINNEST
