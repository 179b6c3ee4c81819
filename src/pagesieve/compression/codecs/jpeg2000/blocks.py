"""Coding the bit planes of code blocks (annex D)."""

from __future__ import annotations

from itertools import product

import numpy as np

from ....speed.jit import helper, inlined, lean
from ..arithmetic import FIRST_COUNTDOWN, LEAST_INTERVAL, STATES, code_bit, flush
from .quantising import BLOCK, blocks_in

# A sample's flags: which of its eight neighbours are significant, which of the nearest four are negative,
# and what has happened to the sample itself.
_WEST, _EAST, _NORTH, _SOUTH, _NORTH_WEST, _NORTH_EAST, _SOUTH_WEST, _SOUTH_EAST = (1 << n for n in range(8))
_NEIGHBOURS, _NEGATIVE = 0xFF, 8  # The latter is a shift.
_SIGNIFICANT, _VISITED, _REFINED = 1 << 12, 1 << 13, 1 << 14
_SIGN, _REFINEMENT, _RUN, _UNIFORM = 9, 14, 17, 18  # The first context of each kind.
_FIRST_STATES = np.array([4, *[0] * 16, 3, 46], np.uint8) << 1  # Table D.7.
_STRIPE = 4
_STRIDE = BLOCK + 2  # Samples are stored by columns, with a border, so that a stripe's four lie together.
_MOST_SYMBOLS = 20 * BLOCK * BLOCK


def _significance_context(flags: int, orientation: int) -> int:
    """Table D.1, for the bands LL, HL, LH and HH."""
    across, down, diagonal = ((flags & part).bit_count() for part in (0x03, 0x0C, 0xF0))
    if orientation == 3:
        return 8 if diagonal > 2 else 3 * diagonal + min(across + down, 1 if diagonal == 2 else 2)
    if orientation == 1:
        across, down = down, across
    if across:
        return 8 if across == 2 else 7 if down else 5 + min(diagonal, 1)
    return 2 + down if down else min(diagonal, 2)


def _sign_symbols() -> np.ndarray:
    """Tables D.2 and D.3: the symbol of a positive sign, by the signs and significance of four neighbours."""
    symbols = np.zeros(256, np.uint8)
    for signs in product((-1, 0, 1), repeat=4):
        index = sum((abs(sign) | (sign < 0) << 4) << n for n, sign in enumerate(signs))
        lean_to = 3 * np.sign(signs[0] + signs[1]) + np.sign(signs[2] + signs[3])
        symbols[index] = 2 * (_SIGN + abs(lean_to)) + (lean_to < 0)
    return symbols


# A symbol is twice its context, plus its bit.
_ZERO_SYMBOLS = np.array([[2 * _significance_context(f, o) for f in range(256)] for o in range(4)], np.uint8)
_SIGN_SYMBOLS = _sign_symbols()


def code_band(
    values: np.ndarray, shape: tuple[int, int], orientation: int
) -> tuple[np.ndarray, np.ndarray, bytes]:
    """Code the part of `values` that has this shape. Return each block's planes and bytes, and the data."""
    planes, lengths = np.zeros((2, *blocks_in(shape)), np.int64)
    room = np.empty((2, _STRIDE * _STRIDE), np.int16)
    symbols, out = np.empty(_MOST_SYMBOLS, np.uint8), np.empty(4 * values.size + 2 * _MOST_SYMBOLS, np.uint8)
    tables = _ZERO_SYMBOLS[orientation], _SIGN_SYMBOLS, STATES, _FIRST_STATES
    size = _code_band(values, *shape, *tables, room, symbols, _FIRST_STATES.copy(), planes, lengths, out)
    return planes, lengths, out[1 : size + 1].tobytes()


@lean
def _code_band(
    values: np.ndarray,
    rows: int,
    columns: int,
    zeros: np.ndarray,
    signs: np.ndarray,
    states: np.ndarray,
    first_states: np.ndarray,
    room: np.ndarray,
    symbols: np.ndarray,
    state_of: np.ndarray,
    planes: np.ndarray,
    lengths: np.ndarray,
    out: np.ndarray,
) -> int:
    block, flags, size = room[0], room[1], 0
    for row in range(planes.shape[0]):
        for column in range(planes.shape[1]):
            top, left, bits = row * BLOCK, column * BLOCK, 0
            height, width = min(BLOCK, rows - top), min(BLOCK, columns - left)
            for y in range(height):
                line = values[top + y, left:]
                for x in range(width):
                    bits |= abs(line[x])
            if not bits:
                continue
            for y in range(height):
                for x in range(width):
                    block[(x + 1) * _STRIDE + y + 1] = values[top + y, left + x]
            while bits >> planes[row, column]:
                planes[row, column] += 1
            flags[:] = 0
            count = 0 * size  # A literal would make Numba compile each pass twice.
            for plane in range(planes[row, column] - 1, -1, -1):
                if plane < planes[row, column] - 1:
                    count = _propagate(block, flags, height, width, plane, zeros, signs, symbols, count)
                    count = _refine(block, flags, height, width, plane, symbols, count)
                count = _clean_up(block, flags, height, width, plane, zeros, signs, symbols, count)

            for context in range(len(state_of)):
                state_of[context] = first_states[context]
            before, out[size] = out[size], 0  # The coder starts from a byte that is not its own.
            registers = size, LEAST_INTERVAL, 0, FIRST_COUNTDOWN
            for symbol in symbols[:count]:
                registers = code_bit(
                    np.int64(symbol & 1), np.uint64(symbol >> 1), state_of, states, out, registers
                )
            last = flush(out, registers)[0]
            out[size], lengths[row, column] = before, last - size - (out[last] == 0xFF)
            size += lengths[row, column]
    return size


@inlined
def _sign(block: np.ndarray, flags: np.ndarray, at: int, signs: np.ndarray) -> int:
    """Make a sample significant, and return the symbol of its sign."""
    is_negative = np.int64(block[at] < 0)
    told = 1 | is_negative << _NEGATIVE
    flags[at] |= _SIGNIFICANT
    flags[at + _STRIDE] |= _WEST * told
    flags[at - _STRIDE] |= _EAST * told
    flags[at + 1] |= _NORTH * told
    flags[at - 1] |= _SOUTH * told
    flags[at + _STRIDE + 1] |= _NORTH_WEST
    flags[at - _STRIDE + 1] |= _NORTH_EAST
    flags[at + _STRIDE - 1] |= _SOUTH_WEST
    flags[at - _STRIDE - 1] |= _SOUTH_EAST
    return signs[flags[at] & 0x0F | flags[at] >> 4 & 0xF0] ^ is_negative


@inlined
def _any_flags(flags: np.ndarray, at: int) -> int:
    """Join the flags of a stripe's column."""
    first = np.uint64(at)
    return (
        flags[first] | flags[first + np.uint64(1)] | flags[first + np.uint64(2)] | flags[first + np.uint64(3)]
    )


@helper
def _propagate(
    block: np.ndarray,
    flags: np.ndarray,
    height: int,
    width: int,
    plane: int,
    zeros: np.ndarray,
    signs: np.ndarray,
    symbols: np.ndarray,
    count: int,
) -> int:
    """Code the samples that are not significant yet, but have a neighbour that is."""
    for top in range(0, height, _STRIPE):
        for first in range(_STRIDE + top + 1, (width + 1) * _STRIDE, _STRIDE):
            if not _any_flags(flags, first):
                continue
            for at in range(first, first + min(_STRIPE, height - top)):
                if flags[at] & _NEIGHBOURS and not flags[at] & _SIGNIFICANT:
                    bit = abs(block[at]) >> plane & 1
                    symbols[count] = zeros[flags[at] & _NEIGHBOURS] | bit
                    if bit:
                        symbols[count + 1] = _sign(block, flags, at, signs)
                    count += 1 + bit
                    flags[at] |= _VISITED
    return count


@helper
def _refine(
    block: np.ndarray, flags: np.ndarray, height: int, width: int, plane: int, symbols: np.ndarray, count: int
) -> int:
    """Code the samples that were significant in an earlier plane."""
    for top in range(0, height, _STRIPE):
        for first in range(_STRIDE + top + 1, (width + 1) * _STRIDE, _STRIDE):
            if not _any_flags(flags, first) & _SIGNIFICANT:
                continue
            for at in range(first, first + min(_STRIPE, height - top)):
                if flags[at] & (_SIGNIFICANT | _VISITED) == _SIGNIFICANT:
                    context = _REFINEMENT + (2 if flags[at] & _REFINED else min(flags[at] & _NEIGHBOURS, 1))
                    symbols[count] = 2 * context | abs(block[at]) >> plane & 1
                    count += 1
                    flags[at] |= _REFINED
    return count


@helper
def _clean_up(
    block: np.ndarray,
    flags: np.ndarray,
    height: int,
    width: int,
    plane: int,
    zeros: np.ndarray,
    signs: np.ndarray,
    symbols: np.ndarray,
    count: int,
) -> int:
    """Code all other samples; four in a column that have no significant neighbour go as a run."""
    for top in range(0, height, _STRIPE):
        rows = min(_STRIPE, height - top)
        for first in range(_STRIDE + top + 1, (width + 1) * _STRIDE, _STRIDE):
            run = 0
            if rows == _STRIPE and not _any_flags(flags, first):
                while run < _STRIPE and not abs(block[first + run]) >> plane:
                    run += 1
                symbols[count] = 2 * _RUN | (run < _STRIPE)
                count += 1
                if run == _STRIPE:
                    continue
                symbols[count], symbols[count + 1] = 2 * _UNIFORM | run >> 1, 2 * _UNIFORM | run & 1
                symbols[count + 2] = _sign(block, flags, first + run, signs)
                count, run = count + 3, run + 1
            for at in range(first + run, first + rows):
                if not flags[at] & (_SIGNIFICANT | _VISITED):
                    bit = abs(block[at]) >> plane & 1
                    symbols[count] = zeros[flags[at] & _NEIGHBOURS] | bit
                    if bit:
                        symbols[count + 1] = _sign(block, flags, at, signs)
                    count += 1 + bit
                flags[at] &= ~_VISITED
    return count
