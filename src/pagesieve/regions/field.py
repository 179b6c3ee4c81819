"""All that is known of a page's text, in the frame where its lines lie level."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from ..content.labels import Role
from ..features.reduction import CHROMA_STEP
from .lines import Level, inked
from .rules import upright_strokes
from .survey import Box, Clues, bar

_UNLIKELY, _HINT = 64, 20  # Probabilities, of 255.
# In pitches, the distance from line to line.
_BLANK_LINE = 1.2
_NARROWEST_GUTTER, _WIDEST_GUTTER = 0.35, 4
_SHORTEST_GUTTER, _SHORTEST_HINTED = 7, 3
_DUST = 3  # Cells of ink. So few, with nothing near, would only widen a box.
_ROW_STEP = 3  # Cells.


class Field(NamedTuple):
    """uint8 planes of cells, and the distance from line to line.

    Attributes
    ----------
    luma, chroma, roles : numpy.ndarray
        The working pixels; and for every other cell each way, Cb and Cr, and each Role's probability.
    tone, text, ink, strokes : numpy.ndarray
        The mean grey level, masks of the text and its ink, and the strength of the ink's upright strokes.
    seams, dividers, table : numpy.ndarray
        Probabilities, of 255: of a seam between two regions, of one between two columns, and of a table.
    """

    luma: np.ndarray
    chroma: np.ndarray
    roles: np.ndarray
    tone: np.ndarray
    text: np.ndarray
    ink: np.ndarray
    strokes: np.ndarray
    seams: np.ndarray
    dividers: np.ndarray
    table: np.ndarray
    pitch: float


class Block(NamedTuple):
    """The box round a block's ink, its own cells in that box, and the usual height of its lines."""

    box: Box
    cells: np.ndarray
    role: Role | None
    line_height: float = 0


def field_of(level: Level, chroma: np.ndarray, text: np.ndarray, clues: Clues | None) -> Field:
    """Without clues there are no roles, and no seams but rules."""
    frame, luma, tone, across, sharpness = level
    chroma, pitch, reach = frame.of_grid(chroma, CHROMA_STEP), float(frame.pitch), round(frame.pitch)
    seams, roles = np.zeros(chroma.shape[:2], np.uint8), np.zeros((*chroma.shape[:2], len(Role)), np.uint8)
    if clues:
        seams = frame.of_grid(clues.seam_odds(), clues.SEAM_STEP)
        roles = frame.of_grid(clues.role_odds(), clues.ROLE_STEP)
    table, heading = (
        cv2.extractChannel(roles, list(Role).index(role)) for role in (Role.TABLE, Role.HEADING)
    )
    is_plain: np.ndarray = cv2.threshold(
        frame.in_cells(cv2.add(table, heading)), _UNLIKELY, 255, cv2.THRESH_BINARY_INV
    )[1]

    stems, strokes = upright_strokes(tone, pitch)
    rules = strokes & is_plain  # A table has rules of its own, and a large letter's stem looks like one.
    ink = inked(sharpness, text) & ~rules | stems & text & ~strokes
    crowd = cv2.boxFilter(ink & 1, -1, (2 * reach + 1, reach | 1), normalize=False)
    ink &= cv2.threshold(crowd, _DUST, 255, cv2.THRESH_BINARY)[1]
    # Labels are loose, but only a table or a heading holds together across a blank line.
    is_near = cv2.dilate(ink, bar(round(_BLANK_LINE * pitch) | 1, 4 * reach + 1))
    seams, table = frame.in_cells(seams) | rules, frame.in_cells(table)
    dividers = _dividers(ink, seams, table, pitch)
    planes = (
        luma,
        chroma,
        roles,
        tone,
        text & (is_near | ~is_plain),
        ink,
        (across | 1) & ink,
        seams,
        dividers,
        table,
    )
    return Field._make((*map(np.ascontiguousarray, planes), pitch))


def _dividers(ink: np.ndarray, seams: np.ndarray, table: np.ndarray, pitch: float) -> np.ndarray:
    """Return the upright seams, and outside tables the gutters. Both are long, so few rows will do."""
    mass = cv2.dilate(ink, bar(round(pitch) | 1, 1))
    mass, seams, table = (np.ascontiguousarray(plane[::_ROW_STEP]) for plane in (mass, seams, table))
    widest = bar(1, round(_WIDEST_GUTTER * pitch) | 1)
    gaps = cv2.subtract(cv2.morphologyEx(mass, cv2.MORPH_CLOSE, widest, borderValue=0), mass)
    gutters = _gutters(
        cv2.erode(gaps, bar(1, max(3, round(_NARROWEST_GUTTER * pitch)))), seams, pitch / _ROW_STEP
    )
    found = cv2.max(
        cv2.morphologyEx(seams, cv2.MORPH_TOPHAT, widest), cv2.subtract(gutters, cv2.add(table, table))
    )
    return found.repeat(_ROW_STEP, axis=0)[: len(ink)]


def _gutters(paper: np.ndarray, seams: np.ndarray, pitch: float) -> np.ndarray:
    """Return the channels of paper that run down between ink. Short ones need a hint of a seam."""
    hinted = cv2.threshold(
        cv2.blur(seams, (1, round(_SHORTEST_HINTED * pitch))), _HINT, 255, cv2.THRESH_BINARY
    )[1]
    long, short = (
        cv2.morphologyEx(mask, cv2.MORPH_OPEN, bar(round(height * pitch) | 1, 1), borderValue=0)
        for mask, height in ((paper, _SHORTEST_GUTTER), (cv2.bitwise_and(paper, hinted), _SHORTEST_HINTED))
    )
    return cv2.bitwise_or(long, short)
