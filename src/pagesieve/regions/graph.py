"""A page's pieces of text and its pictures as a graph, which the network of lines reads.

Model files depend on these features and their order: a change here needs a new model format version.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .cuts import Pieces
from .field import Field
from .measures import HEIGHTS, ROLE_ODDS, TINT, measure
from .neighbours import LEFT, RULE, SIDES, between, find_neighbours
from .survey import CELL
from .traits import STYLE, TRAITS, traits_of

_PLACES, _TIES = 16, 24
FEATURES = TRAITS + _PLACES + SIDES * _TIES
_IS_UPRIGHT = np.arange(SIDES) < LEFT
_FORWARD = np.array([-1, 1, -1, 1], np.float32)


class Graph(NamedTuple):
    """The nodes are the pieces, and then the pictures.

    Attributes
    ----------
    features, neighbours : numpy.ndarray
        What the network reads: float32 (nodes, FEATURES), and (nodes, SIDES) of indices.
    role_odds, gaps : numpy.ndarray
        Two of the features as they are, from 0 to 1: the pieces' odds of each Role, and what `between` finds.
    """

    features: np.ndarray
    neighbours: np.ndarray
    role_odds: np.ndarray
    gaps: np.ndarray


def graph_of(field: Field, pieces: Pieces, pictures: np.ndarray) -> Graph:
    """`pictures` has their boxes, in cells."""
    count, boxes = len(pieces.boxes), np.concatenate([pieces.boxes, pictures])
    sums = measure(field, pieces.boxes)
    traits = np.zeros((len(boxes), TRAITS), np.float32)
    traits[:count] = traits_of(sums, pieces.boxes, field.pitch)
    neighbours = find_neighbours(boxes, field.pitch)
    areas = np.concatenate([pieces.areas, -1 - np.arange(len(pictures))])
    sides = boxes.astype(np.float32)
    # A line's box swells with its ascenders and descenders, and its body does not.
    bodies = sides[:, 1::2].copy()
    bodies[:count] = sides[:count, 1:2] + sums[:, HEIGHTS + 1 : HEIGHTS + 4 : 2] / CELL
    ties = _ties(sides, bodies, areas, neighbours, field.pitch)
    gaps = between(field, boxes, neighbours)
    gaps[..., RULE] = np.minimum(8 * gaps[..., RULE], 255)
    style = traits[:, STYLE]
    ties = np.concatenate([ties, gaps / 128, (style[neighbours] - style[:, None]).clip(-3, 3)], axis=2)
    ties *= (neighbours != np.arange(len(boxes))[:, None])[..., None]
    places = _places(sides, count, field.ink.shape, field.pitch)
    features = np.hstack([traits, places, ties.reshape(len(boxes), -1)]).clip(-8, 8)
    return Graph(features, neighbours, sums[:, ROLE_ODDS:TINT] / 255, gaps / 255)


def _places(boxes: np.ndarray, count: int, shape: tuple[int, ...], pitch: float) -> np.ndarray:
    """Where each box lies on the page, and among all that is printed on it."""
    page = np.array(shape[::-1] * 2, np.float32)
    widths = boxes[:, 2] - boxes[:, 0]
    wide = boxes[widths >= min(4 * pitch, widths.max())]
    inward = np.array([1, 1, -1, -1], np.float32)
    insets = boxes * inward - (wide * inward).min(axis=0)
    order = np.argsort(boxes[:, 1] + boxes[:, 3], kind="stable")
    before = np.empty_like(widths)
    before[order] = np.cumsum(widths[order]) - widths[order]
    lengths = [before, widths.sum() - before - widths, widths, boxes[:, 3] - boxes[:, 1]]
    others = [
        np.arange(len(boxes)) >= count,
        np.arcsinh(np.abs(insets[:, 0] - insets[:, 2]) / pitch) / 2,
        np.full(len(boxes), np.log2(shape[0] / shape[1])),
        np.full(len(boxes), np.log2(max(shape) / pitch / 70)),
    ]
    return np.hstack(
        [
            boxes / page * 4 - 2,
            np.arcsinh(insets / pitch) / 2,
            np.arcsinh(np.transpose(lengths) / pitch) / 3,
            np.transpose(others),
        ],
        dtype=np.float32,
    )


def _ties(
    boxes: np.ndarray, bodies: np.ndarray, areas: np.ndarray, neighbours: np.ndarray, pitch: float
) -> np.ndarray:
    """How each box lies to its neighbours."""
    own, other = boxes[:, None], boxes[neighbours]
    shift, sizes = other - own, bodies[:, 1] - bodies[:, 0] + 0.5
    apart = np.maximum(own[..., :2], other[..., :2]) - np.minimum(own[..., 2:], other[..., 2:])
    gaps = np.where(_IS_UPRIGHT, apart[..., 1], apart[..., 0])
    theirs = bodies[neighbours]
    leading = np.maximum(bodies[:, None, 0], theirs[..., 0]) - np.minimum(bodies[:, None, 1], theirs[..., 1])
    baselines = (theirs[..., 1] - bodies[:, None, 1]) * _FORWARD
    lengths = [
        gaps,
        shift[..., 0],
        shift[..., 2],
        shift[..., 0] + shift[..., 2],
        baselines - pitch * _IS_UPRIGHT,
    ]
    ties = [
        *np.arcsinh(np.array(lengths) * (3 / pitch)) / 2,
        np.arcsinh(np.where(_IS_UPRIGHT, leading, gaps) / np.minimum(sizes[:, None], sizes[neighbours])),
        np.arcsinh(2 * (leading - leading[:, np.arange(SIDES) ^ 1]) / pitch),
        neighbours[neighbours, np.arange(SIDES) ^ 1] == np.arange(len(boxes))[:, None],
        areas[neighbours] == areas[:, None],
        areas[neighbours] < 0,
        np.ones(neighbours.shape, bool),
    ]
    return np.stack(ties, axis=2, dtype=np.float32)
