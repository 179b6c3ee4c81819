"""What `segment` and `compress` share: making a batch's settings, and showing how it goes."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..batch.run import MethodChoice, Tally
from ..reading.options import ReadOptions, parse_pages
from .console import parse_options, parse_pixels, print_error, progress


def method_choice(name: str, model: Path | None, options: list[str] | None) -> MethodChoice:
    """Check --method, --model and --option."""
    return MethodChoice(name, str(model.absolute()) if model else None, parse_options(options))


def read_options(pages: str | None, password: str | None, dpi: float | None, max_pixels: str) -> ReadOptions:
    """Check --pages, --password, --dpi and --max-pixels."""
    return ReadOptions(parse_pages(pages), password, dpi, parse_pixels(max_pixels))


@contextmanager
def watched(description: str) -> Iterator[Tally]:
    """Show a batch's progress, and list its failures at the end, however it ends."""
    tally = Tally()
    try:
        with progress(description) as tally.on_progress:
            yield tally
    except KeyboardInterrupt:
        logging.getLogger("pagesieve").info("Interrupted. The same command goes on from here.")
        raise
    finally:
        for line in (failures := tally.failures):
            print_error(line)
    counts = {"done": tally.done, "done before": tally.skipped, "failed": len(failures)}
    summary = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
    logging.getLogger("pagesieve").info("Pages: %s.", summary or "none to do")
