"""The pictures of a labelled page: the page, its thumbnail, a layer for each class, and its regions."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from msgspec import to_builtins
from PIL import Image, PngImagePlugin

from ...drawing.colours import FOREGROUND, TRUTH_COLOURS
from ...errors import InputError, for_command
from ...page import Page
from ...reading.document import Document
from ...reading.profiles import in_srgb
from ...segmentation import NOT_SCORED, UNKNOWN_PICTURE, Label, Role, Segmentation
from ...transform import mapped
from ..corrections import METHOD, CorrectedPage, Outline, outline_of, time_of
from ..overlay import reduced, reduction, tinted
from ..rasters import encoded, jpeg
from ..records import RESULT_FORMAT, RESULT_VERSION, read_record
from .items import Item, Source, View
from .sources import check_unchanged, digest_of, stamp_of
from .store import Description, Drawing, kept_or_drawn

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
    is_corrected: bool = False

    def regions(self) -> tuple[Outline, ...]:
        """Return the result's regions, or trace them if there is only a map."""
        outlines = self.outlines
        if outlines is None:
            known = np.where(self.labels > max(Label), 0, self.labels)
            scale = np.divide(self.size, known.shape[::-1])
            traced = Segmentation(known, "").regions
            outlines = [(region.label, np.multiply(region.polygon, scale), None) for region in traced]
        return tuple(outline_of(*outline, self.size) for outline in outlines)


def describe_item(item: Item, folder: Path, documents: Documents) -> Description:
    """Describe a page, and draw it if it has changed."""
    described: Description = {"name": item.name, "failures": item.failures, "views": []}
    if item.views:
        results = [item.copy, *(file for view in item.views for file in (view.labels, view.result))]
        described |= kept_or_drawn(folder, item, results, partial(_draw, item, documents))
    logged = [*item.stranded, *(view.correction for view in item.views if view.correction)]
    described["carried"] = [*described.get("carried", ()), *(_carried(item, page) for page in logged)]
    return described


def page_of(document: Document, number: int) -> Page:
    """Read a page that the file may have lost since it was logged."""
    if not 1 <= number <= document.count:
        raise InputError(f"has no page {number}", "run the command on it again", document.source)
    return document.page(number)


def true_shape(size: tuple[int, int], dpi: tuple[float, float] | None) -> tuple[int, int]:
    """Return the size at which a page looks as its paper did. A fax's pixels are twice as high as wide."""
    across, down = dpi or (1, 1)
    return round(size[0] * max(1, down / across)), round(size[1] * max(1, across / down))


def thumbnail(picture: Image.Image, shape: tuple[int, int], labels: np.ndarray | None = None) -> bytes:
    """Encode a grey or RGB page for its card, in the proportions of `shape`."""
    scale = min(1, THUMBNAIL[0] / shape[0], THUMBNAIL[1] / shape[1])
    width, height = (max(1, round(side * scale)) for side in shape)
    small = picture.resize((width, height), reducing_gap=2)
    return jpeg(small if labels is None else tinted(small, labels))


def _read(item: Item, documents: Documents) -> Page:
    if item.copy and not (item.source and any(map(_is_straightened, item.views))):
        return documents(str(item.copy), None).page(1)
    if not item.source:
        raise InputError("the result names no image", "export it with the format 'image' too")
    check_unchanged(item.source, "segment")
    return page_of(documents(item.source.location, item.dpi), item.number)


def _is_straightened(view: View) -> bool:
    with suppress(InputError, *_MALFORMED):
        record = view.result and read_record(view.result, RESULT_FORMAT, RESULT_VERSION)
        return bool(record and record.get("transform"))
    return False


def _draw(item: Item, documents: Documents, key: str) -> Drawing:
    """What cannot be read leaves a note."""
    notes, views, contents = list[str](), list[Description](), dict[str, bytes]()
    drawn: Description = {"views": views, "notes": notes, "carried": []}
    picture = first = dpi = None
    try:
        page = _read(item, documents)
        picture, dpi = reduced(in_srgb(page.image)), page.dpi
    except InputError as error:
        notes.append(f"The page is not shown: {for_command(error)}")
    for index, view in enumerate(item.views):
        classes: list[str] = []
        views.append(
            {"name": view.name, "confidence": view.confidence, "error": view.error, "classes": classes}
        )
        try:
            labelling = _read_view(view, views[-1], as_read=bool(item.source))
        except InputError as error:
            notes.append(f"The labels are not shown: {for_command(error)}")
            continue
        for value, name in CLASS_NAMES.items():
            if (mask := labelling.labels == value).any():
                classes.append(name)
                contents[f"{index}-{name}.png"] = _layer(mask, TRUTH_COLOURS[value])
        if item.source and view.result and labelling.is_corrected and not view.correction:
            # An earlier release logged none, so the result's own regions stand for them.
            regions, time = labelling.regions(), time_of(view.result)
            page_fields = item.source.location, item.number, *labelling.size, regions, item.dpi
            drawn["carried"].append(_carried(item, CorrectedPage(*page_fields, time=time)))
        if item.source and not first:
            drawn["sheet"] = _sheet(item, item.source, labelling.size)
            drawn["lacksFound"] = labelling.is_corrected and not view.correction
            contents["js"] = _script(key, view.found if labelling.is_corrected else labelling.regions())
        first = first or labelling
    picture = picture or Image.new("L", first.labels.shape[::-1] if first else THUMBNAIL, "white")
    drawn["size"] = true_shape(picture.size, dpi)
    contents["jpg"] = jpeg(picture)
    contents["thumb.jpg"] = thumbnail(picture, drawn["size"], first.labels if first else None)
    return drawn, contents


def _sheet(item: Item, source: Source, size: tuple[int, int]) -> Description:
    """Return what a corrections file says of a page, its regions and their time apart."""
    sheet = {"source": source.location, "page": item.number, "width": size[0], "height": size[1]}
    if source.sha256:
        return sheet | {"dpi": item.dpi, "bytes": source.size, "sha256": source.sha256}
    if stamp := stamp_of(source.location):
        return sheet | {"dpi": item.dpi, "bytes": stamp[0], "sha256": digest_of(source.location)}
    return sheet | {"dpi": item.dpi}


def _carried(item: Item, page: CorrectedPage) -> Description:
    """Return a correction that a run was made with, as the page's script keeps one."""
    assert item.source is not None
    regions = None if page.is_withdrawn else _plain(page.regions)
    time = page.time.isoformat(timespec="milliseconds")
    return _sheet(item, item.source, (page.width, page.height)) | {"time": time, "regions": regions}


def _script(key: str, regions: tuple[Outline, ...]) -> bytes:
    """The method's regions. A page opened from disk may load a script, but not JSON."""
    return f'foundRegions.set("{key}", {json.dumps(_plain(regions), separators=(",", ":"))});\n'.encode()


def _plain(regions: tuple[Outline, ...]) -> list[Description]:
    return [{name: value for name, value in region.items() if value} for region in to_builtins(regions)]


def _read_view(view: View, described: Description, as_read: bool) -> _Labelling:
    """Read a view's files, and complete its description. With `as_read`, straightening is undone."""
    remedy, outlines = "segment the page again with --format labels,json", None
    is_corrected = bool(view.correction and not view.correction.is_withdrawn)
    try:
        record = view.result and read_record(view.result, RESULT_FORMAT, RESULT_VERSION)
        if record:
            method = str(record["method"])
            is_corrected |= method == METHOD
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
                return _Labelling(_painted(outlines, size), size, outlines, is_corrected)
        if view.labels:
            with PngImagePlugin.PngImageFile(view.labels) as image:
                shown = image.resize(_shown_size(*image.size), Image.Resampling.NEAREST)
                return _Labelling(np.asarray(shown.getchannel(0)), image.size, outlines, is_corrected)
        if record:
            size = int(record["width"]), int(record["height"])
            return _Labelling(_painted(outlines or [], size), size, outlines, is_corrected)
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
