"""How files are read: which pages, at what resolution, up to what size."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral

from ..errors import InputError, TooLargeError, UsageError

DEFAULT_MAX_PIXELS = 300_000_000

PageRanges = tuple[tuple[int, int | None], ...]
_RANGE = re.compile(r"\s*([0-9]{1,18})\s*(?:(-)\s*([0-9]{1,18})?\s*)?")


def parse_pages(pages: str | int | Iterable[int] | None) -> PageRanges | None:
    """Turn ``"1-3,7,9-"`` or page numbers into inclusive ranges; an end of None is the last page."""
    if pages is None:
        return None
    if isinstance(pages, str):
        parts = pages.split(",")
    else:
        numbers = pages if isinstance(pages, Iterable) else [pages]
        parts = [str(number) if isinstance(number, Integral) else "" for number in numbers]
    ranges = []
    for part in parts:
        match = _RANGE.fullmatch(part)
        first = int(match[1]) if match else 0
        last = first if not (match and match[2]) else int(match[3]) if match[3] else None
        if first < 1 or (last is not None and last < first):
            raise UsageError(f"{pages!r} is not a choice of pages", "count `pages` from 1, as in 1-3,7,10-")
        ranges.append((first, last))
    return tuple(ranges)


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read_pages`, checked, and fit to send to another process."""

    pages: PageRanges | None = None
    password: str | None = field(default=None, repr=False)
    dpi: float | None = None
    max_pixels: int = DEFAULT_MAX_PIXELS

    def __post_init__(self) -> None:
        if self.dpi is not None and not 0 < self.dpi < math.inf:
            raise UsageError(f"{self.dpi} is not a resolution", "give `dpi` a number above 0, such as 300")
        if not self.max_pixels >= 1:
            raise UsageError(
                f"{self.max_pixels} is not a pixel limit", "give `max_pixels` a number of at least 1"
            )

    def chosen(self, count: int, source: str) -> list[int]:
        """Return the chosen page numbers of a file of `count` pages, ascending, each once."""
        numbers: set[int] = set()
        for first, last in ((1, None),) if self.pages is None else self.pages:
            numbers.update(range(first, min(last or count, count) + 1))
        if not numbers:
            raise InputError(
                f"has {count} page{'s' * (count != 1)}, none of them chosen", "change `pages`", source
            )
        return sorted(numbers)

    def check_size(self, size: tuple[int, int], source: str, what: str, hint: str = "") -> None:
        """Refuse a page or picture that is over the pixel limit."""
        width, height = size
        if width * height > self.max_pixels:
            raise TooLargeError(
                f"{what} is {width}x{height} pixels ({width * height / 1e6:g} Mpx), "
                f"over the pixel limit of {self.max_pixels / 1e6:g} Mpx",
                f"raise `max_pixels` if there is memory for it{hint}",
                source,
            )
