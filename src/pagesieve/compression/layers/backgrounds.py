"""The background: all that the ink leaves wrong, at the resolution that it needs."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from ..raster.cells import bands, in_pixels, to_pixels
from ..raster.marks import PATCH
from ..raster.resampling import highest, rescaled
from .choosing import KEPT_BITS
from .detail import PATCH_LEVEL, Detail, detail_of
from .drafts import Draft
from .inks import lifted, touched
from .masks import cleared
from .tones import sharpened
from .weights import Maps

# What a finer background must gain for each coefficient and patch of the page, to be worth a viewer's time.
_WORTH_DRAWING = 3e-7
_AS_IF_SHARPENED = 1.3  # Or a background would lose its second level by keeping its first.


def background(
    draft: Draft, coverage: np.ndarray, doubled: np.ndarray, repair: np.ndarray | None
) -> tuple[list[np.ndarray], Maps]:
    """Return the planes that must lie under a mask, and their weights.

    In the patches that are `doubled` both layers hold the ink. `repair` adds to each patch's weight.
    Making up for the ink's own coding, or for an ink that cannot be black enough, would soil the paper.
    """
    page, candidate, reading, weights = draft.page, draft.candidate, draft.reading, draft.weights
    half = cleared(rescaled(coverage, candidate.half_coverage.shape), doubled)
    dropped = touched(cv2.subtract(candidate.half_coverage, half))
    # A stroke's soft rim would soil the paper. But beside a mask that leaves much, it may be a mark.
    halo = touched(half)
    halo |= highest(halo, 3) * to_pixels(reading.is_carried, half.shape, PATCH // 2)
    halo &= ~dropped

    def under(number: int, own: np.ndarray, halo: np.ndarray) -> np.ndarray:
        plane = rescaled(page.all[number], own.shape)
        return lifted(plane, own, halo, candidate.paper[number], candidate.ink[number])

    planes = [under(number, half, halo) for number in range(len(page.all))]
    left = detail_of(planes[0].__getitem__, len(half), 2, PATCH_LEVEL)
    share = rescaled(half, doubled.shape)
    has_tone = rescaled(dropped, share.shape) > 0
    is_bare = has_tone | (share == 0)
    rules = reading.of_rules(left) * (is_bare | ~reading.is_carried)  # Or a mask's own faults would count.
    read = np.where(is_bare, reading.bare, reading.masked) + rules
    shown = ~share * np.float32(1 / 255)
    maps = [
        [each * rescaled(shown, each.shape) for each in levels]
        for levels in weights.maps(reading.coarseness, read if repair is None else read + highest(repair, 3))
    ]

    # A mark that needs care may be too small to pay for the resolution that it needs.
    dispensable = [_finest_detail(draft, share, has_tone), *(left if repair is None else ())]
    if times := 0 if weights.delicate.any() else _halvings(dispensable, maps[0]):
        planes = [sharpened(rescaled(plane, [side >> times for side in coverage.shape])) for plane in planes]
    else:
        planes[0] = under(0, cleared(coverage.copy(), doubled), to_pixels(halo, coverage.shape, 2))
        _sharpen_codes(planes[0], weights.codes)
        maps[0][1] *= _AS_IF_SHARPENED
    return planes, [[each * 4**times for each in levels[times:]] for levels in maps]


def _finest_detail(draft: Draft, share: np.ndarray, has_tone: np.ndarray) -> np.ndarray:
    """Estimate the background's first level, given the mask's share of each patch."""
    finest = np.where(has_tone | (highest(share, 3) == 0), draft.weights.detail[0][0], 0)
    # Beside the mask only straight lines need that level, such as pencil between lines of print.
    across, down, _ = draft.candidate.rest[0][0]
    np.maximum(finest[0], cv2.absdiff(across, down) * (share == 0), out=finest[0])
    return finest


def _halvings(details: Detail, weights: Sequence[np.ndarray]) -> int:
    """Return how often the background may be halved. That saves no bits, but time in every viewer."""
    for level, (detail, weight) in enumerate(zip(details, weights, strict=False)):
        if np.maximum(detail * weight - KEPT_BITS, 0).mean() > _WORTH_DRAWING * weight.size / 4**level:
            return level
    return len(details)


def _sharpen_codes(luma: np.ndarray, codes: np.ndarray) -> None:
    """A viewer's smoothing would take so much contrast from single modules that a code no longer scans."""
    for window in bands(codes):
        part = luma[in_pixels(window, PATCH)]
        np.copyto(part, sharpened(part, times=2), where=to_pixels(codes[window], part.shape, PATCH))
