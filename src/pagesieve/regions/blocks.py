"""Join pieces of text into blocks, and tell each block's role. Lengths are in pitches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..content.labels import Role
from ..speed.jit import lean
from .cuts import Pieces, cut
from .field import Block, Field
from .gathering import gathered
from .graph import graph_of
from .neighbours import DIVIDER, LEFT, SEAM, SIDES, between, find_neighbours
from .survey import ROLES, Box, Judge

_SLIVER = 0.3  # Less high than any line.
_SHORTEST, _THINNEST = 3, 2  # Cells. A lone small digit is no less.
_NARROWEST_COLUMN = 5  # Less is a list's numbers.
_SIDE_BY_SIDE = 2  # Lines that stand beside each other for longer are two columns.
_RIVER = 0.3  # Of a line's height. Spaces so narrow are no gutter, even where they line up.
_THIN = 0.7  # So thin a piece may be a speck or a rule, and tells nothing about what lies far from it.
_SPACE = 2  # The widest between two words, or after a list's number.
_LEANING = 1  # A logit. In doubt, text holds together.
# A line hears only those near it, while the network of blocks sees whole tables and columns. So that network
# keeps a say: on roles in and next to a table, as a power of its odds; and on links in a table, as a share.
_SAY_ON_ROLES, _UNLIKELIEST, _SAY_IN_TABLES = 1.5, 0.02, 0.6
_DIVIDER_LOGIT, _SEAM_LOGIT = 8, 16  # What a sure divider, and a sure seam in a table, take from a link.
_TABLES_SEAM = np.array([0.65, 0.65, 0.75, 0.75])  # The probability that parts two tables, on each side.
_TABLE = ROLES.index(Role.TABLE)
_IS_BESIDE = np.arange(SIDES) >= LEFT


class _Verdict(NamedTuple):
    """For each piece: its neighbours, the logits of lying in one block with each, and the odds of ROLES."""

    neighbours: np.ndarray
    links: np.ndarray
    roles: np.ndarray


def find_blocks(field: Field, pictures: np.ndarray, judge: Judge | None) -> list[Block]:
    """Without a judge, text holds together wherever no gutter parts it, and it has no roles."""
    pieces = cut(field)
    if not len(pieces.boxes):
        return []
    verdict = _judged(field, pieces, pictures, judge) if judge else _plain(field, pieces)
    rows = _own_rows(pieces, verdict, field.pitch)
    groups = gathered(verdict.neighbours, verdict.links, rows, _SIDE_BY_SIDE * field.pitch)
    blocks = _blocks(pieces, groups, verdict.roles)
    return [block for block in blocks if not _is_scrap(block.box, field.pitch)]


def _judged(field: Field, pieces: Pieces, pictures: np.ndarray, judge: Judge) -> _Verdict:
    count, graph = len(pieces.boxes), graph_of(field, pieces, pictures)
    roles, links = (logits[:count] for logits in judge(graph.features, graph.neighbours))
    neighbours, gaps = graph.neighbours[:count], graph.gaps[:count]
    neighbours = np.where(neighbours < count, neighbours, np.arange(count)[:, None])  # No picture is joined.
    rough = np.c_[1 - graph.role_odds.sum(axis=1), graph.role_odds].clip(_UNLIKELIEST)
    is_at_a_table = (rough.argmax(axis=1) == _TABLE)[np.c_[np.arange(count), neighbours[:, :LEFT]]].any(
        axis=1
    )
    roles[is_at_a_table] += _SAY_ON_ROLES * np.log(rough[is_at_a_table])
    odds = np.exp(roles - roles.max(axis=1, keepdims=True))
    odds /= odds.sum(axis=1, keepdims=True)

    is_divided = (2 * gaps[..., DIVIDER] - 1).clip(0) * _in_two_columns(pieces, neighbours, field.pitch)
    links += _LEANING - _DIVIDER_LOGIT * is_divided
    is_thin = pieces.boxes[:, 2] - pieces.boxes[:, 0] < _THIN * field.pitch
    is_far = _spaces(pieces, neighbours) > np.where(_IS_BESIDE, _SPACE, 1) * field.pitch
    links[is_far & (is_thin[neighbours] | is_thin[:, None])] = 0
    table = (rough + odds)[:, _TABLE] / 2
    say = _SAY_IN_TABLES * (2 * np.minimum(table[neighbours], table[:, None]) - 0.5).clip(0, 1)
    by_seams = _SEAM_LOGIT * (_TABLES_SEAM - gaps[..., SEAM])
    return _Verdict(neighbours, (1 - say) * links + say * by_seams, odds)


def _plain(field: Field, pieces: Pieces) -> _Verdict:
    boxes = pieces.boxes
    neighbours = find_neighbours(boxes, field.pitch)
    is_near = pieces.areas[neighbours] == pieces.areas[:, None]
    spaces, heights = _spaces(pieces, neighbours), (boxes[:, 3:] - boxes[:, 1:2]).clip(max=2 * field.pitch)
    is_near |= _IS_BESIDE & (spaces <= _SPACE * field.pitch)
    spans_a_gutter = ~_IS_BESIDE & (2 * between(field, boxes, neighbours)[..., DIVIDER] > 255)
    is_divided = spans_a_gutter | _in_two_columns(pieces, neighbours, field.pitch) & (
        spaces > _RIVER * heights
    )
    links = np.where(is_near & ~is_divided, np.where(_IS_BESIDE, 1, 2), -2)
    return _Verdict(neighbours, links, np.zeros((len(boxes), len(ROLES))))


def _spaces(pieces: Pieces, neighbours: np.ndarray) -> np.ndarray:
    own, other = pieces.boxes[:, None], pieces.boxes[neighbours]
    return np.maximum(own[..., :2] - other[..., 2:], other[..., :2] - own[..., 2:]).max(axis=2)


def _in_two_columns(pieces: Pieces, neighbours: np.ndarray, pitch: float) -> np.ndarray:
    """Tell which pieces stand beside their neighbours, both being wide enough for a column."""
    is_wide = _is_wide(pieces, pitch)
    return _IS_BESIDE & is_wide[neighbours] & is_wide[:, None]


def _is_wide(pieces: Pieces, pitch: float) -> np.ndarray:
    return pieces.boxes[:, 2] - pieces.boxes[:, 0] > _NARROWEST_COLUMN * pitch


def _own_rows(pieces: Pieces, verdict: _Verdict, pitch: float) -> list[int]:
    """Return, as bits, the rows of each piece that starts a line of a column or a row of a table."""
    may_go_on = _is_wide(pieces, pitch) | (verdict.roles.argmax(axis=1) == _TABLE)
    left = verdict.neighbours[:, LEFT]
    goes_on = may_go_on[left] & (left != np.arange(len(left))) & (verdict.links[:, LEFT] > 0)
    starts = _is_wide(pieces, pitch) & ~goes_on
    return [(1 << bottom) - (1 << top) for top, bottom in (pieces.boxes[:, 1::2] * starts[:, None]).tolist()]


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
