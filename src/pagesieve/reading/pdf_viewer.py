"""A PDF in PDFium, which decides what a page shows."""

from __future__ import annotations

import ctypes
import io
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, BinaryIO

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c

from ..errors import LockedError
from .passwords import locked, password_forms

PDFIUM_LOCK = threading.RLock()  # PDFium is not thread-safe, even across documents.
RENDERING = pdfium_c.FPDF_ANNOT | pdfium_c.FPDF_REVERSE_BYTE_ORDER

# PDFium keeps every stream that it has read until the document is closed. Opening it again takes a time
# that grows with its length, so that is done when it holds much more than opening takes.
_MOST_KEPT_BYTES, _KEPT_FOR_EACH_BYTE_OF_OPENING = 8 << 20, 2


class Viewer:
    """An open document, whose memory does not grow with the pages that are looked at."""

    document: pdfium.PdfDocument
    _cursor: Cursor
    _most_read: int | None

    def __init__(self, stream: BinaryIO, source: str, password: str | None) -> None:
        self._stream, self._source, self._password = stream, source, password
        with PDFIUM_LOCK:
            self._open()
            self.count = len(self.document)

    @contextmanager
    def page(self, number: int) -> Iterator[pdfium.PdfPage]:
        """Hold PDFium's lock, and give a page, counted from 1."""
        with PDFIUM_LOCK:
            if self._most_read is not None and self._cursor.bytes_read > self._most_read:
                self.document.close()
                self._open()
            with closing(self.document[number - 1]) as page:
                if self._most_read is None:
                    opening = self._cursor.bytes_read
                    self._most_read = opening + max(
                        _MOST_KEPT_BYTES, _KEPT_FOR_EACH_BYTE_OF_OPENING * opening
                    )
                yield page

    def close(self) -> None:
        """Release the document. The stream stays open."""
        with PDFIUM_LOCK:
            self.document.close()

    def _open(self) -> None:
        self._most_read = None
        for form in password_forms(self._password):
            try:
                self._cursor = Cursor(self._stream)
                self.document = pdfium.PdfDocument(self._cursor, _as_text(form))
                return
            except pdfium.PdfiumError as error:
                if error.err_code == pdfium_c.FPDF_ERR_SECURITY:
                    raise LockedError(
                        "is locked by a certificate or rights management",
                        "save an unlocked copy with the program that opens it",
                        self._source,
                    ) from error
                if error.err_code != pdfium_c.FPDF_ERR_PASSWORD:
                    raise
        raise locked(self._password, self._source)


@contextmanager
def white_bitmap(pixels: np.ndarray) -> Iterator[pdfium.PdfBitmap]:
    """Give a bitmap that draws straight into an array of shape (height, width, 4)."""
    pixels.fill(255)
    memory = (ctypes.c_ubyte * pixels.size).from_buffer(pixels.data)
    height, width, _ = pixels.shape
    with closing(
        pdfium.PdfBitmap.new_native(width, height, pdfium_c.FPDFBitmap_BGRx, buffer=memory)
    ) as bitmap:
        yield bitmap


def rendered(page: pdfium.PdfPage, size: tuple[int, int], quarter_turns: int = 0) -> np.ndarray:
    """Return a page, turned clockwise and stretched to a width and height, as RGB and a fourth, idle byte."""
    with white_bitmap(pixels := np.empty((*size[::-1], 4), np.uint8)) as bitmap:
        pdfium_c.FPDF_RenderPageBitmap(bitmap, page, 0, 0, *size, quarter_turns, RENDERING)
    return pixels


class Cursor(io.RawIOBase):
    """A position of its own in a stream that two libraries read by turns."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._position, self.bytes_read = stream, 0, 0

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
        self.bytes_read += count
        return count


def _as_text(password: bytes) -> str:
    """PDFium takes UTF-8, and also tries the same characters as Latin-1, which reaches any other bytes."""
    try:
        return password.decode()
    except UnicodeDecodeError:
        return password.decode("latin-1")
