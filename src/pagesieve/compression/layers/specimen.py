"""Trying the mask at each resolution on pieces of a page's writing."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from ..raster.cells import gather
from ..raster.marks import PATCH
from ..raster.resampling import rescaled
from .detail import PATCH_LEVEL, count_in_patch
from .inkiness import INK_FROM
from .inks import paper_under, unexplained
from .masks import ink_mask, mask_bits

_SCALES = (0.25, 0.375, 0.5, 0.625, 0.75, 1, 1.25, 1.5, 2, 3)
_SOFTNESSES = (0, 0.4, 0.7)  # Pixels of blur. A resampled mask has the second at least.
_PIECE, _PIECES = 64, 12  # Pixels on a side, and how many.
_UNWRITTEN = 0.02  # How much ink counts where no writing was found.
_JAGS = 3.6  # What the errors weigh here, for steps in an edge are seen when a page is enlarged.


class Specimen:
    """Pieces from all over a page, one above the other. `softness` is the blur of the scan's edges."""

    def __init__(self, luma: np.ndarray, inkiness: np.ndarray, writing: np.ndarray, finest: float) -> None:
        share = rescaled(cv2.threshold(inkiness, INK_FROM, 255, cv2.THRESH_BINARY)[1], writing.shape)
        self._side = side = min(_PIECE, *luma.shape) // PATCH
        rows, columns = (length // side for length in share.shape)
        edges = (np.minimum(share, ~share) * (writing + _UNWRITTEN))[: rows * side, : columns * side]
        total = edges.reshape(rows, side, columns, side).sum(axis=(1, 3)).cumsum()
        chosen = total.searchsorted((np.arange(_PIECES) + 0.5) / _PIECES * total[-1])
        self._places = np.unravel_index(chosen, (rows, columns))

        luma, inkiness = (self._pieces(plane, side * PATCH) for plane in (luma, inkiness))
        plain = ink_mask(inkiness, 1)
        half = len(luma) // 2, luma.shape[1] // 2
        (paper,) = paper_under(rescaled(luma, half)[..., None], rescaled(plain, half), PATCH // 2)

        def errors(mask: np.ndarray, softness: float) -> np.ndarray:
            coverage = rescaled(mask, luma.shape, cv2.INTER_AREA)
            rest = unexplained(luma, paper, coverage, softness, (1, PATCH_LEVEL))
            return np.stack([count_in_patch(level) * each.sum(axis=0) for level, each in enumerate(rest, 1)])

        self.softness = min(_SOFTNESSES, key=lambda softness: errors(plain, softness).sum())
        self._trials = {}
        for scale in sorted({min(scale, finest) for scale in _SCALES}):
            mask = ink_mask(inkiness, scale)
            softness = self.softness if scale == 1 else max(self.softness, _SOFTNESSES[1])
            self._trials[scale] = errors(mask, softness), mask_bits(mask, (len(luma) // PATCH, side)).sum()

    def best_scale(self, weights: Sequence[np.ndarray]) -> float:
        """Return the multiple of the page's resolution at which the mask costs least."""
        own = _JAGS * np.stack([self._pieces(each, self._side) for each in weights[:PATCH_LEVEL]])
        costs = {scale: (errors * own).sum() + bits for scale, (errors, bits) in self._trials.items()}
        return min(costs, key=costs.__getitem__)

    def _pieces(self, plane: np.ndarray, side: int) -> np.ndarray:
        return gather(plane, self._places, side).reshape(-1, side)
