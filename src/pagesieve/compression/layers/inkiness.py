"""How much each pixel looks like ink, dark or light. Which marks pay as a mask is decided later.

All is measured on a grid of spots, the pixels of the layer of inks, and so are the lengths here.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..raster.cells import cell_maxima
from ..raster.resampling import highest, lowest, rescaled, resize
from .detail import STRIP

INK_FROM, DEPTH = 128, 100  # The inkiness at the threshold, and how far below it the paper lies.

_NARROW, _WIDE = 5, 21  # The widest stroke, and the widest solid letter.
_SOLID = 0.5  # A wide area is ink, and no tint, if it leaves less than this share and bears no marks.
_NEAR = 4.0  # The reach of an edge. Beside print, a pale speck is no ink, and so cannot turn black.
_LEAST_DEPTH = 28.0  # Grey levels from white paper to the threshold.
_THRESHOLD = 0.45  # Of the way from paper to ink; short of the middle, so that hairlines stay whole.
_SHARPENING = 0.4


@dataclass(frozen=True, eq=False)
class Inkiness:
    """`levels` is uint8 for each pixel, and passes `INK_FROM` in the middle of the strongest edges near by.

    For each spot, `false_edges` is 255 where it does so although the page has no edge. `firmness` is the
    depth of the deepest stroke within the reach of a decimal point, as a multiple of the least that counts.
    """

    levels: np.ndarray
    false_edges: np.ndarray
    firmness: np.ndarray


def inkiness_of(luma: np.ndarray, spot: int) -> Inkiness:
    """Measure a page whose spots have so many pixels on a side."""
    high, low = cell_maxima(luma, spot), ~cell_maxima(~luma, spot)
    gain, offset, firmness = _gain_and_offset(high, rescaled(luma, high.shape), low)
    inkiness = cv2.GaussianBlur(luma, (5, 5), 0)
    cv2.addWeighted(luma, 1 + _SHARPENING, inkiness, -_SHARPENING, 0, inkiness)
    step = STRIP // spot
    for top in range(0, len(gain), step):
        above, rows = min(top, 1), inkiness[top * spot : (top + step) * spot]
        strips = (each[top - above : top + step + 1] for each in (gain, offset))
        gains, offsets = (resize(each, (len(each) * spot, luma.shape[1]))[above * spot :] for each in strips)
        cv2.add(gains[: len(rows)] * rows, offsets[: len(rows)], rows, dtype=cv2.CV_8U)
    is_ink = _where(inkiness[::spot, ::spot] > INK_FROM)
    is_flat = _where(highest(high, 3) - lowest(low, 3) < _LEAST_DEPTH)
    return Inkiness(inkiness, is_flat & is_ink & highest(~is_ink, 3), firmness)


def _gain_and_offset(high: np.ndarray, mean: np.ndarray, low: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return each spot's line from luma to inkiness, and its firmness, given its extremes and its mean."""
    paper, ground = _closed(high, _NARROW), _closed(~low, _NARROW)  # Light ink is dark in the negative.
    # Taking the strokes away leaves a plain ground only if they are taken for what they are.
    is_light = _where(cv2.subtract(_roughness(paper), _roughness(ground)) > 2)
    # A narrow banner is one solid mark with holes, and so are bold letters with the gaps between them.
    is_light &= ~highest(_is_solid(~ground, _closed(~ground, _WIDE)), _NARROW)
    is_light = _where(cv2.blur(is_light, (_WIDE,) * 2) > 127)
    paper, depth = _paper_and_depth(paper, high, mean, low)
    negative = _paper_and_depth(ground, ~low, ~mean, ~high)
    cv2.copyTo(~negative[0], is_light, paper)
    cv2.copyTo(negative[1], is_light, depth)

    strength = _mapped(depth, np.arange(1.0, 257) ** 4)
    total, strength = (cv2.GaussianBlur(each, (0, 0), _NEAR) for each in (depth * strength, strength))
    least = _mapped(paper | is_light, np.linspace(_LEAST_DEPTH / 2, _LEAST_DEPTH, 256))  # Shadows dim ink.
    gain = _mapped(is_light, np.linspace(-DEPTH, DEPTH, 256))
    gain /= np.maximum(cv2.divide(total, strength, scale=_THRESHOLD), least)
    return gain, INK_FROM - DEPTH - gain * paper, highest(depth / least, _NARROW)


def _paper_and_depth(
    paper: np.ndarray, high: np.ndarray, mean: np.ndarray, low: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return what dark strokes stand on, such as a highlighter or a shadow, and how deep they go.

    `paper` is `high` without its narrow strokes.
    """
    wide = _closed(high, _WIDE)
    is_dark = _is_solid(_closed(mean, _NARROW), wide)
    has_darker = _where(cv2.subtract(low, lowest(mean, 2 * _NARROW - 1)) > _LEAST_DEPTH)
    is_ground = _is_solid(paper, wide) & has_darker
    is_solid = highest(is_dark, _NARROW) & ~highest(lowest(is_ground, 2), _NARROW + 2)
    # At the edge of a tint the darker side counts, or the edge would be taken for a stroke.
    paper = lowest(cv2.copyTo(wide, is_solid, paper), _NARROW)
    return paper, cv2.subtract(paper, lowest(low, 3))


def _is_solid(plane: np.ndarray, around: np.ndarray) -> np.ndarray:
    return _where(plane < cv2.convertScaleAbs(around, alpha=_SOLID))


def _closed(plane: np.ndarray, side: int) -> np.ndarray:
    return lowest(highest(plane, side), side)


def _roughness(plane: np.ndarray) -> np.ndarray:
    return cv2.blur(highest(plane, 3) - lowest(plane, 3), (_WIDE,) * 2)


def _where(is_so: np.ndarray) -> np.ndarray:
    return is_so * np.uint8(255)


def _mapped(levels: np.ndarray, table: np.ndarray) -> np.ndarray:
    return cv2.LUT(levels, table.astype(np.float32))
