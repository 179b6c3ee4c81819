"""An open file of pages, whatever its kind."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Protocol

from ..errors import InputError, PagesieveError
from .kinds import HEAD_BYTES, KINDS, kind_of
from .options import ReadOptions

if TYPE_CHECKING:
    from ..page import Page


class Decoder(Protocol):
    """What each kind of file provides. Opening one decodes no pixels."""

    count: int

    def page(self, number: int) -> Page: ...

    def close(self) -> None: ...


class Document:
    """A file's kind, number of pages and pages in any order. Every failure is a `PagesieveError`."""

    def __init__(self, stream: BinaryIO, source: str, options: ReadOptions) -> None:
        self.source = source
        self.kind = _identify(stream, source)
        with decoding(source, f"the {self.kind} file"):
            self._decoder = _open_decoder(self.kind, stream, source, options)
        self.count = self._decoder.count

    def page(self, number: int) -> Page:
        """Decode one page, counted from 1."""
        with decoding(self.source, f"page {number}" if self.count > 1 else f"the {self.kind} file"):
            return self._decoder.page(number)

    def close(self) -> None:
        """Release the decoder. The stream stays open."""
        self._decoder.close()


@contextmanager
def open_document(
    path: str | os.PathLike[str], options: ReadOptions, source: str | None = None
) -> Iterator[Document]:
    """Open a local file. `source` is its name in pages and errors, if that is not its path."""
    source = source or os.fspath(path)
    with ExitStack() as stack:
        try:
            # Opening a pipe would wait for ever, and decoders need to seek.
            if not stat.S_ISREG(Path(path).stat().st_mode):
                raise InputError("is not a regular file", "save the page to a file and give that", source)
            stream = stack.enter_context(Path(path).open("rb"))
        except OSError as error:
            raise unreadable(source, error) from error
        yield stack.enter_context(closing(Document(stream, source, options)))


def unreadable(source: str, error: Exception) -> InputError:
    """Build the error for a file that the system or the store will not hand over."""
    if isinstance(error, FileNotFoundError):
        return InputError("does not exist", "check the path", source)
    reason = getattr(error, "strerror", None) or error
    return InputError(f"cannot be read ({reason})", "check the path and its permissions", source)


@contextmanager
def decoding(source: str | None, what: str) -> Iterator[None]:
    """Turn whatever a decoder raises into an `InputError`: damage surfaces as almost any exception."""
    try:
        yield
    except PagesieveError:
        raise
    except MemoryError as error:
        raise InputError(f"{what} does not fit in memory", "free some, or lower --jobs", source) from error
    except Exception as error:
        if type(error).__name__ == "DecompressionBombError":
            raise InputError(
                f"{what} is over Pillow's own pixel limit", "raise PIL.Image.MAX_IMAGE_PIXELS", source
            ) from error
        raise InputError(
            f"{what} is truncated, damaged or of an unsupported variety ({str(error).rstrip('.')})",
            "copy, export or scan it again",
            source,
        ) from error


def _identify(stream: BinaryIO, source: str) -> str:
    try:
        head = stream.read(HEAD_BYTES)
        stream.seek(0)
    except OSError as error:
        raise unreadable(source, error) from error
    if not head:
        raise InputError("is empty", "copy, export or scan it again", source)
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
