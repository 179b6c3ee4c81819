"""What is neither ground nor thin: continuous tone, the fills of a drawing, or heavy type.

Lengths are in pixels of the survey, which has half the working resolution.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from .._morphology import Areas, local_range, square
from .ground import GRAIN_REACH, Ground

_CORE, _REACH = 17, 25  # A solid holds a square of the first side, and takes in what is near that.
_CONTRAST_PERCENTILE = 95

_LEVEL_RANGE = 2  # Grey levels, beyond the grain.
_MOST_LEVELS = 6
_LEAST_LEVEL = 0.03  # As a share of the solid, as are the next three.
_FILLS_COVER = 0.3
_SHADING_IN_FILLS, _SHADING_IN_TYPE = 0.15, 0.3
# Local ranges, as shares of the solid's contrast: the steepest shading, and the median in heavy type.
_GENTLE, _SHARP = 0.15, 0.45
_TYPE_CONTRAST = 70  # Grey levels.
_HEAVIEST_STROKE = 19


@dataclass(frozen=True, eq=False)
class Solid:
    """A mask within a window of the survey, and the greys of its fills; none for continuous tone."""

    window: tuple[slice, slice]
    mask: np.ndarray
    levels: tuple[int, ...]


def find_solids(survey: np.ndarray, ground: Ground) -> Iterator[Solid]:
    """Yield the areas that must not be thresholded."""
    rest = (~ground.found).view(np.uint8)
    cores = cv2.morphologyEx(
        rest, cv2.MORPH_OPEN, square(_CORE), borderType=cv2.BORDER_CONSTANT, borderValue=0
    )
    areas = Areas((cv2.dilate(cores, square(_REACH)) > 0) & ~ground.found)
    all_ranges, depths = local_range(survey), cv2.absdiff(survey, ground.shade)
    reach = 0 if ground.is_rendered else _LEVEL_RANGE + int(ground.grain)
    for number in range(1, len(areas.size)):
        window = areas.window(number)
        mask = areas.numbers[window] == number
        ranges = all_ranges[window][mask]
        contrast = np.percentile(depths[window][mask], _CONTRAST_PERCENTILE)
        calm = ranges <= _LEVEL_RANGE + GRAIN_REACH * ground.grain
        levels, at_levels = _commonest_levels(survey[window][mask][calm], len(ranges), reach)
        shading = (calm | (ranges < _GENTLE * contrast)).mean() - at_levels
        is_type = contrast > _TYPE_CONTRAST and shading < _SHADING_IN_TYPE
        if is_type and np.median(ranges) > _SHARP * contrast:
            continue
        if shading > _SHADING_IN_FILLS or at_levels < _FILLS_COVER:
            yield Solid(window, mask, ())
        elif not is_type or _holds_square(mask & (depths[window] > contrast / 4), _HEAVIEST_STROKE):
            yield Solid(window, mask, levels)


def _commonest_levels(greys: np.ndarray, area: int, reach: int) -> tuple[tuple[int, ...], float]:
    """Return the peaks of the histogram, and the share of the area that they hold."""
    histogram = np.bincount(greys, minlength=256)
    levels, held = [], 0
    for _ in range(_MOST_LEVELS):
        near = np.convolve(histogram, np.ones(2 * reach + 1, int), "same")
        level = int(near.argmax())
        if near[level] < _LEAST_LEVEL * area:
            break
        levels.append(level)
        held += int(near[level])
        histogram[max(0, level - reach - 1) : level + reach + 2] = 0
    return tuple(levels), held / area


def _holds_square(mask: np.ndarray, side: int) -> bool:
    return bool(
        cv2.erode(mask.view(np.uint8), square(side), borderType=cv2.BORDER_CONSTANT, borderValue=0).any()
    )
