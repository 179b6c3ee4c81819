"""Comparing the composed page with the original, cell by cell."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..._jit import kernel
from .cells import CELL, touched_cells
from .resampling import lowest, resize
from .separation import Separation

# Each pixel beyond the tolerance adds its squared error, in squared tolerances, less one.
# A cell fails from this sum: a line across it at 1.25 tolerances, or a speck of four pixels at 1.75.
_PAPER_LIMIT = 8
# Wrong ink is still legible, and its repair costs the sharp edge; so it must be more wrong.
_INK_LIMIT = 24
_INK_TOLERANCE = 1.5
_AREA_TOLERANCE = 0.5
# How much ink the original may hold, as a multiple of the local ink colour, without counting as wrong.
# At an edge any mixture is right, and the middle of a thin stroke is darker than its mean.
_SOLID_RANGE, _EDGE_RANGE = (0.8, 1.3), (-0.2, 1.8)
_NO_INK = 0.25  # Ink on less than this is a faint mark that took the colour of a strong neighbour.
_CROWD_WINDOW, _CROWD_SHARE = 5, 0.45  # In cells, and of the cells in that square.
_PAPER, _INK, _SQUARED = range(3)


@dataclass(frozen=True, eq=False)
class Faults:
    """For each cell: whether the paper lost a mark, whether the ink is wrong, and the mean squared error."""

    paper: np.ndarray
    ink: np.ndarray
    squared_error: np.ndarray


def find_faults(
    pixels: np.ndarray,
    under: np.ndarray,
    ink: np.ndarray,
    separation: Separation,
    pictures: np.ndarray,
    tolerance: float,
) -> Faults:
    """Check a page made of `ink`, through the separation's mask, on `under`. Both may be of any size.

    The cells in `pictures` have no paper to be wrong.
    """
    under, ink = (resize(layer, pixels.shape) for layer in (under, ink))
    coverage = separation.coverage
    sums = cell_errors(pixels, under, ink, coverage, lowest(coverage, 3), separation.fringe, float(tolerance))
    paper, ink = (sums[_PAPER] > _PAPER_LIMIT) & ~pictures, sums[_INK] > _INK_LIMIT
    squared_error = sums[_SQUARED] / CELL**2
    # A cell that is all ink has no edge to excuse its error.
    ink |= ~touched_cells(~coverage) & (squared_error > (_AREA_TOLERANCE * tolerance) ** 2)
    # Where many cells fail there is a picture that the labels missed, and a patchwork would show.
    crowded = cv2.blur((paper | ink).astype(np.float32), (_CROWD_WINDOW,) * 2) > _CROWD_SHARE
    return Faults(paper, ink | (crowded & ~pictures), squared_error)


@kernel
def cell_errors(
    pixels: np.ndarray,
    under: np.ndarray,
    ink: np.ndarray,
    coverage: np.ndarray,
    core: np.ndarray,
    fringe: np.ndarray,
    tolerance: float,
) -> np.ndarray:
    """Sum for each cell the excess error outside the fringe, that inside it, and the squared error."""
    height, width, channels = pixels.shape
    sums = np.zeros((3, -(-height // CELL), -(-width // CELL)))
    per_paper_tolerance = 1 / (channels * tolerance**2)
    per_ink_tolerance = per_paper_tolerance / _INK_TOLERANCE**2
    for y in range(height):
        for column in range(sums.shape[2]):
            paper_excess = ink_excess = squared = 0.0
            for x in range(column * CELL, min(width, (column + 1) * CELL)):
                # With the paper as origin: products of the original's colour and the ink's.
                own = shared = inks = 0
                for channel in range(channels):
                    own += (np.int64(pixels[y, x, channel]) - under[y, x, channel]) ** 2
                if not fringe[y, x]:
                    squared += own
                    paper_excess += max(0.0, own * per_paper_tolerance - 1)
                    continue
                for channel in range(channels):
                    paper = np.int64(under[y, x, channel])
                    shared += (pixels[y, x, channel] - paper) * (ink[y, x, channel] - paper)
                    inks += (ink[y, x, channel] - paper) ** 2
                shown = coverage[y, x] / 255
                squared += own - 2 * shown * shared + shown * shown * inks
                held = shared / max(inks, 1)
                is_strict = core[y, x] == 255 or (coverage[y, x] == 255 and held < _NO_INK)
                least, most = _SOLID_RANGE if is_strict else _EDGE_RANGE
                best = min(max(held, least), most)
                ink_excess += max(0.0, (own - 2 * best * shared + best * best * inks) * per_ink_tolerance - 1)
            sums[_PAPER, y // CELL, column] += paper_excess
            sums[_INK, y // CELL, column] += ink_excess
            sums[_SQUARED, y // CELL, column] += squared / channels
    return sums
