"""The colours of ink and paper with which a mask best shows the page. Both are kept for each spot."""

from __future__ import annotations

import cv2
import numpy as np

from ...speed.jit import lean
from ..raster.resampling import highest, rescaled, smooth_mean
from .detail import Detail, detail_of

_TRACE = 16  # Of 255: the least coverage that counts as ink.
_FIT_BLUR, _EVEN_BLUR = 0.55, 1.7  # Spots.


def touched(coverage: np.ndarray) -> np.ndarray:
    """Return 255 where there is any ink."""
    return cv2.threshold(coverage, _TRACE, 255, cv2.THRESH_BINARY)[1]


def paper_under(halved: np.ndarray, share: np.ndarray, spot: int) -> list[np.ndarray]:
    """Return each plane of what lies clear of the mask. Both it and its `share` come at half the resolution.

    Where the mask covers most, its holes count too: they may be yellow letters on a banner.
    """
    near = highest(touched(share), 3)
    is_hole = cv2.subtract(cv2.blur(share, (4 * spot + 1,) * 2), share) > 127
    weights = ((near == 0) | is_hole) * np.uint8(255)
    return list(cv2.split(smooth_mean(halved, weights, spot // 2)))


def fit_ink(
    plane: np.ndarray, paper: np.ndarray, coverage: np.ndarray, blur: float = _FIT_BLUR
) -> np.ndarray:
    """Return the ink with which the mask keeps the plane's mean round each spot.

    So a thin stroke keeps its darkness and hue, although none of its pixels has them. The result is int16,
    and may be darker than black.
    """
    excess = cv2.subtract(rescaled(plane, paper.shape), paper, dtype=cv2.CV_32F)
    share = cv2.add(rescaled(coverage, paper.shape), 1, dtype=cv2.CV_32F)
    excess, share = (
        cv2.GaussianBlur(each, (2 * round(2.4 * blur) + 1,) * 2, blur, each) for each in (excess, share)
    )
    return cv2.add(cv2.divide(excess, share, excess, 255), paper, dtype=cv2.CV_16S)


def unexplained(
    plane: np.ndarray, paper: np.ndarray, coverage: np.ndarray, softness: float, levels: tuple[int, int]
) -> Detail:
    """Return the detail, from one level to another, that is left of a plane once a mask's ink is taken out.

    An edge that is only sharper than the scan's is no fault, so the mask is blurred like the scan. Ink that
    changes within a letter costs as much as tone, so the mask gets no credit for that.
    """
    ink = fit_ink(plane, paper, coverage, _EVEN_BLUR).clip(0, 255)
    if softness:
        coverage = cv2.GaussianBlur(coverage, (3, 3), softness)
    return detail_of(lambda rows: without_ink(plane, coverage, paper, ink, rows), len(plane), *levels)


def lifted(
    plane: np.ndarray, coverage: np.ndarray, halo: np.ndarray, paper: np.ndarray, ink: np.ndarray
) -> np.ndarray:
    """Return what must lie under this ink for the page to look right, as uint8.

    The mask's edges are sharper than the scan's. Where `halo` is 255, that difference is blurred away
    and not coded.
    """
    spot, result = len(plane) // len(paper), plane.copy()
    step = 64 * spot
    for top in range(0, len(plane), step):
        rows, above = slice(top, top + step), min(top, spot)
        if halo[rows].any():
            bare = without_ink(plane, coverage, paper, ink, slice(top - above, top + step + spot))
            soft = cv2.GaussianBlur(bare, (spot // 2 * 2 + 3,) * 2, 0.3 + spot / 4)[above : above + step]
            cv2.copyTo(cv2.add(soft, 0, dtype=cv2.CV_8U), halo[rows], result[rows])
    return result


def without_ink(
    plane: np.ndarray, coverage: np.ndarray, paper: np.ndarray, ink: np.ndarray, rows: slice
) -> np.ndarray:
    """Return as float32 these rows of a plane, with paper in place of the ink that a mask lets through."""
    spot = len(plane) // len(paper)
    spots = slice(rows.start // spot, rows.stop // spot)
    depth = cv2.subtract(paper[spots], ink[spots], dtype=cv2.CV_32F)
    depth = cv2.resize(depth, (plane.shape[1], len(depth)), interpolation=cv2.INTER_NEAREST)
    _lift(plane[rows], coverage[rows], depth, spot, bare := np.empty(plane[rows].shape, np.float32))
    return bare


@lean
def _lift(plane: np.ndarray, coverage: np.ndarray, depth: np.ndarray, spot: int, bare: np.ndarray) -> None:
    for y in range(len(plane)):
        row, share, own, target = plane[y], coverage[y], depth[y // spot], bare[y]
        for x in range(len(row)):
            target[x] = np.float32(row[x]) + np.float32(share[x]) * own[x] * np.float32(1 / 255)


@lean
def blend(plane: np.ndarray, ink: np.ndarray, coverage: np.ndarray) -> None:
    """Lay ink over a plane, in place."""
    for y in range(len(plane)):
        row, colour, share = plane[y], ink[y], coverage[y]
        for x in range(len(row)):
            mixed = np.uint16(row[x] * np.uint8(~share[x]) + colour[x] * share[x] + 128)
            row[x] = np.uint16(mixed + (mixed >> 8)) >> 8  # Divided by 255, and rounded.
