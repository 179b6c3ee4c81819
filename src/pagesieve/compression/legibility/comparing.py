"""The check's inner loop: the pixels at which a view of a page falls short of its original.

A fault is in grey levels, and is the worst of these:

lost      a narrow ridge of the original is higher than what is left of it allows;
invented  a narrow ridge that is shown is higher than the original explains;
changed   a shade of the original is far from all that is shown near it.

A mark may come out a little wider or narrower, so its counterpart is sought among wider ridges.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...speed.jit import helper, inlined, lean

# A mark is lost if it keeps less than one part in so many of its height, and invented if it has gained
# more than so many times. Thresholding makes soft strokes and their gaps higher, which does no harm.
MOST_LOSS, MOST_GAIN = 2, 3
SHADE_WEIGHT = 154  # In 256ths: a wrong shade counts less than a lost ridge.

# A tile stays in the processor's cache. It is one flat row, since only its margins mind the wrapping round.
_ROWS, _COLUMNS, _MARGIN = 96, 256, 8
_INNER_ROWS, _INNER_COLUMNS = _ROWS - 2 * _MARGIN, _COLUMNS - 2 * _MARGIN
_CACHE_LINE, _WORD = 64, 8  # Bytes.
# A tile holds each view and its negative, so that one kind of filter serves dark marks and light ones.
_ORIGINAL, _ORIGINAL_NEGATIVE, _SHOWN, _SHOWN_NEGATIVE, _RESULTS = range(5)
# Of each: its levels, their maximum over 3x3, and the negative of their closing over 5x5 and over 9x9.
_LEVELS, _HIGHEST, _NARROW, _WIDE = range(4)
_FAULT, _LOST, _HEIGHT, _SPARE = range(4)  # The results.
# Maxima of 3x3 pixels: source, target, the distance between the pixels, and 255 if the negative is taken.
_PASSES = np.array(
    [
        (_LEVELS, _HIGHEST, 1, 0),
        (_HIGHEST, _NARROW, 1, 255),
        (_NARROW, _NARROW, 1, 0),
        (_NARROW, _NARROW, 1, 0),
        (_HIGHEST, _WIDE, 3, 255),
        (_WIDE, _WIDE, 1, 0),
        (_WIDE, _WIDE, 3, 0),
    ]
)
_U = np.uint8


class Faults(NamedTuple):
    """Pixels of a view: the worst fault at each, its loss alone, and the height of the original's mark."""

    rows: np.ndarray
    columns: np.ndarray
    fault: np.ndarray
    lost: np.ndarray
    height: np.ndarray


def compare(
    original: np.ndarray,
    shown: np.ndarray,
    least: np.ndarray,
    inner: tuple[slice, slice],
    *,
    with_changes: bool,
) -> Faults:
    """Return the faults in the `inner` part of two uint8 views that reach `least`.

    That is uint8 for square patches that span the views. Beyond its edges a view repeats its last pixels.
    """
    rows, columns = inner
    found, side = [np.empty((0, len(Faults._fields)), np.int32)], len(original) // len(least)
    room = np.empty((_INNER_ROWS * _INNER_COLUMNS, len(Faults._fields)), np.int32)
    tile = _aligned(_RESULTS + 1, _WIDE + 1, _ROWS * _COLUMNS)
    results, flags = tile[_RESULTS], _aligned(2, _COLUMNS)
    original, shown, least = map(np.ascontiguousarray, (original, shown, least))
    words = flags[0].view(np.uint64)
    for top in range(rows.start, rows.stop, _INNER_ROWS):
        for left in range(columns.start, columns.stop, _INNER_COLUMNS):
            height, width = min(_INNER_ROWS, rows.stop - top), min(_INNER_COLUMNS, columns.stop - left)
            # No fault exceeds the range of levels, which rules out blank paper and most of the colour planes.
            if _load(original, shown, least, side, top, left, height, width, tile):
                _filter(tile, height, width)
                _weigh(tile, height, width, 255 * with_changes)
                count = _collect(results, least, side, top, left, height, width, flags, words, room)
                found.append(room[:count].copy())
    return Faults(*np.concatenate(found).T.copy())


def _aligned(*shape: int) -> np.ndarray:
    """Return uninitialised uint8 that starts on a cache line, which halves the cost of reading it."""
    memory = np.empty(math.prod(shape) + _CACHE_LINE, np.uint8)
    return memory[-memory.ctypes.data % _CACHE_LINE :][: math.prod(shape)].reshape(shape)


@lean
def _load(
    original: np.ndarray,
    shown: np.ndarray,
    least: np.ndarray,
    side: int,
    top: int,
    left: int,
    height: int,
    width: int,
    tile: np.ndarray,
) -> bool:
    """Copy both views with their margins; tell whether their range of levels reaches any patch's `least`."""
    stride, rows = width + 2 * _MARGIN, height + 2 * _MARGIN
    before, after = max(_MARGIN - left, 0), max(left + width + _MARGIN - original.shape[1], 0)
    low, high = _U(255), _U(0)
    for index in range(_ORIGINAL, _SHOWN + 1, _SHOWN):
        view, levels, negative = shown if index else original, tile[index, _LEVELS], tile[index + 1, _LEVELS]
        for y in range(rows):
            line = view[min(max(top + y - _MARGIN, 0), len(view) - 1)]
            source, target = line[left - _MARGIN + before :], levels[y * stride + before :]
            for x in range(stride - before - after):
                target[x] = source[x]
            for x in range(-before, after):
                levels[y * stride + x + (before if x < 0 else stride - after)] = line[0 if x < 0 else -1]
        for x in range(stride * rows):
            low, high, negative[x] = min(low, levels[x]), max(high, levels[x]), ~levels[x]
    for y in range(top // side, (top + height) // side):
        for x in range(left // side, (left + width) // side):
            if high - low >= least[y, x]:
                return True
    return False


@lean
def _filter(tile: np.ndarray, height: int, width: int) -> None:
    stride, spare = width + 2 * _MARGIN, tile[_RESULTS, _SPARE]
    size = stride * (height + 2 * _MARGIN)
    for planes in tile[:_RESULTS]:
        for source, target, apart, flip in _PASSES:
            _highest_of_three(planes[source], spare, size, apart, np.int64(0))
            _highest_of_three(spare, planes[target], size, apart * stride, flip)


@helper
def _highest_of_three(
    source: np.ndarray, target: np.ndarray, size: int, apart: int | np.int64, flip: np.int64
) -> None:
    middle, after, result = source[apart:], source[2 * apart :], target[apart:]
    for x in range(size - 2 * apart):
        result[x] = max(max(source[x], middle[x]), after[x]) ^ _U(flip)


@lean
def _weigh(tile: np.ndarray, height: int, width: int, changes: int) -> None:
    """Work out the results. `changes` is 255 if shades count, and else 0."""
    size = (width + 2 * _MARGIN) * (height + _MARGIN)
    fault, lost, tallest = tile[_RESULTS, _FAULT], tile[_RESULTS, _LOST], tile[_RESULTS, _HEIGHT]
    for x in range(size):
        fault[x], lost[x], tallest[x] = 0, 0, 0
    for sign in range(_SHOWN):
        old, new = tile[_ORIGINAL + sign], tile[_SHOWN + sign]
        for x in range(size):
            mark, remains = _U(~old[_NARROW, x] - old[_LEVELS, x]), _U(~new[_WIDE, x] - new[_LEVELS, x])
            tallest[x] = max(tallest[x], mark)
            for _ in range(MOST_LOSS):
                mark = _less(mark, remains)
            lost[x] = max(lost[x], mark)
        for x in range(size):
            mark, cause = _U(~new[_NARROW, x] - new[_LEVELS, x]), _U(~old[_WIDE, x] - old[_LEVELS, x])
            for _ in range(MOST_GAIN):
                mark = _less(mark, cause)
            shade = _U(_scaled(_less(old[_LEVELS, x], new[_HIGHEST, x]), SHADE_WEIGHT) & _U(changes))
            fault[x] = max(max(fault[x], lost[x]), max(mark, shade))


@lean
def _collect(
    results: np.ndarray,
    least: np.ndarray,
    side: int,
    top: int,
    left: int,
    height: int,
    width: int,
    flags: np.ndarray,
    words: np.ndarray,
    found: np.ndarray,
) -> int:
    """List a tile's faults in `found`, and count them. `words` views the first row of `flags`."""
    is_found, limits, count = flags[0], flags[1], 0
    for y in range(height):
        start = (y + _MARGIN) * (width + 2 * _MARGIN) + _MARGIN
        fault, patches = results[_FAULT, start:], least[(top + y) // side, left // side :]
        for patch in range(0 if y % side else width // side):
            for x in range(np.uint64(patch * side), np.uint64((patch + 1) * side)):
                limits[x] = patches[patch]
        for x in range(width):
            is_found[x] = fault[x] >= limits[x]
        for word in range((width + _WORD - 1) // _WORD):
            for x in range(_WORD * word, min(_WORD * (word + 1), width) if words[word] else 0):
                if is_found[x]:
                    found[count, 0], found[count, 1] = top + y, left + x
                    for kind in range(_SPARE):
                        found[count, 2 + kind] = results[kind, start + x]
                    count += 1
    return count


@inlined
def _less(level: np.uint8, other: np.uint8) -> np.uint8:
    return _U(max(level, other) - other)


@inlined
def _scaled(level: np.uint8, in_256ths: int) -> np.uint8:
    return _U(np.uint16(level * np.uint16(in_256ths) + 128) >> 8)


def contrast_at(view: np.ndarray, rows: np.ndarray, columns: np.ndarray, side: int) -> np.ndarray:
    """Return the range of levels in a square round each of these pixels."""
    contrast = np.empty(len(rows), np.float32)
    _contrast_at(view, rows, columns, side // 2, contrast)
    return contrast


@lean
def _contrast_at(
    view: np.ndarray, rows: np.ndarray, columns: np.ndarray, reach: int, contrast: np.ndarray
) -> None:
    for index in range(len(rows)):
        low, high, x = _U(255), _U(0), columns[index]
        for y in range(max(rows[index] - reach, 0), min(rows[index] + reach + 1, len(view))):
            for step in range(-reach, reach + 1):
                level = view[np.uint64(y), np.uint64(min(max(x + step, 0), view.shape[1] - 1))]
                low, high = min(low, level), max(high, level)
        contrast[index] = high - low
