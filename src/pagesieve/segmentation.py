"""The one record that every method returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

# Values that truth maps hold beside those of Label.
UNKNOWN_PICTURE = 4
NOT_SCORED = 255


class Label(IntEnum):
    """What a pixel belongs to. Labels are regions, not strokes."""

    BACKGROUND = 0
    TEXT = 1
    PHOTO = 2
    GRAPHIC = 3


@dataclass(frozen=True)
class Region:
    """A connected area of one label.

    Attributes
    ----------
    label : Label
    polygon : tuple of (x, y)
        The outline, a simple polygon through pixel corners of the upright page.
    box : (left, top, right, bottom)
        Right and bottom are exclusive, as in Pillow's ``crop``.
    confidence : float
        From 0 to 1; always 1 for a method that gives no probabilities.
    """

    label: Label
    polygon: tuple[tuple[int, int], ...]
    box: tuple[int, int, int, int]
    confidence: float


@dataclass(frozen=True, eq=False)
class Segmentation:
    """The labels of one page.

    Attributes
    ----------
    labels : numpy.ndarray
        uint8 values of `Label`, of the page's height and width.
    method : str
        The name of the method that made it.
    dpi : (float, float) or None
        The page's resolution.
    certainty : numpy.ndarray or None
        The probability of the chosen label, as float32 on a coarse grid that spans the page.
    """

    labels: np.ndarray = field(repr=False)
    method: str
    dpi: tuple[float, float] | None = None
    certainty: np.ndarray | None = field(default=None, repr=False)

    def mask(self, label: Label) -> np.ndarray:
        """Return a bool array that is true where the page has this label."""
        return self.labels == int(label)

    @property
    def confidence(self) -> float:
        """The share of the page that the method expects to have labelled rightly, from 0 to 1."""
        return 1.0 if self.certainty is None else float(self.certainty.mean())

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        """The text, photo and graphic regions from top to bottom, traced on first use."""
        from ._tracing import trace_regions

        return trace_regions(self.labels, self.certainty)
