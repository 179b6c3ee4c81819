"""Truth as COCO JSON: polygons, run-length masks or bare boxes, for any number of images."""

from __future__ import annotations

import json
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

import cv2
import msgspec
import numpy as np

from ...errors import InputError
from ...segmentation import Label, Role
from ...storing.formats import converted
from .annotation import (
    Annotation,
    Categories,
    Shape,
    canvas,
    class_of,
    corners,
    fitted,
    paint,
    read_bytes,
    role_of,
)
from .layout import Part, TrueLayout

_REMEDY = "export it again as valid COCO JSON"
_KEYS = (b'"file_name"', b'"image_id"', b'"supercategory"')
# Compressed counts hold five bits a character, from "0" on; the sixth says that more follow.
_DIGIT_BITS, _SIGN, _MORE = 5, 0x10, 0x20
_LONGEST_COUNT_BITS = 65

Record = TypeVar("Record")
Id = int | float | str
Side = Annotated[float, msgspec.Meta(ge=0, le=2**31)] | None


@dataclass(frozen=True)
class _Category:
    id: Id
    name: str


@dataclass(frozen=True)
class _Image:
    id: Id
    file_name: str
    width: Side = None
    height: Side = None


@dataclass(frozen=True)
class _Runs:
    size: tuple[int, int]
    counts: str | list[int]


@dataclass(frozen=True)
class _Owner:
    """Whose an annotation is. Its outline is checked only when its page is drawn."""

    image_id: Id
    category_id: Id


@dataclass(frozen=True)
class _Outline:
    segmentation: _Runs | list[list[float]] | None = None
    bbox: list[float] | None = None


@dataclass(frozen=True)
class _DataSet:
    images: list[_Image]
    categories: list[_Category]
    annotations: list[_Owner]


# An annotation's place in the file, its truth value, its JSON and its role.
_Object = tuple[int, int, dict[str, Any], Role | None]


def read_coco(path: Path, categories: Categories) -> list[Annotation]:
    """Describe each image of a COCO file; other JSON gives nothing."""
    document = _document(path)
    if document is None:
        return []
    data = _checked(document, _DataSet, "", path)
    names = _by_id(data.categories, "category", path)
    images = _by_id(data.images, "image", path)
    objects: dict[Id, list[_Object]] = defaultdict(list)
    for index, (owner, item) in enumerate(zip(data.annotations, document["annotations"], strict=True)):
        if owner.category_id not in names:
            raise _malformed(f"annotations[{index}]: category {owner.category_id!r} is missing", path)
        if owner.image_id not in images:
            raise InputError(
                f"annotates the image id {owner.image_id!r}, which it does not list", _REMEDY, path
            )
        name, attributes = names[owner.category_id].name, item.get("attributes")
        stated = attributes.get("role") if isinstance(attributes, dict) else None
        role = role_of(stated if isinstance(stated, str) else name)
        objects[owner.image_id].append((index, class_of(name, categories, path), item, role))
    # A file tells the roles that it has a category or an example of.
    roles = [role_of(each.name) for each in data.categories] + [
        o[3] for some in objects.values() for o in some
    ]
    known = frozenset(filter(None, roles))
    return [
        Annotation(
            path,
            image.file_name,
            partial(_draw, path, image, objects[image.id]),
            partial(_layout, path, image, objects[image.id], known),
        )
        for image in images.values()
    ]


def _document(path: Path) -> dict[str, Any] | None:
    content = read_bytes(path)
    plain = content.replace(b"\0", b"")  # Without its zero bytes, UTF-16 reads as ASCII.
    if plain.strip() and not any(key in plain for key in _KEYS):
        return None
    try:
        document = json.loads(content)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"is not in UTF-8 (line {line})", "save it as UTF-8", path) from error
    except json.JSONDecodeError as error:
        fault = "it is cut short, or empty" if error.pos >= len(error.doc.rstrip()) else "it is not JSON"
        raise _malformed(f"{fault} at line {error.lineno}, column {error.colno}", path) from error
    except (ValueError, RecursionError) as error:
        raise _malformed("a number is too long, or lists nest too deeply", path) from error
    is_coco = isinstance(document, dict) and {"images", "annotations"} <= document.keys()
    return document if is_coco else None


def _checked(value: object, kind: type[Record], place: str, path: Path) -> Record:
    try:
        return converted(value, kind, place, numbers_as_text=True)
    except ValueError as error:
        raise _malformed(str(error), path) from error


def _by_id(entries: list[Any], noun: str, path: Path) -> dict[Id, Any]:
    found: dict[Id, Any] = {}
    for entry in entries:
        if found.setdefault(entry.id, entry) != entry:
            raise _malformed(f"the {noun} id {entry.id!r} is given twice", path)
    return found


def _draw(path: Path, image: _Image, objects: list[_Object], shape: tuple[int, int]) -> np.ndarray:
    truth = canvas(_stated(image), shape, path)
    paint(truth, [(each[1], _checked_shape(each, truth.shape, path)) for each in objects if each[1]])
    return fitted(truth, shape)


def _layout(
    path: Path, image: _Image, objects: list[_Object], known: frozenset[Role], shape: tuple[int, int]
) -> TrueLayout:
    stated = _stated(image) or shape
    text = [each for each in objects if each[1] == Label.TEXT]
    outlines = [(each[3], _one_polygon(_checked_shape(each, stated, path), stated)) for each in text]
    return TrueLayout.of(known, outlines).resized(stated, shape)


def _stated(image: _Image) -> tuple[int, int] | None:
    return (round(image.height), round(image.width)) if image.height and image.width else None


def _checked_shape(annotation: _Object, shape: tuple[int, ...], path: Path) -> Shape:
    index, _, item, _ = annotation
    try:
        return _shape(_checked(item, _Outline, f"annotations[{index}]", path), shape)
    except ValueError as error:
        raise _malformed(f"annotations[{index}]: {error}", path) from error


def _one_polygon(area: Shape, shape: tuple[int, ...]) -> np.ndarray:
    """An area in several pieces, or a mask, is taken as its box."""
    if isinstance(area, np.ndarray):
        mask = np.repeat(np.arange(len(area)) % 2 == 1, area).reshape(shape[::-1])
        left, top, width, height = cv2.boundingRect(mask.T.astype(np.uint8, order="C"))
        return Part.of_box(None, (left, top, left + width, top + height)).polygon
    return area[0] if len(area) == 1 else Part.of_box(None, Part(None, np.vstack(area)).box).polygon


def _shape(outline: _Outline, shape: tuple[int, ...]) -> Shape:
    if isinstance(outline.segmentation, _Runs):
        return _run_lengths(outline.segmentation, shape)
    if parts := [corners(part) for part in outline.segmentation or [] if part]:
        return parts
    if outline.bbox is None or len(outline.bbox) != 4:
        raise ValueError("it has neither a segmentation nor a bbox of four numbers")
    x, y, width, height = outline.bbox
    return [corners([x, y, x + width, y, x + width, y + height, x, y + height])]


def _run_lengths(runs: _Runs, shape: tuple[int, ...]) -> np.ndarray:
    counts = _expanded(runs.counts) if isinstance(runs.counts, str) else runs.counts
    if runs.size != shape or sum(counts) != shape[0] * shape[1] or min(counts) < 0:
        raise ValueError("a run-length mask is not of its image's size")
    return np.array(counts)


def _expanded(text: str) -> list[int]:
    """Read compressed counts. From the fourth on, each is stored as its difference from the last but one."""
    counts: list[int] = []
    number = shift = 0
    for character in text:
        digit = ord(character) - ord("0")
        number += (digit % _MORE) << shift
        shift += _DIGIT_BITS
        if not 0 <= digit < 2 * _MORE or shift > _LONGEST_COUNT_BITS:
            raise ValueError("its compressed counts are corrupt")
        if not digit & _MORE:
            number -= 1 << shift if digit & _SIGN else 0
            counts.append(number + (counts[-2] if len(counts) > 2 else 0))
            number = shift = 0
    return counts


def _malformed(fault: str, path: Path) -> InputError:
    return InputError(f"is not valid COCO ({fault})", _REMEDY, path)
