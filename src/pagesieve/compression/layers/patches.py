"""The JPEG layers between paper and ink: a rectangle for each picture, and one layer for all repairs."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from .cells import CELL, Window, as_boxes, as_mask, bounds, box_of, groups, in_pixels
from .coding import code_jpeg, decode_jpeg
from .model import Coded, Layer
from .resampling import highest, reduced_shape, resize, smooth_mean

_REDUCTIONS = (1.5, 2, 2.7)  # From 2.83 on, PDFium enlarges without interpolating.
# The squared error that one bit is worth, over the squared step. A uniform quantiser's slope is 0.12;
# less favours resolution, since the eye minds blur more than squared error does.
_BIT_WORTH = 0.08
_SHARPENING = 0.7
_INFILL_REDUCTION = 4
_BLOCK = 8


def picture_layers(
    pixels: np.ndarray, cells: np.ndarray, fringe: np.ndarray, step: float, under: np.ndarray
) -> Iterator[Layer]:
    """Yield a rectangle for each group of cells, and paint on `under` what a viewer will show of it."""
    done = np.zeros_like(cells)
    for window, members in groups(cells):
        if done[window][members].all():
            continue
        done[window] = True
        area = in_pixels(window)
        content = _content(pixels, window, cells, fringe, under)
        coded, under[area] = code_picture(content, step)
        yield Layer("picture", coded, box_of(window, pixels.shape))


def repair_layer(
    pixels: np.ndarray, cells: np.ndarray, fringe: np.ndarray, step: float, under: np.ndarray
) -> Layer:
    """Return a layer at full resolution that shows in these cells alone."""
    window = bounds(cells)
    content = _content(pixels, window, cells, fringe, under)
    # What is never seen is flat, and so nearly free; but a viewer that enlarges blends in the next pixel,
    # so one block round each cell stays like the page.
    far = ~highest(as_mask(cells[window], content.shape), 2 * _BLOCK + 1)
    usual = np.median(content[::CELL, ::CELL], axis=(0, 1))
    cv2.copyTo(resize(usual.astype(np.uint8)[None, None], content.shape, cv2.INTER_NEAREST), far, content)
    coded = code_jpeg(content, step, subsample=False)
    return Layer("repair", coded, box_of(window, pixels.shape), as_boxes(cells, pixels.shape))


def _content(
    pixels: np.ndarray, window: Window, cells: np.ndarray, fringe: np.ndarray, under: np.ndarray
) -> np.ndarray:
    """Copy a window: in the cells the page with its ink painted over, and elsewhere what lies under."""
    area = in_pixels(window)
    content, inside = pixels[area].copy(), as_mask(cells[window], fringe[area].shape)
    if (inked := fringe[area] & inside).any():
        infill = smooth_mean(content, ~fringe[area], _INFILL_REDUCTION)
        cv2.copyTo(resize(infill, content.shape), inked, content)
    cv2.copyTo(under[area], ~inside, content)
    return content


def code_picture(pixels: np.ndarray, step: float) -> tuple[Coded, np.ndarray]:
    """Encode at the resolution with the least error plus cost in bits; also return what viewers show."""

    def attempt(reduction: float, subsample: bool = True) -> tuple[float, Coded, np.ndarray]:
        coded = code_jpeg(_shrink(pixels, reduction), step / reduction, subsample=subsample)
        shown = resize(decode_jpeg(coded), pixels.shape)
        error = cv2.norm(pixels, shown, cv2.NORM_L2SQR) / pixels.shape[2]
        return error + _BIT_WORTH * step**2 * 8 * len(coded.data), coded, shown

    best = full = attempt(1)
    for reduction in _REDUCTIONS:
        if (tried := attempt(reduction))[0] >= best[0]:
            break
        best = tried
    if best is full and pixels.shape[2] > 1 and (tried := attempt(1, subsample=False))[0] < best[0]:
        best = tried
    return best[1:]


def _shrink(pixels: np.ndarray, reduction: float) -> np.ndarray:
    """Reduce, and sharpen by as much as the viewer's enlargement will blur."""
    if reduction == 1:
        return pixels
    small = resize(pixels, reduced_shape(pixels.shape, reduction), cv2.INTER_AREA)
    blurred = cv2.GaussianBlur(small, (3, 3), 0)
    return cv2.addWeighted(small, 1 + _SHARPENING, blurred.reshape(small.shape), -_SHARPENING, 0).reshape(
        small.shape
    )
