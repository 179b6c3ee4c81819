"""A page at its working size, with its block statistics."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import cv2
import numpy as np

from ...features.distributions import block_distributions, haar_details
from ...features.grey_levels import block_moments
from ...page import Page
from ...segmentation import Label
from ..labelling import Labelling
from ..preparing import prepare
from .linework import Linework, find_linework
from .parameters import CELL, SharedParameters

# Plain integers, which kernels can read.
BACKGROUND, TEXT, PHOTO, GRAPHIC = (int(label) for label in Label)
UNDETERMINED = 255

# Noise is the median deviation of bare paper: calm blocks, of one grey with those around them
# and nearly as light as the page gets. A page with too few is a photograph, whose grain is content.
_NOISE_BLOCK = 16
_NOISE_LIMIT = 10.0
_LIGHT_QUANTILE = 0.9
_PAPER_SHADES = 24
_PAPER_UNEVENNESS = 8
_MIN_PAPER_SHARE = 0.05
_AROUND = np.ones((3, 3), np.uint8)

Result = TypeVar("Result")
Parameters = TypeVar("Parameters", bound=SharedParameters)


class Sheet:
    """The working page, mirrored out to whole blocks. Each statistic is computed once."""

    def __init__(self, page: Page, parameters: SharedParameters, block_size: int) -> None:
        self.page_shape, self.prepared = page.shape, parameters.prepare
        width = parameters.page_width
        if self.prepared:
            grey = prepare(page.grey, width)
            # The height and the width of a cell, in pixels of the page.
            self.cell_sides = CELL * np.divide(page.shape, grey.shape)
        else:
            factor = max(1, round(min(page.shape) / width)) if width else 1
            grey = page.grey if factor == 1 else np.asarray(page.image.convert("L").reduce(factor))
            self.cell_sides = np.full(2, CELL * factor)
        self.grey = np.pad(grey, [(0, -length % block_size) for length in grey.shape], mode="symmetric")
        self._known: dict[object, Any] = {}

    def feature(self, function: Callable[..., Result], size: int, **settings: float) -> Result:
        """Return ``function(grey, size, **settings)``."""
        key = function, size, *settings.items()
        if key not in self._known:
            self._known[key] = function(self.grey, size, **settings)
        return self._known[key]

    def moments(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Return each block's mean and deviation."""
        return self.feature(block_moments, size)

    def flat_limit(self, parameters: SharedParameters) -> float:
        """Return the largest deviation of a flat block on this page."""
        return parameters.flat_deviation + parameters.flat_noise * self._noise

    def flat(self, size: int, parameters: SharedParameters) -> np.ndarray:
        """Return which blocks have one intensity. The pixels decide, as details can miss an edge."""
        return self.moments(size)[1] <= self.flat_limit(parameters)

    def distributions(
        self, size: int, parameters: SharedParameters, merged: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return chi-square and L of each block, alone or merged with its neighbours that are not flat."""
        settings: dict[str, Any] = {
            "bin_radius": parameters.bin_radius + round(parameters.bin_noise * self._noise),
            "valley": parameters.valley,
            "peak_radius": parameters.peak_radius,
            "min_concentration": parameters.min_concentration,
        }
        merge = ~self.flat(size, parameters) if merged else None
        key = size, None if merge is None else merge.tobytes(), *settings.values()
        if key not in self._known:
            self._known[key] = block_distributions(self._details, size, merge=merge, **settings)
        return self._known[key]

    def to_pixels(self, cells: np.ndarray) -> np.ndarray:
        """Enlarge a map of cells to the page."""
        rows, columns = (
            (np.arange(length) // side).astype(np.intp)
            for length, side in zip(self.page_shape, self.cell_sides, strict=True)
        )
        return cells.take(columns, axis=1).take(rows, axis=0)

    @cached_property
    def linework(self) -> Linework:
        """The drawings and the tables of a prepared page."""
        return find_linework(self.grey)

    @cached_property
    def _details(self) -> np.ndarray:
        return haar_details(self.grey)[:2]

    @cached_property
    def _noise(self) -> float:
        if self.prepared:
            return 0.0
        mean, deviation = self.moments(_NOISE_BLOCK)
        even = cv2.morphologyEx(mean, cv2.MORPH_GRADIENT, _AROUND) <= _PAPER_UNEVENNESS
        light = mean >= np.quantile(mean, _LIGHT_QUANTILE) - _PAPER_SHADES
        paper = (deviation <= _NOISE_LIMIT) & even & light
        return float(np.median(deviation[paper])) if paper.mean() >= _MIN_PAPER_SHARE else 0.0


@dataclass(frozen=True)
class BlockMethod(Generic[Parameters]):
    """A `Labeller` made of two functions from a sheet to cells: the whole method and its first pass."""

    parameters: Parameters
    block_size: int
    classify: Callable[[Sheet, Parameters], np.ndarray]
    first_pass: Callable[[Sheet, Parameters], np.ndarray]

    def __call__(self, page: Page) -> Labelling:
        return Labelling(self._run(self.classify, page))

    def intermediate_map(self, page: Page) -> np.ndarray:
        """Return the labels after the first pass, with `UNDETERMINED` blocks."""
        return self._run(self.first_pass, page)

    def _run(self, step: Callable[[Sheet, Parameters], np.ndarray], page: Page) -> np.ndarray:
        sheet = Sheet(page, self.parameters, self.block_size)
        return sheet.to_pixels(step(sheet, self.parameters))


def subdivide(blocks: np.ndarray, times: int = 2) -> np.ndarray:
    """Give each block's value to its ``times * times`` parts."""
    return blocks.repeat(times, axis=1).repeat(times, axis=0)


def beside(mask: np.ndarray) -> np.ndarray:
    """Return where a mask is true for the block itself or one of the eight around it."""
    return cv2.dilate(mask.view(np.uint8), _AROUND).view(bool)
