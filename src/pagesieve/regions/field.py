"""All that is known of a page's text, in the frame where its lines lie level."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from .._labels import Role
from .lines import Frame, inked
from .rules import upright_strokes
from .survey import Clues, bar

_UNLIKELY = 64  # A probability, of 255.
_BLANK_LINE = 1.2  # Pitches.
_DUST = 3  # Cells of ink. So few, with nothing near, would only widen a box.


class Field(NamedTuple):
    """uint8 planes of cells, and the distance from line to line.

    Attributes
    ----------
    text, ink, between : numpy.ndarray
        Masks of the text, of its ink, and of the cells that have ink close above and below them.
    seams, table, roles : numpy.ndarray
        Probabilities, of 255: of a seam between two regions, of a table, and of each Role, last.
    """

    tone: np.ndarray
    text: np.ndarray
    ink: np.ndarray
    between: np.ndarray
    seams: np.ndarray
    table: np.ndarray
    roles: np.ndarray
    pitch: float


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
    return Field(
        tone,
        text & (is_near | ~is_plain),
        ink,
        cv2.bitwise_and(above, below),
        seams | rules,
        table,
        roles,
        frame.pitch,
    )
