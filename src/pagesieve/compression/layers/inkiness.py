"""How much each pixel looks like ink, dark or light. Which marks pay as a mask is decided later.

All is measured on a grid of spots, the pixels of the layer of inks, and so are the lengths here.
"""

from __future__ import annotations

import cv2
import numpy as np

from ..raster.resampling import highest, lowest, resize

INK_FROM, DEPTH = 128, 100  # The inkiness at the threshold, and how far below it the paper lies.

_NARROW, _WIDE = 5, 21  # The widest stroke, and the widest solid letter.
_LIGHT_HANDICAP = 1.3
_SOLID = 0.5  # A wide area is ink, and no tint, if it leaves less than this share of the light.
_GROUND, _MARK_ON_INK = 9, 40  # Unless marks lie so near that are so many grey levels darker still.
_NEAR, _FAR, _FAR_SHARE = 3, 15, 0.3
_LEAST_DEPTH = 28.0  # Grey levels from white paper to the threshold.
_THRESHOLD = 0.45  # Of the way from paper to ink; short of the middle, so that hairlines stay whole.
_SHARPENING = 0.4
_STRIP = 32


def inkiness_of(luma: np.ndarray, spot: int) -> tuple[np.ndarray, np.ndarray]:
    """Return uint8 that passes `INK_FROM` in the middle of the strongest edges near by.

    Also return 255 for each spot at which it does so although the page has no edge there.
    """
    square = np.ones((spot, spot), np.uint8)
    high, low = (each(luma, square, anchor=(0, 0))[::spot, ::spot].copy() for each in (cv2.dilate, cv2.erode))
    gain, offset = _gain_and_offset(high, low)
    inkiness = cv2.GaussianBlur(luma, (5, 5), 0)
    cv2.addWeighted(luma, 1 + _SHARPENING, inkiness, -_SHARPENING, 0, inkiness)
    for top in range(0, len(gain), _STRIP):
        above, rows = min(top, 1), inkiness[top * spot : (top + _STRIP) * spot]
        strips = (each[top - above : top + _STRIP + 1] for each in (gain, offset))
        gains, offsets = (resize(each, (len(each) * spot, luma.shape[1]))[above * spot :] for each in strips)
        cv2.add(gains[: len(rows)] * rows, offsets[: len(rows)], rows, dtype=cv2.CV_8U)
    is_ink = _where(inkiness[::spot, ::spot] > INK_FROM)
    is_flat = _where(highest(high, 3) - lowest(low, 3) < _LEAST_DEPTH)
    return inkiness, is_flat & is_ink & highest(~is_ink, 3)


def _gain_and_offset(high: np.ndarray, low: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each spot's line from luma to inkiness, given its lightest and its darkest pixel."""
    sides = (high, low), (~low, ~high)  # Light ink is dark in the negative.
    # Taking the strokes away leaves a plain ground only if they are taken for what they are.
    dark, light = (_roughness(_closed(lightest, _NARROW)) for lightest, _ in sides)
    is_light = _where(dark > cv2.convertScaleAbs(light, alpha=_LIGHT_HANDICAP, beta=2))
    (paper, depth), negative = (_paper_and_depth(*side) for side in sides)
    cv2.copyTo(~negative[0], is_light, paper)
    cv2.copyTo(negative[1], is_light, depth)

    strength = _mapped(depth, np.arange(1.0, 257) ** 4)
    total, strength = (
        cv2.scaleAdd(cv2.blur(each, (_FAR,) * 2), _FAR_SHARE, cv2.blur(each, (_NEAR,) * 2))
        for each in (depth * strength, strength)
    )
    least = _mapped(paper | is_light, np.linspace(_LEAST_DEPTH / 2, _LEAST_DEPTH, 256))  # Shadows dim ink.
    gain = _mapped(is_light, np.linspace(-DEPTH, DEPTH, 256))
    gain /= np.maximum(cv2.divide(total, strength, scale=_THRESHOLD), least)
    return gain, INK_FROM - DEPTH - gain * paper


def _paper_and_depth(high: np.ndarray, low: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return what dark strokes stand on, such as a highlighter or a shadow, and how deep they go."""
    paper, wide = _closed(high, _NARROW), _closed(high, _WIDE)
    is_dark = _where(paper < cv2.convertScaleAbs(wide, alpha=_SOLID))
    is_ground = is_dark & _where(low - lowest(low, _GROUND) > _MARK_ON_INK)
    is_solid = highest(is_dark, _NARROW) & ~highest(lowest(is_ground, 2), _NARROW + 2)
    # At the edge of a tint the darker side counts, or the edge would be taken for a stroke.
    paper = lowest(cv2.copyTo(wide, is_solid, paper), _NARROW)
    return paper, cv2.subtract(paper, lowest(low, _NEAR))


def _closed(plane: np.ndarray, side: int) -> np.ndarray:
    return lowest(highest(plane, side), side)


def _roughness(plane: np.ndarray) -> np.ndarray:
    return cv2.blur(highest(plane, 3) - lowest(plane, 3), (_WIDE,) * 2)


def _where(is_so: np.ndarray) -> np.ndarray:
    return is_so * np.uint8(255)


def _mapped(levels: np.ndarray, table: np.ndarray) -> np.ndarray:
    return cv2.LUT(levels, table.astype(np.float32))
