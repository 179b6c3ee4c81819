"""JPEG's 8x8 cosine transform, and activity scores of its quantised coefficients."""

from __future__ import annotations

import numpy as np

from ..errors import UsageError
from ._arrays import as_grey
from .pixel_blocks import BLOCK, BLOCK_PIXELS, split_blocks

LEVEL_SHIFT = 128

# ITU-T T.81, table K.1.
JPEG_TABLE = np.array(
    [
        [16, 11, 10, 16, 24, 40, 51, 61],
        [12, 12, 14, 19, 26, 58, 60, 55],
        [14, 13, 16, 24, 40, 57, 69, 56],
        [14, 17, 22, 29, 51, 87, 80, 62],
        [18, 22, 37, 56, 68, 109, 103, 77],
        [24, 35, 55, 64, 81, 104, 113, 92],
        [49, 64, 78, 87, 103, 121, 120, 101],
        [72, 92, 95, 98, 112, 100, 103, 99],
    ],
    np.float32,
)

# The report numbers its 18 coefficients from 1, row by row.
DCT_18 = np.isin(
    np.arange(1, BLOCK_PIXELS + 1), [4, 5, 6, 12, 13, 14, 20, 21, 22, 44, 45, 46, 52, 53, 54, 60, 61, 62]
).reshape(BLOCK, BLOCK)

_BITS_OF_RUN_AND_SIGN = 4
_FINEST_SCALE = 0.01  # Keeps every quantised value within 16 bits.


def _cosine_basis() -> np.ndarray:
    frequency, position = np.ogrid[:BLOCK, :BLOCK]
    basis = np.cos((2 * position + 1) * frequency * np.pi / (2 * BLOCK)) * np.sqrt(2 / BLOCK)
    basis[0] /= np.sqrt(2)
    return basis


DCT_BASIS = _cosine_basis()  # One row for each frequency.


def block_dct(image: np.ndarray) -> np.ndarray:
    """Return the orthonormal cosine transform of each 8x8 block, less 128, as in JPEG.

    Parameters
    ----------
    image : (H, W) uint8 array
        Partial blocks are completed by repeating the last row and column.

    Returns
    -------
    (ceil(H / 8), ceil(W / 8), 8, 8) float32 array
        From -1024 to 1024. The last two axes are vertical and horizontal frequency.

    References
    ----------
    ITU-T Recommendation T.81, section A.3.3.

    Examples
    --------
    >>> float(block_dct(np.full((8, 8), 138, np.uint8))[0, 0, 0, 0])
    80.0
    """
    blocks = split_blocks(as_grey(image))
    pixels = np.subtract(blocks.reshape(-1, BLOCK_PIXELS), LEVEL_SHIFT, dtype=np.float32)
    transform = np.kron(DCT_BASIS, DCT_BASIS).T.astype(np.float32)
    return (pixels @ transform).reshape(*blocks.shape[:2], BLOCK, BLOCK)


def quantize_dct(coefficients: np.ndarray, *, scale: float = 1.0) -> np.ndarray:
    """Divide coefficients by a multiple of JPEG's luminance table, and round them.

    Parameters
    ----------
    coefficients : (..., 8, 8) array
        From `block_dct`.
    scale : float
        The multiple, at least 0.01. Larger is coarser.

    Returns
    -------
    (..., 8, 8) int16 array

    References
    ----------
    ITU-T Recommendation T.81, table K.1.

    Examples
    --------
    >>> quantize_dct(np.full((8, 8), 100.0))[0]
    array([ 6,  9, 10,  6,  4,  2,  2,  2], dtype=int16)
    """
    if not _FINEST_SCALE <= scale < np.inf:
        raise UsageError(f"the scale is {scale}", f"give a number of at least {_FINEST_SCALE}")
    return np.rint(checked_blocks(coefficients) / (JPEG_TABLE * scale)).astype(np.int16)


def dct_energy(quantized: np.ndarray) -> np.ndarray:
    """Return the sum of the squares of each block's coefficients, without DC.

    Parameters
    ----------
    quantized : (..., 8, 8) array
        From `quantize_dct`.

    Returns
    -------
    (...) float32 array
        0 for a flat block.

    References
    ----------
    "Image Classification for Coding", Stanford University, 2000, section III.A.2.

    Examples
    --------
    >>> float(dct_energy(np.full((8, 8), -2)))
    252.0
    """
    return np.square(_ac_magnitudes(quantized)).sum(axis=-1)


def dct_absolute_sum(quantized: np.ndarray, *, where: np.ndarray | None = None) -> np.ndarray:
    """Return the sum of the magnitudes of each block's coefficients, without DC.

    Parameters
    ----------
    quantized : (..., 8, 8) array
        From `quantize_dct`.
    where : (8, 8) bool array, optional
        The coefficients to count. The report's DCT-18 takes columns 3 to 5 of rows 0 to 2 and 5 to 7.

    Returns
    -------
    (...) float32 array
        0 for a flat block.

    References
    ----------
    "Image Classification for Coding", Stanford University, 2000, section III.A.2.

    Examples
    --------
    >>> float(dct_absolute_sum(np.full((8, 8), -2)))
    126.0
    """
    magnitudes = _ac_magnitudes(quantized)
    if where is not None:
        magnitudes *= checked_blocks(where).reshape(-1)[1:]
    return magnitudes.sum(axis=-1)


def dct_bit_rate(quantized: np.ndarray) -> np.ndarray:
    """Return roughly the bits that each block takes: ``log2(abs(c)) + 4`` for each nonzero AC value.

    Parameters
    ----------
    quantized : (..., 8, 8) array
        From `quantize_dct`.

    Returns
    -------
    (...) float32 array
        0 for a flat block.

    References
    ----------
    "Image Classification for Coding", Stanford University, 2000, section III.A.2, after
    Konstantinides and Tretter.

    Examples
    --------
    >>> block = np.zeros((8, 8), np.int16)
    >>> block[0, 1], block[3, 3] = -8, 1
    >>> float(dct_bit_rate(block))
    11.0
    """
    magnitudes = _ac_magnitudes(quantized)
    bits = np.log2(np.maximum(magnitudes, 1)) + _BITS_OF_RUN_AND_SIGN
    return (bits * (magnitudes > 0)).sum(axis=-1)


def checked_blocks(blocks: np.ndarray) -> np.ndarray:
    """Return the argument as an array, if its last two axes are those of a block."""
    blocks = np.asarray(blocks)
    if blocks.shape[-2:] != (BLOCK, BLOCK):
        raise UsageError(f"the array has shape {blocks.shape}", "pass one whose last two axes are 8 by 8")
    return blocks


def _ac_magnitudes(quantized: np.ndarray) -> np.ndarray:
    """DC is left out because it measures the paper's brightness, not activity."""
    blocks = checked_blocks(quantized)
    return np.abs(blocks.reshape(*blocks.shape[:-2], BLOCK_PIXELS)[..., 1:], dtype=np.float32)
