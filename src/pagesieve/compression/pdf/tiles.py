"""Comparing two small pictures of a page, tile by tile and in colour.

Coding moves ink by a pixel or two, and so keeps the mean colour of a tile as high as a line of print.
Erasing that line changes the tile by about 35 levels, and turning it from red to black by about 25.
"""

from __future__ import annotations

import cv2
import numpy as np

FINENESS = 3  # Pages are drawn so many times finer than their cells.

_RADIUS = 1.0  # Cells. There is a tile round every cell, about 3 mm wide on A4.
_NEIGHBOURS = np.ones((3, 3), np.uint8)
_SHIFT = 0.5  # Of the range among neighbours. A viewer moves an image's edges by up to one of its own pixels.
_LEVELS = 9  # Of 255, in any channel.
_WORD = 40  # Tiles. Fewer that differ side by side are a speck, or the rim of a picture.


def cells_of(drawing: np.ndarray) -> np.ndarray:
    """Reduce a drawing of a page to float32 RGB cells."""
    height, width = (side // FINENESS for side in drawing.shape[:2])
    return cv2.resize(drawing, (width, height), interpolation=cv2.INTER_AREA)[..., :3].astype(np.float32)


def tiles_of(cells: np.ndarray) -> np.ndarray:
    """Return the mean colour round each cell."""
    return cv2.GaussianBlur(cells, (0, 0), _RADIUS)


def excess(shown: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    """Return by how many levels each tile lies outside the range that is expected, in its worst channel."""
    nearest = np.clip(shown, least, most)
    slopes = (cv2.morphologyEx(tiles, cv2.MORPH_GRADIENT, _NEIGHBOURS) for tiles in (shown, nearest))
    return np.maximum.reduce(cv2.split(np.abs(shown - nearest) - _SHIFT * np.minimum(*slopes)))


def differs(shown: np.ndarray, least: np.ndarray, most: np.ndarray) -> bool:
    """Whether a patch of a word's size or more is not as expected."""
    is_off = excess(shown, least, most) > _LEVELS
    is_off[[0, -1]] = is_off[:, [0, -1]] = False  # At the border, a shift brings in what was not there.
    areas = cv2.connectedComponentsWithStats(is_off.view(np.uint8))[2][1:, cv2.CC_STAT_AREA]
    return bool((areas >= _WORD).any())
