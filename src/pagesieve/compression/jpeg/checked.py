"""Segmented JPEG under the check of legibility: a block is coded as finely as the marks in it need."""

from __future__ import annotations

import io
from collections.abc import Callable

import numpy as np
from PIL import Image

from ...features.pixel_blocks import BLOCK
from ...page import Page
from ..legibility import Findings, Judge, Planes
from ..raster.cells import CELL, cell_shape, padded_pixels, to_pixels

Encoder = Callable[[np.ndarray], bytes]  # From each block's largest step, by [table, row, column].

_STEP_OF_HEIGHT = 0.42
_LEAST_HEIGHT = 2.2  # Times the faintest mark; a finer step would only keep noise.
_ROUNDS = 3
_TIGHTENING = 0.7


def encode_legibly(page: Page, labels: np.ndarray, encode: Encoder) -> tuple[bytes, Findings]:
    """Return the file that spoils least, of a few in which the blocks that failed get ever finer."""
    original = Planes.of(padded_pixels(page.image))
    judge = Judge.of_labelled(original, labels)
    blocks = cell_shape(page.shape, BLOCK)

    def in_blocks(cells: np.ndarray) -> np.ndarray:
        return to_pixels(cells, blocks, CELL // BLOCK)

    def attempt(heights: np.ndarray) -> tuple[bytes, Findings]:
        data = encode(_STEP_OF_HEIGHT * np.maximum(heights, _LEAST_HEIGHT * in_blocks(judge.attention.floor)))
        shown = Image.open(io.BytesIO(data)).convert("RGB" if original.chroma else "L")
        return data, judge.examine(Planes.of(padded_pixels(shown)).part)

    heights = judge.attention.stroke_heights()[:, : blocks[0], : blocks[1]]
    data, findings = attempt(heights)
    for _ in range(1, _ROUNDS):
        if not findings.is_spoiled:
            break
        # A fault at the finest scale is the luma's.
        failing = np.stack([in_blocks(findings.failing), in_blocks(findings.failing & ~findings.is_fine)])
        heights = np.where(failing, _TIGHTENING * np.minimum(heights, in_blocks(findings.height)), heights)
        finer, left = attempt(heights)
        if left.harm.sum() >= findings.harm.sum():
            break
        data, findings = finer, left
    return data, findings
