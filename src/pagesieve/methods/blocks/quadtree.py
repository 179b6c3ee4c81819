"""The report's recursive wavelet classifier: quarter a square until Li and Gray's Delta is decisive."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...features.distributions import block_distributions, delta_score, haar_details
from ...features.pixel_blocks import BLOCK
from .parameters import BlockOptions, Thetas

_ORTHONORMAL_SQUARE = 4  # `haar_details` gives twice the orthonormal coefficients.
_LARGEST_SQUARE = 1 << 14  # The limit of `block_distributions`; a larger square is simply quartered.


def level_count(shape: tuple[int, ...]) -> int:
    """Return how many sizes of square there are, from one block up to one that covers the page."""
    return ((max(shape) - 1) // BLOCK).bit_length() + 1


def square_sums(values: np.ndarray, side: int) -> np.ndarray:
    """Add up a grid over squares; those of the last row and column may be smaller."""
    rows, columns = (np.arange(0, length, side) for length in values.shape)
    return np.add.reduceat(np.add.reduceat(values, columns, axis=1, dtype=float), rows, axis=0)


def recursive_delta(grey: np.ndarray, thetas: Sequence[Thetas], options: BlockOptions) -> np.ndarray:
    """Return, for each 8x8 block, Delta of the square at which the recursion stopped; 0 for background."""
    details = haar_details(grey)
    energy = square_sums(np.square(details, dtype=np.int32).sum(axis=0), BLOCK // 2) / _ORTHONORMAL_SQUARE
    samples = len(details) * square_sums(np.ones(details.shape[1:], np.uint8), BLOCK // 2)

    # All squares of one size are judged together; NaN marks those that are still open.
    result = np.full((1, 1), np.nan)
    for level in reversed(range(level_count(grey.shape))):
        variance = square_sums(energy, 2**level) / square_sums(samples, 2**level)
        result = result.repeat(2, axis=0).repeat(2, axis=1)[: variance.shape[0], : variance.shape[1]]
        result[np.isnan(result) & (variance <= options.background_variance)] = 0
        if not np.isnan(result).any() or BLOCK << level > _LARGEST_SQUARE:
            continue
        ranges = thetas[min(level, len(thetas) - 1)]
        delta = delta_score(
            *block_distributions(details, BLOCK << level, bin_radius=options.bin_radius),
            chi_square_range=ranges.chi_square,
            discreteness_range=ranges.discreteness,
        )
        decided = np.isnan(result) & ((np.minimum(delta, 1 - delta) <= options.decisive) | (level == 0))
        result[decided] = delta[decided]
    return result.astype(np.float32)
