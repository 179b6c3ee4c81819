"""Li and Gray, "Text and picture segmentation by the distribution analysis of wavelet coefficients" (1998).

Its picture class is `Label.PHOTO`. Its text class takes in tables and graphs, so nothing is `Label.GRAPHIC`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..features.distributions import delta_score
from ..models.store import NonNegative, Share, load_parameters
from .context.boundaries import refine_boundaries
from .context.cleaning import clean_cells
from .context.parameters import CELL, SharedParameters
from .context.sheet import BACKGROUND, PHOTO, TEXT, UNDETERMINED, BlockMethod, Sheet, beside, subdivide

BLOCK = 32
SUB_BLOCK = 16
SAMPLES = ("block", "sub_block", "merged")


@dataclass(frozen=True)
class WaveletParameters(SharedParameters):
    """The thresholds are the paper's. It gives no thetas; these are where fitting starts."""

    # T1, T2 and T0, then T'1, T'2 and T'0.
    picture_below: Share = 0.15
    text_above: Share = 0.85
    merged_split: Share = 0.6
    sub_block_picture_below: Share = 0.15
    sub_block_text_above: Share = 0.85
    sub_block_split: Share = 0.6

    # The thetas, for each size of sample, as both features depend on it.
    block_chi_square_low: NonNegative = 1.5
    block_chi_square_high: NonNegative = 6.0
    block_discreteness_low: Share = 0.15
    block_discreteness_high: Share = 0.5
    sub_block_chi_square_low: NonNegative = 1.5
    sub_block_chi_square_high: NonNegative = 6.0
    sub_block_discreteness_low: Share = 0.3
    sub_block_discreteness_high: Share = 0.7
    merged_chi_square_low: NonNegative = 1.5
    merged_chi_square_high: NonNegative = 6.0
    merged_discreteness_low: Share = 0.1
    merged_discreteness_high: Share = 0.5

    def __post_init__(self) -> None:
        for sample in SAMPLES:
            for feature in ("chi_square", "discreteness"):
                low, high = self.thetas(sample, feature)
                if low >= high:
                    raise ValueError(f"{sample}_{feature}_low must be less than {sample}_{feature}_high")
        if self.picture_below > self.text_above or self.sub_block_picture_below > self.sub_block_text_above:
            raise ValueError("picture_below must not be more than text_above, for blocks and for sub-blocks")

    def thetas(self, sample: str, feature: str) -> tuple[float, float]:
        """Return the range over which a feature raises Delta."""
        return getattr(self, f"{sample}_{feature}_low"), getattr(self, f"{sample}_{feature}_high")


def classify(sheet: Sheet, parameters: WaveletParameters) -> np.ndarray:
    """Return the cells after the paper's steps, and after our own two that make regions of blocks."""
    blocks = _classify_blocks(sheet, parameters)
    sub_blocks = np.where(
        subdivide(blocks == UNDETERMINED), _classify_sub_blocks(sheet, blocks, parameters), subdivide(blocks)
    )
    if parameters.refine:
        sub_blocks[sheet.flat(SUB_BLOCK, parameters) & (sub_blocks == TEXT)] = BACKGROUND
    cells = subdivide(sub_blocks, SUB_BLOCK // CELL)
    refine_boundaries(cells, sheet, SUB_BLOCK, parameters)
    return clean_cells(cells, sheet, parameters)


def first_pass(sheet: Sheet, parameters: WaveletParameters) -> np.ndarray:
    """Return the cells before undetermined blocks are divided: the middle of the paper's figure 2."""
    return subdivide(_classify_blocks(sheet, parameters), BLOCK // CELL)


def load(name: str, model: Path | None, options: Mapping[str, object]) -> BlockMethod[WaveletParameters]:
    """Return the method."""
    parameters = load_parameters(WaveletParameters, name, model, options)
    return BlockMethod(parameters, BLOCK, classify, first_pass)


def _classify_blocks(sheet: Sheet, parameters: WaveletParameters) -> np.ndarray:
    """Steps 2 to 3c, for all blocks, so that step 3d sees every neighbour."""
    delta = _delta(sheet.distributions(BLOCK, parameters), "block", parameters)
    rules = [sheet.flat(BLOCK, parameters), delta < parameters.picture_below, delta > parameters.text_above]
    return np.select(rules, [BACKGROUND, PHOTO, TEXT], UNDETERMINED).astype(np.uint8)


def _classify_sub_blocks(sheet: Sheet, blocks: np.ndarray, parameters: WaveletParameters) -> np.ndarray:
    """Step 3d."""
    delta = _delta(sheet.distributions(SUB_BLOCK, parameters), "sub_block", parameters)
    merged = _delta(sheet.distributions(BLOCK, parameters, merged=True), "merged", parameters)
    on_boundary = subdivide(beside(blocks == TEXT) & beside(blocks == PHOTO))
    picture_by_context = np.where(
        on_boundary, delta < parameters.sub_block_split, subdivide(merged < parameters.merged_split)
    )
    rules = [
        sheet.flat(SUB_BLOCK, parameters),
        delta < parameters.sub_block_picture_below,
        delta > parameters.sub_block_text_above,
        picture_by_context,
    ]
    return np.select(rules, [BACKGROUND, PHOTO, TEXT, PHOTO], TEXT).astype(np.uint8)


def _delta(features: tuple[np.ndarray, np.ndarray], sample: str, parameters: WaveletParameters) -> np.ndarray:
    return delta_score(
        *features,
        chi_square_range=parameters.thetas(sample, "chi_square"),
        discreteness_range=parameters.thetas(sample, "discreteness"),
    )
