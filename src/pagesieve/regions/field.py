"""All that is known of a page's text, in the frame where its lines lie level."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from ..content.labels import Role
from .lines import Frame, inked
from .rules import upright_strokes
from .survey import Box, Clues, bar

_UNLIKELY, _HINT = 64, 20  # Probabilities, of 255.
# In pitches, the distance from line to line.
_BLANK_LINE = 1.2
_NARROWEST_GUTTER, _WIDEST_GUTTER = 0.35, 4
_SHORTEST_GUTTER, _SHORTEST_HINTED = 7, 3
_DUST = 3  # Cells of ink. So few, with nothing near, would only widen a box.


class Field(NamedTuple):
    """uint8 planes of cells, and the distance from line to line.

    Attributes
    ----------
    text, ink, between, gutters : numpy.ndarray
        Masks of the text, its ink, the cells with ink close above and below, and the paper between columns.
    seams, table, roles : numpy.ndarray
        Probabilities, of 255: of a seam between two regions, of a table, and of each Role, last.
    """

    tone: np.ndarray
    text: np.ndarray
    ink: np.ndarray
    between: np.ndarray
    gutters: np.ndarray
    seams: np.ndarray
    table: np.ndarray
    roles: np.ndarray
    pitch: float


class Block(NamedTuple):
    """The box round a block's ink, and its own cells in that box."""

    box: Box
    cells: np.ndarray
    role: Role | None


def field_of(
    frame: Frame, tone: np.ndarray, sharpness: np.ndarray, text: np.ndarray, clues: Clues | None
) -> Field:
    """Without clues there are no roles, and no seams but rules."""
    seams, roles = np.zeros_like(text), np.zeros((*text.shape, len(Role)), np.uint8)
    if clues:
        seams = frame.of_grid(clues.seam_odds(), clues.SEAM_STEP)
        roles = frame.of_grid(clues.role_odds(), clues.ROLE_STEP)
    table, heading = (
        cv2.extractChannel(roles, list(Role).index(role)) for role in (Role.TABLE, Role.HEADING)
    )
    is_plain: np.ndarray = cv2.threshold(cv2.add(table, heading), _UNLIKELY, 255, cv2.THRESH_BINARY_INV)[1]

    stems, strokes = upright_strokes(tone, frame.pitch)
    rules = strokes & is_plain  # A table has rules of its own, and a large letter's stem looks like one.
    ink = inked(sharpness, text) & ~rules | stems & text & ~strokes
    reach = round(frame.pitch)
    crowd = cv2.boxFilter(ink // 255, -1, (2 * reach + 1, reach | 1), normalize=False)
    ink &= cv2.threshold(crowd, _DUST, 255, cv2.THRESH_BINARY)[1]

    above, below = (cv2.dilate(ink, bar(reach, reach), anchor=(reach // 2, y)) for y in (reach - 1, 0))
    # Labels are loose, but only a table or a heading holds together across a blank line.
    is_near = cv2.dilate(ink, bar(round(_BLANK_LINE * frame.pitch) | 1, 4 * reach + 1))
    seams = seams | rules
    masks = (
        text & (is_near | ~is_plain),
        ink,
        cv2.bitwise_and(above, below),
        _gutters(ink, seams, frame.pitch),
    )
    return Field(tone, *masks, seams, table, roles, frame.pitch)


def _gutters(ink: np.ndarray, seams: np.ndarray, pitch: float) -> np.ndarray:
    """Return the channels of paper that run down between ink. Short ones need a hint of a seam."""
    mass = cv2.dilate(ink, bar(round(pitch) | 1, 1))
    bridged = cv2.morphologyEx(
        mass, cv2.MORPH_CLOSE, bar(1, round(_WIDEST_GUTTER * pitch) | 1), borderValue=0
    )
    narrowest = max(3, round(_NARROWEST_GUTTER * pitch))
    paper = cv2.erode(cv2.subtract(bridged, mass), bar(1, narrowest))
    hinted = cv2.threshold(
        cv2.blur(seams, (1, round(_SHORTEST_HINTED * pitch))), _HINT, 255, cv2.THRESH_BINARY
    )[1]
    long, short = (
        cv2.morphologyEx(mask, cv2.MORPH_OPEN, bar(round(height * pitch) | 1, 1), borderValue=0)
        for mask, height in ((paper, _SHORTEST_GUTTER), (cv2.bitwise_and(paper, hinted), _SHORTEST_HINTED))
    )
    return cv2.bitwise_or(long, short)
