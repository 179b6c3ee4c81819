"""A page as JPEG codes it: 8x8 blocks of Y, Cb and Cr in scan order, each with its kind of content."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum

import cv2
import numpy as np

from ...features.pixel_blocks import BLOCK, BLOCK_PIXELS, block_range, pad_to_multiple, split_blocks
from ...segmentation import Label

# A background block holds a mark that the segmenter missed if its pixels span this many times the
# paper's grain, within these bounds in grey levels.
_MARK_OVER_GRAIN = 3
_MARK_RANGE = (12, 48)
# A sample is made of runs of neighbouring units, so that DC prediction works as it does on the page.
_SAMPLE_RUN = 7
_SAMPLE_BLOCKS = 6000


class Content(IntEnum):
    """What decides a block's quality. A block of mixed content takes the highest value."""

    PAPER = 0
    PICTURE = 1
    TEXT = 2


@dataclass(frozen=True, eq=False)
class Units:
    """The minimum coded units of a page.

    Attributes
    ----------
    pixels : (units, blocks in a unit, 64) uint8 array
    content : (units, blocks in a unit) uint8 array of `Content`
    components : (blocks in a unit,) uint8 array
        0 for Y, 1 for Cb, 2 for Cr.
    subsampling : int
        The side of a unit in luma blocks: 2 for 4:2:0, otherwise 1.
    """

    pixels: np.ndarray
    content: np.ndarray
    components: np.ndarray
    subsampling: int

    @property
    def tables(self) -> np.ndarray:
        """For each block of a unit, 0 if it uses the luma tables and 1 for the chroma tables."""
        return np.minimum(self.components, 1)

    def sample(self) -> Units:
        """Return a few thousand blocks from all over the page, or all of a small one."""
        stride = self.content.size / _SAMPLE_BLOCKS
        if stride < 2:
            return self
        # The golden ratio's multiples spread evenly without locking on to columns or lines of text.
        runs = np.arange(len(self.pixels)) // _SAMPLE_RUN
        chosen = runs * (np.sqrt(5) - 1) / 2 % 1 < 1 / stride
        return replace(self, pixels=self.pixels[chosen], content=self.content[chosen])


def colour_planes(pixels: np.ndarray) -> list[np.ndarray]:
    """Return [Y] for a grey image and JFIF's [Y, Cb, Cr] for an RGB one."""
    if pixels.ndim == 2:
        return [pixels]
    luma, red, blue = cv2.split(cv2.cvtColor(pixels, cv2.COLOR_RGB2YCrCb))
    return [luma, blue, red]


def block_content(luma: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return the `Content` of each 8x8 block."""
    of_label = np.full(256, Content.PICTURE, np.uint8)
    of_label[[Label.BACKGROUND, Label.TEXT]] = Content.PAPER, Content.TEXT
    content = _highest(cv2.LUT(labels, of_label), BLOCK)
    paper, spread = content == int(Content.PAPER), block_range(luma)
    if paper.any():
        least = np.clip(_MARK_OVER_GRAIN * np.median(spread[paper]), *_MARK_RANGE)
        content[paper & (spread >= least)] = Content.TEXT
    return content


def arrange(planes: list[np.ndarray], content: np.ndarray, subsampling: int) -> Units:
    """Cut the planes into units. Grey has no chroma, and so takes no subsampling."""
    side = subsampling if len(planes) > 1 else 1
    luma, *chroma = (pad_to_multiple(plane, BLOCK * side) for plane in planes)
    pixels = [_group(split_blocks(luma), side)]
    contents = [_group(pad_to_multiple(content, side)[..., None], side)[..., 0]]
    for plane in chroma:
        reduced = cv2.resize(plane, None, fx=1 / side, fy=1 / side, interpolation=cv2.INTER_AREA)
        pixels.append(split_blocks(reduced).reshape(-1, 1, BLOCK_PIXELS))
        contents.append(_highest(content, side).reshape(-1, 1))
    components = np.array([0] * side**2 + [1, 2][: len(chroma)], np.uint8)
    return Units(np.concatenate(pixels, axis=1), np.concatenate(contents, axis=1), components, side)


def _group(blocks: np.ndarray, side: int) -> np.ndarray:
    rows, columns, depth = blocks.shape
    squares = blocks.reshape(rows // side, side, columns // side, side, depth)
    return squares.swapaxes(1, 2).reshape(-1, side * side, depth)


def _highest(values: np.ndarray, side: int) -> np.ndarray:
    return cv2.dilate(values, np.ones((side, side), np.uint8), anchor=(0, 0))[::side, ::side].copy()
