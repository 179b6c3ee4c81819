"""Compression in three steps, so that the middle one can run anywhere.

`list_units` names the work in a file, `compress_unit` does one piece of it, and `assemble` writes the
results in order. Units and records hold no path, so each step may have its own copy of the file.
"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import groupby
from typing import BinaryIO

import cv2
import numpy as np

from ..errors import DamagedError, UsageError
from ..methods import load_method
from ..page import Page
from ..reading.damage import decoding
from ..reading.document import Document, open_document
from ..reading.pdf_content import walk_page
from ..segmentation import Segmentation
from .arranging.arrangement import Arrangement
from .arranging.leaves import Leaf, arrange, only_turn
from .options import CompressOptions
from .pages.coding import Coding
from .pages.image_pages import page_to_jpeg, page_to_layers
from .pages.originals import Original, read_original
from .pages.versions import Segmenter
from .pdf.archiving import require_archivable
from .pdf.assembly import write_pdf
from .pdf.claims import claims_pdfa, forbids_jpeg2000
from .pdf.opening import ScanFile, has_usage_rights, open_pdf, refuse_signed
from .pdf.previews import layer_files
from .pdf.rearranging import why_fixed
from .pdf.recoding import compress_scan
from .pdf.scans import find_scans
from .pdf.spool import Part
from .results.notices import DEFAULT_REASON, NOT_READ, spoiled_warning
from .results.records import Assembled, Change, Record, Scan, Shown, Unit, WholePage
from .results.text_layer import read_layer


def list_units(path: str | os.PathLike[str], options: CompressOptions) -> list[Unit]:
    """Return a file's pages, or for PDF in and out its scans, of which there may be none."""
    source = os.fspath(path)
    with open_document(path, options.reading) as document:
        if document.kind != "PDF" or options.to != "pdf":
            return [Unit(page, f"{page:04}") for page in range(1, document.count + 1)]
    with open_pdf(path, options.password) as pdf, decoding(source, "the PDF file"):
        if len(pdf.pages) != document.count:
            raise DamagedError("has a damaged list of pages", "repair it, for instance with qpdf", source)
        if options.pdfa:
            require_archivable(pdf, source)
        scans = find_scans(pdf, options.look, options.max_size is not None)
        pages = dict(enumerate((page.obj for page in pdf.pages), 1))
        to_read = {number for number, page in pages.items() if options.ocr and not walk_page(page).has_text}
        if not options.allow_signed:
            is_scanned = bool(options.arrangement or to_read) or any(
                scan.is_sure and not scan.obstacle for _, _, scan in scans
            )
            refuse_signed(pdf, is_scanned or options.pdfa or bool(options.description), source)
            if has_usage_rights(pdf):
                obstacle = "it is covered by the signature that grants the file's usage rights"
                scans = [(page, image, replace(scan, obstacle=obstacle)) for page, image, scan in scans]
        allows = not forbids_jpeg2000(pdf, options.pdfa), not claims_pdfa(pdf)
        fixed = {n: why_fixed(pdf, page) for n, page in pages.items()} if options.arrangement else {}
    units, on_page = [], Counter[int]()
    for page, image, scan in scans:
        on_page[page] += 1
        name = f"{page:04}" + (f"-{on_page[page]}" if on_page[page] > 1 else "")
        units.append(Unit(page, name, image, scan))
    on = {page: tuple(group) for page, group in groupby(units, lambda unit: unit.page)}
    for page in pages if options.arrangement or options.ocr else ():
        whole = WholePage(on.get(page, ()), fixed.get(page), page in to_read, *allows)
        on[page] = (Unit(page, f"{page:04}", (0, 0), whole=whole),)
    return [unit for page in sorted(on) for unit in on[page]]


def compress_unit(
    path: str | os.PathLike[str],
    unit: Unit,
    options: CompressOptions,
    document: Document | ScanFile | None = None,
    segment: Segmenter | None = None,
    given: Segmentation | None = None,
    reader: Document | None = None,
) -> Record:
    """Compress one unit.

    `document` is the file, if the caller keeps it open from unit to unit: a `ScanFile` for a PDF's scan.
    `segment` stands in for the options' method. `given` is a segmentation of the unit's page as it is read,
    and stands in for both. `reader` is the file kept open to read a `whole` page of a PDF.
    """
    file = document if isinstance(document, ScanFile) else None
    coder = _PageCoder.of(options, segment)

    def of_scan(each: Unit) -> Record:
        labeller = _Labeller(coder.segment, given, each.scan)
        reading, pdfa = options.reading, options.pdfa
        return coder.with_previews(
            compress_scan(path, each, coder.coding, labeller, file, reading=reading, pdfa=pdfa)
        )

    if not given and unit.scan:
        return of_scan(unit)
    needs_pixels = given or options.arrangement or (unit.whole and unit.whole.is_to_read)
    if unit.whole and not needs_pixels:
        return _with_parts(unit, _unread(Change()), list(map(of_scan, unit.whole.scans)))
    kept = reader or (document if isinstance(document, Document) else None)
    with nullcontext(kept) if kept else open_document(path, options.reading) as opened:
        page = opened.page(unit.page)
    _check_fit(given, page)
    if unit.scan:
        return of_scan(unit)
    if unit.whole:
        return _of_whole_page(page, unit, unit.whole, options.arrangement, coder, given, of_scan)
    original = read_original(path) if opened.kind == "JPEG" else None
    return compress_page(page, unit, options, segment, given, original, opened.count)


def compress_page(
    page: Page,
    unit: Unit,
    options: CompressOptions,
    segment: Segmenter | None = None,
    given: Segmentation | None = None,
    original: Original | None = None,
    pages_in_file: int = 1,
) -> Record:
    """Do as `compress_unit` does, for a page in memory."""
    _check_fit(given, page)
    coder = _PageCoder.of(options, segment)
    if options.arrangement:
        change, leaves = arrange(page, given, options.arrangement)
        if change.is_replaced:
            record = _with_parts(unit, change, coder.code_leaves(leaves, unit, pages_in_file))
            return replace(record.parts[0], unit=unit) if options.to == "jpeg" else record
    return coder.code(page, unit, given, original, pages_in_file)


@dataclass(frozen=True)
class _PageCoder:
    """Turns a page that lies as it should into its record."""

    coding: Coding
    segment: Segmenter
    ocr: str | None
    previews: bool

    @classmethod
    def of(cls, options: CompressOptions, segment: Segmenter | None) -> _PageCoder:
        def by_method(page: Page) -> Segmentation:  # It is loaded only if a page needs it.
            return load_method(options.method, options.model, options.method_options)(page)

        return cls(options.coding, segment or by_method, options.ocr, options.previews)

    def code(
        self,
        page: Page,
        unit: Unit,
        given: Segmentation | None,
        original: Original | None,
        pages_in_file: int,
    ) -> Record:
        labeller = _Labeller(self.segment, given)
        if self.coding.to == "jpeg":
            return page_to_jpeg(page, unit, self.coding, labeller, original)
        record = page_to_layers(page, unit, self.coding, labeller, original, pages_in_file)
        return self.with_previews(replace(record, text=self.text_of(page, given)))

    def code_leaves(self, leaves: list[Leaf], unit: Unit, pages_in_file: int = 1) -> list[Record]:
        records = []
        for leaf, letter in zip(leaves, "ab" if len(leaves) > 1 else [""], strict=False):
            record = self.code(
                leaf.page, Unit(unit.page, unit.name + letter), leaf.given, None, pages_in_file
            )
            records.append(replace(record, paper=leaf.paper))
        return records

    def text_of(self, page: Page, given: Segmentation | None) -> bytes:
        """Label the page anew, since the coder may have labelled it in another look."""
        return read_layer(page, _Labeller(self.segment, given)(page), self.ocr) if self.ocr else b""

    def with_previews(self, record: Record) -> Record:
        if self.previews and record.versions and not record.note:
            return replace(record, previews=layer_files(record.versions[0], record.unit.name))
        return record


def _of_whole_page(
    page: Page,
    unit: Unit,
    whole: WholePage,
    arrangement: Arrangement,
    coder: _PageCoder,
    given: Segmentation | None,
    of_scan: Callable[[Unit], Record],
) -> Record:
    """Arrange and read a page of a PDF. Unless new pages replace it, compress its scans where they lie."""
    if not arrangement:
        change = Change()
    elif whole.fixed_by:
        change = only_turn(page, arrangement, whole.fixed_by)
    else:
        change, leaves = arrange(page, given, arrangement, can_turn=True)
        if change.is_replaced:
            coding = coder.coding.limited(
                allows_jpeg2000=whole.allows_jpeg2000, allows_interpolation=whole.allows_interpolation
            )
            return _with_parts(unit, change, replace(coder, coding=coding).code_leaves(leaves, unit))
    if whole.is_to_read:
        change = replace(change, text=coder.text_of(page, given))
    elif coder.ocr:
        change = _unread(change)
    return _with_parts(unit, change, list(map(of_scan, whole.scans)))


def _unread(change: Change) -> Change:
    """Tell the user that OCR passes a page by: its text may be no more than a stamp."""
    return replace(change, remark=", and ".join(filter(None, [change.remark, NOT_READ])))


def _with_parts(unit: Unit, change: Change, parts: list[Record]) -> Record:
    previews = {name: content for part in parts for name, content in part.previews.items()}
    return Record(
        unit, change=change, parts=tuple(replace(part, previews={}) for part in parts), previews=previews
    )


def assemble(
    stream: BinaryIO, parts: Iterable[Part], options: CompressOptions, linearise: bool = False
) -> Assembled:
    """Write one output to an empty file, open to read too, from each input's path and its records.

    Parts and records are consumed once, as they come. The path is read only if it is a PDF's.
    """
    if options.to == "pdf":
        return write_pdf(stream, parts, options.pdf, linearise)
    records = (record for _, records in parts for record in records)
    if (record := next(records, None)) is None or next(records, None):
        raise UsageError("a JPEG holds exactly one page", "give one page, or write a PDF")
    stream.write(record.jpeg)
    shown = Shown(0, record.unit.page, 1, record.size, record.doubts, record.spoiled)
    warnings = (
        (spoiled_warning([record.unit.page], options.look, options.max_size),) if record.spoiled else ()
    )
    return Assembled(record.size, record.reason or DEFAULT_REASON, warnings, (shown,))


class _Labeller:
    """The one place where a unit gets its segmentation: at most once, and only if it needs one."""

    def __init__(
        self, segment: Segmenter, given: Segmentation | None = None, scan: Scan | None = None
    ) -> None:
        self._segment, self._given, self._scan = segment, given, scan
        self._result: Segmentation | None = None

    def __call__(self, page: Page) -> Segmentation:
        if self._result is None or self._result.labels.shape != page.shape:
            self._result = self._label(page)
        return self._result

    def _label(self, page: Page) -> Segmentation:
        if self._given is None:
            return self._segment(page)
        if self._scan is None and self._given.labels.shape == page.shape:
            return self._given
        return Segmentation(_labels_under(self._given.labels, page, self._scan), self._given.method, page.dpi)


def _labels_under(labels: np.ndarray, picture: Page, scan: Scan | None) -> np.ndarray:
    """Return a page's labels for each pixel of a picture that fills the page, or lies on it as `scan`."""
    to_page = np.reshape(scan.to_page if scan else (1, 0, 0, 1, 0, 0), (3, 2)).T
    matrix = to_page * np.reshape(labels.shape[::-1], (2, 1)) / (*picture.image.size, 1)
    matrix[:, 2] += (matrix[:, :2].sum(axis=1) - 1) / 2  # OpenCV counts from the centres of pixels.
    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(labels, matrix, picture.image.size, flags=flags, borderMode=cv2.BORDER_REPLICATE)


def _check_fit(given: Segmentation | None, page: Page) -> None:
    if given and given.labels.shape != page.shape:
        height, width = given.labels.shape
        raise UsageError(
            f"page {page.number} is {page.image.width}x{page.image.height} pixels, "
            f"and its segmentation is {width}x{height}",
            "give the segmentation of this page, read at the same resolution",
            page.source,
        )
