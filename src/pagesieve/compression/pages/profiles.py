"""ICC profiles: which are worth their bytes, applying the others, and sRGB's own."""

from __future__ import annotations

import struct
import zlib
from dataclasses import replace
from functools import cache

import numpy as np

from ...page import Page
from ...reading.profiles import in_srgb, is_srgb, profile_of
from .coding import Coding

_VERSION, _CLASS, _SPACE = 8, slice(12, 16), slice(16, 20)  # In the header.
_SPACE_OF_MODE = {"L": b"GRAY", "RGB": b"RGB "}
# What a PDF's colour space may hold.
_DEVICE_CLASSES, _NEWEST_VERSION = (b"scnr", b"mntr", b"prtr", b"spac"), 4
_ALWAYS_EMBEDDED = 4000  # Bytes: room for a matrix and curves, and not for a scanner's look-up tables.
_NOTICEABLE_SHARE = 0.05
_USUAL_BYTES_A_PIXEL = 0.01  # Of a compressed scan.

# sRGB (IEC 61966-2-1) as XYZ, adapted to ICC's D50 white.
_WHITE = (0.9642, 1.0, 0.8249)
_PRIMARIES = {
    b"r": (0.43607, 0.22249, 0.01392),
    b"g": (0.38515, 0.71687, 0.09708),
    b"b": (0.14307, 0.06061, 0.71410),
}
_HEADER_BYTES, _TAG_ENTRY_BYTES = 128, 12


def channels_in(profile: bytes) -> int:
    """Return 1 for a grey profile and 3 for an RGB one."""
    return 1 if profile[_SPACE] == _SPACE_OF_MODE["L"] else 3


def profile_to_embed(page: Page) -> bytes:
    """Return the page's ICC profile, unless it is unsound, or sRGB, which viewers assume anyway."""
    profile = profile_of(page.image)
    return b"" if is_srgb(profile) else profile


def must_apply(page: Page, coding: Coding, sharers: int) -> bool:
    """Tell whether the page's profile cannot be embedded, or costs too much for `sharers` such pages.

    With no sharers it is in the file for another reason, and so costs nothing.
    """
    if not (profile := profile_of(page.image)):
        return False
    is_usable = profile[_CLASS] in _DEVICE_CLASSES and profile[_VERSION] <= _NEWEST_VERSION
    if not is_usable or coding.look.colour != "keep" or coding.look.white_paper:  # Grey and white are sRGB's.
        return True
    cost = len(zlib.compress(profile) if coding.to == "pdf" else profile)
    expected = _USUAL_BYTES_A_PIXEL * page.image.width * page.image.height * sharers
    allowed = _NOTICEABLE_SHARE * min(expected, coding.max_size or expected)
    return sharers > 0 and cost > max(allowed, _ALWAYS_EMBEDDED)


def applied(page: Page) -> Page:
    """Return the page in sRGB, or in its greys, with no profile."""
    return without_profile(replace(page, image=in_srgb(page.image)))


def without_profile(page: Page) -> Page:
    """Return the same pixels, and leave the caller's image as it is."""
    if "icc_profile" not in page.image.info:
        return page
    image = page.image.copy()
    del image.info["icc_profile"]
    return replace(page, image=image)


@cache
def srgb_profile(grey: bool = False) -> bytes:
    """Return sRGB, or its greys, as a profile of version 2.

    Little CMS's own is of version 4, which PDF/A-1 forbids, and holds the time at which it was made.
    """
    levels = np.linspace(0, 1, 256)
    linear = np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)
    curve = b"curv" + struct.pack(">4xI", len(levels)) + np.rint(linear * 0xFFFF).astype(">u2").tobytes()
    name = b"sRGB grey\0" if grey else b"sRGB\0"
    tags = {
        b"desc": b"desc" + struct.pack(">4xI", len(name)) + name + bytes(78),  # No Unicode or Macintosh name.
        b"cprt": b"text\0\0\0\0No copyright\0",
        b"wtpt": b"XYZ \0\0\0\0" + _fixed(_WHITE),
    }
    if grey:
        tags[b"kTRC"] = curve
    else:
        for channel, primary in _PRIMARIES.items():
            tags |= {channel + b"XYZ": b"XYZ \0\0\0\0" + _fixed(primary), channel + b"TRC": curve}
    start = _HEADER_BYTES + 4 + _TAG_ENTRY_BYTES * len(tags)
    table, body = struct.pack(">I", len(tags)), b""
    for signature, data in tags.items():
        table += signature + struct.pack(">II", start + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    kind = b"\2\x10\0\0mntr" + _SPACE_OF_MODE["L" if grey else "RGB"] + b"XYZ "
    header = struct.pack(">I4x16s3H6x4s28x", start + len(body), kind, 2000, 1, 1, b"acsp") + _fixed(_WHITE)
    return header.ljust(_HEADER_BYTES, b"\0") + table + body


def _fixed(xyz: tuple[float, float, float]) -> bytes:
    return struct.pack(">3i", *(round(value * 0x10000) for value in xyz))
