"""Building the output once, from unchanged inputs and one choice of version for each record."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from pikepdf import Object, ObjectStreamMode, Page, PasswordError, Pdf, Stream

from ...errors import InputError, OutputError
from ...reading.damage import decoding
from ..coded.model import LayeredPage
from ..pages.profiles import channels_in
from ..results.records import Record, Shown, Unit, spots
from .archiving import make_archival
from .budget import Built, Pick
from .claims import (
    SrgbSpaces,
    archival_level,
    claims_pdfa,
    claims_pdfx,
    describe_new,
    drop_conformance_claims,
    set_description,
)
from .drawing import PDF_VERSION, version_needed
from .invisible_text import InvisibleText
from .joining import append_document, restart_labels
from .opening import open_pdf
from .options import Description
from .placing import NewPage, ReplacedImage, empty_page
from .rearranging import Rearranger
from .redrawing import Redrawer
from .saving import rewind, save
from .spool import Source, Spool
from .survey import Survey

_VERSION_WITH_USER_UNIT = "1.6"
_VERSION_WITH_MASKS = "1.3"  # The highest that the older levels of PDF/X allow.


@dataclass(frozen=True)
class Kept:
    """A page of an input PDF, which is meant to show what it showed, turned clockwise so many times."""

    part: int
    page: int
    quarter_turns: int = 0


@dataclass(frozen=True)
class Made:
    """A new page, which is meant to show the record of this number."""

    part: int
    number: int


@dataclass(frozen=True)
class Trace:
    """What the proof needs to know of a build.

    Attributes
    ----------
    pages : tuple
        Where each page of the output came from.
    replaced : set of int
        The records that took the place of a PDF's image, in the versions that `pick` gives.
    archival_level : str or None
        The level of PDF/A that a lone input PDF claims. With `is_made_archival`, the claim is ours.
    """

    pages: tuple[Kept | Made, ...]
    replaced: frozenset[int]
    pick: Pick
    archival_level: str | None
    is_made_archival: bool


@dataclass
class Builder:
    """Writes over the stream at each call. Saving changes a document in memory, so none is saved twice.

    `trace` is of the last call, and None if that copied the input.
    """

    stream: BinaryIO
    spool: Spool
    surveys: Mapping[int, Survey]
    password: str | None = field(repr=False)
    pdfa: bool
    description: Description
    linearise: bool = False
    trace: Trace | None = None

    def __call__(self, pick: Pick) -> Built:
        with ExitStack() as stack:
            document = _Document(stack, self.spool, pick, self.password, self.pdfa, self.description)
            for part, source in enumerate(self.spool.sources):
                if source.is_pdf:
                    document.add_pdf(part, source, self.surveys[part])
                else:
                    document.add_pages(part, source)
            built, self.trace = document.save(self.stream, self.linearise)
        return built


class _Document:
    """The output. If the first input is a PDF it is that file, changed in place, so all else in it stays."""

    def __init__(
        self,
        stack: ExitStack,
        spool: Spool,
        pick: Pick,
        password: str | None,
        pdfa: bool,
        description: Description,
    ) -> None:
        self._stack, self._spool, self._pick = stack, spool, pick
        self._password, self._pdfa, self._description = password, pdfa, description
        self._pdf: Pdf | None = None
        self._original: Path | None = None  # The input, for as long as it is the only one.
        self._may_be_copied = not description
        self._is_lightened = self._is_made_archival = False
        self._origins: dict[object, Kept | Made] = {}  # By the page's object in the output.
        self._replaced: set[int] = set()
        self._object_streams = ObjectStreamMode.generate
        self._version = PDF_VERSION
        self._profiles: dict[bytes, Stream] = {}
        self._shown: list[Shown] = []
        self._ends_in_pdf = False

    @cached_property
    def _text(self) -> InvisibleText:
        assert self._pdf is not None
        return InvisibleText(self._pdf)

    def add_pages(self, part: int, source: Source) -> None:
        """Append the pages of an image file."""
        pdf = self._extended()
        for number in source.numbers:
            self._fill(pdf, page := empty_page(pdf), Made(part, number), len(pdf.pages) + 1)
            pdf.pages.append(Page(page))

    def _fill(
        self, pdf: Pdf, page: Object, made: Made, output_page: int, srgb: SrgbSpaces | None = None
    ) -> None:
        record = self._spool[made.number]
        version = self._pick(made.number, record) or record.versions[0]
        if record.profile and record.profile not in self._profiles:
            self._profiles[record.profile] = Stream(pdf, record.profile, N=channels_in(record.profile))
        new = NewPage(pdf, record, self._profiles.get(record.profile), page)
        new.show(record, version, srgb)
        self._version = max(self._version, version_needed(version))
        if record.text:
            self._text.add(page, record.text, new.placement)
        self._origins[page.objgen] = made
        if new.needs_user_unit:
            self._version = max(self._version, _VERSION_WITH_USER_UNIT)
        self._shown.append(_shown(made.part, record, output_page, version))

    def add_pdf(self, part: int, source: Source, survey: Survey) -> None:
        """Append a PDF, with its scans replaced."""
        opened = open_pdf(source.path, self._password)
        self._is_lightened |= survey.drop_unused(opened)
        if self._pdf is None:
            pdf = self._pdf = self._stack.enter_context(opened)
            self._original = Path(source.path)
            self._object_streams = ObjectStreamMode.preserve  # PDF/A-1 forbids them.
            self._version = _VERSION_WITH_MASKS if claims_pdfx(pdf) else PDF_VERSION
            if self._pdfa and not claims_pdfa(pdf):
                make_archival(pdf, source.path)
                self._is_made_archival, self._may_be_copied = True, False
            self._replace_scans(pdf, opened, part, 0, source)
        else:
            with opened:
                self._append_pdf(opened, part, source)
        self._ends_in_pdf = True

    def save(self, stream: BinaryIO, linearise: bool) -> tuple[Built, Trace | None]:
        """Write the document, or a lone input PDF itself if that will do and is no larger."""
        pdf = self._pdf
        assert pdf is not None
        if not len(pdf.pages):
            raise OutputError("would have no page, since all are blank", "leave out `drop_blank=True`")
        self._text.finish()
        if self._description:
            set_description(pdf, self._description)
        was_linear = self._original is not None and pdf.is_linearized
        original = self._original if self._may_be_copied and (was_linear or not linearise) else None
        if original is None or self._replaced or self._is_lightened:
            trace = self._trace(pdf)
            save(
                pdf,
                stream,
                self._version,
                self._object_streams,
                linearise or was_linear,
                self._is_made_archival,
            )
            if original is None or stream.tell() < original.stat().st_size:
                return Built(stream.tell(), tuple(self._shown)), trace
        rewind(stream)
        with original.open("rb") as file:
            shutil.copyfileobj(file, stream)
        untouched = tuple(replace(shown, doubts=(), spoiled=False) for shown in self._shown)
        return Built(stream.tell(), untouched), None

    def _trace(self, pdf: Pdf) -> Trace:
        pages = tuple(self._origins[page.objgen] for page in pdf.pages)
        level = archival_level(pdf) if self._original is not None else None
        return Trace(pages, frozenset(self._replaced), self._pick, level, self._is_made_archival)

    def _extended(self) -> Pdf:
        """Return the document, for a further input."""
        if self._pdf is None:
            self._pdf = self._stack.enter_context(Pdf.new())
            describe_new(self._pdf, self._pdfa)
        elif self._original is not None:
            self._refuse_pdfa(self._original)
            self._original, self._version = None, max(self._version, PDF_VERSION)
            drop_conformance_claims(self._pdf)
        if self._ends_in_pdf:
            restart_labels(self._pdf)
            self._ends_in_pdf = False
        return self._pdf

    def _refuse_pdfa(self, path: str | os.PathLike[str]) -> None:
        if self._pdfa:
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

        def calibrator(unit: Unit, page: Object) -> Object | None:
            if unit.scan is None or unit.scan.calibrated_by is None:
                return None
            is_form = isinstance(opened.get_object(unit.scan.calibrated_by), Stream)
            return own(unit.scan.calibrated_by) if is_form else page

        pages = [page.obj for page in pdf.pages[first_page:]]
        turns = {number: change.turn // 90 for number, change in source.changes.items()}
        self._origins |= {page.objgen: Kept(part, n, turns.get(n, 0)) for n, page in enumerate(pages, 1)}
        rearranger = Rearranger(pdf, first_page, source.changes)
        self._may_be_copied &= not rearranger.changes_pages
        redrawer, srgb, places = Redrawer(pdf), SrgbSpaces(pdf), {}
        for number in source.numbers:
            if (record := self._spool[number]).unit.image is None:
                rearranger.add_leaf(record.unit.page, number)
            elif record.versions:
                page = pages[record.unit.page - 1]
                places[number] = ReplacedImage(
                    pdf, obtainer(record.unit, page), calibrator(record.unit, page), srgb
                )
        for number in source.numbers:
            record = self._spool[number]
            if leaf := rearranger.leaf(number):
                self._fill(pdf, leaf[0], Made(part, number), leaf[1], srgb)
                continue
            if version := self._pick(number, record):
                places[number].show(record, version)
                self._version = max(self._version, version_needed(version))
                self._replaced.add(number)
            self._may_be_copied &= not record.is_restyled
            self._shown.append(_shown(part, record, rearranger.output_page(record.unit.page), version))
        for number, change in source.changes.items():
            if change.text:
                self._text.add(pages[number - 1], change.text)
                self._may_be_copied = False
        rearranger.finish()


def _shown(part: int, record: Record, output_page: int, version: LayeredPage | None) -> Shown:
    unit = record.unit
    if version is None:
        return Shown(
            part, unit.page, output_page, unit.scan.stored_bytes if unit.scan else 0, is_left_alone=True
        )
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
