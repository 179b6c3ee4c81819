"""An open file of pages, whatever its kind."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, BinaryIO, Protocol

from ..errors import (
    DamagedError,
    InputError,
)
from .damage import decoding
from .kinds import HEAD_BYTES, KINDS, kind_of
from .options import ReadOptions
from .streams import File, file_name, name_of, seekable, unreadable

if TYPE_CHECKING:
    from ..page import Page


class Decoder(Protocol):
    """What each kind of file provides. Opening one decodes no pixels."""

    count: int

    def page(self, number: int) -> Page: ...

    def close(self) -> None: ...


class Document:
    """A file's kind, number of pages and pages in any order. Every failure is a `PagesieveError`."""

    def __init__(self, stream: BinaryIO, source: str, options: ReadOptions, is_named: bool = True) -> None:
        self.source, self._is_named = source, is_named
        self.kind = _identify(stream, source)
        with decoding(source, f"the {self.kind} file"):
            self._decoder = _open_decoder(self.kind, stream, source, options)
        self.count = self._decoder.count

    def page(self, number: int, place: int | None = None) -> Page:
        """Decode one page, counted from 1. `place` is the file's among those of its folder."""
        with decoding(self.source, f"page {number}" if self.count > 1 else f"the {self.kind} file"):
            page = self._decoder.page(number)
        source = page.source if self._is_named else None
        return replace(page, source=source, _place=place if self.count == 1 else None)

    def close(self) -> None:
        """Release the decoder. The stream stays open."""
        self._decoder.close()


@contextmanager
def open_document(file: File, options: ReadOptions, source: str | None = None) -> Iterator[Document]:
    """Open a local path, bytes or a binary stream. `source` replaces its name in pages and errors."""
    name = source or name_of(file)
    with (
        seekable(file, name) as stream,
        closing(Document(stream, name, options, is_named=bool(source or file_name(file)))) as document,
    ):
        yield document


def _identify(stream: BinaryIO, source: str) -> str:
    try:
        head = stream.read(HEAD_BYTES)
        stream.seek(0)
    except OSError as error:
        raise unreadable(source, error) from error
    if not head:
        raise DamagedError("is empty", "copy, export or scan it again", source)
    kind = kind_of(head) or ("PDF" if b"%PDF-" in head else None)
    if kind is None:
        raise InputError("is not an image or PDF that can be read", f"give one of {', '.join(KINDS)}", source)
    return kind


def _open_decoder(kind: str, stream: BinaryIO, source: str, options: ReadOptions) -> Decoder:
    if kind == "PDF":
        from .pdf import PdfDecoder

        return PdfDecoder(stream, source, options)
    if kind == "TIFF":
        from .tiff import TiffDecoder

        return TiffDecoder(stream, source, options)
    from .rasters import RasterDecoder

    return RasterDecoder(kind, stream, source, options)
