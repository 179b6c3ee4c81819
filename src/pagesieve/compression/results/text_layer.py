"""A page's words as a PDF lays them down, packed so that a long book's wait in little memory."""

from __future__ import annotations

import unicodedata
import zlib
from dataclasses import dataclass, replace
from itertools import pairwise

import msgspec

from ...content.text import Line, Point, axis_of, depth, extent, from_the_right, is_right_to_left, is_unspaced
from ...page import Page
from ...segmentation import Segmentation
from ...words import with_text


@dataclass(frozen=True)
class Run:
    """A word's characters from left to right, where it starts and ends, and the depth of its baseline."""

    text: str
    start: int
    end: int
    base: int
    is_spaced: bool = False  # Whether a space follows.


@dataclass(frozen=True)
class Row:
    """A line along one of the page's axes. On a skewed page each word lies level, or Poppler would cut it."""

    axis: Point
    size: int
    runs: tuple[Run, ...]


@dataclass(frozen=True)
class TextLayer:
    """The rows in the order of reading, in the pixels of a page of this width and height."""

    size: tuple[int, int]
    rows: tuple[Row, ...]

    def packed(self) -> bytes:
        return zlib.compress(msgspec.json.encode(self)) if self.rows else b""

    @staticmethod
    def unpacked(data: bytes) -> TextLayer:
        return msgspec.json.decode(zlib.decompress(data), type=TextLayer)


def read_layer(page: Page, segmentation: Segmentation, ocr: str) -> bytes:
    """Return the packed text of a page, or nothing if it has no words."""
    result = with_text(page, segmentation, ocr)
    if is_right_to_left(result.text()):  # Then so are its columns.
        mirrored = replace(result, right_to_left=True)
        result = mirrored if set(mirrored.regions) == set(result.regions) else result
    rows = (_row(line) for region in result.reading_order for line in result.lines[region])
    return TextLayer(page.image.size, tuple(rows)).packed()


def _row(line: Line) -> Row:
    axis = axis_of(line)
    ends = [(x * axis[0] + y * axis[1], depth((x, y), axis)) for x, y in line.baseline]
    slope = (ends[1][1] - ends[0][1]) / max(1, ends[1][0] - ends[0][0])
    runs = []
    for word in sorted(line.words, key=lambda word: extent(word.box, axis)):
        start, end = extent(word.box, axis)
        base = ends[0][1] + slope * ((start + end) / 2 - ends[0][0])
        runs.append(Run(_as_seen(word.text), round(start), round(end), round(base)))
    spaced = (_before(run, following) for run, following in pairwise(runs))
    return Row(axis, max(1, round(line.size)), (*spaced, runs[-1]))


def _before(run: Run, following: Run) -> Run:
    """Viewers take a gap for a space, so words of a script that has none are made to touch."""
    if is_unspaced(run.text[-1]) and is_unspaced(following.text[0]):
        return replace(run, end=max(run.start + 1, following.start))
    return replace(run, is_spaced=True)


def _as_seen(word: str) -> str:
    """A PDF holds Arabic and Hebrew as they lie on the page, and viewers turn them back."""
    if not any(unicodedata.bidirectional(character) in ("R", "AL") for character in word):
        return word
    return "".join(from_the_right(word, lambda each: unicodedata.bidirectional(each) in ("L", "EN", "AN")))
