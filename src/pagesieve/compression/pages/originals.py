"""A JPEG file's own data, which is kept where it is smaller than what we would make of it."""

from __future__ import annotations

import io
import os
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PIL import ExifTags, JpegImagePlugin

from ...reading.jpeg import with_true_height
from ...reading.profiles import profile_of

_START, _END = b"\xff\xd8", b"\xff\xd9"
_JFIF, _PROFILE, _SCAN, _BASELINE = 0xE0, 0xE2, 0xDA, 0xC0
_COMMON_FRAMES = {_BASELINE, 0xC1, 0xC2}  # Huffman-coded, sequential or progressive: all that viewers read.
_TABLES = {0xC4, 0xDB, 0xDD}  # Huffman, quantisation and the restart interval.
_METADATA = {*range(0xE0, 0xF0), 0xFE}
_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")  # Stuffed bytes and restarts belong to a scan.
_ADOBE_YCBCR = 1
_LARGEST_DENSITY = 0xFFFF


@dataclass(frozen=True)
class Original:
    """A JPEG file without its metadata, previews and whatever follows its end. `size` is as stored."""

    segments: bytes
    profile_segments: bytes
    profile: bytes
    size: tuple[int, int]
    is_grey: bool
    is_baseline: bool
    orientation: int

    def file(self, dpi: tuple[float, float] | None = None, with_profile: bool = False) -> bytes:
        """Return it as a JFIF file."""
        densities = (min(max(round(value), 1), _LARGEST_DENSITY) for value in dpi or (1, 1))
        jfif = struct.pack(">BBH7sBHH2x", 0xFF, _JFIF, 16, b"JFIF\0\1\1", dpi is not None, *densities)
        return _START + jfif + self.profile_segments * with_profile + self.segments + _END


def read_original(path: str | os.PathLike[str]) -> Original | None:
    """Return a JPEG file, if any viewer would show its bare data in the same colours."""
    data = with_true_height(Path(path).read_bytes())
    image = JpegImagePlugin.JpegImageFile(io.BytesIO(data))
    if image.mode != "L" and not _is_ycbcr(image):
        return None
    segments = list(_segments(data))
    markers = {marker for marker, _ in segments}
    if _SCAN not in markers or markers - _COMMON_FRAMES - _TABLES - _METADATA - {_SCAN}:
        return None
    orientation = None
    with suppress(SyntaxError, ValueError, TypeError, OSError, struct.error):  # As when it was read.
        orientation = image.getexif().get(ExifTags.Base.Orientation)
    return Original(
        b"".join(segment for marker, segment in segments if marker not in _METADATA),
        b"".join(part for marker, part in segments if marker == _PROFILE and part[4:15] == b"ICC_PROFILE"),
        profile_of(image),
        image.size,
        is_grey=image.mode == "L",
        is_baseline=_BASELINE in markers,
        orientation=int(orientation) if orientation in range(2, 9) else 1,  # type: ignore[arg-type]
    )


def _is_ycbcr(image: JpegImagePlugin.JpegImageFile) -> bool:
    names = bytes(component[0] for component in image.layer)
    transform = image.info.get("adobe_transform", _ADOBE_YCBCR)
    return image.mode == "RGB" and names != b"RGB" and transform == _ADOBE_YCBCR


def _segments(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield each marker up to the end of the image, with its segment and, for a scan, its coded data."""
    position = len(_START)
    while (found := _MARKER.search(data, position)) and found[0] != _END:
        start, marker = found.start(), found[0][1]
        position = found.end() + int.from_bytes(data[found.end() : found.end() + 2])
        if marker == _SCAN:
            following = _MARKER.search(data, position)
            position = following.start() if following else len(data)
        yield marker, data[start:position]
