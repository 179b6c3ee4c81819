"""Compiling the coders in a spare process, while the first page is still on its way to them."""

from __future__ import annotations

import numpy as np

from ..codecs.jbig2 import encode_jbig2
from ..layers.tones import as_wavelets
from ..legibility.comparing import compare, contrast_at
from ..raster.cells import CELL


def compile_coders() -> None:
    """Run the kernels that a page meets last, in the order in which it meets them."""
    plane = np.eye(CELL, dtype=np.uint8) * np.uint8(255)
    as_wavelets([plane], [[np.ones((1, 1), np.float32)] * 2])
    encode_jbig2(plane)
    found = compare(plane, plane, np.zeros((1, 1), np.uint8), np.s_[0:CELL, 0:CELL], with_changes=True)
    contrast_at(plane, found.rows, found.columns, 1)
