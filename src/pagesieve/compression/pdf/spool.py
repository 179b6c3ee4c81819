"""Records that wait on disk, since a document may be built from them several times."""

from __future__ import annotations

import io
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from ...storing.files import unwritable
from ..results.records import Change, Record

Part = tuple[str | os.PathLike[str], Iterable[Record]]


@dataclass(frozen=True)
class Source:
    """An input, and the numbers of its records in the spool. `changes` are to its pages, by their numbers."""

    path: str | os.PathLike[str]
    is_pdf: bool
    numbers: range
    changes: Mapping[int, Change]


class Spool:
    """The records of all inputs, numbered from 0 in order.

    Whatever is kept in memory between one page's work and the next scatters through the heap, and pins
    several times its size.
    """

    def __init__(self) -> None:
        self.sources: list[Source] = []
        self._offsets: list[int] = []
        with _naming_the_disk():
            self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def add(self, path: str | os.PathLike[str], records: Iterable[Record]) -> None:
        """Take in one input. A PDF may have no records."""
        first, is_pdf, changes = len(self), True, {}
        for record in records:
            is_pdf = record.unit.image is not None
            if record.change:
                changes[record.unit.page] = record.change
            self._offsets += map(self._write, record.parts if record.change else [record])
        self.sources.append(Source(path, is_pdf, range(first, len(self)), changes))

    def __len__(self) -> int:
        return len(self._offsets)

    def __getitem__(self, number: int) -> Record:
        self._file.seek(self._offsets[number])
        return Record.from_bytes(self._file.readline())

    def __setitem__(self, number: int, record: Record) -> None:
        self._offsets[number] = self._write(record)

    def close(self) -> None:
        """Delete the records."""
        with suppress(OSError):  # What could not be written is of no more use.
            self._file.close()

    def _write(self, record: Record) -> int:
        with _naming_the_disk():
            offset = self._file.seek(0, io.SEEK_END)
            self._file.write(record.to_bytes() + b"\n")
            self._file.flush()
        return offset


@contextmanager
def _naming_the_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise unwritable(tempfile.gettempdir(), error) from error
