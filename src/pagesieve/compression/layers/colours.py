"""Telling coloured ink from dark ink where the two meet, so that each gets a mask of its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce

import cv2
import numpy as np

from ..cells import CELL, Window, areas, as_mask, bounds, cell_maxima, grown, in_pixels, moved, reduced
from ..resampling import highest, lowest, resize, smooth_mean
from .ink import INK_FROM, PLAIN_PAPER, Ink
from .paper import PaperSurvey

# Purity is the share of an ink's contrast that its brightest channel lacks: 0 for black, about 0.8 for red.
_COLOURED, _NEUTRAL = 0.28, 0.1
_COLOURED_IF_WARM = 0.45  # Old black ink is brown.
_LEAST_COLOUR, _LEAST_DARK = 36, 70  # Grey levels.
# By so many levels darker than the coloured ink, a pixel begins to be dark ink, and is so wholly.
_SHARE_OF_DARK = np.interp(np.arange(256), (35, 120), (0, 255)).astype(np.uint8)
_CORE_PURITY = 0.7  # The middle of a thin stroke is less pure than its mean.
_LEAST_SOLID = 4  # Pixels of either ink in a cell, at half the resolution.
_LEAST_CELLS = 12  # Fewer are cheaper as continuous tone.
_REACH = 2  # Cells.
_FRINGE = 9  # Pixels round coloured ink in which the two are unmixed.
_UNDER_STROKE = 7  # Coloured ink goes on under a narrower dark stroke.


def each_ink(pixels: np.ndarray, paper: PaperSurvey, ink: Ink) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the name and inkiness of each ink, from the bottom up."""
    inkiness = ink.inkiness()
    share = _coloured_share(pixels, paper, inkiness) if pixels.shape[2] > 1 else None
    if share is None:
        yield "ink", inkiness
        return
    lower = ink.inkiness(cv2.multiply(ink.contrast, share, scale=1 / 255, dst=share))
    rest = cv2.subtract(ink.contrast, share, dst=share)
    for area, wide, inner in areas(grown(cell_maxima(lower) > PLAIN_PAPER), margin=1):
        under = lowest(highest(lower[wide], _UNDER_STROKE), _UNDER_STROKE)[inner]
        np.maximum(lower[area], np.minimum(under, inkiness[area]), out=lower[area])
    del inkiness
    yield "coloured-ink", lower
    yield "ink", ink.inkiness(rest)


def _coloured_share(pixels: np.ndarray, paper: PaperSurvey, inkiness: np.ndarray) -> np.ndarray | None:
    """Return the share of each pixel's contrast (255 for all) that is due to coloured ink near dark ink."""
    cells = inkiness.shape[0] // CELL, inkiness.shape[1] // CELL
    coloured, dark = np.zeros((2, len(inkiness) // 2, inkiness.shape[1] // 2), bool)
    for area, _, _ in areas(cell_maxima(inkiness) > INK_FROM):
        half, small = reduced(area, 2), resize(pixels[area], coloured[reduced(area, 2)].shape)
        total, neutral = _absorbed(small, _paper_under(paper, area, pixels.shape, 2))
        colour, solid = cv2.subtract(total, neutral), highest(inkiness[area], 2)[1::2, 1::2] > INK_FROM
        purest = np.where(
            small[..., 0] <= small[..., 1], *(_part(total, share) for share in (_COLOURED, _COLOURED_IF_WARM))
        )
        coloured[half] = solid & (colour > _LEAST_COLOUR) & (colour > purest)
        dark[half] = solid & (neutral > _LEAST_DARK) & (colour < _part(total, _NEUTRAL))
    has_colour, has_dark = (
        resize(kind.view(np.uint8) * np.uint8((CELL // 2) ** 2), cells, cv2.INTER_AREA) >= _LEAST_SOLID
        for kind in (coloured, dark)
    )
    meeting = has_colour & grown(has_dark)
    if np.count_nonzero(meeting) < _LEAST_CELLS:
        return None
    parted = grown(has_colour & grown(meeting, _REACH))
    area = in_pixels(window := bounds(parted))
    weights = coloured[reduced(area, 2)] * np.uint8(255)
    total, neutral = _absorbed(
        resize(pixels[area], weights.shape), _paper_under(paper, area, pixels.shape, 2)
    )
    colour = cv2.subtract(total, neutral)
    pure = smooth_mean(cv2.merge([total, colour, colour]), weights, CELL // 2)
    purity, darkness = (
        cv2.divide(pure[..., 1], pure[..., 0], scale=255),
        cv2.subtract(pure[..., 0], pure[..., 1]),
    )
    share = np.zeros_like(inkiness)
    for own, wide, inner in areas(parted[window], margin=1):
        shape, on_page = share[area][wide].shape, moved(wide, area)
        total, neutral = _absorbed(pixels[on_page], _paper_under(paper, on_page, pixels.shape, 1))
        usual, darkest = (resize(plane[reduced(wide, CELL)], shape) for plane in (purity, darkness))
        near = highest(resize(weights[reduced(wide, 2)], shape, cv2.INTER_NEAREST), _FRINGE)
        near &= as_mask(parted[window][reduced(wide, CELL)], shape)
        # A scanner's JPEG smears colour into dark strokes, but leaves them darker than the coloured ink.
        most = cv2.bitwise_not(cv2.LUT(cv2.subtract(neutral, darkest), _SHARE_OF_DARK))
        found = cv2.divide(cv2.subtract(total, neutral), total, scale=255)
        share[area][own] = (cv2.min(cv2.divide(found, usual, scale=255 / _CORE_PURITY), most) & near)[inner]
    return share


def _part(levels: np.ndarray, share: float) -> np.ndarray:
    return cv2.convertScaleAbs(levels, alpha=share)


def _paper_under(paper: PaperSurvey, area: Window, shape: tuple[int, ...], step: int) -> np.ndarray:
    """Return the paper's lightest colour, never quite black, at every so many pixels of a page's area."""
    rows, columns = (
        slice(span.start * coarse // fine, max((span.stop - 1) * coarse // fine, 0) + 1)
        for span, coarse, fine in zip(area, paper.lightest.shape, shape, strict=False)
    )
    size = tuple((span.stop - span.start) // step for span in area)
    return resize(np.maximum(paper.lightest[rows, columns], 1), size, cv2.INTER_NEAREST)


def _absorbed(pixels: np.ndarray, paper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return how much of the paper's light (255 for all) the darkest and the brightest channel lack."""
    channels: Sequence[np.ndarray] = cv2.split(cv2.divide(pixels, paper, scale=255))
    return ~reduce(np.minimum, channels), ~reduce(np.maximum, channels)
