"""The angle of a page's lines, from how far each narrow strip of it is shifted against its neighbours.

A strip's profile is the change of its mean brightness from row to row. Near strips give the angle roughly
and without ambiguity; far ones then give it finely. Columns of text need not have their lines in step.
"""

from __future__ import annotations

import math

import cv2
import numpy as np

from ..speed.jit import lean
from ._planes import resized

MOST_SKEW = 16.0  # Degrees.
_STRIP = 16  # Working pixels.
_NEAR, _FAR = (1, 2, 3), (3, 4, 6, 9)  # Distances in strips. Farther ones would join neighbouring columns.
_ROUGH_STEP, _FINE_STEP, _FINE_REACH = 0.25, 0.02, 1.5  # Degrees.
_STRONG_EDGE = 12  # Grey levels. A rule or a border counts for little more than a line of print.
_OUTWEIGHED = 1.8  # Lines do not run in the direction whose profiles are so many times weaker.
_UNIT = 100  # The profiles are whole numbers, which multiply faster, with this many to 1.
_RUN = 4096  # Values that stay in the processor's cache, and whose products add up within 32 bits.
_CHANGE = np.array([[-1, -2, 0, 2, 1]], np.float32) / (4 * _STRIP)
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
    down, across = _strips(luma)
    ways = {1: _Profiles(down, text.T), -1: _Profiles(across, text)}
    candidates = []
    for sign, profiles in ways.items():
        if profiles.energy * _OUTWEIGHED >= ways[-sign].energy:
            scores = profiles.agreement(_NEAR, angles)
            candidates.append(
                (scores.max() - np.sort(scores)[len(scores) // 2], sign, angles[scores.argmax()], profiles)
            )
    _, sign, rough, profiles = max(candidates, key=lambda candidate: candidate[0])
    angles = rough + np.arange(-_FINE_REACH, _FINE_REACH + _FINE_STEP / 2, _FINE_STEP)
    distances = [distance for distance in _FAR if distance < profiles.count]
    scores = profiles.agreement(distances, angles)
    least = _AGREEMENT_OF_TEXT if text.max() > 0.5 else _AGREEMENT_OF_DRAWING
    if scores.max() <= least * profiles.energy * len(distances):
        return None
    return sign * float(angles[scores.argmax()])


def _strips(luma: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the sums across each band of columns, and across each band of rows. A band is a row of these."""
    height, width = luma.shape
    down, across = (
        np.zeros((height, width // _STRIP), np.int16),
        np.zeros((height // _STRIP, width), np.int16),
    )
    _add_strips(np.ascontiguousarray(luma), down, across)
    return cv2.transpose(down), across


@lean
def _add_strips(luma: np.ndarray, down: np.ndarray, across: np.ndarray) -> None:
    for y in range(len(luma)):
        row = luma[y]
        for strip in range(down.shape[1]):
            total = 0
            for x in range(_STRIP):
                total += row[np.uint64(strip * _STRIP + x)]
            down[y, strip] = total
        if y // _STRIP < len(across):
            sums = across[y // _STRIP]
            for x in range(len(row)):
                sums[x] += row[x]


class _Profiles:
    """The strips are laid end to end with gaps, so that a correlation is one dot product."""

    def __init__(self, sums: np.ndarray, weights: np.ndarray) -> None:
        self.count, length = sums.shape
        change: np.ndarray = cv2.filter2D(sums, cv2.CV_32F, _CHANGE)
        change /= np.abs(change) + _STRONG_EDGE
        weights = resized(np.ascontiguousarray(weights), (self.count, weights.shape[1]))
        change *= resized(_UNIT * (weights + np.float32(_NOT_TEXT)), change.shape)
        self._pitch = length + math.ceil(_FAR[-1] * _STRIP * math.tan(math.radians(MOST_SKEW + 2))) + 4
        values = np.zeros((self.count, self._pitch), np.int16)
        values[:, :length] = np.rint(change)
        self._values, self.energy = values.ravel(), float(change.ravel() @ change.ravel())

    def agreement(self, distances: tuple[int, ...] | list[int], angles: np.ndarray) -> np.ndarray:
        """Return for each angle the summed correlation of strips that lie these distances apart."""
        total, slopes = np.zeros(len(angles)), np.tan(np.radians(angles))
        for distance in distances:
            offsets = distance * (self._pitch - _STRIP * slopes)
            first = int(offsets[-1]) - 1
            known = np.zeros(int(offsets[0]) + 3 - first)
            _correlate(self._values, first, known)
            _add_cubic(known, offsets - first, total)
        return total


@lean
def _correlate(values: np.ndarray, first: int, sums: np.ndarray) -> None:
    """Add the products of the values with those that lie `first` places on, and one more for each sum."""
    for start in range(0, len(values), _RUN):
        own = values[start : start + _RUN]
        for index in range(len(sums)):
            other, total = values[start + first + index : start + first + index + _RUN], np.int32(0)
            for place in range(len(other)):
                total = np.int32(total + np.int32(own[place]) * np.int32(other[place]))
            sums[index] += total


@lean
def _add_cubic(values: np.ndarray, places: np.ndarray, sums: np.ndarray) -> None:
    """Interpolate by Catmull and Rom's spline. A straight line would put every peak on a whole shift."""
    for number in range(len(places)):
        index = int(places[number])
        t, a, b, c, d = (
            places[number] - index,
            values[index - 1],
            values[index],
            values[index + 1],
            values[index + 2],
        )
        sums[number] += b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2
