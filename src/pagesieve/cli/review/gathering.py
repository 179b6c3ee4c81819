"""From the arguments of `report` to all that its page shows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from ...batch import storage
from ...batch.inputs import Input
from ...batch.log import COMPRESS_LOG
from ...errors import InputError
from ...exports.review.items import Comparison, Item
from ...exports.review.writing import Opener
from ...reading import is_folder
from .compared import Run, least_sure
from .labelled import joined, labelled_pages
from .logs import Logged, compressed_files, is_compressed, logged_elsewhere, logged_in_place, paired
from .sources import find_originals, mark_replaced, relocate

_REMEDY = "give the --output of 'pagesieve segment', 'compress' or 'evaluate'"


def gather(
    results: Sequence[Path], given_originals: Sequence[str], limit: int, open_source: Opener
) -> tuple[list[Item | Comparison], list[str]]:
    """Return each page once, and lines that sum them up. Of compressed pages, `limit` are to be drawn."""
    originals = find_originals(given_originals)
    labelled, summary, runs = list[Item](), list[str](), list[Run]()
    for given, name in _named(results):
        path = _located(given)
        pages, lines = labelled_pages(path, name) if is_folder(path) else ([], [])
        labelled, summary = labelled + pages, summary + lines
        files, has_log = compressed_files(path), (path / COMPRESS_LOG).exists()
        logged = logged_in_place(files)
        if not (logged or has_log or pages or lines):
            logged = logged_elsewhere(files) or _unlogged(given, files, originals, open_source)
        if logged or has_log:
            runs.append(Run(path, name, logged))
    compared, lines = least_sure(runs, limit)
    items: list[Item | Comparison] = [*joined(labelled), *compared]
    if originals:
        relocate(items, originals)
    mark_replaced(compared)
    return items, summary + lines


def _named(results: Sequence[Path]) -> Iterator[tuple[Path, str]]:
    """Give each argument the name that tells its results from the others'."""
    names = [path.resolve().name for path in results]
    for path, name in zip(results, names, strict=True):
        yield path, "" if len(results) == 1 else name if names.count(name) == 1 else str(path)


def _located(given: Path) -> Path:
    if is_folder(given):
        return given.resolve()
    if storage.size_of(location := storage.locate(str(given))) is None:
        raise InputError("does not exist", _REMEDY, given)
    if not is_compressed(given):
        raise InputError(
            "is not a folder, a PDF or a JPEG", f"{_REMEDY}, and each input with --original", given
        )
    return Path(location)


def _unlogged(
    given: Path, files: list[Path], originals: Sequence[Input], open_source: Opener
) -> list[Logged]:
    locations = {item.location for item in originals}
    results = [file for file in files if str(file) not in locations]
    if originals and len(results) == 1:
        return paired(results[0], originals, open_source)
    if is_folder(given):
        raise InputError("holds no results", f"{_REMEDY}, or one compressed file with --original", given)
    raise InputError("is in no log of 'pagesieve compress'", "name its input with --original", given)
