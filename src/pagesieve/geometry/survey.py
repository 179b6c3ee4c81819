"""How a page lies. Each finding is made on first use."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..regions.lines import levelled
from ..transform import mapped
from .blankness import is_blank
from .quads import scaling, shifting, turning
from .sheet import Outline, find_leaves, find_sheet
from .skew import MOST_SKEW, find_skew
from .uprightness import is_upside_down, may_be_upside_down
from .view import View, sampled

if TYPE_CHECKING:
    from ..features.reduction import Working
    from ..transform import Corners
    from .bearings import Bearings


class Survey:
    """The rotation, skew, blankness and sheet of a page of this width and height in pixels."""

    def __init__(
        self, working: Working, bearings: Bearings, size: tuple[int, int], dpi: tuple[float, float] | None
    ) -> None:
        self.size, self.dpi, self._bearings = size, dpi, bearings
        self.view = View.of(working, bearings, dpi)

    @cached_property
    def outline(self) -> Outline:
        return find_sheet(self.view)

    @cached_property
    def leaves(self) -> tuple[Outline, ...]:
        """The pages of an open book, from left to right once it is upright; or the sheet alone."""
        leaves = find_leaves(self.view, self.outline, self.rotation % 180 == 0)
        return leaves[::-1] if self.rotation in (90, 180) else leaves

    @cached_property
    def is_vertical_writing(self) -> bool:
        """Whether lines run down the upright page. They then follow one another from the right."""
        text = (self.view.text > 0.5) & self.outline.cells
        return levelled(self.view.luma, text.view(np.uint8), self.rotation // 90)[0].is_vertical_writing

    @cached_property
    def blank(self) -> bool:
        return is_blank(self.view, self.outline)

    @cached_property
    def rotation(self) -> int:
        """Degrees anticlockwise from upright, in quarter turns; 0 in doubt."""
        quarters = self._bearings.quarters
        if quarters % 2 == 0 and may_be_upside_down(self._bearings):
            quarters = 2 * is_upside_down(self.view, self.outline, lambda: self.skew, self._bearings)
        return 90 * quarters if quarters and not self.blank else 0

    @cached_property
    def skew(self) -> float:
        return self.skew_of(self.outline)

    def sheet_of(self, outline: Outline) -> Corners | None:
        """Return an outline's corners in the page's pixels, or None if it is the image's own."""
        if not outline.is_edge.any():
            return None
        return tuple((round(x, 1), round(y, 1)) for x, y in (outline.corners * self.view.step).tolist())

    def skew_of(self, outline: Outline) -> float:
        """Return the angle of the lines within an outline, or of its edges if it has no lines."""
        view, start = self.view, outline.tilt if abs(outline.tilt) > MOST_SKEW / 2 else 0.0
        luma, text = view.luma, view.text * outline.cells
        if outline.is_edge.any():
            corners = mapped(turning(start), outline.corners if start else outline.corners.clip(0, view.size))
            size = np.maximum(np.ptp(corners, axis=0).astype(int), 1)
            to_view = turning(-start) @ shifting(*corners.min(axis=0).round())
            luma = sampled(luma, to_view, tuple(size.tolist()))
            cell = view.cell
            to_cells = scaling(*1 / cell) @ to_view @ scaling(*cell)
            text = sampled(text, to_cells, tuple(np.ceil(size / cell).astype(int).tolist()))
        found = find_skew(luma, text)
        return round(outline.tilt if found is None else start + found, 2) + 0.0
