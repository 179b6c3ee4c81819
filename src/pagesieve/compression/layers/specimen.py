"""Trying thresholds and resolutions on pieces of a page's writing, to find the mask that suits it."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from ..cells import cell_maxima, gather
from ..legibility import faults
from ..legibility.marks import NARROW, PATCH, ridges
from ..resampling import highest, resize
from .ink import Ink
from .masks import coverage_of, ink_mask
from .quality import Quality

_PIECE, _PIECES = 64, 24  # Pixels on a side, and how many.
_STRICTNESSES = (0.8, 1.2)
_CLEAR_GAIN = 0.7  # Another strictness or a finer mask must leave less than this share of the loss.
_TRIAL_SCALE = 1.5
_LEAST_STROKE = 2.0  # Pixels of a reduced mask.
_SCALES = 0.4, 3.0
_FINER = 1.3
_WORTHWHILE_GAIN = 0.0005
_NEARLY_ONE = 1.12  # So slight a change is not worth resampling for.
_LONGEST_OVERSAMPLED_SIDE = 6000
_STROKE_WINDOW = 7
_UNSEEN_SHARE, _UNSEEN_LEVELS = 0.08, 4  # A loss below this share of a stroke's contrast, and this much more.


class Specimen:
    """Pieces from all over the page's writing, one above the other."""

    def __init__(self, ink: Ink, writing: np.ndarray) -> None:
        pieces = tuple(side // _PIECE for side in ink.contrast.shape)
        self._shape, self._lettering = ink.contrast.shape, ink.lettering
        self._ink: Ink | None = None
        self.strictness = 1.0
        if not min(pieces):
            return
        written = (writing & (cell_maxima(ink.allowed, PATCH) > 0)).astype(np.float32)
        density = resize(
            written[: pieces[0] * _PIECE // PATCH, : pieces[1] * _PIECE // PATCH], pieces, cv2.INTER_AREA
        )
        dense = np.flatnonzero(density > density.max() / 2)
        if not len(dense):
            return
        places = np.unravel_index(dense[:: -(-len(dense) // _PIECES)], pieces)
        contrast, needed, allowed = (
            gather(plane, places, _PIECE).reshape(-1, _PIECE)
            for plane in (ink.contrast, ink.needed, ink.allowed)
        )
        self._ink = replace(ink, contrast=contrast & allowed, needed=needed, allowed=allowed)
        losses = {strictness: self._loss(_TRIAL_SCALE, strictness) for strictness in _STRICTNESSES}
        losses[1.0] = _CLEAR_GAIN * self._loss(_TRIAL_SCALE) - _WORTHWHILE_GAIN / 5
        self.strictness = min(losses, key=losses.__getitem__)

    def mask_scale(self, quality: Quality, most: float) -> float:
        """Return the multiple of the page's resolution that the mask gets, which is `most` at most."""
        height, stroke = self._lettering.height, self._lettering.stroke
        most = min(most, _SCALES[1], max(_LONGEST_OVERSAMPLED_SIDE / max(self._shape), 1))
        reduced = max(quality.most_letter / height, _LEAST_STROKE / stroke)
        scale = min(max(quality.least_letter / height, min(reduced, 1), _SCALES[0]), most)
        while quality.keeps_marks and (finer := scale * _FINER) <= most:
            if self._loss(finer) > _CLEAR_GAIN * self._loss(scale) - _WORTHWHILE_GAIN:
                break
            scale = finer
        return 1.0 if 1 / _NEARLY_ONE < scale < _NEARLY_ONE else scale

    def _loss(self, scale: float, strictness: float | None = None) -> float:
        """Return how much of its strokes and gaps the writing loses in a mask, for each length of stroke."""
        if self._ink is None:
            return 0.0
        ink = replace(self._ink, strictness=strictness or self.strictness)
        coverage = coverage_of(ink_mask(ink.inkiness(), scale), ink.contrast.shape)
        stroke = highest(ink.contrast, _STROKE_WINDOW)
        original, shown = (
            cv2.GaussianBlur(plane, (3, 3), 0)
            for plane in (ink.contrast, cv2.multiply(coverage, stroke, scale=1 / 255))
        )
        seen = cv2.subtract(
            faults.lost(ridges(original, NARROW), shown),
            cv2.convertScaleAbs(stroke, alpha=_UNSEEN_SHARE, beta=_UNSEEN_LEVELS),
        )
        length = np.count_nonzero(ink.contrast > ink.needed) / ink.lettering.stroke
        return float((seen / np.maximum(stroke, np.float32(1))).sum() / max(length, 1))
