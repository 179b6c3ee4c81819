"""How large the letters are. The same fault that turns a small 6 into an 8 is a nick in a large one."""

from __future__ import annotations

import cv2
import numpy as np

from ..raster.marks import MEDIUM
from ..raster.resampling import highest

_PAPER_WINDOW = 21  # Pixels of the view.
_LARGEST = 32  # Likewise. A larger mark is a rule or a picture, or else large enough.
_SURROUNDINGS = 5  # Cells.


def letter_heights(view: np.ndarray) -> np.ndarray:
    """Return for each cell of a view at the `MEDIUM` scale the size of the marks round it, in page pixels."""
    contrast = cv2.absdiff(view, cv2.blur(view, (_PAPER_WINDOW,) * 2))
    least = cv2.convertScaleAbs(highest(contrast, _PAPER_WINDOW), alpha=0.4, beta=MEDIUM.faintest / 2)
    _, _, stats, centres = cv2.connectedComponentsWithStats(cv2.compare(contrast, least, cv2.CMP_GT))
    width, height, area = stats[1:, 2:].T
    # Small letters run together into words, whose shorter side tells.
    sizes = np.minimum(np.maximum(width, height), 1.3 * np.minimum(width, height) + 2).clip(0, _LARGEST)
    weights = np.minimum(area, 3 * _LARGEST)
    columns, rows = (centres[1:] // MEDIUM.cell).astype(int).T
    sums = np.zeros((len(view) // MEDIUM.cell, view.shape[1] // MEDIUM.cell, 2), np.float32)
    np.add.at(sums, (rows, columns), np.stack([sizes * weights, weights], axis=1))
    total, weight = cv2.split(cv2.blur(sums, (_SURROUNDINGS,) * 2))
    return np.where(
        weight > 0.01, MEDIUM.reduction * total / np.maximum(weight, 0.01), MEDIUM.reduction * _LARGEST
    )
