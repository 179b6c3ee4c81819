"""A page before and after compression. Both are stored without loss, so all damage seen is the result's."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial
from pathlib import Path

from PIL import Image

from ...errors import InputError
from ...reading.profiles import in_srgb
from ..png import Box, png_from_strips
from .items import Comparison, Result
from .pictures import THUMBNAIL, Documents, page_of, thumbnail
from .store import Description, Drawing, kept_or_drawn, key_of

# A browser holds 4 bytes for each pixel of each pane. A4 at 600 dpi has 35 Mpx.
_MOST_PIXELS = 40_000_000
_LONGEST_SIDE = 30_000
_SPOT_MARGIN = 400  # Pixels round a spot that stay whole where the page is reduced.


def describe_comparison(item: Comparison, folder: Path, documents: Documents) -> Description:
    """Describe a page, and draw it if it is one of those to draw."""
    described: Description = {"name": item.name, "failures": item.failures, "views": [], "compared": True}
    if not item.results:
        return described
    views = [{"name": "original", "bytes": item.size, "link": _link(item.source, item.number)}]
    views += [_figures(result, item.number) for result in item.results]
    if item.is_drawn:
        key = key_of(item, [item.source, *(result.file for result in item.results)])
        described |= kept_or_drawn(folder, key, partial(_draw, item, documents))
    pictures = described["views"] or [{} for _ in views]
    return described | {
        "pages": item.pages,
        "harm": item.harm if any(result.has_findings for result in item.results) else None,
        "remarks": [remark for result in item.results for remark in result.remarks],
        "views": [view | picture for view, picture in zip(views, pictures, strict=True)],
    }


def _figures(result: Result, number: int) -> Description:
    return {
        "name": result.name,
        "bytes": result.size,
        "pageBytes": result.page_size,
        "link": _link(str(result.file), result.number or number),
        "spots": [{"box": box, "harm": harm} for box, harm in result.doubts],
    }


def _link(location: str, number: int) -> str | None:
    path = Path(location)
    if not path.is_absolute():
        return None
    return path.as_uri() + (f"#page={number}" if path.suffix.lower() == ".pdf" else "")


def _draw(item: Comparison, documents: Documents) -> Drawing:
    """What cannot be read leaves a note."""
    notes, views, contents = list[str](), list[Description](), dict[str, bytes]()
    size, spots = None, [box for result in item.results for box, _ in result.doubts]
    for index, result in enumerate([None, *item.results]):
        try:
            image = _result(item, result, documents, size) if result else _original(item, documents)
        except InputError as error:
            notes.append(f"The {'result' if result else 'original'} is not shown: {error}")
            views.append({})
            continue
        size, image = size or image.size, in_srgb(image)
        factor = _reduction(*image.size)
        smooth = image.convert("L") if image.mode == "1" else image
        contents[f"{index}-page.png"] = _png(smooth.reduce(factor) if factor > 1 else image)
        windows = [_window(spot, image.size) for spot in spots] if factor > 1 else []
        contents |= {f"{index}-{n}.png": _png(image.crop(window)) for n, window in enumerate(windows)}
        patches = [[edge / side for edge, side in zip(box, image.size * 2, strict=True)] for box in windows]
        views.append({"reduction": factor, "patches": patches})
        if "thumb.jpg" not in contents:
            contents["thumb.jpg"] = thumbnail(smooth)
    contents.setdefault("thumb.jpg", thumbnail(Image.new("L", THUMBNAIL, "white")))
    return {"size": size or THUMBNAIL, "views": views, "notes": notes}, contents


def _original(item: Comparison, documents: Documents) -> Image.Image:
    _check_size(item.source, item.size)
    # From PDF to PDF, a scan is compressed at its own resolution, whatever --dpi says.
    is_rendered = item.results[0].file.suffix.lower() != ".pdf"
    return page_of(documents(item.source, item.dpi if is_rendered else None), item.number).image


def _result(
    item: Comparison, result: Result, documents: Documents, size: tuple[int, int] | None
) -> Image.Image:
    """A PDF is drawn on the original's pixels. A grid taken from a coarse layer would blur the fine ones."""
    _check_size(str(result.file), result.size)
    document = documents(str(result.file), None)
    number = result.number or {1: 1, item.pages: item.number}.get(document.count)
    if result.number is None and any(remark.endswith("left out as blank") for remark in result.remarks[:1]):
        raise InputError("lacks this blank page", "compress without --drop-blank to keep it", result.file)
    if number is None:
        raise InputError(
            "the log does not say which page this is", "compress it again with --force", result.file
        )
    page = page_of(document, number)
    if not size or size == page.image.size or document.kind != "PDF" or not page.dpi:
        return page.image
    dpi = max(dpi * wanted / side for dpi, wanted, side in zip(page.dpi, size, page.image.size, strict=True))
    return documents(str(result.file), dpi).page(number).image


def _check_size(location: str, logged: int | None) -> None:
    """Of another file, the log's spots and sizes would mislead."""
    with suppress(OSError, ValueError):
        if logged not in (None, Path(location).stat().st_size):
            raise InputError("has changed since it was logged", "run 'pagesieve compress' again", location)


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
