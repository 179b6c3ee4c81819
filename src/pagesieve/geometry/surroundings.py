"""What white paper does with a desk or a border: whatever is no paper, and reaches in from outside."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from ._planes import grown, opened, resized
from .light import Light

_NARROWEST = 5  # Pixels of the light's grid.
_LEAST_DESK = 0.03  # Of the page.
_RIM = 0.14  # Of each side: how far in the remains of a desk may reach.
_LABELLED = 0.05  # Of an area. With more text or picture in it, it is a part of the page.


def sparing_the_desk(light: Light) -> Light:
    """Return the light that leaves the desk as it is, since brightening it would only cost bytes."""
    numbers, is_outer = _outer_areas(light)
    is_desk = is_outer & (np.bincount(numbers.ravel()) > _LEAST_DESK * numbers.size)
    spared = ~grown(~is_desk[numbers], _NARROWEST)
    return replace(light, paper=np.where(spared[..., None], np.uint8(255), light.paper))


def without_remains(pixels: np.ndarray, light: Light, is_labelled: np.ndarray) -> np.ndarray:
    """Put paper in the place of what is left of the desk, on a page that was cropped to its sheet."""
    numbers, is_outer = _outer_areas(light)
    labelled, (rows, columns) = (
        resized(is_labelled, numbers.shape),
        np.multiply(numbers.shape, _RIM).astype(int) + 1,
    )
    areas, written, inner = (
        np.bincount(part.ravel(), minlength=len(is_outer))
        for part in (numbers, numbers[labelled], numbers[rows:-rows, columns:-columns])
    )
    is_left = is_outer & (inner == 0) & (written <= _LABELLED * areas)
    remains = resized(grown(is_left[numbers], _NARROWEST), is_labelled.shape) & ~is_labelled
    return np.where(remains[..., None], resized(light.paper, pixels.shape), pixels)


def _outer_areas(light: Light) -> tuple[np.ndarray, np.ndarray]:
    """Number the areas that are not bare paper, and tell which of them touch the image's edge."""
    count, numbers = cv2.connectedComponents(opened((~light.bare).view(np.uint8), _NARROWEST))
    rim = np.r_[numbers[[0, -1]].ravel(), numbers[:, [0, -1]].ravel()]
    return numbers, np.bincount(rim[rim > 0], minlength=count) > 0
