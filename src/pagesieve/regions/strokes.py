"""Upright strokes: the long ones are rules, the others the stems of large letters. Lengths are in pitches."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from .survey import bar

_RULE_CONTRAST, _LETTER_CONTRAST = 10, 24  # Grey levels from one cell to the next.
_SHORTEST_RULE = 7
_SHORTEST_DOTTED, _DOT_GAP = 4, 0.3
_DOT_REACH = 2  # Cells from the middle of a dot to the paper beside it.
_SHORTEST_STEM = 0.9
_STEM_SHARE = 0.35  # Of a band of ink. With shorter stems, the band is several lines.
_SPACE_PER_STEM = 0.85
_BLANK_ROW = 0.01  # The most ink, as a share, that a row between two lines has.


def upright_edges(tone: np.ndarray) -> np.ndarray:
    """Return how much more each cell's tone changes across the page than down it."""
    padded = cv2.copyMakeBorder(tone, 0, 1, 0, 1, cv2.BORDER_REPLICATE)
    across, down = cv2.absdiff(tone, padded[:-1, 1:]), cv2.absdiff(tone, padded[1:, :-1])
    return cv2.subtract(across, cv2.add(down, down))


def find_rules(edges: np.ndarray, pitch: float) -> np.ndarray:
    """Return a mask of the rules and the sides of panels. They may lean a little."""
    faint = cv2.threshold(edges, _RULE_CONTRAST, 255, cv2.THRESH_BINARY)[1]
    return _long_strokes(cv2.dilate(faint, bar(1, 3)), _SHORTEST_RULE * pitch, width=1)


def find_dotted_rules(tone: np.ndarray, pitch: float) -> np.ndarray:
    """Return a mask of thin rules, also of dots or dashes. These stand closer than lines of text."""
    padded = cv2.copyMakeBorder(tone, 0, 0, _DOT_REACH, _DOT_REACH, cv2.BORDER_REPLICATE)
    left, right = padded[:, : -2 * _DOT_REACH], padded[:, 2 * _DOT_REACH :]
    standing_out = cv2.subtract(cv2.min(left, right), cv2.add(tone, cv2.absdiff(left, right)))
    dots = cv2.threshold(standing_out, _RULE_CONTRAST, 255, cv2.THRESH_BINARY)[1]
    joined = cv2.dilate(dots, bar(max(2, round(_DOT_GAP * pitch)), 1))
    return _long_strokes(joined, _SHORTEST_DOTTED * pitch, width=3)


def _long_strokes(mask: np.ndarray, shortest: float, width: int) -> np.ndarray:
    """Keep the mask's upright runs of so many cells or more, each drawn `width` cells wide."""
    length = _odd(shortest)
    cores = cv2.erode(mask, bar(length, 1), borderValue=0)
    return cv2.dilate(cores, bar(length, width)) if cv2.hasNonZero(cores) else cores


def find_strokes(edges: np.ndarray, text: np.ndarray, rules: np.ndarray) -> np.ndarray:
    """Return a mask of the letters' upright strokes."""
    plain = cv2.threshold(edges, _LETTER_CONTRAST, 255, cv2.THRESH_BINARY)[1]
    return cv2.subtract(cv2.bitwise_and(plain, text), rules)


def find_stems(strokes: np.ndarray, pitch: float) -> np.ndarray:
    """Return a mask of the strokes that are too long for a letter of the body text."""
    return cv2.morphologyEx(strokes, cv2.MORPH_OPEN, bar(_odd(_SHORTEST_STEM * pitch), 1))


def word_spaces(ink: np.ndarray, stems: np.ndarray, x: int, pitch: float) -> Iterator[slice]:
    """Yield the rows of each line of large type that has a space at column `x`. It is as wide as a gutter."""
    if not (cv2.hasNonZero(stems[:, :x]) and cv2.hasNonZero(stems[:, x:])):
        return
    left, right = stems[:, :x].max(axis=1) > 0, stems[:, x:].max(axis=1) > 0
    if not (both := left & right).any():
        return
    stem_rows = _spans(left | right)
    amounts = cv2.reduce(ink, 1, cv2.REDUCE_SUM, dtype=cv2.CV_32S).ravel()
    for top, bottom in _spans(amounts > _BLANK_ROW * 255 * ink.shape[1]):
        if bottom - top < _SHORTEST_STEM * pitch or not both[top:bottom].any():
            continue
        stem = max(min(stop, bottom) - max(start, top) for start, stop in stem_rows)
        marked = np.flatnonzero(ink[top:bottom].any(axis=0))
        after = int(np.searchsorted(marked, x))
        is_one_line = stem >= _STEM_SHARE * (bottom - top) and 0 < after < len(marked)
        if is_one_line and marked[after] - marked[after - 1] <= _SPACE_PER_STEM * stem:
            yield slice(max(0, top - stem // 2), bottom + stem // 2)


def _spans(flags: np.ndarray) -> list[list[int]]:
    padded = np.concatenate([[False], flags, [False]])
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2).tolist()


def _odd(length: float) -> int:
    return round(length) | 1
