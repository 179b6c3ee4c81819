"""The page tinted by label, with a legend, for people to look at."""

from __future__ import annotations

import io
import math

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..page import Page
from ..segmentation import Label, Segmentation
from .colours import COLOURS, FOREGROUND

_MOST_PIXELS = 4_000_000
_LONGEST_SIDE = 60_000  # JPEG ends at 65,500, and the legend needs room.
_OPACITY = 0.35
_QUALITY = 85
_NARROWEST_LEGEND = 240
_LETTERS_PER_WIDTH = 50
_SMALLEST_LETTERS = 12


def overlay(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """A JPEG of the tinted page above its legend. Large pages are reduced by a whole factor."""
    picture = reduced(page.image, _MOST_PIXELS).convert("RGB")
    labels = cv2.resize(segmentation.labels, picture.size, interpolation=cv2.INTER_NEAREST_EXACT)
    legend = _legend(max(picture.width, _NARROWEST_LEGEND))
    sheet = Image.new("RGB", (legend.width, picture.height + legend.height), "white")
    sheet.paste(Image.fromarray(_tinted(np.array(picture), labels)))
    sheet.paste(legend, (0, picture.height))
    stream = io.BytesIO()
    sheet.save(stream, "JPEG", quality=_QUALITY, subsampling=0)
    return {f"{stem}.overlay.jpg": stream.getvalue()}


def reduced(image: Image.Image, most_pixels: int) -> Image.Image:
    """Return a grey or RGB image, reduced by a whole factor to fit a number of pixels and a JPEG file."""
    factor = math.ceil(
        max(math.sqrt(image.width * image.height / most_pixels), max(image.size) / _LONGEST_SIDE)
    )
    if image.mode == "1":
        image = image.convert("L")
    return image.reduce(factor) if factor > 1 else image


def _tinted(pixels: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Tint each region and draw its edge in full colour, which shows on any ground."""
    palette = np.zeros((256, 1, 3), np.uint8)
    palette[: len(Label), 0] = [COLOURS[label] for label in Label]
    colours = cv2.applyColorMap(labels, palette)
    cv2.copyTo(cv2.addWeighted(pixels, 1 - _OPACITY, colours, _OPACITY, 0), labels, pixels)
    edges = cv2.morphologyEx(labels, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8))
    cv2.copyTo(colours, cv2.min(edges, labels), pixels)
    return pixels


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
