"""What a job hands to its executor, and how inputs are opened there."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import InputError
from ..reading.document import Document, open_document
from ..reading.options import ReadOptions
from . import storage
from .inputs import Input
from .replacing import Rights

if TYPE_CHECKING:
    from ..compression.results.records import Unit
    from ..page import Page
    from ..segmentation import Segmentation

Opened = TypeVar("Opened")
Listing = tuple[int, list["Unit"], str | None]  # An input's number of pages, its units and its digest.


@dataclass(frozen=True)
class Part:
    """One input's share of an output."""

    item: Input
    pages: int
    numbers: list[int]  # The chosen pages.
    units: list[Unit]  # Their pieces of work, where an output takes several.
    sha256: str | None = None  # Of a local input.
    given: dict[int, Segmentation] = field(default_factory=dict)  # The caller's own, by page.
    spool: str | None = None  # The start of the names under which finished units wait.
    layers: str | None = None  # The start of the names of saved layers.
    layer_rights: Rights = field(default_factory=Rights)


@dataclass(frozen=True)
class Written:
    """What assembling gave, as fields of the log: of the output, and by part and page."""

    files: dict[str, int]
    sha256: dict[str, str]
    pages: dict[tuple[int, int], dict[str, Any]] = field(default_factory=dict)


class Steps:
    """What a job does, wherever its executor runs it."""

    identity: object  # The options that decide the outputs, as JSON values.
    is_per_page: bool  # Whether each page has files of its own.
    joined_ending: str | None = None  # Of the files of pages that are then joined into one for their input.
    compile_ahead: Callable[[], object] | None = None  # As in `Call`.

    def circumstances(self, part: Part) -> list[object]:
        """Return what decides a page's files beyond the options and its input, as JSON values."""
        return []

    def list_units(self, item: Input) -> tuple[int, list[Unit]]:
        """Return a file's number of pages, and its pieces of work unless each page is one."""
        raise NotImplementedError

    def store_unit(self, part: Part) -> list[str]:
        """Do a part's one unit, for `assemble` to find. Return the digests of any layers saved."""
        raise NotImplementedError

    def assemble(self, stem: str, parts: list[Part], rights: Rights) -> Written:
        """Write the output whose location starts with the stem, doing the work that was not stored."""
        raise NotImplementedError


def given_segmentation(
    part: Part, number: int, read: Callable[[], Page], right_to_left: bool = False
) -> Segmentation | None:
    """Return what a page takes in place of the method's result. Every step asks here."""
    if correction := part.item.corrections.get(number):
        return correction.segmentation(read(), right_to_left)
    return part.given.get(number)


def list_work(steps: Steps, item: Input, is_logged: bool) -> Listing:
    """Open an input for the first time. The log knows a local one by its digest."""
    pages, units = steps.list_units(item)
    is_hashed = is_logged and not storage.is_url(item.location)
    return pages, units, storage.sha256_of(item.copy or item.location) if is_hashed else None


class _Latest(threading.local):
    """One input's local copy and its openings, which stay for its next page."""

    def __init__(self) -> None:
        self._stack = ExitStack()
        self._copy: tuple[Input, Path] | None = None
        self._opened: dict[object, Any] = {}
        self._is_verified = False

    def path(self, item: Input) -> Path:
        if not self._copy or self._copy[0] != item:
            self.close()
            self._copy = item, self._stack.enter_context(fetched(item))
        return self._copy[1]

    def opened(
        self, item: Input, key: object, open: Callable[[Path], AbstractContextManager[Opened]]
    ) -> Opened:
        path = self.path(item)
        if key not in self._opened:
            self._opened[key] = self._stack.enter_context(open(path))
        return self._opened[key]

    def verify(self, item: Input) -> None:
        """Do as `check_unchanged` does, but ask a store only once for each copy."""
        has_copy = self._copy is not None and self._copy[0] == item
        if not (has_copy and self._is_verified and storage.is_url(item.location)):
            check_unchanged(item)
            self._is_verified |= has_copy

    def close(self) -> None:
        self._copy, self._opened, self._is_verified = None, {}, False
        self._stack.close()


_LATEST = _Latest()
local_path, kept_open, close_input = _LATEST.path, _LATEST.opened, _LATEST.close


@contextmanager
def fetched(item: Input) -> Iterator[Path]:
    """Give a local path to an input. A server need not say that it has cut a download short."""
    with storage.local_copy(item.copy or item.location) as path:
        if storage.is_url(item.location) and (size := path.stat().st_size) < item.size:
            check_unchanged(item)
            cause = f"cannot be fetched (it ended after {size:,} of {item.size:,} bytes)"
            raise InputError(cause, "check the connection, and try again", item.location)
        yield path


def check_unchanged(item: Input) -> None:
    """Raise if an input is no longer the file that the job listed."""
    if not (item.copy or item.page) and storage.has_changed(item.location, item.version):
        raise InputError("has changed during the run", "run it again when the file is at rest", item.location)


@contextmanager
def one_version(item: Input, is_only_reading: bool = False) -> Iterator[None]:
    """Let what the block reads count only if it is of the listed version. A change also explains its errors.

    A copy of a remote file is of one version, so its only reading needs no check.
    """
    try:
        yield
    except Exception:
        if not storage.is_url(item.location):
            check_unchanged(item)
        raise
    if not (is_only_reading and storage.is_url(item.location)):
        _LATEST.verify(item)


def document_of(item: Input, options: ReadOptions) -> Document:
    """Return an input, open for reading its pages."""
    return kept_open(item, options, lambda path: open_document(path, options, item.location))


def count_pages(item: Input, options: ReadOptions) -> int:
    """Count a file's pages without decoding them, and without downloading all of it."""
    if storage.is_url(item.location):
        # A server may ignore ranges, or fail, and to a decoder that looks like damage. A copy tells which.
        with (
            suppress(InputError),
            storage.peeking(item.location) as stream,
            closing(Document(stream, item.location, options)) as file,
        ):
            return file.count
    return document_of(item, options).count
