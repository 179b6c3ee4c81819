"""What is found out about a page once, whatever the quality."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...segmentation import Label
from ..cells import bands, in_pixels, pad_to_cells, to_pixels, touched_cells
from ..legibility import Judge, Planes
from ..resampling import resize
from ..screens import descreen
from .colours import each_ink
from .ink import find_ink
from .paper import survey_paper
from .regions import whole_photographs
from .rulings import ruling_inkiness
from .specimen import Specimen


class Analysis:
    """A page without its halftone screens. `pixels` is padded to whole cells, and is changed in place.

    Attributes
    ----------
    photos, graphics, panel_edges, near_letters : bool for each cell
    halved : tuple of uint8
        The page's planes, all at half its resolution.
    inks : dict of uint8 of the page's shape
        The inkiness of each ink by its name, from the bottom up.
    """

    inks: dict[str, np.ndarray]

    def __init__(self, pixels: np.ndarray, labels: np.ndarray) -> None:
        self.pixels = pixels
        descreen(pixels)
        text, photos, graphics = (
            touched_cells(labels == label.value) for label in (Label.TEXT, Label.PHOTO, Label.GRAPHIC)
        )
        self.photos = whole_photographs(photos)
        self.graphics = graphics & ~self.photos
        original = Planes.of(pixels)
        self.judge = Judge(original, text, self.photos)
        self.halved = resize(original.luma, (len(pixels) // 2, pixels.shape[1] // 2)), *original.chroma
        del original
        self.attention = self.judge.attention
        contrast = self._part_inks(labels)
        if (rulings := ruling_inkiness(contrast, self.inks.values(), self.attention.floor)) is not None:
            self.inks = {"ruling-ink": rulings, **self.inks}

    def lend_inks(self, for_good: bool) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Return the inks, and the weights of `Ink.solidity`. Given for good, their memory can be freed."""
        lent = dict(self.inks), self._solidity
        if for_good:
            del self.inks, self._solidity
        return lent

    def _part_inks(self, labels: np.ndarray) -> np.ndarray:
        """Find the inks and what they tell of the lettering; return each pixel's contrast with the paper."""
        paper = survey_paper(self.pixels)
        self.panel_edges = paper.edges(self.photos.shape)
        ink = find_ink(self.pixels, paper, partial(_clear_photographs, self.photos, labels), self.attention)
        self.lettering, self.near_letters = ink.lettering, ink.near_letters
        self.letter_heights = ink.letter_heights
        self.judge.expect_letters(ink.letter_heights)
        self.specimen = Specimen(ink, self.attention.writing)
        ink = replace(ink, strictness=self.specimen.strictness)
        self.inks, self._solidity = dict(each_ink(self.pixels, paper, ink)), ink.solidity()
        return ink.contrast


def _clear_photographs(photos: np.ndarray, labels: np.ndarray, plane: np.ndarray) -> None:
    """Only text that is set on a photograph stays ink."""
    for window in bands(photos):
        area = in_pixels(window)
        plane[area] *= ~to_pixels(photos[window], plane[area].shape) | (
            pad_to_cells(labels[area]) == Label.TEXT.value
        )
