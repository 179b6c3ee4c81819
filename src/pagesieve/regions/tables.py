"""Tables, each one whole. Arrays are in the frame where lines lie level, and lengths are in pitches."""

from __future__ import annotations

import cv2
import numpy as np

from .._labels import Role
from .blocks import Block, Field, areas, grown_cores
from .survey import ROLES, Box, square

_LIKELY, _SURE = 128, 175  # Probabilities, of 255: for a cell, and for the mean of a table.
_THINNEST = 5  # Cells.
_LEAST_HEIGHT, _LEAST_WIDTH = 1.7, 5
_COVERED = 0.35  # Of the fullest row or column. A table ends where it covers less.
_OVERLAP = 0.3  # Of the smaller of two tables that are one.
_REACH = 1.0  # How far a side moves out so as not to cut letters.
_BLANK = 0.03  # The share of a line's cells that may have ink, as where it crosses rules.


def find_tables(field: Field) -> list[Block]:
    odds = cv2.extractChannel(field.roles, ROLES.index(Role.TABLE) - 1)
    likely = cv2.compare(odds, _LIKELY, cv2.CMP_GE)  # type: ignore[call-overload]
    likely = cv2.morphologyEx(cv2.bitwise_and(likely, field.text), cv2.MORPH_OPEN, square(_THINNEST))
    if not cv2.hasNonZero(likely):
        return []
    boxes: list[Box] = []
    found = sorted(areas(grown_cores(likely, field.seams)), key=lambda area: -area[0].area)
    for box, cells in found:
        is_large = box.height >= _LEAST_HEIGHT * field.pitch and box.width >= _LEAST_WIDTH * field.pitch
        if not is_large or cv2.mean(odds[box.window], cells)[0] < _SURE:
            continue
        box = _body(cells).moved(box.left, box.top)
        for other in [other for other in boxes if other.shared_area(box) > _OVERLAP * box.area]:
            boxes.remove(other)
            box = box.joined(other)
        boxes.append(box)
    whole = [_round_letters(field, box) for box in boxes if cv2.hasNonZero(field.ink[box.window])]
    return [Block(box, np.full((box.height, box.width), 255, np.uint8), Role.TABLE) for box in whole]


def _body(cells: np.ndarray) -> Box:
    """Return the box without the spurs of its mask."""
    across, down = (np.count_nonzero(cells, axis) for axis in (0, 1))
    (left, right), (top, bottom) = (
        np.flatnonzero(n >= _COVERED * n.max())[[0, -1]].tolist() for n in (across, down)
    )
    return Box(left, top, right + 1, bottom + 1)


def _round_letters(field: Field, box: Box) -> Box:
    """Move each side to the nearest blank line, outwards if two are as near."""
    reach = max(2, round(_REACH * field.pitch))
    room = box.grown(reach, field.ink.shape)
    ink, inner = field.ink[room.window], box.moved(-room.left, -room.top)
    rows = np.count_nonzero(ink[:, inner.left : inner.right], 1) <= _BLANK * inner.width
    top, bottom = _blank_near(rows, inner.top, inner.bottom, reach // 2)
    columns = np.count_nonzero(ink[top:bottom], 0) == 0
    left, right = _blank_near(columns, inner.left, inner.right, 0)
    return Box(left, top, right, bottom).moved(room.left, room.top)


def _blank_near(is_blank: np.ndarray, start: int, stop: int, inwards: int) -> tuple[int, int]:
    blanks, inwards = np.flatnonzero(is_blank), min(inwards, (stop - start) // 3)
    before, after = blanks[blanks <= start + inwards], blanks[blanks >= stop - 1 - inwards]
    return (
        int(before[np.abs(before - start + 0.5).argmin()]) if len(before) else start,
        int(after[np.abs(after - stop + 0.5).argmin()]) + 1 if len(after) else stop,
    )
