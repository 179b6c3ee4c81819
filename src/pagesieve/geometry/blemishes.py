"""Telling what is written on an almost empty page from holes, creases, dirt and print on its other side.

Lengths are in pixels of the view, whose long side is about 1000. Depths are shares of the paper's light.
"""

from __future__ import annotations

import cv2
import numpy as np

from ._planes import closed, grown, highest, shrunk, spread

RIM, PLAIN_MARK, STROKE = 10, 0.3, 5  # No show-through is darker than a plain mark.
_SPECK, _MANY_SPECKS = 5, 5
_LETTER_GAP, _WORD = 7, 11
_CREASE, _CREASE_WIDTH, _PALE = 0.25, 4, 0.15  # Of the page's shorter side; pixels; and a depth.
_HOLE_SIDES, _HOLE_MARGIN, _ROUND = (0.008, 0.04), 0.1, 0.7  # Of the longer side, twice; and of its box.
_ALIKE, _APART = 0.35, 0.07  # Of a hole's width, and of the page's longer side.
# A stroke on this side has an edge that climbs this share of its depth in a pixel. A deeper one needs less.
_SHARP, _PER_DEPTH = 0.83, 2.5
_SHARP_SHARE, _SHARP_LETTER = 0.1, 30  # Of a mark; or so many pixels.


class Marks:
    """The connected marks on the `inner` part of a sheet. `depth` is in 255ths.

    `scale` is the page's own pixels to one of the view.
    """

    def __init__(
        self, is_mark: np.ndarray, depth: np.ndarray, is_text: np.ndarray, inner: np.ndarray, scale: float
    ) -> None:
        self._is_mark, self._depth, self._inner, self._scale = is_mark, depth, inner, scale
        _, numbers, boxes, _ = cv2.connectedComponentsWithStats(closed(is_mark.view(np.uint8), 3))
        self._places, self._boxes = np.flatnonzero(is_mark), np.asarray(boxes[1:])
        self._numbers = np.asarray(numbers).take(self._places) - 1
        self._sizes, self._area = self._boxes[:, 2:4], self._boxes[:, 4]
        self._long, self._short = self._sizes.max(axis=1), self._sizes.min(axis=1)
        self._is_plain, self._is_written = self._count(depth > 255 * PLAIN_MARK) > 0, self._count(is_text) > 0

    @property
    def are_meant(self) -> np.ndarray:
        """For each mark, whether it may have been written, drawn or printed on this side."""
        is_edge = (self._count(~shrunk(self._inner, 3)) > 0) & (self._short < 2 * RIM) & ~self._is_written
        return ~(is_edge | self._are_dirt() | self._are_holes() | self._are_creases() | self._show_through())

    def _count(self, pixels: np.ndarray) -> np.ndarray:
        return np.bincount(self._numbers, pixels.take(self._places), len(self._boxes))

    def _are_dirt(self) -> np.ndarray:
        """A small mark may be a page number, unless there are many, or it is faint and short of a word."""
        _, words, boxes, _ = cv2.connectedComponentsWithStats(
            grown(self._is_mark, _LETTER_GAP).view(np.uint8)
        )
        lengths = boxes[:, 2:4].max(axis=1) - (_LETTER_GAP - 1)
        is_dirty = np.count_nonzero(lengths[1:] < _WORD) >= _MANY_SPECKS
        is_short = self._count((lengths >= _WORD * (2 if is_dirty else 1))[words]) == 0
        is_bold = self._is_plain & (self._long >= (2 * _SPECK if is_dirty else 0))
        return (self._long <= _SPECK) | (is_short & ~is_bold & ~self._is_written)

    def _are_holes(self) -> np.ndarray:
        """A hole is a disc in the margin. Before a white lid only an arc shows, but has fellows in line."""
        corner, size = np.reshape(cv2.boundingRect(self._inner.view(np.uint8)), (2, 2))
        middles, longest = self._boxes[:, :2] + self._sizes / 2, max(self._inner.shape)
        in_margin = np.minimum(middles - corner, corner + size - middles) < _HOLE_MARGIN * longest
        least, most = np.multiply(_HOLE_SIDES, longest)
        fits = in_margin.any(axis=1) & (self._long < most) & (self._long > least)
        is_disc = fits & (self._short > np.maximum(least, _ROUND * self._long))
        is_disc &= self._area > _ROUND * self._sizes.prod(axis=1)
        arcs = np.array([each for each in np.flatnonzero(fits).tolist() if self._is_arc(each)], np.intp)
        for number in arcs:
            gaps, near = np.abs(middles[arcs] - middles[number]), _ALIKE * self._long[number]
            in_line = (
                (gaps < near + gaps[:, ::-1] / 10) & (gaps[:, ::-1] > _APART * longest) & in_margin[number]
            )
            is_disc[number] |= (
                in_line.any(axis=1) & (abs(self._long[arcs] - self._long[number]) < near)
            ).any()
        return is_disc

    def _is_arc(self, number: int) -> bool:
        points = np.column_stack(np.divmod(self._places[self._numbers == number], self._inner.shape[1]))
        points = points - points.mean(axis=0)
        terms = np.column_stack([2 * points, np.ones(len(points))])
        middle = np.linalg.lstsq(terms, np.square(points).sum(axis=1), rcond=None)[0][:2]
        radii = np.hypot(*(points - middle).T)
        return bool(radii.std() < radii.mean() / 5 and 0.4 < radii.mean() / self._long[number] < 1)

    def _are_creases(self) -> np.ndarray:
        """A pale one comes in scraps."""
        is_thin = (self._area <= _CREASE_WIDTH * self._long) & ~self._is_plain
        is_whole = (self._long > _CREASE * min(self._inner.shape)) & (self._short < self._long / 20)
        is_scrap = (self._short <= 2 + self._long / 10) & (self._count(self._depth > 255 * _PALE) == 0)
        return is_thin & (is_whole | (is_scrap & ~self._is_written))

    def _show_through(self) -> np.ndarray:
        """Paper blurs what lies behind it. So does enlarging a small page for the view."""
        peaks = highest(self._depth, STROKE) / np.float32(255)
        slopes = spread(self._depth, 2) / np.float32(255 * min(self._scale, 1))
        sharp = self._count(slopes > peaks * (_SHARP - _PER_DEPTH * peaks))
        return sharp < np.minimum(_SHARP_SHARE * self._area, _SHARP_LETTER)
