"""How closely each patch of a page is looked at: what counts as a mark there, and what a fault weighs."""

from __future__ import annotations

import cv2
import numpy as np

from ..raster.cells import CELL, to_pixels
from ..raster.marks import BROAD, FINE, MEDIUM, PATCH, Scale, dimming, tallest_marks
from ..raster.resampling import highest
from ..raster.writing import Writing

PATCHES_A_CELL = CELL // PATCH

# Heights are in grey levels.
_UNLIKELY, _LIKELY, _SURE = 0.3, 0.7, 0.98  # The network's probabilities; it was trained to overrate writing.
_SURROUNDINGS = 15  # Patches.
# The network is not relied on for every letter of a faint word. Where this share of a word's patches are
# faint writing, and the mean height round them is below this, its probability gets this power.
_WORD, _WORD_SHARE, _QUIET, _BENEFIT_OF_DOUBT = (15, 5), 0.12, 65, 0.35
# Nor is it for a strong thin stroke, which counts as writing with this much doubt.
_STROKE_IN_TEXT, _STROKE_ELSEWHERE, _DOUBT_OF_STROKE = 50, 70, 0.3

# What is not writing counts from these heights on; anything fainter is the preset's to trade.
_PLAIN_MARK, _MARK_IN_PHOTOGRAPH = 45, 80
# And from this multiple of its surroundings, as on a desk or a carpet.
_TEXTURE_SHARE, _ROUGHEST_TEXTURE = 1.5, 60

# A fault counts beyond a share of the contrast round it, which hides it.
_SHARE_IN_WRITING, _SHARE_ELSEWHERE = 0.12, 0.25
_CROWD_SHARE = 1.2  # Times the mean height of the writing round a patch: the least contrast there.

# Clutter is the grain and show-through between lines of print, measured where the network sees no writing.
_AMONG_PRINT, _CLUTTER_SHARE = 30, 0.35  # A mean height, and the most that clutter has of the strongest near.
_CLUTTER_PERCENTILE, _CLUTTER_MARGIN, _LEAST_CLUTTER = 85, 1.35, 100  # The last in patches.

_CLEAR_WRITING, _MOST_WEIGHT = 90, 3.0  # A fault weighs more in writing that is paler than this.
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
    shares, contrast, clutter : uint8 for each patch
        The share (255 for all) of the contrast that it bears on top, the least contrast, and the least sum.
    weights : float32 for each patch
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

        crowd, texture = (self._mean_height(kind) for kind in (chance > _LIKELY, chance <= _LIKELY))
        # Dense small print looks like a texture, which the labels know better.
        texture = np.minimum(texture, _ROUGHEST_TEXTURE) * ~is_text
        self.contrast = np.maximum(self._strongest, cv2.convertScaleAbs(crowd, alpha=_CROWD_SHARE))
        self.clutter = self._clutter(chance, crowd)

        is_faint = (chance > _LIKELY) & (self._strongest < _CLEAR_WRITING * light)
        in_faint_word = (cv2.blur(is_faint * np.float32(1), _WORD) > _WORD_SHARE) & (crowd + texture < _QUIET)
        chance[in_faint_word] **= _BENEFIT_OF_DOUBT
        chance[self.codes] = 1
        clear = np.where(
            is_text, _STROKE_IN_TEXT * light, np.maximum(_STROKE_ELSEWHERE, _TEXTURE_SHARE * texture)
        )
        is_stroke = (fine > clear) & (is_text | ~self.in_patches(photographs))
        self.writing = (chance > _LIKELY) | is_stroke
        doubt = np.square(np.interp(chance, (_UNLIKELY, _SURE), (1, 0)), dtype=np.float32)
        doubt[is_stroke] = np.minimum(doubt[is_stroke], _DOUBT_OF_STROKE)

        others = np.where(photographs & ~text, np.float32(_MARK_IN_PHOTOGRAPH), _PLAIN_MARK * self.dimming)
        raised = doubt * np.maximum(self.in_patches(others), _TEXTURE_SHARE * texture)
        floors = {scale: np.maximum(noise, scale.faintest * self.dimming) for scale in views}
        self.floors = {
            scale: cv2.convertScaleAbs(self.in_patches(floor) + raised) for scale, floor in floors.items()
        }
        self.shares = (255 * np.where(self.writing, _SHARE_IN_WRITING, _SHARE_ELSEWHERE)).astype(np.uint8)
        paleness = _CLEAR_WRITING * light / np.maximum(self.contrast, 1)
        self.weights = np.clip(np.square(paleness) * (1 - doubt), 1, _MOST_WEIGHT)

    def stroke_heights(self) -> np.ndarray:
        """Return the height of each patch's strokes in luma and in colour, or infinity where none matters."""
        luma = self._strongest
        colour = np.maximum.reduce([np.zeros_like(luma), *(self._heights(s) for s in self._views if s.plane)])
        tolerance = np.maximum(self.floors[FINE] + _SHARE_IN_WRITING * self.contrast, self.clutter)
        matters = self.writing & (np.maximum(luma, colour) > _CLEAR_OF_NOISE * tolerance)
        carries = [matters & (luma >= colour * _LUMA_CARRIES), matters & (colour > luma)]
        return np.where(carries, [luma, colour], np.float32(np.inf))

    def in_patches(self, cells: np.ndarray) -> np.ndarray:
        """Give each patch the value of its cell."""
        return to_pixels(cells, self.codes.shape, PATCHES_A_CELL)

    def _heights(self, scale: Scale) -> np.ndarray:
        return tallest_marks(self._views[scale], scale)

    def _mean_height(self, patches: np.ndarray) -> np.ndarray:
        return cv2.blur(self._strongest * patches * np.float32(1), (_SURROUNDINGS,) * 2)

    def _clutter(self, chance: np.ndarray, crowd: np.ndarray) -> np.ndarray:
        most = _CLUTTER_SHARE * highest(self._strongest, _SURROUNDINGS)
        is_faint = (crowd > _AMONG_PRINT) & (self._strongest < most)
        samples = self._strongest[is_faint & (chance <= _LIKELY)]
        if len(samples) < _LEAST_CLUTTER:
            return np.zeros_like(self._strongest)
        level = np.minimum(np.float32(_CLUTTER_MARGIN * np.percentile(samples, _CLUTTER_PERCENTILE)), most)
        # Faint writing of which the network is sure stays writing.
        return cv2.convertScaleAbs(level * (crowd > _AMONG_PRINT) * ~(is_faint & (chance > _SURE)))
