"""The steps of compression on local and remote files, for the function and the command alike."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict, fields, replace
from typing import TYPE_CHECKING, Any

from ..errors import PagesieveError, about
from . import storage
from .inputs import Input
from .replacing import Rights
from .work import (
    Part,
    Steps,
    Written,
    count_pages,
    document_of,
    fetched,
    given_segmentation,
    kept_open,
    local_path,
    one_version,
)

if TYPE_CHECKING:
    from ..compression.options import CompressOptions
    from ..compression.pdf.opening import ScanFile
    from ..compression.results.records import Record, Unit
    from ..segmentation import Segmentation

_HARDLY_SMALLER = 0.9  # An output over this share of its inputs' size is owed a reason.
_PUT_BACK = "its compressed scan failed the proof of the file, so the original was put back"
_UNPROVED = "the saved page differs in places from what was checked; compare it with the original"
# These cannot change a result, or are in every stamp already.
_NOT_IN_STAMP = ("password", "allow_signed", "model")
# An option added since the first release counts only when it is used, so that older progress still holds.
_ALWAYS_IN_STAMP = {"to", "preset", "max_size", "mask_codec", "text_quality", "picture_quality", "previews"}
_ALWAYS_IN_STAMP |= {"method", "method_options", "dpi", "max_pixels"}


def _compile_coders() -> None:
    from ..compression.pages.kernels import compile_coders

    compile_coders()


class Compressing(Steps):
    """Writes PDFs, or a JPEG for each page."""

    def __init__(self, options: CompressOptions, suffix: str, layers: str | None) -> None:
        self._options, self._suffix, self.is_per_page = options, suffix, options.to == "jpeg"
        self.compile_ahead = _compile_coders
        values = ((field, getattr(options, field.name)) for field in fields(options))
        used = {f.name: value for f, value in values if f.name in _ALWAYS_IN_STAMP or value != f.default}
        self.identity = [{name: value for name, value in used.items() if name not in _NOT_IN_STAMP}, layers]

    def list_units(self, item: Input) -> tuple[int, list[Unit]]:
        from ..compression.results.records import Unit
        from ..compression.steps import list_units

        if item.page:
            return 1, [Unit(1, "0001")]
        if self.is_per_page:
            return count_pages(item, self._options.reading), []
        with one_version(item, is_only_reading=True), _naming({str(path := local_path(item)): item.location}):
            return document_of(item, self._options.reading).count, list_units(path, self._options)

    def store_unit(self, part: Part) -> list[str]:
        if _stored(part, part.units[0]):  # By an earlier run.
            return []
        record, layers = self._compress(part, part.units[0])
        storage.write(f"{part.spool}-{record.unit.name}.json", record.to_bytes())
        return layers

    def assemble(self, stem: str, parts: list[Part], rights: Rights) -> Written:
        from ..compression.results.notices import note_on
        from ..compression.results.records import Unit
        from ..compression.steps import assemble

        target = stem + self._suffix
        names: dict[str, str] = {}
        pages: dict[tuple[int, int], dict[str, Any]] = defaultdict(dict)
        left_alone: set[tuple[int, int]] = set()
        may_be_lowered: set[tuple[int, int]] = set()  # Left alone, unless a budget needs them.

        def records(index: int, part: Part) -> Iterator[Record]:
            for unit in [Unit(part.numbers[0], "0001")] if self.is_per_page else part.units:
                stored = _stored(part, unit) if part.spool else None  # Another run may have cleared it away.
                record, layers = (stored, []) if stored else self._compress(part, unit)
                if (note := note_on(record)) or layers:
                    pages[index, unit.page] |= {"note": note} | ({"layers": layers} if layers else {})
                for scan in (each for each in (record, *record.parts) if each.note):
                    left_alone.add((index, unit.page))
                    pages[index, unit.page] |= {"unchecked": scan.note} if scan.is_alarming else {}
                if record.note and record.versions:
                    may_be_lowered.add((index, unit.page))
                yield record

        def path_of(part: Part) -> str:
            item = part.item
            if self.is_per_page or (part.units and part.units[0].image is None):
                return item.copy or item.location  # Only a PDF is read again, so nothing else is downloaded.
            reread.enter_context(one_version(item))
            path = str(local_path(item) if len(parts) == 1 else reread.enter_context(fetched(item)))
            names[path] = item.location
            return path

        with storage.writing(target) as stream:
            with _naming(names), ExitStack() as reread:
                inputs = ((path_of(part), records(index, part)) for index, part in enumerate(parts))
                made = assemble(stream, inputs, self._options)
            stream.seek(0)
            digest = hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]
            rights.make_way(target, digest)
        for key in may_be_lowered - {(shown.part, shown.page) for shown in made.pages if shown.is_left_alone}:
            pages[key]["note"] = None
        for shown in made.pages:
            page = pages[shown.part, shown.page]  # A page of a PDF may have several images.
            page.setdefault("output_page", shown.output_page)  # And a spread becomes two pages.
            if shown.is_left_alone and (shown.part, shown.page) not in left_alone:
                page["unchecked"] = _PUT_BACK
            elif shown.output_page in made.unproved:
                page["unchecked"] = _UNPROVED
            page["spoiled"] = page.get("spoiled") or shown.spoiled
            page["page_size"] = page.get("page_size", 0) + shown.size
            page["doubts"] = [*page.get("doubts", ()), *map(asdict, shown.doubts)]
        is_hardly_smaller = made.size > _HARDLY_SMALLER * sum(part.item.size for part in parts) > 0
        remarks = {"warnings": list(made.warnings), "reason": made.reason if is_hardly_smaller else None}
        pages[0, parts[0].numbers[0]] |= remarks
        name = storage.split(target)[1]
        return Written({name: made.size}, {name: digest}, dict(pages))

    def _compress(self, part: Part, unit: Unit) -> tuple[Record, list[str]]:
        item, reading = part.item, self._options.reading
        with one_version(item, is_only_reading=part.pages == 1 and not unit.image):
            given = given_segmentation(part, unit.page, lambda: document_of(item, reading).page(unit.page))
            record = self._record(item, unit, given)
        folder, start = storage.split(part.layers or "")
        files = {f"{start}-{name}": content for name, content in record.previews.items()}
        return record, list(part.layer_rights.write(folder, files).values())

    def _record(self, item: Input, unit: Unit, given: Segmentation | None) -> Record:
        from ..compression.steps import compress_page, compress_unit

        if item.page:
            return compress_page(item.page, unit, self._options, given=given)
        reading = self._options.reading
        with _naming({str(path := local_path(item)): item.location}):
            document = _scan_file(item, reading.password) if unit.image else document_of(item, reading)
            reader = document_of(item, reading) if unit.whole or given else None
            return compress_unit(path, unit, self._options, document, given=given, reader=reader)


def _scan_file(item: Input, password: str | None) -> ScanFile:
    from ..compression.pdf.opening import ScanFile

    return kept_open(item, (ScanFile, password), lambda path: closing(ScanFile(path, password)))


@contextmanager
def _naming(names: dict[str, str]) -> Iterator[None]:
    """Let errors name an input, and not its temporary copy."""
    try:
        yield
    except PagesieveError as error:
        raise about(error, names.get(error.source or "", error.source)) from error.__cause__


def _stored(part: Part, unit: Unit) -> Record | None:
    from ..compression.results.records import Record

    location = f"{part.spool}-{unit.name}.json"
    if storage.size_of(location):
        with suppress(OSError, ValueError), storage.local_copy(location) as path:
            if (record := Record.from_bytes(path.read_bytes())).unit == unit:
                return replace(record, unit=unit)  # Version 1 does not describe the scan.
    return None
