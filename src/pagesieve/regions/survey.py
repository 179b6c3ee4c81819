"""A page and its labels at the small size on which regions are found."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple

import cv2
import numpy as np

from ..content.labels import Label, Role
from ..features.reduction import Working

CELL = 2  # Working pixels to a side of a cell. A page is about 1000 working pixels long.
ROLES = (None, *Role)
# From a `Graph` to each node's logits: of ROLES, and of lying in one region with each of its neighbours.
Judge = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


class Box(NamedTuple):
    """Right and bottom are exclusive."""

    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def around(cls, points_or_mask: np.ndarray) -> Box:
        left, top, width, height = cv2.boundingRect(points_or_mask)
        return cls(left, top, left + width, top + height)

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def height(self) -> int:
        return self.bottom - self.top

    @property
    def area(self) -> int:
        return self.width * self.height

    @property
    def window(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @property
    def corners(self) -> np.ndarray:
        left, top, right, bottom = self
        return np.array([(left, top), (right, top), (right, bottom), (left, bottom)])

    def grown(self, margin: int, shape: tuple[int, ...]) -> Box:
        """Return the box with a margin, as far as an array of this shape reaches."""
        left, top = max(0, self.left - margin), max(0, self.top - margin)
        return Box(left, top, min(shape[1], self.right + margin), min(shape[0], self.bottom + margin))

    def moved(self, across: int, down: int) -> Box:
        return Box(self.left + across, self.top + down, self.right + across, self.bottom + down)

    def scaled(self, factor: int) -> Box:
        return Box(self.left * factor, self.top * factor, self.right * factor, self.bottom * factor)

    def joined(self, other: Box) -> Box:
        left, top = min(self.left, other.left), min(self.top, other.top)
        return Box(left, top, max(self.right, other.right), max(self.bottom, other.bottom))

    def holding(self, inner: Box, mask: np.ndarray) -> np.ndarray:
        """Return the mask of an inner box as one of this box."""
        whole = np.zeros((self.height, self.width), np.uint8)
        whole[inner.moved(-self.left, -self.top).window] = mask
        return whole

    def shared_area(self, other: Box) -> int:
        width = min(self.right, other.right) - max(self.left, other.left)
        return max(0, width) * max(0, min(self.bottom, other.bottom) - max(self.top, other.top))


@dataclass(frozen=True, eq=False)
class Clues:
    """A network's logits: for each of ROLES, first, and for a seam between two regions."""

    roles: np.ndarray
    seams: np.ndarray
    judge: Judge | None = None
    ROLE_STEP: ClassVar[int] = 8  # Working pixels.
    SEAM_STEP: ClassVar[int] = 4

    def role_odds(self) -> np.ndarray:
        """Return the probability of each Role, last, out of 255."""
        powers = np.exp(self.roles - self.roles.max(axis=0))
        return cv2.merge(list((powers[1:] * (255 / powers.sum(axis=0))).astype(np.uint8)))

    def seam_odds(self) -> np.ndarray:
        return (255 / (1 + np.exp(-self.seams))).astype(np.uint8)


class Evidence(NamedTuple):
    """The page at the working size; and, from some methods, the probability of a picture and more clues."""

    working: Working
    picture_odds: np.ndarray | None = None
    clues: Clues | None = None


@dataclass(frozen=True, eq=False)
class Survey:
    """`cells` holds one label for each cell of the `working` page; `shape` is that of the page itself."""

    working: Working
    cells: np.ndarray
    shape: tuple[int, int]
    certainty: np.ndarray | None
    picture_odds: np.ndarray | None
    clues: Clues | None

    @classmethod
    def of(cls, labels: np.ndarray, certainty: np.ndarray | None, evidence: Evidence) -> Survey:
        working = evidence.working
        rows, columns = (max(1, side // CELL) for side in working.luma.shape)
        across, down = working.step
        covered = labels[: max(1, round(rows * CELL * down)), : max(1, round(columns * CELL * across))]
        cells = cv2.resize(covered, (columns, rows), interpolation=cv2.INTER_NEAREST)
        return cls(working, cells, (labels.shape[0], labels.shape[1]), certainty, *evidence[1:])

    def mask(self, label: Label) -> np.ndarray:
        """Return 255 in the cells that have this label."""
        return cv2.inRange(self.cells, np.array([label.value]), np.array([label.value]))

    def on_page(self, points: np.ndarray) -> np.ndarray:
        """Turn corners of cells into corners of the page's pixels. The last cell reaches the page's edge."""
        (height, width), (rows, columns) = self.shape, self.cells.shape
        across, down = (CELL * step for step in self.working.step)
        corners = [
            (
                width if x >= columns else round(x * across) if x > 0 else 0,
                height if y >= rows else round(y * down) if y > 0 else 0,
            )
            for x, y in points.tolist()
        ]
        return np.array(corners, np.int32)

    def mean(self, grid: np.ndarray | None, box: Box, mask: np.ndarray) -> float:
        """Return the mean of a grid of probabilities over the cells of a box that a mask holds."""
        if grid is None:
            return 1.0
        (rows, columns), (height, width) = grid.shape, self.cells.shape
        top, left = min(box.top * rows // height, rows - 1), min(box.left * columns // width, columns - 1)
        bottom, right = -(-box.bottom * rows // height), -(-box.right * columns // width)
        part = grid[top : max(bottom, top + 1), left : max(right, left + 1)]
        mask = cv2.resize(mask, part.shape[::-1], interpolation=cv2.INTER_NEAREST)
        return min(1.0, cv2.mean(part, mask if cv2.hasNonZero(mask) else None)[0])


@lru_cache(maxsize=256)
def bar(height: int, width: int) -> np.ndarray:
    """Return a structuring element."""
    return np.ones((height, width), np.uint8)


def square(side: int) -> np.ndarray:
    return bar(side, side)
