"""Showing regions to an OCR engine as it reads best: alone, upright, evenly lit, and dark on white."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from PIL import Image

from ..content.text import Box, Line, Point
from ..geometry._planes import closed, reduced, resized
from ..page import Page
from ..segmentation import Region, Role, Segmentation
from .crops import own_pixels
from .engine import Engine

# Shares of the page's longer side, or of a usual page's if it is long and narrow.
_REACH = 0.002  # Beyond an outline, which may graze a letter.
_THICKEST_STROKE = 0.02
_SHORTEST_RULE = 0.03
_LONGEST_PAGE = 1.5  # Of its width.

_COARSE = 1000  # Pixels along the page at which its light is found.
_FINE_ENOUGH = 1500  # A page of fewer pixels along is enlarged, or small letters would run together.
_BORDER = 12  # Pixels of white round a block.
_LONGEST_BLOCK = 32_000  # Pixels. Tesseract counts them in 16 bits.
_RULE_CONTRAST = 40
_SURE = 0.7  # The mean confidence from which a page was surely read the right way up.


def recognised(
    page: Page, segmentation: Segmentation, regions: Sequence[Region], engine: Engine
) -> dict[Region, tuple[Line, ...]]:
    """Return the lines of each of these regions, in the page's pixels."""

    def read(quarters: int) -> dict[Region, tuple[Line, ...]]:
        blocks = [_block(page, region, segmentation.regions, quarters) for region in regions]
        found = engine.read([block.image for block in blocks])
        return {
            region: tuple(map(block.on_page, lines))
            for region, block, lines in zip(regions, blocks, found, strict=True)
        }

    if not regions:
        return {}
    lines = read(quarters := segmentation.rotation // 90)
    if quarters and _confidence(lines) < _SURE:  # The page may be upright after all.
        return max(lines, read(0), key=_confidence)
    return lines


def _confidence(lines: dict[Region, tuple[Line, ...]]) -> float:
    values = [word.confidence for own in lines.values() for line in own for word in line.words]
    return sum(values) / max(1, len(values))


@dataclass(frozen=True)
class _Block:
    """The picture of a box of the page, turned clockwise by `quarters`, scaled, and with a border."""

    image: Image.Image
    box: Box
    quarters: int
    scale: float

    def on_page(self, line: Line) -> Line:
        words = tuple(replace(word, box=self._box(word.box)) for word in line.words)
        start, end = map(self._point, line.baseline)
        return Line(words, (start, end), line.size / self.scale)

    def _point(self, point: Point) -> Point:
        (x, y), (left, top, right, bottom) = ((value - _BORDER) / self.scale for value in point), self.box
        return ((left + x, top + y), (left + y, bottom - x), (right - x, bottom - y), (right - y, top + x))[
            self.quarters
        ]

    def _box(self, box: Box) -> Box:
        corners = np.sort([self._point(box[:2]), self._point(box[2:])], axis=0).round().astype(int)
        start = corners[0].clip(self.box[:2], np.subtract(self.box[2:], 1))
        (left, top), (right, bottom) = start.tolist(), corners[1].clip(start + 1, self.box[2:]).tolist()
        return left, top, right, bottom


def _block(page: Page, region: Region, regions: Sequence[Region], quarters: int) -> _Block:
    (height, width), side = page.shape, min(max(page.shape), _LONGEST_PAGE * min(page.shape))
    reach = max(2, round(_REACH * side))
    left, top = (
        min(max(0, at - reach), end - 1) for at, end in zip(region.box, (width, height), strict=False)
    )
    right, bottom = min(width, region.box[2] + reach), min(height, region.box[3] + reach)
    box = left, top, max(left + 1, right), max(top + 1, bottom)
    own = own_pixels(region, regions, box, reach)
    pixels = _dark_on_white(np.asarray(page.image.crop(box).convert("L")), own, side)
    if region.role == Role.TABLE:
        _erase_rules(pixels, max(2, round(_SHORTEST_RULE * side)))
    pixels[~own] = 255
    scale = min(2 if max(page.shape) < _FINE_ENOUGH else 1, _LONGEST_BLOCK / max(pixels.shape))
    if scale != 1:
        pixels = resized(pixels, tuple(max(1, round(n * scale)) for n in pixels.shape), cv2.INTER_CUBIC)
    pixels = np.pad(np.rot90(pixels, -quarters), _BORDER, constant_values=255)
    return _Block(Image.fromarray(np.ascontiguousarray(pixels)), box, quarters, scale)


def _dark_on_white(grey: np.ndarray, own: np.ndarray, side: float) -> np.ndarray:
    """Divide by the ground. Print strays further from its surroundings than the ground between it does."""
    scale = min(1, _COARSE / side)
    small, window = reduced(grey, scale), max(3, round(_THICKEST_STROKE * side * scale) | 1)
    strays = (small.astype(np.float32) - cv2.medianBlur(small, window))[resized(own, small.shape)]
    if (strays**3).sum() > 0:
        grey, small = 255 - grey, 255 - small
    return cv2.divide(grey, resized(np.maximum(closed(small, window), 1), grey.shape), scale=255)


def _erase_rules(pixels: np.ndarray, length: int) -> None:
    """A table's rules would be read as letters."""
    ink = (pixels < 255 - _RULE_CONTRAST).view(np.uint8)
    for shape in (1, length), (length, 1):
        rules = cv2.morphologyEx(ink, cv2.MORPH_OPEN, np.ones(shape, np.uint8), borderValue=(0,))
        pixels[cv2.dilate(rules, np.ones((3, 3), np.uint8)) > 0] = 255
