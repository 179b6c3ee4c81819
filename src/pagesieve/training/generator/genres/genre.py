"""What makes a kind of page: its proportions, type and mix of blocks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..sheet import Box, Sheet, Style

Block = Callable[[Sheet, Box, Style], float]

WORLD = {"serif": 6, "sans": 6, "cyrillic": 0.7, "cjk": 1.2, "arabic": 0.7, "devanagari": 1}
MODERN = {**WORLD, "serif": 2.5, "sans": 10}
WIDER_WORLD = {**WORLD, "cjk": 2.5, "greek": 0.5, "hebrew": 1, "thai": 1, "tamil": 1, "korean": 1}
OFFICE = {"sans": 5, "serif": 3, "typewriter": 3, "cjk": 0.6}


@dataclass(frozen=True)
class Genre:
    """Sizes are in thousandths of the page's long side; the other floats are probabilities or weights.

    A page is laid out in columns of `blocks`, unless the genre has its own way to `draw` it.
    `finish` adds to the page after either. A genre that is `made_of` others shows two `pages` of one of
    them, or the back of one.
    """

    frequency: float
    blocks: dict[Block, float]
    families: dict[str, float]
    text_size: tuple[float, float]
    columns: tuple[int, ...] = (1,)
    aspect: tuple[float, float] = (0.68, 0.8)
    margin: tuple[float, float] = (40, 120)
    bands: tuple[int, ...] = (1, 1, 2, 3)
    justified: float = 0.5
    title: float = 0.2
    designed: float = 0.0
    ruled: float = 0.0
    scanned: float = 0.3
    slack: float = 0.12
    is_book: bool = False
    made_of: tuple[str, ...] = ()
    pages: int = 1
    draw: Callable[[Sheet, Style], None] | None = None
    finish: Callable[[Sheet, Style], None] | None = None
