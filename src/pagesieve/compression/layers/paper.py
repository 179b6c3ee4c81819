"""A first estimate of the paper's colour, tinted and dark panels included, before any ink is known."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from .resampling import highest, lowest, reduced_shape, resize

# Lengths are in pixels of the survey, which has about this long side.
_SURVEY_SIDE = 900
_FLAT_RANGE = 6  # Grey levels within 3x3 pixels, beyond the paper's own grain.
_GRAIN_PERCENTILE = 25
_ROUGHEST_PAPER = 20  # More is not grain but a page full of detail.
_PANEL_LENGTH, _PANEL_AREA = 60, 400  # A smaller flat area is the inside of a letter.
_PANEL_EDGE = 5
_OTHER_PANEL = 20  # Grey levels.
_MEDIAN_WINDOW, _PANEL_REACH = 15, 45  # At half the survey's resolution.


@dataclass(frozen=True, eq=False)
class PaperSurvey:
    """The range of colours that count as paper, on a grid `reduction` times coarser than the page.

    The range is wide only at the edge of a panel, where both colours are paper. `grain` is the range of
    grey levels within the flattest areas: 0 on a rendered page, about 15 on rag paper.
    """

    darkest: np.ndarray
    lightest: np.ndarray
    reduction: int
    grain: float


def survey_paper(pixels: np.ndarray) -> PaperSurvey:
    """Take large flat areas for paper, and continue their colours under everything else."""
    reduction = max(1, round(max(pixels.shape[:2]) / _SURVEY_SIDE))
    small = _reduce(pixels, reduction)
    ranges = _largest_channel(highest(small, 3) - lowest(small, 3))
    grain = min(float(np.percentile(ranges[::3, ::3], _GRAIN_PERCENTILE)), _ROUGHEST_PAPER)
    panels = _large_areas(ranges <= _FLAT_RANGE + 1.5 * grain)

    # The median follows uneven light and tells which panel a word lies on, but bold or dense print
    # drags it towards the ink. So it may only choose among the colours of the panels nearby.
    half = resize(pixels, reduced_shape(small.shape, 2), cv2.INTER_NEAREST)  # Averaging would drag it more.
    usual = cv2.medianBlur(half, _MEDIAN_WINDOW).reshape(half.shape)
    if panels.any():
        nearest = resize(_nearest_colours(small, panels), half.shape, cv2.INTER_NEAREST)
        usual = np.clip(usual, lowest(nearest, _PANEL_REACH), highest(nearest, _PANEL_REACH))
    paper = resize(usual, small.shape, cv2.INTER_NEAREST)
    # The median rounds off a panel's corners. A slight difference, though, is the soft edge of faint ink.
    corners = panels & (_largest_channel(cv2.absdiff(small, paper)) > _OTHER_PANEL)
    cv2.copyTo(small, corners.view(np.uint8), paper)
    return PaperSurvey(lowest(paper, _PANEL_EDGE), highest(paper, _PANEL_EDGE), reduction, grain)


def _reduce(pixels: np.ndarray, reduction: int) -> np.ndarray:
    """Average whole squares, which is several times faster than a fractional factor."""
    rows, columns = (max(1, side // reduction) for side in pixels.shape[:2])
    return resize(pixels[: rows * reduction, : columns * reduction], (rows, columns), cv2.INTER_AREA)


def _largest_channel(pixels: np.ndarray) -> np.ndarray:
    return np.maximum.reduce(cv2.split(pixels))


def _large_areas(flat: np.ndarray) -> np.ndarray:
    _, areas, stats, _ = cv2.connectedComponentsWithStats(flat.view(np.uint8), connectivity=4)
    length = np.maximum(stats[:, cv2.CC_STAT_WIDTH], stats[:, cv2.CC_STAT_HEIGHT])
    is_large = (length >= _PANEL_LENGTH) & (stats[:, cv2.CC_STAT_AREA] >= _PANEL_AREA)
    return is_large.take(np.asarray(areas, np.int32)) & flat


def _nearest_colours(pixels: np.ndarray, known: np.ndarray) -> np.ndarray:
    _, nearest = cv2.distanceTransformWithLabels(
        (~known).view(np.uint8), cv2.DIST_L1, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    colours = pixels.reshape(-1, pixels.shape[2]).take(np.flatnonzero(known), axis=0)
    return colours.take(np.asarray(nearest, np.int32) - 1, axis=0)
