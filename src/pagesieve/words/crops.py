"""A region's pixels, without what lies outside its outline."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np
from PIL import Image

from ..content.text import Box
from ..geometry._planes import grown
from ..segmentation import Region

_SAMPLES = 200  # Each way, to find the paper's colour.
_SHADE_WIDTH = 16  # Grey levels that count as one shade.


def masked_crop(image: Image.Image, region: Region, regions: Sequence[Region]) -> Image.Image:
    """Return the region's box, with all that is not its own in the commonest shade of what is."""
    crop, own = image.crop(region.box), own_pixels(region, regions, region.box)
    if own.any() and not own.all():
        every = (slice(None, None, 1 + len(own) // _SAMPLES), slice(None, None, 1 + own.shape[1] // _SAMPLES))
        every = every if own[every].any() else (slice(None), slice(None))
        shades = np.asarray(crop.convert("L"))[every][own[every]] // _SHADE_WIDTH
        colours = np.asarray(crop.convert("L") if crop.mode == "1" else crop)[every][own[every]]
        paper = np.median(colours[shades == np.bincount(shades).argmax()], axis=0).astype(int).tolist()
        crop.paste(tuple(paper) if crop.mode == "RGB" else paper, mask=Image.fromarray(~own))
    return crop


def own_pixels(region: Region, regions: Sequence[Region], box: Box, reach: int = 0) -> np.ndarray:
    """Return which pixels of a box are the region's, or lie within `reach` of it and are no other's.

    Where outlines overlap, the smaller region has the pixels.
    """
    inside = _filled(region, box)
    own = grown(inside, 2 * reach + 1) if reach else inside.copy()
    for other in regions:
        if other != region and _overlap(other.box, box):
            own &= ~_filled(other, box) | (inside if area_of(other) >= area_of(region) else False)
    return own


def area_of(region: Region) -> float:
    return cv2.contourArea(np.array(region.polygon, np.int32))


def _filled(region: Region, box: Box) -> np.ndarray:
    """An outline runs through the corners of pixels, so a pixel is inside if its four corners are."""
    left, top, right, bottom = box
    corners = np.zeros((bottom - top + 1, right - left + 1), np.uint8)
    cv2.fillPoly(corners, [np.array(region.polygon, np.int32)], (1,), offset=(-left, -top))
    return (corners[1:, 1:] & corners[1:, :-1] & corners[:-1, 1:] & corners[:-1, :-1]).view(bool)


def _overlap(first: Box, second: Box) -> bool:
    return first[0] < second[2] and second[0] < first[2] and first[1] < second[3] and second[1] < first[3]
