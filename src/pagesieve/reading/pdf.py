"""PDF files, rendered by PDFium."""

from __future__ import annotations

import ctypes
import io
import math
import threading
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, BinaryIO, cast

import pikepdf
import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c
from PIL import Image

from .._pillow import image_over
from ..errors import DamagedError, LockedError
from ..page import Page
from .buffers import page_memory
from .damage import warner
from .document import decoding
from .options import ReadOptions
from .passwords import locked, open_with_password, password_forms
from .pdf_forms import XfaData, draw_fields, field_repairs, is_dynamic_xfa, xfa_data
from .pdf_images import JPEG, codec_of, damage_of, drawn_images, mask_sizes, masks_of, size_of
from .pdf_layout import Grid, PlacedImage, choose_grid, inset, survey
from .pdf_scan import decode_scan, is_whole_page
from .pixels import narrowest
from .resolution import tidy_dpi

PDFIUM_LOCK = threading.RLock()  # PDFium is not thread-safe, even across documents.

_TAIL_BYTES = 1 << 20  # Room for padding after the end.
_RENDERING = pdfium_c.FPDF_ANNOT | pdfium_c.FPDF_REVERSE_BYTE_ORDER
# PDFium keeps every stream that it has parsed until the document is closed.
_PAGES_PER_OPENING = 8


@dataclass
class _Structure:
    """What pikepdf tells of a page, and PDFium does not."""

    page: pikepdf.Object | None = None
    unit: float = 1.0
    images: list[pikepdf.Stream] = field(default_factory=list)
    repairs: dict[int, dict[str, str]] = field(default_factory=dict)


class PdfDecoder:
    """Decodes a page that is one scan, and renders any other."""

    def __init__(self, stream: BinaryIO, source: str, options: ReadOptions) -> None:
        self._stream, self._source, self._options = stream, source, options
        self._structure: pikepdf.Pdf | None = None
        self._rendered = 0
        with PDFIUM_LOCK:
            self._document = self._open()
            self.count = len(self._document)
            if not pdfium_c.FPDF_DocumentHasValidCrossReferenceTable(self._document) and not _has_end(stream):
                self._document.close()  # PDFium would show what is missing as blank paper.
                raise EOFError("its end is missing")

    def _open(self) -> pdfium.PdfDocument:
        for form in password_forms(self._options.password):
            try:
                return pdfium.PdfDocument(_Cursor(self._stream), _as_text(form))
            except pdfium.PdfiumError as error:
                if error.err_code == pdfium_c.FPDF_ERR_SECURITY:
                    raise LockedError(
                        "is locked by a certificate or rights management",
                        "save an unlocked copy with the program that opens it",
                        self._source,
                    ) from error
                if error.err_code != pdfium_c.FPDF_ERR_PASSWORD:
                    raise
        raise locked(self._options.password, self._source)

    def page(self, number: int) -> Page:
        with PDFIUM_LOCK:
            structure = self._structure_of(number)
            with closing(self._document[number - 1]) as page:
                images, has_live_content = survey(page, mask_sizes(structure.images))
                for image in images:
                    self._options.check_size(image.pixels, self._source, f"an image on page {number}")
                grid = choose_grid(
                    page.get_size(), structure.unit, images, has_live_content, self._options.dpi
                )
                self._options.check_size(grid.size, self._source, f"page {number}", ", or lower `dpi`")
                is_scan = not has_live_content and _is_one_scan(structure, images, grid)
                pixels = self._checked_scan(structure.images, images[0] if is_scan else None, number)
                if pixels is None:
                    pixels = _render(page, images, grid, structure.repairs)
            self._rendered += 1
            if self._rendered % _PAGES_PER_OPENING == 0:
                self._document.close()
                self._document = self._open()
        dpi = tidy_dpi(grid.dpi[0]), tidy_dpi(grid.dpi[1])
        return Page(narrowest(pixels), dpi, self._source, number, _differs_from_file=True)

    def _checked_scan(
        self, images: list[pikepdf.Stream], scan: PlacedImage | None, number: int
    ) -> Image.Image | None:
        """Raise if an image is damaged. Return the pixels of the `scan`, if they can be had directly."""
        what = f"an image on page {number}"
        doubt = warner(self._source, what)
        with decoding(self._source, what):
            if (
                scan
                and codec_of(images[0]) == JPEG
                and (pixels := decode_scan(images[0], scan, lambda sign: None))
            ):
                return pixels  # Decoding it was the check.
            for image in (part for whole in images for part in (whole, *masks_of(whole))):
                is_in_limit = 0 < math.prod(size_of(image)) <= self._options.max_pixels
                if is_in_limit and (damage := damage_of(image, doubt)):
                    raise ValueError(damage)
            return decode_scan(images[0], scan, doubt) if scan and codec_of(images[0]) != JPEG else None

    def _structure_of(self, number: int) -> _Structure:
        structure, doubt = _Structure(), cache(warner(self._source, f"page {number}"))  # Each sign once.
        # A file that only PDFium can repair is still worth reading.
        with suppress(pikepdf.PdfError, LockedError, LookupError, TypeError, ValueError):
            pdf = self._open_structure()
            if is_dynamic_xfa(pdf):
                raise DamagedError(
                    "is a dynamic XFA form, whose pages only Adobe Reader can lay out",
                    "print it to a new PDF from there",
                    self._source,
                )
            page = pdf.pages[number - 1].obj
            if 0 < (unit := float(page.get("/UserUnit", 1))) < math.inf:
                structure.unit = unit
            if len(pdf.pages) == self.count:  # Or else the two libraries may mean different pages.
                structure.repairs = field_repairs(page, self._xfa_data)
                structure.images, structure.page = drawn_images(page, doubt), page
        return structure

    @cached_property
    def _xfa_data(self) -> XfaData:
        return xfa_data(self._open_structure())

    def _open_structure(self) -> pikepdf.Pdf:
        if self._structure is None:
            cursor = cast(BinaryIO, _Cursor(self._stream))
            self._structure = open_with_password(cursor, self._options.password, self._source)
        return self._structure

    def close(self) -> None:
        with PDFIUM_LOCK:
            self._document.close()
        if self._structure is not None:
            self._structure.close()


class _Cursor(io.RawIOBase):
    """A position of its own in a stream that two libraries read by turns."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._position = stream, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._stream.seek(self._position)
        self._position = self._stream.seek(offset, whence)
        return self._position

    def readinto(self, buffer: Any) -> int:
        self._stream.seek(self._position)
        count: int = self._stream.readinto(buffer)  # type: ignore[attr-defined]
        self._position += count
        return count


def _as_text(password: bytes) -> str:
    """PDFium takes UTF-8, and also tries the same characters as Latin-1, which reaches any other bytes."""
    try:
        return password.decode()
    except UnicodeDecodeError:
        return password.decode("latin-1")


def _has_end(stream: BinaryIO) -> bool:
    stream.seek(max(0, stream.seek(0, io.SEEK_END) - _TAIL_BYTES))
    _, marker, rest = stream.read().rpartition(b"startxref")
    return bool(marker) and b" obj" not in rest


def _is_one_scan(structure: _Structure, images: list[PlacedImage], grid: Grid) -> bool:
    if structure.page is None or not len(images) == len(structure.images) == 1:
        return False
    with suppress(pikepdf.PdfError):
        return is_whole_page(structure.page, structure.images[0], images[0], grid)
    return False


def _render(
    page: pdfium.PdfPage, images: list[PlacedImage], grid: Grid, repairs: dict[int, dict[str, str]]
) -> Image.Image:
    """Draw straight into the page's own memory."""
    for image in images:
        inset(image, grid)
    pixels = page_memory(*grid.size[::-1], 4)
    pixels.fill(255)
    memory = (ctypes.c_ubyte * pixels.size).from_buffer(pixels.data)
    matrix = pdfium_c.FS_MATRIX(grid.scale[0], 0, 0, grid.scale[1], *grid.shift)
    clip = pdfium_c.FS_RECTF(0, 0, *grid.size)
    with closing(pdfium.PdfBitmap.new_native(*grid.size, pdfium_c.FPDFBitmap_BGRx, buffer=memory)) as bitmap:
        pdfium_c.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, clip, _RENDERING)
        draw_fields(page, bitmap, _RENDERING, repairs)
    return image_over(pixels)
