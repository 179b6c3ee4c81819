"""Changes of resolution, for pixels of shape (height, width) or (height, width, channels)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np

from ...speed.jit import lean

FULL_WEIGHT = 255
# How much the surroundings count in a reduced pixel, as a share of the page pixels that it spans.
_SURROUNDINGS = 0.1
_NEGLIGIBLE = 1e-9


def reduced_shape(shape: tuple[int, ...], reduction: float) -> tuple[int, int]:
    """Return the height and width that are `reduction` times smaller, and at least 1."""
    return max(1, round(shape[0] / reduction)), max(1, round(shape[1] / reduction))


def resize(pixels: np.ndarray, shape: Sequence[int], interpolation: int = cv2.INTER_LINEAR) -> np.ndarray:
    """Resize to a height and width. The default interpolation is the one that viewers enlarge with."""
    resized = cv2.resize(pixels, (shape[1], shape[0]), interpolation=interpolation)
    return resized.reshape(*shape[:2], *pixels.shape[2:])


def rescaled(plane: np.ndarray, shape: Sequence[int], enlarging: int = cv2.INTER_LINEAR) -> np.ndarray:
    """Resize so that every pixel counts, and faster than OpenCV's means over areas."""
    while len(plane) > 2 * shape[0]:
        plane = resize(plane, (-(-len(plane) // 2), -(-plane.shape[1] // 2)))
    if plane.shape[:2] == shape[:2]:
        return plane
    return resize(plane, shape, enlarging if len(plane) < shape[0] else cv2.INTER_LINEAR)


def lowest(pixels: np.ndarray, side: int) -> np.ndarray:
    """Return the minimum over a square round each pixel."""
    return cv2.erode(pixels, _square(side)).reshape(pixels.shape)


def highest(pixels: np.ndarray, side: int) -> np.ndarray:
    """Return the maximum over a square round each pixel."""
    return cv2.dilate(pixels, _square(side)).reshape(pixels.shape)


@cache
def _square(side: int) -> np.ndarray:
    return np.ones((side, side), np.uint8)


def smooth_mean(pixels: np.ndarray, weights: np.ndarray, reduction: float) -> np.ndarray:
    """Reduce (height, width, channels), counting each pixel by its uint8 weight.

    Where nothing has weight the colours around flow in smoothly, which costs a JPEG little.
    """
    rows, columns = reduced_shape(pixels.shape, reduction)
    if not weights.any():
        weights = np.ones_like(weights)
    sums = weighted_sums(pixels, weights, rows, columns)
    means = _flow(sums, _SURROUNDINGS * FULL_WEIGHT * reduction**2)
    return np.atleast_3d(cv2.merge(cv2.split(cv2.convertScaleAbs(means))[:-1]))


def _flow(sums: np.ndarray, prior: float) -> np.ndarray:
    """Divide by the weights, which are the last channel, after adding `prior` weight of the coarser level."""
    rows, columns, channels = sums.shape
    if rows * columns > 1:
        # A wide area with any weight at all knows better than a wider one.
        cv2.scaleAdd(resize(_flow(cv2.pyrDown(sums), prior / 8), (rows, columns)), prior, sums, dst=sums)
    weights = np.maximum(sums[..., -1], _NEGLIGIBLE)
    return cv2.divide(sums, cv2.merge([weights] * channels), dst=sums)


def weighted_sums(pixels: np.ndarray, weights: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """Sum weight times colour, and in a further channel the weight, over a grid that spans the pixels."""
    height, width, channels = pixels.shape
    sums = np.zeros((rows, columns, channels + 1), np.float32)
    tops = np.searchsorted((2 * np.arange(height) + 1) * rows // (2 * height), np.arange(rows + 1))
    lefts = (np.arange(columns + 1) * width / columns + 0.5).astype(np.uint64)
    flat, totals = (
        np.ascontiguousarray(pixels).reshape(height, -1),
        np.zeros((channels + 1, width), np.uint32),
    )
    _sum_weighted(flat, np.ascontiguousarray(weights), tops, lefts, totals, sums)
    return sums


@lean
def _sum_weighted(
    pixels: np.ndarray,
    weights: np.ndarray,
    tops: np.ndarray,
    lefts: np.ndarray,
    totals: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Sum down the columns first, which vectorises, and then across those that have any weight."""
    channels = len(totals) - 1
    red, green, blue, total = totals[0], totals[channels // 2], totals[channels - 1], totals[channels]
    for row in range(len(sums)):
        for y in range(tops[row], tops[row + 1]):
            line, weight, heaviest = pixels[y], weights[y], np.uint8(0)
            for x in range(len(weight)):
                heaviest = max(heaviest, weight[x])
            width = len(weight) if heaviest else 0
            for x in range(width):
                total[x] += weight[x]
            for x in range(width if channels == 1 else 0):
                red[x] += weight[x] * line[x]
            for x in range(0 if channels == 1 else width):
                share, r, g, b = weight[x], line[3 * x], line[3 * x + 1], line[3 * x + 2]
                red[x], green[x], blue[x] = red[x] + share * r, green[x] + share * g, blue[x] + share * b
        for column in range(sums.shape[1]):
            all_red = all_green = all_blue = all_weight = 0
            for x in range(lefts[column], lefts[column + 1]):
                if total[x]:
                    all_red, all_green, all_blue = all_red + red[x], all_green + green[x], all_blue + blue[x]
                    all_weight += total[x]
                    red[x] = green[x] = blue[x] = total[x] = 0
            if all_weight:
                cell = sums[row, column]
                cell[0], cell[channels // 2], cell[channels - 1] = all_red, all_green, all_blue
                cell[channels] = all_weight
