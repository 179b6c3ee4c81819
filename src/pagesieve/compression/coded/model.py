"""A page as encoded layers: plain data that a worker hands to the process that writes the file."""

from __future__ import annotations

from dataclasses import dataclass, field

from .doubt import Box, Doubt
from .intent import Intent

BILEVEL_CODECS = ("jbig2", "g4")
_BYTES_AN_IMAGE = 200  # Its dictionary, its entry in the cross-reference table and its operators.
_BYTES_A_WINDOW = 5
_LEAST_ASSUMED_DPI, _USUAL_PAGE_INCHES = 72, 11


@dataclass(frozen=True)
class Coded:
    """One encoded image. Its `codec` is jbig2, g4, jpx, jpeg or deflated-jpeg."""

    codec: str
    data: bytes
    width: int
    height: int


@dataclass(frozen=True)
class Layer:
    """An image stretched over `box`, and seen only inside `windows` and where `mask` is black.

    `is_smooth` asks viewers to interpolate. Only the stored progress of releases up to 0.2 has `windows`.
    """

    name: str
    image: Coded
    box: Box
    windows: tuple[Box, ...] = ()
    mask: Coded | None = None
    is_smooth: bool = False


@dataclass(frozen=True)
class LayeredPage:
    """The layers of a page of `width` by `height` pixels, from the bottom up. All are grey, or all RGB.

    `doubts` come worst first. `spoiled` says that marks are lost or changed. `grid` is the width and
    height in which the layers' boxes are given, if the page's resolution was lowered. `intent` is what
    the saved page is compared with. `coarseness` orders the versions of all pages under a budget.
    """

    width: int
    height: int
    grey: bool
    layers: tuple[Layer, ...]
    doubts: tuple[Doubt, ...] = ()
    spoiled: bool = False
    grid: tuple[int, int] | None = None
    coarseness: float = 0.0
    intent: Intent | None = field(default=None, repr=False, compare=False)

    @property
    def size(self) -> int:
        """Bytes of image data."""
        images = (image for layer in self.layers for image in (layer.image, layer.mask) if image)
        return sum(len(image.data) for image in images)


def size_in_file(page: LayeredPage) -> int:
    """Estimate the bytes that the layers add to a PDF."""
    images = sum(2 if layer.mask else 1 for layer in page.layers)
    windows = sum(len(layer.windows) for layer in page.layers)
    return page.size + images * _BYTES_AN_IMAGE + windows * _BYTES_A_WINDOW


def assumed_dpi(size: tuple[int, int]) -> tuple[float, float]:
    """With no stated resolution a page is of a usual size, unless that would enlarge it on a screen."""
    dpi = max(_LEAST_ASSUMED_DPI, max(size) / _USUAL_PAGE_INCHES)
    return dpi, dpi
