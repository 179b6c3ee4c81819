"""Arrays to encoded images and back."""

from __future__ import annotations

import io
import zlib

import numpy as np
from PIL import Image, TiffImagePlugin

from ..codecs.jbig2 import encode_jbig2
from ..coded.model import Coded

LONGEST_JPEG_SIDE = 65_500  # libjpeg's limit.

_DEFLATE_MUST_SAVE = 32  # Bytes; naming a second filter is not free.


def code_mask(bitmap: np.ndarray, codec: str) -> Coded:
    """Encode an array of bool or uint8, not 0 for black, without loss."""
    height, width = bitmap.shape
    return Coded(codec, encode_jbig2(bitmap) if codec == "jbig2" else _group_4(bitmap != 0), width, height)


def _group_4(bitmap: np.ndarray) -> bytes:
    """Have libtiff write one strip. Whatever its tags say, it codes set bits as black runs."""
    tiff = io.BytesIO()
    Image.fromarray(bitmap).save(tiff, "TIFF", compression="group4", strip_size=bitmap.size + len(bitmap))
    tags = TiffImagePlugin.TiffImageFile(io.BytesIO(tiff.getvalue())).tag_v2
    (start,), (length,) = tags[TiffImagePlugin.STRIPOFFSETS], tags[TiffImagePlugin.STRIPBYTECOUNTS]
    return tiff.getvalue()[start : start + length]


def coded_jpeg(plain: bytes, shape: tuple[int, ...]) -> Coded:
    """A flat area is one short code over and over, which Deflate removes. PDF allows two filters in a row."""
    height, width = shape[:2]
    deflated = zlib.compress(plain, 9)
    if len(deflated) + _DEFLATE_MUST_SAVE < len(plain):
        return Coded("deflated-jpeg", deflated, width, height)
    return Coded("jpeg", plain, width, height)


def jpeg_file(coded: Coded) -> bytes:
    """Return a JPEG layer as a file of its own."""
    return zlib.decompress(coded.data) if coded.codec == "deflated-jpeg" else coded.data


def to_image(pixels: np.ndarray) -> Image.Image:
    """Wrap pixels of shape (height, width, 1 or 3) as a Pillow image."""
    return Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
