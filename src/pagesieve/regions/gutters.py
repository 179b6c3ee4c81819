"""Find the gutters between columns from the ink. Lengths are in pitches: the distance from line to line."""

from __future__ import annotations

from itertools import permutations
from typing import NamedTuple

import cv2
import numpy as np

from .lines import Frame
from .runs import Runs, members
from .strokes import word_spaces
from .survey import bar

_BAR_HEIGHT, _BAR_WIDTH = 3.5, 0.3  # White is where an upright bar of this size fits between the ink.
_CROWD_SIDE, _LEAST_CROWD = 5, 0.15  # Cells. A mark with less of this square marked is dust.

# A gap is a gutter if it passes so many lines at such a width. Spaces between words line up by chance,
# so the narrower a gap, the more lines it must pass.
_LINES_AND_WIDTHS = (7, 0), (4.5, 0.7), (2.7, 1.2), (1.9, 2.5)
_LINES_IF_PARTED = 1.6  # So few will do where the method, too, sees no text in the gap.
_BANK = 1.25  # Half of the width, on each side of a gap, in which ink counts as beside it.
_INKED = 0.65  # The share of a line's rows that have ink.
_NARROWEST_COLUMN = 7  # Anything narrower is a list's numbers or a table's figures, and goes with its line.
_ALWAYS_A_COLUMN = 100  # Working pixels, whatever the pitch.
_LEAST_VOTES = 0.35  # Of a gutter's rows, which must have a column on each side.

_WIDEST = 1.5  # White beyond this is the ragged end of lines, and no part of a gutter's width.
_NECK = 0.65  # Of a gutter's width. Where it is narrower it has run on between a headline's words.
# White with text at both ends that is shorter than this, and has a narrower neck, is spaces that line up.
_RIVER_LENGTH, _RIVER_NECK = 7, 0.7
_DETOUR = 3  # The longest stretch over which a gutter may wind past something.
_LONGEST_LETTERS = 3
_BLANK_ROW = 0.02  # The most ink, as a share, that a row between two lines has.


class _Gutter(NamedTuple):
    """A gap in each row, and whether the method sees it too."""

    gaps: Runs
    is_parted: bool


class _Line(NamedTuple):
    """A straight way down a gutter, with white of the `neck`'s width round it."""

    x: int
    top: int
    bottom: int
    neck: int


def massed(ink: np.ndarray, pitch: float) -> np.ndarray:
    """Fill the spaces between letters and lines, and leave upright strips of white."""
    reach, width = round(_BAR_HEIGHT * pitch / 2), max(2, round(_BAR_WIDTH * pitch))
    upright = bar(2 * reach + 1, width)
    padded = cv2.copyMakeBorder(ink, reach, reach, width, width, cv2.BORDER_CONSTANT)
    spread = cv2.dilate(padded, upright, anchor=(width // 2, reach))
    closed = cv2.erode(spread, upright, anchor=((width - 1) // 2, reach))
    return closed[reach : reach + len(ink), width:-width]


def find_gutters(
    ink: np.ndarray, stems: np.ndarray, rules: np.ndarray, sure_text: np.ndarray, frame: Frame
) -> np.ndarray:
    """Return a mask with a line down each gutter. `ink` includes the pictures."""
    pitch = frame.pitch
    column = round(min(_NARROWEST_COLUMN * pitch, _ALWAYS_A_COLUMN / frame.cell))
    crowd = cv2.blur(ink, (_CROWD_SIDE, _CROWD_SIDE))
    dustless = cv2.bitwise_and(ink, cv2.threshold(crowd, _LEAST_CROWD * 255, 255, cv2.THRESH_BINARY)[1])
    mass = cv2.subtract(massed(dustless, pitch), rules)
    lines: list[_Line] = []
    gutters = _gutters(mass, dustless, sure_text, pitch, column)
    for gutter in sorted(gutters, key=lambda gutter: -len(gutter.gaps.starts)):
        lines += _lines_down(gutter, mass, lines, pitch, column)
    mask = np.zeros_like(mass)
    for line in lines:
        mask[_clear_rows(line, ink[:, max(0, line.x - column) : line.x + column], pitch), line.x] = 255
    for upper, lower in permutations(lines, 2):
        if abs(lower.top - upper.bottom) <= _DETOUR * pitch and abs(lower.x - upper.x) < column:
            _draw_detour(upper, lower, mass, pitch, mask)
    for x in {line.x for line in lines}:
        near, close = (slice(max(0, x - reach), x + reach) for reach in (2 * column, round(pitch)))
        for rows in word_spaces(ink[:, near], stems[:, near], x - near.start, pitch):
            if not cv2.hasNonZero(rules[rows, close]):
                mask[rows, x] = 0
    return mask


def _gutters(
    mass: np.ndarray, ink: np.ndarray, sure_text: np.ndarray, pitch: float, column: int
) -> list[_Gutter]:
    """Return each chain of gaps that is tall and has a column on both sides."""
    strips = Runs.of(mass)
    before = strips.followed()
    gaps = strips.gaps_after(before)
    chains = gaps.chains()
    banks = _inked_banks(gaps, ink, pitch)
    is_open = banks[0] & banks[1] & (sure_text[gaps.rows, (gaps.lefts + gaps.rights) // 2] == 0)
    is_parted = np.bincount(chains, is_open) >= _LINES_IF_PARTED * _INKED * pitch
    columns = strips.bridged(before[~(is_parted | _is_tall(gaps, chains, banks, pitch))[chains]])
    votes = np.bincount(chains, gaps.meeting(_partings(columns, column))[1])
    chosen = np.flatnonzero((votes >= _LEAST_VOTES * np.bincount(chains))[chains])
    return [
        _Gutter(gaps.only(chosen[own]), is_parted[chains[chosen[own[0]]]]) for own in members(chains[chosen])
    ]


def _inked_banks(gaps: Runs, ink: np.ndarray, pitch: float) -> list[np.ndarray]:
    """Tell for each gap whether it has ink to its left, and to its right."""
    bank, rows = round(_BANK * pitch), gaps.rows
    near = cv2.dilate(ink, bar(1, 2 * bank + 1))
    middles = np.maximum(gaps.lefts - 1 - bank, 0), np.minimum(gaps.rights + bank, ink.shape[1] - 1)
    return [near[rows, columns] > 0 for columns in middles]


def _is_tall(gaps: Runs, chains: np.ndarray, banks: list[np.ndarray], pitch: float) -> np.ndarray:
    """Judge each chain of gaps by its rows that have ink beside them: blank lines prove nothing."""
    tall, widths = np.zeros(chains.max(initial=-1) + 1, bool), gaps.widths
    for lines, width in _LINES_AND_WIDTHS:
        wide = widths >= width * pitch
        left, right = (np.bincount(chains[inked & wide], minlength=len(tall)) for inked in banks)
        tall |= np.minimum(np.maximum(left, right), 2 * np.minimum(left, right)) >= lines * _INKED * pitch
    return tall


def _partings(strips: Runs, narrowest: int) -> Runs:
    """Return the widest gap between each two wide strips of a row."""
    wide = strips.widths >= narrowest
    rows, before = strips.rows, strips.followed()
    passed = np.cumsum(wide)[before]
    wide_rows = np.concatenate([[-1], rows[wide], [-1]])
    between = (wide_rows[passed] == rows[before]) & (wide_rows[passed + 1] == rows[before])
    gaps, passed = strips.gaps_after(before[between]), passed[between]
    order = np.argsort(passed * strips.stride - gaps.widths, kind="stable")
    return gaps.only(order[np.diff(passed[order], prepend=-1) > 0])


def _lines_down(
    gutter: _Gutter, mass: np.ndarray, known: list[_Line], pitch: float, column: int
) -> list[_Line]:
    """Return a line that runs on as far as nothing is in its way; or several, if the gutter leans."""
    gaps = gutter.gaps
    first, lefts, rights, widths = int(gaps.rows[0]), gaps.lefts, gaps.rights, gaps.widths
    ends = min(len(widths) // 4, round(_LONGEST_LETTERS * pitch))
    neck = max(1, int(_NECK * min(widths[ends : len(widths) - ends].min(), _WIDEST * pitch)))
    left, right = int(lefts.min()), int(rights.max())
    is_pending, nearby = widths >= neck, range(lefts.max() - column // 2, rights.min() + column // 2)
    for line in known:
        if line.x in nearby:
            is_pending[max(0, line.top - first) : max(0, line.bottom - first)] = False
    if np.count_nonzero(is_pending) < pitch:
        return []
    blocked = cv2.copyMakeBorder(mass[:, left:right], 1, 1, 0, 0, cv2.BORDER_CONSTANT, value=255)
    blocked = cv2.dilate(cv2.transpose(blocked), bar(neck, 1), borderValue=255)
    lines = []
    while len(pending := is_pending.nonzero()[0]) >= pitch:
        middle = int(pending[len(pending) // 2])
        row, ways = first + middle, blocked[lefts[middle] - left : rights[middle] - left]
        above, below = ways[:, row + 1 :: -1].argmax(axis=1), ways[:, row + 1 :].argmax(axis=1)
        best = int((above + below).argmax())
        line = _Line(int(lefts[middle]) + best, row + 1 - int(above[best]), row + int(below[best]), neck)
        is_pending[max(0, line.top - first) : line.bottom - first] = is_pending[middle] = False
        is_short = max(line.bottom - line.top, len(widths)) < _RIVER_LENGTH * pitch
        is_river = is_short and neck < _RIVER_NECK * pitch and line.top > 0 and line.bottom < len(mass)
        if line.top < line.bottom and (gutter.is_parted or not is_river):
            lines.append(line)
    return lines


def _clear_rows(line: _Line, beside: np.ndarray, pitch: float) -> slice:
    """The text that ends a gutter has long letters beside it. They stay with their line."""
    top = line.top + (line.top and _clearance(beside[line.top : line.bottom], pitch))
    clearance = _clearance(beside[top : line.bottom][::-1], pitch) if line.bottom < len(beside) else 0
    return slice(top, line.bottom - clearance)


def _clearance(beside: np.ndarray, pitch: float) -> int:
    amounts = beside[: round(_LONGEST_LETTERS * pitch)].sum(axis=1, dtype=np.uint32).tolist()
    most, close = _BLANK_ROW * 255 * beside.shape[1], amounts[: round(pitch)]
    return next((row for row, amount in enumerate(amounts) if amount <= most), close.index(min(close)))


def _draw_detour(upper: _Line, lower: _Line, mass: np.ndarray, pitch: float, mask: np.ndarray) -> None:
    """Join the end of one line to the start of the next, if there is white in every row between them."""
    reach = round(_LONGEST_LETTERS * pitch)
    left, right = max(0, min(upper.x, lower.x) - round(pitch)), max(upper.x, lower.x) + round(pitch)
    white = np.count_nonzero(mass[upper.bottom : lower.top, left:right] == 0, axis=1)
    if upper.top < lower.top and upper.bottom < lower.bottom and (white >= min(upper.neck, lower.neck)).all():
        for row in range(upper.bottom, lower.top):
            mask[row, left + int(mass[row, left:right].argmin())] = 255
        mask[max(upper.top, upper.bottom - reach) : upper.bottom, upper.x] = 255
        mask[max(lower.top, upper.bottom) : min(lower.bottom, lower.top + reach), lower.x] = 255
