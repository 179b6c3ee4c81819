"""Writing that lies under other ink, such as an amount under a stamp. A mask would make one blot of both."""

from __future__ import annotations

import cv2
import numpy as np

from ...features.dct import LEVEL_SHIFT
from ..raster.cells import cell_maxima, to_pixels
from ..raster.marks import PATCH
from ..raster.planes import Planes
from ..raster.resampling import highest, lowest, rescaled

_DARK = 0.6  # The share of the paper's light that such ink leaves at most.
_OTHER_INK = 28  # Levels, in luma and in chroma. The grain of one ink, and a scan's fringes, stay below.


def buried_marks(page: Planes) -> np.ndarray:
    """Return for each patch whether the inside of a wide, coloured stroke holds another ink."""
    side, shape = PATCH // 2, [length // PATCH for length in page.luma.shape]
    if not page.chroma:
        return np.zeros(shape, bool)
    luma = rescaled(page.luma, page.chroma[0].shape)
    limit = cv2.convertScaleAbs(highest(rescaled(luma, shape), 5), alpha=_DARK)
    inside = lowest(cv2.compare(luma, to_pixels(limit, luma.shape, side), cv2.CMP_LT), 3)
    shade, blue, red = (
        cv2.subtract(cell_maxima(plane & inside, side), ~cell_maxima(~plane & inside, side))
        for plane in (luma, *page.chroma)
    )
    # A thin pen hides little, and the mask's ink shows its colour better than tone does.
    one, other = (cv2.absdiff(plane, np.full_like(plane, LEVEL_SHIFT)) for plane in page.chroma)
    wide = cell_maxima(lowest(cv2.add(one, other), 2) & inside, side)
    return np.minimum.reduce([shade, cv2.add(blue, red), wide]) > _OTHER_INK
