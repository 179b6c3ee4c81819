"""Divide the text into blocks that can each be read from top to bottom."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from .gutters import find_gutters, massed
from .lines import Frame
from .runs import Runs, first_runs
from .strokes import find_dotted_rules, find_rules, find_stems, find_strokes, upright_edges
from .survey import Box

# In pitches, the distance from line to line.
_TALLEST_LINE = 8  # Two patches of text no taller than this may be parts of one line.
_SPACE = 1.5  # The widest between two words of body text.
_MARKER = 2  # The width of a list's bullet or number, and of the space after it.
_STUB = 1.5  # The height of a line with the space above it.
_OVERHANG = 4  # A line that reaches this far over other text is its heading.
_SCRAP = 0.35  # Less high than any line.

_SHORTEST, _THINNEST = 6, 3  # Working pixels. A lone small digit is no less.

# What is known of each row of a block: where its run and its ink start and stop, how far the row is free of
# everything else and of other text, and how many marks it has.
_ROW, _LEFT, _INK_LEFT, _FREE_LEFT, _TEXT_LEFT = range(5)
_RIGHT, _INK_RIGHT, _FREE_RIGHT, _TEXT_RIGHT, _MARKS = range(5, 10)


class Block(NamedTuple):
    """The box round a block's ink; and for each of its rows, where the text lies and how far it is free."""

    box: Box
    is_free: bool  # Nothing else lies in the box.
    lefts: np.ndarray
    rights: np.ndarray
    free_lefts: np.ndarray
    free_rights: np.ndarray


def find_blocks(
    text: np.ndarray,
    sure_text: np.ndarray,
    ink: np.ndarray,
    tone: np.ndarray,
    pictures: np.ndarray,
    frame: Frame,
) -> list[Block]:
    """All arrays are in the frame. A block ends wherever a gutter starts or stops inside the text."""
    edges = upright_edges(tone)
    rules = find_rules(edges, frame.pitch) | find_dotted_rules(tone, frame.pitch)
    strokes = find_strokes(edges, text, rules)
    ink = cv2.bitwise_or(cv2.subtract(ink, rules), strokes)
    walls = find_gutters(ink | pictures, find_stems(strokes, frame.pitch), rules, sure_text, frame) | pictures
    lines, marks = _lines(massed(ink, frame.pitch), text, walls, frame.pitch), Runs.of(ink)
    tables = _rows(lines, _numbered(lines, marks, frame.pitch), marks, Runs.of(pictures))
    blocks = (block for table in tables for block in _blocks(table, frame.pitch))
    return [block for block in blocks if not _is_speck(block.box.scaled(frame.cell))]


def _is_speck(box: Box) -> bool:
    return max(box.width, box.height) < _SHORTEST or min(box.width, box.height) < _THINNEST


def _lines(mass: np.ndarray, text: np.ndarray, walls: np.ndarray, pitch: float) -> Runs:
    """Join the pieces of each row that lie in one patch of text with no wall between them."""
    pieces, areas = Runs.of(cv2.subtract(mass & text, walls)), Runs.of(text)
    patches = _patches(areas, pitch)[pieces.meeting(areas)[0]]
    before = pieces.followed()
    is_open = pieces.gaps_after(before).meeting(Runs.of(walls))[1] == 0
    return pieces.bridged(before[is_open & (patches[before] == patches[before + 1])])


def _patches(text: Runs, pitch: float) -> np.ndarray:
    """Number the connected patches of text. Those that stand in a row like words get one number."""
    roots = first_runs(text.starts, text.stops, np.ones(len(text.starts), np.uint8), text.stride)
    is_first = roots == np.arange(len(roots))
    numbers, rows = (np.cumsum(is_first) - 1)[roots], text.rows
    tops = rows[is_first]
    bottoms, widths = np.zeros_like(tops), np.zeros_like(tops)
    np.maximum.at(bottoms, numbers, rows + 1)
    np.maximum.at(widths, numbers, text.widths)
    before = text.followed()
    before = before[numbers[before] != numbers[before + 1]]
    left, right, gaps = numbers[before], numbers[before + 1], text.gaps_after(before).widths
    heights = bottoms - tops
    shorter, taller = np.minimum(heights[left], heights[right]), np.maximum(heights[left], heights[right])
    shared = np.minimum(bottoms[left], bottoms[right]) - np.maximum(tops[left], tops[right])
    is_space = gaps <= np.minimum(shorter, np.maximum(_SPACE * pitch, shorter / 2))
    in_line = is_space & (taller <= _TALLEST_LINE * pitch) & (2 * shared > taller)
    # On a page that lies on its side, or is read from the right, a marker may stand at either end.
    in_line |= (np.minimum(widths[left], widths[right]) <= _MARKER * pitch) & (gaps <= _MARKER * pitch)
    merged = np.arange(len(tops))
    for one, other in set(zip(left[in_line].tolist(), right[in_line].tolist(), strict=True)):
        merged[merged == merged[other]] = merged[one]
    return merged[numbers]


def _numbered(lines: Runs, ink: Runs, pitch: float) -> np.ndarray:
    """Give each run its block's number, or -1. Blank chains and stubs end no block."""
    chains, is_marked = lines.chains(), lines.meeting(ink)[1] > 0
    is_blank = np.bincount(chains, is_marked) == 0
    roots = _stub_roots(lines, chains, is_marked, pitch)
    roots[is_blank | is_blank[chains[roots]]] = -1
    kept = ((roots < 0) & ~is_blank)[chains]
    if kept.all():
        return chains
    numbers = np.full(len(chains), -1)
    numbers[kept] = lines.only(kept).chains()
    return np.where(roots[chains] >= 0, numbers[roots[chains]], numbers)


def _stub_roots(lines: Runs, chains: np.ndarray, is_marked: np.ndarray, pitch: float) -> np.ndarray:
    """Return for each chain the run that it grows from, if it is a stub such as a letter's tail; else -1."""
    (above, count_above), (below, count_below) = lines.meeting(lines, -1), lines.meeting(lines, 1)
    hangs, stands = (np.bincount(chains, count == 0) == 0 for count in (count_above, count_below))
    is_loose = (hangs != stands) & (np.bincount(chains) <= _STUB * pitch)
    runs = np.flatnonzero(is_loose[chains] & (np.where(hangs[chains], count_above, count_below) > 0))
    hanging = hangs[chains[runs]]
    roots = np.where(hanging, above[runs], below[runs])
    at_fork = np.where(hanging, count_below[roots], count_above[roots]) > 1
    # A whole line, with paper between it and its root, is a block.
    is_scrap = np.bincount(chains, is_marked)[chains[runs]] <= _SCRAP * pitch
    chosen = at_fork & (is_scrap | (is_marked[runs] & is_marked[roots]))
    found = np.full(len(is_loose), -1)
    found[chains[runs[chosen]]] = roots[chosen]
    return found


def _rows(lines: Runs, numbers: np.ndarray, ink: Runs, pictures: Runs) -> list[np.ndarray]:
    """Return a table for each block, of what is known of each of its rows."""
    lines, numbers = lines.only(numbers >= 0), numbers[numbers >= 0]
    if not len(numbers):
        return []
    rows = lines.rows
    origins = rows * lines.stride
    first, count = lines.meeting(ink)
    ink_lefts = np.where(count > 0, ink.starts.take(first, mode="clip") - origins, lines.stride)
    ink_rights = np.where(count > 0, ink.stops.take(first + count - 1, mode="clip") - origins, 0)
    (text_lefts, text_rights), (free_lefts, free_rights) = lines.room(lines), lines.room(pictures)
    free_lefts, free_rights = np.maximum(free_lefts, text_lefts), np.minimum(free_rights, text_rights)
    order = np.argsort(numbers, kind="stable")
    firsts = np.flatnonzero(np.diff((numbers * (rows[-1] + 1) + rows)[order], prepend=-1))
    lows = np.minimum.reduceat(
        np.array([rows, lines.lefts, ink_lefts, free_lefts, text_lefts])[:, order], firsts, 1
    )
    highs = np.maximum.reduceat(
        np.array([lines.rights, ink_rights, free_rights, text_rights, count])[:, order], firsts, 1
    )
    table = np.r_[lows, highs]
    bounds = np.flatnonzero(np.diff(numbers[order[firsts]], prepend=-1, append=-1)).tolist()
    return [table[:, start:stop] for start, stop in pairwise(bounds)]


def _blocks(table: np.ndarray, pitch: float) -> Iterator[Block]:
    """Cut a block to its ink. A headline that runs on into one of the columns under it is parted from it."""
    marked = table[_MARKS].nonzero()[0]
    if not len(marked):
        return
    table = table[:, marked[0] : marked[-1] + 1]
    lows, highs = table.min(axis=1).tolist(), table.max(axis=1).tolist()
    box = Box(lows[_INK_LEFT], lows[_ROW], highs[_INK_RIGHT], highs[_ROW] + 1)
    reach = _OVERHANG * pitch
    overhangs = highs[_TEXT_LEFT] > box.left + reach or lows[_TEXT_RIGHT] < box.right - reach
    if overhangs and (cut := _overhang(table, box, pitch)):
        yield from _blocks(table[:, :cut], pitch)
        yield from _blocks(table[:, cut:], pitch)
    else:
        is_free = highs[_FREE_LEFT] <= box.left and lows[_FREE_RIGHT] >= box.right
        yield Block(box, is_free, table[_LEFT], table[_RIGHT], table[_FREE_LEFT], table[_FREE_RIGHT])


def _overhang(table: np.ndarray, box: Box, pitch: float) -> int:
    """Return the row between the lines that reach over other text and those that stand beside it; or 0."""
    reach = _OVERHANG * pitch
    beside = np.flatnonzero((table[_TEXT_LEFT] > box.left + reach) | (table[_TEXT_RIGHT] < box.right - reach))
    left, right = table[_TEXT_LEFT, beside].max(), table[_TEXT_RIGHT, beside].min()
    wide = np.flatnonzero((table[_INK_LEFT] < left - reach) | (table[_INK_RIGHT] > right + reach))
    if len(beside) < 2 * pitch or not len(wide):
        return 0
    if wide[0] < beside[0]:
        start = int(wide[wide < beside[0]][-1]) + 1
        return start + int(table[_MARKS, start : start + round(pitch)].argmin())
    if wide[-1] > beside[-1]:
        stop = int(wide[wide > beside[-1]][0])
        return stop - int(table[_MARKS, max(0, stop - round(pitch)) : stop][::-1].argmin())
    return 0
