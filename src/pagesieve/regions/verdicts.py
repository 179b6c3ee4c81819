"""Which neighbouring pieces of text belong together, and each piece's role. Lengths are in pitches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..content.labels import Role
from .cuts import Pieces
from .field import Field
from .graph import graph_of
from .neighbours import DIVIDER, LEFT, SEAM, SIDES, between, find_neighbours
from .survey import ROLES, Judge

_NARROWEST_COLUMN = 5  # Less is a list's numbers.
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


class Verdict(NamedTuple):
    """For each piece: its neighbours, the logits of lying in one block with each, and the odds of ROLES."""

    neighbours: np.ndarray
    links: np.ndarray
    roles: np.ndarray


def judged(field: Field, pieces: Pieces, pictures: np.ndarray, judge: Judge) -> Verdict:
    """Ask the network of lines."""
    count, graph = len(pieces.boxes), graph_of(field, pieces, pictures)
    roles, links = (logits[:count] for logits in judge(graph.features, graph.neighbours))
    neighbours, gaps = graph.neighbours[:count], graph.gaps[:count]
    neighbours = np.where(neighbours < count, neighbours, np.arange(count)[:, None])  # No picture is joined.
    rough = np.c_[1 - graph.role_odds.sum(axis=1), graph.role_odds].clip(_UNLIKELIEST)
    odds = _role_odds(roles, rough, neighbours)
    links = _within_columns(links + _LEANING, pieces, neighbours, gaps[..., DIVIDER], field.pitch)
    links = _through_tables(links, (rough + odds)[:, _TABLE] / 2, neighbours, gaps[..., SEAM])
    return Verdict(neighbours, links, odds)


def _role_odds(logits: np.ndarray, rough: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """`rough` has the odds that the network of blocks gives."""
    is_table = rough.argmax(axis=1) == _TABLE
    is_at_a_table = is_table | is_table[neighbours[:, :LEFT]].any(axis=1)
    logits = logits + _SAY_ON_ROLES * np.log(rough) * is_at_a_table[:, None]
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def _within_columns(
    links: np.ndarray, pieces: Pieces, neighbours: np.ndarray, dividers: np.ndarray, pitch: float
) -> np.ndarray:
    """Weaken the links across a divider, and drop those that reach far from a thin piece."""
    is_divided = (2 * dividers - 1).clip(0) * _in_two_columns(pieces, neighbours, pitch)
    is_thin = pieces.boxes[:, 2] - pieces.boxes[:, 0] < _THIN * pitch
    is_far = _spaces(pieces, neighbours) > np.where(_IS_BESIDE, _SPACE, 1) * pitch
    return np.where(is_far & (is_thin[neighbours] | is_thin[:, None]), 0, links - _DIVIDER_LOGIT * is_divided)


def _through_tables(
    links: np.ndarray, table: np.ndarray, neighbours: np.ndarray, seams: np.ndarray
) -> np.ndarray:
    """Between two pieces of tables, let the seams have their say."""
    say = _SAY_IN_TABLES * (2 * np.minimum(table[neighbours], table[:, None]) - 0.5).clip(0, 1)
    return (1 - say) * links + say * _SEAM_LOGIT * (_TABLES_SEAM - seams)


def plain(field: Field, pieces: Pieces) -> Verdict:
    """Text holds together wherever no gutter parts it, and it has no roles."""
    boxes = pieces.boxes
    neighbours = find_neighbours(boxes, field.pitch)
    is_near = pieces.areas[neighbours] == pieces.areas[:, None]
    spaces, heights = _spaces(pieces, neighbours), (boxes[:, 3:] - boxes[:, 1:2]).clip(max=2 * field.pitch)
    is_near |= _IS_BESIDE & (spaces <= _SPACE * field.pitch)
    spans_a_gutter = ~_IS_BESIDE & (2 * between(field, boxes, neighbours)[..., DIVIDER] > 255)
    is_gutter = _in_two_columns(pieces, neighbours, field.pitch) & (spaces > _RIVER * heights)
    links = np.where(is_near & ~is_gutter & ~spans_a_gutter, np.where(_IS_BESIDE, 1, 2), -2)
    return Verdict(neighbours, links, np.zeros((len(boxes), len(ROLES))))


def _spaces(pieces: Pieces, neighbours: np.ndarray) -> np.ndarray:
    own, other = pieces.boxes[:, None], pieces.boxes[neighbours]
    return np.maximum(own[..., :2] - other[..., 2:], other[..., :2] - own[..., 2:]).max(axis=2)


def _in_two_columns(pieces: Pieces, neighbours: np.ndarray, pitch: float) -> np.ndarray:
    """Tell which pieces stand beside their neighbours, both being wide enough for a column."""
    is_wide = _is_wide(pieces, pitch)
    return _IS_BESIDE & is_wide[neighbours] & is_wide[:, None]


def _is_wide(pieces: Pieces, pitch: float) -> np.ndarray:
    return pieces.boxes[:, 2] - pieces.boxes[:, 0] > _NARROWEST_COLUMN * pitch


def own_rows(pieces: Pieces, verdict: Verdict, pitch: float) -> list[int]:
    """Return, as bits, the rows of each piece that starts a line of a column or a row of a table."""
    may_go_on = _is_wide(pieces, pitch) | (verdict.roles.argmax(axis=1) == _TABLE)
    left = verdict.neighbours[:, LEFT]
    goes_on = may_go_on[left] & (left != np.arange(len(left))) & (verdict.links[:, LEFT] > 0)
    starts = _is_wide(pieces, pitch) & ~goes_on
    return [(1 << bottom) - (1 << top) for top, bottom in (pieces.boxes[:, 1::2] * starts[:, None]).tolist()]
