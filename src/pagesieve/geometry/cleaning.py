"""White paper, and black and white: the light is divided out, and only bare paper is cleared."""

from __future__ import annotations

import cv2
import numpy as np

from ._planes import grown, highest, least, lowest, luma, most, resized
from .light import Light

# Depths are in grey levels below white paper, and lengths in the page's pixels.
_GRAIN_TILE = 8
_GRAIN_PERCENTILE, _GRAIN_PEAK = 30, 2.0  # Of the tiles' mean depths; and the deepest grain over that.
_LEAST_GRAIN, _MOST_GRAIN = 3.0, 14.0
_PLAIN_MARK = 30  # From this depth on, a mark stays although it is not writing.
_UNLIKELY, _LIKELY = 0.3, 0.7  # Probabilities of writing.
_WORD = 5  # Cells of those. The faintest parts of a word are not found as writing.
_KNEE = 2  # A mark is kept whole from one part in so many above the faintest.
_MARK_WINDOW = 3
_HALO_WINDOW, _HALO = 7, 0.12  # Beside a stroke, this share of its depth is blur or ringing.
_STRONG_COLOUR = 0.55  # Paper whose weakest channel has less than this share of its strongest.

_STROKE_WINDOW = 7
_FAINTEST_ON_WHITE, _FAINTEST_ON_FILL = 14, 36  # Only bare paper has been cleared of its grain.
_RINGING_WINDOW, _RIPPLE = 21, 4  # A ripple has under one part in so many of the contrast there.
_CUT = 0.58  # Of the way from a stroke to its paper; past the middle, so that hairlines stay whole.
_MIDDLE = 128
# Ordered dither repeats, which the mask's coder predicts; error diffusion would cost several times as much.
_DITHER = 13 * np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]], np.uint8) + 30


def on_white(pixels: np.ndarray, light: Light, writing: np.ndarray) -> np.ndarray:
    """Return uint8 pixels of shape (height, width, 1 or 3) as they would be on evenly lit white paper.

    `writing` is the probability of writing or drawing, on a grid that spans the page. Faint marks elsewhere
    on bare paper, such as stains and show-through, are cleared.
    """
    if not light.bare.any():
        return pixels
    ink = ~_evenly_lit(pixels, light)
    depth = cv2.blur(most(ink), (3, 3))
    grain = _grain(depth, light)
    doubt = np.interp(highest(writing, _WORD), (_UNLIKELY, _LIKELY), (1, 0)).astype(np.float32)
    faintest = grain + _PLAIN_MARK * resized(doubt, grain.shape)
    faintest = resized(cv2.convertScaleAbs(faintest), depth.shape)
    faintest = cv2.max(faintest, cv2.convertScaleAbs(highest(depth, _HALO_WINDOW), alpha=_HALO))
    kept = cv2.divide(cv2.subtract(highest(depth, _MARK_WINDOW), faintest), faintest, scale=_KNEE * 255)
    is_filled = ~light.bare & (resized(depth, grain.shape, cv2.INTER_AREA) > grain)
    kept = cv2.max(kept, resized(is_filled.view(np.uint8) * np.uint8(255), depth.shape))
    return ~cv2.multiply(ink, cv2.merge([kept] * ink.shape[2]), scale=1 / 255).reshape(pixels.shape)


def _evenly_lit(pixels: np.ndarray, light: Light) -> np.ndarray:
    paper = resized(np.maximum(light.paper, 1), pixels.shape)
    even = cv2.divide(pixels, paper, scale=255).reshape(pixels.shape)
    usual = np.median(light.paper[light.bare][::7], axis=0)
    if usual.min() >= _STRONG_COLOUR * usual.max():
        return even
    # Ink covers paper. Divided by orange, a grey mark would turn light blue; so it keeps its own colour.
    own = cv2.divide(pixels, cv2.merge([most(paper)] * 3), scale=255)
    cover = np.clip((255 - least(even).astype(np.float32)) / 128, 0, 1) ** 2
    return cv2.blendLinear(own, even, cover, 1 - cover)


def _grain(depth: np.ndarray, light: Light) -> np.ndarray:
    """Return the depth of grain and noise on the light's grid. Dividing by a shadow deepens them."""
    tiles = resized(depth, tuple(max(1, side // _GRAIN_TILE) for side in depth.shape), cv2.INTER_AREA)
    gain = np.sqrt(255 / np.maximum(least(light.paper), 1).astype(np.float32))
    samples = (tiles / resized(gain, tiles.shape))[resized(light.bare, tiles.shape)]
    usual = _GRAIN_PEAK * np.percentile(samples, _GRAIN_PERCENTILE) if samples.size else 0
    return gain * np.float32(min(_LEAST_GRAIN + usual, _MOST_GRAIN))


def black_of(pixels: np.ndarray, light: Light, is_photo: np.ndarray) -> np.ndarray:
    """Return where a page on white paper is black. Strokes are cut from their own surroundings."""
    grey, is_reversed = luma(pixels), resized(grown(light.reversed, 3), pixels.shape)
    low, high = lowest(grey, _STROKE_WINDOW), highest(grey, _STROKE_WINDOW)
    # Ringing beside a stroke, and grain inside a thick one, are judged by the wider surroundings.
    far_low, far_high = lowest(grey, _RINGING_WINDOW), highest(grey, _RINGING_WINDOW)
    is_ripple = high - low < (far_high - far_low) // _RIPPLE
    low, high = np.where(is_ripple, far_low, low), np.where(is_ripple, far_high, high)
    threshold = np.where(
        is_reversed, *(cv2.addWeighted(low, 1 - share, high, share, 0) for share in (1 - _CUT, _CUT))
    )
    faintest = np.where(high == 255, np.uint8(_FAINTEST_ON_WHITE), np.uint8(_FAINTEST_ON_FILL))
    threshold[high - low < faintest] = _MIDDLE
    dither = np.tile(_DITHER, [-(-side // len(_DITHER)) for side in grey.shape])[: len(grey), : grey.shape[1]]
    # Dark letters under a dark bar are meant to be hidden.
    is_bar = (highest(cv2.blur(most(pixels), (3, 3)), _STROKE_WINDOW) < _MIDDLE) & ~is_reversed
    return np.where(is_photo, grey < dither, is_bar | (grey < threshold))
