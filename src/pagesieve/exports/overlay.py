"""The page tinted by label, with a legend, for people to look at."""

from __future__ import annotations

import math

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..page import Page
from ..segmentation import Segmentation
from .colours import COLOURS, FOREGROUND, palette
from .rasters import jpeg

_MOST_PIXELS = 4_000_000
_LONGEST_SIDE = 60_000  # JPEG ends at 65,500, and the legend needs room.
_OPACITY = 0.35
_SIDE_PER_EDGE_PIXEL = 700
_NARROWEST_LEGEND = 240
_LETTERS_PER_WIDTH = 50
_SMALLEST_LETTERS = 12


def overlay(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """A JPEG of the tinted page above its legend. Large pages are reduced by a whole factor."""
    picture = tinted(reduced(page.image), segmentation.labels)
    legend = _legend(max(picture.width, _NARROWEST_LEGEND))
    sheet = Image.new("RGB", (legend.width, picture.height + legend.height), "white")
    sheet.paste(picture)
    sheet.paste(legend, (0, picture.height))
    return {f"{stem}.overlay.jpg": jpeg(sheet)}


def reduction(width: int, height: int) -> int:
    """Return the whole factor that makes a page quick to show and fit for JPEG."""
    return math.ceil(max(math.sqrt(width * height / _MOST_PIXELS), max(width, height) / _LONGEST_SIDE))


def reduced(image: Image.Image) -> Image.Image:
    """Return the page in grey or RGB, reduced by its `reduction`."""
    factor = reduction(*image.size)
    if image.mode == "1":
        image = image.convert("L")
    return image.reduce(factor) if factor > 1 else image


def tinted(image: Image.Image, labels: np.ndarray) -> Image.Image:
    """Tint each region and draw its edge in full colour, which shows on any ground."""
    pixels = np.array(image.convert("RGB"))
    labels = cv2.resize(labels, image.size, interpolation=cv2.INTER_NEAREST_EXACT)
    colours = cv2.applyColorMap(labels, np.frombuffer(palette(), np.uint8).reshape(-1, 1, 3))
    cv2.copyTo(cv2.addWeighted(pixels, 1 - _OPACITY, colours, _OPACITY, 0), labels, pixels)
    reach = 1 + min(image.size) // _SIDE_PER_EDGE_PIXEL
    edges = cv2.morphologyEx(labels, cv2.MORPH_GRADIENT, np.ones((2 * reach + 1,) * 2, np.uint8))
    cv2.copyTo(colours, cv2.min(edges, labels), pixels)
    return Image.fromarray(pixels)


def _legend(width: int) -> Image.Image:
    size = max(_SMALLEST_LETTERS, width // _LETTERS_PER_WIDTH)
    legend = Image.new("RGB", (width, 2 * size), "white")
    draw, font = ImageDraw.Draw(legend), ImageFont.load_default(size)
    draw.line((0, 0, width, 0), "grey")
    left = size
    for label in FOREGROUND:
        name = label.name.lower()
        tint = tuple(round(255 + _OPACITY * (level - 255)) for level in COLOURS[label])
        draw.rectangle((left, size // 2, left + size, size * 3 // 2), tint, COLOURS[label], size // 5)
        draw.text((left + size * 3 // 2, size), name, "black", font, anchor="lm")
        left += 3 * size + round(draw.textlength(name, font))
    return legend
