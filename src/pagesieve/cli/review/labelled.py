"""Output folders of `segment`, `evaluate` or `pagesieve.export` -> the items of a review page."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...batch import storage
from ...batch.log import DONE, SEGMENT_LOG, Entry, read_log
from ...errors import InputError
from ...evaluation.run import EVALUATION_FILE, EVALUATION_FORMAT, EVALUATION_VERSION
from ...exports.records import RESULT_FORMAT, RESULT_VERSION, read_record
from ...exports.review.folder import is_review_pictures
from ...exports.review.items import Item, Source, View
from ...reading.folders import files_in
from .sources import Departures, failure_of, page_name, source_of

_TRUTH = "truth"


def labelled_pages(folder: Path, run: str) -> tuple[list[Item], list[str]]:
    """Return a folder's pages, and lines on what is left out. `run` tells them from other folders'."""
    items, lines = list(_evaluated(folder, run)), list[str]()
    if (folder / SEGMENT_LOG).exists():
        entries = list(read_log(folder))
        departures = Departures(entries)
        items += (_logged(entry, folder, run) for entry in entries if departures.counts(entry))
        lines = departures.lines()
    else:
        items += _exported(folder, run)
    start = f"{run}: " if run else ""
    for item in items:
        item.failures = [start + failure for failure in item.failures]
    return items, [start + line for line in lines]


def joined(items: Iterable[Item]) -> list[Item]:
    """Return each page once, with all its views and any truth last. A rescan is another page."""
    places: dict[tuple[str, int], list[Item]] = defaultdict(list)
    for item in items:
        source = item.source or Source(item.name)
        pages = places[source.location, item.number]
        if not (known := next((page for page in pages if source.may_be(page.source or source)), None)):
            pages.append(item)
            continue
        has_truth = any(view.name == _TRUTH for view in known.views)
        known.views += [view for view in item.views if not (has_truth and view.name == _TRUTH)]
        known.views.sort(key=lambda view: view.name == _TRUTH)
        known.failures += item.failures
        known.stranded += item.stranded
        known.source = known.source and known.source.completed_by(source)
        known.copy = known.copy or item.copy
    return [page for pages in places.values() for page in pages]


def _evaluated(folder: Path, run: str) -> Iterator[Item]:
    path = folder / EVALUATION_FILE
    record = path.exists() and read_record(path, EVALUATION_FORMAT, EVALUATION_VERSION)
    if not record:
        return
    try:
        for failure in record["failures"]:
            yield Item(str(failure["name"]), failures=[str(failure["error"])])
        for page in record["pages"]:
            item = Item(str(page["name"]), Source(str(page["image"])))
            for method, result in page["results"].items():
                name, wrong = (
                    f"{method} ({run})" if run else method,
                    result["error"] and float(result["error"]),
                )
                item.views.append(
                    View(name, folder / result["labels"], None, float(result["confidence"]), wrong)
                )
            item.views.append(View(_TRUTH, folder / page["truth"]))
            yield item
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"is incomplete ({error!r})", "run 'pagesieve evaluate --output' again", path
        ) from error


def _logged(entry: Entry, folder: Path, run: str) -> Item:
    item = Item(page_name(entry), source_of(entry), entry.page, entry.dpi)
    if entry.status == DONE:
        labels, result, item.copy = (
            folder / file if (file := entry.stem + ending) in entry.files else None
            for ending in (".labels.png", ".json", ".image.png")
        )
        item.views.append(View(run, labels, result, correction=entry.correction, found=entry.found_regions))
    else:
        item.failures.append(failure_of(entry))
        item.stranded += [entry.correction] if entry.correction else []
    return item


def _exported(folder: Path, run: str) -> Iterator[Item]:
    """Without a log, the result files themselves say where their pages came from."""
    for path in files_in(folder, is_review_pictures, wanted=lambda path: path.suffix == ".json"):
        if isinstance(path, InputError):
            yield Item(path.source or str(folder), failures=[f"{path.cause}; {path.command_remedy}"])
            continue
        name = path.relative_to(folder).with_suffix("").as_posix()
        try:
            record = read_record(path, RESULT_FORMAT, RESULT_VERSION)
        except InputError as error:
            yield Item(name, failures=[f"{error.cause}; {error.command_remedy}"])
            continue
        if record:
            labels, copy = (
                file if (file := path.with_suffix(ending)).exists() else None
                for ending in (".labels.png", ".image.png")
            )
            source, number = record.get("source"), record.get("page")
            location = Source(storage.locate(source)) if isinstance(source, str) else None
            yield Item(
                name,
                location,
                number if isinstance(number, int) else 1,
                copy=copy,
                views=[View(run, labels, path)],
            )
