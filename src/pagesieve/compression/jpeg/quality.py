"""From a quality for text and one for pictures to quantisation tables and each block's own step."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import cv2
import numpy as np

from ...features.pixel_blocks import BLOCK, block_range, pad_to_multiple
from ...segmentation import Label
from ..raster.cells import cell_maxima
from .entropy import ZIGZAG
from .layout import Units, in_units

LARGEST_STEP = 255
# The flat step that gives about the bytes of libjpeg's quality 50 on pages, and how it follows
# libjpeg's scale factor.
_STEP_AT_50 = 24.0
_STEP_EXPONENT = 0.75
# Paper has nothing to lose but its grain.
_PAPER_COARSENESS = 1.5
# Text is read by its luma; a picture needs its colours about as much.
_TEXT_CHROMA_COARSENESS = 2.2
_PICTURE_CHROMA_COARSENESS = 1.2
# A DC step of 8 is one grey level. Beside coarse AC steps luma takes twice that, which keeps flat
# areas within one level. Black and white stay exact with both.
_EXACT_DC_STEP = 8
_COARSE_STEP = 24
# A background block holds a mark that the segmenter missed if its pixels span this many times the
# paper's grain, within these bounds in grey levels.
_MARK_OVER_GRAIN = 3
_MARK_RANGE = (12, 48)
# Black print begins to suffer at this step. Only beyond it do faint marks give way, in proportion.
_STRAIN = 100.0
_TABLE_OVER_LIMIT = 1.8  # A block's low price makes up for a table that is this much too coarse.
_FAINT_BLOCKS, _FAINT_SHARE = 40, 0.06  # The table suits all but so many of the faintest.
# Faint marks live in the low frequencies, so the table may rise from their step like this.
_RISE = np.interp(np.add.outer(np.arange(BLOCK), np.arange(BLOCK)), (1, 4, 8, 14), (1, 1.3, 2.5, 6)).ravel()[
    ZIGZAG
]


class Content(IntEnum):
    """What decides a block's quality. A block of mixed content takes the highest value."""

    PAPER = 0
    PICTURE = 1
    TEXT = 2


def step_of_quality(quality: int) -> float:
    """Return the flat quantisation step that stands for a quality on libjpeg's scale of 1 to 100."""
    scale = 50 / quality if quality < 50 else 2 - quality / 50
    return max(_STEP_AT_50 * scale**_STEP_EXPONENT, 1.0)


def block_content(luma: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return the `Content` of each 8x8 block."""
    of_label = np.full(256, Content.PICTURE, np.uint8)
    of_label[[Label.BACKGROUND, Label.TEXT]] = Content.PAPER, Content.TEXT
    content = cell_maxima(cv2.LUT(labels, of_label), BLOCK)
    paper, spread = content == int(Content.PAPER), block_range(luma)
    if paper.any():
        least = np.clip(_MARK_OVER_GRAIN * np.median(spread[paper]), *_MARK_RANGE)
        content[paper & (spread >= least)] = Content.TEXT
    return content


class Demands:
    """Each block's content, and the largest step that the marks in it bear, by [unit, block in it].

    `content` is given by [row, column] of luma blocks, and `limits` by [table, row, column].
    """

    def __init__(self, units: Units, content: np.ndarray, limits: np.ndarray) -> None:
        content, luma, chroma = (
            in_units(pad_to_multiple(blocks, units.subsampling)[..., None], units.subsampling)[..., 0]
            for blocks in (content, *limits)
        )
        chroma_blocks = units.pixels.shape[1] - units.luma_blocks
        self.tables = units.tables
        self.chroma_step = 1 / units.subsampling  # A subsampled value's error counts for several pixels.
        self.content = np.hstack([content, *[content.max(axis=1, keepdims=True)] * chroma_blocks])
        self.limits = np.hstack(
            [luma, *[chroma.min(axis=1, keepdims=True) * self.chroma_step] * chroma_blocks]
        )
        self.present = [kind for kind in (Content.TEXT, Content.PICTURE) if (content == int(kind)).any()]
        rank = min(max(_FAINT_BLOCKS, round(_FAINT_SHARE * np.isfinite(luma).sum())), luma.size - 1)
        self.faintest = np.array(
            [np.partition(blocks, rank, axis=None)[rank] for blocks in (luma, chroma * self.chroma_step)]
        )


@dataclass(frozen=True)
class Coarseness:
    """The step at which text, and at which pictures, would be quantised if each had its own table."""

    text: float
    picture: float

    def times(self, factor: float) -> Coarseness:
        """Return both made coarser by one factor."""
        return Coarseness(self.text * factor, self.picture * factor)

    def steps(self, demands: Demands) -> np.ndarray:
        """Return the quantiser steps by [table, zigzag position]."""
        flat = self._wanted(demands)[:, demands.present or [Content.TEXT]].min(axis=1)
        for_marks = np.outer(_TABLE_OVER_LIMIT * demands.faintest * self._strain, _RISE)
        steps = np.rint(np.minimum(flat[:, None], for_marks)).clip(1, LARGEST_STEP).astype(int)
        steps[:, 0] = np.minimum(steps[:, 1], _EXACT_DC_STEP)
        if steps[0, 1] >= _COARSE_STEP:
            steps[0, 0] *= 2
        return steps

    def of_blocks(self, demands: Demands, units: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the step that each block of these units would have if it had a table of its own."""
        wanted = self._wanted(demands).astype(np.float32)[demands.tables, demands.content[units]]
        return np.minimum(wanted, demands.limits[units] * np.float32(self._strain))

    @property
    def _strain(self) -> float:
        return max(1.0, self.text / _STRAIN)

    def _wanted(self, demands: Demands) -> np.ndarray:
        wanted = np.empty((2, len(Content)))
        wanted[:, Content.TEXT] = self.text, self.text * demands.chroma_step * _TEXT_CHROMA_COARSENESS
        wanted[:, Content.PICTURE] = (
            self.picture,
            self.picture * demands.chroma_step * _PICTURE_CHROMA_COARSENESS,
        )
        wanted[:, Content.PAPER] = _PAPER_COARSENESS * wanted[:, [Content.TEXT, Content.PICTURE]].max(axis=1)
        return wanted
