"""Changes to a page's look that a user may ask for. Cheap to import."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

from ...errors import UsageError

COLOURS = ("keep", "grey", "bw")


def british(colour: str) -> str:
    """Return a value of `colour` as `COLOURS` spells it."""
    return "grey" if colour == "gray" else colour


@dataclass(frozen=True)
class Look:
    """A ceiling on the resolution, the colours that are kept, and whether the paper is made white.

    `may_enlarge` says that the output has a size of its own, as a PDF page has, apart from its pixels.
    """

    max_dpi: float | None = None
    colour: str = "keep"
    white_paper: bool = False
    may_enlarge: bool = False

    def __post_init__(self) -> None:
        if self.colour not in COLOURS:
            raise UsageError(f"there is no colour {self.colour!r}", f"choose from {', '.join(COLOURS)}")
        if self.max_dpi is not None and not (isinstance(self.max_dpi, Real) and 0 < self.max_dpi < math.inf):
            raise UsageError(
                f"{self.max_dpi!r} is not a resolution", "give `max_dpi` a number above zero, such as 150"
            )

    def scales(self, dpi: tuple[float, float] | None, most: float = 1.0) -> tuple[float, float]:
        """Return the factors, across and down and up to `most`, that bring a resolution under the ceiling."""
        if self.max_dpi is None or dpi is None:
            return most, most
        return min(most, self.max_dpi / dpi[0]), min(most, self.max_dpi / dpi[1])

    def changes(self, dpi: tuple[float, float] | None) -> bool:
        """Tell whether a page of this resolution may come out changed, so that its original will not do."""
        return self.colour != "keep" or self.white_paper or self.scales(dpi) != (1.0, 1.0)
