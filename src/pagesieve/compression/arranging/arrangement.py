"""Changes to a document's pages that a user may ask for. Cheap to import."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ...errors import UsageError

_POINTS = {"mm": 72 / 25.4, "cm": 72 / 2.54, "in": 72.0}
PAPERS = {
    "a3": "297x420mm",
    "a4": "210x297mm",
    "a5": "148x210mm",
    "a6": "105x148mm",
    "b4": "250x353mm",
    "b5": "176x250mm",
    "letter": "8.5x11in",
    "legal": "8.5x14in",
    "tabloid": "11x17in",
}
_SIZE = re.compile(r"([0-9]+(?:\.[0-9]+)?)x([0-9]+(?:\.[0-9]+)?)(mm|cm|in)")
_SHORTEST_SIDE, _LONGEST_SIDE = 3, 14_400  # Points, as PDF allows.


@dataclass(frozen=True)
class Arrangement:
    """Whether pages are straightened, left out if blank and cut at a fold, and the paper that they go on."""

    straighten: bool = False
    drop_blank: bool = False
    split_spreads: bool = False
    paper: str | None = None
    right_to_left: bool = False  # Of a spread, the right page comes first.

    def __post_init__(self) -> None:
        _ = self.paper_points

    def __bool__(self) -> bool:
        return self != Arrangement(right_to_left=self.right_to_left)

    @property
    def paper_points(self) -> tuple[float, float] | None:
        """The paper's shorter and longer side."""
        if self.paper is None:
            return None
        name = str(self.paper).lower()
        if found := _SIZE.fullmatch(PAPERS.get(name, name)):
            short, long = sorted(float(side) * _POINTS[found[3]] for side in found.groups()[:2])
            if short >= _SHORTEST_SIDE and long <= _LONGEST_SIDE:
                return short, long
        raise UsageError(
            f"there is no paper {self.paper!r}",
            f"choose from {', '.join(PAPERS)}, or give a size up to 200 inches, such as 80x200mm or 5x7in",
        )
