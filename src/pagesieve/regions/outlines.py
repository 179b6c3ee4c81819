"""Straight-edged outlines for blocks of text, in the frame where their lines lie level."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from .field import Block
from .survey import Box

_MARGIN = 0.5  # Cells round the ink, for the pale rims of letters.
_STOP = 0.12  # Pitches beside the ink, for a full stop too faint to be seen.
_STRAY = 0.15  # Square pitches of other ink, such as the tails of letters, that a rectangle may hold.
_MUCH_SMALLER = 0.85  # Of the level box's area: a block that is itself askew gets a box of its own slant.
_LEAST_FILL = 0.8  # Of that box, which the block must fill.
_STEEPEST_SIDE = 0.35  # Cells across for each one down, as the margin of a page in perspective runs.
_HUGGING = 0.3  # Pitches. Half of the rows must come this near to a slanted side.


class _Rows(NamedTuple):
    """For each row of a block's box: where its text lies, and how far it is free of everything else."""

    box: Box
    lefts: np.ndarray
    rights: np.ndarray
    free_lefts: np.ndarray
    free_rights: np.ndarray


def outline(found: Block, occupied: np.ndarray, pitch: float) -> np.ndarray:
    """Return corners, clockwise: a rectangle, with a step wherever that would take in something else."""
    box = found.box
    is_full = cv2.countNonZero(found.cells) > _MUCH_SMALLER * box.area
    is_free = cv2.countNonZero(cv2.subtract(occupied[box.window], found.cells)) <= _STRAY * pitch**2
    if is_free and (is_full or box.height < 2 * pitch):
        across = max(_MARGIN, _STOP * min(pitch, box.width / 2))
        return box.corners + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (
            across,
            _MARGIN,
        )
    block = _rows(found, occupied, pitch)
    if not is_full and (slanted := _slanted_box(block, pitch)) is not None:
        return slanted
    lefts, rights = np.maximum(block.lefts, box.left), np.minimum(block.rights, box.right)
    left_side = _side(lefts, block.free_lefts, pitch)
    right_side = [(-x, y) for x, y in _side(-rights, -block.free_rights, pitch)]
    corners = np.array([left_side[0], *right_side, *left_side[:0:-1]], float)
    corners[corners[:, 1] == 0, 1] -= _MARGIN
    corners[corners[:, 1] == box.height, 1] += _MARGIN
    corners[:, 1] += box.top
    return corners


def _rows(block: Block, occupied: np.ndarray, pitch: float) -> _Rows:
    box = block.box
    room = box.grown(round(pitch), occupied.shape)._replace(top=box.top, bottom=box.bottom)
    own = room.holding(box, block.cells) > 0
    # A row between two lines takes after the next row that has text.
    filled = np.flatnonzero(own.any(axis=1))
    nearest = filled[np.searchsorted(filled[:-1], np.arange(box.height))]
    lefts, rights = own.argmax(axis=1)[nearest], room.width - own[:, ::-1].argmax(axis=1)[nearest]
    others, places = occupied[room.window] > 0, np.arange(room.width)
    free_lefts = ((others & (places < lefts[:, None])) * (places + 1)).max(axis=1)
    free_rights = np.where(others & (places >= rights[:, None]), places, room.width).min(axis=1)
    return _Rows(box, *(room.left + each for each in (lefts, rights, free_lefts, free_rights)))


def _spaced(edge: int, limits: np.ndarray, pitch: float) -> float:
    """Move a left edge out, by no more than half of the way to its neighbours."""
    return edge - max(_MARGIN, min(_STOP * pitch, (edge - int(limits.max())) / 2))


def _slanted_box(block: _Rows, pitch: float) -> np.ndarray | None:
    area = int((block.rights - block.lefts).sum())
    if block.box.width < 4 * pitch:
        return None
    points = np.empty((2, block.box.height, 2), np.float32)
    points[0, :, 0], points[1, :, 0] = block.lefts, block.rights
    points[..., 1] = np.arange(block.box.top + 0.5, block.box.bottom)
    centre, (width, height), angle = cv2.minAreaRect(points.reshape(-1, 2))
    if not _LEAST_FILL * width * height < area or width * height > _MUCH_SMALLER * block.box.area:
        return None
    return cv2.boxPoints((centre, (width + 4 * _MARGIN, height + 4 * _MARGIN), angle))


def _side(edges: np.ndarray, limits: np.ndarray, pitch: float) -> list[tuple[float, float]]:
    """Return a left side from top to bottom, in as few steps as keep it between limits and edges."""
    if slanted := _slanted_side(edges, limits, pitch):
        return slanted
    corners: list[tuple[float, float]] = []
    top = 0
    while top < len(edges):
        outermost = np.minimum.accumulate(edges[top:])
        clashes = outermost < np.maximum.accumulate(limits[top:])
        height = max(1, int(clashes.argmax())) if clashes.any() else len(clashes)
        x = _spaced(int(outermost[height - 1]), limits[top : top + height], pitch)
        corners += [(x, top), (x, top + height)]
        top += height
    return corners


def _slanted_side(edges: np.ndarray, limits: np.ndarray, pitch: float) -> list[tuple[float, float]] | None:
    height = len(edges)
    if height < 5 * pitch:
        return None
    third = height // 3
    upper, lower = int(edges[:third].min()), int(edges[-third:].min())
    if abs(upper - lower) < 2 * _HUGGING * pitch:
        return None
    slope = (lower - upper) / (height - third)
    slack = edges - slope * np.arange(height)
    start = float(slack.min())
    is_free = (start + slope * np.arange(height) >= limits - 1).all()
    if (
        abs(slope) > _STEEPEST_SIDE
        or 2 * np.count_nonzero(slack > start + _HUGGING * pitch) > height
        or not is_free
    ):
        return None
    return [(start - _MARGIN, 0), (start - _MARGIN + slope * height, height)]
