"""What pays: which marks go into the mask, and at which resolution the background is kept."""

from __future__ import annotations

import math
from collections.abc import Sequence

import cv2
import numpy as np

from ..raster.marks import PATCH
from ..raster.parts import Parts
from ..raster.planes import Planes
from ..raster.resampling import highest, rescaled, resize
from .detail import Detail, count_in_patch
from .inkiness import Inkiness
from .inks import fit_ink, paper_under, unexplained
from .masks import mask_bits
from .weights import Costs

_COMPARED_LEVELS = 5
_UNMENDED = 2  # So many of a plane's finest levels cannot be mended by the background beside a mask.
_HIDDEN_FROM = 150.0  # Bits of detail, as of a black rule, that hide a mask's errors along it.
_CHROMA_SOFTNESS = 0.6
_WRONG_HUE = 12.0  # A stroke in its neighbour's colour is worse than one whose colour is blurred.
_COLOUR_NOISE = 0.4  # So much of a scan's fine colour is bleeding, which a mask need not explain.
_SATURATION, _TAIL = 6.0, 0.3  # The bits of a kept coefficient, and their growth with its size.

# Gains are in bits a patch, and lengths in patches.
# Of a faint mark only crumbs may pass the threshold, the more so in a reduced mask. They look like points.
_FIRM, _LARGEST_CRUMB = 2.0, 3
_NEIGHBOURHOOD = 1.2
_WIDER = 21
_WIDER_SHARE = 4.0
_DOUBT = 12.0
_CUT = 40.0
_SEAM, _SEAM_REACH = 6000.0, 2

# What a finer background must gain for each coefficient and patch of the page, to be worth a viewer's time.
_WORTH_DRAWING = 3e-7


class Candidate:
    """A mask of all that might be ink, and by plane its `paper`, its `ink` and the `rest` of the detail."""

    def __init__(self, page: Planes, mask: np.ndarray, inkiness: Inkiness, softness: float) -> None:
        false_edges = inkiness.false_edges
        luma, coverage = page.luma, rescaled(mask, page.luma.shape)
        half = len(luma) // 2, luma.shape[1] // 2
        halved, half_coverage = [rescaled(luma, half), *page.chroma], rescaled(coverage, half)
        self.half_coverage = half_coverage
        self.paper = paper_under(np.atleast_3d(cv2.merge(halved)), coverage, len(luma) // len(false_edges))
        self.ink = [
            fit_ink(plane, paper, half_coverage) for plane, paper in zip(halved, self.paper, strict=True)
        ]
        self.rest = [unexplained(luma, self.paper[0], coverage, softness, (1, _COMPARED_LEVELS))] + [
            unexplained(plane, paper, half_coverage, _CHROMA_SOFTNESS, (2, _COMPARED_LEVELS))
            for plane, paper in zip(page.chroma, self.paper[1:], strict=True)
        ]
        patches = len(luma) // PATCH, luma.shape[1] // PATCH
        # Where a mask ends inside a flat area, no fit hides the seam.
        seams = cv2.GaussianBlur(
            rescaled(false_edges, patches) * np.float32(_SEAM / 255), (0, 0), _SEAM_REACH
        )
        self._cost = mask_bits(mask, patches) + seams
        self._parts = Parts(mask, diagonal=True)
        is_firm = inkiness.firmness > _FIRM / min(len(mask) / len(luma), 1)
        is_large = self._parts.shares() * math.prod(patches) > _LARGEST_CRUMB
        self._is_no_crumb = is_large | (self._parts.sums(is_firm) > 0)

    def paying(self, detail: Sequence[Detail], costs: Costs) -> tuple[np.ndarray, np.ndarray]:
        """Return the mask of the marks that gain on the whole, and the part that the background leaves out.

        A long mark is cut where it loses much. There both layers hold the ink, or a seam would show.
        """
        # Without a bound, what a photograph would lose spreads to the caption beside it.
        saved = np.maximum(self._saved(detail, costs), -_CUT * _WIDER_SHARE)
        gains = cv2.GaussianBlur(saved - self._cost, (0, 0), _NEIGHBOURHOOD)
        # In doubt a mark does as its neighbours do, so that a word is not part sharp and part soft.
        gains += np.clip(_WIDER_SHARE * cv2.blur(np.maximum(gains, -_CUT), (_WIDER,) * 2), -_DOUBT, _DOUBT)
        kept = self._parts.drawn((self._parts.sums(gains) > 0) & self._is_no_crumb)
        is_cut = (gains < -_CUT).view(np.uint8)
        if not (rescaled(kept, gains.shape) * highest(is_cut, 5)).any():
            return kept, kept
        inner, outer = (
            resize(highest(is_cut, side) - np.uint8(1), kept.shape, cv2.INTER_NEAREST) for side in (3, 5)
        )
        return np.bitwise_and(kept, inner, inner), np.bitwise_and(kept, outer, outer)

    def _saved(self, detail: Sequence[Detail], costs: Costs) -> np.ndarray:
        """Return for each patch the cost of the page as tone, less that of what the mask leaves."""
        saved = np.zeros_like(self._cost)
        for plane, (whole, rest) in enumerate(zip(detail, self.rest, strict=True)):
            kind = min(plane, 1)
            for number, (before, after) in enumerate(zip(whole, rest, strict=False)):
                bare, masked = (maps[kind][kind + number] for maps in (costs.bare, costs.masked))
                if number >= _UNMENDED:
                    left = _coded(after, masked)
                elif kind:
                    left = _WRONG_HUE * masked * np.maximum(after - _COLOUR_NOISE * before, 0).sum(axis=0)
                else:
                    left = (masked * after / (1 + before * (masked / _HIDDEN_FROM))).sum(axis=0)
                saved += count_in_patch(1 + kind + number) * resize(_coded(before, bare) - left, saved.shape)
        return saved


def _coded(detail: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return what a coefficient of each orientation costs as tone, in bits and error together."""
    errors = detail * weights
    return (errors / (1 + errors / _SATURATION) + _TAIL * np.log(1 + errors)).sum(axis=0)


def halvings(details: Detail, weights: Sequence[np.ndarray]) -> int:
    """Return how often the background may be halved. That saves no bits, but time in every viewer."""
    for level, (detail, weight) in enumerate(zip(details, weights, strict=False)):
        if np.maximum(detail * weight - _SATURATION, 0).mean() > _WORTH_DRAWING * weight.size / 4**level:
            return level
    return len(details)
