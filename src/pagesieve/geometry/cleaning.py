"""White paper: the light is divided out, and only bare paper is cleared."""

from __future__ import annotations

import cv2
import numpy as np

from ._planes import highest, least, most, resized
from .light import Light
from .ruling import find_dashes

# Depths are in grey levels below white paper, and lengths in the page's pixels.
_GRAIN_TILE = 8
_GRAIN_PERCENTILE, _GRAIN_PEAK = 30, 2.0  # Of the tiles' mean depths; and the deepest grain over that.
_LEAST_GRAIN, _MOST_GRAIN = 3.0, 14.0
_PLAIN_MARK = 30  # From this depth on, a mark stays although it is not writing.
_UNLIKELY, _LIKELY = 0.3, 0.7  # Probabilities of writing.
_WORD = 5  # Cells of those. The faintest parts of a word are not found as writing.
_LINES, _CLUTTER = 15, 0.2  # Cells of the light. Among print, less than this share of it is clutter.
_KNEE = 2  # A mark is kept whole from one part in so many above the faintest.
_MARK_WINDOW = 3
_HALO_WINDOW, _HALO = 7, 0.12  # Beside a stroke, this share of its depth is blur or ringing.
_FULL_INK = 190
_MOST_DEEPENING = {False: 1.5, True: 2.0}  # By whether the page is known to be a photograph.
_STRONG_COLOUR = 0.55  # Paper whose weakest channel has less than this share of its strongest.


def on_white(
    pixels: np.ndarray, light: Light, writing: np.ndarray, is_photograph: bool = False
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return uint8 pixels of shape (height, width, 1 or 3) as they would be on evenly lit white paper.

    `writing` is the probability of writing or drawing, on a grid that spans the page. Faint marks elsewhere
    on bare paper, such as stains and show-through, are cleared. So are the scraps of pale ruling, and the
    second result says where there were any.
    """
    if not light.bare.any():
        return pixels, None
    ink = ~_evenly_lit(pixels, light)
    depth = cv2.blur(most(ink), (3, 3))
    grain = _grain(depth, light)
    doubt, doubt_of_word = (
        resized(np.interp(chance, (_UNLIKELY, _LIKELY), (1, 0)).astype(np.float32), grain.shape)
        for chance in (writing, highest(writing, _WORD))
    )
    strongest = cv2.blur(highest(resized(highest(depth, 3), grain.shape), _LINES), (_LINES, _LINES))
    clutter = np.minimum(np.float32(_CLUTTER) * strongest, _PLAIN_MARK)
    faintest = grain + np.maximum(_PLAIN_MARK * doubt_of_word, clutter * doubt)
    faintest = resized(cv2.convertScaleAbs(faintest), depth.shape)
    faintest = cv2.max(faintest, cv2.convertScaleAbs(highest(depth, _HALO_WINDOW), alpha=_HALO))
    kept = cv2.divide(cv2.subtract(highest(depth, _MARK_WINDOW), faintest), faintest, scale=_KNEE * 255)
    if (dashes := find_dashes(depth, kept, grain)) is not None:
        kept[dashes] = 0
    is_filled = ~light.bare & (resized(depth, grain.shape, cv2.INTER_AREA) > grain)
    kept = cv2.max(kept, resized(is_filled.view(np.uint8) * np.uint8(255), depth.shape))
    gain = _deepening(strongest[light.bare & (doubt < 0.5)], light, is_photograph)
    if gain > 1:
        gains = cv2.blur(np.where(light.bare, np.float32(255), np.float32(255 / gain)), (5, 5))
        kept = cv2.multiply(kept, resized(cv2.convertScaleAbs(gains), depth.shape), scale=1 / 255)
    white = 255 - cv2.multiply(ink, cv2.merge([kept] * ink.shape[2]), scale=gain / 255)
    return white.reshape(pixels.shape), dashes


def _deepening(strokes: np.ndarray, light: Light, is_photograph: bool) -> float:
    """Return the factor that makes up for the flare and blur by which a camera pales the ink.

    Dim light shows that a camera was used, where nothing else does.
    """
    if not strokes.size or not (is_photograph or light.is_dim):
        return 1.0
    most_gain = _MOST_DEEPENING[is_photograph]
    return float(np.clip(_FULL_INK / max(np.percentile(strokes, 75), 1), 1, most_gain))


def _evenly_lit(pixels: np.ndarray, light: Light) -> np.ndarray:
    paper = resized(np.maximum(light.paper, 1), pixels.shape)
    usual = np.median(light.paper[light.bare][::7], axis=0)
    if usual.min() >= _STRONG_COLOUR * usual.max():
        return cv2.divide(pixels, paper, scale=255).reshape(pixels.shape)
    # A weak channel holds little but noise. And ink covers paper: divided by orange, a grey mark would turn
    # light blue, so a dark mark keeps its own colour.
    strongest = cv2.merge([most(paper)] * 3)
    even = 255 - cv2.divide(cv2.subtract(paper, pixels), strongest, scale=255)
    own = cv2.divide(pixels, strongest, scale=255)
    cover = np.clip((255 - least(even).astype(np.float32)) / 128, 0, 1) ** 2
    return cv2.blendLinear(own, even, cover, 1 - cover)


def _grain(depth: np.ndarray, light: Light) -> np.ndarray:
    """Return the depth of grain and noise on the light's grid. Dividing by a shadow deepens them."""
    tiles = resized(depth, tuple(max(1, side // _GRAIN_TILE) for side in depth.shape), cv2.INTER_AREA)
    gain = np.sqrt(255 / np.maximum(least(light.paper), 1).astype(np.float32))
    samples = (tiles / resized(gain, tiles.shape))[resized(light.bare, tiles.shape)]
    usual = _GRAIN_PEAK * np.percentile(samples, _GRAIN_PERCENTILE) if samples.size else 0
    return gain * np.float32(min(_LEAST_GRAIN + usual, _MOST_GRAIN))
