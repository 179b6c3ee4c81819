"""PNG from strips, and of label maps.

Pillow codes only whole images, and a second copy of a 75 Mpx page costs 300 MB.
"""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Callable

import numpy as np
from PIL import Image
from PIL.PngImagePlugin import putchunk

Box = tuple[int, int, int, int]
Dpi = tuple[float, float] | None

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_DEPTH_AND_COLOUR_TYPE = {"1": (1, 0), "L": (8, 0), "RGB": (8, 2)}
_TWO_BITS_IN_A_PALETTE = (2, 3)
_FILTER_UP = 2
_WORD = 8
# Multiplying four bytes of two bits each by this gathers those bits, in order, in the highest byte.
_GATHERING = np.uint32(0x40100401)
_PIXELS_PER_STRIP = 1 << 20
# Higher levels take much longer on a scan and gain little.
_EFFORT = 3
_MEMORY_LEVEL = 4  # Run-length coding uses no hash table, but zlib keeps sliding one of this size.
_INCHES_PER_METRE = 1 / 0.0254


def png_from_strips(strip: Callable[[Box], Image.Image], box: Box, dpi: Dpi, profile: bytes = b"") -> bytes:
    """Encode a box of a bilevel, grey or RGB picture, asking `strip` for a few of its rows at a time."""
    left, top, right, bottom = box
    layout = _DEPTH_AND_COLOUR_TYPE[strip((left, top, left + 1, top + 1)).mode]
    stream, deflate = _started((right - left, bottom - top), layout, dpi), zlib.compressobj(_EFFORT)
    if profile:
        putchunk(stream, b"iCCP", b"ICC profile\0\0" + zlib.compress(profile))
    step, above = max(1, _PIXELS_PER_STRIP // (right - left)), np.zeros(1, np.uint8)
    for start in range(top, bottom, step):
        image = strip((left, start, right, min(start + step, bottom)))
        rows = np.frombuffer(image.tobytes(), np.uint8).reshape(image.height, -1)
        filtered = np.full((len(rows), 1 + rows.shape[1]), _FILTER_UP, np.uint8)
        filtered[0, 1:], filtered[1:, 1:], above = rows[0] - above, rows[1:] - rows[:-1], rows[-1]
        if data := deflate.compress(filtered.data):
            putchunk(stream, b"IDAT", data)
    return _finished(stream, deflate.flush())


def two_bit_png(indices: np.ndarray, palette: bytes, dpi: Dpi) -> bytes:
    """Encode values from 0 to 3. A label map's rows mostly repeat, so only those that change are packed."""
    height, width = indices.shape
    changed = np.flatnonzero(_changed_rows(indices))
    fours = np.zeros((len(changed), -(-width // 4)), "<u4")
    fours.view(np.uint8)[:, :width] = indices[changed]
    fours *= _GATHERING
    filtered = np.zeros((height, 1 + fours.shape[1]), np.uint8)
    filtered[:, 0] = _FILTER_UP
    filtered[changed, 1:] = np.diff(fours.view(np.uint8)[:, 3::4], axis=0, prepend=np.uint8(0))
    stream = _started((width, height), _TWO_BITS_IN_A_PALETTE, dpi)
    putchunk(stream, b"PLTE", palette)
    deflate = zlib.compressobj(memLevel=_MEMORY_LEVEL, strategy=zlib.Z_RLE)
    return _finished(stream, deflate.compress(filtered.data) + deflate.flush())


def _changed_rows(indices: np.ndarray) -> np.ndarray:
    """Tell for each row whether it differs from the one above. Eight pixels are compared at once."""
    rows, whole = np.ascontiguousarray(indices, np.uint8), indices.shape[1] // _WORD * _WORD
    parts = rows[:, :whole].view(np.uint64), rows[:, whole:]
    return np.r_[True, np.logical_or(*((part[1:] != part[:-1]).any(axis=1) for part in parts))]


def _started(size: tuple[int, int], layout: tuple[int, int], dpi: Dpi) -> io.BytesIO:
    stream = io.BytesIO()
    stream.write(_SIGNATURE)
    putchunk(stream, b"IHDR", struct.pack(">IIBBxxx", *size, *layout))
    if dpi:
        densities = (min(round(value * _INCHES_PER_METRE), 2**31 - 1) for value in dpi)
        putchunk(stream, b"pHYs", struct.pack(">II?", *densities, True))
    return stream


def _finished(stream: io.BytesIO, last_data: bytes) -> bytes:
    putchunk(stream, b"IDAT", last_data)
    putchunk(stream, b"IEND")
    return stream.getvalue()
