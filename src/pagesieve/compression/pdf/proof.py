"""The proof of a saved file: each changed page is drawn from its bytes, and compared with what it was."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np
import pypdfium2 as pdfium
from pikepdf import Name, Object, ObjectStreamMode

from ...errors import OutputError
from ...reading.passwords import open_with_password
from ...reading.pdf_content import walk_page
from ...reading.pdf_images import jpeg_data
from ...reading.pdf_streams import parameters_of
from ...reading.pdf_viewer import Cursor, Viewer, rendered
from ..coded.intent import cells_for
from ..results.records import Record
from .allowances import Coding, allowed_range
from .building import Kept, Made, Trace
from .opening import open_pdf
from .placing import picture_points
from .saving import save
from .spool import Spool
from .structure import is_same_structure, structure_of, without_keys_into_tags
from .survey import PageSurvey, Survey
from .tiles import FINENESS, cells_of, differs, tiles_of

_LOOKS_OTHER = "its page would not have looked the same"
_OTHER_STRUCTURE = "its page would not have kept its tags and layers"


@dataclass
class Verdict:
    """Why pages of input PDFs must be put back, and which new pages of the output differ in places."""

    put_back: dict[Kept, str] = field(default_factory=dict)
    doubtful: list[int] = field(default_factory=list)


def prove(
    stream: BinaryIO, trace: Trace, spool: Spool, surveys: Mapping[int, Survey], password: str | None
) -> Verdict:
    """Check the file in the stream. Raise if it is unsound in a way that putting pages back cannot mend."""
    verdict = Verdict()
    with ExitStack() as stack:
        saved = _Saved(stack, stream, trace, spool, password)
        for part, pages in groupby(enumerate(trace.pages, 1), lambda page: page[1].part):
            with closing(_Original(spool.sources[part].path, surveys.get(part), password)) as original:
                for number, origin in pages:
                    if isinstance(origin, Made):
                        verdict.doubtful += [number] * saved.is_doubtful(number, origin)
                        continue
                    page = _if_changed(origin, surveys[part], trace)
                    if page and (fault := saved.fault_of(number, origin, page, original)):
                        verdict.put_back[origin] = fault
    return verdict


def _if_changed(origin: Kept, survey: Survey, trace: Trace) -> PageSurvey | None:
    if (page := survey.pages.get(origin.page)) is None:
        return None
    is_replaced = any(showing.number in trace.replaced for showing in page.showings)
    return page if is_replaced or any(owner in survey.unused for owner in page.lists) else None


class _Original:
    """An input PDF, which is opened only if one of its pages has changed."""

    def __init__(self, path: str | os.PathLike[str], survey: Survey | None, password: str | None) -> None:
        self._open_ended = survey.open_ended if survey else set()
        self._path, self._password, self._stack = Path(path), password, ExitStack()
        self._viewer: Viewer | None = None

    def tiles(self, origin: Kept) -> np.ndarray:
        """Draw a page."""
        if self._viewer is None:
            file = self._stack.enter_context(self._opened())
            self._viewer = self._stack.enter_context(closing(Viewer(file, str(self._path), self._password)))
        with self._viewer.page(origin.page) as page:
            return _tiles(page, cells_for(page.get_size()))

    def close(self) -> None:
        self._stack.close()

    def _opened(self) -> BinaryIO:
        """Return the file, or a copy in which PDFium can draw the JPEGs that other viewers show."""
        if not self._open_ended:
            return self._path.open("rb")
        with open_pdf(self._path, self._password) as pdf:
            for image in map(pdf.get_object, self._open_ended):
                data, parameters = jpeg_data(image), parameters_of(image)
                image.write(data, filter=Name.DCTDecode)
                if parameters is not None:
                    image.DecodeParms = parameters
            copy = tempfile.TemporaryFile()  # noqa: SIM115
            save(pdf, copy, pdf.pdf_version, ObjectStreamMode.preserve, linearise=False, refilter=False)
        return copy


class _Saved:
    """The output, as a reader of the finished file finds it."""

    def __init__(
        self, stack: ExitStack, stream: BinaryIO, trace: Trace, spool: Spool, password: str | None
    ) -> None:
        self._trace, self._spool = trace, spool
        try:
            self._viewer = stack.enter_context(closing(Viewer(stream, "", password)))
        except pdfium.PdfiumError as error:
            raise _unsound("does not open") from error
        pdf = open_with_password(cast(BinaryIO, Cursor(stream)), password, "", inherit_page_attributes=False)
        self._pages: list[Object] = [page.obj for page in stack.enter_context(pdf).pages]
        if not self._viewer.count == len(self._pages) == len(trace.pages):
            raise _unsound(f"has {self._viewer.count} pages, not {len(trace.pages)}")

    def is_doubtful(self, number: int, origin: Made) -> bool:
        """Compare a new page with the picture from which it was coded."""
        coding = self._coding(origin.number)
        meant = coding.meant() if coding else np.empty((1, 1))
        try:
            with self._viewer.page(number) as page:
                shown = _picture(page, (meant.shape[1], meant.shape[0]), self._spool[origin.number])
        except pdfium.PdfiumError as error:
            raise _unsound(f"does not open at page {number}") from error
        if coding is None or not differs(shown, meant := tiles_of(meant), meant):
            return False
        if differs(shown, coded := tiles_of(coding.coded()), coded):
            raise _unsound(f"does not show page {number} as it was coded")
        return differs(shown, *allowed_range(meant, [coding.excused(coded - meant)]))

    def fault_of(self, number: int, origin: Kept, survey: PageSurvey, original: _Original) -> str | None:
        """Compare an edited page with the input's."""
        if survey.obstacle:
            return survey.obstacle
        structure = without_keys_into_tags(survey.structure) if origin.part else survey.structure
        if not is_same_structure(structure, structure_of(walk_page(self._pages[number - 1]))):
            return _OTHER_STRUCTURE
        try:
            before = original.tiles(origin)
            with self._viewer.page(number) as page:
                after = _tiles(page, (before.shape[1], before.shape[0]), -origin.quarter_turns % 4)
        except pdfium.PdfiumError:
            return "its page cannot be drawn to be checked"
        codings = [
            (coding, showing)
            for showing in survey.showings
            if showing.number in self._trace.replaced and (coding := self._coding(showing.number))
        ]
        for with_coding in (False, True):  # Most pages need no excuse, which saves decoding them again.
            changes = (c for coding, at in codings for c in coding.changes(at, before.shape, with_coding))
            if not differs(after, *allowed_range(before, changes)):
                return None
        return _LOOKS_OTHER

    def _coding(self, number: int) -> Coding | None:
        """Return None for the progress of a release that kept no intent."""
        record = self._spool[number]
        version = self._trace.pick(number, record) or record.versions[0]
        is_coarse = version.spoiled or bool(record.note) or version != record.versions[0]
        return Coding(version, version.intent, record.profile, is_coarse) if version.intent else None


def _picture(page: pdfium.PdfPage, size: tuple[int, int], record: Record) -> np.ndarray:
    """Return the tiles of a new page, without the margins that its paper may give it."""
    if record.paper is None:
        return _tiles(page, size)
    inner = FINENESS * np.array(size)
    x, y = np.rint(inner * (np.divide(record.paper, picture_points(record)) - 1) / 2).astype(int).tolist()
    width, height = inner.tolist()
    return tiles_of(cells_of(rendered(page, (width + 2 * x, height + 2 * y))[y : y + height, x : x + width]))


def _tiles(page: pdfium.PdfPage, size: tuple[int, int], quarter_turns: int = 0) -> np.ndarray:
    return tiles_of(cells_of(rendered(page, (FINENESS * size[0], FINENESS * size[1]), quarter_turns)))


def _unsound(finding: str) -> OutputError:
    return OutputError(
        f"is not written, since the check finds that it {finding}", "please report it with the input"
    )
