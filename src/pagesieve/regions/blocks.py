"""Divide the text into blocks along the network's seams, and tell each block's role.

All arrays are in the frame where lines lie level. Lengths are in pitches, the distance from line to line.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from .._labels import Role
from .field import Field
from .survey import ROLES, Box, bar, square

# Probabilities, of 255: below which a cell surely lies within a block, and from which a line parts two.
_CORE, _SEAM = 100, 115
_BREAK = 90
_GUTTER = 50  # Less will do where paper runs down a whole block, unless that is a table.
_BETWEEN_TABLES = 90  # From which a line that is a seam, or else no table, parts two tables.
_SAY = np.array([1, 1, 1, 1, 1])  # For each of ROLES.
_SMALLEST_CORE = 2  # Cells each way.
_NARROWEST_COLUMN = 8  # Of text beside a table.
_TALL = 3  # So tall a block may be cut down its length.
_BLANK = 0.04, 0.2  # Of the fullest column's ink, and row's, which one that is cut may hold.
_ROLE_LEAD = 0.35  # The lead of its own role, over the rest's, that parts some lines from the rest.
_WHOLE_LETTER = 0.7  # Of a connected mark. A block that holds so much of it holds it all.
_TALLEST_LINE = 8  # Two blocks no taller than this may be parts of one line.
_SPACE = 1.5  # The widest between two words of body text.
_MARKER = 2  # The width of a list's bullet or number, and of the space after it.
_OPEN = 70  # A probability of a seam, of 255, below which a space between two pieces of a line is bridged.
_SLIVER = 0.3  # Less high than any line.
_SHORTEST, _THINNEST = 3, 2  # Cells. A lone small digit is no less.


class Block(NamedTuple):
    """The box round a block's ink, and its own cells in that box."""

    box: Box
    cells: np.ndarray
    role: Role | None

    def within(self, box: Box) -> np.ndarray:
        cells = np.zeros((box.height, box.width), np.uint8)
        cells[self.box.moved(-box.left, -box.top).window] = self.cells
        return cells


def find_blocks(field: Field) -> list[Block]:
    numbers = _with_whole_letters(_grown_cores(field.text, field.seams), field.ink)
    pieces = (piece for box, cells in areas(numbers) for piece in _cut(field, box, cells))
    return [block for block in _in_lines(field, list(pieces)) if not _is_scrap(block.box, field.pitch)]


def _grown_cores(mask: np.ndarray, seams: np.ndarray) -> np.ndarray:
    """Number the mask's cells by the nearest of the parts that the seams leave of it."""
    cores = cv2.bitwise_and(mask, cv2.compare(seams, _CORE, cv2.CMP_LT))  # type: ignore[call-overload]
    cores = cv2.morphologyEx(cores, cv2.MORPH_OPEN, square(2 * _SMALLEST_CORE - 1))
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
    count, marks = cv2.connectedComponents(ink, connectivity=4)
    places = np.flatnonzero(ink.ravel() > 0)
    mark, owner = marks.ravel()[places].astype(np.intp), numbers.ravel()[places]
    lowest, highest = np.full(count, owner.max(initial=0)), np.zeros(count, owner.dtype)
    np.minimum.at(lowest, mark, owner)
    np.maximum.at(highest, mark, owner)
    sizes = np.bincount(mark, minlength=count)
    for candidate in lowest, highest:
        holds = np.bincount(mark, owner == candidate[mark], count) > _WHOLE_LETTER * sizes
        owner = np.where(holds[mark], candidate[mark], owner)
    numbers.ravel()[places] = owner
    return numbers


def _cut(field: Field, box: Box, cells: np.ndarray) -> Iterator[Block]:
    """Cut an area to its ink, and straight through wherever a broken seam or a change of role tells."""
    ink = cv2.bitwise_and(cells, field.ink[box.window])
    tight = Box.around(ink)
    if not tight.area:
        return
    box, cells, ink = tight.moved(box.left, box.top), cells[tight.window], ink[tight.window]
    by_row = _votes(field, box, ink, 1)
    block = Block(box, cells, ROLES[int(by_row.sum(axis=0).argmax())])
    if box.height >= _TALL * field.pitch and (x := _column_to_cut(field, block, ink)):
        yield from _cut(field, box._replace(right=box.left + x), cells[:, :x])
        yield from _cut(field, box._replace(left=box.left + x), cells[:, x:])
    elif box.height > 1.2 * field.pitch and (y := _row_to_cut(field, block, ink, by_row)):
        for half in _halves(cells, ink, y, round(field.pitch)):
            yield from _cut(field, box, half)
    else:
        yield block


def _votes(field: Field, box: Box, ink: np.ndarray, axis: int) -> np.ndarray:
    """Return how the ink of each row, or with axis 0 of each column, votes on ROLES."""
    votes = _sums(cv2.copyTo(field.roles[box.window], ink), axis).reshape(-1, len(Role))
    return np.column_stack([_sums(ink, axis) - votes.sum(axis=1), votes]) * _SAY


def _column_to_cut(field: Field, block: Block, ink: np.ndarray) -> int:
    seams = field.seams[block.box.window]
    if block.role != Role.TABLE:
        return _seam(seams, block.cells, ink, 0, _GUTTER, field.pitch)
    x = _seam(seams, block.cells, ink, 0, _SEAM, field.pitch)
    return x or _change(_votes(field, block.box, ink, 0), ink, 0, _NARROWEST_COLUMN * field.pitch)


def _row_to_cut(field: Field, block: Block, ink: np.ndarray, votes: np.ndarray) -> int:
    window, margin = block.box.window, field.pitch / 2
    if block.role == Role.TABLE:
        seams = cv2.max(field.seams[window], ~field.table[window] // 2)
        y = _seam(seams, block.cells, ink, 1, _BETWEEN_TABLES, margin)
    else:
        y = _seam(field.seams[window], block.cells & field.between[window], ink, 1, _BREAK, margin)
    return y or _change(votes, ink, 1, margin)


def _halves(cells: np.ndarray, ink: np.ndarray, y: int, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the cells above a row and the rest. A letter that crosses it goes to one side, whole."""
    upper = cells.copy()
    upper[y:] = 0
    top = max(0, y - reach)
    marks: np.ndarray
    _, marks, sizes, middles = cv2.connectedComponentsWithStats(ink[top : y + reach], connectivity=4)
    is_letter = sizes[:, cv2.CC_STAT_HEIGHT] <= reach
    is_letter[0] = False
    strip, is_moved = upper[top : y + reach], is_letter[marks]
    strip[is_moved] = np.uint8(255) * (middles[:, 1] < y - top)[marks[is_moved]]
    if not 0 < cv2.countNonZero(upper & ink) < cv2.countNonZero(ink):
        upper[:y], upper[y:] = cells[:y], 0
    return upper, cells - upper


def _sums(plane: np.ndarray, axis: int) -> np.ndarray:
    return cv2.reduce(plane, axis, cv2.REDUCE_SUM, dtype=cv2.CV_32S).squeeze(axis)


def _seam(seams: np.ndarray, cells: np.ndarray, ink: np.ndarray, axis: int, least: int, margin: float) -> int:
    """Return the blank line along which a seam is likeliest, if it is likely enough; else 0."""
    leads = _sums(cv2.bitwise_and(seams, cells), axis) - (_sums(cells, axis) / 255 + margin) * least
    return _best(leads, ink, axis, margin) if leads.max() > 0 else 0


def _change(votes: np.ndarray, ink: np.ndarray, axis: int, margin: float) -> int:
    """Return the blank line before and after which the roles differ most, if they differ; else 0."""
    if (leaders := votes.argmax(axis=1)[votes.any(axis=1)]).min() == leaders.max():
        return 0
    before = np.cumsum(votes, axis=0)
    after = before[-1] - before
    gain = before.max(axis=1) + after.max(axis=1) - before[-1].max()
    return _best(gain - _ROLE_LEAD * np.minimum(before.sum(axis=1), after.sum(axis=1)), ink, axis, margin)


def _best(merits: np.ndarray, ink: np.ndarray, axis: int, margin: float) -> int:
    inked, skipped = _sums(ink, axis), max(1, round(margin))
    merits = np.where(inked <= _BLANK[axis] * inked.max(), merits, 0)[skipped:-skipped]
    return skipped + int(merits.argmax()) if len(merits) and merits.max() > 0 else 0


def _in_lines(field: Field, blocks: list[Block]) -> list[Block]:
    """Join what stands in a row with no seam between: the words of a headline, or a list and its numbers."""
    if not 1 < len(blocks) <= 1000:  # More are noise.
        return blocks
    lefts, tops, rights, bottoms = np.array([block.box for block in blocks]).T
    heights, is_narrow = bottoms - tops, rights - lefts <= _MARKER * field.pitch
    gaps = lefts - rights[:, None]
    shared = np.minimum.outer(bottoms, bottoms) - np.maximum.outer(tops, tops)
    shorter, taller = np.minimum.outer(heights, heights), np.maximum.outer(heights, heights)
    is_space = gaps <= np.maximum(_SPACE * field.pitch, 0.8 * shorter)
    in_line = is_space & (taller <= _TALLEST_LINE * field.pitch) & (2 * shared > taller)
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
    box = blocks[0].box
    for block in blocks:
        box = box.joined(block.box)
    cells = np.maximum.reduce([block.within(box) for block in blocks])
    cells = cv2.morphologyEx(cells, cv2.MORPH_CLOSE, bar(1, 2 * round(_MARKER * field.pitch) + 1))
    return Block(box, cells, max(blocks, key=lambda block: block.box.area).role)


def _is_scrap(box: Box, pitch: float) -> bool:
    """A speck, or a piece of a rule."""
    is_sliver = box.height < min(_SLIVER * pitch, 2 * _SHORTEST, box.width / 3)
    return is_sliver or max(box.width, box.height) < _SHORTEST or min(box.width, box.height) < _THINNEST
