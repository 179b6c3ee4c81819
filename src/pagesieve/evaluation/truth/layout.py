"""Truth about roles, the extent of regions and the sheet; and NAME.layout.json, which holds it."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import numpy as np
from msgspec import Meta

from ..._stored import converted
from ...errors import InputError
from ...segmentation import Role

LAYOUT_ENDING = ".layout.json"
UNKNOWN_ROLE: Literal["unknown"] = "unknown"
_REMEDY = "write it as docs/evaluation.md describes"

_Number = Annotated[float, Meta(ge=-(1 << 24), le=1 << 24)]
_Points = list[tuple[_Number, _Number]]
_Side = Annotated[float, Meta(gt=0, le=1 << 24)]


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


@dataclass(frozen=True)
class _Region:
    polygon: Annotated[_Points, Meta(min_length=3)]
    role: Literal["table", "heading", "caption", "margin", "unknown"] | None = None


@dataclass(frozen=True)
class _File:
    roles: dict[Role, list[tuple[_Number, _Number, _Number, _Number]]] = field(default_factory=dict)
    regions: list[_Region] | None = None
    size: tuple[_Side, _Side] | None = None
    sheet: Annotated[_Points, Meta(min_length=4, max_length=4)] | None = None
    fold: Annotated[_Points, Meta(max_length=2)] | None = None


def load_layout(path: Path, shape: tuple[int, int]) -> TrueLayout:
    """Read NAME.layout.json for a page of this height and width."""
    try:
        stated = converted(json.loads(path.read_bytes()), _File, "")
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", "check its permissions", path) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not a valid layout file ({error})", _REMEDY, path) from error
    if stated.regions is None:
        parts = [Part.of_box(role, box) for role, boxes in stated.roles.items() for box in boxes]
    else:
        parts = [Part(_role(region.role), np.array(region.polygon)) for region in stated.regions]
    sheet, fold = (
        None if each is None else np.reshape(each, (-1, 2)) for each in (stated.sheet, stated.fold)
    )
    layout = TrueLayout(frozenset(stated.roles), tuple(parts), sheet, fold)
    return layout.resized(stated.size[::-1], shape) if stated.size else layout


def _role(name: str | None) -> Role | Literal["unknown"] | None:
    return UNKNOWN_ROLE if name == UNKNOWN_ROLE else Role(name) if name else None


def layout_document(layout: TrueLayout, size: tuple[int, int]) -> dict[str, object]:
    """Return what NAME.layout.json holds, for a page of this width and height."""
    whole = partial(np.around, decimals=1)
    boxes = {
        role: [whole(part.box).tolist() for part in layout.parts if part.role == role]
        for role in Role
        if role in layout.known
    }
    regions = [{"role": part.role, "polygon": whole(part.polygon).tolist()} for part in layout.parts]
    lines = {"sheet": layout.sheet, "fold": layout.fold}
    stated = {name: whole(points).tolist() for name, points in lines.items() if points is not None}
    return {"size": size, "roles": boxes, "regions": regions, **stated}
