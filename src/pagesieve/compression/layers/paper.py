"""The paper, with its tinted and dark panels: an estimate before any ink is known, and its layer after."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import cv2
import numpy as np

from ..parts import Parts
from ..resampling import highest, lowest, reduced_shape, resize, smooth_mean

# Lengths are in pixels of the survey, which has about this long side.
_SURVEY_SIDE = 900
_FLAT_RANGE = 6  # Grey levels within 3x3 pixels, beyond the paper's own grain.
_GRAIN_PERCENTILE = 25  # Grain is the range in the flattest areas: 0 when rendered, about 15 on rag paper.
_ROUGHEST_PAPER = 20  # More is not grain but a page full of detail.
_PANEL_LENGTH, _PANEL_AREA = 60, 400  # A smaller flat area is the inside of a letter.
_GRAIN_MULTIPLE = 1.5
# An area that differs this much from the paper is a thick stroke, unless one of these shapes fits in it.
_STRONG_COLOUR = 80
_PANEL_SHAPES = ((36, 36), (8, 130), (130, 8))
_LETTERS_ON_PANEL = 15
_PANEL_EDGE = 5
_ON_EDGE = 0.1  # Of a cell.
_OTHER_PANEL = 20  # Grey levels.
_MEDIAN_WINDOW, _PANEL_REACH = 15, 45  # At half the survey's resolution.
_TEXTURE_BLUR = 2.5  # Pixels of the paper's layer.


@dataclass(frozen=True, eq=False)
class PaperSurvey:
    """The range of colours that count as paper, on a grid `reduction` times coarser than the page.

    The range is wide only at the edge of a panel, where both colours are paper.
    """

    darkest: np.ndarray
    lightest: np.ndarray
    reduction: int

    def edges(self, cells: tuple[int, ...]) -> np.ndarray:
        """Return which cells of a grid over the page lie on the edge of a strongly coloured panel."""
        is_wide = _largest_channel(self.lightest - self.darkest) > _STRONG_COLOUR
        return resize(is_wide.astype(np.float32), cells, cv2.INTER_AREA) > _ON_EDGE


def survey_paper(pixels: np.ndarray) -> PaperSurvey:
    """Take large flat areas for paper, and continue their colours under everything else."""
    reduction = max(1, round(max(pixels.shape[:2]) / _SURVEY_SIDE))
    small = _reduce(pixels, reduction)
    ranges = _largest_channel(highest(small, 3) - lowest(small, 3))
    grain = min(float(np.percentile(ranges[::3, ::3], _GRAIN_PERCENTILE)), _ROUGHEST_PAPER)
    panels = _without_strokes(small, _large_areas(ranges <= _FLAT_RANGE + _GRAIN_MULTIPLE * grain))

    # The median follows uneven light and tells which panel a word lies on, but bold or dense print
    # drags it towards the ink. So it may only choose among the colours of the panels nearby.
    half = resize(pixels, reduced_shape(small.shape, 2), cv2.INTER_NEAREST)  # Averaging would drag it more.
    usual = cv2.medianBlur(half, _MEDIAN_WINDOW).reshape(half.shape)
    if panels.any():
        nearest = _nearest_colours(small, panels, half.shape)
        usual = np.minimum(np.maximum(usual, lowest(nearest, _PANEL_REACH)), highest(nearest, _PANEL_REACH))
    paper = resize(usual, small.shape, cv2.INTER_NEAREST)
    # The median rounds off a panel's corners. A slight difference, though, is the soft edge of faint ink.
    corners = panels & (_largest_channel(cv2.absdiff(small, paper)) > _OTHER_PANEL)
    cv2.copyTo(small, corners.view(np.uint8), paper)
    return PaperSurvey(lowest(paper, _PANEL_EDGE), highest(paper, _PANEL_EDGE), reduction)


def bare_paper(pixels: np.ndarray, bare: np.ndarray, reduction: float, texture: float) -> np.ndarray:
    """Reduce the `bare` pixels (255 or 0), and smooth away what is fainter than `texture` grey levels.

    Some viewers enlarge without interpolating, and there any texture shows as a mosaic.
    """
    paper = smooth_mean(pixels, bare, reduction)
    smooth = cv2.GaussianBlur(paper, (0, 0), _TEXTURE_BLUR).reshape(paper.shape)
    detail = highest(_largest_channel(cv2.absdiff(paper, smooth)), 3).astype(np.float32)
    kept = np.clip(detail / texture - 1, 0, 1)
    return cv2.blendLinear(paper, smooth, kept, 1 - kept).reshape(paper.shape)


def _reduce(pixels: np.ndarray, reduction: int) -> np.ndarray:
    """Average whole squares, which is several times faster than a fractional factor."""
    rows, columns = (max(1, side // reduction) for side in pixels.shape[:2])
    return resize(pixels[: rows * reduction, : columns * reduction], (rows, columns), cv2.INTER_AREA)


def _largest_channel(pixels: np.ndarray) -> np.ndarray:
    return reduce(np.maximum, cv2.split(pixels))


def _large_areas(flat: np.ndarray) -> np.ndarray:
    parts = Parts(flat, diagonal=False)
    return (
        parts.drawn((np.maximum(parts.width, parts.height) >= _PANEL_LENGTH) & (parts.area >= _PANEL_AREA))
        > 0
    )


def _without_strokes(pixels: np.ndarray, flat: np.ndarray) -> np.ndarray:
    """Leave out the strokes of stamps and headlines, which are flat too."""
    if not flat.any():
        return flat
    usual = np.median(pixels[::4, ::4][flat[::4, ::4]] if flat[::4, ::4].any() else pixels[flat], axis=0)
    colour = resize(usual.astype(np.uint8)[None, None], pixels.shape, cv2.INTER_NEAREST)
    strong = flat & (_largest_channel(cv2.absdiff(pixels, colour)) > _STRONG_COLOUR)
    if not strong.any():
        return flat
    whole = lowest(highest(strong.view(np.uint8), _LETTERS_ON_PANEL), _LETTERS_ON_PANEL)
    roomy = np.maximum.reduce([cv2.erode(whole, np.ones(shape, np.uint8)) for shape in _PANEL_SHAPES])
    count, numbers = cv2.connectedComponents(whole)
    is_panel = np.bincount(numbers[roomy > 0], minlength=count) > 0
    return flat & (~strong | is_panel.take(np.asarray(numbers, np.int32)))


def _nearest_colours(pixels: np.ndarray, known: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    _, nearest = cv2.distanceTransformWithLabels(
        (~known).view(np.uint8), cv2.DIST_L1, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    places = np.flatnonzero(known).take(resize(nearest, shape, cv2.INTER_NEAREST) - 1)
    return pixels.reshape(-1, pixels.shape[2]).take(places, axis=0)
