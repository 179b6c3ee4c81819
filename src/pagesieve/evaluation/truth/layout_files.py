"""Truth as NAME.layout.json beside the image: roles, regions and the sheet, with or without other truth."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta

from ...errors import InputError
from ...segmentation import NOT_SCORED, Label, Role
from ...storing.formats import converted
from .annotation import Annotation, Categories, paint, read_bytes
from .layout import UNKNOWN_ROLE, Part, TrueLayout

LAYOUT_ENDING = ".layout.json"
_REMEDY = "write it as docs/evaluation.md describes"

_Number = Annotated[float, Meta(ge=-(1 << 24), le=1 << 24)]
_Points = list[tuple[_Number, _Number]]
_Side = Annotated[float, Meta(gt=0, le=1 << 24)]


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


def read_layout_file(path: Path, categories: Categories) -> list[Annotation]:
    """Describe a layout file; other JSON of such a name gives nothing."""
    plain = read_bytes(path).replace(b"\0", b"")  # Without its zero bytes, UTF-16 reads as ASCII.
    if b'"format"' in plain or not (b'"roles"' in plain or b'"sheet"' in plain):
        return []
    return [
        Annotation(path, path.name[: -len(LAYOUT_ENDING)], partial(_draw, path), partial(load_layout, path))
    ]


def _draw(path: Path, shape: tuple[int, int]) -> np.ndarray:
    """The regions are text, and nothing is known about the rest."""
    truth = np.full(shape, NOT_SCORED, np.uint8)
    paint(truth, [(Label.TEXT, [part.polygon]) for part in load_layout(path, shape).parts])
    return truth


def load_layout(path: Path, shape: tuple[int, int]) -> TrueLayout:
    """Read NAME.layout.json for a page of this height and width."""
    try:
        stated = converted(json.loads(read_bytes(path)), _File, "")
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
