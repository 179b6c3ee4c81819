"""From a paper's two classes to our labels: which of the non-text blocks are photo, and which background.

Neither Górecki et al. nor the Stanford report has a class for paper, so this step is ours.
"""

from __future__ import annotations

import cv2
import numpy as np

from ..features.pixel_blocks import BLOCK, pad_to_multiple
from ..segmentation import Label

_DARKEST_PAPER = 128
_PAPER_TOLERANCE = 16  # Grey levels from the commonest light shade.
# Paper runs round the content, so it is found in this share of the rows and of the columns. Sky is not.
_PAPER_SPAN = 0.75
_FULL_PAGE_PHOTO = 0.15  # The share of busy blocks from which a page with no paper can be one photograph.
_LEAST_PANEL = 0.02  # As a share of the page.
_PANEL_DEVIATION = 3.0  # Grey levels; sky varies more.
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def photo_blocks(grey: np.ndarray, text: np.ndarray, flat: np.ndarray, narrowest: int) -> np.ndarray:
    """Return which 8x8 blocks are photo, given which are text and which are flat.

    Busy blocks that are not text are photo. So is a flat area, such as sky, if it is neither paper nor
    an evenly tinted panel and borders mostly on photo. Parts under `narrowest` blocks wide are dropped,
    unless they lie close to a wider one. A page with no paper and little text is one photograph.
    """
    shades = cv2.resize(pad_to_multiple(grey, BLOCK), flat.shape[::-1], interpolation=cv2.INTER_AREA)
    busy = ~flat & ~text
    paper = _paper(shades, flat)
    if not paper.any() and busy.mean() >= max(_FULL_PAGE_PHOTO, 2 * text.mean()):
        return ~text
    tinted = flat & ~text & ~paper
    count, areas = cv2.connectedComponents(tinted.view(np.uint8), connectivity=4)
    beside = cv2.dilate(areas.astype(np.float32), _NEIGHBOURS).astype(np.int64)
    votes = np.bincount(beside[~tinted], np.where(busy[~tinted], 1, -1), minlength=count)
    possible = busy | (tinted & ((votes > 0) & ~_panels(shades, areas))[areas])
    return possible & grown(opened(possible, narrowest), narrowest)


def closed(mask: np.ndarray, size: int) -> np.ndarray:
    """Fill the gaps narrower than an odd size, but not those between the mask and the page's edge."""
    padded = np.pad(mask.view(np.uint8), size)
    filled = cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((size, size), np.uint8))
    return filled[size:-size, size:-size] > 0


def opened(mask: np.ndarray, size: int) -> np.ndarray:
    """Drop the parts narrower than an odd size."""
    return cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, np.ones((size, size), np.uint8)) > 0


def grown(mask: np.ndarray, size: int) -> np.ndarray:
    """Dilate by a square of an odd size."""
    return cv2.dilate(mask.view(np.uint8), np.ones((size, size), np.uint8)) > 0


def label_map(text: np.ndarray, photo: np.ndarray) -> np.ndarray:
    """Return the labels of two masks of one shape; text wins."""
    return np.where(text, np.uint8(Label.TEXT), photo * np.uint8(Label.PHOTO))


def blocks_to_pixels(blocks: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Give every pixel the value of its 8x8 block."""
    return blocks.repeat(BLOCK, axis=1)[:, : shape[1]].repeat(BLOCK, axis=0)[: shape[0]]


def _paper(shades: np.ndarray, flat: np.ndarray) -> np.ndarray:
    commonest = np.bincount(shades[flat & (shades >= _DARKEST_PAPER)], minlength=1).argmax()
    paper = flat & (np.abs(shades.astype(int) - commonest) <= _PAPER_TOLERANCE)
    span = min(paper.any(axis=0).mean(), paper.any(axis=1).mean())
    return paper if commonest and span >= _PAPER_SPAN else np.zeros_like(paper)


def _panels(shades: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """Return, for each numbered area, whether it is large and of one shade."""
    size, total, squares = (
        np.bincount(areas.ravel(), shades.ravel().astype(float) ** power) for power in range(3)
    )
    even = squares * size - total**2 <= (_PANEL_DEVIATION * size) ** 2
    return even & (size >= _LEAST_PANEL * areas.size)
