"""Black-and-white pages: exact, and at lower resolutions as a budget's last resort."""

from __future__ import annotations

from functools import partial

import cv2
import numpy as np

from ..coded.model import Layer, LayeredPage
from ..raster.resampling import highest, resize
from .coding import code_mask
from .quality import COARSEST, Quality, ladder

_SCALES = (1, 0.7, 0.5, 0.35, 0.25)
_LEAST_DPI = 70
_FAINTEST = 40  # Of 255: the least share of a reduced pixel that a line of one pixel leaves black.


def bilevel_versions(black: np.ndarray, dpi: float, mask_codec: str, budget: int | None) -> list[LayeredPage]:
    """Return the exact page and, under a budget, smaller ones that come after every other page's."""
    if budget is None:
        return [_version(black, mask_codec, Quality(0, 1))]
    qualities = [
        Quality(COARSEST / scale, scale) for scale in _SCALES if scale == 1 or scale * dpi >= _LEAST_DPI
    ]
    return ladder(qualities, partial(_version, black, mask_codec), budget)


def _version(black: np.ndarray, mask_codec: str, quality: Quality) -> LayeredPage:
    height, width = black.shape
    if quality.mask_scale < 1:
        shape = tuple(max(1, round(side * quality.mask_scale)) for side in black.shape)
        share = resize(black * np.uint8(255), shape, cv2.INTER_AREA)
        # A fixed threshold would erase thin strokes.
        black = share >= np.maximum(cv2.convertScaleAbs(highest(share, 3), alpha=0.5), _FAINTEST)
    layer = Layer("page", code_mask(black, mask_codec), (0, 0, width, height))
    return LayeredPage(width, height, True, (layer,), coarseness=quality.coarseness)
