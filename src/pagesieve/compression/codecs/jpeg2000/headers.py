"""The header of a packet (B.10): which code blocks are there, and of each its bit planes and its bytes."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ....speed.jit import helper, lean

_NEVER = 255  # In a tag tree, for a block that is left out.
_MOST_BITS_A_BLOCK = 200


def band_bits(planes: np.ndarray, missing: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return a band's part of the header, as uint8 for each bit. A block of no `planes` is left out."""
    tree = np.full(((max(planes.shape) - 1).bit_length() + 1, *planes.shape), _NEVER, np.int64)
    np.copyto(tree[0], missing, where=planes > 0)
    bits = np.empty(_MOST_BITS_A_BLOCK * planes.size, np.uint8)
    return bits[: _tell(tree, np.zeros(tree.shape, np.uint8), planes, lengths, bits)]


def stuffed(parts: Iterable[np.ndarray]) -> bytes:
    """Pack a header. A byte after 0xFF takes only seven bits, and the last byte is never 0xFF."""
    bits, packed = np.concatenate([np.ones(1, np.uint8), *parts]), bytearray()
    while len(bits):
        before, found, _ = np.packbits(bits).tobytes().partition(b"\xff")
        packed += before + found
        bits = np.pad(bits[8 * len(before) + 8 :], (1, 0)) if found else bits[:0]
    return bytes(packed)


@lean
def _tell(
    tree: np.ndarray, told: np.ndarray, planes: np.ndarray, lengths: np.ndarray, bits: np.ndarray
) -> int:
    """Both tag trees have the same nodes. Each is told once, at the first block under it that needs it."""
    rows, columns = planes.shape
    for height in range(1, len(tree)):
        for row in range(rows):
            for column in range(columns):
                parent = tree[height, row >> height]
                parent[column >> height] = min(parent[column >> height], tree[0, row, column])
    count = 0 * rows  # A literal would make Numba compile the helper twice.
    for row in range(rows):
        for column in range(columns):
            for height in range(len(tree) - 1, -1, -1):
                is_empty = tree[height, row >> height, column >> height] == _NEVER
                if not (row | column) & (1 << height) - 1:
                    count = _put(bits, count, np.int64(not is_empty), np.int64(1))
                if is_empty:
                    break
            if not planes[row, column]:
                continue
            known = 0
            for height in range(len(tree) - 1, -1, -1):
                node = height, row >> height, column >> height
                if not told[node]:
                    count = _put(bits, count, np.int64(1), tree[node] - known + 1)
                told[node], known = 1, tree[node]
            count = _passes_and_length(bits, count, 3 * planes[row, column] - 2, lengths[row, column])
    return count


@helper
def _passes_and_length(bits: np.ndarray, count: int, passes: int, length: int) -> int:
    """Table B.4, for whole bit planes, and B.10.7."""
    if passes < 6:
        code, size = (0, 1) if passes == 1 else (0b11 << 2 | passes - 3, 4)
    else:
        code, size = (0b1111 << 5 | passes - 6, 9) if passes < 37 else (0x1FF << 7 | passes - 37, 16)
    count, usual, more = _put(bits, count, code, size), 2, 0
    while passes >> usual - 2:
        usual += 1
    while length >> usual + more:
        more += 1
    return _put(bits, _put(bits, count, (1 << more + 1) - 2, more + 1), length, usual + more)


@helper
def _put(bits: np.ndarray, count: int, value: int | np.int64, size: int | np.int64) -> int:
    for place in range(size):
        bits[count + place] = value >> size - 1 - place & 1
    return count + int(size)
