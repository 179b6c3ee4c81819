"""Cutting a page's ground into patches, and telling those of paper from those that are printed on it.

A printed edge is sharp or changes the colour, while a shadow has a penumbra and keeps the colour.
Lengths are in pixels of the ground, and heights in its levels, which are logarithms; see `light`.
"""

from __future__ import annotations

import cv2
import numpy as np

from ._planes import continued, grown, highest, least, luma, most, opened, resized, spread

_EDGE = 9  # The window that holds both sides of an edge.
_LEAST_EDGE = 4
_SHARP = 0.78  # Of an edge's slope, by which it is steeper than its surroundings.
_TINTED = 0.6  # Of an edge's height, by which its channels differ.
_OPEN = 0.35  # Of the border between a shadow and the paper, more than this is no printed edge.
_STEP = 0.4  # The weight of an edge that does not change the colour.
_ALLOWED = 0.35  # Of a patch, which must be fit to be paper.


class Patches:
    """The flat parts of the ground, each grown up to the edges round it."""

    def __init__(self, levels: np.ndarray, is_flat: np.ndarray) -> None:
        self.at_tint, at_step = _printed_edges(levels)
        self.at_printed_edge = self.at_tint | at_step
        # A penumbra is a patch of its own, or it would lead a neighbour across the edges that it crosses.
        is_slope = opened((~is_flat & ~self.at_printed_edge).view(np.uint8), 3)
        flats, seeds = cv2.connectedComponents(is_flat.view(np.uint8), connectivity=4)
        slopes, more = cv2.connectedComponents(is_slope, connectivity=4)
        self.count, seeds = flats + slopes, np.where(more > 0, more + flats, seeds)
        colours = np.pad(np.broadcast_to(levels, (*is_flat.shape, 3)), [(1, 1), (1, 1), (0, 0)], "edge")
        numbers = cv2.watershed(colours, np.pad(seeds, 1))[1:-1, 1:-1]
        numbers = np.where(numbers < 0, highest(numbers.astype(np.float32), 3), numbers)
        self.numbers = numbers.clip(0).astype(np.intp)
        self._areas = np.bincount(self.numbers.ravel(), minlength=self.count).clip(1)

    def sum(self, values: np.ndarray) -> np.ndarray:
        """Add up the pixels of each patch."""
        return np.bincount(self.numbers.ravel(), values.ravel(), self.count)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Average the pixels of each patch."""
        return self.sum(values) / self._areas

    def drawn(self, values: np.ndarray) -> np.ndarray:
        """Give each pixel the value of its patch."""
        return values.take(self.numbers)

    def borders(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the flat index of each pixel that touches another patch, and the step that leads there."""
        numbers, width = self.numbers.ravel(), self.numbers.shape[1]
        across, down = (np.flatnonzero(numbers[step:] != numbers[:-step]) for step in (1, width))
        across = across[across % width < width - 1]
        places, steps = np.r_[across, down], np.repeat([1, width], [len(across), len(down)])
        return np.r_[places, places + steps], np.r_[steps, -steps]


def paper_patches(patches: Patches, levels: np.ndarray, main: int, allowed: np.ndarray) -> np.ndarray:
    """Spread from the main patch to those that no printed edge parts from it, or that look the same."""
    places, steps = patches.borders()
    own, other = patches.numbers.take(places), patches.numbers.take(places + steps)
    near, far = (least(levels).take(places + reach * steps, mode="clip") for reach in (-2, 3))
    is_open = ~patches.at_printed_edge.ravel()[places]
    may_be_paper = patches.mean(allowed) > _ALLOWED
    # Darker things that lie on a patch do not count, and a sharp step may be a crease.
    printed = (~is_open & (near < far)) * np.where(patches.at_tint.take(places), 1, _STEP)

    def spread_from(is_paper: np.ndarray) -> np.ndarray:
        while True:
            beside = is_paper[other] & is_open
            counts = beside + printed
            whole, unprinted = (np.bincount(own, part, patches.count) for part in (counts, beside))
            more = is_paper | (may_be_paper & (unprinted > _OPEN * whole))
            if (more == is_paper).all():
                return is_paper
            is_paper = more

    is_paper = spread_from(np.arange(patches.count) == main)
    # White cells in a coloured table have no way to the rest of the paper.
    known = (patches.drawn(is_paper) & allowed)[::4, ::4]
    below = resized(continued(levels[::4, ::4].copy(), known), levels.shape) - levels
    depths = np.array([patches.mean(plane) for plane in cv2.split(below)])
    depth, tint = depths.max(axis=0), np.ptp(depths, axis=0)
    is_alike = (depth < _LEAST_EDGE) & (tint < _LEAST_EDGE - depth / 2)
    return spread_from(is_paper | (is_alike & may_be_paper))


def _printed_edges(levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where the colour changes, and where the light steps sharply."""
    heights = spread(levels, _EDGE)
    height = most(heights)
    is_tinted = (height >= _LEAST_EDGE) & (height - least(heights) > np.float32(_TINTED) * height)
    # Within a penumbra, a pale fill's edge shows only in the colour.
    colours = levels.astype(np.int16) - luma(levels)[..., None]
    return is_tinted | grown(_is_sharp(colours), 3), grown(_is_sharp(levels), 3)


def _is_sharp(levels: np.ndarray) -> np.ndarray:
    slope = most(spread(levels, 3))
    step = slope - opened(slope, _EDGE - 2)
    return (step >= _LEAST_EDGE - 1) & (step > np.float32(_SHARP) * slope)
