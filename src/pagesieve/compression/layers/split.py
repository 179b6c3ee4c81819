"""From a page and its weights to layers: a background, and ink that shows through a mask."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..codecs.jpeg2000 import LONGEST_SIDE
from ..coded.model import Layer
from ..raster.cells import CELL, to_pixels
from ..raster.planes import Planes
from ..raster.resampling import highest, rescaled, resize, smooth_mean
from .choosing import Candidate, halvings
from .coding import code_mask
from .detail import PATCH_LEVEL, detail_of
from .inkiness import inkiness_of
from .inks import background, blend, halo_of
from .masks import ink_mask
from .quality import Quality
from .specimen import Specimen
from .tones import Tone, as_blocks, as_wavelets
from .weights import Costs, Maps, Weights

_LARGE_PAGE = 2_900_000  # Pixels. From here on a spot has 4 on a side, and not 2.
_MOST_MASK_PIXELS = 14_000_000  # For a mask that is finer than its page.
_INK_WEIGHT = (3.0, 12.0)  # Of luma and chroma: the background cannot make up for a wrong ink.
_INK_IN_STROKES = 0.35
_SCANT = 32  # Of 255: a patch with less of the mask is mostly paper.
_SHARPENING = 0.14
_AS_IF_SHARPENED = 1.3  # Or a background would lose its second level by keeping its first.


@dataclass(frozen=True, eq=False)
class Repair:
    """For each cell the height of a mark that must be kept, or infinity; and whether it is spoiled."""

    heights: np.ndarray
    failing: np.ndarray


@dataclass(frozen=True, eq=False)
class Split:
    """A page's layers. `coverage` is the mask at the page's resolution."""

    background: Tone
    ink: Tone | None
    mask: np.ndarray
    coverage: np.ndarray

    def shown(self) -> Planes:
        """Return what a viewer shows."""
        shape = self.coverage.shape
        half = shape[0] // 2, shape[1] // 2
        planes = [resize(plane, half if n else shape) for n, plane in enumerate(self.background.planes)]
        for plane, ink in zip(planes, self.ink.planes if self.ink else (), strict=False):
            blend(plane, resize(ink, plane.shape), rescaled(self.coverage, plane.shape))
        return Planes(planes[0], tuple(planes[1:]))

    def layers(self, mask_codec: str, is_smooth: bool) -> tuple[Layer, ...]:
        """Return the layers from the bottom up."""
        box = 0, 0, self.coverage.shape[1], len(self.coverage)
        under = Layer("background", self.background.coded, box, is_smooth=is_smooth)
        if self.ink is None:
            return (under,)
        mask = code_mask(self.mask, mask_codec)
        return under, Layer("ink", self.ink.coded, box, mask=mask, is_smooth=is_smooth)


class Splitter:
    """Splits one page at any quality. `finest_mask` is a multiple of the page's resolution."""

    def __init__(
        self, page: Planes, weights: Weights, as_jpeg2000: bool, finest_mask: float = math.inf
    ) -> None:
        self._page, self._weights = page, weights
        self._code = as_wavelets if as_jpeg2000 and max(page.luma.shape) <= LONGEST_SIDE else as_blocks
        self._spot = 4 if page.luma.size > _LARGE_PAGE else 2
        self._inkiness = inkiness_of(page.luma, self._spot)
        finest_mask = min(finest_mask, max(math.sqrt(_MOST_MASK_PIXELS / page.luma.size), 1))
        self._specimen = Specimen(page.luma, self._inkiness.levels, weights.writing, finest_mask)
        self._last: dict[float, Candidate] = {}

    def quality_at(self, coarseness: float) -> Quality:
        """Return a coarseness with the mask's resolution that suits it."""
        return Quality(coarseness, self._specimen.best_scale(self._weights.at(coarseness).masked[0]))

    def split(self, quality: Quality, repair: Repair | None = None) -> Split:
        """Return the layers that cost least in error and bits together."""
        shape, candidate = self._page.luma.shape, self._candidate(quality.mask_scale)
        costs = self._weights.at(quality.coarseness, candidate.rest[0], repair.heights if repair else None)
        mask, lifted = candidate.paying(self._weights.detail, costs)
        coverage = rescaled(mask, shape)
        ink = _filled(candidate.ink, coverage) if mask.any() else []
        under = self._background(
            candidate, ink, coverage if lifted is mask else rescaled(lifted, shape), costs, repair
        )
        return Split(under, self._ink(ink, coverage, costs.masked) if ink else None, mask, coverage)

    def _candidate(self, scale: float) -> Candidate:
        if scale not in self._last:
            self._last.clear()
            mask = ink_mask(self._inkiness.levels, scale)
            self._last[scale] = Candidate(self._page, mask, self._inkiness, self._specimen.softness)
        return self._last[scale]

    def _ink(self, ink: list[np.ndarray], coverage: np.ndarray, weights: Maps) -> Tone:
        """Code the ink, which has no weight away from the mask."""
        planes = [ink[0], *map(_sharpened, ink[1:])]
        first, share = self._spot.bit_length() - 1, rescaled(coverage, ink[0].shape) * np.float32(1 / 255)
        squares = np.square(share)
        maps: Maps = [[] for _ in weights]
        for level in range(first, len(weights[0])):
            share, squares = cv2.pyrDown(share), cv2.pyrDown(squares)
            for own, of_page, factor in zip(maps, weights, _INK_WEIGHT, strict=False):
                # A wrong ink shifts the mean colour, and is also seen in each stroke.
                weight = resize(of_page[level], share.shape) * np.square(share)
                weight += _INK_IN_STROKES * rescaled(of_page[first], share.shape) * squares
                own.append(weight * (factor * self._spot**2))
        return self._code(planes, maps)

    def _background(
        self,
        candidate: Candidate,
        ink: list[np.ndarray],
        coverage: np.ndarray,
        costs: Costs,
        repair: Repair | None,
    ) -> Tone:
        """Code all that the ink leaves wrong. Making up for the ink's own coding would soil the paper."""
        half = rescaled(coverage, (len(coverage) // 2, coverage.shape[1] // 2))
        half_dropped = halo_of(cv2.subtract(candidate.half_coverage, half), 0)
        if repair:  # The mark to repair may lie right beside the mask.
            half_dropped |= to_pixels(repair.failing * np.uint8(255), half.shape, CELL // 2)

        def under(number: int, own: np.ndarray, tone: np.ndarray) -> np.ndarray:
            plane = rescaled(self._page.all[number], own.shape)
            return background(plane, own, tone, candidate.paper[number], ink[number]) if ink else plane

        planes = [under(number, half, half_dropped) for number in range(len(candidate.paper))]
        left = detail_of(planes[0].__getitem__, len(half), 2, PATCH_LEVEL)
        share = rescaled(half, left[0].shape[1:])
        has_tone = rescaled(half_dropped, share.shape) > 0
        maps = costs.under(share, has_tone | (share == 0))
        for weights, rules in zip(maps[0], costs.of_rules(left), strict=False):
            weights += rules
        finest = np.where(has_tone | (highest(share, 3) == 0), self._weights.detail[0][0], 0)
        # Beside the mask only straight lines need the finest level, such as pencil between lines of print.
        across, down, _ = candidate.rest[0][0]
        np.maximum(finest[0], cv2.absdiff(across, down) * (share < _SCANT), out=finest[0])
        # A mark to repair may be too small to pay for the resolution that it needs.
        if times := halvings([finest, *left][: 1 if repair else None], maps[0]):
            shape = [side >> times for side in coverage.shape]
            planes = [_sharpened(rescaled(plane, shape)) for plane in planes]
        else:
            planes[0] = under(0, coverage, resize(half_dropped, coverage.shape, cv2.INTER_NEAREST))
            maps[0][1] *= _AS_IF_SHARPENED
        return self._code(planes, [[each * 4**times for each in levels[times:]] for levels in maps])


def _filled(fitted: list[np.ndarray], coverage: np.ndarray) -> list[np.ndarray]:
    """Return the planes of an ink, filled in smoothly away from the mask."""
    pixels = np.atleast_3d(cv2.merge(fitted))
    return list(cv2.split(smooth_mean(pixels, rescaled(coverage, pixels.shape), 1)))


def _sharpened(plane: np.ndarray) -> np.ndarray:
    """Make up for the blur of the viewer that will enlarge a layer."""
    taps = np.array([-_SHARPENING, 1 + 2 * _SHARPENING, -_SHARPENING], np.float32)
    return cv2.sepFilter2D(plane, -1, taps, taps)
