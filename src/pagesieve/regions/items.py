"""What reading order and captions know of a region."""

from __future__ import annotations

from typing import NamedTuple

from ..content.labels import Role


class Item(NamedTuple):
    """A region's box, and the usual height of its lines if that is known."""

    left: float
    top: float
    right: float
    bottom: float
    number: int
    is_text: bool
    role: Role | None = None
    line_height: float = 0

    def meets(self, other: Item) -> bool:
        across = min(self.right, other.right) > max(self.left, other.left)
        return across and min(self.bottom, other.bottom) > max(self.top, other.top)
