"""What lies under a photographed sheet and may be taken for it: a cover, a sleeve, or a book's other leaves.

Lengths are in pixels of the view, and heights are shares of the light.
"""

from __future__ import annotations

import cv2
import numpy as np

from .margins import Margin, best_path
from .view import View

_DEPTH = 0.09  # Of the sheet's width.
_STATIONS, _SAMPLES = 24, 4  # Places along the side, and the samples that are taken at each.
_STROKE, _SIDE, _CLEAR_OF_SIDE, _BENT = 9, 3, 4, 7
_LEAST_STEP, _SHARP = 0.02, 0.5  # And its share of the rise over three times the distance.
_OTHER_TONE = 0.04
_PLAIN_STROKE = 0.25
_ALONG = 0.7  # Of the stations.


def inside_cover(view: View, corners: np.ndarray, side: int) -> np.ndarray | None:
    """Return the ends of the paper's own edge, if that runs a little within a side.

    A cover lies lower than the sheet, so the light steps up along a straight line, before any writing.
    """
    width = np.hypot(*(corners[side - 1] - corners[side] + corners[side - 2] - corners[side - 3])) / 2
    columns = 8 * round(_DEPTH * width / 8)
    if columns < 2 * _STROKE:
        return None
    margin, stations = Margin(view, corners, side, (0, columns / width), columns), np.arange(_STATIONS)
    luma = margin.of(view.luma, _STATIONS * _SAMPLES)
    ground = cv2.morphologyEx(luma, cv2.MORPH_CLOSE, np.ones((1, _STROKE), np.uint8))
    ground = np.log1p(_at_stations(ground).mean(axis=1, dtype=np.float32))
    step, slope = (_rise(ground, reach) for reach in (_SIDE, 3 * _SIDE))
    step[:, :_CLEAR_OF_SIDE] = 0
    step *= step > np.maximum(_SHARP * slope, 0)
    if np.mean(step.max(axis=1) > _LEAST_STEP) < _ALONG:
        return None
    # The seam of a plastic sleeve looks like text, but is faint.
    is_written = (margin.of(view.text, len(luma)) > 0.5) & (_contrast(luma) > _PLAIN_STROKE)
    is_bare = _at_stations(is_written).sum(axis=1).cumsum(axis=1) < _SAMPLES
    path = best_path(is_bare * step / (step + _LEAST_STEP), columns // 2)
    is_seen = cv2.dilate(step, np.ones((1, _BENT)))[stations, path] > _LEAST_STEP
    if is_seen.mean() < _ALONG or not is_bare[stations, path][1:-1].all():
        return None
    # A blurred line of print ends in such a step too, but has the same paper on both sides.
    paper = ground[stations, np.minimum(path + _SIDE, columns - 1)]
    if np.median(np.abs(ground - paper[:, None])[np.arange(columns) < path[:, None]]) < _OTHER_TONE:
        return None
    return margin.line(path[is_seen], (stations[is_seen] + 0.5) / _STATIONS)


def _at_stations(values: np.ndarray) -> np.ndarray:
    return values.reshape(_STATIONS, _SAMPLES, -1)


def _rise(values: np.ndarray, reach: int) -> np.ndarray:
    kernel = np.array([[-1] * reach + [0] + [1] * reach], np.float32) / reach
    return cv2.filter2D(values, -1, kernel, borderType=cv2.BORDER_REPLICATE)


def _contrast(luma: np.ndarray) -> np.ndarray:
    """Return how much the light changes both along the side and across it, as at an edge it does not."""
    across, along = (
        cv2.morphologyEx(luma, cv2.MORPH_GRADIENT, np.ones(shape, np.uint8)) for shape in ((1, 5), (3, 1))
    )
    return np.minimum(across, along) / np.maximum(cv2.dilate(luma, np.ones((3, 5))), np.float32(32))
