"""Words and lines, wherever they were read."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

Box = tuple[int, int, int, int]
Point = tuple[float, float]
Item = TypeVar("Item")


@dataclass(frozen=True)
class Word:
    """What stands between two spaces.

    Attributes
    ----------
    text : str
    box : (left, top, right, bottom)
        As for a `Region`.
    confidence : float
        From 0 to 1; always 1 for a PDF's own text.
    """

    text: str
    box: Box
    confidence: float


@dataclass(frozen=True)
class Line:
    """A line of text, or a row of a table.

    Attributes
    ----------
    words : tuple of Word
        At least one, in the order in which they are read.
    baseline : ((x, y), (x, y))
        Its left and right ends, for a reader who holds the line upright.
    size : float
        Pixels from the foot of a p to the top of an h.
    """

    words: tuple[Word, ...]
    baseline: tuple[Point, Point]
    size: float

    @property
    def text(self) -> str:
        """The words, with spaces between them unless the script has none."""
        return joined(word.text for word in self.words)

    @property
    def box(self) -> Box:
        """The box round the words."""
        return box_round(word.box for word in self.words)


def box_round(boxes: Iterable[Box]) -> Box:
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)


def direction_of(line: Line) -> Point:
    """Return the unit vector from the line's left to its right."""
    (x0, y0), (x1, y1) = line.baseline
    length = math.hypot(x1 - x0, y1 - y0)
    return ((x1 - x0) / length, (y1 - y0) / length) if length else (1.0, 0.0)


def axis_of(line: Line) -> Point:
    """Return the line's direction, to the nearest quarter turn."""
    x, y = direction_of(line)
    return (math.copysign(1, x), 0.0) if abs(x) >= abs(y) else (0.0, math.copysign(1, y))


def extent(box: Box, direction: Point) -> tuple[float, float]:
    """Return where a box starts and ends, going in a direction."""
    (left, top, right, bottom), (x, y) = box, direction
    middle, length = (
        (left + right) * x + (top + bottom) * y,
        (right - left) * abs(x) + (bottom - top) * abs(y),
    )
    return (middle - length) / 2, (middle + length) / 2


def depth(point: Point, direction: Point) -> float:
    """Return how far down a point lies, on a page whose lines go in this direction."""
    return point[1] * direction[0] - point[0] * direction[1]


def joined(words: Iterable[str]) -> str:
    """Put a space between words, but none between two characters of Chinese or Japanese."""
    text = ""
    for word in words:
        text += word if not text or (is_unspaced(text[-1]) and is_unspaced(word[0])) else f" {word}"
    return text


def is_unspaced(character: str) -> bool:
    return unicodedata.east_asian_width(character) in "WF" and "HANGUL" not in unicodedata.name(character, "")


def is_right_to_left(text: str) -> bool:
    """Whether most letters are of a script such as Arabic or Hebrew."""
    kinds = [unicodedata.bidirectional(character) for character in text]
    return kinds.count("R") + kinds.count("AL") > kinds.count("L")


def from_the_right(items: Sequence[Item], runs_left_to_right: Callable[[Item], bool]) -> list[Item]:
    """Reverse the items, but keep the order within each run from left to right."""
    result: list[Item] = []
    run: list[Item] = []
    for item in reversed(items):
        if runs_left_to_right(item):
            run.insert(0, item)
        else:
            result, run = [*result, *run, item], []
    return result + run


def cleaned(text: str) -> str:
    """Return a word without spaces, control characters and halves of characters."""
    whole = text.encode("utf-16", "surrogatepass").decode("utf-16", "ignore")
    return "".join(
        c for c in whole if not (c.isspace() or unicodedata.category(c) == "Cc" or c in "\ufeff\ufffe\uffff")
    )
