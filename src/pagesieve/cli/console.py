"""What the commands share: messages, the progress bar, and parsing of values."""

from __future__ import annotations

import logging
import os
import shlex
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..errors import PagesieveError, UsageError, for_command, printable
from ..reading.quantities import PREFIXES

if TYPE_CHECKING:
    from rich.progress import Progress

FAILED, WRONG_USAGE, INTERRUPTED = 1, 2, 130


def say(message: str) -> None:
    """Print one line to standard error, as plain text."""
    print(printable(message), file=sys.stderr, flush=True)


def quoted(word: str) -> str:
    """Write one word of a command as the user's shell needs it."""
    return f'"{word}"' if os.name == "nt" else shlex.quote(word)


def print_error(error: PagesieveError | str) -> None:
    """Print an error's one line to standard error."""
    say(f"error: {for_command(error) if isinstance(error, PagesieveError) else error}")


class _Notices(logging.Handler):
    """Shows warnings and remarks always, and notices on a terminal: once, though every worker sends them."""

    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno > logging.INFO:
            say(f"{'warning' if record.levelno >= logging.WARNING else 'note'}: {message}")
        elif sys.stderr.isatty() and message not in self._seen:
            self._seen.add(message)
            say(message)


@contextmanager
def notices() -> Iterator[None]:
    """Show the library's log records while a command runs."""
    logger, handler = logging.getLogger("pagesieve"), _Notices()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


class Bar:
    """A progress bar, or nothing where standard error is not a terminal."""

    def __init__(self, display: Progress | None) -> None:
        self._display = display

    def __call__(self, steps: int = 1, total: int | None = None) -> None:
        """Advance, and revise the total if one is given."""
        if self._display:
            self._display.update(self._display.task_ids[0], advance=steps, total=total)


@contextmanager
def progress(description: str, total: int | None = None, quiet: bool = False) -> Iterator[Bar]:
    """Show a bar for the length of the block: ``with progress("Scoring", 95) as advance: advance()``."""
    if quiet or not sys.stderr.isatty():
        yield Bar(None)
        return
    from rich import progress as bars
    from rich.console import Console

    # The spinner and the clock move while nothing else does, as during the first compilation.
    columns = (
        bars.SpinnerColumn("line"),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
    )
    counts = bars.MofNCompleteColumn(), bars.TimeElapsedColumn(), bars.TimeRemainingColumn()
    console = Console(stderr=True, highlight=False, soft_wrap=True)
    with bars.Progress(*columns, *counts, console=console, transient=True, redirect_stdout=False) as display:
        display.add_task(description, total=total)
        yield Bar(display)


def parse_options(pairs: Iterable[str] | None) -> dict[str, str]:
    """Turn the values of ``--option KEY=VALUE`` into a dictionary."""
    options = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise UsageError(f"{pair!r} is not an option", "write --option KEY=VALUE")
        options[key.strip()] = value.strip()
    return options


def format_size(size: float) -> str:
    """Write a number of bytes for people, in the units that --max-size takes."""
    for prefix in ("G", "M", "k"):
        if size >= (factor := PREFIXES[prefix.lower()]):
            return f"{size / factor:.1f} {prefix}B"
    return f"{size:.0f} B"
