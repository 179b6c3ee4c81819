"""Marks at the scale of strokes, and the noise that they must stand out from.

A mark is a ridge: a stroke, a dot, or the gap or counter between strokes. Its height is how far it stands out
from both sides. An edge is no ridge, however sharp or soft, so a sharpened letter has its original's marks.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import cv2
import numpy as np

from .cells import CELL, areas, cell_maxima, cell_shape, reduced
from .planes import Planes
from .resampling import highest, lowest, resize

PATCH = 8  # Page pixels on a side of what the network judges.
NARROW, WIDE = 5, 9  # Pixels of a view. A ridge is narrower than this.


@dataclass(frozen=True)
class Scale:
    """One way to look at a page: a plane, reduced. `faintest` is the least height of a mark on white."""

    plane: int
    reduction: int
    faintest: float

    @property
    def cell(self) -> int:
        """The side of a cell in this view."""
        return CELL // self.reduction

    @property
    def patch(self) -> int:
        """The side of a patch in this view."""
        return PATCH // self.reduction


# Broad marks must be stronger to count, since stains and what shows through from the back are broad too.
FINE, MEDIUM, BROAD = Scale(0, 1, 6), Scale(0, 2, 9), Scale(0, 4, 16)
_COLOUR_SCALES = Scale(1, 2, 9), Scale(2, 2, 9)

_NOISE_BLOCK = 4  # Pixels.
_NOISE_PEAK = 7.0  # The highest ridges of noise, over the mean height in its quietest blocks.
_QUIET_WINDOW, _MEDIAN_WINDOW = 3, 5  # Blocks, and twice that size.
_PAGE_NOISE_PERCENTILE = 60
_MOST_LOCAL_NOISE = 2.0  # More than this multiple of the page's noise may be writing.
_LIGHT_WINDOW = 3  # Cells.
_CONTRAST_ON_BLACK = 0.25  # As a share of that on white; a shadow takes contrast with the light.
_ROUNDING = 3.0  # Grey levels. Even on black, a JPEG's own rounding is no mark.


def fine_view(plane: np.ndarray) -> np.ndarray:
    """Return a plane without the noise of single pixels."""
    return cv2.GaussianBlur(plane, (3, 3), 0)


def views(planes: Planes) -> dict[Scale, np.ndarray]:
    """Return the page at each scale."""
    medium = cv2.pyrDown(planes.luma)
    colours = map(fine_view, planes.chroma)
    return {
        FINE: fine_view(planes.luma),
        MEDIUM: medium,
        BROAD: cv2.pyrDown(medium),
        **dict(zip(_COLOUR_SCALES, colours, strict=False)),
    }


def ridges(view: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the heights of the dark and of the light ridges that are narrower than `width`."""
    closed, opened = lowest(highest(view, width), width), highest(lowest(view, width), width)
    return cv2.subtract(closed, view), cv2.subtract(view, opened)


def noise_height(fine: np.ndarray) -> np.ndarray:
    """Return for each cell how high the ridges of its grain and noise get."""
    cells = cell_shape(fine.shape)
    both = np.empty([side // _NOISE_BLOCK for side in fine.shape], np.uint8)
    for area, wide, inner in areas(np.ones(cells, bool), margin=1):
        # Noise has ridges of both signs everywhere; the space between two lines of text has only one.
        dark, light = (_block_sums(heights[inner]) for heights in ridges(fine[wide], NARROW))
        both[reduced(area, _NOISE_BLOCK)] = np.minimum(np.minimum(dark, light), 255)
    quiet = cv2.medianBlur(lowest(both, _QUIET_WINDOW)[::2, ::2].copy(), _MEDIAN_WINDOW)
    noise = resize(quiet, cells) * np.float32(_NOISE_PEAK / _NOISE_BLOCK**2)
    most = _MOST_LOCAL_NOISE * np.float32(np.percentile(noise, _PAGE_NOISE_PERCENTILE))
    return np.maximum(np.minimum(noise, most), np.float32(_ROUNDING))


def _block_sums(heights: np.ndarray) -> np.ndarray:
    rows = heights.reshape(-1, _NOISE_BLOCK, heights.shape[1]).sum(axis=1, dtype=np.uint16)
    return reduce(np.add, (rows[:, offset::_NOISE_BLOCK] for offset in range(_NOISE_BLOCK)))


def tallest_marks(view: np.ndarray, scale: Scale) -> np.ndarray:
    """Return the height of the highest mark in or just beside each patch."""
    side = scale.patch
    heights = np.empty([length // side for length in view.shape], np.uint8)
    for area, wide, inner in areas(np.ones(cell_shape(view.shape, scale.cell), bool), margin=2):
        reach = cv2.max(*ridges(view[reduced(wide, scale.reduction)], WIDE))
        rows, columns = reduced(inner, scale.reduction)
        reach = cv2.dilate(reach, np.ones((2 * side - 1, 1), np.uint8))[rows][side // 2 :: side]
        heights[reduced(area, PATCH)] = cv2.dilate(reach, np.ones((1, 2 * side - 1), np.uint8))[:, columns][
            :, side // 2 :: side
        ]
    return heights


def dimming(broad: np.ndarray) -> np.ndarray:
    """Return for each cell the share of its contrast that a mark keeps in the light there."""
    brightest = highest(cell_maxima(broad, BROAD.cell), _LIGHT_WINDOW)
    light = lowest(brightest, _LIGHT_WINDOW) / np.float32(255)
    return _CONTRAST_ON_BLACK + (1 - _CONTRAST_ON_BLACK) * light
