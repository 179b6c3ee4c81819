"""What `segment` and `compress` share: from arguments to a job, and showing how it goes."""

from __future__ import annotations

import glob
import logging
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..batch import storage
from ..batch.choosing import open_executor
from ..batch.executors import Executor
from ..batch.inputs import Input, Skip, copied_input, corrected, find_inputs
from ..batch.job import Job
from ..batch.ledger import Ledger
from ..batch.log import Log
from ..batch.names import Output, OwnOutputs
from ..batch.settings import MethodChoice, Settings, Tally
from ..batch.work import Steps
from ..errors import UsageError
from ..reading.folders import has_input_ending, is_input, natural_key, natural_path_key
from ..reading.options import ReadOptions, parse_pages
from ..reading.quantities import parse_pixels
from ..storing.files import copy_to_stream
from ..words import find_engine
from ..words.tesseract import check_languages
from .console import parse_options, print_error, progress, quoted

STANDARD = "-"  # Standard input or output.
_FILE_ENDING = re.compile(r"[^/\\.]\.[a-z](?:[a-z]{1,3}|[a-z]\d|[a-z]{3}\d)\Z", re.IGNORECASE)
_PATTERN = re.compile(r"[*?[]")
_log = logging.getLogger("pagesieve")


def method_choice(
    name: str, model: Path | None, options: list[str] | None, right_to_left: bool = False
) -> MethodChoice:
    """Check --method, --model and --option."""
    return MethodChoice(name, str(model.absolute()) if model else None, parse_options(options), right_to_left)


def read_options(pages: str | None, password: str | None, dpi: float | None, max_pixels: str) -> ReadOptions:
    """Check --pages, --password, --dpi and --max-pixels."""
    return ReadOptions(parse_pages(pages), password, dpi, parse_pixels(max_pixels))


def check_ocr(ocr: str | None, scheduler: str | None) -> None:
    """Check --ocr. On a cluster, it is the workers that need the engine."""
    if ocr is not None:
        (check_languages if scheduler else find_engine)(ocr)


def check_last_input(arguments: Sequence[str], output_endings: tuple[str, ...] = ()) -> None:
    """Stop if the last input does not exist and reads like an output, as in ``compress scan.jpg out.pdf``."""
    *others, last = arguments
    if not others or not last or last == STANDARD or storage.is_url(last) or _PATTERN.search(last):
        return
    is_output_name = last.lower().endswith(output_endings) or not has_input_ending(Path(last))
    if is_output_name and not os.path.lexists(storage.locate(last)):
        raise UsageError("does not exist", f"if it is meant as the output, write -o {quoted(last)}", last)


def warn_of_folder(given: str) -> None:
    """Warn if a new folder is about to get what looks like a file's name."""
    if _FILE_ENDING.search(given) and not storage.is_url(given) and not os.path.lexists(given):
        _log.warning("%s will be a folder, not a file; end it in / if that is meant", given)


@dataclass
class Run:
    """One command on its way."""

    arguments: Sequence[str]
    settings: Settings
    executor: Executor
    tally: Tally
    stack: ExitStack
    is_shared: bool  # Whether other machines take part.
    regions: Sequence[Path]

    @cached_property
    def scratch(self) -> str:
        """A temporary folder. Few runs need one, and a run that is killed would leave it behind."""
        return self.stack.enter_context(tempfile.TemporaryDirectory(prefix="pagesieve-"))

    @property
    def outbox(self) -> str:
        """The folder whose files go to standard output at the end."""
        return str(Path(self.scratch, "out"))

    def inputs(self, skip: Skip = lambda location: False) -> list[Input]:
        """List the inputs. `skip` says which files in folders, or among a pattern's, are our own outputs."""
        if STANDARD in self.arguments:
            found = [copied_input(sys.stdin.buffer, "<stdin>", "stdin", self.scratch)]
        else:
            found = find_inputs([match for given in self.arguments for match in _expanded(given, skip)], skip)
        for file in self.regions:
            found = corrected(found, file)
        return found

    def job(
        self,
        steps: Steps,
        output: Output,
        log: str | None,
        choose: Callable[[Skip], list[Input]] | None = None,
    ) -> None:
        """Take the inputs, or those that `choose` gives, through the steps."""
        with closing(Log(log)) as opened:
            inputs = list(output.spare((choose or self.inputs)(OwnOutputs(output.folder, opened))))
            Job(steps, Ledger(output, inputs, opened, self.settings, self.tally), self.executor).run(inputs)


@contextmanager
def running(
    description: str,
    arguments: Sequence[str],
    output: str | None,
    settings: Settings,
    jobs: int | None,
    scheduler: str | None,
    quiet: bool,
    regions: Sequence[Path] | None,
) -> Iterator[Run]:
    """Start the executor and show the progress. List the failures at the end, however it ends."""
    _check_streams(arguments, output, scheduler)
    if quiet:
        _log.setLevel(logging.WARNING)
    tally = Tally()
    with ExitStack() as stack:
        try:
            with (
                progress(description, quiet=quiet) as tally.on_progress,
                open_executor(jobs, scheduler) as executor,
            ):
                yield (
                    run := Run(
                        arguments, settings, executor, tally, stack, scheduler is not None, regions or ()
                    )
                )
        except KeyboardInterrupt:
            _log.info("Interrupted. The same command goes on from here.")
            raise
        finally:
            for line in tally.failures:
                print_error(line)
        if output == STANDARD and not tally.failed:
            _send(
                sorted(
                    (path for path in Path(run.outbox).rglob("*") if path.is_file()),
                    key=lambda path: natural_key(str(path)),
                )
            )
    counts = {"done": tally.done, "done before": tally.skipped, "failed": len(tally.failed)}
    _log.info(
        "Pages: %s.", ", ".join(f"{count} {what}" for what, count in counts.items() if count) or "none to do"
    )


def _check_streams(arguments: Sequence[str], output: str | None, scheduler: str | None) -> None:
    if scheduler and STANDARD in (*arguments, output):
        raise UsageError(
            "a cluster cannot reach standard input or output", "give files, or leave out --scheduler"
        )
    if STANDARD in arguments and len(arguments) > 1:
        raise UsageError("- stands for the only input", "save it to a file, or leave out the other inputs")
    if STANDARD in arguments and (sys.stdin is None or sys.stdin.isatty()):
        raise UsageError("nothing is piped to standard input", "pipe a scan in, or give a file")
    if output == STANDARD and sys.stdout is None:
        raise UsageError("standard output is closed", "give -o a path")


def _send(files: list[Path]) -> None:
    """Copy the result to standard output. Only JSON can be told apart when one file follows another."""
    if len(files) > 1 and any(path.suffix != ".json" for path in files):
        cause = f"standard output takes one file, and there are {len(files)}"
        raise UsageError(cause, "choose a page with --pages, or write to a folder")
    for path in files:
        if sys.stdout.isatty() and path.suffix not in (".json", ".xml", ".md"):
            raise UsageError("standard output is a terminal", "redirect it, or give -o a path")
        copy_to_stream(path, sys.stdout.buffer, "<stdout>")


def _expanded(given: str, skip: Skip) -> list[str]:
    """Return the inputs that fit a pattern, unless a file has that very name."""
    if not _PATTERN.search(given) or given.lower().startswith("http"):
        return [given]
    if storage.is_url(location := storage.locate(given)):
        found = [url for url in storage.matching(location) if has_input_ending(Path(url))]
    elif os.path.lexists(location):
        return [given]
    else:
        paths = glob.glob(os.path.expanduser(given), recursive=True)  # noqa: PTH111, PTH207
        found = [
            path for path in paths if is_input(Path(path)) or (Path(path).is_dir() and "**" not in given)
        ]
    return sorted((path for path in found if not skip(storage.locate(path))), key=natural_path_key) or [given]
