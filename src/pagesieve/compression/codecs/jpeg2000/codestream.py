"""The packets, markers and boxes round the code blocks (annexes A, B and I): one tile and one layer."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence

from .blocks import code_band
from .headers import band_bits, stuffed
from .quantising import BLOCK, Level

Component = Sequence[Level]  # The lowest band, then the levels from coarse to fine.

LONGEST_SIDE = 1 << 15  # A longer image would have several precincts.
_DEPTH, _GUARD_BITS, _MANTISSA_BITS = 8, 2, 11
_START, _SIZE, _CODING, _STEPS, _OWN_STEPS = 0xFF4F, 0xFF51, 0xFF52, 0xFF5C, 0xFF5D
_TILE, _DATA, _END = 0xFF90, 0xFF93, 0xFFD9
_EVERY_STEP_STATED = 2
_SRGB, _GREY = 16, 17


def jp2_file(shape: tuple[int, ...], components: Sequence[Component]) -> bytes:
    """Return the file of Y, or of Y, Cb and Cr, all centred on 0.

    Each step must be a power of two.
    """
    height, width = shape
    count, depth = len(components), len(components[0]) - 1
    header = _box(b"ihdr", struct.pack(">IIHBBBB", height, width, count, _DEPTH - 1, 7, 0, 0))
    header += _box(b"colr", struct.pack(">BBBI", 1, 0, 0, _SRGB if count > 1 else _GREY))
    size = struct.pack(">H8IH", 0, width, height, 0, 0, width, height, 0, 0, count)
    block = BLOCK.bit_length() - 3
    steps = [_stated_steps(component) for component in components]
    packets = b"".join(
        _packet(component[resolution], shape, depth, resolution)
        for resolution in range(depth + 1)
        for component in components
    )
    stream = [
        struct.pack(">H", _START),
        _segment(_SIZE, size + bytes([_DEPTH - 1, 1, 1]) * count),
        _segment(_CODING, struct.pack(">BBH6B", 0, 0, 1, count > 1, depth, block, block, 0, 0)),
        _segment(_STEPS, steps[0]),
        *(_segment(_OWN_STEPS, bytes([n]) + own) for n, own in enumerate(steps) if own != steps[0]),
        _segment(_TILE, struct.pack(">HIBB", 0, len(packets) + 14, 0, 1)),
        struct.pack(">H", _DATA) + packets + struct.pack(">H", _END),
    ]
    signature = _box(b"jP  ", b"\r\n\x87\n") + _box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
    return signature + _box(b"jp2h", header) + _box(b"jp2c", b"".join(stream))


def _box(kind: bytes, content: bytes) -> bytes:
    return struct.pack(">I", len(content) + 8) + kind + content


def _segment(marker: int, content: bytes) -> bytes:
    return struct.pack(">HH", marker, len(content) + 2) + content


def _halvings(depth: int, resolution: int) -> int:
    return depth - max(resolution - 1, 0)


def _exponent(level: Level, halvings: int) -> int:
    """Undo the scaling of `analyse`, and state the step as equation E-3 does."""
    return _DEPTH + halvings - round(math.log2(level.step))


def _stated_steps(component: Component) -> bytes:
    exponents = (
        _exponent(level, _halvings(len(component) - 1, resolution))
        for resolution, level in enumerate(component)
        for _ in level.values
    )
    stated = (struct.pack(">H", exponent << _MANTISSA_BITS) for exponent in exponents)
    return bytes([_GUARD_BITS << 5 | _EVERY_STEP_STATED]) + b"".join(stated)


def _packet(level: Level, shape: tuple[int, ...], depth: int, resolution: int) -> bytes:
    if not level.values.any():
        return b"\0"
    rows, columns = (-(-side >> depth - resolution) for side in shape)
    most_planes = _GUARD_BITS + _exponent(level, _halvings(depth, resolution)) - 1
    header, body = [], []
    for orientation, (values, shifts) in enumerate(
        zip(level.values, level.shifts, strict=True), resolution > 0
    ):
        own = (rows + (orientation < 2)) // 2, (columns + (orientation == 2)) // 2
        planes, lengths, data = code_band(values, own if resolution else (rows, columns), orientation)
        missing = most_planes - planes - shifts[: len(planes), : planes.shape[1]]
        header.append(band_bits(planes, missing, lengths))
        body.append(data)
    return stuffed(header) + b"".join(body)
