"""Small operations on arrays of shape (height, width) or (height, width, channels), which keep the shape."""

from __future__ import annotations

from functools import reduce

import cv2
import numpy as np

_NEGLIGIBLE = 1e-6


def highest(values: np.ndarray, side: int) -> np.ndarray:
    """Return the maximum over a square round each pixel."""
    return cv2.dilate(values, np.ones((side, side), np.uint8)).reshape(values.shape)


def lowest(values: np.ndarray, side: int) -> np.ndarray:
    """Return the minimum over a square round each pixel."""
    return cv2.erode(values, np.ones((side, side), np.uint8)).reshape(values.shape)


def closed(values: np.ndarray, side: int) -> np.ndarray:
    """Remove what is dark and narrower than `side`."""
    return lowest(highest(values, side), side)


def opened(values: np.ndarray, side: int) -> np.ndarray:
    """Remove what is light and narrower than `side`."""
    return highest(lowest(values, side), side)


def spread(values: np.ndarray, side: int) -> np.ndarray:
    """Return the range over a square round each pixel."""
    return highest(values, side) - lowest(values, side)


def grown(marked: np.ndarray, side: int) -> np.ndarray:
    """Return where a square round the pixel holds a true one."""
    return highest(marked.view(np.uint8), side).view(bool)


def shrunk(marked: np.ndarray, side: int) -> np.ndarray:
    """Return where a square round the pixel holds only true ones."""
    return lowest(marked.view(np.uint8), side).view(bool)


def near(outside: np.ndarray, reach: int) -> np.ndarray:
    """Return what lies within so many pixels of what is outside, or of the grid's own edge."""
    return grown(np.pad(outside, 1, constant_values=True), 2 * reach + 1)[1:-1, 1:-1]


def most(pixels: np.ndarray) -> np.ndarray:
    """Return the largest channel."""
    return reduce(cv2.max, cv2.split(pixels))


def least(pixels: np.ndarray) -> np.ndarray:
    """Return the smallest channel."""
    return reduce(cv2.min, cv2.split(pixels))


def luma(pixels: np.ndarray) -> np.ndarray:
    """Return the brightness of pixels of one or three channels."""
    return pixels[..., 0] if pixels.shape[2] == 1 else cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)


def resized(values: np.ndarray, shape: tuple[int, ...], interpolation: int = cv2.INTER_LINEAR) -> np.ndarray:
    """Resize to a height and width. A bool array takes the nearest value."""
    if values.dtype == bool:
        return resized(values.view(np.uint8), shape, cv2.INTER_NEAREST_EXACT).view(bool)
    result = cv2.resize(values, (shape[1], shape[0]), interpolation=interpolation)
    return result.reshape(*shape[:2], *values.shape[2:])


def reduced(values: np.ndarray, scale: float) -> np.ndarray:
    """Average down by a scale of at most 1. Halving first is several times as fast."""
    shape = [max(1, round(side * scale)) for side in values.shape[:2]]
    while len(values) >= 2 * shape[0] and values.shape[1] >= 2 * shape[1]:
        values = resized(values, (len(values) // 2, values.shape[1] // 2))
    return resized(values, tuple(shape), cv2.INTER_AREA)


def continued(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return float32 values, in which the known ones flow smoothly into the rest."""
    weights = known.astype(np.float32)
    sums = cv2.merge([*(plane * weights for plane in cv2.split(values)), weights])
    return _flow(sums)[..., :-1].reshape(values.shape)


def _flow(sums: np.ndarray) -> np.ndarray:
    """Divide by the weights, which are the last channel. What they lack of 1 comes from the next level."""
    weights = sums[..., -1:]
    if weights.size == 1 or weights.min() >= 1:
        return sums / np.maximum(weights, _NEGLIGIBLE)
    coarse: np.ndarray = cv2.pyrDown(sums) * 4
    coarse /= np.maximum(coarse[..., -1:], 1)
    return sums + (1 - weights) * resized(_flow(coarse), sums.shape)
