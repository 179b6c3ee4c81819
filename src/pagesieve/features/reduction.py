"""Bring a page of any resolution to the working size, in one pass over its pixels."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from ..speed.jit import inlined, lean
from ..speed.pillow import strip_copier

WORKING_SIDE = 1024
CHROMA_STEP = 4
NEUTRAL = 128
# Past this proportion a page is a strip, whose scale follows from its width.
_LONGEST_PAGE = 1.5
_MOST_ENLARGEMENT = 3
# The kernels sum in 16 bits, which hold 16 x 16 pixels.
_LARGEST_FACTOR = 16
# A strip of this many pixels stays in the processor's cache between the copy and the sums.
_STRIP_PIXELS = 1 << 16
_RED_AND_BLUE, _GREEN = 0x00FF00FF, 0xFF00  # Of a pixel's four bytes.
_LOW_HALF = 0xFFFF


class Working(NamedTuple):
    """A page at the working size.

    `luma` is uint8 (height, width). `chroma` is uint8 Cb and Cr, sampled at every fourth pixel each way.
    `step` is the page's pixels to one working pixel, across and down.
    """

    luma: np.ndarray
    chroma: np.ndarray
    step: tuple[float, float]


def reduce_page(image: Image.Image, dpi: tuple[float, float] | None = None) -> Working:
    """Scale by whole factors to a long side of about 1024. Only the ratio of the two dpi matters."""
    across, down = _steps(image.size, dpi[0] / dpi[1] if dpi else 1)
    if min(across, down) < 1:
        more = [round(1 / min(1, step)) for step in (across, down)]
        image = image.convert("L") if image.mode == "1" else image
        # OpenCV enlarges several times as fast as Pillow.
        pixels = cv2.resize(
            np.asarray(image), None, fx=more[0], fy=more[1], interpolation=cv2.INTER_LINEAR_EXACT
        )
        image = Image.fromarray(pixels)
    factors = max(1, int(across)), max(1, int(down))
    if max(factors) > _LARGEST_FACTOR:
        coarse = [math.ceil(factor / _LARGEST_FACTOR) for factor in factors]
        factors = factors[0] // coarse[0], factors[1] // coarse[1]
        across, down = min(across, coarse[0] * factors[0]), min(down, coarse[1] * factors[1])
        image = _reduce_in_bands(image, coarse[0], coarse[1])
    return Working(*box_reduce(image, *factors), (across, down))


def _steps(size: tuple[int, int], pixel_aspect: float) -> tuple[float, float]:
    sides = size[0], size[1] * pixel_aspect
    factor = min(max(sides), _LONGEST_PAGE * min(sides)) / WORKING_SIDE
    across = _whole(factor, size[0])
    return across, _whole(across / pixel_aspect, size[1])


def _whole(factor: float, side: int) -> float:
    """Return the nearest of ... 1/3, 1/2, 1, 2, 3 ... on a logarithmic scale."""
    if factor < 1:
        return 1 / _whole(1 / factor, _MOST_ENLARGEMENT)
    lower = math.floor(factor)
    return min(side, lower + (factor * factor > lower * (lower + 1)))


def _reduce_in_bands(image: Image.Image, across: int, down: int) -> Image.Image:
    """Reduce a huge page without a second copy of it, which converting a bilevel one would make."""
    small = Image.new("L" if image.mode == "1" else image.mode, (image.width // across, image.height // down))
    for top in range(0, small.height, _LARGEST_FACTOR):
        band = image.crop((0, top * down, image.width, min(image.height, (top + _LARGEST_FACTOR) * down)))
        small.paste(band.convert(small.mode).reduce((across, down)), (0, top))
    return small


def box_reduce(image: Image.Image, across: int, down: int) -> tuple[np.ndarray, np.ndarray]:
    """Average boxes of a 1, L or RGB image into luma and chroma. Partial boxes are left out."""
    width, height = image.width // across, image.height // down
    luma = np.empty((height, width), np.uint8)
    chroma = np.full((-(-height // CHROMA_STEP), -(-width // CHROMA_STEP), 2), NEUTRAL, np.uint8)
    colour = image.mode == "RGB"
    rows = CHROMA_STEP * max(1, _STRIP_PIXELS // (image.width * down * CHROMA_STEP))
    strip = np.empty((rows * down, image.width * (4 if colour else 1)), np.uint8)
    fill_strip = strip_copier(image, strip)
    sums = np.zeros((3, image.width), np.uint32 if colour else np.uint16)
    pixels = strip.view(np.uint32) if colour else strip
    for top in range(0, height, rows):
        fill_strip(top * down)
        if colour:
            _reduce_colour(pixels, across, down, luma[top : top + rows], chroma[top // CHROMA_STEP :], sums)
            continue
        if image.mode == "1":  # Pillow keeps white as any non-zero byte.
            cv2.threshold(strip, 0, 255, cv2.THRESH_BINARY, dst=strip)
        _reduce_grey(strip, across, down, luma[top : top + rows], sums)
    return luma, chroma


@inlined
def _average_runs(
    values: np.ndarray, count: int, scale: np.float32, sums: np.ndarray, means: np.ndarray
) -> None:
    """Sum and scale each run of `count` values. The usual counts are spelt out, so that they vectorise."""
    if count == 2:
        for x in range(len(means)):
            sums[x] = values[2 * x] + values[2 * x + 1]
    elif count == 3:
        for x in range(len(means)):
            sums[x] = values[3 * x] + values[3 * x + 1] + values[3 * x + 2]
    else:
        for x in range(len(means)):
            sums[x] = values[np.uint64(count * x)]
        for offset in range(1, count):
            for x in range(len(means)):
                sums[x] += values[np.uint64(count * x + offset)]
    for x in range(len(means)):
        means[x] = np.int32(np.float32(np.int32(sums[x])) * scale + np.float32(0.5))


@lean
def _reduce_grey(strip: np.ndarray, across: int, down: int, luma: np.ndarray, sums: np.ndarray) -> None:
    columns = sums[0]
    for y in range(len(luma)):
        for x in range(len(columns)):
            columns[x] = 0
        for line in range(y * down, (y + 1) * down):
            row = strip[line]
            for x in range(len(columns)):
                columns[x] += row[x]
        _average_runs(columns, across, np.float32(1 / (across * down)), sums[1], luma[y])


@lean
def _reduce_colour(
    strip: np.ndarray, across: int, down: int, luma: np.ndarray, chroma: np.ndarray, sums: np.ndarray
) -> None:
    """`strip` has one uint32 to a pixel. Red and blue are summed side by side, in 16 bits each."""
    weighted, no_row = sums[0], sums[2]
    scale = np.float32(1 / (256 * across * down))
    for y in range(len(luma)):
        top, bottom = y * down, (y + 1) * down
        for line in range(top, bottom, 3):  # Three rows, which is all at 300 dpi, take a single pass.
            first, earlier = strip[line], np.uint32(0 if line == top else 0xFFFFFFFF)
            second = strip[line + 1] if line + 1 < bottom else no_row
            third = strip[line + 2] if line + 2 < bottom else no_row
            for x in range(len(weighted)):
                a, b, c = first[x], second[x], third[x]
                pair = np.uint32((a & _RED_AND_BLUE) + (b & _RED_AND_BLUE) + (c & _RED_AND_BLUE))
                green = np.uint32((a & _GREEN) + (b & _GREEN) + (c & _GREEN)) >> 8
                weighted[x] = (
                    (weighted[x] & earlier) + 77 * (pair & _LOW_HALF) + 150 * green + 29 * (pair >> 16)
                )
        _average_runs(weighted, across, scale, sums[1], luma[y])
        for x in range(0 if y % CHROMA_STEP else chroma.shape[1]):
            pairs = greens = np.int64(0)
            for line in range(top, bottom):
                for offset in range(across):
                    pixel = np.int64(strip[np.uint64(line), np.uint64(CHROMA_STEP * across * x + offset)])
                    pairs, greens = pairs + (pixel & _RED_AND_BLUE), greens + (pixel & _GREEN)
            reds, greens, blues, row = pairs & _LOW_HALF, greens >> 8, pairs >> 16, y // CHROMA_STEP
            chroma[row, x, 0] = np.int32(np.float32(128 * blues - 43 * reds - 85 * greens) * scale + NEUTRAL)
            chroma[row, x, 1] = np.int32(np.float32(128 * reds - 107 * greens - 21 * blues) * scale + NEUTRAL)
