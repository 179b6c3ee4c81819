"""The one record of a page's result, whatever the method."""

from __future__ import annotations

import copy
import io
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..content.labels import NOT_SCORED, UNKNOWN_PICTURE, Label, Region, Role
from .finder import Finder

if TYPE_CHECKING:
    from ..content.text import Line
    from ..geometry.plans import Plan
    from ..geometry.survey import Survey
    from ..regions import Drawn, Layout
    from ..transform import Corners, Transform

__all__ = ["NOT_SCORED", "UNKNOWN_PICTURE", "Label", "Region", "Role", "Segmentation"]
__all__ += ["from_outlines", "plan_of", "with_geometry", "with_lines"]

_SHOWN_SIDE = 800  # Pixels, in a notebook.


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation:
    """The labels and regions of one page. In a notebook it shows itself.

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
    right_to_left : bool
        Whether `reading_order` takes columns from right to left.
    lines : mapping from Region to tuple of Line
        The lines of each region whose text was read, by OCR or from a PDF.
    """

    labels: np.ndarray
    method: str
    dpi: tuple[float, float] | None = None
    certainty: np.ndarray | None = None
    right_to_left: bool = field(default=False, kw_only=True)
    lines: Mapping[Region, tuple[Line, ...]] = field(default_factory=dict, kw_only=True)
    _finder: Finder = field(default=Finder(), kw_only=True)

    def mask(self, label: Label) -> np.ndarray:
        """Return a bool array that is true where the page has this label."""
        return self.labels == int(label)

    def text(self, region: Region | None = None) -> str:
        """Return a region's `lines`, or all in the order of reading with an empty line between regions."""
        if region is None:
            return "\n\n".join(filter(None, map(self.text, self.reading_order)))
        return "\n".join(line.text for line in self.lines.get(region, ()))

    @property
    def confidence(self) -> float:
        """The share of the page that the method expects to have labelled rightly, from 0 to 1."""
        return 1.0 if self.certainty is None else float(self.certainty.mean())

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        """The blocks of text and the pictures, from top to bottom, found on first use."""
        return self._layout.regions

    @property
    def reading_order(self) -> tuple[Region, ...]:
        """The text regions, in the order in which they are read."""
        return tuple(region for region in self.sequence if region.label == Label.TEXT)

    @property
    def sequence(self) -> tuple[Region, ...]:
        """All regions in the order in which they are read: the text, with the pictures in their places."""
        return tuple(self.regions[index] for index in self._layout.order)

    @property
    def captions(self) -> dict[Region, Region]:
        """Each caption, with the picture or table that it belongs to."""
        return {
            self.regions[caption]: self.regions[shown] for caption, shown in self._layout.subjects.items()
        }

    @property
    def rotation(self) -> int:
        """0, 90, 180 or 270 degrees anticlockwise from upright, as by Pillow's `rotate`. In doubt, 0."""
        if (plan := self._finder.plan) and plan.is_photograph:
            return 0  # Its perspective told which way is up, and is now gone.
        return self._survey.rotation if self._survey else 0

    @property
    def skew(self) -> float:
        """The degrees by which the lines are turned anticlockwise, beyond `rotation`. In doubt, 0."""
        return self._survey.skew if self._survey else 0.0

    @property
    def blank(self) -> bool:
        """Whether nothing is written or printed on the page. Show-through and punched holes do not count."""
        return self._survey.blank if self._survey else not self.labels.any()

    @property
    def sheet(self) -> Corners | None:
        """The paper's four corners, clockwise from the image's top left; None if it fills the image."""
        return self._survey.sheet_of(self._survey.outline) if self._survey else None

    @property
    def transform(self) -> Transform | None:
        """The way from the page as it was read to the one that was labelled, if that was straightened."""
        return plan.transform if (plan := self._finder.plan) else None

    @cached_property
    def _survey(self) -> Survey | None:
        return self._finder.survey((self.labels.shape[1], len(self.labels)), self.dpi)

    @cached_property
    def _layout(self) -> Layout:
        return self._finder.layout(self.labels, self.certainty, self.right_to_left, lambda: self.rotation)

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update({"lines": {}} | state)  # A pickle of an earlier release has no lines.

    def __repr__(self) -> str:
        counts = Counter(region.label for region in self.regions)
        kinds = ", ".join(f"{counts[label]} {label.name.lower()}" for label in Label if counts[label])
        total = f"{counts.total()} region{'' if counts.total() == 1 else 's'}"
        height, width = self.labels.shape
        return f"<Segmentation by {self.method!r}, {width}x{height}, {total}{kinds and f': {kinds}'}>"

    def _repr_png_(self) -> bytes:
        """The regions over a small grey copy of the page, or over white if there are only labels."""
        from PIL import Image

        from ..drawing.tinting import annotated

        scale = min(1, _SHOWN_SIDE / max(self.labels.shape))
        height, width = (max(1, round(side * scale)) for side in self.labels.shape)
        grey = self._finder.small_page
        page = Image.new("L", (1, 1), "white") if grey is None else Image.fromarray(grey)
        picture = annotated(page.resize((width, height)), self.labels, self.regions, self.reading_order)
        picture.save(stream := io.BytesIO(), "PNG")
        return stream.getvalue()


def from_outlines(
    outlines: Iterable[Drawn],
    shape: tuple[int, int],
    method: str,
    dpi: tuple[float, float] | None = None,
    *,
    right_to_left: bool = False,
) -> Segmentation:
    """Return the result whose regions are these labels, polygons and perhaps roles, exactly as given.

    `shape` is the page's height and width. Where polygons overlap, the smaller gives the pixels their label.
    """
    from ..regions import drawn

    labels, findings = drawn(outlines, shape)
    return Segmentation(labels, method, dpi, right_to_left=right_to_left, _finder=Finder(findings))


def with_lines(segmentation: Segmentation, lines: Mapping[Region, tuple[Line, ...]]) -> Segmentation:
    """Return the result with this text. Unlike `replace`, this keeps the regions that have been found."""
    object.__setattr__(result := copy.copy(segmentation), "lines", lines)
    return result


def with_geometry(drawn: Segmentation, plan: Plan | None, take_survey: Callable[[], Survey]) -> Segmentation:
    """Return drawn regions with the means to say how their page lies, and how it was straightened."""
    return replace(drawn, _finder=replace(drawn._finder, plan=plan, take_survey=take_survey))


def plan_of(segmentation: Segmentation) -> Plan | None:
    """Return the plan by which the labelled page was straightened, if it was."""
    return segmentation._finder.plan
