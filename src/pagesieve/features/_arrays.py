"""Checks of the public features' arguments: the kernels behind them check no bounds."""

from __future__ import annotations

import numbers

import numpy as np
from numpy.typing import ArrayLike

from ..errors import UsageError

_WHITE = 255
_LARGEST_BLOCK = 1 << 14


def as_grey(image: ArrayLike) -> np.ndarray:
    """Return a read-only, contiguous uint8 view or copy, so that each kernel is compiled once."""
    array = np.asarray(image)
    usable = array.ndim == 2 and array.size and array.dtype.kind in "iu"
    if not usable or (array.dtype != np.uint8 and (array.min() < 0 or array.max() > _WHITE)):
        raise UsageError(
            f"a {array.dtype} array of shape {array.shape} is not a grey image of integers from 0 to 255",
            "convert it, or use Page.grey",
        )
    grey = np.ascontiguousarray(array, np.uint8).view()
    grey.flags.writeable = False
    return grey


def require_block_size(block_size: int) -> None:
    """Refuse anything but a whole number of pixels."""
    if not isinstance(block_size, numbers.Integral) or not 1 <= block_size <= _LARGEST_BLOCK:
        raise UsageError(
            f"block_size cannot be {block_size!r}", f"give a whole number up to {_LARGEST_BLOCK}"
        )
