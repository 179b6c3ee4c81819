"""What the truth readers share: their record, the names of classes, and painting regions."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ...errors import InputError, UsageError
from ...segmentation import NOT_SCORED, UNKNOWN_PICTURE, Label, Role
from .layout import TrueLayout

CLASSES = {label.name.lower(): label.value for label in Label} | {
    "picture": UNKNOWN_PICTURE,
    "ignore": NOT_SCORED,
}

# PAGE's region elements without "Region", and the categories of PubLayNet, DocLayNet, DocBank and CDLA.
_USUAL_NAMES = {
    "background": "separator noise",
    "text": "abstract author caption code date equation figurecaption footer footnote formula header heading "
    "list listitem margin maths pagefooter pageheader pagenumber paragraph reference section "
    "sectionheader table tablecaption title",
    "photo": "photograph",
    "graphic": "chart chem diagram drawing linedrawing logo map music stamp",
    "picture": "figure illustration image",
    "ignore": "advert custom unknown",
}
_ROLE_NAMES = {
    Role.TABLE: "table",
    Role.HEADING: "heading section sectionheader title",
    Role.CAPTION: "caption figurecaption tablecaption",
    Role.MARGIN: "catchword footer header margin pagefooter pageheader pagenumber signaturemark",
}
_ROLES = {name: role for role, names in _ROLE_NAMES.items() for name in names.split()}
# How far the sides' ratio may differ where the truth was drawn on another size of the image.
_SHAPE_TOLERANCE = 0.01
# OpenCV fills polygons in 32-bit fixed point.
_FARTHEST_CORNER = 1 << 24
_MOST_PIXELS = 1 << 30

Categories = Mapping[str, int]
# Polygons, or run lengths, which go down the columns and start with the outside.
Shape = list[np.ndarray] | np.ndarray


def _untold(shape: tuple[int, int]) -> TrueLayout:
    return TrueLayout()


@dataclass(frozen=True)
class Annotation:
    """One image's truth: its file, the image's name there, and functions of the page's shape."""

    path: Path
    image: str
    draw: Callable[[tuple[int, int]], np.ndarray]
    layout: Callable[[tuple[int, int]], TrueLayout] = _untold


def category_table(given: Mapping[str, str]) -> Categories:
    """Return the truth value for each known name, in the spelling of `plain_name`."""
    table = CLASSES | {name: CLASSES[kind] for kind, names in _USUAL_NAMES.items() for name in names.split()}
    for name, kind in given.items():
        if kind.lower() not in CLASSES:
            raise UsageError(f"there is no class {kind!r}", f"choose from {', '.join(CLASSES)}")
        table[plain_name(name)] = CLASSES[kind.lower()]
    return table


def plain_name(name: str) -> str:
    """Spell ``List-item``, ``list_item`` and ``ListItemRegion`` alike."""
    return re.sub(r"[\W_]|(?<=.)region$", "", name.casefold())


def class_of(name: str, categories: Categories, path: Path) -> int:
    """Return the truth value of a category or region element."""
    if plain_name(name) not in categories:
        remedy = f"say what it is with --category '{name}=CLASS', where CLASS is one of {', '.join(CLASSES)}"
        raise InputError(f"has the unknown category {name!r}", remedy, path)
    return categories[plain_name(name)]


def role_of(name: str) -> Role | None:
    """Return the role that a category, a region element or its type names."""
    return _ROLES.get(plain_name(name))


def read_bytes(path: Path) -> bytes:
    """Read a truth file."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", "check its permissions", path) from error


def canvas(stated: tuple[int, int] | None, shape: tuple[int, int], path: Path) -> np.ndarray:
    """Return a blank truth map of the size that the coordinates refer to."""
    height, width = stated or shape
    scale = height / shape[0]
    if not 0 < height * width <= _MOST_PIXELS or abs(width - scale * shape[1]) > 1 + _SHAPE_TOLERANCE * width:
        cause = (
            f"describes an image of {width}x{height} pixels, but the upright page has {shape[1]}x{shape[0]}"
        )
        raise InputError(cause, "use the image that was labelled", path)
    return np.zeros((height, width), np.uint8)


def paint(truth: np.ndarray, areas: Iterable[tuple[int, Shape]]) -> None:
    """Fill each area with its value, large areas first, so that a region inside another shows."""
    for value, shape in sorted(areas, key=lambda area: -_pixels_in(area[1])):
        if isinstance(shape, np.ndarray):
            is_inside = np.arange(len(shape)) % 2 == 1
            truth[np.repeat(is_inside, shape).reshape(truth.shape, order="F")] = value
        else:
            for polygon in shape:
                _fill(truth, _rounded(polygon), value)


def _pixels_in(shape: Shape) -> float:
    if isinstance(shape, np.ndarray):
        return shape[1::2].sum()
    return sum(cv2.contourArea(_rounded(polygon)) for polygon in shape)


def _rounded(polygon: np.ndarray) -> np.ndarray:
    return np.rint(polygon).clip(-_FARTHEST_CORNER, _FARTHEST_CORNER).astype(np.int32)


def _fill(truth: np.ndarray, polygon: np.ndarray, value: int) -> None:
    """Fill the pixels inside a polygon through pixel corners: those whose four corners it holds."""
    left, top = polygon.min(axis=0).clip(0).tolist()
    right, bottom = np.minimum(polygon.max(axis=0), truth.shape[::-1]).tolist()
    if left < right and top < bottom:
        corners = np.zeros((bottom - top + 1, right - left + 1), np.uint8)
        cv2.fillPoly(corners, [polygon], 1, offset=(-left, -top))
        inside = corners[:-1, :-1] & corners[1:, :-1] & corners[:-1, 1:] & corners[1:, 1:]
        truth[top:bottom, left:right][inside.view(bool)] = value


def fitted(truth: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Bring a map to the page's size."""
    return (
        truth
        if truth.shape == shape
        else cv2.resize(truth, shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    )


def corners(numbers: Iterable[object]) -> np.ndarray:
    """Turn x, y, x, y, ... into rows. Raises ValueError if they are not that."""
    try:
        polygon = np.array(list(numbers), float).reshape(-1, 2)
    except (ValueError, TypeError):
        polygon = np.empty((0, 2))
    if not len(polygon) or not np.isfinite(polygon).all():
        raise ValueError("an outline is not pairs of numbers")
    return polygon
