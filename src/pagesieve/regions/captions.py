"""Which picture or table a caption belongs to. Boxes are in a frame where lines lie level."""

from __future__ import annotations

from collections.abc import Sequence

from .._labels import Role
from .order import Item

# In pitches, the distance from line to line.
_FARTHEST = 6
_UNUSUAL_SIDE = 1.5  # Counts as so much further: a caption over a picture, under a table, or beside either.


def subjects(items: Sequence[Item], pitch: float) -> dict[int, int]:
    """Return the number of each caption's subject, for those that have one near."""
    shown = [item for item in items if not item.is_text or item.role == Role.TABLE]
    found = {}
    for caption in (item for item in items if item.role == Role.CAPTION):
        distances = [(_distance(caption, item, pitch), item.number) for item in shown]
        if distances and min(distances)[0] <= _FARTHEST:
            found[caption.number] = min(distances)[1]
    return found


def _distance(caption: Item, subject: Item, pitch: float) -> float:
    across = max(0, subject.left - caption.right, caption.left - subject.right)
    under, over = caption.top - subject.bottom, subject.top - caption.bottom
    is_usual = not across and (over > under) == subject.is_text
    return (2 * across + max(0, under, over)) / pitch + (0 if is_usual else _UNUSUAL_SIDE)
