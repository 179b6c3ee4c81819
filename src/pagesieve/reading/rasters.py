"""Image files of one page."""

from __future__ import annotations

import io
import struct
from dataclasses import replace
from importlib import import_module
from typing import BinaryIO

import numpy as np
from PIL import Image

from ..errors import missing_extra
from ..page import Page
from ..speed.pillow import plain_image
from .damage import warner
from .jpeg import decode_jpeg, with_true_height
from .jpeg2000 import decode_jpeg2000
from .opencv import decode_with_opencv
from .options import ReadOptions
from .pixels import narrowest, upright_page

# Pillow's classes are called directly, because `Image.open` applies the host program's pixel limit.
# Each opens at its main picture: later frames are animations or previews, not pages.
_OPENERS = {
    "PNG": ("PIL.PngImagePlugin", "PngImageFile"),
    "JPEG": ("PIL.JpegImagePlugin", "JpegImageFile"),
    "JPEG 2000": ("PIL.Jpeg2KImagePlugin", "Jpeg2KImageFile"),
    "WebP": ("PIL.WebPImagePlugin", "WebPImageFile"),
    "BMP": ("PIL.BmpImagePlugin", "BmpImageFile"),
    "GIF": ("PIL.GifImagePlugin", "GifImageFile"),
    "PNM": ("PIL.PpmImagePlugin", "PpmImageFile"),
    "HEIC": ("pi_heif.as_plugin", "HeifImageFile"),
}
_WEBP_OPENING_BYTES = 8  # For each pixel. Opening reserves two canvases, and touches neither.


class RasterDecoder:
    """Any kind but TIFF and PDF."""

    count = 1

    def __init__(self, kind: str, stream: BinaryIO, source: str, options: ReadOptions) -> None:
        self._kind, self._stream, self._source, self._options = kind, stream, source, options
        module, name = _OPENERS[kind]
        try:
            self._open = getattr(import_module(module), name)
        except ModuleNotFoundError as error:
            raise missing_extra(f"reading {kind}", "heic", source) from error

    def page(self, number: int) -> Page:
        if self._kind == "WebP":
            size = _webp_size(self._stream)
            self._options.check_size(size, self._source, "the page")
            np.empty((*size, _WEBP_OPENING_BYTES), np.uint8)  # Pillow reports lack of this as it does damage.
        self._stream.seek(0)
        if self._kind == "JPEG":
            self._stream = io.BytesIO(with_true_height(self._stream.read()))
        image = self._open(self._stream)
        self._options.check_size(image.size, self._source, "the page")
        return decoded_page(self._decoded(image), self._source, number, self._options)

    def _decoded(self, opened: Image.Image) -> Image.Image:
        """Leave the pixels to Pillow, unless another decoder is safer or leaner."""
        pixels = None
        if self._kind == "JPEG 2000":
            return decode_jpeg2000(opened, self._stream)
        if self._kind == "JPEG":
            self._stream.seek(0)
            pixels = decode_jpeg(self._stream.read(), opened.size, warner(self._source, "the page"))
        elif self._kind == "WebP" and not getattr(opened, "is_animated", False):
            pixels = decode_with_opencv(self._stream, opened.size)  # Pillow holds the page four times.
        if pixels is None:
            return opened
        pixels.info, pixels.format = opened.info, opened.format
        return pixels

    def close(self) -> None:
        pass


def _webp_size(stream: BinaryIO) -> tuple[int, int]:
    """Read the size from the first chunk, which is extended, lossless or lossy."""
    stream.seek(0)
    kind, header = struct.unpack("12x4s4x10s", stream.read(30))
    if kind == b"VP8X":
        return int.from_bytes(header[4:7], "little") + 1, int.from_bytes(header[7:], "little") + 1
    if kind == b"VP8L":
        sides = int.from_bytes(header[1:5], "little")
        return (sides & 0x3FFF) + 1, (sides >> 14 & 0x3FFF) + 1
    width, height = struct.unpack("<6xHH", header)
    return width & 0x3FFF, height & 0x3FFF


def decoded_page(image: Image.Image, source: str, number: int, options: ReadOptions) -> Page:
    """Decode an opened image into a page that no longer needs its file."""
    page = upright_page(image, in_place=True)
    pixels = narrowest(plain_image(page.image))
    dpi = (options.dpi, options.dpi) if options.dpi else page.dpi
    return replace(page, image=pixels, dpi=dpi, source=source, number=number)
