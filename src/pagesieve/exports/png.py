"""PNG from strips. Pillow codes only whole images, and a second copy of a 75 Mpx page costs 300 MB."""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Callable

import numpy as np
from PIL import Image
from PIL.PngImagePlugin import putchunk

Box = tuple[int, int, int, int]

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_DEPTH_AND_COLOUR_TYPE = {"1": (1, 0), "L": (8, 0), "RGB": (8, 2)}
_FILTER_UP = 2
_PIXELS_PER_STRIP = 1 << 20
# Higher levels take much longer on a scan and gain little.
_EFFORT = 3
_INCHES_PER_METRE = 1 / 0.0254


def png_from_strips(strip: Callable[[Box], Image.Image], box: Box, dpi: tuple[float, float] | None) -> bytes:
    """Encode a box of a bilevel, grey or RGB picture, asking `strip` for a few of its rows at a time."""
    left, top, right, bottom = box
    stream, deflate = io.BytesIO(), zlib.compressobj(_EFFORT)
    stream.write(_SIGNATURE)
    layout = _DEPTH_AND_COLOUR_TYPE[strip((left, top, left + 1, top + 1)).mode]
    putchunk(stream, b"IHDR", struct.pack(">IIBBxxx", right - left, bottom - top, *layout))
    if dpi:
        densities = (min(round(value * _INCHES_PER_METRE), 2**31 - 1) for value in dpi)
        putchunk(stream, b"pHYs", struct.pack(">II?", *densities, True))
    step, above = max(1, _PIXELS_PER_STRIP // (right - left)), np.zeros(1, np.uint8)
    for start in range(top, bottom, step):
        image = strip((left, start, right, min(start + step, bottom)))
        rows = np.frombuffer(image.tobytes(), np.uint8).reshape(image.height, -1)
        filtered = np.full((len(rows), 1 + rows.shape[1]), _FILTER_UP, np.uint8)
        filtered[0, 1:], filtered[1:, 1:], above = rows[0] - above, rows[1:] - rows[:-1], rows[-1]
        if data := deflate.compress(filtered.data):
            putchunk(stream, b"IDAT", data)
    putchunk(stream, b"IDAT", deflate.flush())
    putchunk(stream, b"IEND")
    return stream.getvalue()
