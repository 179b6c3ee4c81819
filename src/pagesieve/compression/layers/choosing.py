"""Which marks pay for their place in the mask."""

from __future__ import annotations

import math
from collections.abc import Sequence

import cv2
import numpy as np

from ..raster.cells import grown
from ..raster.marks import PATCH
from ..raster.parts import Parts
from ..raster.planes import Planes
from ..raster.resampling import rescaled, resize
from .detail import Detail, count_in_patch
from .inkiness import Inkiness
from .inks import fit_ink, paper_under, unexplained
from .masks import cleared, mask_bits
from .weights import Maps

_COMPARED_LEVELS = 5
_UNMENDED = 2  # So many of a plane's finest levels cannot be mended by the background beside a mask.
_HIDDEN_FROM = 150.0  # Bits of detail, as of a black rule, that hide a mask's errors along it.
_CHROMA_SOFTNESS = 0.6
_WRONG_HUE = 7.0  # A stroke in its neighbour's colour is worse than one whose colour is blurred.
_COLOUR_NOISE = 0.4  # So much of a scan's fine colour is bleeding, which a mask need not explain.
KEPT_BITS = 7.0  # What a coefficient costs that is kept.

# Gains are in bits a patch, and lengths in patches.
# Of a faint mark only crumbs may pass the threshold, the more so in a reduced mask. They look like points.
_FIRM, _LARGEST_CRUMB = 2.0, 3
_NEIGHBOURHOOD = 1.2
_WIDER = 21
_WIDER_SHARE = 4.0
_DOUBT = 12.0
_CUT = 40.0
_SEAM = 6000.0


class Candidate:
    """A mask of all that might be ink, and by plane its `paper`, its `ink` and the `rest` of the detail."""

    def __init__(self, page: Planes, mask: np.ndarray, inkiness: Inkiness, softness: float) -> None:
        false_edges = inkiness.false_edges
        luma, coverage = page.luma, rescaled(mask, page.luma.shape)
        half = len(luma) // 2, luma.shape[1] // 2
        halved, half_coverage = [rescaled(luma, half), *page.chroma], rescaled(coverage, half)
        self.half_coverage = half_coverage
        self.paper = paper_under(
            np.atleast_3d(cv2.merge(halved)), half_coverage, len(luma) // len(false_edges)
        )
        self.ink = [
            fit_ink(plane, paper, half_coverage) for plane, paper in zip(halved, self.paper, strict=True)
        ]
        self.rest = [unexplained(luma, self.paper[0], coverage, softness, (1, _COMPARED_LEVELS))] + [
            unexplained(plane, paper, half_coverage, _CHROMA_SOFTNESS, (2, _COMPARED_LEVELS))
            for plane, paper in zip(page.chroma, self.paper[1:], strict=True)
        ]
        patches = len(luma) // PATCH, luma.shape[1] // PATCH
        # Where a mask ends inside a flat area, no fit hides the seam.
        seams = rescaled(false_edges, patches) * np.float32(_SEAM / 255)
        self._cost = mask_bits(mask, patches) + seams
        self._parts = Parts(mask, diagonal=True)
        is_firm = inkiness.firmness > _FIRM / min(len(mask) / len(luma), 1)
        is_large = self._parts.shares() * math.prod(patches) > _LARGEST_CRUMB
        self._is_no_crumb = is_large | (self._parts.sums(is_firm) > 0)

    def gains(self, detail: Sequence[Detail], masked: Maps, bare: Maps) -> np.ndarray:
        """Return the bits that the mask gains in each patch, given the weights with it and without."""
        # Without a bound, what a photograph would lose spreads to the caption beside it.
        saved = np.maximum(self._saved(detail, masked, bare), -_CUT * _WIDER_SHARE)
        gains = cv2.GaussianBlur(saved - self._cost, (0, 0), _NEIGHBOURHOOD)
        # In doubt a mark does as its neighbours do, so that a word is not part sharp and part soft.
        wider = _WIDER_SHARE * cv2.blur(np.maximum(gains, -_CUT), (_WIDER,) * 2)
        return gains + np.clip(wider, -_DOUBT, _DOUBT)

    def paying(self, gains: np.ndarray, barred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the mask of the marks that gain on the whole, and the patches at which it was cut.

        A long mark is cut where it loses much, and no mark enters a `barred` patch.
        """
        gains = np.where(barred, -2 * _CUT, gains)
        mask = self._parts.drawn((self._parts.sums(gains) > 0) & self._is_no_crumb)
        is_cut = grown(gains < -_CUT)
        return cleared(mask, is_cut), is_cut

    def _saved(self, detail: Sequence[Detail], masked: Maps, bare: Maps) -> np.ndarray:
        """Return for each patch the cost of the page as tone, less that of what the mask leaves."""
        saved = np.zeros_like(self._cost)
        for plane, (whole, rest) in enumerate(zip(detail, self.rest, strict=True)):
            kind = min(plane, 1)
            for number, (before, after) in enumerate(zip(whole, rest, strict=False)):
                level, weights = kind + number, masked[kind][kind + number]
                if number >= _UNMENDED:
                    left = _coded(after, weights)
                elif kind:
                    left = _WRONG_HUE * weights * np.maximum(after - _COLOUR_NOISE * before, 0).sum(axis=0)
                else:
                    left = (weights * after / (1 + before * (weights / _HIDDEN_FROM))).sum(axis=0)
                saved += count_in_patch(1 + level) * resize(
                    _coded(before, bare[kind][level]) - left, saved.shape
                )
        return saved


def _coded(detail: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return what a coefficient of each orientation costs as tone, in bits and error together."""
    errors = detail * weights
    return (errors / (1 + errors / KEPT_BITS)).sum(axis=0)
