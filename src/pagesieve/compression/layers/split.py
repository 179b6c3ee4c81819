"""From a page and its labels to layers: each area takes the cheapest form that passes the check."""

from __future__ import annotations

import math

import numpy as np
from PIL import Image

from ..cells import grown, padded_pixels
from .analysis import Analysis
from .coding import code_jpeg, code_mask
from .draft import Draft
from .model import Layer, LayeredPage
from .quality import Quality

_ROUNDS, _THRIFTY_ROUNDS = 8, 3  # After the thrifty ones, what still fails gets the dearest form at once.
_NARROWEST, _SLIVER_STEP = 16, 6  # A narrower page has no paper to tell ink from, and is one fine JPEG.


def bilevel_page(black: np.ndarray, mask_codec: str) -> LayeredPage:
    """Return a black-and-white page as one exact layer."""
    height, width = black.shape
    return LayeredPage(
        width, height, True, (Layer("page", code_mask(black, mask_codec), (0, 0, width, height)),)
    )


class Splitter:
    """Splits one page, at as many qualities as are asked for.

    `labels` holds values of `Label`. `finest_mask` bounds the mask's resolution, as a multiple of the page's.
    """

    def __init__(self, image: Image.Image, labels: np.ndarray, finest_mask: float = math.inf) -> None:
        self._page, self._finest_mask = Analysis(padded_pixels(image), labels), finest_mask
        self._shape = image.height, image.width, self._page.pixels.shape[2]

    def split(self, quality: Quality, mask_codec: str) -> LayeredPage:
        """Return the page as layers, with what the check says of them."""
        height, width, channels = self._shape
        if min(height, width) < _NARROWEST:
            image = code_jpeg(self._page.pixels[:height, :width], _SLIVER_STEP, subsample=False)
            return LayeredPage(width, height, channels == 1, (Layer("page", image, (0, 0, width, height)),))
        judge = self._page.judge
        draft = Draft(self._page, quality, self._page.specimen.mask_scale(quality, self._finest_mask))
        findings = judge.examine(draft.shown)
        for number in range(_ROUNDS if quality.keeps_marks else 0):
            if findings.harm.max() < quality.most_harm:
                break
            changed = draft.mend(findings, insist=number >= _THRIFTY_ROUNDS)
            findings = judge.examine(draft.shown, findings, grown(changed))
        doubts = findings.doubts(self._shape)
        return LayeredPage(
            width, height, channels == 1, draft.layers(mask_codec), doubts, findings.is_spoiled
        )
