"""A batch in which each page has files of its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ..errors import PagesieveError, UsageError
from . import storage
from .inputs import Input
from .isolation import Call, Outcome
from .log import STARTED, Entry
from .names import page_stem
from .opening import count_pages, load_decoders
from .run import Batch

Files = dict[str, bytes]


@dataclass(frozen=True)
class PageJob:
    """What to do with each page."""

    make: Callable[[Input, int, str], Files]  # In a worker: file, page, bare stem -> contents by name.
    identity: object  # The options that decide the files, as JSON values.
    fixed_stem: str | None = None  # Where the user has named the one output.


def run_pages(batch: Batch, job: PageJob) -> None:
    """Do every chosen page that is not done already."""
    for item, counted in batch.dispatcher.in_order(batch.inputs, partial(_ask_count, batch, job)):
        try:
            pages = counted.result()
            numbers = batch.settings.reading.chosen(pages, item.location)
            if job.fixed_stem is None:
                base = batch.names.claim(item, pages)
                stems = {number: page_stem(base, number, pages) for number in numbers}
            else:
                stems = dict.fromkeys(numbers, job.fixed_stem)
        except PagesieveError as error:
            batch.fail_file(item, error)
            continue
        if job.fixed_stem is not None and len(numbers) > 1:
            raise UsageError(
                f"has {len(numbers)} pages, and the output takes one",
                "choose one with --pages, or write to a folder",
                item.shown,
            )
        batch.tally.expected += len(numbers) - 1
        _run_file(batch, job, item, pages, stems)


def page_stamp(batch: Batch, job: PageJob, item: Input) -> str:
    """Digest all that decides the files of an input's pages."""
    return batch.stamp(job.identity, item.version)


def _ask_count(batch: Batch, job: PageJob, item: Input) -> Call[int] | Outcome[int]:
    if item.problem:
        return Outcome(error=item.problem)
    stamp = page_stamp(batch, job, item)
    for entry in batch.log.pages_of(item.location).values():
        if entry.stamp == stamp and not batch.settings.force:
            return Outcome(entry.pages)
    batch.head_start(item)
    return Call(partial(count_pages, item, batch.settings.reading), batch.settings.timeout, load_decoders)


def _run_file(batch: Batch, job: PageJob, item: Input, pages: int, stems: dict[int, str]) -> None:
    stamp = page_stamp(batch, job, item)
    earlier = batch.earlier_pages(item, pages)
    uncounted = [item.size]  # The input's size counts once, when its first page is done.
    for number, stem in stems.items():
        if batch.is_done(earlier.get(number), stem, stamp):
            batch.tally.skipped += 1
            _count_bytes(batch, uncounted, earlier[number].files)
            batch.tally.advance()
            continue
        entry = Entry(
            item.location, number, pages, stem, STARTED, dpi=batch.settings.reading.dpi, stamp=stamp
        )
        entry = batch.start(entry, earlier.get(number))
        work = partial(_do_page, job.make, item, number, batch.folder / stem)
        batch.dispatcher.submit(batch.call(work), partial(_finish, batch, item, entry, uncounted))


def _count_bytes(batch: Batch, uncounted: list[int], files: dict[str, int]) -> None:
    batch.tally.bytes_in += uncounted.pop() if uncounted else 0
    batch.tally.bytes_out += sum(size for name, size in files.items() if batch.folder.stem_of(name))


def _finish(
    batch: Batch, item: Input, entry: Entry, uncounted: list[int], outcome: Outcome[dict[str, int]]
) -> None:
    if outcome.error:
        batch.fail(item, entry, outcome.error)
    else:
        subfolder = entry.stem[: entry.stem.rfind("/") + 1]
        batch.succeed(entry, {subfolder + name: size for name, size in outcome.result().items()})
        batch.tally.done += 1
        _count_bytes(batch, uncounted, outcome.result())
    batch.tally.advance()


def _do_page(make: Callable[[Input, int, str], Files], item: Input, number: int, stem: str) -> dict[str, int]:
    """In a worker: write all of a page's files, or leave none of them."""
    folder, bare_stem = storage.split(stem)
    files = make(item, number, bare_stem)
    written: list[str] = []
    try:
        for name, content in files.items():
            storage.write(location := storage.join(folder, name), content)
            written.append(location)
    except PagesieveError:
        for location in written:
            storage.remove(location)
        raise
    return {name: len(content) for name, content in files.items()}
