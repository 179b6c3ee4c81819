"""From a draft to layers: a background, and ink that shows through a mask."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..codecs.jpeg2000 import LONGEST_SIDE
from ..coded.model import Layer
from ..raster.cells import CELL, grown, to_pixels
from ..raster.marks import PATCH
from ..raster.planes import Planes
from ..raster.resampling import rescaled, resize, smooth_mean
from .backgrounds import background
from .coding import code_mask
from .drafts import Draft
from .inks import blend
from .tones import Tone, as_blocks, as_wavelets, sharpened
from .weights import Maps

# Of luma and chroma. A wrong ink shifts the mean colour, which the background cannot make up for.
_INK_WEIGHT = (3.0, 12.0)
_INK_IN_STROKES = (2e-4, 2.4e-3)  # It is also seen in each stroke, the more so where two inks meet.
_REPAIR = 15.0  # The weight of a mark to repair, times its squared height.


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

    def coded(self, mask_codec: str, is_smooth: bool) -> tuple[Layer, ...]:
        """Return the layers from the bottom up."""
        box = 0, 0, self.coverage.shape[1], len(self.coverage)
        under = Layer("background", self.background.code(), box, is_smooth=is_smooth)
        if self.ink is None:
            return (under,)
        mask = code_mask(self.mask, mask_codec)
        return under, Layer("ink", self.ink.code(), box, mask=mask, is_smooth=is_smooth)


@dataclass(frozen=True, eq=False)
class Repair:
    """For each cell the height of a mark that must be kept, or infinity; and whether it is spoiled."""

    heights: np.ndarray
    failing: np.ndarray


def split(draft: Draft, as_jpeg2000: bool, repair: Repair | None = None) -> Split:
    """Return the layers that cost least in error and bits together."""
    shape, barred, care = draft.page.luma.shape, draft.weights.delicate, None
    code = as_wavelets if as_jpeg2000 and max(shape) <= LONGEST_SIDE else as_blocks
    if repair:
        leaving = grown(repair.failing) & np.isfinite(repair.heights)
        barred = barred | to_pixels(leaving, barred.shape, CELL // PATCH)
        care = to_pixels(_REPAIR * draft.reading.tone / repair.heights**2, barred.shape, CELL // PATCH)
    mask, is_cut = draft.candidate.paying(draft.gains, barred)
    coverage = rescaled(mask, shape)
    # Next to a cut both layers hold the ink, or a seam would show.
    under = code(*background(draft, coverage, grown(is_cut), care))
    over = code(_filled(draft.candidate.ink, coverage), _ink_weights(draft, coverage)) if mask.any() else None
    return Split(under, over, mask, coverage)


def _filled(fitted: list[np.ndarray], coverage: np.ndarray) -> list[np.ndarray]:
    """Return the planes of an ink, filled in smoothly away from the mask."""
    pixels = np.atleast_3d(cv2.merge(fitted)).clip(0, 255).astype(np.uint8)
    luma, *chroma = cv2.split(smooth_mean(pixels, rescaled(coverage, pixels.shape), 1))
    return [luma, *map(sharpened, chroma)]


def _ink_weights(draft: Draft, coverage: np.ndarray) -> Maps:
    """The ink has no weight away from the mask."""
    share = rescaled(coverage, draft.candidate.ink[0].shape) * np.float32(1 / 255)
    spot, squares = len(coverage) // len(share), np.square(share)
    maps: Maps = [[] for _ in draft.masked]
    for level in range(spot.bit_length() - 1, len(draft.masked[0])):
        share, squares = cv2.pyrDown(share), cv2.pyrDown(squares)
        for kind, of_page in enumerate(draft.masked):
            weight = _INK_WEIGHT[kind] * resize(of_page[level], share.shape) * np.square(share)
            maps[kind].append((weight + _INK_IN_STROKES[kind] * draft.reading.tone * squares) * spot**2)
    return maps
