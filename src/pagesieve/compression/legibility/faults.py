"""What a view of a page has lost of its original's marks, in grey levels at each pixel."""

from __future__ import annotations

import cv2
import numpy as np

from ..raster.marks import WIDE, ridges
from .comparing import MOST_LOSS

_MOST_COLOUR_LOSS = 8.0  # Yellow ink keeps little more in grey, and can still be read.
# White paper hides what was lighter than the paper. Up to this height that is a crease or a halo, not chalk.
_WHITE, _GLINT = 235, 45

Ridges = tuple[np.ndarray, np.ndarray]


def lost(marks: Ridges, shown: np.ndarray) -> np.ndarray:
    """Return by how much each of the original's narrow ridges is higher than what is left of it allows."""
    # A mark may come out a little wider or narrower, so its counterpart is sought among wider ridges.
    dark, light = ridges(shown, WIDE)
    lighter = marks[1] * ((shown < _WHITE) | (marks[1] > _GLINT))
    return cv2.max(_beyond(marks[0], dark, MOST_LOSS), _beyond(lighter, light, MOST_LOSS))


def lost_colour(marks: Ridges, shown: list[np.ndarray]) -> np.ndarray:
    """Do as `lost` does, for coloured marks that may live on in any of several planes."""
    trace = np.maximum.reduce([heights for view in shown for heights in ridges(view, WIDE)])
    return _beyond(cv2.max(*marks), trace, _MOST_COLOUR_LOSS)


def _beyond(heights: np.ndarray, others: np.ndarray, multiple: float) -> np.ndarray:
    return cv2.addWeighted(heights, 1, others, -multiple, 0)
