"""A picture's cells, and what the page shows in them."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..content.labels import Label
from .survey import CELL, Box, Survey, square

BLANK_RANGE = 10  # Grey levels. An area that spans no more shows nothing.
_EDGE = 50  # Grey levels across three pixels, for a mark.


@dataclass(frozen=True, eq=False)
class Patch:
    """Cells of one picture: `mask` covers the `box`."""

    label: Label
    box: Box
    mask: np.ndarray

    def part(self, mask: np.ndarray) -> Patch:
        """Return what lies in another mask of the same box."""
        tight = Box.around(own := self.mask & mask)
        return Patch(self.label, tight.moved(self.box.left, self.box.top), own[tight.window])

    def within(self, box: Box) -> np.ndarray:
        """Return the mask over a larger box."""
        return box.holding(self.box, self.mask)

    def joined(self, other: Patch) -> Patch:
        box = self.box.joined(other.box)
        larger = max(self, other, key=lambda patch: cv2.countNonZero(patch.mask))
        return Patch(larger.label, box, self.within(box) | other.within(box))


def is_blank(survey: Survey, box: Box) -> bool:
    luma, chroma, _ = survey.working
    darkest, lightest, *_ = cv2.minMaxLoc(luma[box.scaled(CELL).grown(CELL, luma.shape).window])
    if lightest - darkest > BLANK_RANGE:
        return False
    colours = chroma[box.top // 2 : box.bottom // 2 + 1, box.left // 2 : box.right // 2 + 1]
    return bool(np.ptp(colours, axis=(0, 1)).max() <= BLANK_RANGE)


def marks(survey: Survey, box: Box) -> np.ndarray:
    """Return a mask of the box's cells that hold an edge."""
    luma = survey.working.luma[box.scaled(CELL).window]
    spread = cv2.morphologyEx(luma, cv2.MORPH_GRADIENT, square(3))
    spread = cv2.resize(spread, (box.width, box.height), interpolation=cv2.INTER_AREA)
    return cv2.threshold(spread, min(_EDGE, int(spread.max()) // 4), 255, cv2.THRESH_BINARY)[1]


def hull(mask: np.ndarray) -> np.ndarray:
    contours = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    return cv2.convexHull(np.concatenate(contours))
