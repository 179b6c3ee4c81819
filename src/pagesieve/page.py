"""One upright page in memory."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from .errors import UsageError

if TYPE_CHECKING:
    from .content.text import Line
    from .geometry.plans import Plan
    from .transform import Transform


@dataclass(frozen=True, eq=False)
class Page:
    """One decoded, upright page, as `read_pages` yields it.

    Attributes
    ----------
    image : PIL.Image.Image
        The pixels, in mode ``"1"``, ``"L"`` or ``"RGB"``.
    dpi : (float, float) or None
        Horizontal and vertical resolution, or None where the file states none that is credible.
    source : str or None
        The file that the page came from.
    number : int
        The page's number in that file, from 1.
    """

    image: Image.Image
    dpi: tuple[float, float] | None = None
    source: str | None = None
    number: int = 1
    # Whether other programs, given `source`, may open other pixels: turned otherwise, or a thumbnail.
    _differs_from_file: bool = field(default=False, kw_only=True, repr=False)
    # For a file of one page, its place among the inputs from its folder, which are taken for one book.
    _place: int | None = field(default=None, kw_only=True, repr=False)
    _plan: Plan | None = field(default=None, kw_only=True, repr=False)  # By which it was straightened.
    # A PDF's visible text, with each word as a line of its own.
    _live_words: tuple[Line, ...] = field(default=(), kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if self.image.mode not in ("1", "L", "RGB"):
            raise UsageError(
                f"a Page cannot hold an image of mode {self.image.mode}",
                "pass the image itself, which is then converted",
                self.source,
            )

    @property
    def shape(self) -> tuple[int, int]:
        """Height and width in pixels."""
        return self.image.height, self.image.width

    @property
    def transform(self) -> Transform | None:
        """The way here from the page as it was read, if this page comes from `straighten`."""
        return self._plan.transform if self._plan else None

    @cached_property
    def pixels(self) -> np.ndarray:
        """Read-only uint8 array: (height, width, 3) for an RGB page, else (height, width)."""
        return np.asarray(self.image) if self.image.mode == "RGB" else self.grey

    @cached_property
    def grey(self) -> np.ndarray:
        """Read-only uint8 luma of shape (height, width); 255 is white."""
        return np.asarray(self.image if self.image.mode == "L" else self.image.convert("L"))
