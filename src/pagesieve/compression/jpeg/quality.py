"""From a quality for text and one for pictures to quantisation tables and the price of a bit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...features.pixel_blocks import BLOCK_PIXELS
from .layout import Content, Units

LARGEST_STEP = 255
# The flat step that gives about the bytes of libjpeg's quality 50 on pages, and how it follows
# libjpeg's scale factor.
_STEP_AT_50 = 24.0
_STEP_EXPONENT = 0.75
# Squared error that one bit is worth, in squared steps.
_PRICE = 0.1
# Paper has nothing to lose but its grain.
_PAPER_COARSENESS = 1.5
# Text is read by its luma; a picture needs its colours about as much.
_TEXT_CHROMA_COARSENESS = 2.2
_PICTURE_CHROMA_COARSENESS = 1.2
# A DC step of 8 is one grey level. Beside coarse AC steps luma takes twice that, which keeps flat
# areas within one level. Black and white stay exact with both.
_EXACT_DC_STEP = 8
_COARSE_STEP = 24


def step_of_quality(quality: int) -> float:
    """Return the flat quantisation step that stands for a quality on libjpeg's scale of 1 to 100."""
    scale = 50 / quality if quality < 50 else 2 - quality / 50
    return max(_STEP_AT_50 * scale**_STEP_EXPONENT, 1.0)


@dataclass(frozen=True)
class Coarseness:
    """The step at which text, and at which pictures, would be quantised if each had its own table."""

    text: float
    picture: float

    def times(self, factor: float) -> Coarseness:
        """Return both made coarser by one factor."""
        return Coarseness(self.text * factor, self.picture * factor)

    def steps_and_prices(self, units: Units) -> tuple[np.ndarray, np.ndarray]:
        """Return the steps by [table, zigzag position] and the prices by [table, content]."""
        # A subsampled chroma value stands for several pixels, so its error counts that many times.
        chroma = 1 / units.subsampling
        wanted = np.empty((2, len(Content)))
        wanted[:, Content.TEXT] = self.text, self.text * chroma * _TEXT_CHROMA_COARSENESS
        wanted[:, Content.PICTURE] = self.picture, self.picture * chroma * _PICTURE_CHROMA_COARSENESS
        wanted[:, Content.PAPER] = _PAPER_COARSENESS * wanted[:, [Content.TEXT, Content.PICTURE]].max(axis=1)
        present = [kind for kind in (Content.TEXT, Content.PICTURE) if (units.content == int(kind)).any()]
        flat = np.rint(wanted[:, present or [Content.TEXT]].min(axis=1)).clip(1, LARGEST_STEP).astype(int)
        steps = np.repeat(flat[:, None], BLOCK_PIXELS, axis=1)
        steps[:, 0] = np.minimum(flat, _EXACT_DC_STEP)
        if flat[0] >= _COARSE_STEP:
            steps[0, 0] *= 2
        return steps, _PRICE * wanted**2
