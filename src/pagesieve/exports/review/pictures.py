"""The pictures of a labelled page: the page, its thumbnail, a layer for each class, and its regions."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, PngImagePlugin

from ...errors import InputError
from ...page import Page
from ...reading.document import Document
from ...reading.profiles import in_srgb
from ...segmentation import NOT_SCORED, UNKNOWN_PICTURE, Label, Role, Segmentation
from ...storing.files import sha256_of
from ...transform import mapped
from ..colours import FOREGROUND, TRUTH_COLOURS
from ..overlay import reduced, reduction, tinted
from ..rasters import encoded, jpeg
from ..records import RESULT_FORMAT, RESULT_VERSION, read_record
from .items import Item, View
from .store import Description, Drawing, kept_or_drawn, key_of

Documents = Callable[[str, float | None], Document]  # By location and dpi. The caller closes them.
Outlines = list[tuple[Label, np.ndarray, Role | None]]

CLASS_NAMES = {label.value: label.name.lower() for label in FOREGROUND} | {
    UNKNOWN_PICTURE: "picture",
    NOT_SCORED: "unscored",
}
THUMBNAIL = (320, 400)

_MALFORMED = (OSError, SyntaxError, ValueError, KeyError, TypeError, AttributeError, OverflowError, cv2.error)


@dataclass(frozen=True)
class _Labelling:
    """Labels at the size of the page's picture, the page's own size, and any regions of a result JSON."""

    labels: np.ndarray
    size: tuple[int, int]
    outlines: Outlines | None


def describe_item(item: Item, folder: Path, documents: Documents) -> Description:
    """Describe a page, and draw it if it has changed."""
    described = {"name": item.name, "failures": item.failures, "views": []}
    if not item.views:
        return described
    results = [file for view in item.views for file in (view.labels, view.result)]
    key = key_of(item, [item.source, item.copy, *results])
    return described | kept_or_drawn(folder, key, partial(_draw, item, documents, key))


def page_of(document: Document, number: int) -> Page:
    """Read a page that the file may have lost since it was logged."""
    if not 1 <= number <= document.count:
        raise InputError(f"has no page {number}", "run the command on it again", document.source)
    return document.page(number)


def thumbnail(picture: Image.Image, labels: np.ndarray | None = None) -> bytes:
    """Encode a grey or RGB page for its card."""
    scale = min(1, THUMBNAIL[0] / picture.width, THUMBNAIL[1] / picture.height)
    width, height = (max(1, round(side * scale)) for side in picture.size)
    small = picture.resize((width, height), reducing_gap=2)
    return jpeg(small if labels is None else tinted(small, labels))


def _read(item: Item, documents: Documents) -> Page:
    if item.copy and not (item.source and any(map(_is_straightened, item.views))):
        return documents(str(item.copy), None).page(1)
    if not item.source:
        raise InputError("the result names no image", "export it with the format 'image' too")
    return page_of(documents(item.source, item.dpi), item.number)


def _is_straightened(view: View) -> bool:
    with suppress(InputError, *_MALFORMED):
        record = view.result and read_record(view.result, RESULT_FORMAT, RESULT_VERSION)
        return bool(record and record.get("transform"))
    return False


def _draw(item: Item, documents: Documents, key: str) -> Drawing:
    """What cannot be read leaves a note."""
    notes, views, contents = list[str](), list[Description](), dict[str, bytes]()
    drawn: Description = {"views": views, "notes": notes}
    picture = first = None
    try:
        picture = reduced(in_srgb(_read(item, documents).image))
    except InputError as error:
        notes.append(f"The page is not shown: {error}")
    for index, view in enumerate(item.views):
        classes: list[str] = []
        views.append(
            {"name": view.name, "confidence": view.confidence, "error": view.error, "classes": classes}
        )
        try:
            labelling = _read_view(view, views[-1], as_read=bool(item.source))
        except InputError as error:
            notes.append(f"The labels are not shown: {error}")
            continue
        for value, name in CLASS_NAMES.items():
            if (mask := labelling.labels == value).any():
                classes.append(name)
                contents[f"{index}-{name}.png"] = _layer(mask, TRUTH_COLOURS[value])
        first = first or labelling
    if picture and first and item.source:
        drawn["sheet"] = _sheet(item, item.source, first.size)
        contents["js"] = _script(key, first)
    picture = picture or Image.new("L", first.labels.shape[::-1] if first else THUMBNAIL, "white")
    contents["jpg"] = jpeg(picture)
    contents["thumb.jpg"] = thumbnail(picture, first.labels if first else None)
    return drawn | {"size": picture.size}, contents


def _sheet(item: Item, source: str, size: tuple[int, int]) -> Description:
    """Return what a corrections file says of a page, its regions apart."""
    sheet = {"source": source, "page": item.number, "width": size[0], "height": size[1], "dpi": item.dpi}
    with suppress(OSError, ValueError):
        status = Path(source).stat()
        return sheet | {
            "bytes": status.st_size,
            "sha256": _sha256(source, status.st_size, status.st_mtime_ns),
        }
    return sheet


@lru_cache(maxsize=64)
def _sha256(path: str, *version: int) -> str | None:
    return sha256_of(path)


def _script(key: str, labelling: _Labelling) -> bytes:
    """The regions to start correcting from. A page opened from disk may load a script, but not JSON."""
    outlines = labelling.outlines
    if outlines is None:
        known = np.where(labelling.labels > max(Label), 0, labelling.labels)
        scale = np.divide(labelling.size, known.shape[::-1])
        traced = Segmentation(known, "").regions
        outlines = [(region.label, np.multiply(region.polygon, scale), None) for region in traced]
    regions = [
        {"label": label.name.lower(), "polygon": corners.round().clip(0, labelling.size).astype(int).tolist()}
        | ({"role": role} if role else {})
        for label, corners, role in outlines
    ]
    return f'foundRegions.set("{key}", {json.dumps(regions, separators=(",", ":"))});\n'.encode()


def _read_view(view: View, described: Description, as_read: bool) -> _Labelling:
    """Read a view's files, and complete its description. With `as_read`, straightening is undone."""
    remedy, outlines = "segment the page again with --format labels,json", None
    try:
        record = view.result and read_record(view.result, RESULT_FORMAT, RESULT_VERSION)
        if record:
            method = str(record["method"])
            described["name"] = f"{method} ({view.name})" if view.name not in ("", method) else method
            described["confidence"] = _finite(record["confidence"])
            outlines = [
                (
                    Label[region["label"].upper()],
                    np.array(region["polygon"], np.int32).reshape(-1, 2),
                    Role(region["role"]) if region.get("role") else None,
                )
                for region in record["regions"]
            ]
            if as_read and (way := record.get("transform")):  # Corrections are to the page as it is read.
                size, back = (
                    (int(way["source_size"][0]), int(way["source_size"][1])),
                    np.array(way["inverse"], float),
                )
                outlines = [(label, mapped(back, corners), role) for label, corners, role in outlines]
                return _Labelling(_painted(outlines, size), size, outlines)
        if view.labels:
            with PngImagePlugin.PngImageFile(view.labels) as image:
                shown = image.resize(_shown_size(*image.size), Image.Resampling.NEAREST)
                return _Labelling(np.asarray(shown.getchannel(0)), image.size, outlines)
        if record:
            size = int(record["width"]), int(record["height"])
            return _Labelling(_painted(outlines or [], size), size, outlines)
    except _MALFORMED as error:
        raise InputError(f"the result is damaged ({error})", remedy, view.labels or view.result) from error
    raise InputError("neither a label map nor a result JSON was kept", remedy)


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _shown_size(width: int, height: int) -> tuple[int, int]:
    factor = reduction(width, height)
    return math.ceil(width / factor), math.ceil(height / factor)


def _painted(outlines: Outlines, size: tuple[int, int]) -> np.ndarray:
    """Fill the regions in their order, in which one that lies inside another comes later."""
    width, height = _shown_size(*size)
    labels = np.zeros((height, width), np.uint8)
    for label, corners, _ in outlines:
        cv2.fillPoly(labels, [(corners * (width / size[0])).round().astype(np.int32)], label.value)
    return labels


def _layer(mask: np.ndarray, colour: tuple[int, int, int]) -> bytes:
    """One class in its colour. A page opened from disk may not read pixels, so it cannot split a map."""
    image = Image.fromarray(mask.view(np.uint8))
    image.putpalette(colour * 2)
    return encoded(image, "PNG", transparency=0)
