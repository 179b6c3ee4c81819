"""JPEG data, decoded by libjpeg-turbo with its warnings heard. Pillow fills damaged parts in silence.

It is decoded at full size, though the default method reduces the page. Photographs' edges are fitted to
the page's own pixels; A4 at 300 dpi is reduced by 3, which none of JPEG's scales divides, so labels would
differ from those of the same page as a TIFF; and entropy decoding costs the same at any size.
"""

from __future__ import annotations

import re
from typing import Any

import simplejpeg
from PIL import Image

from ..speed.pillow import image_over
from .buffers import page_memory
from .damage import Doubt

START_MARKER, END_MARKER = b"\xff\xd8", b"\xff\xd9"
_SEGMENT = re.compile(rb"\xff+([^\xff])(..)", re.DOTALL)
_SCAN, _FRAMES = b"\xda", (b"\xc0", b"\xc1", b"\xc2")
_NUMBER_OF_LINES = re.compile(rb"\xff\xdc\x00\x04(..)", re.DOTALL)
_MOST_LINES, _TAIL_BYTES = 65_500, 64  # libjpeg refuses more lines.
_DAMAGE = re.compile(r"premature end|bad \w+ code|instead of RST", re.IGNORECASE)
_LEFT_OVER = re.compile(r"(\d+) extraneous bytes before marker 0xd[0-79]")
_MOST_STRAY_BYTES = 8  # Some coders flush a whole machine word at the end.
_FULL_COLOUR = {"Gray": "GRAY", "YCbCr": "RGBX", "RGB": "RGBX"}


def decode_jpeg(data: bytes, size: tuple[int, int], doubt: Doubt) -> Image.Image | None:
    """Return an L or RGB image, or raise at damage. None leaves an unusual file to another decoder."""
    space = _colour_space(data, size)
    if space not in _FULL_COLOUR:
        check_jpeg(data, size, doubt)
        return None
    pixels = page_memory(*size[::-1]) if space == "Gray" else page_memory(*size[::-1], 4)
    is_decoded = _strictly(data, doubt, _FULL_COLOUR[space], buffer=pixels)
    return image_over(pixels) if is_decoded else None


def check_jpeg(data: bytes, size: tuple[int, int], doubt: Doubt) -> None:
    """Raise at damage, in about half the time that decoding takes."""
    if space := _colour_space(data, size):
        _strictly(data, doubt, "GRAY" if space in _FULL_COLOUR else "CMYK", min_height=1, min_width=1)


def with_true_height(data: bytes, stated: int = 0) -> bytes:
    """Mend the header of a sheet feeder, which is written before the page's length is known.

    It holds zero or too much. A DNL marker at the end gives the height, or else a PDF has `stated` it.
    """
    if (at := _place_of_height(data)) is None:
        return data
    end = data.rfind(END_MARKER)
    last = _NUMBER_OF_LINES.search(data, max(at, end - _TAIL_BYTES) if end >= 0 else len(data) - _TAIL_BYTES)
    written, height = int.from_bytes(data[at : at + 2]), stated or (int.from_bytes(last[1]) if last else 0)
    if last:
        data = data[: last.start()] + data[last.end() :]
    if 0 < height <= _MOST_LINES and not 0 < written <= height:
        data = data[:at] + height.to_bytes(2) + data[at + 2 :]
    return data


def is_open_ended(data: bytes) -> bool:
    """Whether the header's height only stands in for one that was not yet known."""
    at = _place_of_height(data)
    return at is not None and not 0 < int.from_bytes(data[at : at + 2]) <= _MOST_LINES


def _place_of_height(data: bytes) -> int | None:
    position = 2
    while (segment := _SEGMENT.match(data, position)) and segment[1] != _SCAN:
        if segment[1] in _FRAMES:
            return segment.end() + 1
        position = segment.end(1) + max(2, int.from_bytes(segment[2]))
    return None


def _colour_space(data: bytes, size: tuple[int, int]) -> str:
    """Empty if the header is unusual, or states another size than was checked against the limit."""
    try:
        height, width, space, _ = simplejpeg.decode_jpeg_header(data)
    except (ValueError, KeyError):
        return ""
    return space if (width, height) == size else ""


def _strictly(data: bytes, doubt: Doubt, layout: str, **options: Any) -> bool:
    """Decode, and say whether that went without a warning."""
    try:
        simplejpeg.decode_jpeg(data, layout, strict=True, **options)
    except ValueError as warning:
        if _DAMAGE.search(str(warning)):
            raise
        # Damage often makes the picture end before its data does. So does padding, of one repeated byte.
        if (found := _LEFT_OVER.search(str(warning))) and int(found[1]) > _MOST_STRAY_BYTES:
            end = data.rfind(END_MARKER)
            if len(set(data[end - _MOST_STRAY_BYTES : end])) > 1:
                doubt(f"{found[1]} bytes of its JPEG data are left over")
        return False
    return True
