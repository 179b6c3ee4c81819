"""Building the output once, from unchanged inputs and one choice of version for each record."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from pikepdf import Object, ObjectStreamMode, PasswordError, Pdf, Stream

from ...errors import InputError
from ...reading.document import decoding
from ..layers.model import LayeredPage
from ..options import CompressOptions
from ..profiles import channels_in
from ..records import Record, Shown, Unit, spots
from .budget import Built, Pick
from .claims import SrgbSpaces, claims_pdfx, describe_new, drop_conformance_claims, set_title
from .drawing import PDF_VERSION
from .joining import append_document, restart_labels
from .opening import open_pdf
from .placing import NewPage, ReplacedImage
from .redrawing import Redrawer
from .saving import rewind, save
from .spool import Source, Spool

_VERSION_WITH_USER_UNIT = "1.6"
_VERSION_WITH_MASKS = "1.3"  # The highest that the older levels of PDF/X allow.


def build(stream: BinaryIO, spool: Spool, options: CompressOptions, pick: Pick) -> Built:
    """Write over the stream. Saving changes a document in memory, so none is ever saved twice."""
    with ExitStack() as stack:
        document = _Document(stack, spool, options, pick)
        for part, source in enumerate(spool.sources):
            (document.add_pdf if source.is_pdf else document.add_pages)(part, source)
        return document.save(stream)


class _Document:
    """The output. If the first input is a PDF it is that file, changed in place, so all else in it stays."""

    def __init__(self, stack: ExitStack, spool: Spool, options: CompressOptions, pick: Pick) -> None:
        self._stack, self._spool, self._options, self._pick = stack, spool, options, pick
        self._pdf: Pdf | None = None
        self._original: Path | None = None  # The input, for as long as it is the only one.
        self._may_be_copied = options.title is None
        self._is_changed = False
        self._object_streams = ObjectStreamMode.generate
        self._version = PDF_VERSION
        self._profiles: dict[bytes, Stream] = {}
        self._shown: list[Shown] = []
        self._ends_in_pdf = False

    def add_pages(self, part: int, source: Source) -> None:
        """Append the pages of an image file."""
        pdf = self._extended()
        for number in source.numbers:
            record = self._spool[number]
            version = self._pick(number, record) or record.versions[0]
            if record.profile and record.profile not in self._profiles:
                self._profiles[record.profile] = Stream(pdf, record.profile, N=channels_in(record.profile))
            page = NewPage(pdf, record, self._profiles.get(record.profile))
            page.show(record, version)
            if page.needs_user_unit:
                self._version = max(self._version, _VERSION_WITH_USER_UNIT)
            self._shown.append(_shown(part, record, len(pdf.pages), version))

    def add_pdf(self, part: int, source: Source) -> None:
        """Append a PDF, with its scans replaced."""
        opened = open_pdf(source.path, self._options.password)
        if self._pdf is None:
            pdf = self._pdf = self._stack.enter_context(opened)
            self._original = Path(source.path)
            self._object_streams = ObjectStreamMode.preserve  # PDF/A-1 forbids them.
            self._version = _VERSION_WITH_MASKS if claims_pdfx(pdf) else PDF_VERSION
            self._replace_scans(pdf, opened, part, 0, source)
        else:
            with opened:
                self._append_pdf(opened, part, source)
        self._ends_in_pdf = True

    def save(self, stream: BinaryIO) -> Built:
        """Write the document, or a lone input PDF itself if that will do and is no larger."""
        assert self._pdf is not None
        if self._options.title is not None:
            set_title(self._pdf, self._options.title)
        original = self._original if self._may_be_copied else None
        if original is None or self._is_changed:
            linearise = self._original is not None and self._pdf.is_linearized
            save(self._pdf, stream, self._version, self._object_streams, linearise)
            if original is None or stream.tell() < original.stat().st_size:
                return Built(stream.tell(), tuple(self._shown))
        rewind(stream)
        with original.open("rb") as file:
            shutil.copyfileobj(file, stream)
        return Built(stream.tell(), tuple(replace(shown, doubts=(), spoiled=False) for shown in self._shown))

    def _extended(self) -> Pdf:
        """Return the document, for a further input."""
        if self._pdf is None:
            self._pdf = self._stack.enter_context(Pdf.new())
            describe_new(self._pdf, self._options.pdfa)
        elif self._original is not None:
            self._refuse_pdfa(self._original)
            self._original, self._version = None, PDF_VERSION
            drop_conformance_claims(self._pdf)
        if self._ends_in_pdf:
            restart_labels(self._pdf)
            self._ends_in_pdf = False
        return self._pdf

    def _refuse_pdfa(self, path: str | os.PathLike[str]) -> None:
        if self._options.pdfa:
            raise InputError(
                "is a PDF, which stays PDF/A only if nothing is joined to it",
                "compress it into a file of its own, or leave out `pdfa=True`",
                path,
            )

    def _append_pdf(self, opened: Pdf, part: int, source: Source) -> None:
        self._refuse_pdfa(source.path)
        pdf = self._extended()
        if opened.is_encrypted and not _locks_as_well(pdf, opened):
            raise InputError(
                "is encrypted, and the joined document would not be",
                "make it the first input, or compress it into a file of its own",
                source.path,
            )
        first_page = len(pdf.pages)
        with decoding(os.fspath(source.path), "the PDF file"):
            append_document(pdf, opened)
        self._version = max(self._version, opened.pdf_version)
        self._replace_scans(pdf, opened, part, first_page, source)

    def _replace_scans(self, pdf: Pdf, opened: Pdf, part: int, first_page: int, source: Source) -> None:
        def own(number: tuple[int, int]) -> Object:
            item = opened.get_object(number)
            return item if opened is pdf else pdf.copy_foreign(item)

        def obtainer(unit: Unit, page: Object) -> Callable[[], Object]:
            if unit.scan and (mosaic := unit.scan.mosaic):
                return redrawer.plan(own(mosaic.form) if mosaic.form else page, mosaic, unit.scan.size)
            image = own(unit.image or (0, 0))
            return lambda: image

        pages = [page.obj for page in pdf.pages[first_page:]]
        redrawer, srgb, places = Redrawer(pdf), SrgbSpaces(pdf), {}
        for number in source.numbers:
            if (record := self._spool[number]).versions:
                page = pages[record.unit.page - 1]
                places[number] = ReplacedImage(pdf, obtainer(record.unit, page), page, srgb)
        for number in source.numbers:
            record = self._spool[number]
            if version := self._pick(number, record):
                places[number].show(record, version)
                self._is_changed = True
            self._may_be_copied &= not record.is_restyled
            self._shown.append(_shown(part, record, first_page + record.unit.page, version))


def _shown(part: int, record: Record, output_page: int, version: LayeredPage | None) -> Shown:
    unit = record.unit
    if version is None:
        return Shown(part, unit.page, output_page, unit.scan.stored_bytes if unit.scan else 0)
    doubts = spots(version.doubts, (version.width, version.height), unit.scan)
    return Shown(part, unit.page, output_page, version.size, doubts, version.spoiled)


def _locks_as_well(pdf: Pdf, source: Pdf) -> bool:
    """Whether `pdf` is encrypted, and asks for a password if `source` does."""
    return pdf.is_encrypted and (_needs_password(pdf) or not _needs_password(source))


def _needs_password(pdf: Pdf) -> bool:
    try:
        Pdf.open(pdf.filename).close()
    except PasswordError:
        return True
    return False
