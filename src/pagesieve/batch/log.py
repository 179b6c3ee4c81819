"""The JSON Lines log of a batch: a record of each page, and all that resuming needs."""

from __future__ import annotations

import codecs
import json
import os
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field, fields
from itertools import takewhile
from pathlib import Path
from typing import Any, BinaryIO

from msgspec import to_builtins

from ..errors import InputError, OutputError
from ..exports.corrections import CorrectedPage, Outline
from ..reading.streams import unreadable
from ..storing.files import locked, unwritable
from ..storing.formats import StoredFormat, converted
from . import storage

FORMAT = StoredFormat("pagesieve-log", 1, "log", "move it away, or write somewhere else")
SEGMENT_LOG = "pagesieve.jsonl"
COMPRESS_LOG = "pagesieve-compress.jsonl"
STARTED, DONE, FAILED, DROPPED = "started", "done", "failed", "dropped"

# A remote log cannot be appended to, so it is uploaded whole from time to time.
_LEAST_UPLOAD_GAP = 5.0  # seconds
_GAP_PER_UPLOAD_SECOND = 20


@dataclass(frozen=True)
class Entry:
    """What became of one page. Page 0 is a file that could not be opened. See docs/batches.md."""

    source: str
    page: int
    pages: int
    stem: str
    status: str
    error: str | None = None
    note: str | None = None
    files: dict[str, int] = field(default_factory=dict)
    dpi: float | None = None
    stamp: str = ""
    # These are left out of a line while they are empty, and out of every line of the first release.
    sha256: dict[str, str] = field(default_factory=dict)
    source_size: int | None = None
    output_page: int | None = None
    page_size: int | None = None
    doubts: list[dict[str, Any]] = field(default_factory=list)
    spoiled: bool = False
    layers: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    reason: str | None = None
    warnings: list[str] = field(default_factory=list)
    source_sha256: str | None = None  # Of a local input.
    source_version: str | None = None  # Of a remote one, which is not fetched just for its digest.
    unchecked: str | None = None
    correction: CorrectedPage | None = None
    found_regions: tuple[Outline, ...] = ()

    @property
    def is_of_earlier_release(self) -> bool:
        """Whether it was logged before the fields from `source_sha256` on were."""
        return not (self.source_sha256 or self.source_version)


_ALWAYS_WRITTEN = [item.name for item in takewhile(lambda item: item.name != "sha256", fields(Entry))]
_LINE_START = b'{"format_version":'


def read_log(folder: Path, name: str = SEGMENT_LOG) -> Iterator[Entry]:
    """Yield the latest entry of each page in a folder's log, by source and page."""
    log = Log(str(folder / name))
    with closing(log._index):
        yield from log


class Log:
    """Appends while the job runs, and on closing keeps only the latest entry of each page, sorted.

    They wait in a temporary database, which spills to disk as it grows. With no location, that is all.
    """

    def __init__(self, location: str | None) -> None:
        self.location = storage.behind_links(location) if location else ""
        self._index = sqlite3.connect("")
        self._index.execute("CREATE TABLE log (source, page, line, PRIMARY KEY (source, page))")
        self._journal: BinaryIO | None = None
        self._journal_stack = ExitStack()
        self._next_upload = time.monotonic()  # At once, to learn whether the store takes our files.
        self._is_tidy = True
        self._load()

    def __iter__(self) -> Iterator[Entry]:
        return filter(None, map(self._parse, self._lines()))

    def pages_of(self, source: str) -> dict[int, Entry]:
        """Return the latest entries of one input, by page."""
        rows = self._index.execute(
            "SELECT line FROM log WHERE source = ? ORDER BY page", (json.dumps(source),)
        )
        return {entry.page: entry for (line,) in rows if (entry := self._parse(line))}

    def add(self, entry: Entry) -> None:
        """Record an entry, so that it outlasts the sudden death of this process."""
        values = {name: value for name, value in vars(entry).items() if value or name in _ALWAYS_WRITTEN}
        line = json.dumps({"format_version": FORMAT.version, **values}, default=to_builtins).encode() + b"\n"
        self._put(entry, line)
        self._is_tidy = False
        if self.location and not storage.is_url(self.location):
            self._append(line)
        elif self.location and (started := time.monotonic()) >= self._next_upload:
            self._rewrite()
            now = time.monotonic()
            self._next_upload = now + max(_LEAST_UPLOAD_GAP, _GAP_PER_UPLOAD_SECOND * (now - started))

    def close(self) -> None:
        """Tidy the file."""
        with closing(self._index):
            self._journal_stack.close()
            if storage.is_url(self.location) and not self._is_tidy:
                self._rewrite()
            elif Path(self.location).is_file() and not self._is_tidy:
                # A full disk or another run may prevent this. The appended lines say the same.
                with suppress(OSError, OutputError), locked(Path(self.location), wait=False):
                    self._load()
                    self._rewrite()

    def _append(self, line: bytes) -> None:
        """Write a whole line, or on a full disk none of it."""
        written = 0
        try:
            journal = self._journal or self._open_journal()
            while written < len(line):
                written += journal.write(line[written:])
        except OSError as error:
            if written:
                journal.truncate(journal.tell() - written)
            raise unwritable(self.location, error) from error

    def _open_journal(self) -> BinaryIO:
        path = Path(self.location)
        path.parent.mkdir(parents=True, exist_ok=True)
        self._journal_stack.enter_context(locked(path, shared=True))
        self._journal = journal = self._journal_stack.enter_context(path.open("a+b", buffering=0))
        journal.seek(max(0, journal.seek(0, os.SEEK_END) - 1))
        if journal.read(1) not in (b"", b"\n"):
            journal.write(b"\n")
        return journal

    def _rewrite(self) -> None:
        with storage.writing(self.location) as stream:
            stream.writelines(self._lines())

    def _load(self) -> None:
        if not (self.location and storage.size_of(self.location)):
            return
        self._index.execute("DELETE FROM log")
        previous = ("", -1)
        try:
            with storage.local_copy(self.location) as path, path.open("rb") as stream:
                for raw in stream:
                    entry = self._parse(line := raw.removeprefix(codecs.BOM_UTF8).strip(b"\0 \r\n"))
                    if entry:
                        self._put(entry, line + b"\n")
                    elif not _LINE_START.startswith(line[: len(_LINE_START)]):
                        raise InputError(
                            "holds lines that are not of a pagesieve log", FORMAT.remedy, self.location
                        )
                    key = (json.dumps(entry.source), entry.page) if entry else previous
                    self._is_tidy, previous = self._is_tidy and key > previous, key
        except OSError as error:
            raise unreadable(self.location, error) from error

    def _parse(self, line: bytes) -> Entry | None:
        """Return None for a line that a crash has torn: its page is simply done again."""
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            record = json.loads(line)
            FORMAT.check_version(record["format_version"], self.location)
            return converted(record, Entry)
        return None

    def _put(self, entry: Entry, line: bytes) -> None:
        key = json.dumps(entry.source), entry.page  # SQLite takes no name that is not valid Unicode.
        try:
            if entry.status == DROPPED:
                self._index.execute("DELETE FROM log WHERE source = ? AND page = ?", key)
            else:
                self._index.execute("INSERT OR REPLACE INTO log VALUES (?, ?, ?)", (*key, line))
        except sqlite3.OperationalError as error:
            raise unwritable(tempfile.gettempdir(), error) from error

    def _lines(self) -> Iterator[bytes]:
        return (line for (line,) in self._index.execute("SELECT line FROM log ORDER BY source, page"))
