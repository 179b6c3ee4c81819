"""The output PDF: built from the records, within a budget."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import BinaryIO

from pikepdf import PdfError, QpdfRuntimeError

from ...errors import OutputError, UsageError
from ..options import CompressOptions
from ..records import Assembled
from .budget import fit
from .building import build
from .ledger import Ledger
from .spool import Part, Spool


def write_pdf(stream: BinaryIO, parts: Iterable[Part], options: CompressOptions) -> Assembled:
    """Write all parts as one document: the best that fits, and never one larger than a lone input PDF."""
    with _reporting_damage(), closing(Spool()) as spool:
        for path, records in parts:
            spool.add(path, records)
        if not spool.sources:
            raise UsageError("there is nothing to compress", "give at least one input")
        built, warnings = fit(spool, options, partial(build, stream, spool, options))
        ledger = Ledger(spool, built.pages, options.password)
    if options.max_size is not None and built.size > options.max_size:
        raise _does_not_fit(options.max_size, built.size, ledger)
    return Assembled(built.size, ledger.main_reason(), (*ledger.alarms(), *warnings), built.pages)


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
