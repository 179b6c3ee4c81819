"""An image as JPEG codes it: 8x8 blocks of Y, Cb and Cr in scan order."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ...features.pixel_blocks import BLOCK, BLOCK_PIXELS, pad_to_multiple, split_blocks

# A sample is made of runs of neighbouring units, so that DC prediction works as it does on the page.
_SAMPLE_RUN = 7
_SAMPLE_BLOCKS = 6000


@dataclass(frozen=True, eq=False)
class Units:
    """Minimum coded units.

    Attributes
    ----------
    pixels : (units, blocks in a unit, 64) uint8 array
    subsampling : int
        The side of a unit in luma blocks: 2 for 4:2:0, otherwise 1.
    """

    pixels: np.ndarray
    subsampling: int

    @property
    def luma_blocks(self) -> int:
        """How many of a unit's blocks, the first ones, are luma."""
        return self.subsampling**2

    @property
    def components(self) -> np.ndarray:
        """For each block of a unit, 0 for Y, 1 for Cb and 2 for Cr."""
        return np.array([0] * self.luma_blocks + [1, 2], np.uint8)[: self.pixels.shape[1]]

    @property
    def tables(self) -> np.ndarray:
        """For each block of a unit, 0 if it uses the luma tables and 1 for the chroma tables."""
        return np.minimum(self.components, 1)

    def sample(self, blocks: int = _SAMPLE_BLOCKS) -> np.ndarray:
        """Choose so many blocks' worth of units from all over the page, or all of a small one."""
        stride = self.pixels.size / BLOCK_PIXELS / blocks
        # The golden ratio's multiples spread evenly without locking on to columns or lines of text.
        runs = np.arange(len(self.pixels)) // _SAMPLE_RUN
        return (runs * (np.sqrt(5) - 1) / 2 % 1 < 1 / stride) | (stride < 2)


def colour_planes(pixels: np.ndarray) -> list[np.ndarray]:
    """Return [Y] for a grey image and JFIF's [Y, Cb, Cr] for an RGB one."""
    if pixels.ndim == 2 or pixels.shape[2] == 1:
        return [pixels.reshape(pixels.shape[:2])]
    luma, red, blue = cv2.split(cv2.cvtColor(pixels, cv2.COLOR_RGB2YCrCb))
    return [luma, blue, red]


def arrange(planes: list[np.ndarray], subsampling: int) -> Units:
    """Cut planes of one size into units. Grey has no chroma, and so takes no subsampling."""
    side = subsampling if len(planes) > 1 else 1
    luma, *chroma = (pad_to_multiple(plane, BLOCK * side) for plane in planes)
    pixels = [in_units(split_blocks(luma), side)]
    for plane in chroma:
        reduced = cv2.resize(plane, None, fx=1 / side, fy=1 / side, interpolation=cv2.INTER_AREA)
        pixels.append(split_blocks(reduced).reshape(-1, 1, BLOCK_PIXELS))
    return Units(np.concatenate(pixels, axis=1), side)


def in_units(blocks: np.ndarray, side: int) -> np.ndarray:
    """Regroup an array of (rows, columns, depth) as (units, side * side, depth)."""
    rows, columns, depth = blocks.shape
    squares = blocks.reshape(rows // side, side, columns // side, side, depth)
    return squares.swapaxes(1, 2).reshape(-1, side * side, depth)
