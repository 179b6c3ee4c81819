"""What is left of a desk, a cover or a binding along the edges of a page that was cropped to its sheet.

It is no paper, reaches in from outside but not far, and has nothing written on it.
"""

from __future__ import annotations

import cv2
import numpy as np

from ._parts import Parts
from ._planes import closed, grown, near, opened

# Lengths are shares of the page's shorter side.
_BODY, _FRINGE = 0.007, 0.006  # The least width of a body, and what is blurred round one.
_EDGE, _LONG = 0.015, 0.08  # So near to the edge, a line of this length need not touch it.
_TOUCHING = 2  # Pixels.
_PLAIN = 4  # Times as unlike paper as can be noticed.
# With more writing or picture in it than this share, or than a square of this side, an area is the page's.
_WRITTEN, _WORD = 0.05, 0.04


def find_remains(
    unlike: np.ndarray, outside: np.ndarray, inner: np.ndarray, written: np.ndarray, *, with_lines: bool
) -> np.ndarray:
    """Return the remains, given grids of one shape.

    Those say how `unlike` paper a place is, from 1 on noticeably; what is `outside` the sheet; the `inner`
    part that remains never reach; and what is `written`. `with_lines` also takes thin marks at the very
    edge, such as its shadow.
    """
    body, fringe, edge = (
        2 * max(1, round(share * min(unlike.shape) / 2)) + 1 for share in (_BODY, _FRINGE, _EDGE)
    )
    remains = np.zeros_like(outside)
    # The plainest go first, since a shadow or a ruled line may tie them to the writing.
    for least in (_PLAIN, 1):
        remains |= grown(loose_bodies(unlike >= least, outside, inner, written, body), 2 * fringe + 1)
    lines = closed(((unlike >= 1) & ~outside & ~remains).view(np.uint8), 3).view(bool)
    start = grown(remains, 3)
    if with_lines:
        _, numbers, boxes, _ = cv2.connectedComponentsWithStats(lines.view(np.uint8))
        is_long = boxes[:, 2:4].max(axis=1) > _LONG * min(lines.shape)
        start |= near(outside, _TOUCHING) | (near(outside, edge) & is_long[numbers])
    lines = _loose(Parts(lines), start, inner, written)
    return (remains | grown(lines, fringe)) & ~written


def loose_bodies(
    marked: np.ndarray, outside: np.ndarray, inner: np.ndarray, written: np.ndarray, width: int
) -> np.ndarray:
    """Return what is at least so wide and reaches in from outside, but not to the inner page or writing."""
    bodies = opened((marked | outside).view(np.uint8), width).view(bool) & ~outside
    return _loose(Parts(bodies), near(outside, _TOUCHING), inner, written)


def _loose(parts: Parts, start: np.ndarray, inner: np.ndarray, written: np.ndarray) -> np.ndarray:
    most_writing = np.minimum(_WRITTEN * parts.count(parts.marked), (_WORD * min(start.shape)) ** 2)
    return parts.chosen(
        (parts.count(start) > 0) & (parts.count(inner) == 0) & (parts.count(written) <= most_writing)
    )
