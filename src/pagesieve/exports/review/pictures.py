"""The pictures of a review page: each page, its thumbnail, and a transparent layer for each class."""

from __future__ import annotations

import hashlib
import json
import math
import re
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import Image, PngImagePlugin

from ..._files import whole_file
from ...errors import InputError
from ...page import Page
from ...reading.document import Document
from ...segmentation import NOT_SCORED, UNKNOWN_PICTURE, Label
from ..colours import FOREGROUND, TRUTH_COLOURS
from ..overlay import reduced, reduction, tinted
from ..rasters import encoded, jpeg
from ..records import RESULT_FORMAT, RESULT_VERSION, read_record
from .items import Item, View

Opener = Callable[[str, float | None], AbstractContextManager[Document]]

CLASS_NAMES = {label.value: label.name.lower() for label in FOREGROUND} | {
    UNKNOWN_PICTURE: "picture",
    NOT_SCORED: "unscored",
}
OWN_FILE = re.compile(r"(?P<key>[0-9a-f]{20})\.(json|jpg|thumb\.jpg|\d+-[a-z]+\.png)")

# Part of every key, so that pictures drawn in another way are never taken for current ones.
_DRAWING_VERSION = 1
_THUMBNAIL = (320, 400)
_MALFORMED = (OSError, SyntaxError, ValueError, KeyError, TypeError, AttributeError, OverflowError, cv2.error)


def draw_pages(items: list[Item], folder: Path, open_source: Opener) -> list[dict[str, Any]]:
    """Draw pages of one source, which is opened only if one of them has changed, and describe each."""
    with ExitStack() as stack:
        source = cache(lambda location, dpi: stack.enter_context(open_source(location, dpi)))

        def read(item: Item) -> Page:
            if item.copy:
                with open_source(str(item.copy), None) as copy:
                    return copy.page(1)
            if not item.source:
                raise InputError("the result names no image", "export it with the format 'image' too")
            return source(item.source, item.dpi).page(item.number)

        return [_described(item, folder, read) for item in items]


def _described(item: Item, folder: Path, read: Callable[[Item], Page]) -> dict[str, Any]:
    described = {"name": item.name, "failures": item.failures, "views": []}
    if not item.views:
        return described
    key = _key(item)
    with suppress(OSError, ValueError, KeyError, TypeError):
        kept = json.loads((folder / f"{key}.json").read_bytes())
        if not kept["notes"] and all((folder / f"{key}.{ending}").exists() for ending in _endings(kept)):
            return described | kept
    drawn, contents = _draw(item, read)
    drawn["key"] = key
    # The description comes last, so that it vouches for the pictures.
    for ending, content in [*contents.items(), ("json", json.dumps(drawn).encode())]:
        with whole_file(folder / f"{key}.{ending}") as stream:
            stream.write(content)
    return described | drawn


def _key(item: Item) -> str:
    """Name a page's pictures after everything that they depend on."""
    stamps = []
    results = [file for view in item.views for file in (view.labels, view.result)]
    for path in filter(None, (item.source, item.copy, *results)):
        with suppress(OSError, ValueError):
            status = Path(path).stat()
            stamps.append((status.st_size, status.st_mtime_ns))
    return hashlib.sha256(ascii((_DRAWING_VERSION, item, stamps)).encode()).hexdigest()[:20]


def _endings(drawn: dict[str, Any]) -> list[str]:
    layers = [f"{index}-{name}.png" for index, view in enumerate(drawn["views"]) for name in view["classes"]]
    return ["jpg", "thumb.jpg", *layers]


def _draw(item: Item, read: Callable[[Item], Page]) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Return a page's description and its files by ending. What cannot be read leaves a note."""
    notes, views, contents = [], [], {}
    picture = first = None
    try:
        picture = reduced(read(item).image)
    except InputError as error:
        notes.append(f"The page is not shown: {error}")
    for index, view in enumerate(item.views):
        classes: list[str] = []
        described = {
            "name": view.name,
            "confidence": view.confidence,
            "error": view.error,
            "classes": classes,
        }
        views.append(described)
        try:
            labels = _read_view(view, described)
        except InputError as error:
            notes.append(f"The labels are not shown: {error}")
            continue
        for value, name in CLASS_NAMES.items():
            if (mask := labels == value).any():
                classes.append(name)
                contents[f"{index}-{name}.png"] = _layer(mask, TRUTH_COLOURS[value])
        first = labels if first is None else first
    if picture is None:
        picture = Image.new("L", _THUMBNAIL if first is None else first.shape[::-1], "white")
    contents["jpg"] = jpeg(picture)
    size = picture.size
    picture.thumbnail(_THUMBNAIL)
    contents["thumb.jpg"] = jpeg(picture if first is None else tinted(picture, first))
    return {"size": size, "views": views, "notes": notes}, contents


def _read_view(view: View, described: dict[str, Any]) -> np.ndarray:
    """Return a view's labels at the size of the page's picture, and complete its description."""
    remedy = "segment the page again with --format labels,json"
    try:
        record = view.result and read_record(view.result, RESULT_FORMAT, RESULT_VERSION)
        if record:
            method = str(record["method"])
            described["name"] = f"{method} ({view.name})" if view.name not in ("", method) else method
            described["confidence"] = _finite(record["confidence"])
        if view.labels:
            with PngImagePlugin.PngImageFile(view.labels) as image:
                return np.asarray(
                    image.resize(_shown_size(*image.size), Image.Resampling.NEAREST).getchannel(0)
                )
        if record:
            return _painted(record)
    except _MALFORMED as error:
        raise InputError(f"the result is damaged ({error})", remedy, view.labels or view.result) from error
    raise InputError("neither a label map nor a result JSON was kept", remedy)


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _shown_size(width: int, height: int) -> tuple[int, int]:
    factor = reduction(width, height)
    return math.ceil(width / factor), math.ceil(height / factor)


def _painted(record: dict[str, Any]) -> np.ndarray:
    """Fill the regions in their order, in which one that lies inside another comes later."""
    size = _shown_size(record["width"], record["height"])
    labels = np.zeros(size[::-1], np.uint8)
    for region in record["regions"]:
        polygon = np.array(region["polygon"]) * size[0] / record["width"]
        cv2.fillPoly(labels, [polygon.round().astype(np.int32)], Label[region["label"].upper()].value)
    return labels


def _layer(mask: np.ndarray, colour: tuple[int, int, int]) -> bytes:
    """One class in its colour. A page opened from disk may not read pixels, so it cannot split a map."""
    image = Image.fromarray(mask.view(np.uint8))
    image.putpalette(colour * 2)
    return encoded(image, "PNG", transparency=0)
