"""Lossless JBIG2: one generic region with template 0, as ITU-T T.88 defines it.

Every pixel is coded as it is. There is no symbol dictionary, so no glyph can stand in for another.
"""

from __future__ import annotations

import struct

import numpy as np

from .._jit import inlined, lean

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
_WORD = 8  # Pixels that are passed over at once.
_PIXELS_AT_ONCE = 1 << 20
_LEAST_INTERVAL = 0x8000
_MOST_BYTES_A_PIXEL = 3  # A decision shifts out at most 15 bits, and a byte holds at least 7.


def encode_jbig2(bitmap: np.ndarray) -> bytes:
    """Code 2-D bool or uint8, not 0 for black, as the data of a PDF stream with the JBIG2Decode filter."""
    height, width = bitmap.shape
    page = struct.pack(">IIIIBH", width, height, 0, 0, _PAGE_IS_LOSSLESS, 0)
    region = struct.pack(">IIIIBB8b", width, height, 0, 0, 0, 0, *_ADAPTIVE_PIXELS)
    pixels = np.require(bitmap, None, ["C", "W"]).view(np.uint8)
    coded = _code_region(pixels).removesuffix(b"\xff") + _END_OF_DATA
    return _segment(0, _PAGE_INFORMATION, page) + _segment(1, _LOSSLESS_GENERIC_REGION, region + coded)


def _segment(number: int, kind: int, data: bytes) -> bytes:
    """Put a header before the data: it refers to no other segment and belongs to page 1."""
    return struct.pack(">IBBBI", number, kind, 0, 1, len(data)) + data


@inlined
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


def _code_region(pixels: np.ndarray) -> bytes:
    """Run the arithmetic coder of annex E, a band at a time so that its output has a bound."""
    height, width = pixels.shape
    state_of = np.zeros(1 << 16, np.uint8)  # Twice the state, plus the more probable symbol.
    rows = np.zeros((4, (width // _WORD + 2) * _WORD), np.uint8)
    step = max(1, _PIXELS_AT_ONCE // width)
    out = np.zeros(_MOST_BYTES_A_PIXEL * (step * width + 2), np.uint8)
    registers: tuple[int, ...] = (0, _LEAST_INTERVAL, 0, 12)
    coded = bytearray()
    for top in range(0, height, step):
        bottom = min(top + step, height)
        last, *rest = _code_rows(
            pixels, top, bottom, _STATES, state_of, rows, rows[3].view(np.uint64), out, registers
        )
        coded += out[:last].data
        out[0], registers = out[last], (0, *rest)  # A carry may still change the last byte.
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
    registers: tuple[int, ...],
) -> tuple[int, ...]:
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
                if interval - taken >= _LEAST_INTERVAL:
                    interval, code = interval - taken, code + taken
                    continue
            for x in range(np.uint64(start), np.uint64(stop)):
                far, near = (far << 1 | far_ahead[x]) & 0x1F, (near << 1 | near_ahead[x]) & 0x7F
                context, bit = np.uint64(far << 11 | near << 4 | left), np.int64(bits[x])
                left = (left << 1 | bit) & 0xF
                state, likely = np.uint64(state_of[context] >> 1), state_of[context] & 1
                chance = states[state, 0]
                interval -= chance
                if bit == likely and interval >= _LEAST_INTERVAL:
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
                while interval < _LEAST_INTERVAL:
                    interval, code, countdown = interval << 1, code << 1, countdown - 1
                    if countdown == 0:
                        last, code, countdown = _byte_out(out, last, code)
    if bottom == len(pixels):  # FLUSH (E.2.9): as many one bits as the interval allows.
        code = code | 0xFFFF if code | 0xFFFF < code + interval else (code | 0xFFFF) - _LEAST_INTERVAL
        for _ in range(2):
            last, code, countdown = _byte_out(out, last, code << countdown)
    return last, interval, code, countdown
