"""Handing freed memory back to the system."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache


def give_back() -> None:
    """Have glibc release the holes in its heap. They rarely fit the next step's arrays, and would add up."""
    _trimmer()(0)


@cache
def _trimmer() -> Callable[[int], object]:
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # Other C libraries have no such function, and no need of it.
            trim = ctypes.CDLL(None).malloc_trim
            trim.argtypes = [ctypes.c_size_t]
            return trim
    return int
