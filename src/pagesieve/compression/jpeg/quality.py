"""From a quality for text and one for pictures to quantisation tables and the price of a bit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...features.pixel_blocks import BLOCK_PIXELS
from .layout import Content, Units

LARGEST_STEP = 255
# The flat step that gives about the bytes of libjpeg's quality 50 on pages, and how it follows
# libjpeg's scale factor.
_STEP_AT_50 = 30.0
_STEP_EXPONENT = 0.75
# Squared error that one bit is worth, in squared steps.
_PRICE = 0.12
# Paper has nothing to lose but its grain.
_PAPER_COARSENESS = 1.5
_CHROMA_COARSENESS = 1.4
# A DC step of 8 is one grey level, so every flat area keeps its exact shade.
_LARGEST_DC_STEP = 8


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
        wanted = np.empty(len(Content))
        wanted[[Content.TEXT, Content.PICTURE]] = self.text, self.picture
        wanted[Content.PAPER] = _PAPER_COARSENESS * max(self.text, self.picture)
        # A subsampled chroma value stands for several pixels, so its error counts that many times.
        by_table = np.array([1, _CHROMA_COARSENESS / units.subsampling])
        present = [wanted[kind] for kind in (Content.TEXT, Content.PICTURE) if (units.content == kind).any()]
        finest = min(present, default=self.picture)
        flat = np.rint(finest * by_table).clip(1, LARGEST_STEP).astype(np.int64)
        steps = np.repeat(flat[:, None], BLOCK_PIXELS, axis=1)
        steps[:, 0] = np.minimum(flat, _LARGEST_DC_STEP)
        return steps, _PRICE * np.outer(by_table, wanted) ** 2
