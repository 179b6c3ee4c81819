"""Statistics of the grey levels in each block."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..speed.jit import kernel
from ._arrays import as_grey, require_block_size


def block_moments(image: ArrayLike, block_size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and the standard deviation of every block.

    Parameters
    ----------
    image : (H, W) array of integers from 0 to 255
    block_size : int
        The side of a block. The last row and column of blocks may be smaller.

    Returns
    -------
    mean, deviation : (ceil(H / block_size), ceil(W / block_size)) float arrays

    Examples
    --------
    >>> [float(moment[0, 0]) for moment in block_moments([[0, 10], [0, 10]], 2)]
    [5.0, 5.0]
    """
    require_block_size(block_size)
    return _moments(as_grey(image), int(block_size))


def block_levels(
    image: ArrayLike, block_size: int, *, spread: float = 0.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return every block's darkest and lightest grey, and how nearly it holds only those two.

    Parameters
    ----------
    image : (H, W) array of integers from 0 to 255
    block_size : int
    spread : float
        A pixel is at a level if it is within this share of the block's contrast from it.

    Returns
    -------
    dark, light, share : (rows, columns) float arrays
        `share` is that of the pixels at either level: 1 for a bi-level block.

    References
    ----------
    J. Li and R. M. Gray, "Context based multiscale classification of images", 1998, section 2.2.

    Examples
    --------
    >>> [float(value[0, 0]) for value in block_levels([[0, 200], [100, 195]], 2, spread=0.1)]
    [0.0, 200.0, 0.75]
    """
    require_block_size(block_size)
    return _levels(as_grey(image), int(block_size), float(spread))


@kernel
def _moments(grey: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    height, width = grey.shape
    rows, columns = -(-height // size), -(-width // size)
    mean, deviation = np.empty((rows, columns)), np.empty((rows, columns))
    for row in range(rows):
        for column in range(columns):
            count = total = squares = 0
            for y in range(row * size, min((row + 1) * size, height)):
                for x in range(column * size, min((column + 1) * size, width)):
                    count, total, squares = count + 1, total + grey[y, x], squares + grey[y, x] * grey[y, x]
            mean[row, column] = total / count
            deviation[row, column] = max(squares / count - (total / count) ** 2, 0.0) ** 0.5
    return mean, deviation


@kernel
def _levels(grey: np.ndarray, size: int, spread: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    height, width = grey.shape
    rows, columns = -(-height // size), -(-width // size)
    dark, light, share = np.empty((rows, columns)), np.empty((rows, columns)), np.empty((rows, columns))
    for row in range(rows):
        top, bottom = row * size, min((row + 1) * size, height)
        for column in range(columns):
            left, right = column * size, min((column + 1) * size, width)
            low = high = grey[top, left]
            for y in range(top, bottom):
                for x in range(left, right):
                    low, high = min(low, grey[y, x]), max(high, grey[y, x])
            margin, count = spread * (high - low), 0
            for y in range(top, bottom):
                for x in range(left, right):
                    count += (grey[y, x] <= low + margin) | (grey[y, x] >= high - margin)
            dark[row, column], light[row, column] = low, high
            share[row, column] = count / ((bottom - top) * (right - left))
    return dark, light, share
