"""A page before and after compression. Both are stored without loss, so all damage seen is the result's."""

from __future__ import annotations

import math
import os
from pathlib import Path
from urllib.parse import quote

from PIL import Image

from ...errors import InputError, for_command
from ...page import Page
from ...reading.profiles import in_srgb
from ..png import Box, png_from_strips
from .items import Comparison, Result, Source
from .pictures import THUMBNAIL, Documents, page_of, thumbnail, true_shape
from .sources import check_unchanged, stamp_of
from .store import Description, Drawing, kept_or_drawn

# A browser holds 4 bytes for each pixel of each pane. A4 at 600 dpi has 35 Mpx.
_MOST_PIXELS = 40_000_000
_LONGEST_SIDE = 30_000
_SPOT_MARGIN = 400  # Pixels round a spot that stay whole where the page is reduced.
_SAME_SHAPE = 0.02  # Proportions that differ by less differ by rounding.


def describe_comparison(item: Comparison, folder: Path, documents: Documents) -> Description:
    """Describe a page, and draw it if it is one of those to draw."""
    described: Description = {"name": item.name, "failures": item.failures, "views": [], "compared": True}
    if not item.results:
        return described
    link = _link(item.source.location, item.number, folder.parent)
    views = [{"name": "original", "bytes": item.source.size, "link": link}]
    views += [_figures(item, result, folder.parent) for result in item.results]
    if item.is_drawn:
        files = [result.file for result in item.results]
        described |= kept_or_drawn(folder, item, files, lambda key: _draw(item, documents))
    pictures = described["views"] or [{} for _ in views]
    return described | {
        "pages": item.pages,
        "worst": 1 + item.results.index(item.worst),
        "remarks": [*_remarks_on_source(item), *(each for result in item.results for each in result.remarks)],
        "views": [view | picture for view, picture in zip(views, pictures, strict=True)],
    }


def _figures(item: Comparison, result: Result, home: Path) -> Description:
    sizes, is_ambiguous = result.sizes, sum(other.name == result.name for other in item.results) > 1
    figures = {
        "name": result.file.name if is_ambiguous else result.name,
        "pageBytes": result.page_size,
        "before": sizes.before if sizes.is_comparable else None,
        "after": sizes.after,
        "pages": [sizes.pages, sizes.all_pages],
        "link": _link(str(result.file), result.number or item.number, home),
        "harm": result.harm,
        "unchecked": result.unchecked,
        "uncoded": result.uncoded,
        "spots": [{"box": box, "harm": harm} for box, harm in result.doubts],
    }
    return {name: value for name, value in figures.items() if value is not None}


def _link(location: str, number: int, home: Path) -> str | None:
    """It is relative, so that it holds when the folders are moved together, or served."""
    if stamp_of(location) is None:
        return None
    try:
        address = quote(os.fsencode(os.path.relpath(location, home.resolve()).replace(os.sep, "/")))
    except ValueError:  # On Windows, another drive.
        address = Path(location).as_uri()
    return address + (f"#page={number}" if location.lower().endswith(".pdf") else "")


def _remarks_on_source(item: Comparison) -> list[str]:
    """Without a logged digest, only the times can tell of a rescan of the same size."""
    stamp, made = stamp_of(item.source.location), [stamp_of(result.file) for result in item.results]
    if stamp and not item.source.sha256 and any(each and each[1] < stamp[1] for each in made):
        return ["The original is newer than its result, so it may be another scan."]
    return []


def _draw(item: Comparison, documents: Documents) -> Drawing:
    """What cannot be read leaves a note."""
    notes, views, contents = list[str](), list[Description](), dict[str, bytes]()
    size = shape = None
    spots = [box for result in item.results for box, _ in result.doubts]
    for index, result in enumerate([None, *item.results]):
        try:
            page = _result(item, result, documents, size) if result else _original(item, documents)
        except InputError as error:
            notes.append(f"The {'result' if result else 'original'} is not shown: {for_command(error)}")
            views.append({})
            continue
        image, own_shape = in_srgb(page.image), true_shape(page.image.size, page.dpi)
        size, shape = size or image.size, shape or own_shape
        factor = _reduction(*image.size)
        smooth = image.convert("L") if image.mode == "1" else image
        contents[f"{index}-page.png"] = _png(smooth.reduce(factor) if factor > 1 else image)
        windows = [_window(spot, image.size) for spot in spots] if factor > 1 else []
        contents |= {f"{index}-{n}.png": _png(image.crop(window)) for n, window in enumerate(windows)}
        patches = [[edge / side for edge, side in zip(box, image.size * 2, strict=True)] for box in windows]
        views.append({"reduction": factor, "patches": patches, "frame": _frame(own_shape, shape)})
        if "thumb.jpg" not in contents:
            contents["thumb.jpg"] = thumbnail(smooth, shape)
    contents.setdefault("thumb.jpg", thumbnail(Image.new("L", THUMBNAIL, "white"), THUMBNAIL))
    return {"size": shape or THUMBNAIL, "views": views, "notes": notes}, contents


def _frame(shape: tuple[int, int], sheet: tuple[int, int]) -> list[float] | None:
    """Return where on the original's sheet to put a result that was turned, cut or put on other paper."""
    wider = (shape[0] / shape[1]) / (sheet[0] / sheet[1])
    if abs(wider - 1) < _SAME_SHAPE:
        return None
    width, height = min(1, wider), min(1, 1 / wider)
    return [(1 - width) / 2, (1 - height) / 2, (1 + width) / 2, (1 + height) / 2]


def _original(item: Comparison, documents: Documents) -> Page:
    check_unchanged(item.source, "compress")
    # From PDF to PDF, a scan is compressed at its own resolution, whatever --dpi says.
    is_rendered = item.results[0].file.suffix.lower() != ".pdf"
    return page_of(documents(item.source.location, item.dpi if is_rendered else None), item.number)


def _result(item: Comparison, result: Result, documents: Documents, size: tuple[int, int] | None) -> Page:
    """A PDF is drawn on the original's pixels. A grid taken from a coarse layer would blur the fine ones."""
    check_unchanged(Source(str(result.file), result.size, result.sha256), "compress")
    document = documents(str(result.file), None)
    number = result.number or {1: 1, item.pages: item.number}.get(document.count)
    if result.is_left_out:
        raise InputError("lacks this blank page", "compress without --drop-blank to keep it", result.file)
    if number is None:
        raise InputError("the log does not say which page this is", "open the file to see it", result.file)
    page = page_of(document, number)
    if not size or size == page.image.size or document.kind != "PDF" or not page.dpi:
        return page
    dpi = max(dpi * wanted / side for dpi, wanted, side in zip(page.dpi, size, page.image.size, strict=True))
    return documents(str(result.file), dpi).page(number)


def _reduction(width: int, height: int) -> int:
    return math.ceil(max(math.sqrt(width * height / _MOST_PIXELS), max(width, height) / _LONGEST_SIDE))


def _window(spot: tuple[float, ...], size: tuple[int, int]) -> Box:
    left, top, right, bottom = (round(edge * side) for edge, side in zip(spot, size * 2, strict=True))
    return (
        max(0, left - _SPOT_MARGIN),
        max(0, top - _SPOT_MARGIN),
        min(size[0], right + _SPOT_MARGIN),
        min(size[1], bottom + _SPOT_MARGIN),
    )


def _png(image: Image.Image) -> bytes:
    return png_from_strips(image.crop, (0, 0, *image.size), None)
