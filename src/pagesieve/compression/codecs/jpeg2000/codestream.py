"""The packets, markers and boxes round the code blocks (annexes A, B and I): one tile and one layer."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from functools import cache

import numpy as np

from .blocks import code_band
from .quantising import BLOCK, Level

Component = Sequence[Level]  # The lowest band, then the levels from coarse to fine.

LONGEST_SIDE = 1 << 15  # A longer image would have several precincts.
_DEPTH, _GUARD_BITS, _MANTISSA_BITS = 8, 2, 11
_START, _SIZE, _CODING, _STEPS, _OWN_STEPS = 0xFF4F, 0xFF51, 0xFF52, 0xFF5C, 0xFF5D
_TILE, _DATA, _END = 0xFF90, 0xFF93, 0xFFD9
_EVERY_STEP_STATED = 2
_SRGB, _GREY = 16, 17
_NEVER = 255  # In a tag tree, for a block that is left out.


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
    header, body = ["1"], []
    for orientation, (values, shifts) in enumerate(
        zip(level.values, level.shifts, strict=True), resolution > 0
    ):
        own = (rows + (orientation < 2)) // 2, (columns + (orientation == 2)) // 2
        planes, lengths, data = code_band(values, own if resolution else (rows, columns), orientation)
        missing = most_planes - planes - shifts[: len(planes), : planes.shape[1]]
        header += _band_header(planes, np.where(planes, missing, _NEVER), lengths)
        body.append(data)
    return _stuffed("".join(header)) + b"".join(body)


def _band_header(planes: np.ndarray, missing: np.ndarray, lengths: np.ndarray) -> list[str]:
    """Say which blocks are there, and of each its missing bit planes, its passes and its bytes (B.10).

    Both tag trees have the same nodes, and a node is told once: at the first block under it that needs it.
    """
    tree = [missing]
    while tree[-1].size > 1:
        rows, columns = tree[-1].shape
        padded = np.full((rows + rows % 2, columns + columns % 2), _NEVER)
        padded[:rows, :columns] = tree[-1]
        tree.append(padded.reshape(len(padded) // 2, 2, -1, 2).min(axis=(1, 3)))
    levels = [(height, nodes.tolist()) for height, nodes in enumerate(tree)][::-1]
    bits, told = [], set()
    is_told = np.zeros(planes.shape, bool)  # Under an empty node, only its first block says anything.
    for height, parents in enumerate([*tree[1:], np.zeros((1, 1))]):
        firsts = is_told[:: 1 << height, :: 1 << height]
        firsts |= (parents != _NEVER).repeat(2, 0).repeat(2, 1)[: len(firsts), : firsts.shape[1]]
    counts, sizes = planes.tolist(), lengths.tolist()
    for row, column in np.argwhere(is_told).tolist():
        for height, nodes in levels:
            is_empty = nodes[row >> height][column >> height] == _NEVER
            if not (row | column) & (1 << height) - 1:
                bits.append("0" if is_empty else "1")
            if is_empty:
                break
        else:
            known = 0
            for height, nodes in levels:
                value = nodes[row >> height][column >> height]
                if (node := (height, row >> height, column >> height)) not in told:
                    told.add(node)
                    bits.append("0" * (value - known) + "1")
                known = value
            bits.append(_passes_and_length(3 * counts[row][column] - 2, sizes[row][column]))
    return bits


@cache
def _passes_and_length(passes: int, length: int) -> str:
    """Table B.4, for whole bit planes, and B.10.7."""
    if passes < 6:
        count = "0" if passes == 1 else f"11{passes - 3:02b}"
    else:
        count = f"1111{passes - 6:05b}" if passes < 37 else f"111111111{passes - 37:07b}"
    usual = 2 + passes.bit_length()
    more = max(length.bit_length() - usual, 0)
    return f"{count}{'1' * more}0{length:0{usual + more}b}"


def _stuffed(bits: str) -> bytes:
    """Pack a header. A byte after 0xFF takes only seven bits, and the last byte is never 0xFF."""
    packed = bytearray()
    while bits:
        count = -(-len(bits) // 8)
        plain = int(bits.ljust(8 * count, "0"), 2).to_bytes(count)
        before, found, _ = plain.partition(b"\xff")
        packed += before + found
        bits = "0" + bits[8 * len(before) + 8 :] if found else ""
    return bytes(packed)
