"""The light on a page: what bare paper would look like at every pixel.

Without its strokes a page is its *ground*: paper, times light, times whatever is printed in areas.
The ground is cut into `patches`, each of which is bare paper or a *fill*, such as a coloured cell.
On bare paper the light is the ground itself, so it follows a hard shadow. Under a fill it is interpolated.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ._planes import (
    closed,
    continued,
    grown,
    highest,
    least,
    luma,
    most,
    opened,
    reduced,
    resized,
    spread,
)
from .patches import Patches, paper_patches

# Lengths are in pixels of a copy whose area is at most this side squared.
_SIDE = 800
_WIDEST_STROKE = 9
_WIDEST_BAR = 41
_LINE = 15  # A window of which a line of writing covers less than half.

# Ratios of light are taken as differences of logarithms, so many steps to a factor of e.
_STEPS, _FLARE = 80, 12
_LOGARITHM = np.rint(_STEPS * np.log1p(np.arange(256) / _FLARE)).astype(np.uint8)
_FLAT = 2  # Steps within 3x3 pixels.
_ROUGHNESS_OF_INK = 0.12  # Of its depth: what a felt pen's bar may vary by, and still be one patch.
_DARK_BAR = 48  # Steps. What is narrow and this dark is ink, however blurred.
_DEEPEST_SHADOW = 115  # Steps: a quarter of the light.
# No light changes the paper's colour by more than so many steps, and this share of the shadow's depth.
_CAST, _CAST_OF_SHADOW = 26, 0.4
_LIGHT_LETTERS, _NOISE, _DARKEST_PAPER = 25, 6, 60  # Grey levels. Darker paper shows itself by its writing.
_REVERSED = 4  # A panel has so many times as much light writing as dark.
_NO_LETTERS, _FAINT_LETTERS = 0.5, 8.0  # Mean squared heights.
_MOSTLY_DRAWN = 0.75  # Of a patch.
_DIM = 215  # A grey level.
_LEAST_PAPER = 0.03  # Of the page.


@dataclass(frozen=True, eq=False)
class Light:
    """On a grid that spans the page: `paper`, uint8 with the page's channels, and two masks.

    The paper is `bare` where nothing but strokes lies on it. Where it is `reversed`, strokes are light.
    """

    paper: np.ndarray
    bare: np.ndarray
    reversed: np.ndarray

    @property
    def is_dim(self) -> bool:
        """Whether the paper is far from white, as it is before a camera and never on a page born digital."""
        return bool(self.bare.any() and np.median(most(self.paper)[self.bare][::7]) <= _DIM)

    @staticmethod
    def even(channels: int, is_reversed: np.ndarray | None = None) -> Light:
        """Return the light that changes nothing."""
        is_reversed = np.zeros((1, 1), bool) if is_reversed is None else is_reversed
        paper = np.full((*is_reversed.shape, channels), 255, np.uint8)
        return Light(paper, np.zeros_like(is_reversed), is_reversed)


def find_light(pixels: np.ndarray, photographs: np.ndarray, drawings: np.ndarray) -> Light:
    """Estimate the light on uint8 pixels of shape (height, width, 1 or 3).

    `photographs` and `drawings` are bool grids that span the page. A page without light paper, such as a
    negative, is taken to be evenly lit by white.
    """
    small = reduced(pixels, min(1, _SIDE / np.sqrt(pixels.shape[0] * pixels.shape[1])))
    lighter, darker = _letters(luma(small))
    is_reversed = lighter > _REVERSED * darker + _FAINT_LETTERS
    ground = _ground(small, is_reversed)
    levels = cv2.LUT(cv2.medianBlur(ground, 5), _LOGARITHM).reshape(ground.shape)
    depth = closed(least(levels), _WIDEST_BAR) - least(levels)
    is_flat = ~grown(most(spread(levels, 3)) > _FLAT + np.float32(_ROUGHNESS_OF_INK) * depth, 2)
    patches = Patches(levels, is_flat)

    # The sheet is the patch with most light and writing, which the scanner's lid or a desk may enclose.
    outside_photographs = ~resized(photographs, small.shape)
    weights = outside_photographs * (luma(ground) / np.float32(255)) ** 2 * (1 + np.sqrt(darker))
    main = int(patches.sum(weights + 1e-9).argmax())
    is_main = patches.numbers == main
    usual = np.median(levels[is_main][::7], axis=0)
    is_like_main = most(np.abs(levels - usual.astype(np.float32))) < _CAST
    is_negative = lighter[is_like_main].sum() > _REVERSED * (darker[is_like_main] + _NO_LETTERS).sum()
    if is_negative or (usual.max() < _LOGARITHM[_DARKEST_PAPER] and darker[is_main].mean() < _NO_LETTERS):
        return Light.even(small.shape[2], is_reversed)

    is_panel = patches.mean(lighter) > _REVERSED * (patches.mean(darker) + _NO_LETTERS)
    bare = outside_photographs & ~patches.drawn(is_panel) & ~is_reversed & _could_be_lit_paper(levels, usual)
    # Soft shading in a drawing is its own, unless it comes in from the paper round it, as a penumbra does.
    is_drawn = resized(drawings, small.shape)
    is_shaded = is_drawn & ~is_flat & patches.drawn(patches.mean(is_drawn) > _MOSTLY_DRAWN)
    bare &= (depth < _DARK_BAR) & ~is_shaded
    bare &= patches.drawn(paper_patches(patches, levels, main, bare))
    bare = ~grown(~bare, 5)
    if bare.mean() < _LEAST_PAPER:
        return Light.even(small.shape[2], is_reversed)
    paper = cv2.blur(ground, (3, 3)).reshape(ground.shape)
    return Light(cv2.convertScaleAbs(continued(paper, bare)).reshape(ground.shape), bare, is_reversed)


def _letters(grey: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean squared height of the light and of the dark strokes round each pixel."""
    usual, window = cv2.medianBlur(grey, _LINE), 2 * _LINE + 1
    above = cv2.subtract(grey, cv2.max(usual, opened(grey, _WIDEST_STROKE)))
    below = cv2.subtract(cv2.min(usual, closed(grey, _WIDEST_STROKE)), grey)
    lighter, darker = (
        cv2.blur(np.square(np.maximum(part, _NOISE) - _NOISE, dtype=np.float32), (window, window)).clip(0)
        for part in (above, below)
    )
    # The paper beside a panel is as light as the panel's letters, and is not their ground.
    return lighter * (highest(grey, window) - usual > _LIGHT_LETTERS), darker


def _ground(small: np.ndarray, is_reversed: np.ndarray) -> np.ndarray:
    grey = luma(small)
    around = closed(grey, _WIDEST_STROKE)
    # On coloured paper a stroke may be the lighter of the two in one channel, so it is blacked out first.
    ground = closed(small * (around - grey <= around // 8)[..., None], _WIDEST_STROKE)
    if is_reversed.any():
        cv2.copyTo(cv2.medianBlur(small, _LINE), grown(is_reversed, _LINE).view(np.uint8), ground)
    return ground


def _could_be_lit_paper(levels: np.ndarray, usual: np.ndarray) -> np.ndarray:
    below = usual.astype(np.float32) - levels
    depth = least(below)
    return (depth < _DEEPEST_SHADOW) & (most(below) - depth < _CAST + _CAST_OF_SHADOW * np.abs(depth))
