"""Given the mask: the colours of the ink, and the paper without it."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from .cells import to_pixels
from .ink import INK_FROM, ink_mask
from .quality import Quality
from .regions import Plan
from .resampling import FULL_WEIGHT, highest, resize, smooth_mean

# The edges of a stroke are partly paper and would wash out the ink's colour, so they count less.
_WEIGHT_OF_COVERAGE, _WEIGHT_OF_INKINESS = (
    np.rint(np.linspace(0, 1, 256) ** power * FULL_WEIGHT).astype(np.uint8) for power in (3, 2)
)
_FINE_PAGE = 2000  # From this long side on, the blur round a stroke is two pixels wide and not one.
_TRACE_OF_INK = INK_FROM // 2


@dataclass(frozen=True, eq=False)
class Separation:
    """A page in two colours at every place.

    Attributes
    ----------
    mask : uint8, 0 or 255, at a multiple of the page's resolution
    coverage : uint8 of the page's shape
        The share of each pixel that the mask covers.
    fringe : uint8 of the page's shape, 0 or 255
        The ink and the blur round it.
    paper, ink : uint8 colours, each at its own low resolution
    """

    mask: np.ndarray
    coverage: np.ndarray
    fringe: np.ndarray
    paper: np.ndarray
    ink: np.ndarray


def separate(
    pixels: np.ndarray, inkiness: np.ndarray, plan: Plan, factors: tuple[int, int], quality: Quality
) -> Separation:
    """Separate ink from paper. The paper ignores the cells that another layer will cover."""
    inkiness = inkiness & plan.inkable
    mask = ink_mask(inkiness, factors)
    coverage = resize(mask, inkiness.shape, cv2.INTER_AREA)
    inked = cv2.threshold(coverage, 0, FULL_WEIGHT, cv2.THRESH_BINARY)[1]
    fringe = highest(inked, 3 if max(inkiness.shape) < _FINE_PAGE else 5) & plan.inkable
    # Any pixel with a trace of ink would leave a ghost of the text in the paper.
    clean = cv2.threshold(inkiness, _TRACE_OF_INK, FULL_WEIGHT, cv2.THRESH_BINARY_INV)[1] & ~fringe
    clean[to_pixels(plan.pictures, clean.shape)] = 0
    paper = smooth_mean(pixels, clean, quality.paper_reduction)
    solid = cv2.multiply(
        cv2.LUT(coverage, _WEIGHT_OF_COVERAGE), cv2.LUT(inkiness, _WEIGHT_OF_INKINESS), scale=1 / FULL_WEIGHT
    )
    ink = smooth_mean(pixels, solid, quality.ink_reduction)
    return Separation(mask, coverage, fringe, paper, ink)
