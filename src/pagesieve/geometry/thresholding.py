"""Black and white from a page on white paper: each stroke is cut at a share of its own darkness."""

from __future__ import annotations

import cv2
import numpy as np

from ._planes import closed, grown, highest, lowest, luma, most, opened, resized
from .light import Light

# Windows are in widths of the page's usual stroke, and depths in grey levels.
_OWN_STROKE, _NEIGHBOURS, _WIDEST_STROKE = 2.0, 8.0, 6.0
_CUT = 0.45  # Short of the middle, so that hairlines stay whole.
_CLUTTER = 0.2  # What is fainter than this share of its neighbours is ringing or show-through.
_FAINTEST_ON_PAPER, _FAINTEST_ON_FILL = 10, 24  # Only bare paper has been cleared of its grain.
_DARK = 128
_SHARPENING = 0.7  # Blur fills the eye of an e, which sharpening opens again.
_INKED, _USUAL_WIDTHS = 30, (1.0, 12.0)
_LEAST_PHOTOGRAPH = 1 / 30  # Of the page's shorter side.
# Ordered dither repeats, which the mask's coder predicts; error diffusion would cost several times as much.
_DITHER = 13 * np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]], np.uint8) + 30


def stroke_width(pixels: np.ndarray) -> float:
    """Return the usual width of the page's strokes in pixels: twice their area over their outline."""
    grey = luma(pixels)
    grey = grey if np.median(grey[::8, ::8]) >= _DARK else ~grey
    widest = 2 * round(_USUAL_WIDTHS[1]) + 1
    depth = cv2.subtract(closed(grey, widest), grey)
    is_ink = (depth > highest(depth, widest // 2) // 2) & (depth > _INKED)
    crossings = sum(int(np.count_nonzero(np.diff(is_ink, axis=axis))) for axis in (0, 1))
    return float(np.clip(2 * np.count_nonzero(is_ink) / max(crossings, 1), *_USUAL_WIDTHS))


def black_of(pixels: np.ndarray, light: Light, is_photo: np.ndarray, stroke: float) -> np.ndarray:
    """Return where uint8 pixels of shape (height, width, 1 or 3) are black. `stroke` is their usual width."""
    grey, widest = luma(pixels), _odd(_WIDEST_STROKE * stroke)
    is_bare = resized(light.bare, grey.shape)
    smooth = cv2.blur(grey, (3, 3))
    ground = np.where(is_bare, np.uint8(255), closed(smooth, widest))
    faintest = np.where(is_bare, np.uint8(_FAINTEST_ON_PAPER), np.uint8(_FAINTEST_ON_FILL))
    black = _strokes(cv2.subtract(ground, grey), faintest, stroke)
    black |= ~is_bare & (grey < _DARK) & (smooth - lowest(smooth, widest) < 2 * _FAINTEST_ON_FILL)
    # Dark letters under a dark bar are meant to be hidden.
    is_bar = closed(cv2.blur(most(pixels), (3, 3)), _odd(3 * stroke)) < _DARK
    black |= is_bar
    if light.reversed.any():
        letters = _strokes(cv2.subtract(grey, opened(smooth, widest)), np.uint8(_FAINTEST_ON_FILL), stroke)
        is_reversed = resized(grown(light.reversed, 3), grey.shape) & ~is_bare
        is_reversed &= ~is_bar | ~light.bare.any()  # A negative's letters may be dim.
        letters |= (grey >= _DARK) & (smooth - lowest(smooth, 3 * widest) > 2 * _FAINTEST_ON_FILL)
        black = np.where(is_reversed, ~letters & (grey < 255 - _FAINTEST_ON_FILL), black)
    if not is_photo.any():
        return black
    is_photo = opened(is_photo.view(np.uint8), _odd(_LEAST_PHOTOGRAPH * min(grey.shape))).view(bool)
    dither = np.tile(_DITHER, [-(-side // len(_DITHER)) for side in grey.shape])[: len(grey), : grey.shape[1]]
    return np.where(is_photo, grey < dither, black)


def _strokes(depth: np.ndarray, faintest: np.ndarray | np.uint8, stroke: float) -> np.ndarray:
    soft = cv2.blur(depth, (_odd(_OWN_STROKE * stroke),) * 2)
    sharp = cv2.addWeighted(depth, 1 + _SHARPENING, soft, -_SHARPENING, 0)
    own, neighbours = (
        cv2.blur(highest(sharp, side), (side, side))
        for side in (_odd(_OWN_STROKE * stroke), _odd(_NEIGHBOURS * stroke))
    )
    cut = cv2.max(cv2.convertScaleAbs(own, alpha=_CUT), cv2.convertScaleAbs(neighbours, alpha=_CLUTTER))
    return (sharp > cut) & (depth > faintest)


def _odd(length: float) -> int:
    return 2 * round(length / 2) + 1
