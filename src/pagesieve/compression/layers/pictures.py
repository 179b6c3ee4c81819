"""A rectangle of JPEG for each picture, at the resolution that gives the most for its bytes."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from ..cells import Window, as_mask, box_of, groups, in_pixels
from ..jpeg.layout import arrange, colour_planes
from ..jpeg.trellis import fitting_costs, quantize
from ..legibility import Planes
from ..resampling import reduced_shape, resize, smooth_mean
from .coding import chroma_coarseness, code_jpeg, code_units, decode_jpeg, steps_of
from .model import Coded, Layer

_REDUCTIONS = (1.5, 2, 2.7)  # From 2.83 on, PDFium enlarges without interpolating.
# The squared error that one bit is worth, over the squared step. A uniform quantiser's slope is 0.12;
# less favours resolution, since the eye minds blur more than squared error does.
_BIT_WORTH = 0.08
_TRELLIS_STEP = 0.75  # The trellis drops what is not worth its bits, so its table can be finer.
_SHARPENING = 0.7
_INFILL_REDUCTION = 4


def picture_layers(
    pixels: np.ndarray, cells: np.ndarray, fringe: np.ndarray, step: float, under: Planes
) -> Iterator[Layer]:
    """Yield a rectangle for each group of cells, and paint on `under` what a viewer will show of it."""
    done = np.zeros_like(cells)
    for window, members in groups(cells):
        if done[window][members].all():
            continue
        done[window] = True
        content = _content(pixels, window, cells, fringe, under)
        coded = _code_picture(content, step)
        under.part(window).paste(Planes.of(decode_jpeg(coded), content.shape))
        yield Layer("picture", coded, box_of(window, pixels.shape))


def _content(
    pixels: np.ndarray, window: Window, cells: np.ndarray, fringe: np.ndarray, under: Planes
) -> np.ndarray:
    """Copy a window: in the cells the page with its ink painted over, and elsewhere what lies under."""
    area = in_pixels(window)
    content, inside = pixels[area].copy(), as_mask(cells[window], fringe[area].shape)
    if (inked := fringe[area] & inside).any():
        infill = smooth_mean(content, ~fringe[area], _INFILL_REDUCTION)
        cv2.copyTo(resize(infill, content.shape), inked, content)
    if not cells[window].all():
        cv2.copyTo(under.part(window).pixels(), ~inside, content)
    return content


def _code_picture(pixels: np.ndarray, step: float) -> Coded:
    """Find the resolution with the least error plus cost in bits, and encode at it."""

    def attempt(reduction: float, subsample: bool = True) -> tuple[float, float, bool]:
        coded = code_jpeg(_shrink(pixels, reduction), step / reduction, subsample=subsample)
        error = cv2.norm(pixels, resize(decode_jpeg(coded), pixels.shape), cv2.NORM_L2SQR) / pixels.shape[2]
        return error + _BIT_WORTH * step**2 * 8 * len(coded.data), reduction, subsample

    best = full = attempt(1)
    for reduction in _REDUCTIONS:
        if (tried := attempt(reduction)) >= best:
            break
        best = tried
    if best is full and pixels.shape[2] > 1:
        best = min(best, attempt(1, subsample=False))
    _, reduction, subsample = best
    return _code_thriftily(_shrink(pixels, reduction), _TRELLIS_STEP * step / reduction, subsample)


def _code_thriftily(pixels: np.ndarray, step: float, subsample: bool) -> Coded:
    units, steps = arrange(colour_planes(pixels), 2 if subsample else 1), steps_of(step, subsample)
    coarseness = np.broadcast_to(step * chroma_coarseness(subsample) ** units.tables, units.pixels.shape[:2])
    values = quantize(units, steps, coarseness, fitting_costs(units, steps, coarseness))
    return code_units(values, units, steps, pixels.shape)


def _shrink(pixels: np.ndarray, reduction: float) -> np.ndarray:
    """Reduce, and sharpen by as much as the viewer's enlargement will blur."""
    if reduction == 1:
        return pixels
    small = resize(pixels, reduced_shape(pixels.shape, reduction), cv2.INTER_AREA)
    blurred = cv2.GaussianBlur(small, (3, 3), 0)
    return cv2.addWeighted(small, 1 + _SHARPENING, blurred.reshape(small.shape), -_SHARPENING, 0).reshape(
        small.shape
    )
