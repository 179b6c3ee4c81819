"""Labels and regions. Everything else takes these names from `segmentation`, which builds on `regions`."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum, StrEnum

# Values that truth maps hold beside those of Label.
UNKNOWN_PICTURE = 4
NOT_SCORED = 255


class Label(IntEnum):
    """What a pixel belongs to. Labels are regions, not strokes."""

    BACKGROUND = 0
    TEXT = 1
    PHOTO = 2
    GRAPHIC = 3


class Role(StrEnum):
    """What a region of text is for. A margin is a running head or foot, or a page number."""

    TABLE = "table"
    HEADING = "heading"
    CAPTION = "caption"
    MARGIN = "margin"


@dataclass(frozen=True)
class Region:
    """A block of text or a picture.

    Attributes
    ----------
    label : Label
    polygon : tuple of (x, y)
        The outline, a simple polygon through pixel corners of the upright page.
    box : (left, top, right, bottom)
        Right and bottom are exclusive, as in Pillow's ``crop``.
    confidence : float
        From 0 to 1; always 1 for a method that gives no probabilities.
    role : Role or None
        What a region of text is for, if the method can tell.
    """

    label: Label
    polygon: tuple[tuple[int, int], ...]
    box: tuple[int, int, int, int]
    confidence: float
    role: Role | None = None
