"""How closely each patch of a page is looked at: what counts as a mark there, and what a fault weighs."""

from __future__ import annotations

import cv2
import numpy as np

from ..raster.cells import CELL, to_pixels
from ..raster.marks import BROAD, FINE, MEDIUM, PATCH, Scale, dimming, tallest_marks
from ..raster.resampling import highest
from ..raster.writing import Writing

PATCHES_A_CELL = CELL // PATCH

# Heights are in grey levels, and lengths in patches.
_UNLIKELY, _LIKELY, _SURE = 0.1, 0.7, 0.98  # The network's probabilities; it was trained to overrate writing.
_SURROUNDINGS = 15
# The network is not relied on for every letter of a faint word. Where this share of the surroundings is
# writing that is lower than this, its probability gets this power.
_WORD_SHARE, _FAINT, _BENEFIT_OF_DOUBT = 0.12, 90, 0.35
_DOUBT_OF_STROKE = 0.3  # Nor is it for a strong thin stroke, which counts as writing with this much doubt.

# What is not writing counts from these heights on, or from this multiple of a texture between them.
_PLAIN_MARK, _MARK_IN_PHOTOGRAPH, _TEXTURE_SHARE = 45, 80, 1.5
_HIDING = 0.12  # A fault in writing counts beyond this share of the contrast there, and elsewhere twice that.

# Clutter is the grain and show-through between lines of print, measured where the network sees no writing.
_AMONG_PRINT, _CLUTTER_SHARE = 30, 0.2  # A mean height, and the most that clutter has of the strongest near.
_CLUTTER_PERCENTILE = 98

_MOST_WEIGHT = 3.0  # A fault weighs more in faint writing.
_CLEAR_OF_NOISE = 1.5  # A patch whose strokes are lower than so many tolerances holds only noise.
_LUMA_CARRIES = 0.4  # A coloured stroke can be read by its luma if that has this share of its height.


class Attention:
    """`text` and `photographs` hold the cells that are labelled so.

    Attributes
    ----------
    writing, codes : bool for each patch
        Strokes of any kind, and the bar codes and matrix codes that are fine enough to be at risk.
    floor, dimming : float32 for each cell
        The height of the faintest stroke that counts, and the share of its contrast that the light leaves.
    floors : for each scale, uint8 for each patch
        The fault that any pixel bears.
    shares : float32 for each patch
        The share of the contrast that it bears on top.
    contrast, clutter : uint8 for each patch
        The least contrast, and the least fault that is borne in all.
    weights : float32 for each patch
        What a fault counts.
    """

    def __init__(
        self, writing: Writing, views: dict[Scale, np.ndarray], text: np.ndarray, photographs: np.ndarray
    ) -> None:
        self._views = views
        chance, self.codes, noise = writing.chance.copy(), writing.codes, writing.noise
        self.dimming = dimming(views[BROAD])
        self.floor: np.ndarray = np.maximum(noise, FINE.faintest * self.dimming)
        fine, light, is_text = self._heights(FINE), self.in_patches(self.dimming), self.in_patches(text)
        self._strongest = np.maximum(fine, self._heights(MEDIUM))
        is_likely = chance > _LIKELY
        crowd = _around(self._strongest * is_likely)
        self.clutter = self._clutter(chance, crowd > _AMONG_PRINT)
        # Dense small print looks like a texture, which the labels know better.
        texture = _TEXTURE_SHARE * _around(self._strongest * ~is_likely) * ~is_text
        np.minimum(texture, _MARK_IN_PHOTOGRAPH, out=texture)
        plain = np.maximum(_PLAIN_MARK * light, texture)

        is_faint = is_likely & (self._strongest < _FAINT * light)
        in_faint_word = _around(is_faint, _SURROUNDINGS // 3) > _WORD_SHARE
        chance[in_faint_word & (texture < _PLAIN_MARK)] **= _BENEFIT_OF_DOUBT
        chance[self.codes] = 1
        in_photograph = self.in_patches(photographs) & ~is_text
        is_stroke = (fine > np.where(is_text, plain, _MARK_IN_PHOTOGRAPH)) & ~in_photograph
        self.writing = (chance > _LIKELY) | is_stroke
        doubt = np.square(np.clip((_SURE - chance) / (_SURE - _UNLIKELY), 0, 1))
        doubt[is_stroke] = np.minimum(doubt[is_stroke], _DOUBT_OF_STROKE)

        raised = doubt * np.maximum(plain, in_photograph * np.float32(_MARK_IN_PHOTOGRAPH))
        floors = {scale: np.maximum(noise, scale.faintest * self.dimming) for scale in views}
        self.floors = {
            scale: cv2.convertScaleAbs(self.in_patches(floor) + raised) for scale, floor in floors.items()
        }
        self.contrast = np.maximum(self._strongest, cv2.convertScaleAbs(crowd))
        self.shares = np.where(self.writing, np.float32(_HIDING), np.float32(2 * _HIDING))
        paleness = _FAINT * light / np.maximum(self.contrast, 1)
        self.weights = np.clip(np.square(paleness) * (1 - doubt), 1, _MOST_WEIGHT)

    def stroke_heights(self) -> np.ndarray:
        """Return the height of each patch's strokes in luma and in colour, or infinity where none matters."""
        luma = self._strongest
        colour = np.maximum.reduce([np.zeros_like(luma), *(self._heights(s) for s in self._views if s.plane)])
        tolerance = np.maximum(self.floors[FINE] + _HIDING * luma, self.clutter)
        matters = self.writing & (np.maximum(luma, colour) > _CLEAR_OF_NOISE * tolerance)
        carries = [matters & (luma >= colour * _LUMA_CARRIES), matters & (colour > luma)]
        return np.where(carries, [luma, colour], np.float32(np.inf))

    def in_patches(self, cells: np.ndarray) -> np.ndarray:
        """Give each patch the value of its cell."""
        return to_pixels(cells, self.codes.shape, PATCHES_A_CELL)

    def _heights(self, scale: Scale) -> np.ndarray:
        return tallest_marks(self._views[scale], scale)

    def _clutter(self, chance: np.ndarray, is_among_print: np.ndarray) -> np.ndarray:
        most = _CLUTTER_SHARE * highest(self._strongest, _SURROUNDINGS)
        is_faint = is_among_print & (self._strongest < most)
        samples = self._strongest[is_faint & (chance <= _LIKELY)]
        if len(samples) < _SURROUNDINGS**2:
            return np.zeros_like(self._strongest)
        level = np.minimum(np.float32(np.percentile(samples, _CLUTTER_PERCENTILE)), most)
        # Faint writing of which the network is sure stays writing.
        return cv2.convertScaleAbs(level * is_among_print * ~(is_faint & (chance > _SURE)))


def _around(values: np.ndarray, height: int = _SURROUNDINGS) -> np.ndarray:
    return cv2.blur(values.astype(np.float32), (_SURROUNDINGS, height))
