"""The straight edges of a picture, for which its edge pixels vote, and how much each looks like paper's.

A line is (nx, ny, d) in the view, and its inside is where nx x + ny y < d.
"""

from __future__ import annotations

import cv2
import numpy as np

from ._planes import reduced, resized
from .view import View

_SIDE = 300  # Pixels along the copy that is searched.
_FAINTEST, _CLEAR = 1.0, 1.5  # Grey levels a pixel: the least slope that votes, and one that scores half.
_COLOUR = 5.0  # The weight of chroma against luma. It has little noise, and no shadows.
_ANGLES, _SPREAD = 180, 3  # A pixel votes for so many angles on each side of its own.
_MOST_LINES, _MOST_VOTERS = 56, 12_000
_INWARD = 4  # Pixels from an edge to where its paper is looked at.
_OTHER_COLOUR, _DEEP_SHADOW = 14.0, 0.5  # Chroma, and a share of the paper's luma.
_DARK_RIM, _COVER = (0.8, 0.95), 0.4  # Shares of the light farther in; and the weight of such an edge.
_KNOWN = 0.8  # The weight of an edge whose inside only the network takes for paper.
_OTHER_WAY = 0.6  # The weight of an edge that is lighter outside.


class Edges:
    """The slopes of a view's `ground`, which is its luma without strokes. `paper` weighs its cells."""

    def __init__(self, view: View, ground: np.ndarray, paper: np.ndarray) -> None:
        luma = reduced(ground, min(1, _SIDE / max(ground.shape))).astype(np.float32)
        self._scale = np.divide(luma.shape[::-1], view.size)
        chroma = resized(cv2.blur(view.chroma.astype(np.float32), (3, 3)), luma.shape)
        planes = cv2.GaussianBlur(cv2.merge([luma, *cv2.split(chroma * _COLOUR)]), (3, 3), 0)
        self._across, self._down = (cv2.Sobel(planes, -1, *way, scale=1 / 8) for way in ((1, 0), (0, 1)))
        cells = resized(planes, paper.shape)
        usual = (paper.ravel() @ cells.reshape(-1, 3) / paper.sum()).astype(np.float32)
        own, blue, red = cv2.split(planes)
        self._luma = own
        colour = cv2.magnitude(blue - usual[1], red - usual[2]) / (_COLOUR * _OTHER_COLOUR)
        self._paperness = np.minimum(own / (_DEEP_SHADOW * usual[0] + 1), 1) ** 2 / (1 + colour**4)

    def lines(self) -> np.ndarray:
        """Return the straight edges, the strongest first."""
        ones = np.ones((1, 3), np.float32)
        xx, yy, xy = (
            cv2.transform(first * second, ones)
            for first, second in ((self._across,) * 2, (self._down,) * 2, (self._across, self._down))
        )
        energy = xx + yy
        is_ridge = energy >= np.minimum(*(cv2.dilate(energy, np.ones(shape)) for shape in ((1, 3), (3, 1))))
        voters = np.flatnonzero(is_ridge & (energy > _FAINTEST**2))
        share = 1 + len(voters) // _MOST_VOTERS
        y, x = np.divmod(voters[::share], energy.shape[1])
        cosine, sine, total = (cv2.blur(plane, (5, 5))[y, x] for plane in (xx - yy, 2 * xy, energy))
        slope = np.sqrt(energy[y, x])
        weights = share * slope / (slope + _CLEAR) * (np.hypot(cosine, sine) / total) ** 2
        angles = np.rint(np.arctan2(sine, cosine) / (2 * np.pi) * _ANGLES).astype(int)
        angles = ((np.arange(_ANGLES)[:, None] + np.arange(-_SPREAD, _SPREAD + 1)) % _ANGLES)[angles]
        turns = np.arange(_ANGLES) * np.pi / _ANGLES
        normals, middle = np.column_stack([np.cos(turns), np.sin(turns)]), np.divide(energy.shape[::-1], 2)
        reach = int(np.hypot(*middle)) + 2
        nx, ny = normals.T.astype(np.float32)
        across, down = (
            (part + 0.5 - centre).astype(np.float32)[:, None]
            for part, centre in zip((x, y), middle, strict=True)
        )
        offsets = nx.take(angles) * across + ny.take(angles) * down
        places = angles * 2 * reach + (offsets + reach).astype(int)
        votes: np.ndarray = np.bincount(places.ravel(), weights.repeat(angles.shape[1]), _ANGLES * 2 * reach)
        votes = cv2.GaussianBlur(votes.reshape(_ANGLES, -1).astype(np.float32), (3, 1), 0)
        # Half a turn on, the same lines come again with their offsets reversed.
        around = cv2.dilate(np.vstack([votes[-3:, ::-1], votes, votes[:3, ::-1]]), np.ones((7, 7)))[3:-3]
        angle, offset = np.nonzero((votes >= around) & (votes > _SIDE / 60))
        order = np.argsort(-votes[angle, offset])[:_MOST_LINES]
        normal = normals[angle[order]]
        distance = offset[order] + 0.5 - reach + normal @ middle
        return np.column_stack([normal, distance / self._scale.mean()])

    def evidence(self, lines: np.ndarray, points: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Return how clearly the paper ends at points of each line, from 0 to 1.

        As far as it is `known` to end near a point, the inside need not look like the rest of the paper.
        """
        normal, way = (unit[:, None].astype(np.float32) for unit in (lines[:, :2], ways_of(lines)))

        def at(values: np.ndarray, outward: float) -> np.ndarray:
            places = (points * self._scale + normal * outward - 0.5).astype(np.float32)
            return cv2.remap(values, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

        heights = []
        for outward in (-1, 0, 1):
            across, down = at(self._across, outward), at(self._down, outward)
            out, sideways = (across * unit[..., :1] + down * unit[..., 1:] for unit in (normal, way))
            out[..., 0] *= np.where(out[..., 0] > 0, _OTHER_WAY, 1)
            heights.append(_length(out) - 2 * _length(sideways))
        height = np.maximum.reduce(heights).clip(0)
        # Between a cover's edge and the sheet's it is darker than farther in.
        rim = at(self._luma, -_INWARD / 2) / np.maximum.reduce(
            [at(self._luma, -n * _INWARD) + 1 for n in (1.5, 3)]
        )
        height = height / (height + _CLEAR) * np.interp(rim, _DARK_RIM, (_COVER, 1))
        return height * np.maximum(at(self._paperness, -_INWARD), _KNOWN * known)


def _length(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.square(vectors) @ np.ones(vectors.shape[-1], np.float32))


def lines_through(sides: np.ndarray) -> np.ndarray:
    way = sides[:, 1] - sides[:, 0]
    normal = way[:, ::-1] * (1, -1) / np.hypot(*way.T)[:, None]
    return np.column_stack([normal, (normal * sides[:, 0]).sum(axis=1)])


def ways_of(lines: np.ndarray) -> np.ndarray:
    """Return the direction of each line, clockwise round its inside."""
    return lines[:, 1::-1] * (-1, 1)


def crossings_of(lines: np.ndarray) -> np.ndarray:
    points = np.cross(lines[:, None] * (1, 1, -1), lines * (1, 1, -1))
    return points[..., :2] / np.where(np.abs(points[..., 2:]) < 1e-9, 1e-9, points[..., 2:])
