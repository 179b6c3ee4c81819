"""Compression in three steps, so that the middle one can run anywhere.

`list_units` names the work in a file, `compress_unit` does one piece of it, and `assemble` writes the
results in order. Units and records hold no path, so each step may have its own copy of the file.
"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ..errors import InputError, OutputError, UsageError
from ..methods import load_method
from ..page import Page
from ..reading.document import Document, decoding, open_document
from ..segmentation import Segmentation
from .jpeg import encode_jpeg
from .layers.coding import LONGEST_JPEG_SIDE, to_image
from .layers.model import Coded, Layer, LayeredPage
from .layers.quality import PRESETS, ladder
from .layers.split import Splitter, bilevel_page
from .options import CompressOptions
from .originals import profile_to_embed, smaller_original
from .pdf.assembly import Part, write_pdf
from .pdf.drawing import size_in_file
from .pdf.opening import open_pdf, refuse_signed
from .pdf.samples import read_samples
from .pdf.scans import find_scans
from .previews import layer_files
from .records import Record, Unit

_JPEG_QUALITIES = {"small": (35, 22), "balanced": (65, 50), "high": (88, 82)}  # Of text, and of pictures.
_WORTH_A_LOSS = 0.9  # A lossy version replaces an image only below this share of its size.


def list_units(path: str | os.PathLike[str], options: CompressOptions) -> list[Unit]:
    """Return a file's pages, or for PDF in and out its scanned images, of which there may be none."""
    source = os.fspath(path)
    with open_document(path, options.reading) as document:
        if document.kind != "PDF" or options.to != "pdf":
            return [Unit(page, f"{page:04}") for page in range(1, document.count + 1)]
    with open_pdf(path, options.password) as pdf, decoding(source, "the PDF file"):
        if len(pdf.pages) != document.count:
            raise InputError("has a damaged list of pages", "repair it, for instance with qpdf", source)
        scans = find_scans(pdf)
        if not options.allow_signed:
            refuse_signed(pdf, bool(scans), source)
    units, on_page = [], Counter[int]()
    for image, page in scans.items():
        on_page[page] += 1
        units.append(Unit(page, f"{page:04}" + (f"-{on_page[page]}" if on_page[page] > 1 else ""), image))
    return units


def compress_unit(
    path: str | os.PathLike[str], unit: Unit, options: CompressOptions, document: Document | None = None
) -> Record:
    """Compress one unit. `document` is the file, if the caller keeps it open from page to page."""
    if unit.image:
        record = _compress_scan(path, unit, unit.image, options)
    else:
        with nullcontext(document) if document else open_document(path, options.reading) as opened:
            page = opened.page(unit.page)
        compress = _page_to_jpeg if options.to == "jpeg" else _page_to_layers
        record = compress(page, unit, path if opened.kind == "JPEG" else None, options)
    if options.previews and record.versions and not record.note:
        record = replace(record, previews=layer_files(record.versions[0], unit.name))
    return record


def assemble(stream: BinaryIO, parts: Iterable[Part], options: CompressOptions) -> None:
    """Write one output to an empty, seekable stream, from each input's path and its records in order.

    Parts and records are consumed once, as they come. The path is read only if it is a PDF's.
    """
    if options.to == "pdf":
        write_pdf(stream, parts, options)
        return
    records = (record for _, records in parts for record in records)
    if (record := next(records, None)) is None or next(records, None):
        raise UsageError("a JPEG holds exactly one page", "give one page, or write a PDF")
    stream.write(record.jpeg)


def _segment(page: Page, options: CompressOptions) -> Segmentation:
    return load_method(options.method, options.model, options.method_options)(page)


def _page_to_jpeg(
    page: Page, unit: Unit, jpeg_path: str | os.PathLike[str] | None, options: CompressOptions
) -> Record:
    text, picture = _JPEG_QUALITIES[options.preset]
    data = encode_jpeg(
        page,
        _segment(page, options),
        text_quality=options.text_quality or text,
        picture_quality=options.picture_quality or picture,
        max_bytes=options.max_size,
    )
    if jpeg_path and not (options.text_quality or options.picture_quality or options.dpi):
        data = smaller_original(jpeg_path, page, len(data)) or data
    return Record(unit, jpeg=data)


def _page_to_layers(
    page: Page, unit: Unit, jpeg_path: str | os.PathLike[str] | None, options: CompressOptions
) -> Record:
    versions = _versions(page, options)
    if jpeg_path and (data := smaller_original(jpeg_path, page, versions[0].size)):
        height, width = page.shape
        whole = Layer("page", Coded("jpeg", data, width, height), (0, 0, width, height))
        versions = _shrinking([replace(versions[0], layers=(whole,)), *versions])
    return Record(unit, versions, dpi=page.dpi, profile=profile_to_embed(page))


def _compress_scan(
    path: str | os.PathLike[str], unit: Unit, number: tuple[int, int], options: CompressOptions
) -> Record:
    """Compress a PDF's image. One that cannot be read costs nothing but its own saving."""
    with open_pdf(path, options.password) as pdf:
        image, what = pdf.get_object(number), f"an image on page {unit.page}"
        if isinstance(width := image.get("/Width"), int) and isinstance(height := image.get("/Height"), int):
            options.reading.check_size((width, height), os.fspath(path), what)
        try:
            with decoding(None, "its data"):
                size, pixels = int(image.Length), read_samples(image)
        except InputError as error:
            return Record(unit, note=f"{what} is left alone: {error.cause}")
    if pixels.dtype == bool:
        versions: tuple[LayeredPage, ...] = (bilevel_page(pixels, options.mask_codec),)
        limit = float(size)
    else:
        versions, limit = _versions(Page(to_image(pixels)), options), size * _WORTH_A_LOSS
    smaller = tuple(version for version in versions if size_in_file(version) < limit)
    is_kept = size_in_file(versions[0]) >= limit
    return Record(unit, smaller, note=f"{what} is left alone: it would not shrink" if is_kept else None)


def _versions(page: Page, options: CompressOptions) -> tuple[LayeredPage, ...]:
    if page.image.mode == "1":
        return (bilevel_page(~np.asarray(page.image), options.mask_codec),)
    if max(page.shape) > LONGEST_JPEG_SIDE:
        raise OutputError(
            f"has a side of {max(page.shape):,} pixels, and a layer can have {LONGEST_JPEG_SIDE:,}",
            "cut the page into parts or reduce it",
            page.source,
        )
    splitter = Splitter(np.atleast_3d(page.pixels), _segment(page, options).labels)
    qualities = (PRESETS[options.preset],) if options.max_size is None else ladder(options.preset)
    return _shrinking(splitter.split(quality, options.mask_codec) for quality in qualities)


def _shrinking(versions: Iterable[LayeredPage]) -> tuple[LayeredPage, ...]:
    """Leave out each version that is no smaller than a better one."""
    kept: list[LayeredPage] = []
    for version in versions:
        if not kept or size_in_file(version) < size_in_file(kept[-1]):
            kept.append(version)
    return tuple(kept)
