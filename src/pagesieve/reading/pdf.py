"""PDF files, rendered by PDFium."""

from __future__ import annotations

import io
import math
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import BinaryIO, cast

import pikepdf
import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c
from PIL import Image

from ..errors import DamagedError, LockedError, TooLargeError
from ..page import Page
from ..speed.pillow import image_over
from .buffers import page_memory
from .damage import decoding, warner
from .options import ReadOptions
from .passwords import open_with_password
from .pdf_content import DEEPEST_FORM, MOST_STEPS, NOT_UNDERSTOOD, Content, walk_page
from .pdf_forms import XfaData, draw_fields, field_repairs, is_dynamic_xfa, xfa_data
from .pdf_images import damage_of, has_corrupt_content
from .pdf_layout import Grid, PlacedImage, choose_grid, inset_images, place_images
from .pdf_objects import masks_of, size_of
from .pdf_scan import decode_scan, is_whole_page
from .pdf_streams import JPEG, codec_of
from .pdf_text import live_words
from .pdf_viewer import PDFIUM_LOCK, RENDERING, Cursor, Viewer, white_bitmap
from .pixels import narrowest
from .resolution import tidy_dpi

_TAIL_BYTES = 1 << 20  # Room for padding after the end.


@dataclass
class _Structure:
    """What pikepdf tells of a page, and PDFium does not."""

    page: pikepdf.Object | None = None
    unit: float = 1.0
    content: Content = field(default_factory=Content)
    repairs: dict[int, dict[str, str]] = field(default_factory=dict)


class PdfDecoder:
    """Decodes a page that is one scan, and renders any other."""

    def __init__(self, stream: BinaryIO, source: str, options: ReadOptions) -> None:
        self._stream, self._source, self._options = stream, source, options
        self._viewer, self._stack = Viewer(stream, source, options.password), ExitStack()
        self.count = self._viewer.count
        with PDFIUM_LOCK:
            is_indexed = pdfium_c.FPDF_DocumentHasValidCrossReferenceTable(self._viewer.document)
        if not is_indexed and not _has_end(stream):
            self.close()  # PDFium would show what is missing as blank paper.
            raise EOFError("its end is missing")

    def page(self, number: int) -> Page:
        structure = self._structure_of(number)
        self._check_limits(structure.content, number)  # Before PDFium reads the content.
        with self._viewer.page(number) as page:
            images, has_live_content = place_images(structure.content, page)
            grid = choose_grid(page.get_size(), structure.unit, images, has_live_content, self._options.dpi)
            self._options.check_size(grid.size, self._source, f"page {number}", ", or lower `dpi`")
            is_scan = not has_live_content and _is_one_scan(structure, images, grid)
            pixels = self._checked_scan(structure.content, page, images[0] if is_scan else None, number)
            words = live_words(page, grid) if has_live_content and structure.content.has_text else ()
            if pixels is None:
                pixels = _render(page, grid, structure.repairs)
        dpi = tidy_dpi(grid.dpi[0]), tidy_dpi(grid.dpi[1])
        return Page(narrowest(pixels), dpi, self._source, number, _differs_from_file=True, _live_words=words)

    def close(self) -> None:
        self._viewer.close()
        self._stack.close()

    def _check_limits(self, content: Content, number: int) -> None:
        if content.is_too_heavy:
            raise TooLargeError(
                f"page {number} repeats its forms beyond the limit of {MOST_STEPS:,} steps of drawing",
                "have its maker export the page as an image",
                self._source,
            )
        for paint in content.all_paints:
            for image in (paint.image, *masks_of(paint.image)):
                self._options.check_size(size_of(image), self._source, f"an image on page {number}")
        doubt = warner(self._source, f"page {number}")
        if content.is_too_deep:
            doubt(f"its forms are nested over {DEEPEST_FORM} deep, and what lies deeper is not drawn")
        if content.missing:
            doubt("something that it draws is missing")
        if any(map(has_corrupt_content, content.holders.values())):
            doubt("its drawing instructions are corrupt")

    def _checked_scan(
        self, content: Content, page: pdfium.PdfPage, scan: PlacedImage | None, number: int
    ) -> Image.Image | None:
        """Raise if an image is damaged. Return the pixels of the `scan`, if they can be had directly."""
        what = f"an image on page {number}"
        doubt, is_jpeg = warner(self._source, what), scan and codec_of(scan.paint.image) == JPEG
        with decoding(self._source, what):
            if scan and is_jpeg and (pixels := decode_scan(scan, page, lambda sign: None)):
                return pixels  # Decoding it was the check.
            for image in _images_of(content):
                if all(size_of(image)) and (damage := damage_of(image, doubt)):
                    raise ValueError(damage)
            return decode_scan(scan, page, doubt) if scan and not is_jpeg else None

    def _structure_of(self, number: int) -> _Structure:
        structure = _Structure()
        if self._objects is None:
            return structure
        with suppress(*NOT_UNDERSTOOD):
            if is_dynamic_xfa(self._objects[0]):
                raise DamagedError(
                    "is a dynamic XFA form, whose pages only Adobe Reader can lay out",
                    "print it to a new PDF from there",
                    self._source,
                )
            structure.page = page = self._objects[1][number - 1]
            structure.content = walk_page(page)
            if 0 < (unit := float(page.get("/UserUnit", 1))) < math.inf:
                structure.unit = unit
            structure.repairs = field_repairs(page, self._xfa_data)
        return structure

    @cached_property
    def _xfa_data(self) -> XfaData:
        return xfa_data(self._objects[0]) if self._objects else {}

    @cached_property
    def _objects(self) -> tuple[pikepdf.Pdf, list[pikepdf.Object]] | None:
        """The document and its pages in pikepdf. What only PDFium can repair is read from its copy."""
        for obtain in (lambda: cast(BinaryIO, Cursor(self._stream)), self._repaired):
            with suppress(*NOT_UNDERSTOOD, LockedError, pdfium.PdfiumError):
                opened = open_with_password(
                    obtain(), self._options.password, self._source, inherit_page_attributes=False
                )
                pages: list[pikepdf.Object] = [page.obj for page in self._stack.enter_context(opened).pages]
                if len(pages) == self.count:  # Or else the two libraries may mean different pages.
                    return opened, pages
        return None

    def _repaired(self) -> BinaryIO:
        copy = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        with PDFIUM_LOCK:
            self._viewer.document.save(copy)
        return copy


def _has_end(stream: BinaryIO) -> bool:
    stream.seek(max(0, stream.seek(0, io.SEEK_END) - _TAIL_BYTES))
    _, marker, rest = stream.read().rpartition(b"startxref")
    return bool(marker) and b" obj" not in rest


def _images_of(content: Content) -> Iterator[pikepdf.Object]:
    """Yield each image object of the page's own content once, and its masks."""
    for image in {
        paint.image.objgen: paint.image for paint in content.paints if not paint.is_inline
    }.values():
        yield from (image, *masks_of(image))


def _is_one_scan(structure: _Structure, images: list[PlacedImage], grid: Grid) -> bool:
    content = structure.content
    if structure.page is None or not content.is_understood or not len(images) == len(content.paints) == 1:
        return False
    with suppress(pikepdf.PdfError):
        return is_whole_page(structure.page, images[0], grid)
    return False


def _render(page: pdfium.PdfPage, grid: Grid, repairs: dict[int, dict[str, str]]) -> Image.Image:
    """Draw straight into the page's own memory."""
    inset_images(page, grid)
    matrix = pdfium_c.FS_MATRIX(grid.scale[0], 0, 0, grid.scale[1], *grid.shift)
    clip = pdfium_c.FS_RECTF(0, 0, *grid.size)
    with white_bitmap(pixels := page_memory(*grid.size[::-1], 4)) as bitmap:
        pdfium_c.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, clip, RENDERING)
        draw_fields(page, bitmap, RENDERING, repairs)
    return image_over(pixels)
