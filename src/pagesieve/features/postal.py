"""Varshney's features for scanned mail. His first two, mean and deviation, are `block_moments`.

His sums grow with the block, so each is divided here by its number of terms.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..errors import UsageError
from ..speed.jit import kernel
from ._arrays import as_grey, require_block_size
from .grey_levels import block_moments

_DIAGONAL_DEGREES = 45


def active_pixels(image: ArrayLike, block_size: int, *, k: float = 2.0) -> np.ndarray:
    """Return the share of each block's pixels that are darker than ``mean - k * deviation``.

    Parameters
    ----------
    image : (H, W) array of integers from 0 to 255
    block_size : int
        The side of a block. The last row and column of blocks may be smaller.
    k : float

    Returns
    -------
    (rows, columns) float array
        High for dark text on light paper. It is 0 once ink covers ``1 / (1 + k ** 2)`` of a
        block, and for light text on dark; paper noise also counts.

    References
    ----------
    K. R. Varshney, "Block-segmentation and classification of grayscale postal images", Cornell.

    Examples
    --------
    >>> block = np.full((4, 4), 240)
    >>> block[0, :2] = 20
    >>> active_pixels(block, 4).tolist()
    [[0.125]]
    """
    grey = as_grey(image)
    mean, deviation = block_moments(grey, block_size)
    return _share_below(grey, int(block_size), mean - k * deviation)


def savitzky_golay(frame_length: int = 5, order: int = 2) -> np.ndarray:
    """Return the matrix that fits a polynomial to a frame of samples by least squares.

    Parameters
    ----------
    frame_length : int
        Odd, and greater than `order`.
    order : int

    Returns
    -------
    (order + 1, frame_length) float array
        ``inv(S.T @ S) @ S.T``. Times a frame it gives the polynomial's coefficients about the
        frame's centre; the derivative of order n there is n! times coefficient n.

    Examples
    --------
    >>> (savitzky_golay(5, 2) @ [0, 1, 6, 10, 17]).round(3).tolist()
    [5.229, 4.3, 0.786]
    """
    if frame_length % 2 != 1 or not 0 <= order < frame_length:
        raise UsageError("frame_length must be odd and greater than order", "try 5 and 2")
    offsets = np.arange(frame_length, dtype=float) - frame_length // 2
    return np.linalg.pinv(np.vander(offsets, order + 1, increasing=True))


def profile_curvature(
    image: ArrayLike, block_size: int, *, frame_length: int = 5
) -> tuple[np.ndarray, np.ndarray]:
    """Return Dx and Dy: the mean absolute second derivative of each block's column and row means.

    Parameters
    ----------
    image : (H, W) array of integers from 0 to 255
        It is mirrored to fill the last row and column of blocks.
    block_size : int
    frame_length : int
        Of the quadratic `savitzky_golay` filter: odd, from 3 to `block_size`. Only frames
        that lie inside the block count.

    Returns
    -------
    dx, dy : (rows, columns) float arrays
        In grey levels per square pixel: high for text, and for pictures with many edges.

    Examples
    --------
    >>> parabola = np.tile(np.arange(8) ** 2, (8, 1))
    >>> [round(float(d[0, 0]), 6) for d in profile_curvature(parabola, 8)]
    [2.0, 0.0]
    """
    require_block_size(block_size)
    if frame_length > block_size:
        raise UsageError("frame_length is greater than block_size", "shorten the frame")
    second_derivative = 2 * savitzky_golay(frame_length, 2)[2]
    grey = as_grey(image)
    grey = np.pad(grey, [(0, -length % block_size) for length in grey.shape], mode="symmetric")
    blocks = grey.reshape(-1, block_size, grey.shape[1] // block_size, block_size)
    column_sums = blocks.sum(axis=1, dtype=np.uint32)
    row_sums = np.einsum("rycx->rcy", blocks, dtype=np.uint32)
    frames = [
        np.pad(second_derivative, (start, block_size - frame_length - start))
        for start in range(block_size - frame_length + 1)
    ]
    filters = np.transpose(frames) / block_size
    return np.abs(column_sums @ filters).mean(axis=2), np.abs(row_sums @ filters).mean(axis=2)


def cardinal_gradients(image: ArrayLike, block_size: int, *, degrees: float = 7.5) -> np.ndarray:
    """Return each block's sum of nearly horizontal or vertical gradients, per gradient.

    Parameters
    ----------
    image : (H, W) array of integers from 0 to 255
    block_size : int
    degrees : float
        How far either side of a cardinal direction a gradient may point, up to 45. The default
        reads Varshney's "15 degree range" as the whole width.

    Returns
    -------
    (rows, columns) float array
        The magnitudes of the cardinal forward differences inside a block, over the number of
        all its differences. High for upright text, and lower once it is turned.

    Examples
    --------
    >>> upright, diagonal = [[0, 30], [0, 30]], [[0, 30], [30, 60]]
    >>> cardinal_gradients(upright, 2).tolist(), cardinal_gradients(diagonal, 2).tolist()
    ([[30.0]], [[0.0]])
    """
    require_block_size(block_size)
    if not 0 <= degrees <= _DIAGONAL_DEGREES:
        raise UsageError(f"degrees cannot be {degrees}", "give 0 to 45")
    slope = 1.0 if degrees == _DIAGONAL_DEGREES else math.tan(math.radians(degrees))
    return _cardinal_gradients(as_grey(image), int(block_size), slope)


@kernel
def _share_below(grey: np.ndarray, size: int, limits: np.ndarray) -> np.ndarray:
    shares = np.empty(limits.shape)
    for row in range(limits.shape[0]):
        for column in range(limits.shape[1]):
            count = below = 0
            for y in range(row * size, min((row + 1) * size, grey.shape[0])):
                for x in range(column * size, min((column + 1) * size, grey.shape[1])):
                    count, below = count + 1, below + (grey[y, x] < limits[row, column])
            shares[row, column] = below / count
    return shares


@kernel
def _cardinal_gradients(grey: np.ndarray, size: int, slope: float) -> np.ndarray:
    height, width = grey.shape
    means = np.empty((-(-height // size), -(-width // size)))
    for row in range(means.shape[0]):
        for column in range(means.shape[1]):
            count, total = 0, 0.0
            for y in range(row * size, min((row + 1) * size, height) - 1):
                for x in range(column * size, min((column + 1) * size, width) - 1):
                    across = abs(float(grey[y, x + 1]) - grey[y, x])
                    down = abs(float(grey[y + 1, x]) - grey[y, x])
                    count += 1
                    if min(across, down) <= slope * max(across, down):
                        total += math.sqrt(across * across + down * down)
            means[row, column] = total / max(count, 1)
    return means
