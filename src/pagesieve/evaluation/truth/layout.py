"""Truth about roles, the extent of regions and the sheet."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ...segmentation import Role

UNKNOWN_ROLE: Literal["unknown"] = "unknown"


class Part(NamedTuple):
    """One region of text, whole. Its role is None if it has none."""

    role: Role | Literal["unknown"] | None
    polygon: np.ndarray

    @classmethod
    def of_box(cls, role: Role | Literal["unknown"] | None, box: Iterable[float]) -> Part:
        left, top, right, bottom = box
        return cls(role, np.array([(left, top), (right, top), (right, bottom), (left, bottom)], float))

    @property
    def box(self) -> tuple[float, ...]:
        return (*self.polygon.min(axis=0).tolist(), *self.polygon.max(axis=0).tolist())


@dataclass(frozen=True)
class TrueLayout:
    """What a source says beyond the labels.

    Attributes
    ----------
    known : frozenset of Role
        The roles that the source labels wherever they occur. Text outside the parts has none of these.
    sheet, fold : numpy.ndarray or None
        The paper's corners, and the two ends of a spread's fold, if the source tells. A single page's
        fold has no points.
    """

    known: frozenset[Role] = frozenset()
    parts: tuple[Part, ...] = ()
    sheet: np.ndarray | None = None
    fold: np.ndarray | None = None

    @classmethod
    def of(cls, known: frozenset[Role], outlines: Iterable[tuple[Role | None, np.ndarray]]) -> TrueLayout:
        """A region without a role may have one that the source does not label."""
        return cls(
            known,
            tuple(
                Part(role or (None if known == set(Role) else UNKNOWN_ROLE), polygon)
                for role, polygon in outlines
            ),
        )

    def moved(self, transform: np.ndarray) -> TrueLayout:
        """Return the layout under a 3x3 transform of x, y and 1."""

        def move(points: np.ndarray) -> np.ndarray:
            projected = np.c_[points, np.ones(len(points))] @ transform.T
            return projected[:, :2] / projected[:, 2:]

        sheet, fold = (None if points is None else move(points) for points in (self.sheet, self.fold))
        parts = tuple(Part(part.role, move(part.polygon)) for part in self.parts)
        return replace(self, parts=parts, sheet=sheet, fold=fold)

    def resized(self, before: tuple[float, ...], after: tuple[float, ...]) -> TrueLayout:
        """Return the layout on another size of its page. Both shapes are a height and a width."""
        return self.moved(np.diag([after[1] / before[1], after[0] / before[0], 1]))
