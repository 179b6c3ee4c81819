"""Each box's nearest neighbour on its four sides, and what lies between the two."""

from __future__ import annotations

import numpy as np

from ..speed.jit import helper, lean
from .field import Field

ABOVE, BELOW, LEFT, RIGHT = range(4)
SIDES = 4
# What `between` gives. All but the rule, which is in grey levels, are out of 255.
SEAM, TABLE, TEXT, RULE, DIVIDER = range(5)
_SAMPLES = 12  # Along the side that two boxes share.
_FARTHEST = 30  # Pitches.


def find_neighbours(boxes: np.ndarray, pitch: float) -> np.ndarray:
    """Return (boxes, SIDES) of indices. A box with none on a side has its own index there."""
    nearest = np.arange(len(boxes)).repeat(SIDES).reshape(-1, SIDES)
    order = np.argsort(boxes[:, 1], kind="stable")
    _find_nearest(boxes, order, _FARTHEST * pitch, nearest, np.full(nearest.shape, np.inf))
    return nearest


def between(field: Field, boxes: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """Return float32 (boxes, SIDES, 5): the most of a seam, the least of a table and of text, and so on."""
    found = np.zeros((*neighbours.shape, DIVIDER + 1), np.float32)
    planes = field.seams.ravel(), field.table.ravel(), field.text.ravel(), field.tone.ravel()
    _look_between(*planes, field.dividers.ravel(), field.ink.shape[1], boxes, neighbours, found)
    return found


@lean
def _find_nearest(
    boxes: np.ndarray, order: np.ndarray, reach: float, nearest: np.ndarray, gaps: np.ndarray
) -> None:
    for place in range(len(order)):
        one = order[place]
        left, top, right, bottom = boxes[one, 0], boxes[one, 1], boxes[one, 2], boxes[one, 3]
        for other in order[place + 1 :]:
            box = boxes[other]
            if box[1] - bottom > reach:
                break
            across, down = max(left, box[0]) - min(right, box[2]), box[1] - min(bottom, box[3])
            if -2 * down >= min(bottom - top, box[3] - box[1]):
                side, gap = RIGHT if box[0] + box[2] > left + right else LEFT, across + down / 1000
            elif across < 0:  # Of two at one distance, the one that shares more is the nearer.
                side, gap = BELOW, down + across / 100
            else:
                continue
            if gap < gaps[one, side]:
                nearest[one, side], gaps[one, side] = other, gap
            if gap < gaps[other, side ^ 1]:
                nearest[other, side ^ 1], gaps[other, side ^ 1] = one, gap


@lean
def _look_between(
    seams: np.ndarray,
    table: np.ndarray,
    text: np.ndarray,
    tone: np.ndarray,
    dividers: np.ndarray,
    width: int,
    boxes: np.ndarray,
    neighbours: np.ndarray,
    found: np.ndarray,
) -> None:
    """The planes are flat, so that one loop serves both ways."""
    for index in range(len(boxes)):
        for side in range(SIDES):
            other, own = neighbours[index, side], found[index, side]
            if other == index:
                continue
            if other < index and neighbours[other, side ^ 1] == index:
                for measure in range(len(own)):
                    own[measure] = found[other, side ^ 1, measure]
                continue
            first, second = (boxes[index], boxes[other]) if side % 2 else (boxes[other], boxes[index])
            way, onward, along = (1, width, 1) if side < LEFT else (0, 1, width)
            near, far = first[way + 2] - 1, second[way]
            start, stop = max(first[1 - way], second[1 - way]), min(first[3 - way], second[3 - way])
            places = range(start * along, stop * along, along * (1 + (stop - start) // _SAMPLES))
            own[TABLE] = own[TEXT] = 255
            for step in range(min(near, far), min(max(near, far) + 1, second[way + 2])):
                offset = step * onward
                own[SEAM] = max(own[SEAM], _mean(seams, offset, places))
                own[TABLE] = min(own[TABLE], _mean(table, offset, places))
                own[TEXT] = min(own[TEXT], _mean(text, offset, places))
                if side >= LEFT:
                    own[DIVIDER] = max(own[DIVIDER], _mean(dividers, offset, places))
                if offset >= onward:
                    own[RULE] = max(own[RULE], _least_change(tone, offset - onward, offset, places))
            if side < LEFT:
                own[DIVIDER] = max(
                    _spanned(dividers, width, first, second), _spanned(dividers, width, second, first)
                )


@helper
def _mean(plane: np.ndarray, offset: int, places: range) -> float:
    total = 0
    for place in places:
        total += plane[np.uint64(offset + place)]
    return total / max(1, len(places))


@helper
def _least_change(tone: np.ndarray, before: int, after: int, places: range) -> int:
    least = 255
    for place in places:
        least = min(least, int(abs(np.int64(tone[after + place]) - np.int64(tone[before + place]))))
    return least if len(places) > 1 else 0


@helper
def _spanned(dividers: np.ndarray, width: int, wide: np.ndarray, narrow: np.ndarray) -> int:
    """Return the strongest divider beside one box that the other, above or below it, runs across."""
    row, inset = dividers[(narrow[1] + narrow[3]) // 2 * width :], 4 * (narrow[3] - narrow[1])
    most = 0
    for start, stop in (wide[0] + inset, narrow[0]), (narrow[2], wide[2] - inset):
        for x in range(start, stop):
            most = max(most, row[x])
    return most
