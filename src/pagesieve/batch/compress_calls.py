"""The steps of compression, as workers run them on local and remote files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..errors import InputError, OutputError
from . import storage
from .inputs import Input
from .opening import document_of, local_path

if TYPE_CHECKING:
    from ..compression.options import CompressOptions
    from ..compression.records import Record, Unit

Notes = dict[tuple[str, int], str]  # Why an image was left alone, by input and page.


@dataclass(frozen=True)
class Source:
    """An input of a PDF: where its finished units wait, and the start of its saved layers' names."""

    item: Input
    spool: str
    layers: str | None

    def record_location(self, unit: Unit) -> str:
        """Return where a finished unit waits."""
        return f"{self.spool}-{unit.name}.json"


def jpeg_page(options: CompressOptions, suffix: str, item: Input, number: int, stem: str) -> dict[str, bytes]:
    """Return one page as a JPEG file."""
    from ..compression.records import Unit
    from ..compression.steps import compress_unit

    document = document_of(item, options.reading)
    return {stem + suffix: compress_unit(local_path(item), Unit(number, stem), options, document).jpeg}


def survey(item: Input, options: CompressOptions) -> tuple[int, list[Unit]]:
    """Return a file's number of pages, and its pieces of work."""
    from ..compression.steps import list_units

    return document_of(item, options.reading).count, list_units(local_path(item), options)


def spool_unit(source: Source, unit: Unit, options: CompressOptions, force: bool) -> None:
    """Compress a unit and store it for `write_document`, unless an earlier run has."""
    if force or storage.size_of(source.record_location(unit)) is None:
        storage.write(source.record_location(unit), _compress(source, unit, options).to_bytes())


def write_document(
    target: str, parts: Sequence[tuple[Source, list[Unit]]], options: CompressOptions, is_spooled: bool
) -> tuple[int, Notes]:
    """Write a PDF from stored units, or compress them on the way. Return its size."""
    from ..compression.steps import assemble

    notes: Notes = {}
    locations: dict[str, str] = {}

    def records(source: Source, units: list[Unit]) -> Iterator[Record]:
        for unit in units:
            record = _stored(source.record_location(unit)) if is_spooled else _compress(source, unit, options)
            if record.note:
                notes[source.item.location, unit.page] = record.note
            yield record

    def path_of(item: Input, units: list[Unit]) -> str:
        if units and units[0].image is None:  # Only a PDF is read again, so nothing else is downloaded.
            return item.location
        path = str(
            local_path(item) if len(parts) == 1 else copies.enter_context(storage.local_copy(item.location))
        )
        locations[path] = item.location
        return path

    try:
        with ExitStack() as copies, storage.writing(target) as stream:
            assemble(stream, ((path_of(s.item, units), records(s, units)) for s, units in parts), options)
            return stream.tell(), notes
    except InputError as error:
        raise InputError(
            error.cause, error.remedy, locations.get(error.source or "", error.source)
        ) from error
    except OutputError as error:
        raise OutputError(error.cause, error.remedy, error.source or target) from error


def _compress(source: Source, unit: Unit, options: CompressOptions) -> Record:
    from ..compression.steps import compress_unit

    document = None if unit.image else document_of(source.item, options.reading)
    record = compress_unit(local_path(source.item), unit, options, document)
    for name, content in record.previews.items():
        storage.write(f"{source.layers}-{name}", content)
    return record


def _stored(location: str) -> Record:
    from ..compression.records import Record

    try:
        with storage.local_copy(location) as path:
            return Record.from_bytes(path.read_bytes())
    except (OSError, ValueError) as error:
        raise OutputError("is lost or damaged", "run the command again", location) from error
