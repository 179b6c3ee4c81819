"""Straight cuts through an area of text that its seams did not quite divide. Lengths are in pitches."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from ..content.labels import Role
from .field import Block, Field
from .survey import ROLES, Box, bar

# The mean probability of a seam, of 255, from which a blank line parts two paragraphs, two columns, and two
# tables that lie one above the other or side by side.
_BREAK, _GUTTER, _BETWEEN_TABLES, _BESIDE_TABLES = 100, 50, 135, 160
_BLANK = 0.04, 0.2  # Of the fullest column's ink, and row's, which one that is cut may hold.
_ROLE_LEAD = 0.35  # The lead of its own role, over the rest's, that parts some lines from the rest.
_MIDDLE = 0.3, 0.7  # Of a line's ink, from the top. Every word has some in these rows.
_ONE_LINE = 1.7
_TALL = 2.5  # So tall a block may be cut down its length.
_NARROWEST_COLUMN = 5  # Less is a list's numbers.
# A table's probability spills over its caption and notes, so there its own votes count for less.
_AT_A_TABLES_END = np.array([0.25 if role == Role.TABLE else 1 for role in ROLES])


def cut(field: Field, box: Box, cells: np.ndarray) -> Iterator[Block]:
    """Cut an area to its ink, and straight through wherever a broken seam or a change of role tells."""
    pending = [(box, cells)]
    while pending:
        box, cells = pending.pop()
        ink = cv2.bitwise_and(cells, field.ink[box.window])
        if not (tight := Box.around(ink)).area:
            continue
        box, cells, ink = tight.moved(box.left, box.top), cells[tight.window], ink[tight.window]
        by_row = _votes(field, box, ink, 1)
        block = Block(box, cells, ROLES[int(by_row.sum(axis=0).argmax())])
        if halves := _parted(field, block, ink, by_row):
            pending += [(box, half) for half in reversed(halves)]
        else:
            yield _without_tails(block, ink, field.pitch)


def _without_tails(block: Block, ink: np.ndarray, pitch: float) -> Block:
    """End a short line where its own letters do. Beyond lie the tails of those in the line above or below."""
    if block.role is None or block.box.height >= _ONE_LINE * pitch:
        return block
    mass = np.cumsum(_sums(ink, 1))
    first, last = np.searchsorted(mass, np.multiply(_MIDDLE, mass[-1])).tolist()
    own = Box.around(ink[first : last + 1]).grown(round(pitch / 2), ink.shape)
    kept = Box.around(ink[:, own.left : own.right]).moved(own.left, 0)
    return Block(kept.moved(block.box.left, block.box.top), block.cells[kept.window], block.role)


def _parted(field: Field, block: Block, ink: np.ndarray, by_row: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the block's cells in two halves, or nothing if it is whole."""
    height, reach = block.box.height, round(field.pitch)
    is_tall = height >= _TALL * field.pitch
    x = _column_to_cut(field, block, ink) if is_tall else 0
    y = _row_to_cut(field, block, ink, by_row) if not x and height > reach + 1 else 0
    if is_tall and not (x or y) and block.role != Role.TABLE:
        x, y = _at_a_gutter(field, block, ink)
    if x:
        return tuple(
            cv2.transpose(half) for half in _halves(cv2.transpose(block.cells), cv2.transpose(ink), x, reach)
        )
    return _halves(block.cells, ink, y, reach) if y else ()


def _at_a_gutter(field: Field, block: Block, ink: np.ndarray) -> tuple[int, int]:
    """Return the column of a gutter that runs right through, or else the row where one starts or stops."""
    margin, reach = round(_NARROWEST_COLUMN * field.pitch), round(field.pitch)
    gutters = field.gutters[block.box.window]
    if block.box.width <= 2 * margin or not cv2.hasNonZero(gutters[:, margin:-margin]):
        return 0, 0
    mass, places = cv2.dilate(ink, bar(2 * reach + 1, 1)) > 0, np.arange(block.box.width)
    starts, stops = mass.argmax(axis=1), len(places) - mass[:, ::-1].argmax(axis=1)
    inner = (gutters > 0) & mass.any(axis=1, keepdims=True)
    inner &= (places >= starts[:, None] + margin) & (places < stops[:, None] - margin)
    x = int(inner.sum(axis=0).argmax())
    rows = np.flatnonzero(inner[:, x])
    if len(rows) < _TALL * field.pitch:
        return 0, 0
    # The columns go on for as long as no line crosses the gutter.
    crossed = np.flatnonzero(ink[:, x])
    above, below = crossed[crossed < rows[0]], crossed[crossed > rows[0]]
    if not len(crossed):
        return x, 0
    start = int(above[-1]) + 1 if len(above) else max(1, int(below[0]) - reach // 2)
    return 0, start + int(_sums(ink, 1)[start : start + reach // 2 + 1].argmin())


def _votes(field: Field, box: Box, ink: np.ndarray, axis: int) -> np.ndarray:
    """Return how the ink of each row, or with axis 0 of each column, votes on ROLES."""
    votes = _sums(cv2.copyTo(field.roles[box.window], ink), axis).reshape(-1, len(Role))
    return np.column_stack([_sums(ink, axis) - votes.sum(axis=1), votes])


def _column_to_cut(field: Field, block: Block, ink: np.ndarray) -> int:
    seams = field.seams[block.box.window]
    if block.role != Role.TABLE:
        return _seam(seams, block.cells, ink, 0, _GUTTER, field.pitch)
    x = _seam(seams, block.cells, ink, 0, _BESIDE_TABLES, field.pitch)
    return x or _change(_votes(field, block.box, ink, 0), ink, 0, _NARROWEST_COLUMN * field.pitch)


def _row_to_cut(field: Field, block: Block, ink: np.ndarray, votes: np.ndarray) -> int:
    window, margin = block.box.window, field.pitch / 2
    if block.role == Role.TABLE:
        seams = cv2.max(field.seams[window], ~field.table[window] // 2)
        y = _seam(seams, block.cells, ink, 1, _BETWEEN_TABLES, margin)
        return y or _change(votes * _AT_A_TABLES_END, ink, 1, margin)
    y = _seam(field.seams[window], block.cells & field.between[window], ink, 1, _BREAK, margin)
    return y or _change(votes, ink, 1, margin)


def _halves(cells: np.ndarray, ink: np.ndarray, y: int, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the cells above a row and the rest. A letter that crosses it goes to one side, whole."""
    upper = cells.copy()
    upper[y:] = 0
    top = max(0, y - reach)
    _, numbers, sizes, middles = cv2.connectedComponentsWithStats(ink[top : y + reach], connectivity=4)
    marks = numbers.astype(np.intp)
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
