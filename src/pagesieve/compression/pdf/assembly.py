"""The output PDF: built from the records within a budget, and proved as it is saved."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from pikepdf import PdfError, QpdfRuntimeError

from ...errors import OutputError, UsageError
from ..results.notices import change_warnings, named_pages
from ..results.records import Assembled
from .archiving import new_finding, require_archival
from .budget import fit
from .building import Builder, Kept
from .ledger import Ledger, left_alone
from .opening import has_usage_rights, open_pdf
from .options import PdfOptions
from .proof import Verdict, prove
from .spool import Part, Source, Spool
from .survey import Survey, survey


def write_pdf(
    stream: BinaryIO, parts: Iterable[Part], options: PdfOptions, linearise: bool = False
) -> Assembled:
    """Write all parts as one document: the best that fits, and never one larger than a lone input PDF."""
    with _reporting_damage(), closing(Spool()) as spool:
        for path, records in parts:
            spool.add(path, records)
        if not spool.sources:
            raise UsageError("there is nothing to compress", "give at least one input")
        sources = enumerate(spool.sources)
        surveys = {part: _survey(source, spool, options) for part, source in sources if source.is_pdf}
        build = Builder(
            stream, spool, surveys, options.password, options.pdfa, options.description, linearise
        )
        while True:
            built, warnings = fit(spool, options.max_size, options.look, build)
            if options.max_size is not None and built.size > options.max_size:
                raise _does_not_fit(
                    options.max_size, built.size, Ledger(spool, built.pages, options.password)
                )
            verdict = _checked(stream, build, spool, surveys, options.password)
            if not _put_back(verdict, spool, surveys):
                break
        ledger = Ledger(spool, built.pages, options.password)
    stream.seek(built.size)
    for source in spool.sources:
        warnings += change_warnings(source.changes, Path(source.path).name if spool.sources[1:] else None)
    if verdict.doubtful:
        warnings.append(
            f"the check finds changed places on {named_pages(verdict.doubtful)}; compare with the original"
        )
    warnings = [*ledger.alarms(), *warnings]
    return Assembled(built.size, ledger.main_reason(), tuple(warnings), built.pages, tuple(verdict.doubtful))


def _survey(source: Source, spool: Spool, options: PdfOptions) -> Survey:
    with open_pdf(source.path, options.password) as pdf:
        found = survey(pdf, {number: spool[number].unit for number in source.numbers}, options.max_pixels)
        if has_usage_rights(pdf) and not options.allow_signed:
            return replace(found, unused={}, orphans=[])
    return found


def _checked(
    stream: BinaryIO, build: Builder, spool: Spool, surveys: dict[int, Survey], password: str | None
) -> Verdict:
    trace, path = build.trace, spool.sources[0].path
    if trace is None:  # The output is a copy of the input.
        return Verdict()
    verdict = prove(stream, trace, spool, surveys, password)
    if verdict.put_back:
        return verdict
    if trace.is_made_archival:
        require_archival(stream, path)
    elif trace.archival_level:
        with Path(path).open("rb") as original:
            rule = new_finding(stream, original, trace.archival_level)
        if rule:  # A finding does not say which page is at fault.
            reason = f"the file would have broken rule {rule} of PDF/A"
            verdict.put_back = {Kept(0, page): reason for page in surveys[0].pages}
    return verdict


def _put_back(verdict: Verdict, spool: Spool, surveys: dict[int, Survey]) -> bool:
    """Withdraw every change to the pages that failed, and say whether there was any."""
    is_withdrawn = False
    for origin, reason in verdict.put_back.items():
        found = surveys[origin.part]
        page = found.pages[origin.page]
        for showing in page.showings:
            if (record := spool[showing.number]).versions:
                spool[showing.number], is_withdrawn = left_alone(record.unit, reason, is_alarming=True), True
        for owner in page.lists:
            is_withdrawn |= found.unused.pop(owner, None) is not None
    return is_withdrawn


def _does_not_fit(budget: int, size: int, ledger: Ledger) -> OutputError:
    cause = f"cannot be made to fit in {budget:,} bytes: the smallest PDF takes {size:,}"
    if fixed := ledger.fixed_reason(size // 2):
        cause += f", and {fixed}"
    return OutputError(cause, "allow a larger size, or split the document")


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
