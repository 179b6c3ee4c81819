"""Activity scores of 8x8 blocks that need no transform."""

from __future__ import annotations

import cv2
import numpy as np

from ._arrays import as_grey

BLOCK = 8
BLOCK_PIXELS = BLOCK * BLOCK


def pad_to_multiple(image: np.ndarray, multiple: int) -> np.ndarray:
    """Repeat the last row and column until both sides are multiples of a size."""
    below, right = (-side % multiple for side in image.shape[:2])
    return cv2.copyMakeBorder(image, 0, below, 0, right, cv2.BORDER_REPLICATE) if below or right else image


def split_blocks(image: np.ndarray) -> np.ndarray:
    """Return the 8x8 blocks as (rows, columns, 64), each row by row; partial blocks are padded."""
    padded = np.ascontiguousarray(pad_to_multiple(image, BLOCK))
    rows, columns = (side // BLOCK for side in padded.shape)
    # Moving each block row as one item is several times faster than moving its pixels.
    block_rows = padded.view(f"V{BLOCK * padded.itemsize}").reshape(rows, BLOCK, columns)
    return np.ascontiguousarray(block_rows.swapaxes(1, 2)).view(padded.dtype).reshape(rows, columns, -1)


def block_range(image: np.ndarray) -> np.ndarray:
    """Return the difference between the lightest and darkest pixel of each 8x8 block.

    Parameters
    ----------
    image : (H, W) uint8 array
        Partial blocks are completed by repeating the last row and column.

    Returns
    -------
    (ceil(H / 8), ceil(W / 8)) float32 array
        From 0 to 255.

    References
    ----------
    "Image Classification for Coding", Stanford University, 2000, section III.A.1.

    Examples
    --------
    >>> block_range(np.array([[10, 250]], np.uint8))
    array([[240.]], dtype=float32)
    """
    padded = pad_to_multiple(as_grey(image), BLOCK)
    spread = cv2.morphologyEx(padded, cv2.MORPH_GRADIENT, np.ones((BLOCK, BLOCK), np.uint8), anchor=(0, 0))
    return spread[::BLOCK, ::BLOCK].astype(np.float32)


def block_variance(image: np.ndarray) -> np.ndarray:
    """Return the variance of each 8x8 block, ``mean((x - mean(x)) ** 2)``.

    Parameters
    ----------
    image : (H, W) uint8 array
        Partial blocks are completed by repeating the last row and column.

    Returns
    -------
    (ceil(H / 8), ceil(W / 8)) float32 array
        From 0 to 127.5 squared.

    References
    ----------
    "Image Classification for Coding", Stanford University, 2000, section III.A.1.

    Examples
    --------
    >>> block_variance(np.tile(np.array([0, 20], np.uint8), (8, 4)))
    array([[100.]], dtype=float32)
    """
    return np.square(_centred_blocks(image)).mean(axis=-1)


def block_absolute_deviation(image: np.ndarray) -> np.ndarray:
    """Return the mean absolute deviation of each 8x8 block, ``mean(abs(x - mean(x)))``.

    Parameters
    ----------
    image : (H, W) uint8 array
        Partial blocks are completed by repeating the last row and column.

    Returns
    -------
    (ceil(H / 8), ceil(W / 8)) float32 array
        From 0 to 127.5.

    References
    ----------
    "Image Classification for Coding", Stanford University, 2000, section III.A.1.

    Examples
    --------
    >>> block_absolute_deviation(np.tile(np.array([0, 20], np.uint8), (8, 4)))
    array([[10.]], dtype=float32)
    """
    return np.abs(_centred_blocks(image)).mean(axis=-1)


def block_sobel(image: np.ndarray) -> np.ndarray:
    """Return the sum of the Sobel gradient, ``sqrt(X ** 2 + Y ** 2)``, over each 8x8 block.

    Each block is filtered alone, with its edge pixels repeated, so that an edge between two
    blocks counts in neither.

    Parameters
    ----------
    image : (H, W) uint8 array
        Partial blocks are completed by repeating the last row and column.

    Returns
    -------
    (ceil(H / 8), ceil(W / 8)) float32 array
        0 for a flat block.

    References
    ----------
    "Image Classification for Coding", Stanford University, 2000, section III.A.1.

    Examples
    --------
    A step of 10 gives a gradient of 40 in the two columns beside it:

    >>> block_sobel(np.tile(np.array([0, 0, 0, 0, 10, 10, 10, 10], np.uint8), (8, 1)))
    array([[640.]], dtype=float32)
    """
    blocks = split_blocks(as_grey(image))
    pixels = blocks.reshape(-1, BLOCK_PIXELS).astype(np.float32)
    same, index = np.eye(BLOCK, dtype=np.float32), np.arange(BLOCK)
    before, after = same[np.maximum(index - 1, 0)], same[np.minimum(index + 1, BLOCK - 1)]
    smooth, differ = before + 2 * same + after, after - before
    gradient = cv2.magnitude(pixels @ np.kron(smooth, differ).T, pixels @ np.kron(differ, smooth).T)
    return gradient.reshape(blocks.shape).sum(axis=-1)


def _centred_blocks(image: np.ndarray) -> np.ndarray:
    blocks = split_blocks(as_grey(image)).astype(np.float32)
    blocks -= blocks.mean(axis=-1, keepdims=True)
    return blocks
