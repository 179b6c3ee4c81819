"""The page with its labels and regions drawn on it, for people to look at."""

from __future__ import annotations

import math

from PIL import Image

from ..drawing.tinting import annotated, tinted
from ..page import Page
from ..segmentation import Segmentation
from .rasters import jpeg

__all__ = ["overlay", "overlay_image", "reduced", "reduction", "tinted"]

_MOST_PIXELS = 4_000_000
_LONGEST_SIDE = 60_000  # JPEG ends at 65,500, and the legend needs room.


def overlay(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """A JPEG of the tinted page above its legend."""
    return {f"{stem}.overlay.jpg": jpeg(overlay_image(page, segmentation))}


def overlay_image(page: Page, segmentation: Segmentation) -> Image.Image:
    """Large pages are reduced by a whole factor."""
    return annotated(
        reduced(page.image), segmentation.labels, segmentation.regions, segmentation.reading_order
    )


def reduction(width: int, height: int) -> int:
    """Return the whole factor that makes a page quick to show and fit for JPEG."""
    return math.ceil(max(math.sqrt(width * height / _MOST_PIXELS), max(width, height) / _LONGEST_SIDE))


def reduced(image: Image.Image) -> Image.Image:
    """Return the page in grey or RGB, reduced by its `reduction`."""
    factor = reduction(*image.size)
    if image.mode == "1":
        image = image.convert("L")
    return image.reduce(factor) if factor > 1 else image
