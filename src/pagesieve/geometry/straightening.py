"""Carrying out a plan: one resampling, and paper in the place of what is not the sheet."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np
from PIL import Image

from ..content.text import Line
from ..page import Page
from ..transform import Transform, mapped
from ._planes import closed, continued, grown, highest, luma, opened, reduced, resized
from .plans import Plan
from .quads import rectangle, shifting

_TILE = 2048  # Pixels of the result that are resampled at a time.
_TURNS = {
    0: None,
    90: Image.Transpose.ROTATE_270,
    180: Image.Transpose.ROTATE_180,
    270: Image.Transpose.ROTATE_90,
}
_SIDE = 400  # Pixels along the copy in which the paper's colour is found.
_RIM = 0.05  # Of the shorter side: how far a bent sheet's edge may stray from its straight line.
_NOT_PAPER, _SHADED = 0.12, 0.75  # Of the paper's light.


def straightened(page: Page, plan: Plan) -> Page:
    """Return the new page. Quarter turns and crops move the pixels without changing them."""
    transform = plan.transform
    if plan.only_turns and not transform.rotation:
        return replace(page, _plan=plan)
    if plan.is_exact:
        corners = transform.to_source(rectangle(*transform.size)).round().astype(int)
        image = page.image.crop((*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()))
        image = image if (turn := _TURNS[transform.rotation]) is None else image.transpose(turn)
    else:
        image = _resampled(page, plan)
    image.info = {key: value for key, value in page.image.info.items() if key == "icc_profile"}
    words = tuple(filter(None, (_carried(word, transform) for word in page._live_words)))
    return replace(page, image=image, dpi=plan.dpi, _differs_from_file=True, _plan=plan, _live_words=words)


def _carried(line: Line, transform: Transform) -> Line | None:
    """Return a PDF's word on the new page, unless it is cut off."""
    (word,), (left, top, right, bottom) = line.words, line.box
    points = transform.to_page([*line.baseline, (left, top), (right, top), (right, bottom), (left, bottom)])
    corners = points[2:].round().clip(0, transform.size).astype(int)
    (x0, y0), (x1, y1) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    start, end = map(tuple, points[:2].tolist())
    return (
        Line((replace(word, box=(x0, y0, x1, y1)),), (start, end), line.size) if x0 < x1 and y0 < y1 else None
    )


def _resampled(page: Page, plan: Plan) -> Image.Image:
    source, (width, height) = page.pixels, plan.transform.size
    to_source = shifting(-0.5, -0.5) @ np.array(plan.transform.inverse) @ shifting(0.5, 0.5)
    # Interpolating would wash out the single dots of a black-and-white page.
    flags = (cv2.INTER_NEAREST if page.image.mode == "1" else cv2.INTER_CUBIC) | cv2.WARP_INVERSE_MAP
    pixels = np.empty((height, width, *source.shape[2:]), np.uint8)
    # OpenCV cannot resample from or to more than 32,767 pixels each way.
    for top in range(0, height, _TILE):
        for left in range(0, width, _TILE):
            tile, matrix = pixels[top : top + _TILE, left : left + _TILE], to_source @ shifting(left, top)
            reach = mapped(matrix, rectangle(*tile.shape[1::-1]))
            x, y = np.clip(reach.min(axis=0) - 3, 0, np.subtract(page.image.size, 1)).astype(int)
            right, bottom = np.maximum(reach.max(axis=0) + 4, (x + 1, y + 1)).astype(int)
            tile[:] = cv2.warpPerspective(
                source[y:bottom, x:right],
                shifting(-x, -y) @ matrix,
                tile.shape[1::-1],
                flags=flags,
                borderMode=cv2.BORDER_REPLICATE,
            )
    _fill_beyond(np.atleast_3d(pixels), plan)
    return Image.fromarray(pixels >= 128 if page.image.mode == "1" else pixels)


def _fill_beyond(pixels: np.ndarray, plan: Plan) -> None:
    """Give the nearby paper's colour to what lies outside the sheet or the old page."""
    outside = plan.outside(pixels.shape)
    small = reduced(pixels, min(1, _SIDE / max(outside.shape)))
    is_known, rim = (
        ~grown(resized(outside, small.shape), 3),
        1 + round(_RIM * min(small.shape[:2])),
    )
    ground = closed(small, rim | 1)
    if outside.any() and is_known.any():
        is_known &= luma(ground) - luma(small) <= _NOT_PAPER * luma(ground)
        if plan.is_photograph:
            is_known &= luma(small) >= _SHADED * highest(opened(luma(small), 5), 4 * rim + 1)
        else:  # A scan is evenly lit, so whatever is darker is printed.
            is_known &= luma(small) >= (1 - _NOT_PAPER) * np.percentile(luma(small), 75)
        paper = cv2.convertScaleAbs(continued(small, is_known))
        cv2.copyTo(resized(paper, outside.shape), outside.view(np.uint8), pixels)
