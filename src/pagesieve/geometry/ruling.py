"""Pale ruling, which is hardly deeper than a photograph's grain and would be left as scattered dashes."""

from __future__ import annotations

import numpy as np

from ._parts import Parts
from ._planes import grown, reduced, resized

_SIDE = 1200  # The most pixels along the copy that is searched.
_PALE = 3.0  # Times the depth of the grain, which no spot of a dash reaches.
_THIN, _LONG = 0.011, 2  # Of the page's longer side; and times the dash's height.
_LEAST_RULING = 0.5  # Times the page's width, for all dashes together. So many are no hyphens.


def find_dashes(depth: np.ndarray, kept: np.ndarray, grain: np.ndarray) -> np.ndarray | None:
    """Return the scraps of ruling among what is `kept` of a page, or None if it is not ruled.

    `depth` is in grey levels below white, and `grain` is that of bare paper on a coarser grid.
    """
    small = reduced(depth, min(1, _SIDE / max(depth.shape)))
    marks = Parts(resized(kept, small.shape) > 0)
    width, height = marks.sizes.T
    is_dash = (width >= _LONG * height) & (height <= _THIN * max(small.shape))
    is_dash &= marks.count(small > _PALE * resized(grain, small.shape)) == 0
    if width[is_dash].sum() < _LEAST_RULING * small.shape[1]:
        return None
    return resized(grown(marks.chosen(is_dash), 3), depth.shape)
