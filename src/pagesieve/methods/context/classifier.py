"""Li and Gray's multiscale context classifier, for any first pass."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import cv2
import numpy as np

from ...features.grey_levels import block_levels
from .boundaries import refine_boundaries
from .cleaning import box_drawings, clean_cells
from .micro import DARK, LIGHT, Closeness, spread_context
from .parameters import CELL, ContextParameters
from .sheet import BACKGROUND, GRAPHIC, PHOTO, TEXT, UNDETERMINED, BlockMethod, Sheet, subdivide

Parameters = TypeVar("Parameters", bound=ContextParameters)
_WHITE = 255.0


class Verdict(NamedTuple):
    """A first pass's answer for every block: its class if the features are sure, and its likeliest."""

    sure: np.ndarray
    likeliest: np.ndarray


class PageLevels(NamedTuple):
    """The greys of the page's background and of its text."""

    paper: float
    ink: float


@dataclass(frozen=True)
class ContextClassifier(Generic[Parameters]):
    """The classifier around one first pass, which gets the sheet, a block size and `block_statistics`."""

    judge: Callable[[Sheet, int, np.ndarray, Parameters], Verdict]

    def method(self, parameters: Parameters) -> BlockMethod[Parameters]:
        """Return the `Labeller`."""
        return BlockMethod(parameters, parameters.block_size, self.classify, self.first_pass)

    def first_pass(self, sheet: Sheet, parameters: Parameters) -> np.ndarray:
        """Return the cells after the first run and the global decision."""
        return self._first_run(sheet, parameters)[0]

    def classify(self, sheet: Sheet, parameters: Parameters) -> np.ndarray:
        """Return the cells after every step of the paper's flow chart."""
        close = Closeness(*(float(getattr(parameters, name)) for name in Closeness._fields))
        cells, classes, levels = self._first_run(sheet, parameters)
        for size in parameters.block_sizes:
            statistics = block_statistics(sheet, size, parameters)
            verdict = self.judge(sheet, size, statistics, parameters)
            if size == parameters.block_size:
                context, new = statistics.copy(), np.ones(classes.shape, bool)
            else:
                classes, context = inherit_context(cells, classes, context, statistics)
                new = classes == UNDETERMINED
                classes[new] = decide_globally(verdict.sure, sheet, size, statistics, levels, parameters)[new]
            spread_context(classes, statistics, context, close)
            _paint(cells, classes)
            refine_boundaries(cells, sheet, size, parameters, new & (classes != UNDETERMINED))
            if not (cells == UNDETERMINED).any():
                break
        _paint(cells, verdict.likeliest)
        refine_boundaries(cells, sheet, parameters.block_sizes[-1], parameters)
        cells = clean_cells(cells, sheet, parameters)
        if parameters.prepare and parameters.clean and parameters.drawings:
            box_drawings(cells, sheet, parameters.drawing_gap)
        return cells

    def _first_run(self, sheet: Sheet, parameters: Parameters) -> tuple[np.ndarray, np.ndarray, PageLevels]:
        size, smallest = parameters.block_size, parameters.block_sizes[-1]
        statistics = block_statistics(sheet, size, parameters)
        sure = self.judge(sheet, size, statistics, parameters).sure
        grey, flat = sheet.moments(smallest)[0], sheet.flat(smallest, parameters)
        parts, text = size // smallest, (sure == TEXT) & ~sheet.flat(size, parameters)
        among_text = flat & subdivide(text, parts)
        levels = page_levels(grey[among_text if among_text.any() else flat], statistics[text])
        classes = decide_globally(sure, sheet, size, statistics, levels, parameters)
        # Background needs no context, so it is found first and at the finest resolution.
        blank = flat & (np.abs(grey - levels.paper) <= parameters.paper_tolerance)
        if parameters.flat_border:
            blank |= _reaching_the_edge(flat)
        classes[blank.reshape(len(classes), parts, -1, parts).all(axis=(1, 3))] = BACKGROUND
        cells = subdivide(np.where(blank, BACKGROUND, UNDETERMINED).astype(np.uint8), smallest // CELL)
        _paint(cells, classes)
        return cells, classes, levels


def block_statistics(sheet: Sheet, size: int, parameters: ContextParameters) -> np.ndarray:
    """Return every block's characteristic statistics, in the order that `micro` names."""
    dark, light, share = sheet.feature(block_levels, size, spread=parameters.level_spread)
    bilevel = share >= parameters.bilevel_share
    return np.dstack([*sheet.distributions(size, parameters), *sheet.moments(size), dark, light, bilevel])


def page_levels(flat_greys: np.ndarray, text_statistics: np.ndarray) -> PageLevels:
    """Take paper as the median of the flat greys, and ink as that of the text's level further from it."""
    dark, light = text_statistics[:, DARK], text_statistics[:, LIGHT]
    paper = float(np.median(flat_greys if flat_greys.size else light if light.size else _WHITE))
    if not light.size:
        return PageLevels(paper, np.nan)
    return PageLevels(
        paper, float(np.median(np.where(np.abs(dark - paper) > np.abs(light - paper), dark, light)))
    )


def decide_globally(
    sure: np.ndarray,
    sheet: Sheet,
    size: int,
    statistics: np.ndarray,
    levels: PageLevels,
    parameters: ContextParameters,
) -> np.ndarray:
    """Hold flat blocks and text blocks against the page's levels: those that differ are graph."""
    grey, flat = sheet.moments(size)[0], sheet.flat(size, parameters)
    dark, light = statistics[..., DARK], statistics[..., LIGHT]
    ground, stroke = (dark, light) if levels.ink > levels.paper else (light, dark)
    foreign = np.abs(ground - levels.paper) > parameters.paper_tolerance
    foreign |= np.abs(stroke - levels.ink) > parameters.ink_tolerance
    classes = np.where((sure == TEXT) & foreign, np.uint8(GRAPHIC), sure)
    classes[flat] = GRAPHIC
    classes[flat & (np.abs(grey - levels.ink) <= sheet.flat_limit(parameters))] = TEXT
    classes[flat & (np.abs(grey - levels.paper) <= parameters.paper_tolerance)] = BACKGROUND
    return classes


def inherit_context(
    cells: np.ndarray, classes: np.ndarray, context: np.ndarray, statistics: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the classes and context of the next resolution, whose blocks have these statistics.

    A sub-block copies its block. Where refinement has left it mixed or of another class, or
    it is undetermined, it takes the class of most of its cells and statistics of its own.
    """
    grid = statistics.shape[1], statistics.shape[0]
    labels = np.array([UNDETERMINED, TEXT, PHOTO, GRAPHIC, BACKGROUND], np.uint8)
    shares = np.array(
        [cv2.resize((cells == label) * np.uint8(255), grid, interpolation=cv2.INTER_AREA) for label in labels]
    )
    inherited = np.where(shares[0] > 0, np.uint8(UNDETERMINED), labels[shares.argmax(axis=0)])
    copied = (inherited == subdivide(classes)) & (shares.max(axis=0) == 255) & (inherited != UNDETERMINED)
    return inherited, np.where(copied[..., None], subdivide(context), statistics)


def _reaching_the_edge(mask: np.ndarray) -> np.ndarray:
    regions = cv2.connectedComponents(np.pad(mask, 1, constant_values=True).view(np.uint8), connectivity=4)[1]
    return regions[1:-1, 1:-1] == regions[0, 0]


def _paint(cells: np.ndarray, classes: np.ndarray) -> None:
    """Give the undetermined cells their block's class."""
    np.copyto(cells, subdivide(classes, len(cells) // len(classes)), where=cells == UNDETERMINED)
