"""A page weighed at one quality: the mask that it might get, and what that would gain in each place."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..raster.planes import Planes
from .choosing import Candidate
from .inkiness import inkiness_of
from .masks import ink_mask
from .quality import Quality
from .specimen import Specimen
from .weights import Maps, Reading, Weights

_LARGE_PAGE = 2_900_000  # Pixels. From here on a spot has 4 on a side, and not 2.
_MOST_MASK_PIXELS = 14_000_000  # For a mask that is finer than its page.


@dataclass(frozen=True, eq=False)
class Draft:
    """All that a repair does not change. `masked` has the weights beside a mask; `gains` are by patch."""

    page: Planes
    weights: Weights
    candidate: Candidate
    reading: Reading
    masked: Maps
    gains: np.ndarray


class Drafter:
    """Drafts one page at any quality. `finest_mask` is a multiple of the page's resolution."""

    def __init__(self, page: Planes, weights: Weights, finest_mask: float) -> None:
        self._page, self._weights = page, weights
        self._inkiness = inkiness_of(page.luma, spot=4 if page.luma.size > _LARGE_PAGE else 2)
        finest_mask = min(finest_mask, max(math.sqrt(_MOST_MASK_PIXELS / page.luma.size), 1))
        self._specimen = Specimen(page.luma, self._inkiness.levels, weights.writing, finest_mask)
        self._last: dict[float, Candidate] = {}

    def quality_at(self, coarseness: float) -> Quality:
        """Return a coarseness with the mask's resolution that suits it."""
        luma, *_ = self._weights.maps(coarseness, self._weights.reading(coarseness).masked)
        return Quality(coarseness, self._specimen.best_scale(luma))

    def draft(self, quality: Quality) -> Draft:
        """Weigh the mask of that resolution against tone."""
        candidate, weights = self._candidate(quality.mask_scale), self._weights
        reading = weights.reading(quality.coarseness, candidate.rest[0])
        masked, bare = (weights.maps(quality.coarseness, each) for each in (reading.masked, reading.bare))
        return Draft(
            self._page, weights, candidate, reading, masked, candidate.gains(weights.detail, masked, bare)
        )

    def _candidate(self, scale: float) -> Candidate:
        if scale not in self._last:
            self._last.clear()
            mask = ink_mask(self._inkiness.levels, scale)
            self._last[scale] = Candidate(self._page, mask, self._inkiness, self._specimen.softness)
        return self._last[scale]
