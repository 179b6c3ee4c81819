"""Lossless JBIG2: one generic region with template 0, as ITU-T T.88 defines it.

Every pixel is coded as it is. There is no symbol dictionary, so no glyph can stand in for another.
"""

from __future__ import annotations

import struct

import numpy as np

from .._jit import kernel

# Table E.1, a row for each state of the arithmetic coder: the less probable symbol's probability, the next
# state after the more and after the less probable symbol, and whether the latter swaps the two symbols.
# fmt: off
_STATES = np.array([
    (0x5601, 1, 1, 1), (0x3401, 2, 6, 0), (0x1801, 3, 9, 0), (0x0AC1, 4, 12, 0), (0x0521, 5, 29, 0),
    (0x0221, 38, 33, 0), (0x5601, 7, 6, 1), (0x5401, 8, 14, 0), (0x4801, 9, 14, 0), (0x3801, 10, 14, 0),
    (0x3001, 11, 17, 0), (0x2401, 12, 18, 0), (0x1C01, 13, 20, 0), (0x1601, 29, 21, 0), (0x5601, 15, 14, 1),
    (0x5401, 16, 14, 0), (0x5101, 17, 15, 0), (0x4801, 18, 16, 0), (0x3801, 19, 17, 0), (0x3401, 20, 18, 0),
    (0x3001, 21, 19, 0), (0x2801, 22, 19, 0), (0x2401, 23, 20, 0), (0x2201, 24, 21, 0), (0x1C01, 25, 22, 0),
    (0x1801, 26, 23, 0), (0x1601, 27, 24, 0), (0x1401, 28, 25, 0), (0x1201, 29, 26, 0), (0x1101, 30, 27, 0),
    (0x0AC1, 31, 28, 0), (0x09C1, 32, 29, 0), (0x08A1, 33, 30, 0), (0x0521, 34, 31, 0), (0x0441, 35, 32, 0),
    (0x02A1, 36, 33, 0), (0x0221, 37, 34, 0), (0x0141, 38, 35, 0), (0x0111, 39, 36, 0), (0x0085, 40, 37, 0),
    (0x0049, 41, 38, 0), (0x0025, 42, 39, 0), (0x0015, 43, 40, 0), (0x0009, 44, 41, 0), (0x0005, 45, 42, 0),
    (0x0001, 45, 43, 0), (0x5601, 46, 46, 0),
], dtype=np.int64)
# fmt: on

_PAGE_INFORMATION, _LOSSLESS_GENERIC_REGION = 48, 39  # Segment types.
_PAGE_IS_LOSSLESS = 1
# The adaptive pixels stay at their nominal (x, y), for which decoders have a fast path.
_ADAPTIVE_PIXELS = (3, -1, -3, -1, 2, -2, -2, -2)
_END_OF_DATA = b"\xff\xac"
_MOST_BYTES_A_PIXEL = 3  # A decision shifts out at most 15 bits, and a byte holds at least 7.


def encode_jbig2(bitmap: np.ndarray) -> bytes:
    """Code a 2-D bool array, true for black, as the data of a PDF stream with the JBIG2Decode filter."""
    height, width = bitmap.shape
    page = struct.pack(">IIIIBH", width, height, 0, 0, _PAGE_IS_LOSSLESS, 0)
    region = struct.pack(">IIIIBB8b", width, height, 0, 0, 0, 0, *_ADAPTIVE_PIXELS)
    pixels = np.require(bitmap, bool, ["C", "W"]).view(np.uint8)
    coded = _code_region(pixels, _STATES).tobytes().removesuffix(b"\xff") + _END_OF_DATA
    return _segment(0, _PAGE_INFORMATION, page) + _segment(1, _LOSSLESS_GENERIC_REGION, region + coded)


def _segment(number: int, kind: int, data: bytes) -> bytes:
    """Put a header before the data: it refers to no other segment and belongs to page 1."""
    return struct.pack(">IBBBI", number, kind, 0, 1, len(data)) + data


@kernel
def _byte_out(out: np.ndarray, last: int, code: int) -> tuple[int, int, int]:
    """Do BYTEOUT (E.2.7); return the last byte's index, the code register and the shifts until the next."""
    if out[last] != 0xFF and code >= 0x8000000:
        out[last] += 1
        code &= 0x7FFFFFF
    if out[last] == 0xFF:
        out[last + 1] = code >> 20
        return last + 1, code & 0xFFFFF, 7
    out[last + 1] = code >> 19
    return last + 1, code & 0x7FFFF, 8


@kernel
def _code_region(pixels: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Run the arithmetic coder of annex E over the pixels, each in the context of 16 earlier ones."""
    height, width = pixels.shape
    state_of = np.zeros(1 << 16, np.uint8)  # Twice the state, plus the more probable symbol.
    row_room = _MOST_BYTES_A_PIXEL * (width + 2)
    out = np.zeros(2 * row_room, np.uint8)
    last, interval, code, countdown = 0, 0x8000, 0, 12
    two_above, above = np.zeros(width + 4, np.uint8), np.zeros(width + 4, np.uint8)
    for y in range(height):
        if last + row_room > out.size:
            out = np.concatenate((out, out))
        row = pixels[y]
        far = np.int64(two_above[0]) << 1 | two_above[1]
        near = np.int64(above[0]) << 2 | above[1] << 1 | above[2]
        left = 0
        for x in range(width):
            far = (far << 1 | two_above[x + 2]) & 0x1F
            near = (near << 1 | above[x + 3]) & 0x7F
            context = far << 11 | near << 4 | left
            bit = 1 if row[x] else 0
            left = (left << 1 | bit) & 0xF
            state, likely = state_of[context] >> 1, state_of[context] & 1
            chance = states[state, 0]
            interval -= chance
            if bit == likely and interval >= 0x8000:
                code += chance
                continue
            if (bit == likely) == (interval < chance):
                interval = chance
            else:
                code += chance
            if bit == likely:
                state_of[context] = states[state, 1] << 1 | likely
            else:
                state_of[context] = states[state, 2] << 1 | (likely ^ states[state, 3])
            while interval < 0x8000:
                interval, code, countdown = interval << 1, code << 1, countdown - 1
                if countdown == 0:
                    last, code, countdown = _byte_out(out, last, code)
        two_above, above = above, two_above
        for x in range(width):
            above[x] = row[x] != 0
    # FLUSH (E.2.9): as many one bits as the interval allows.
    code = code | 0xFFFF if code | 0xFFFF < code + interval else (code | 0xFFFF) - 0x8000
    for _ in range(2):
        last, code, countdown = _byte_out(out, last, code << countdown)
    return out[1 : last + 1]
