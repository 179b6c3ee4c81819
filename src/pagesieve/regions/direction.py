"""Which way up a page lies, once it is known to lie on its side. Lengths are in pitches."""

from __future__ import annotations

import cv2
import numpy as np

from .blocks import Block
from .lines import Frame

_FLUSH, _SHORT = 0.7, 2.5  # From the block's side to the end of a line.
_LEAST_INK = 0.05  # Of a block's width, for a row to be in a line.
_DOUBT = 2  # Lines. So few short ones say little.
_STRIP = 32  # Working pixels.
_DAMPING = 0.75  # A power, so that a bold headline does not outvote the body.
_WEIGHT_OF_FEET = 4
_LEAST_LEAD = 0.05


def is_upside_down(
    blocks: list[Block],
    ink: np.ndarray,
    text: np.ndarray,
    luma: np.ndarray,
    frame: Frame,
    right_to_left: bool,
) -> bool:
    """Judge the text as the frame has it. In doubt lines run down the page, as Chinese and Japanese do."""
    ragged = _ragged_right(blocks, ink, frame.pitch)
    upright = (
        -ragged if right_to_left else ragged + _WEIGHT_OF_FEET * _level_feet(frame.of_pixels(luma), text)
    )
    return upright < -_LEAST_LEAD


def _ragged_right(blocks: list[Block], ink: np.ndarray, pitch: float) -> float:
    """Lines start flush and end ragged. Return 1 if all short lines end at the right, and -1 at the left."""
    left = right = np.intp(0)
    for block in blocks:
        rows = ink[block.box.window] > 0
        rows = rows[rows.sum(axis=1) > _LEAST_INK * block.box.width]
        before, after = rows.argmax(axis=1) / pitch, rows[:, ::-1].argmax(axis=1) / pitch
        left += np.count_nonzero((before > _SHORT) & (after < _FLUSH))
        right += np.count_nonzero((after > _SHORT) & (before < _FLUSH))
    return float((right - left) / (right + left + _DOUBT * pitch))


def _level_feet(luma: np.ndarray, text: np.ndarray) -> float:
    """Letters stand on one line and rise to several. Return up to 1 if strokes end more abruptly below."""
    strips = (luma.shape[1] - 1) // _STRIP
    if not strips:
        return 0.0
    is_text = cv2.resize(text, luma.shape[::-1], interpolation=cv2.INTER_NEAREST)
    strokes = cv2.bitwise_and(cv2.absdiff(luma[:, 1:], luma[:, :-1]), is_text[:, 1:])
    profiles = strokes[:, : strips * _STRIP].reshape(len(luma), strips, _STRIP).sum(axis=2) ** _DAMPING
    falls = (profiles[:-2] - profiles[2:]) ** 3
    return float(falls.sum() / max(np.abs(falls).sum(), 1))
