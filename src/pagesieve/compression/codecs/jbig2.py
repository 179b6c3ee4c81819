"""Lossless JBIG2: one generic region with template 0, as ITU-T T.88 defines it.

Every pixel is coded as it is. There is no symbol dictionary, so no glyph can stand in for another.
"""

from __future__ import annotations

import struct

import numpy as np

from ...speed.jit import lean
from .arithmetic import FIRST_COUNTDOWN, LEAST_INTERVAL, STATES, Registers, code_bit, flush

_PAGE_INFORMATION, _LOSSLESS_GENERIC_REGION = 48, 39  # Segment types.
_PAGE_IS_LOSSLESS = 1
# A row that repeats the one above is only flagged, which spares a decoder the blank ones.
_TYPICAL_PREDICTION, _CONTEXT_OF_FLAG = 8, np.uint64(0x9B25)
# The adaptive pixels stay at their nominal (x, y), for which decoders have a fast path.
_ADAPTIVE_PIXELS = (3, -1, -3, -1, 2, -2, -2, -2)
_END_OF_DATA = b"\xff\xac"
_WORD = 8  # Pixels that are passed over at once.
_PIXELS_AT_ONCE = 1 << 20
_MOST_BYTES_A_PIXEL = 3  # A decision shifts out at most 15 bits, and a byte holds at least 7.


def encode_jbig2(bitmap: np.ndarray) -> bytes:
    """Code 2-D bool or uint8, not 0 for black, as the data of a PDF stream with the JBIG2Decode filter."""
    height, width = bitmap.shape
    page = struct.pack(">IIIIBH", width, height, 0, 0, _PAGE_IS_LOSSLESS, 0)
    region = struct.pack(">IIIIBB8b", width, height, 0, 0, 0, _TYPICAL_PREDICTION, *_ADAPTIVE_PIXELS)
    pixels = np.require(bitmap, None, ["C", "W"]).view(np.uint8)
    coded = _code_region(pixels).removesuffix(b"\xff") + _END_OF_DATA
    return _segment(0, _PAGE_INFORMATION, page) + _segment(1, _LOSSLESS_GENERIC_REGION, region + coded)


def _segment(number: int, kind: int, data: bytes) -> bytes:
    """Put a header before the data: it refers to no other segment and belongs to page 1."""
    return struct.pack(">IBBBI", number, kind, 0, 1, len(data)) + data


def _code_region(pixels: np.ndarray) -> bytes:
    """Run the arithmetic coder of annex E, a band at a time so that its output has a bound."""
    height, width = pixels.shape
    state_of = np.zeros(1 << 16, np.uint8)  # Twice the state, plus the more probable symbol.
    rows = np.zeros((4, (width // _WORD + 2) * _WORD), np.uint8)
    step = max(1, _PIXELS_AT_ONCE // width)
    out = np.zeros(_MOST_BYTES_A_PIXEL * (step * (width + 1) + 2), np.uint8)
    registers: Registers = (0, LEAST_INTERVAL, 0, FIRST_COUNTDOWN)
    coded = bytearray()
    for top in range(0, height, step):
        bottom = min(top + step, height)
        last, interval, code, countdown = _code_rows(
            pixels, top, bottom, STATES, state_of, rows, rows[3].view(np.uint64), out, registers
        )
        coded += out[:last].data
        out[0], registers = out[last], (0, interval, code, countdown)  # A carry may still change that byte.
    return bytes(coded[1:] + out[:1].data)


@lean
def _code_rows(
    pixels: np.ndarray,
    top: int,
    bottom: int,
    states: np.ndarray,
    state_of: np.ndarray,
    rows: np.ndarray,
    busy: np.ndarray,
    out: np.ndarray,
    registers: Registers,
) -> Registers:
    """Code each pixel in the context of 16 earlier ones.

    `rows` holds three rows of bits in turn, and the bytes of `busy`: where a context or a pixel has black.
    """
    last, interval, code, countdown = registers
    width = pixels.shape[1]
    for y in range(top, bottom):
        two_above, above, bits, flags = rows[(y + 1) % 3], rows[(y + 2) % 3], rows[y % 3], rows[3]
        row, far_ahead, near_ahead = pixels[y], two_above[2:], above[3:]
        for x in range(width):
            bits[x] = row[x] != 0
        change, last_change = np.uint8(0), np.uint8(y == 0)
        for x in range(width):
            change |= bits[x] ^ above[x]
            last_change |= above[x] ^ two_above[x]
        flag, registers = np.int64(change ^ last_change), (last, interval, code, countdown)
        last, interval, code, countdown = code_bit(flag, _CONTEXT_OF_FLAG, state_of, states, out, registers)
        if not change:
            continue
        for x in range(width):
            flags[x] = far_ahead[x] | near_ahead[x] | bits[x]
        far = np.int64(two_above[0]) << 1 | two_above[1]
        near = np.int64(above[0]) << 2 | above[1] << 1 | above[2]
        left = np.int64(0)
        for word in range((width + _WORD - 1) // _WORD):
            start, stop = _WORD * word, min(_WORD * (word + 1), width)
            if not (busy[word] or far | near | left | state_of[0] & 1):
                # White on white, which is expected, only narrows the interval.
                taken = (stop - start) * states[state_of[0] >> 1, 0]
                if interval - taken >= LEAST_INTERVAL:
                    interval, code = interval - taken, code + taken
                    continue
            for x in range(np.uint64(start), np.uint64(stop)):
                far, near = (far << 1 | far_ahead[x]) & 0x1F, (near << 1 | near_ahead[x]) & 0x7F
                context, bit = np.uint64(far << 11 | near << 4 | left), np.int64(bits[x])
                left = (left << 1 | bit) & 0xF
                last, interval, code, countdown = code_bit(
                    bit, context, state_of, states, out, (last, interval, code, countdown)
                )
    registers = last, interval, code, countdown
    return flush(out, registers) if bottom == len(pixels) else registers
