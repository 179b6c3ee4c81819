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
from pathlib import Path
from typing import BinaryIO

from .._files import locked, unwritable
from ..errors import InputError, OutputError
from ..reading.document import unreadable
from . import storage

FORMAT_VERSION = 1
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


_LINE_START = b'{"format_version":'
_FIELDS = frozenset(item.name for item in fields(Entry))
_REQUIRED = {"source": str, "page": int, "pages": int, "stem": str, "status": str, "files": dict}


def read_log(folder: Path) -> Iterator[Entry]:
    """Yield the latest entry of each page that was segmented into a folder, by source and page."""
    with closing(_Index(str(folder / SEGMENT_LOG))) as index:
        yield from index


class Log:
    """Appends while the batch runs, and on closing keeps only the latest entry of each page, sorted."""

    def __init__(self, location: str) -> None:
        self.location = location if storage.is_url(location) else os.path.realpath(location)
        self._index = _Index(self.location)
        self._journal: BinaryIO | None = None
        self._journal_stack = ExitStack()
        self._has_changed = False
        self._next_upload = time.monotonic()  # At once, to learn whether the store takes our files.

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._index)

    def pages_of(self, source: str) -> dict[int, Entry]:
        """Return the latest entries of one input, by page."""
        return {entry.page: entry for entry in self._index.select(source)}

    def add(self, entry: Entry) -> None:
        """Record an entry, so that it outlasts the sudden death of this process."""
        line = _line(entry)
        self._index.put(entry, line)
        self._has_changed = True
        if not storage.is_url(self.location):
            try:
                _append(self._journal or self._open_journal(), line)
            except OSError as error:
                raise unwritable(self.location, error) from error
        elif (started := time.monotonic()) >= self._next_upload:
            self._rewrite()
            now = time.monotonic()
            self._next_upload = now + max(_LEAST_UPLOAD_GAP, _GAP_PER_UPLOAD_SECOND * (now - started))

    def close(self) -> None:
        """Tidy the file."""
        with closing(self._index):
            self._journal_stack.close()
            if storage.is_url(self.location):
                if self._has_changed:
                    self._rewrite()
            elif self._journal or not self._index.was_tidy:
                # A full disk or another run may prevent this. The appended lines say the same.
                with suppress(OSError, OutputError), locked(Path(self.location), wait=False):
                    self._index.load()
                    self._rewrite()

    def _open_journal(self) -> BinaryIO:
        path = Path(self.location)
        path.parent.mkdir(parents=True, exist_ok=True)
        self._journal_stack.enter_context(locked(path, shared=True))
        self._journal = journal = self._journal_stack.enter_context(path.open("a+b", buffering=0))
        if journal.seek(0, os.SEEK_END):
            journal.seek(-1, os.SEEK_END)
            if journal.read(1) != b"\n":
                journal.write(b"\n")
        return journal

    def _rewrite(self) -> None:
        with storage.writing(self.location) as stream:
            stream.writelines(self._index.lines())


def _append(journal: BinaryIO, line: bytes) -> None:
    """Write a whole line, or on a full disk none of it."""
    written = 0
    try:
        while written < len(line):
            written += journal.write(line[written:])
    except OSError:
        if written:
            journal.truncate(journal.tell() - written)
        raise


class _Index:
    """The latest entry of each page, in a temporary database that spills to disk as it grows."""

    def __init__(self, location: str) -> None:
        self._location = location
        self._database = sqlite3.connect("")
        self._database.execute("CREATE TABLE log (source, page, line, PRIMARY KEY (source, page))")
        self.was_tidy = True
        self.load()

    def load(self) -> None:
        if not storage.size_of(self._location):
            return
        self._database.execute("DELETE FROM log")
        previous = ("", -1)
        try:
            with storage.local_copy(self._location) as path, path.open("rb") as stream:
                for raw in stream:
                    line = raw.removeprefix(codecs.BOM_UTF8).strip(b"\0 \r\n")
                    entry = self._parse(line)
                    if not entry and not _LINE_START.startswith(line[: len(_LINE_START)]):
                        raise InputError(
                            "holds lines that are not of a pagesieve log",
                            "move it away, or write somewhere else",
                            self._location,
                        )
                    key = (json.dumps(entry.source), entry.page) if entry else previous
                    self.was_tidy &= key > previous
                    previous = key
                    if entry:
                        self.put(entry, line + b"\n")
        except OSError as error:
            raise unreadable(self._location, error) from error

    def _parse(self, line: bytes) -> Entry | None:
        """Return None for a line that a crash has torn: its page is simply done again."""
        try:
            record = json.loads(line)
            if record["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"is a log of format version {record['format_version']}, and this is a reader of "
                    f"version {FORMAT_VERSION}",
                    "upgrade pagesieve, or write somewhere else",
                    self._location,
                )
            if all(isinstance(record[key], kind) for key, kind in _REQUIRED.items()):
                return Entry(**{key: value for key, value in record.items() if key in _FIELDS})
        except (ValueError, KeyError, TypeError):
            pass
        return None

    def put(self, entry: Entry, line: bytes) -> None:
        key = json.dumps(entry.source), entry.page  # SQLite takes no name that is not valid Unicode.
        try:
            if entry.status == DROPPED:
                self._database.execute("DELETE FROM log WHERE source = ? AND page = ?", key)
            else:
                self._database.execute("INSERT OR REPLACE INTO log VALUES (?, ?, ?)", (*key, line))
        except sqlite3.OperationalError as error:
            raise unwritable(tempfile.gettempdir(), error) from error

    def lines(self) -> Iterator[bytes]:
        return (line for (line,) in self._database.execute("SELECT line FROM log ORDER BY source, page"))

    def select(self, source: str) -> Iterator[Entry]:
        rows = self._database.execute("SELECT line FROM log WHERE source = ?", (json.dumps(source),))
        return filter(None, (self._parse(line) for (line,) in rows))

    def __iter__(self) -> Iterator[Entry]:
        return filter(None, map(self._parse, self.lines()))

    def close(self) -> None:
        self._database.close()


def _line(entry: Entry) -> bytes:
    return json.dumps({"format_version": FORMAT_VERSION, **vars(entry)}).encode() + b"\n"
