"""The angle of a page's lines, from how far each narrow strip of it is shifted against its neighbours.

A strip's profile is the change of its mean brightness from row to row. Near strips give the angle roughly
and without ambiguity; far ones then give it finely. Columns of text need not have their lines in step.
"""

from __future__ import annotations

import math

import cv2
import numpy as np

from ._planes import resized

MOST_SKEW = 16.0  # Degrees.
_STRIP = 16  # Working pixels.
_NEAR, _FAR = (1, 2, 3), (3, 4, 6, 9)  # Distances in strips. Farther ones would join neighbouring columns.
_ROUGH_STEP, _FINE_STEP, _FINE_REACH = 0.25, 0.02, 1.5  # Degrees.
_STRONG_EDGE = 12  # Grey levels. A rule or a border counts for little more than a line of print.
_OUTWEIGHED = 1.8  # Lines do not run in the direction whose profiles are so many times weaker.
_NOT_TEXT = 0.15  # The weight of what is not text.
# The far strips' correlation that proves lines. Without text it takes more: a horizon may be meant to slope.
_AGREEMENT_OF_TEXT, _AGREEMENT_OF_DRAWING = 0.1, 0.4


def find_skew(luma: np.ndarray, text: np.ndarray) -> float | None:
    """Return the lines' angle in degrees anticlockwise from the nearer axis, or None if there are no lines.

    `luma` has square pixels, and `text` is the probability of text on a grid that spans it.
    """
    if min(luma.shape) < _STRIP * (_FAR[0] + 1):
        return None
    angles = np.arange(-MOST_SKEW, MOST_SKEW + _ROUGH_STEP / 2, _ROUGH_STEP)
    ways = {1: _Profiles(cv2.transpose(luma), text.T), -1: _Profiles(luma, text)}
    candidates = []
    for sign, profiles in ways.items():
        if profiles.energy * _OUTWEIGHED >= ways[-sign].energy:
            scores = profiles.agreement(_NEAR, angles)
            candidates.append((scores.max() - np.median(scores), sign, angles[scores.argmax()], profiles))
    _, sign, rough, profiles = max(candidates, key=lambda candidate: candidate[0])
    angles = rough + np.arange(-_FINE_REACH, _FINE_REACH + _FINE_STEP / 2, _FINE_STEP)
    distances = [distance for distance in _FAR if distance < profiles.count]
    scores = profiles.agreement(distances, angles)
    least = _AGREEMENT_OF_TEXT if text.max() > 0.5 else _AGREEMENT_OF_DRAWING
    if scores.max() <= least * profiles.energy * len(distances):
        return None
    return sign * float(angles[scores.argmax()])


class _Profiles:
    """The strips are bands of rows, laid end to end with gaps, so that a correlation is one dot product."""

    def __init__(self, plane: np.ndarray, weights: np.ndarray) -> None:
        self.count, length = len(plane) // _STRIP, plane.shape[1]
        sums = plane[: self.count * _STRIP].reshape(self.count, _STRIP, length).sum(axis=1, dtype=np.uint16)
        change = cv2.Sobel(sums.astype(np.float32), cv2.CV_32F, 1, 0, ksize=1, scale=1 / _STRIP)
        change = cv2.GaussianBlur(change, (3, 1), 0)
        change /= np.abs(change) + _STRONG_EDGE
        change *= resized(np.ascontiguousarray(weights), change.shape) + np.float32(_NOT_TEXT)
        self._pitch = length + math.ceil(_FAR[-1] * _STRIP * math.tan(math.radians(MOST_SKEW + 2))) + 4
        self._values = cv2.copyMakeBorder(change, 0, 0, 0, self._pitch - length, cv2.BORDER_CONSTANT).ravel()
        self.energy = float(self._values @ self._values)

    def agreement(self, distances: tuple[int, ...] | list[int], angles: np.ndarray) -> np.ndarray:
        """Return for each angle the summed correlation of strips that lie these distances apart."""
        total, values = np.zeros(len(angles)), self._values
        for distance in distances:
            shifts = -distance * _STRIP * np.tan(np.radians(angles))
            whole = np.floor(shifts).astype(int)
            offsets = distance * self._pitch + np.arange(whole.min() - 1, whole.max() + 3)
            known = np.array([values[offset:] @ values[:-offset] for offset in offsets])
            total += _cubic(known, shifts - whole.min() + 1)
        return total


def _cubic(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Interpolate by Catmull and Rom's spline. A straight line would put every peak on a whole shift."""
    index = places.astype(int)
    t, (a, b, c, d) = (
        places - index,
        (values[np.minimum(index + step, len(values) - 1)] for step in (-1, 0, 1, 2)),
    )
    return b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2
