"""Compiling the coders in a spare process, while the first page is still on its way to them."""

from __future__ import annotations

import numpy as np

from .cells import CELL
from .jbig2 import encode_jbig2
from .jpeg.layout import arrange
from .jpeg.trellis import bit_costs, quantize
from .layers.coding import code_units, steps_of
from .legibility.comparing import compare, contrast_at


def compile_coders() -> None:
    """Run the kernels that a page meets last, in the order in which it meets them."""
    plane = np.eye(CELL, dtype=np.uint8)
    units, steps = arrange([plane], 1), steps_of(1, subsampled=False)
    code_units(
        quantize(units, steps, np.ones(units.pixels.shape[:2]), bit_costs()), units, steps, plane.shape
    )
    found = compare(plane, plane, np.zeros((1, 1), np.uint8), np.s_[0:CELL, 0:CELL], with_changes=True)
    contrast_at(plane, found.rows, found.columns, 1)
    encode_jbig2(plane)
