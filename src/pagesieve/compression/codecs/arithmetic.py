"""The MQ arithmetic coder, which JBIG2 (ITU-T T.88 annex E) and JPEG 2000 (T.800 annex C) share."""

from __future__ import annotations

import numpy as np

from ...speed.jit import inlined

# Table E.1, a row for each state of the arithmetic coder: the less probable symbol's probability, the next
# state after the more and after the less probable symbol, and whether the latter swaps the two symbols.
# fmt: off
STATES = np.array([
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

LEAST_INTERVAL = 0x8000
# The index of the last byte written, the interval, the code register, and the shifts until the next byte.
Registers = tuple[int, int, int, int]
FIRST_COUNTDOWN = 12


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


@inlined
def code_bit(
    bit: int | np.int64,
    context: np.uint64,
    state_of: np.ndarray,
    states: np.ndarray,
    out: np.ndarray,
    registers: Registers,
) -> Registers:
    """Code one decision. `state_of` holds twice each context's state, plus its more probable symbol."""
    last, interval, code, countdown = registers
    state, likely = np.uint64(state_of[context] >> 1), state_of[context] & 1
    chance = states[state, 0]
    interval -= chance
    if bit == likely and interval >= LEAST_INTERVAL:
        return last, interval, code + chance, countdown
    if (bit == likely) == (interval < chance):
        interval = chance
    else:
        code += chance
    if bit == likely:
        state_of[context] = states[state, 1] << 1 | likely
    else:
        state_of[context] = states[state, 2] << 1 | (likely ^ states[state, 3])
    while interval < LEAST_INTERVAL:
        interval, code, countdown = interval << 1, code << 1, countdown - 1
        if countdown == 0:
            last, code, countdown = _byte_out(out, last, code)
    return last, interval, code, countdown


@inlined
def flush(out: np.ndarray, registers: Registers) -> Registers:
    """Do FLUSH (E.2.9): end with as many one bits as the interval allows."""
    last, interval, code, countdown = registers
    code = code | 0xFFFF if code | 0xFFFF < code + interval else (code | 0xFFFF) - LEAST_INTERVAL
    for _ in range(2):
        last, code, countdown = _byte_out(out, last, code << countdown)
    return last, interval, code, countdown
