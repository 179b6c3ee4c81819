"""The output PDF: built from records as they arrive, and saved within a budget."""

from __future__ import annotations

import io
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO, BinaryIO

from pikepdf import ObjectStreamMode, PageCopyWarning, PasswordError, Pdf, PdfError, QpdfRuntimeError, Stream

from ...errors import InputError, OutputError, UsageError
from ...reading.document import decoding
from ..options import CompressOptions
from ..records import Record
from .drawing import PDF_VERSION, size_in_file
from .joining import append_document, drop_conformance_claims
from .opening import open_pdf
from .placing import NewPage, ReplacedImage

Part = tuple[str | os.PathLike[str], Iterable[Record]]
_VERSION_WITH_USER_UNIT = "1.6"


def write_pdf(stream: BinaryIO, parts: Iterable[Part], options: CompressOptions) -> None:
    """Write all parts as one document."""
    with _reporting_damage(), ExitStack() as stack:
        document = _Document(stack, options)
        for path, records in parts:
            records = iter(records)
            first = next(records, None)
            records = chain([first] if first else [], records)
            if first and first.unit.image is None:
                document.add_pages(records)
            else:
                document.add_pdf(path, records)
        document.save(stream)


@contextmanager
def _reporting_damage() -> Iterator[None]:
    """qpdf reads lazily, so damage in an input may surface at any later step."""
    try:
        yield
    except (PdfError, QpdfRuntimeError) as error:
        raise OutputError(
            f"cannot be made, because an input PDF is damaged ({error})",
            "repair that, for instance with qpdf",
        ) from error


@dataclass
class _Slot:
    """A place, and the sizes of what it may show, best first. The versions wait at `offset` in the spool."""

    place: NewPage | ReplacedImage
    sizes: list[int]
    offset: int
    level: int = 0


class _Document:
    """The output. If the first input is a PDF it is that file, changed in place, so all else in it stays."""

    def __init__(self, stack: ExitStack, options: CompressOptions) -> None:
        self._stack, self._options = stack, options
        self._pdf: Pdf | None = None
        self._original: IO[bytes] | None = None  # The input, for as long as it is the only one.
        self._object_streams = ObjectStreamMode.generate
        self._is_changed = False
        self._version = PDF_VERSION
        self._profiles: dict[bytes, Stream] = {}
        self._slots: list[_Slot] = []
        self._pending: dict[int, _Slot] = {}  # By offset: those that do not show their level yet.
        self._spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115

    def add_pages(self, records: Iterable[Record]) -> None:
        """Append the pages of an image file."""
        pdf = self._extended()
        for offset, record in self._spooled(records):
            best = record.versions[0]
            if record.profile and record.profile not in self._profiles:
                self._profiles[record.profile] = Stream(pdf, record.profile, N=1 if best.grey else 3)
            page = NewPage(pdf, (best.width, best.height), record.dpi, self._profiles.get(record.profile))
            if page.needs_user_unit:
                self._version = max(self._version, _VERSION_WITH_USER_UNIT)
            self._fill(page, record, offset)

    def add_pdf(self, path: str | os.PathLike[str], records: Iterable[Record]) -> None:
        """Append a PDF, with its scans replaced."""
        source = open_pdf(path, self._options.password)
        if self._pdf is None:
            pdf = self._pdf = self._stack.enter_context(source)
            self._original = self._stack.enter_context(Path(path).open("rb"))  # noqa: SIM115
            self._object_streams = ObjectStreamMode.preserve  # PDF/A-1 forbids them.
            self._replace_scans(pdf, source, 0, records)
            return
        with source:
            pdf = self._extended()
            if source.is_encrypted and not _locks_as_well(pdf, source):
                raise InputError(
                    "is encrypted, and the joined document would not be",
                    "make it the first input, or compress it into a file of its own",
                    path,
                )
            first_page = len(pdf.pages)
            with decoding(os.fspath(path), "the PDF file"):
                append_document(pdf, source)
            self._version = max(self._version, source.pdf_version)
            self._replace_scans(pdf, source, first_page, records)
            self._show_pending()  # This frees the copies of the original scans.

    def save(self, stream: BinaryIO) -> None:
        """Write the best document that fits the budget, and never one larger than a lone input PDF."""
        if self._pdf is None:
            raise UsageError("there is nothing to compress", "give at least one input")
        budget = self._options.max_size
        size = self._write(self._pdf, stream)
        while budget is not None and size > budget:
            if not self._step_down(size - budget):
                raise OutputError(
                    f"cannot be made to fit in {budget:,} bytes: the smallest legible PDF takes {size:,}",
                    "allow a larger size, or split the document",
                )
            size = self._write(self._pdf, stream)

    def _extended(self) -> Pdf:
        """Return the document, for a further input."""
        if self._pdf is None:
            self._pdf = self._stack.enter_context(Pdf.new())
        elif self._original is not None:
            self._original = None
            drop_conformance_claims(self._pdf)
        return self._pdf

    def _replace_scans(self, pdf: Pdf, source: Pdf, first_page: int, records: Iterable[Record]) -> None:
        pages = [page.obj for page in pdf.pages[first_page:]]
        for offset, record in self._spooled(records):
            if record.versions and record.unit.image:
                image = source.get_object(record.unit.image)
                image = image if source is pdf else pdf.copy_foreign(image)
                place = ReplacedImage(pdf, image, pages[record.unit.page - 1])
                self._fill(place, record, offset, int(image.Length) if record.note else None)

    def _spooled(self, records: Iterable[Record]) -> Iterator[tuple[int, Record]]:
        """Write all records to the spool, then yield each with its offset.

        Whatever is kept in memory between one page's work and the next scatters through the heap, and
        pins several times its size.
        """
        offsets = []
        for record in records:
            offsets.append(self._spool.seek(0, io.SEEK_END))
            self._spool.write(record.to_bytes() + b"\n")
        return ((offset, self._read(offset)) for offset in offsets)

    def _read(self, offset: int) -> Record:
        self._spool.seek(offset)
        return Record.from_bytes(self._spool.readline())

    def _fill(
        self, place: NewPage | ReplacedImage, record: Record, offset: int, kept_size: int | None = None
    ) -> None:
        """Plan to show the best version, unless an original of `kept_size` is better."""
        sizes = [size_in_file(version) for version in record.versions]
        slot = _Slot(place, sizes if kept_size is None else [kept_size, *sizes], offset)
        self._slots.append(slot)
        if kept_size is None:
            self._pending[offset] = slot

    def _step_down(self, excess: int) -> bool:
        """Plan to save about `excess` bytes, lowering all pages by one step before any by two."""
        for steps_left in range(max((len(slot.sizes) for slot in self._slots), default=0) - 1, 0, -1):
            for slot in self._slots:
                if excess > 0 and len(slot.sizes) - 1 - slot.level == steps_left:
                    excess -= slot.sizes[slot.level] - slot.sizes[slot.level + 1]
                    slot.level += 1
                    self._pending[slot.offset] = slot
        return bool(self._pending)

    def _show_pending(self) -> None:
        for slot in self._pending.values():
            slot.place.show(self._read(slot.offset).versions[slot.level - len(slot.sizes)])
            self._is_changed = True
        self._pending.clear()

    def _write(self, pdf: Pdf, stream: BinaryIO) -> int:
        """Write over the stream, and return the size."""
        self._show_pending()
        if self._original is None or self._is_changed:
            self._write_changed(pdf, stream)
            if self._original is None or stream.tell() < self._original.seek(0, io.SEEK_END):
                return stream.tell()
        _rewind(stream)
        self._original.seek(0)
        shutil.copyfileobj(self._original, stream)
        return stream.tell()

    def _write_changed(self, pdf: Pdf, stream: BinaryIO) -> None:
        _rewind(stream)
        # The warning is of widgets outside the form, which came with the input.
        with warnings.catch_warnings(action="ignore", category=PageCopyWarning):
            pdf.save(
                stream,
                min_version=self._version,
                fix_metadata_version=False,
                object_stream_mode=self._object_streams,
                linearize=self._original is not None and pdf.is_linearized,
                encryption=pdf.is_encrypted,
                # The identifier is a hash of the content, which qpdf cannot make while it encrypts.
                deterministic_id=not pdf.is_encrypted,
                static_id=pdf.is_encrypted,
            )


def _rewind(stream: BinaryIO) -> None:
    stream.seek(0)
    stream.truncate()


def _locks_as_well(pdf: Pdf, source: Pdf) -> bool:
    """Whether `pdf` is encrypted, and asks for a password if `source` does."""
    return pdf.is_encrypted and (_needs_password(pdf) or not _needs_password(source))


def _needs_password(pdf: Pdf) -> bool:
    try:
        Pdf.open(pdf.filename).close()
    except PasswordError:
        return True
    return False
