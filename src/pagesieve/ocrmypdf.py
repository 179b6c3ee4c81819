"""A plugin that makes pagesieve OCRmyPDF's optimiser: ``ocrmypdf --plugin pagesieve.ocrmypdf``."""

from __future__ import annotations

import logging
import os
from argparse import ArgumentParser
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any

from ocrmypdf import hookimpl
from ocrmypdf.exceptions import BadArgsError

from .compression.options import PRESET_NAMES, CompressOptions
from .errors import PagesieveError, UsageError

if TYPE_CHECKING:
    from ocrmypdf import Executor, PdfContext

    from .compression.results.records import Assembled, Record, Unit

_log = logging.getLogger("ocrmypdf.pagesieve")  # Below OCRmyPDF's own, which is what its users see.


@hookimpl
def add_options(parser: ArgumentParser) -> None:
    """Add ``--pagesieve-preset``, which is ``pagesieve_preset`` in OCRmyPDF's Python interface."""
    parser.add_argument_group("pagesieve", "Store scans as layers").add_argument(
        "--pagesieve-preset",
        choices=PRESET_NAMES,
        default=CompressOptions.preset,
        help="How small to make the scans (default: %(default)s).",
    )


@hookimpl
def check_options(options: Any) -> None:
    """Refuse a wrong preset before the OCR, and not after it."""
    try:
        _options(options)
    except UsageError as error:
        raise BadArgsError(f"pagesieve: {error}") from error


@hookimpl
def optimize_pdf(
    input_pdf: Path, output_pdf: Path, context: PdfContext, executor: Executor, linearize: bool
) -> tuple[Path, Sequence[str]] | None:
    """Replace the scans and nothing else. None leaves the file to OCRmyPDF's own optimiser."""
    if context.options.optimize == 0:
        return None
    try:
        result = _compress(input_pdf, output_pdf, context, executor, linearize)
    except PagesieveError as error:  # The OCR is worth keeping.
        _log.warning("pagesieve leaves the scans as they are: the file %s", error.cause)
        return None
    for warning in result.warnings:
        _log.warning("pagesieve: %s", warning)
    return output_pdf, [f"pagesieve: {result.reason}."]  # Shown only if the file has grown much.


def _options(given: Any) -> CompressOptions:
    preset = getattr(given, "pagesieve_preset", CompressOptions.preset)
    # OCRmyPDF has refused a signed file by now, or been told to void the signature.
    return CompressOptions(preset=preset, allow_signed=True)


def _compress(
    source: Path, target: Path, context: PdfContext, executor: Executor, linearize: bool
) -> Assembled:
    from .compression.pdf.opening import ScanFile
    from .compression.steps import assemble, compress_unit, list_units

    options = _options(context.options)
    units = list_units(source, options)
    records: dict[str, Record] = {}

    idle: SimpleQueue[ScanFile] = SimpleQueue()  # One opening of the file serves one thread at a time.

    def compress(unit: Unit) -> Record:
        try:
            file = idle.get_nowait()
        except Empty:
            file = files.enter_context(closing(ScanFile(source, None)))
        record = compress_unit(source, unit, options, file)
        idle.put(file)
        return record

    def keep(record: Record, bar: Any) -> None:
        records[record.unit.name] = record
        bar.update()

    with ExitStack() as files:
        executor(
            use_threads=True,  # paperless-ngx runs in a daemon, which can start no process.
            max_workers=max(1, min(context.options.jobs or os.cpu_count() or 1, len(units))),
            progress_kwargs={
                "total": len(units),
                "desc": "Layering scans",
                "unit": "scan",
                "disable": not context.options.progress_bar,
            },
            task=compress,
            task_arguments=[(unit,) for unit in units],
            task_finished=keep,
        )
    with target.open("w+b") as stream:
        return assemble(stream, [(source, (records[unit.name] for unit in units))], options, linearize)
