"""Opening inputs inside a worker, where the latest stays open for its next page."""

from __future__ import annotations

from contextlib import ExitStack, closing
from importlib import import_module
from pathlib import Path

from ..reading.document import Document, open_document
from ..reading.options import ReadOptions
from . import storage
from .inputs import Input


class _Latest:
    """One input's local copy and decoder. A worker does one call at a time, so this needs no lock."""

    def __init__(self) -> None:
        self._stack = ExitStack()
        self._copy: tuple[Input, Path] | None = None
        self._document: tuple[ReadOptions, Document] | None = None

    def path(self, item: Input) -> Path:
        if not self._copy or self._copy[0] != item:
            self._copy = self._document = None
            self._stack.close()
            self._copy = item, self._stack.enter_context(storage.local_copy(item.location))
        return self._copy[1]

    def document(self, item: Input, options: ReadOptions) -> Document:
        path = self.path(item)
        if not self._document or self._document[0] != options:
            self._document = options, self._stack.enter_context(open_document(path, options, item.location))
        return self._document[1]


_LATEST = _Latest()
local_path, document_of = _LATEST.path, _LATEST.document


def load_decoders() -> None:
    """Import the array and image libraries, which is no part of any file's time."""
    import_module("..reading.rasters", __package__)


def count_pages(item: Input, options: ReadOptions) -> int:
    """Count a file's pages without decoding them, and without downloading all of it."""
    if not storage.is_url(item.location):
        return document_of(item, options).count
    with storage.peeking(item.location) as stream, closing(Document(stream, item.location, options)) as file:
        return file.count
