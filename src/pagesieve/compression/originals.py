"""What is taken over from an image file: its colour profile, and its JPEG data where that is the smaller."""

from __future__ import annotations

import io
import os
import struct
from pathlib import Path

from PIL import ExifTags, ImageCms, JpegImagePlugin

from ..page import Page
from .jpeg.container import colour_profile

_COMMON_FRAMES = (0xC0, 0xC1, 0xC2)  # Huffman-coded, sequential or progressive: all that viewers read.
_OTHER_FRAMES = (0xC3, 0xC5, 0xC6, 0xC7, 0xC9, 0xCA, 0xCB, 0xCD, 0xCE, 0xCF)


def profile_to_embed(page: Page) -> bytes:
    """Return the page's ICC profile, unless it is unsound, or sRGB, which viewers assume anyway."""
    if page.image.mode == "1" or not (profile := colour_profile(page)):
        return b""
    try:
        description = ImageCms.getProfileDescription(io.BytesIO(profile))
    except ImageCms.PyCMSError:
        return b""
    return b"" if description.startswith("sRGB") else profile


def smaller_original(path: str | os.PathLike[str], page: Page, size: int) -> bytes | None:
    """Return a JPEG file if it is at most `size` bytes, and any viewer would show it as the page."""
    if Path(path).stat().st_size > size:
        return None
    data = Path(path).read_bytes()
    image = JpegImagePlugin.JpegImageFile(io.BytesIO(data))
    is_upright = image.getexif().get(ExifTags.Base.Orientation) not in range(2, 9)
    return data if is_upright and image.mode == page.image.mode and _has_common_frame(data) else None


def _has_common_frame(data: bytes) -> bool:
    position = 2
    while position + 4 <= len(data):
        start, marker, length = struct.unpack_from(">BBH", data, position)
        if start != 0xFF or marker in _COMMON_FRAMES + _OTHER_FRAMES:
            return start == 0xFF and marker in _COMMON_FRAMES
        position += 2 + length
    return False
