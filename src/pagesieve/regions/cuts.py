"""Cut areas of text into pieces: mostly lines, or parts of lines. Lengths are in pitches.

A cut too many does no harm, since pieces are joined again. So all gutters and gaps between lines are cut.
"""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from ..speed.jit import helper, lean
from .field import Field

_BAND = 0.6  # Blank rows of this height are cut first, or a gutter would be followed through a headline.
_BLANK = 0.04  # Of the fullest column's ink, which a column that is cut may hold.
_DIVIDED = 60.0  # The mean of `Field.dividers` down a blank column that parts two pieces.
_IN_A_TABLE = 128.0  # A probability, of 255. There a row stays whole, however wide its spaces.
_WIDEST_SPACE = 1.5
_VALLEY = 0.55  # Of the ink in the fullest row of the thinner line. Between two lines there is less.
_THINNEST = 0.4
_MIDDLE = 0.3, 0.7  # Of a line's ink, from the top. Every word has some in these rows.
_ONE_LINE = 1.7  # The height of a piece that is surely no more.
_Box = tuple[int, int, int, int]


class Pieces(NamedTuple):
    """Boxes are rows of left, top, right and bottom, in cells.

    Attributes
    ----------
    numbers, areas : numpy.ndarray
        A map of the connected areas of text, and each piece's number. A piece is its area's part of its room.
    rooms, inked, boxes : numpy.ndarray
        The rooms, the boxes round their ink, and these without the tails of letters from the next line.
    """

    numbers: np.ndarray
    areas: np.ndarray
    rooms: np.ndarray
    inked: np.ndarray
    boxes: np.ndarray


def cut(field: Field) -> Pieces:
    """Return the pieces from top to bottom."""
    count, areas = cv2.connectedComponents(field.text)
    height, width = areas.shape
    most = count + cv2.countNonZero(field.ink)  # Every part of an area has some ink.
    pending, found = np.empty((most, 5), np.int64), np.empty((most, 13), np.int64)
    pending[:count] = 0, width, height, 0, 0
    _bound(areas, pending)
    scratch = np.empty((3, max(height, width) + 1), np.int32)
    found = found[
        : _cut(areas, field.strokes, field.dividers, field.table, field.pitch, pending, count, found, scratch)
    ]
    found = found[np.argsort(found[:, 6], kind="stable")]
    return Pieces(areas, *(np.ascontiguousarray(found[:, part]) for part in np.s_[0, 1:5, 5:9, 9:13]))


@lean
def _bound(areas: np.ndarray, rooms: np.ndarray) -> None:
    """Give each area's row of `rooms` its number and its box."""
    for y in range(len(areas)):
        row, start = areas[y], 0
        for x in range(1, len(row) + 1):
            if x == len(row) or row[np.uint64(x)] != row[np.uint64(start)]:
                area = row[start]
                if area:
                    room = rooms[area]
                    _fill(
                        room,
                        (int(np.int64(area)), min(room[1], start), min(room[2], y), max(room[3], x), y + 1),
                    )
                start = x


@lean
def _cut(
    areas: np.ndarray,
    ink: np.ndarray,
    dividers: np.ndarray,
    table: np.ndarray,
    pitch: float,
    pending: np.ndarray,
    waiting: int,
    found: np.ndarray,
    scratch: np.ndarray,
) -> int:
    """Cut the rooms that are waiting at blank bands; else at dividers; else between lines; else at spaces."""
    rows, columns, places, done = scratch[0], scratch[1], scratch[2], 0
    while waiting:
        waiting -= 1
        room = pending[waiting]
        area, left, top, right, bottom = room[0], room[1], room[2], room[3], room[4]
        _count_ink(areas, ink, area, (left, top, right, bottom), rows, columns)
        (x0, x1), (y0, y1) = _span(columns, left, right), _span(rows, top, bottom)
        if x0 >= x1:
            continue
        inked = x0, y0, x1, y1
        across, down = 0, _bands(rows, y0, y1, _BAND * pitch, places)
        if not down:
            across = _gaps(columns, dividers, inked, 0.0, _DIVIDED, 256.0, places)
        if not across + down:
            down = _valleys(rows, y0, y1, max(2.0, _THINNEST * pitch), places)
        if not across + down:
            across = _gaps(columns, table, inked, _WIDEST_SPACE * pitch, 0.0, _IN_A_TABLE, places)
        if across + down:
            for index in range(across + down):
                place = int(np.int64(places[index]))
                _fill(
                    pending[waiting], (area, left, top, place if across else right, place if down else bottom)
                )
                waiting, left, top = waiting + 1, place if across else left, place if down else top
            _fill(pending[waiting], (area, left, top, right, bottom))
            waiting += 1
            continue
        start, stop = x0, x1
        if y1 - y0 < _ONE_LINE * pitch:
            first, last = _middle(rows, y0, y1)
            _count_ink(areas, ink, area, (x0, first, x1, last), rows, columns)
            start, stop = _span(columns, x0, x1)
            start, stop = x0 if start - x0 < pitch / 2 else start, x1 if x1 - stop < pitch / 2 else stop
        _fill(found[done], (area, left, top, right, bottom, x0, y0, x1, y1, start, y0, stop, y1))
        done += 1
    return done


@helper
def _fill(row: np.ndarray, values: tuple[int, ...]) -> None:
    for index in range(len(values)):
        row[index] = values[index]


@helper
def _count_ink(
    areas: np.ndarray,
    ink: np.ndarray,
    area: int,
    box: _Box,
    rows: np.ndarray,
    columns: np.ndarray,
) -> None:
    """Count an area's cells of ink in each row and each column of a box."""
    left, top, right, bottom = box
    sums = columns[left:right]
    for x in range(len(sums)):
        sums[x] = 0
    for y in range(top, bottom):
        owners, marks, total = areas[y, left:right], ink[y, left:right], np.int32(0)
        for x in range(len(sums)):
            own = np.int32(marks[x]) if owners[x] == np.int32(area) else np.int32(0)
            sums[x] += own
            total = np.int32(total + own)
        rows[y] = total


@helper
def _span(counts: np.ndarray, start: int, stop: int) -> tuple[int, int]:
    while start < stop and not counts[start]:
        start += 1
    while start < stop and not counts[stop - 1]:
        stop -= 1
    return start, stop


@helper
def _middle(rows: np.ndarray, top: int, bottom: int) -> tuple[int, int]:
    total, first, last, so_far = 0, top, top, 0
    for y in range(top, bottom):
        total += rows[y]
    for y in range(top, bottom):
        so_far += rows[y]
        first, last = first + (so_far < _MIDDLE[0] * total), last + (so_far < _MIDDLE[1] * total)
    return first, last + 1


@helper
def _bands(rows: np.ndarray, top: int, bottom: int, lowest: float, places: np.ndarray) -> int:
    count, start = 0, top
    for y in range(top, bottom):
        if rows[y]:
            if y - start >= lowest:
                places[count], count = (start + y) // 2, count + 1
            start = y + 1
    return count


@helper
def _gaps(
    columns: np.ndarray,
    plane: np.ndarray,
    box: _Box,
    narrowest: float,
    low: float,
    high: float,
    places: np.ndarray,
) -> int:
    """Place a cut in each blank gap so wide down which the plane's highest mean lies between two values."""
    left, top, right, bottom = box
    blank, count, start = 0.0, 0, -1
    for x in range(left, right):
        blank = max(blank, _BLANK * columns[x])
    for x in range(left, right):
        if columns[x] <= blank:
            continue
        if 0 <= start < x and x - start >= narrowest:
            highest, place, middle = 0, start, (start + x) // 2
            for column in range(start, x):
                total = 0
                for y in range(top, bottom):
                    total += plane[y, column]
                highest = max(highest, total)
                if (columns[column] - columns[place]) * right + abs(column - middle) < abs(place - middle):
                    place = column
            if low <= highest / (bottom - top) < high:
                places[count], count = place, count + 1
        start = x + 1
    return count


@helper
def _valleys(rows: np.ndarray, top: int, bottom: int, thinnest: float, places: np.ndarray) -> int:
    """Place a cut in the emptiest rows between each two lines."""
    count, start, peak, low, first, last = 0, top, 0, 0, top, top
    for y in range(top, bottom):
        ink = int(np.int64(rows[y]))
        place = (first + last + 1) // 2
        if low < _VALLEY * min(peak, ink) and min(place - start, bottom - place) >= thinnest:
            places[count], count, start, peak = place, count + 1, place, 0
        if ink > peak or ink < low:
            peak, low, first, last = max(peak, ink), ink, y, y
        elif ink == low and last == y - 1:
            last = y
    return count
