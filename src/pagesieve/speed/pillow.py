"""All that touches Pillow's private parts, to save copies of a page.

Each shortcut is tried once on a tiny image. If a release of Pillow has changed it, the public
interface gives the same pixels, with more time and memory.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from PIL import Image

StripCopier = Callable[[int], None]


def plain_image(image: Image.Image) -> Image.Image:
    """Return a loaded image's pixels and info, without its file."""
    return image._new(image.im) if has_shortcuts() else image.copy()


def release_pixels(image: Image.Image) -> None:
    """Free the pixels of an image that is no longer needed. `close` would shut its stream too."""
    if has_shortcuts():
        image.im = Image.new(image.mode, (0, 0)).im


def allocate(image: Image.Image, size: tuple[int, int]) -> None:
    """Give an opened TIFF its memory. Pillow applies the host program's pixel limit where it has to."""
    if has_shortcuts():
        image.im = Image.new(image.mode, size).im


def image_over(pixels: np.ndarray) -> Image.Image:
    """Return an L image of uint8 (height, width), or an RGB one of (height, width, 4), on the same memory.

    A large NumPy array gets huge pages from the system, so filling one is quicker than filling Pillow's.
    """
    if has_shortcuts():
        return _mapped(pixels)
    mode, layout = ("L", "L") if pixels.ndim == 2 else ("RGB", "RGBX")
    return Image.frombytes(mode, pixels.shape[1::-1], pixels.data, "raw", layout)


def strip_copier(image: Image.Image, strip: np.ndarray) -> StripCopier:
    """Return a function that fills `strip` with the image's rows from a given one down, as far as they go.

    `strip` is uint8, with a byte to a pixel of a 1 or L image, and four to one of an RGB image. A white
    pixel of a 1 image is any byte but 0.
    """
    image.load()
    return _pasting(image, strip) if has_shortcuts() else _cropping(image, strip)


@cache
def has_shortcuts() -> bool:
    """Say whether the private parts still do what they did."""
    with suppress(Exception):
        pixels = np.arange(24, dtype=np.uint8).reshape(3, 2, 4)
        source, strip = _mapped(pixels), np.zeros((2, 8), np.uint8)
        image = Image.new("RGB", source.size)
        image.im = source._new(source.im).im
        _pasting(image, strip)(1)
        return np.array_equal(strip.reshape(2, 2, 4)[..., :3], pixels[1:, :, :3]) and np.array_equal(
            np.asarray(image), pixels[..., :3]
        )
    return False


def _mapped(pixels: np.ndarray) -> Image.Image:
    mode = "L" if pixels.ndim == 2 else "RGB"
    core: Any = Image.core
    memory = core.map_buffer(pixels, pixels.shape[1::-1], "raw", 0, (mode, pixels.strides[0], 1))
    return Image.new(mode, (0, 0))._new(memory)


def _pasting(image: Image.Image, strip: np.ndarray) -> StripCopier:
    mode = "RGBX" if image.mode == "RGB" else "L"
    window = Image.frombuffer(mode, (image.width, len(strip)), strip, "raw", mode, 0, 1)
    return lambda top: window.im.paste(image.im, (0, -top, image.width, image.height - top))


def _cropping(image: Image.Image, strip: np.ndarray) -> StripCopier:
    def copy(top: int) -> None:
        rows = image.crop((0, top, image.width, min(image.height, top + len(strip))))
        data = rows.tobytes("raw", "RGBX" if image.mode == "RGB" else "L")
        strip[: rows.height] = np.frombuffer(data, np.uint8).reshape(rows.height, -1)

    return copy
