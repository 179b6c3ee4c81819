"""Baseline Huffman coding with tables made for the page (ITU-T T.81, annexes C and F)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...features.pixel_blocks import BLOCK, BLOCK_PIXELS
from ...speed.jit import lean

SYMBOLS = 256
END_OF_BLOCK = 0x00
SIXTEEN_ZEROS = 0xF0
LONGEST_CODE = 16
# Huffman tables are numbered 2 * (0 for luma, 1 for chroma) + (0 for DC, 1 for AC).
TABLES = 4
# The number of bits in each magnitude that a coefficient or a difference of two can have.
SIZES = np.array([magnitude.bit_length() for magnitude in range(2048)], np.uint8)

_MOST_TOKENS_BESIDE_VALUES = 5  # DC, three runs of sixteen zeros and the end of the block.
_WEIGHT_OF_BLANK = 0.1
_TOKENS_IN_A_BLANK = 2  # No change of DC, and the end of the block.
_MOST_BYTES_IN_TOKEN = 7  # 16 + 11 bits, were every byte stuffed.


def _zigzag() -> np.ndarray:
    row, column = np.divmod(np.arange(BLOCK_PIXELS), BLOCK)
    diagonal = row + column
    return np.lexsort((np.where(diagonal % 2, row, column), diagonal))


ZIGZAG = _zigzag()  # The row-by-row index of each coefficient, in coding order.


@dataclass(frozen=True, eq=False)
class Scan:
    """The coded blocks, and the length of the code of each symbol of each table (0 if it is unused)."""

    data: bytes
    lengths: np.ndarray


def encode_scan(values: np.ndarray, components: np.ndarray, blanks: np.ndarray | None = None) -> Scan:
    """Code quantised blocks of shape (units, blocks in a unit, 64), in zigzag order.

    `blanks` counts the units to insert before each one and after the last, which nobody will see. They
    repeat one short code, which is left to Deflate, so the tables are made mainly for the others.
    """
    symbols, extras = _tokens(values, components, blanks)
    counts = _count(symbols)
    if blanks is not None:
        seen = count_symbols(values, components)
        counts = seen + np.minimum(
            np.ceil((counts - seen) * _WEIGHT_OF_BLANK), len(values) * len(components)
        ).astype(np.int64)
    lengths = np.array([code_lengths(row) for row in counts])
    codes = np.array([_canonical_codes(row) for row in lengths])
    output = np.empty(len(symbols) * _MOST_BYTES_IN_TOKEN + 2, np.uint8)
    return Scan(output[: _pack(symbols, extras, codes.ravel(), lengths.ravel(), output)].tobytes(), lengths)


def count_symbols(values: np.ndarray, components: np.ndarray) -> np.ndarray:
    """Return how often coding these blocks uses each symbol of each table."""
    return _count(_tokens(values, components)[0])


def code_lengths(counts: np.ndarray) -> np.ndarray:
    """Return the best code lengths of at most 16 bits, by the package-merge algorithm."""
    used = np.flatnonzero(counts)
    # JPEG forbids the code of all ones, so a symbol that never occurs takes it.
    leaf_weights = np.append(counts[used], 0)
    leaves = np.eye(len(leaf_weights), dtype=np.uint8)
    weights, members = leaf_weights[:0], leaves[:0]
    for _ in range(LONGEST_CODE):
        paired = len(weights) // 2 * 2
        weights = np.concatenate([leaf_weights, weights[:paired:2] + weights[1:paired:2]])
        members = np.concatenate([leaves, members[:paired:2] + members[1:paired:2]])
        order = np.argsort(weights, kind="stable")
        weights, members = weights[order], members[order]
    lengths = np.zeros(len(counts), np.int64)
    lengths[used] = members[: 2 * len(used)].sum(axis=0)[:-1]
    return lengths


def symbols_by_code(lengths: np.ndarray) -> np.ndarray:
    """Return the used symbols in the order in which codes are given to them."""
    order = np.argsort(lengths, kind="stable")
    return order[lengths[order] > 0]


def _canonical_codes(lengths: np.ndarray) -> np.ndarray:
    symbols = symbols_by_code(lengths)
    spare_bits = LONGEST_CODE - lengths[symbols]
    spans = 1 << spare_bits
    codes = np.zeros_like(lengths)
    codes[symbols] = (np.cumsum(spans) - spans) >> spare_bits
    return codes


def _count(symbols: np.ndarray) -> np.ndarray:
    return np.bincount(symbols, minlength=TABLES * SYMBOLS).reshape(TABLES, SYMBOLS)


def _tokens(
    values: np.ndarray, components: np.ndarray, blanks: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    blanks = np.zeros(len(values) + 1, np.int64) if blanks is None else blanks
    room = np.count_nonzero(values) + values.size // BLOCK_PIXELS * _MOST_TOKENS_BESIDE_VALUES
    room += blanks.sum() * len(components) * _TOKENS_IN_A_BLANK
    symbols, extras = np.empty(room, np.uint16), np.empty(room, np.int16)
    count = _tokenize(values, components, blanks, np.zeros(3, np.int64), symbols, extras)
    return symbols[:count], extras[:count]


@lean
def _tokenize(
    values: np.ndarray,
    components: np.ndarray,
    blanks: np.ndarray,
    last_dc: np.ndarray,
    symbols: np.ndarray,
    extras: np.ndarray,
) -> int:
    """Write each symbol, as 256 * table + symbol, and the value that follows it; return their number."""
    count = 0
    for unit in range(len(blanks)):
        for _ in range(blanks[unit]):
            for component in components:
                dc_table = 2 * SYMBOLS if component else 0
                symbols[count], symbols[count + 1] = dc_table, dc_table + SYMBOLS + END_OF_BLOCK
                extras[count] = extras[count + 1] = 0
                count += _TOKENS_IN_A_BLANK
        if unit == len(values):
            break
        for slot in range(values.shape[1]):
            component = components[slot]
            dc_table = 2 * SYMBOLS if component else 0
            ac_table = dc_table + SYMBOLS
            difference = values[unit, slot, 0] - last_dc[component]
            last_dc[component] += difference
            symbols[count], extras[count] = dc_table + SIZES[abs(difference)], difference
            count += 1
            run = 0
            for position in range(1, BLOCK_PIXELS):
                value = values[unit, slot, position]
                if value == 0:
                    run += 1
                    continue
                while run >= 16:
                    symbols[count], extras[count] = ac_table + SIXTEEN_ZEROS, 0
                    count += 1
                    run -= 16
                symbols[count], extras[count] = ac_table + 16 * run + SIZES[abs(value)], value
                count += 1
                run = 0
            if run:
                symbols[count], extras[count] = ac_table + END_OF_BLOCK, 0
                count += 1
    return count


@lean
def _pack(
    symbols: np.ndarray, extras: np.ndarray, codes: np.ndarray, lengths: np.ndarray, output: np.ndarray
) -> int:
    """Write the bits, with a zero after each 0xFF and ones to fill the last byte; return the bytes used."""
    pending = waiting = written = 0
    for index in range(len(symbols) + 1):
        if index < len(symbols):
            symbol = symbols[index]
            size = np.int64(symbol) & 15
            extra = (extras[index] - (extras[index] < 0)) & ((1 << size) - 1)
            bits, length = codes[symbol] << size | extra, lengths[symbol] + size
        else:
            bits, length = 0x7F, 7
        pending = (pending & 0xFF) << length | bits
        waiting += length
        while waiting >= 8:
            waiting -= 8
            byte = pending >> waiting & 0xFF
            output[written], output[written + 1] = byte, 0
            written += 2 if byte == 0xFF else 1
    return written
