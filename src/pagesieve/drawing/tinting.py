"""Draw labels and regions over a page, for people to look at."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..content.labels import Label, Region
from .colours import COLOURS, FOREGROUND, ROLE_COLOURS, palette

_OPACITY = 0.35
_SIDE_PER_EDGE_PIXEL = 700
_NARROWEST_LEGEND = 240
_LETTERS_PER_WIDTH = 50
_SMALLEST_LETTERS = 12


def annotated(
    image: Image.Image, labels: np.ndarray, regions: Sequence[Region], order: Sequence[Region]
) -> Image.Image:
    """Tint and outline the regions, number the text as it is read, name its roles, and add a legend below."""
    scale = np.divide(image.size, labels.shape[::-1])
    outlines = [np.rint(np.multiply(region.polygon, scale)).astype(np.int32) for region in regions]
    labels = cv2.resize(labels, image.size, interpolation=cv2.INTER_NEAREST_EXACT)
    shown = cv2.threshold(labels, Label.TEXT, 0, cv2.THRESH_TOZERO)[1]
    colours = _coloured(shown)
    for region, corners in zip(regions, outlines, strict=True):
        if region.label == Label.TEXT:
            cv2.fillPoly(shown, [corners], Label.TEXT)
            cv2.fillPoly(colours, [corners], _colour_of(region))
    pixels = _tint(image, colours, shown)
    for region, corners in zip(regions, outlines, strict=True):
        cv2.polylines(pixels, [corners], True, _colour_of(region), _edge_width(image), cv2.LINE_AA)
    legend = _legend(max(image.width, _NARROWEST_LEGEND))
    sheet = Image.new("RGB", (legend.width, image.height + legend.height), "white")
    sheet.paste(Image.fromarray(pixels))
    size = max(_SMALLEST_LETTERS, min(image.size) // _LETTERS_PER_WIDTH)
    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(size * 3 // 4)
    for number, region in enumerate(order, 1):
        x, y = np.multiply(min(region.polygon, key=sum), scale).tolist()
        tags = [(str(number), x - draw.textlength(str(number), font) - size / 3, y)]
        tags += [(region.role, region.box[2] * scale[0], y)] if region.role else []
        for text, left, top in tags:
            width = draw.textlength(text, font) + size / 3
            left = max(0, min(left, image.width - width))
            draw.rectangle((left, top, left + width, top + size), _colour_of(region))
            draw.text((left + width / 2, top + size / 2), text, "white", font, anchor="mm")
    sheet.paste(legend, (0, image.height))
    return sheet


def _colour_of(region: Region) -> tuple[int, int, int]:
    return ROLE_COLOURS[region.role] if region.role else COLOURS[region.label]


def tinted(image: Image.Image, labels: np.ndarray) -> Image.Image:
    """Tint each label and draw its edge in full colour, which shows on any ground."""
    labels = cv2.resize(labels, image.size, interpolation=cv2.INTER_NEAREST_EXACT)
    pixels = _tint(image, colours := _coloured(labels), labels)
    edges = cv2.morphologyEx(labels, cv2.MORPH_GRADIENT, np.ones((2 * _edge_width(image) + 1,) * 2, np.uint8))
    cv2.copyTo(colours, cv2.min(edges, labels), pixels)
    return Image.fromarray(pixels)


def _coloured(labels: np.ndarray) -> np.ndarray:
    return cv2.applyColorMap(labels, np.frombuffer(palette(), np.uint8).reshape(-1, 1, 3))


def _tint(image: Image.Image, colours: np.ndarray, where: np.ndarray) -> np.ndarray:
    pixels = np.array(image.convert("RGB"))
    return cv2.copyTo(cv2.addWeighted(pixels, 1 - _OPACITY, colours, _OPACITY, 0), where, pixels)


def _edge_width(image: Image.Image) -> int:
    return 1 + min(image.size) // _SIDE_PER_EDGE_PIXEL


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
