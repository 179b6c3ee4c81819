"""Sums over the pixels of each piece of text, from which its traits follow."""

from __future__ import annotations

import numpy as np

from ..features.reduction import NEUTRAL
from ..speed.jit import helper, lean
from .field import Field
from .survey import CELL

_TONES = 32  # Bins in which the paper's tone is sought.
_QUANTILES = (0.04, 0.2, 0.5, 0.8, 0.96)  # Of the strokes, from the top.
_END = 4  # Pitches. The start and the end of a line are weighed apart, since a paragraph may open in bold.
_TINT_SAMPLES = 32  # Along a line, at least.

# The columns that `measure` gives. Depths and changes are in grey levels.
PAPER, POLARITY = 0, 1  # The paper's tone; and 1 if the ink is lighter, or -1.
MASS, START_MASS, END_MASS = 2, 3, 4  # The depth of ink: in the whole line, at its start, and at its end.
STROKES, START_STROKES, END_STROKES = 5, 6, 7  # So too, the change across.
BARS, SQUARES, SLANT = 8, 9, 10  # The change down; the square of that across; and the product of the two.
INK, FIRST_WORD, FIRST_SPACE, WIDEST_SPACE = 11, 12, 13, 14  # In cells.
SEAM, WIDE_SPACES, BLANK = 15, 16, 17  # The odds of a seam; the spaces wider than high; the blank columns.
HEIGHTS, ROLE_ODDS, TINT, PAPER_TINT = 18, 23, 27, 29  # Each starts a run: of _QUANTILES, Role, Cb and Cr.
MEASURES = 31


def measure(field: Field, boxes: np.ndarray) -> np.ndarray:
    """Return float32 sums over each box."""
    sums = np.zeros((len(boxes), MEASURES), np.float32)
    counts = np.empty(max(_TONES, len(field.luma), field.ink.shape[1]), np.int32)
    planes = field.luma, field.tone, field.ink, field.seams, field.roles, field.chroma
    _measure(*planes, boxes, round(_END * field.pitch * CELL), sums, counts)
    return sums


@lean
def _measure(
    luma: np.ndarray,
    tone: np.ndarray,
    ink: np.ndarray,
    seams: np.ndarray,
    roles: np.ndarray,
    chroma: np.ndarray,
    boxes: np.ndarray,
    end: int,
    sums: np.ndarray,
    counts: np.ndarray,
) -> None:
    for index in range(len(boxes)):
        box, own = boxes[index], sums[index]
        _paper(tone, box, own, counts)
        _strokes(luma, box, end, own, counts)
        _spaces(ink, seams, box, own, counts)
        _tints_and_roles(tone, chroma, roles, box, own)


@helper
def _paper(tone: np.ndarray, box: np.ndarray, sums: np.ndarray, counts: np.ndarray) -> None:
    """The paper's is the commonest tone in and beside the box. Ink lies to the side where the mean is."""
    left, right = max(0, box[0] - 1), box[2] + 1
    for level in range(_TONES):
        counts[level] = 0
    total = cells = 0
    for y in range(max(0, box[1] - 2), min(len(tone), box[3] + 2)):
        row = tone[y, left:right]
        for x in range(y % 3, len(row), 3):
            counts[row[x] * _TONES // 256] += 1
            total, cells = total + row[x], cells + 1
    commonest = 0
    for level in range(_TONES):
        commonest = level if counts[level] >= counts[commonest] else commonest
    sums[PAPER] = (commonest + 0.5) * 256 / _TONES
    sums[POLARITY] = 1 if total > cells * (sums[PAPER] + 128 / _TONES) else -1


@helper
def _strokes(luma: np.ndarray, box: np.ndarray, end: int, sums: np.ndarray, profile: np.ndarray) -> None:
    left, top = CELL * box[0], CELL * box[1]
    right, bottom = min(CELL * box[2], luma.shape[1] - 1), min(CELL * box[3], len(luma) - 1)
    sign, end = np.int32(sums[POLARITY]), min(end, (right - left) // 2)
    paper = np.int32(sums[PAPER] + sign * 128 / _TONES)
    for y in range(top, bottom):
        profile[y] = 0
        for part, (start, stop) in enumerate(
            ((left + end, right - end), (left, left + end), (right - end, right))
        ):
            here, beside = luma[y, start:stop], luma[y, start + 1 : stop + 1]
            below, beyond = luma[y + 1, start:stop], luma[y + 1, start + 1 : stop + 1]
            mass = strokes = bars = squares = slant = np.int32(0)
            for x in range(len(here)):
                a, b, c, d = np.int32(here[x]), np.int32(beside[x]), np.int32(below[x]), np.int32(beyond[x])
                across, down = np.int32(b + d - a - c) >> np.int32(1), np.int32(c + d - a - b) >> np.int32(1)
                mass = np.int32(mass + max(np.int32(0), np.int32(sign * (a - paper))))
                strokes, bars = (
                    np.int32(strokes + abs(np.int32(b - a))),
                    np.int32(bars + abs(np.int32(c - a))),
                )
                squares, slant = np.int32(squares + (b - a) * (b - a)), np.int32(slant + across * down)
            sums[MASS] += mass
            sums[STROKES] += strokes
            if part:
                sums[MASS + part] += mass
                sums[STROKES + part] += strokes
            sums[BARS] += bars
            sums[SQUARES] += squares
            sums[SLANT] += slant
            profile[y] += strokes
    for index, share in enumerate(_QUANTILES):
        wanted, y = share * sums[STROKES], top
        while y < bottom - 1 and profile[y] < wanted:
            wanted, y = wanted - profile[y], y + 1
        sums[HEIGHTS + index] = y - top + (wanted / max(1, profile[y]) if y < bottom else 0)


@helper
def _spaces(
    ink: np.ndarray, seams: np.ndarray, box: np.ndarray, sums: np.ndarray, counts: np.ndarray
) -> None:
    """Find the spaces between words, and sum the ink and the seams."""
    left, right = box[0], box[2]
    columns = counts[: right - left]
    for x in range(len(columns)):
        columns[x] = 0
    for y in range(box[1], box[3]):
        marks, odds, inked, seam = ink[y, left:right], seams[y, left:right], np.int32(0), np.int32(0)
        for x in range(len(columns)):
            columns[x] += marks[x]
            inked, seam = np.int32(inked + (marks[x] & 1)), np.int32(seam + odds[x])
        sums[INK] += inked
        sums[SEAM] += seam
    start = 0
    for x in range(len(columns)):
        if columns[x]:
            if start and x > start and not sums[FIRST_SPACE]:
                sums[FIRST_WORD], sums[FIRST_SPACE] = start, x - start
            sums[WIDEST_SPACE] = max(sums[WIDEST_SPACE], x - start)
            sums[WIDE_SPACES] += x - start > box[3] - box[1]
            sums[BLANK] += x - start
            start = x + 1


@helper
def _tints_and_roles(
    tone: np.ndarray, chroma: np.ndarray, roles: np.ndarray, box: np.ndarray, sums: np.ndarray
) -> None:
    """Take the means of Cb and Cr over the ink and over the paper, and those of the roles over the ink."""
    ink_weight = paper_weight = np.float32(1e-3)
    for y in range(box[1] // 2, (box[3] + 1) // 2):
        for x in range(box[0] // 2, (box[2] + 1) // 2, 1 + (box[2] - box[0]) // (2 * _TINT_SAMPLES)):
            depth = np.float32(abs(tone[2 * y, 2 * x] - sums[PAPER]) / 32)
            as_ink, as_paper = depth * depth + np.float32(0.01), max(np.float32(0), np.float32(1) - depth)
            ink_weight, paper_weight = ink_weight + as_ink, paper_weight + as_paper
            for role in range(TINT - ROLE_ODDS):
                sums[ROLE_ODDS + role] += as_ink * roles[y, x, role]
            for channel in range(2):
                sums[TINT + channel] += as_ink * (np.float32(chroma[y, x, channel]) - NEUTRAL)
                sums[PAPER_TINT + channel] += as_paper * (np.float32(chroma[y, x, channel]) - NEUTRAL)
    for index in range(ROLE_ODDS, MEASURES):
        sums[index] /= ink_weight if index < PAPER_TINT else paper_weight
