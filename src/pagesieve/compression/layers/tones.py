"""Coding a layer of continuous tone for the least weighted error plus bits, as JPEG 2000 or as JPEG."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from ...features.dct import LEVEL_SHIFT
from ..codecs import jpeg2000
from ..codecs.jpeg2000.quantising import step_for
from ..coded.model import Coded
from ..jpeg.container import jfif_file
from ..jpeg.entropy import ZIGZAG, encode_scan
from ..jpeg.layout import arrange, colour_planes, in_units
from ..jpeg.trellis import coarseness_at, fitting_costs, quantize
from ..raster.resampling import resize
from .coding import coded_jpeg

_FINEST_STEP = 0.25  # Grey levels, at the finest level; this keeps all values within 16 bits.
_MEAN_STEP = 0.5  # Grey levels.
_NEARLY_WHITE = 253
_SHARPENING = 0.14
# A lowest band lies on the even pixels: a quarter of its own pixel from the centres of a halved plane.
_TO_EVEN_PIXELS, _TO_CENTRES = np.array([(0.1, 1.05, -0.15), (-0.05, 0.85, 0.2)], np.float32)

# The level of detail that each frequency of a JPEG block stands for, from 0.
_LEVEL_OF_FREQUENCY = np.interp(
    np.maximum.outer(np.arange(8), np.arange(8)), (0, 1, 2.5, 5.5), (3, 2, 1, 0)
).ravel()
_DEMANDING = 85  # The percentile of the weights that a JPEG's one table suits.
_MEAN_STEPS = (8, 16)  # In eighths of a grey level. With these white stays white, and tints do not band.


@dataclass(frozen=True, eq=False)
class Tone:
    """A layer's planes as a decoder will find them, and the rest of the work of coding it."""

    planes: list[np.ndarray]
    code: Callable[[], Coded]


def as_wavelets(planes: Sequence[np.ndarray], weights: Sequence[Sequence[np.ndarray]]) -> Tone:
    """Quantise Y, or Y, Cb and Cr. Chroma has the luma's size or half of it.

    `weights` has maps by [luma or chroma, level of this layer], for a squared error of 1 in its pixels.
    """
    shape = planes[0].shape
    depth = min(len(weights[0]), min(shape).bit_length() - 1)
    components, shown = [], []
    for number, plane in enumerate(planes):
        own, is_halved = weights[min(number, 1)][:depth], plane.shape != shape
        if is_halved:
            levels, plane = _quantised(_filtered(plane, _TO_EVEN_PIXELS), [4 * each for each in own[1:]])
            levels = [jpeg2000.Level(level.values, level.shifts, 2 * level.step) for level in levels]
            levels.append(jpeg2000.Level(np.zeros((3, 1, 1), np.int16), np.zeros((3, 1, 1), np.int8), 1))
            plane = _filtered(plane, _TO_CENTRES)
        else:
            levels, plane = _quantised(plane, own, is_luma=not number)
        components.append(levels)
        shown.append(plane if plane.dtype == np.uint8 else cv2.add(plane, 0, dtype=cv2.CV_8U))
    return Tone(shown, lambda: Coded("jpx", jpeg2000.jp2_file(shape, components), shape[1], shape[0]))


def sharpened(plane: np.ndarray, times: float = 1) -> np.ndarray:
    """Make up for the blur of the viewer that will enlarge a layer."""
    taps = np.array([0, 1, 0] + times * _SHARPENING * np.array([-1, 2, -1]), np.float32)
    return cv2.sepFilter2D(plane, -1, taps, taps)


def _filtered(plane: np.ndarray, taps: np.ndarray) -> np.ndarray:
    return cv2.sepFilter2D(plane, cv2.CV_32F, taps, taps, borderType=cv2.BORDER_REPLICATE)


def _quantised(
    plane: np.ndarray, weights: Sequence[np.ndarray], is_luma: bool = False
) -> tuple[list[jpeg2000.Level], np.ndarray]:
    """Return the levels from the lowest band on, and the plane that they stand for."""
    low, levels, shapes = plane, [], []
    for number, weight in enumerate(weights):
        step = max(step_for(float(weight.max()) + 4.0 ** -(6 + number)), _FINEST_STEP * 2**number)
        shapes.append(low.shape)
        weight = resize(weight, [(side + 1) // 2 for side in low.shape])
        low, level = jpeg2000.decompose(low, weight, _power_of_two(step))
        levels.append(level)
        if is_luma and number == 1:  # A decoder clips what is whiter than white, and the ripples with it.
            low += 2 * np.clip(low - 4 * _NEARLY_WHITE, 0, 4 * (255 - _NEARLY_WHITE))
    gain = 2.0 ** len(weights)
    shift = np.float32(gain * LEVEL_SHIFT)
    lowest, low = jpeg2000.Level.rounded(low - shift, _MEAN_STEP * gain), np.empty(low.shape, np.float32)
    jpeg2000.restore(lowest, 0, low[None])
    low += shift
    for level in reversed(levels):
        finer = np.empty(shapes.pop(), np.float32 if shapes else plane.dtype)
        jpeg2000.compose(low, level, finer)
        low = finer
    return [lowest, *reversed(levels)], low


def as_blocks(planes: Sequence[np.ndarray], weights: Sequence[Sequence[np.ndarray]]) -> Tone:
    """Do as `as_wavelets` does, in baseline JPEG: one table of steps, and a price of bits for each block."""
    shape = planes[0].shape
    units = arrange(
        [resize(plane, shape, cv2.INTER_NEAREST) for plane in planes], len(planes[0]) // len(planes[-1])
    )
    side = units.subsampling
    blocks = tuple(-(-length // (8 * side)) * side for length in shape)
    steps, prices = np.ones((2, 64), int), []
    for table, own in enumerate(weights):
        is_halved = table > 0 and side > 1
        maps = [resize(each, blocks) * np.float32(4**is_halved) + 1e-6 for each in own[is_halved:][:4]]
        typical = [step_for(float(np.percentile(each, _DEMANDING))) for each in maps]
        steps[table] = np.interp(_LEVEL_OF_FREQUENCY, range(len(maps)), typical)[ZIGZAG].round().clip(1, 255)
        steps[table, 0] = _MEAN_STEPS[int(steps[table, 0] >= _MEAN_STEPS[1])]
        weight = in_units(maps[min(1, len(maps) - 1)][..., None], side)[..., 0]
        prices += [weight.mean(axis=1, keepdims=True)] * 2 if table else [weight]
    coarseness = coarseness_at(np.hstack(prices))
    values = quantize(units, steps, coarseness, fitting_costs(units, steps, coarseness))
    file = jfif_file(shape, units, steps, encode_scan(values, units.components))
    decoded = cv2.imdecode(
        np.frombuffer(file, np.uint8), cv2.IMREAD_COLOR_RGB if planes[1:] else cv2.IMREAD_GRAYSCALE
    )
    assert decoded is not None
    return Tone(colour_planes(decoded), partial(coded_jpeg, file, shape))


def _power_of_two(value: float) -> float:
    return 2.0 ** round(math.log2(value))
