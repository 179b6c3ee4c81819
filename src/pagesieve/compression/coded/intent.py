"""Thumbnails of what a picture is meant to show, against which the saved file is proved."""

from __future__ import annotations

import io
import math
from dataclasses import dataclass

import numpy as np
from PIL import Image

_CELLS, _LONGEST_SIDE = 60_000, 2000  # On A4 a cell is a millimetre, so small print is two of them high.
_QUALITY = 95


@dataclass(frozen=True)
class Intent:
    """A picture in the chosen look but not yet coded and, if the look changed it, as it was given."""

    styled: bytes
    given: bytes = b""


def intent_of(given: Image.Image, styled: Image.Image) -> Intent:
    """Keep thumbnails of a picture before and after its look, which may be the same image."""
    size = min(cells_for(styled.size), styled.size)
    return Intent(_thumbnail(styled, size), b"" if given is styled else _thumbnail(given, size))


def cells_for(size: tuple[float, float]) -> tuple[int, int]:
    """Return the width and height of a thumbnail of this shape."""
    scale = min(math.sqrt(_CELLS / (size[0] * size[1])), _LONGEST_SIDE / max(size))
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def pixels_of(thumbnail: bytes) -> np.ndarray:
    """Return one of an intent's thumbnails as float32 RGB."""
    with Image.open(io.BytesIO(thumbnail)) as image:
        return np.asarray(image.convert("RGB"), np.float32)


def _thumbnail(image: Image.Image, size: tuple[int, int]) -> bytes:
    shaded = image.convert("L") if image.mode == "1" else image
    small = shaded.resize(size, Image.Resampling.BOX, reducing_gap=3)
    small.save(file := io.BytesIO(), "JPEG", quality=_QUALITY, subsampling=0, icc_profile=None)
    return file.getvalue()
