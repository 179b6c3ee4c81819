"""The inputs that a log names, and what has become of them since."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from itertools import groupby
from pathlib import Path

from ...batch import storage
from ...batch.inputs import Input, find_inputs
from ...batch.log import DONE, Entry
from ...errors import InputError, PagesieveError
from ...exports.review.items import Comparison, Item, Source
from ...exports.review.sources import digest_of
from ...reading.document import Document, open_document
from ...reading.options import ReadOptions

# A page that has a result has passed the limit that its own run set.
_NO_PIXEL_LIMIT = 1 << 40


@contextmanager
def open_source(location: str, dpi: float | None, *, password: str | None) -> Iterator[Document]:
    """Open an input of the run again, from a path or URL."""
    options = ReadOptions(None, password, dpi, _NO_PIXEL_LIMIT)
    with storage.local_copy(location) as path, open_document(path, options, location) as document:
        yield document


def source_of(entry: Entry) -> Source:
    """Return the input of a logged page, as it was then."""
    return Source(entry.source, entry.source_size, entry.source_sha256, entry.source_version)


def page_name(entry: Entry) -> str:
    """Name a logged page by its file's place in the mirrored folders."""
    name = (Path(entry.stem).parent / storage.split(entry.source)[1]).as_posix()
    return f"{name}, page {entry.page}" if entry.pages > 1 and entry.page else name


def failure_of(entry: Entry) -> str:
    """Say why a logged page is not done."""
    return entry.error or "was interrupted; run the command again"


class Departures:
    """A log keeps the inputs of all its runs. This tells which of its entries no longer count.

    Those are the failures of inputs that are gone, and all of an input that was done again under a new name.
    An input that was done and then deleted still counts.
    """

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._gone: dict[str, object] = {}  # With what tells each one's content best.
        self._failed, present = set[str](), set[object]()
        for source, group in groupby(entries, lambda entry: entry.source):
            pages = list(group)
            has_failed, contents = any(entry.status != DONE for entry in pages), _contents(pages[-1])
            # Asking a store about every input would take too long.
            if (has_failed or not storage.is_url(source)) and _is_gone(source):
                self._gone[source] = next(iter(contents), None)
                self._failed |= {source} if has_failed else set()
            else:
                present.update(contents)
        self._renamed = {source for source, content in self._gone.items() if content in present}

    def counts(self, entry: Entry) -> bool:
        """Say whether an entry still tells of the present."""
        return entry.source not in self._renamed and (entry.status == DONE or entry.source not in self._gone)

    def lines(self) -> list[str]:
        """Say what is left out, unless it is there under its new name."""
        if not (count := len(self._failed - self._renamed)):
            return []
        inputs = f"{count:,} inputs that are" if count > 1 else "1 input that is"
        return [f"Earlier errors are left out for {inputs} no longer there."]


def _is_gone(location: str) -> bool:
    with suppress(PagesieveError, ValueError):
        return storage.size_of(location) is None
    return False


def _contents(entry: Entry) -> list[object]:
    """What an input shares with itself under another name. Earlier releases logged only outputs' digests."""
    outputs = [(entry.source_size, *entry.sha256.values())] if entry.sha256 else []
    return [entry.source_sha256, *outputs] if entry.source_sha256 else [*outputs]


def find_originals(arguments: Sequence[str]) -> list[Input]:
    """List the files of --original."""
    originals = find_inputs(arguments)
    if problem := next((item.problem for item in originals if item.problem), None):
        raise problem
    return originals


def relocate(items: Iterable[Item | Comparison], originals: Sequence[Input]) -> None:
    """Have each page read from the original that has its input's content, or else its name and size."""
    of_size = defaultdict(list)
    for original in originals:
        of_size[original.size].append(original.location)

    @cache
    def moved(source: Source) -> Source | None:
        name = storage.split(source.location)[1]
        alike = of_size[source.size] if source.size else [original.location for original in originals]
        for location in sorted(alike, key=lambda at: (at != source.location, storage.split(at)[1] != name)):
            if digest_of(location) == source.sha256 if source.sha256 else storage.split(location)[1] == name:
                return replace(source, location=location, version=None)
        return None

    is_used = False
    for item in items:
        if item.source and (source := moved(item.source)):
            item.source, is_used = source, True
    if not is_used:
        cause = "is not an input that these results were made from"
        raise InputError(cause, "give the very file, or leave out --original", originals[0].shown)


def mark_replaced(items: Iterable[Comparison]) -> None:
    """Ask the stores which of the remote inputs to be drawn are no longer the logged ones."""

    @cache
    def checked(source: Source) -> Source:
        with suppress(PagesieveError):
            if source.version and storage.has_changed(source.location, source.version):
                return replace(source, is_replaced=True)
        return source

    for item in items:
        if item.is_drawn:
            item.source = checked(item.source)
