"""Arrays to encoded images and back."""

from __future__ import annotations

import io
import zlib

import cv2
import numpy as np
from PIL import Image, TiffImagePlugin

from ..jbig2 import encode_jbig2
from ..jpeg.container import jfif_file
from ..jpeg.entropy import ZIGZAG, encode_scan
from ..jpeg.layout import Units
from .model import Coded

LONGEST_JPEG_SIDE = 65_500  # libjpeg's limit.

# Quantiser steps relative to a layer's own. Nearly flat, which is what small lettering and squared error
# ask for. The lowest frequencies are finer, because errors there show as blocks.
_FREQUENCY = np.add.outer(np.arange(8), np.arange(8)).ravel()
_STEP_SHAPE = np.interp(_FREQUENCY, (0, 1, 3, 14), (0.45, 0.75, 1.0, 1.6))
_FULL_CHROMA_STEP = 1.2
_SUBSAMPLED_CHROMA_STEP = 0.6  # One chroma sample stands for four pixels.
# Steps for a block's mean, in eighths of a grey level. With these white stays white, and tints do not band.
_MEAN_STEPS = (8, 16)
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


def code_jpeg(pixels: np.ndarray, step: float, *, subsample: bool = True) -> Coded:
    """Encode uint8 pixels of shape (height, width, 1 or 3) as baseline JPEG, quickly."""
    channels, chroma_step = pixels.shape[2], step * chroma_coarseness(subsample)
    tables = [_table(step)] if channels == 1 else [_table(step), _table(chroma_step)]
    stream = io.BytesIO()
    subsampling = "4:2:0" if subsample and channels > 1 else "4:4:4"
    to_image(pixels).save(stream, "JPEG", qtables=tables, subsampling=subsampling, optimize=True)
    return _deflated(stream.getvalue(), pixels.shape)


def code_units(
    values: np.ndarray,
    units: Units,
    steps: np.ndarray,
    shape: tuple[int, ...],
    blanks: np.ndarray | None = None,
) -> Coded:
    """Encode an image of `shape` from quantised values, as `encode_scan` takes them."""
    return _deflated(jfif_file(shape, units, steps, encode_scan(values, units.components, blanks)), shape)


def steps_of(step: float, subsampled: bool) -> np.ndarray:
    """Return a layer's quantiser steps by [table, zigzag position]."""
    return np.array([_table(step), _table(step * chroma_coarseness(subsampled))])[:, ZIGZAG]


def chroma_coarseness(subsampled: bool) -> float:
    """Return the step of chroma over that of luma."""
    return _SUBSAMPLED_CHROMA_STEP if subsampled else _FULL_CHROMA_STEP


def _deflated(plain: bytes, shape: tuple[int, ...]) -> Coded:
    """A flat area is one short code over and over, which Deflate removes. PDF allows two filters in a row."""
    height, width = shape[:2]
    deflated = zlib.compress(plain, 9)
    if len(deflated) + _DEFLATE_MUST_SAVE < len(plain):
        return Coded("deflated-jpeg", deflated, width, height)
    return Coded("jpeg", plain, width, height)


def _table(step: float) -> list[int]:
    table = np.clip(np.rint(step * _STEP_SHAPE), 1, 255).astype(int)
    table[0] = max(allowed for allowed in _MEAN_STEPS if allowed <= max(table[0], _MEAN_STEPS[0]))
    return table.tolist()


def jpeg_file(coded: Coded) -> bytes:
    """Return a JPEG layer as a file of its own."""
    return zlib.decompress(coded.data) if coded.codec == "deflated-jpeg" else coded.data


def decode_jpeg(coded: Coded) -> np.ndarray:
    """Return the pixels of a JPEG layer, of shape (height, width, 1 or 3)."""
    pixels = cv2.imdecode(np.frombuffer(jpeg_file(coded), np.uint8), cv2.IMREAD_ANYCOLOR)
    assert pixels is not None
    return pixels[..., None] if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB)


def to_image(pixels: np.ndarray) -> Image.Image:
    """Wrap pixels of shape (height, width, 1 or 3) as a Pillow image."""
    return Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
