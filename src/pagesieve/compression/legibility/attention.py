"""How closely each patch of a page is looked at: what counts as a mark there, and what a fault weighs."""

from __future__ import annotations

import cv2
import numpy as np

from ..raster.cells import CELL, grown, to_pixels
from ..raster.marks import BROAD, FINE, MEDIUM, PATCH, Scale, dimming, tallest_marks
from ..raster.writing import Writing

PATCHES_A_CELL = CELL // PATCH

# Heights are in grey levels, and lengths in patches.
_LIKELY = 0.7  # The network's probability; it was trained to overrate writing.
_SURROUNDINGS = 15
_PLAIN_MARK, _MARK_IN_PHOTOGRAPH = 45, 80  # What is not writing counts from these heights on.
_HIDING = 0.12  # A fault in writing counts beyond this share of the contrast there, and elsewhere twice that.
_CLEAR_OF_NOISE = 1.5  # A patch whose strokes are lower than so many tolerances holds only noise.
_LUMA_CARRIES = 0.4  # A coloured stroke can be read by its luma if that has this share of its height.


class Attention:
    """`text` and `photographs` hold the cells that are labelled so.

    Attributes
    ----------
    writing, codes : bool for each patch
        Strokes of any kind, and the bar codes and matrix codes that are fine enough to be at risk.
    floor : float32 for each cell
        The height of the faintest stroke that counts.
    floors : for each scale, uint8 for each patch
        The fault that any pixel bears.
    shares : float32 for each patch
        The share of the contrast that it bears on top.
    contrast : uint8 for each patch
        The least contrast.
    paleness : float32 for each patch
        Over 1 in faint writing, where a fault weighs more.
    """

    def __init__(
        self, writing: Writing, views: dict[Scale, np.ndarray], text: np.ndarray, photographs: np.ndarray
    ) -> None:
        self._views = views
        self.codes, light = writing.codes, dimming(views[BROAD])
        self.floor: np.ndarray = np.maximum(writing.noise, FINE.faintest * light)
        chance = np.maximum(writing.chance, self.codes)
        # The network is not relied on for every letter of a faint word.
        is_likely = (chance > _LIKELY / 2) & grown(chance > _LIKELY, 2)
        fine, is_text = self._heights(FINE), self.in_patches(text)
        in_photograph, plain = self.in_patches(photographs) & ~is_text, self.in_patches(_PLAIN_MARK * light)
        self._strongest = np.maximum(fine, self._heights(MEDIUM))
        # Dense small print looks like a texture, which the labels know better.
        texture = 2.0 * _around(self._strongest * ~is_likely) * ~is_text
        is_stroke = fine > np.where(is_text, plain, np.maximum(texture, _MARK_IN_PHOTOGRAPH))
        self.writing = is_likely | (is_stroke & ~in_photograph)

        least = np.maximum(np.where(in_photograph, _MARK_IN_PHOTOGRAPH, plain), texture)
        raised = np.square(1 - chance) * least
        floors = {scale: np.maximum(writing.noise, scale.faintest * light) for scale in views}
        self.floors = {scale: cv2.convertScaleAbs(self.in_patches(floors[scale]) + raised) for scale in views}
        self.contrast = np.maximum(self._strongest, _around(self._strongest * is_likely))
        self.shares = np.where(self.writing, np.float32(_HIDING), np.float32(2 * _HIDING))
        self.paleness = np.square(2 * plain / np.maximum(self.contrast, 1)) * chance

    def stroke_heights(self) -> np.ndarray:
        """Return the height of each patch's strokes in luma and in colour, or infinity where none matters."""
        luma = self._strongest
        colour = np.maximum.reduce([np.zeros_like(luma), *(self._heights(s) for s in self._views if s.plane)])
        tolerance = self.floors[FINE] + _HIDING * luma
        matters = self.writing & (np.maximum(luma, colour) > _CLEAR_OF_NOISE * tolerance)
        carries = [matters & (luma >= colour * _LUMA_CARRIES), matters & (colour > luma)]
        return np.where(carries, [luma, colour], np.float32(np.inf))

    def in_patches(self, cells: np.ndarray) -> np.ndarray:
        """Give each patch the value of its cell."""
        return to_pixels(cells, self.codes.shape, PATCHES_A_CELL)

    def _heights(self, scale: Scale) -> np.ndarray:
        return tallest_marks(self._views[scale], scale)


def _around(heights: np.ndarray) -> np.ndarray:
    return cv2.blur(heights, (_SURROUNDINGS,) * 2)
