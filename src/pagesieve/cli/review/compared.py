"""Results of `compress` -> the least sure pages, and totals. Only the pages to list are kept in memory."""

from __future__ import annotations

import heapq
import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path, PurePosixPath

from ...batch import storage
from ...batch.log import COMPRESS_LOG, DONE, FORMAT, Entry, read_log
from ...compression.results.records import Spot
from ...exports.review.items import LEFT_ALONE, LEFT_OUT, Comparison, Result, Sizes
from ..console import format_size
from .logs import Logged, is_compressed
from .sources import Departures, failure_of, page_name, source_of

_LISTED_PAGES = 10_000  # Several megabytes of index.html, which still opens at once.
_NO_FINDINGS = "it was compressed by a release that logged no findings"
_NO_SCAN = "no scan was found on it"


class Run:
    """One argument's results: those in its own log, if it is a folder that has one, and the `others`."""

    def __init__(self, path: Path, name: str, others: Iterable[Logged]) -> None:
        self._path, self._name, self._others = path, name, sorted(others, key=_order)
        self._counts = Counter[str]()
        self._sizes: dict[str, Sizes] = defaultdict(Sizes)  # By output, less a JPEG's page number.
        self._departures = Departures(entry for entry, _ in self._logged())

    def _logged(self) -> Iterator[Logged]:
        own = read_log(self._path, COMPRESS_LOG) if (self._path / COMPRESS_LOG).exists() else ()
        merged = heapq.merge(((entry, self._path) for entry in own), self._others, key=_order)
        for _, group in groupby(merged, _order):
            outputs: dict[object, Logged] = {}  # Two commands, with a log each, may have written one file.
            for entry, folder in group:
                outputs.setdefault((folder, *entry.files), (entry, folder))
            yield from outputs.values()

    def comparisons(self) -> Iterator[Comparison]:
        """Yield the pages by source and number. Their sizes are complete once all have been yielded."""
        for entry, folder in self._logged():
            if not self._departures.counts(entry):
                continue
            item = Comparison(page_name(entry), source_of(entry), entry.page, entry.pages, entry.dpi)
            if item.source.size is None and not storage.is_url(entry.source):
                item.source = replace(item.source, size=storage.size_of(entry.source))
            if result := self._result(item, entry, folder):
                item.results = [result]
            else:
                item.failures = [self._named(failure_of(entry))]
            unchecked, spoiled = bool(result and result.unchecked), bool(result and result.harm >= 1)
            self._counts.update(pages=1, failed=not result, unchecked=unchecked, spoiled=spoiled)
            yield item

    def summary(self) -> list[str]:
        """Sum the run up. Sizes are compared only for inputs of which every page is done."""
        counts = self._counts
        line = f"{_pages(counts['pages'])}, "
        line += f"{counts['unchecked']:,} not checked, " if counts["unchecked"] else ""
        line += f"{counts['failed']:,} failed, {counts['spoiled']:,} spoiled"
        whole = [sizes for sizes in self._sizes.values() if sizes.is_comparable]
        if before := sum(sizes.before for sizes in whole):
            after = sum(sizes.after for sizes in whole)
            line += f"; {format_size(before)} -> {format_size(after)} ({after / before:.1%})"
        lines = [line, *self._departures.lines()]
        if rest := [sizes for sizes in self._sizes.values() if not sizes.is_comparable]:
            pages, after = sum(sizes.pages for sizes in rest), sum(sizes.after for sizes in rest)
            lines.append(
                f"The output for {_pages(pages)}, {format_size(after)}, is not compared with the input, "
                "which has other pages too or an unknown size."
            )
        return [self._named(line) for line in lines]

    def _named(self, line: str) -> str:
        return f"{self._name}: {line}" if self._name else line

    def _result(self, item: Comparison, entry: Entry, folder: Path) -> Result | None:
        names = [name for name in entry.files if is_compressed(PurePosixPath(name))]
        if entry.status != DONE or not names:
            return None
        # A page that was compressed to PDF and to JPEG lists both. The later one is the log's subject.
        name = max(names, key=lambda name: _changed_at(folder / name)) if names[1:] else names[0]
        file, size, unchecked = folder / name, entry.files[name], _why_unchecked(entry)
        uncoded, is_pdf = None if unchecked else _why_uncoded(entry), file.suffix.lower() == ".pdf"
        is_numbered = not is_pdf and entry.pages > 1
        sizes = self._sizes[str(file).replace(f"-{entry.page:04}.", ".") if is_numbered else str(file)]
        sizes.add_page(item, file, size)
        said = [entry.note, entry.reason, *entry.warnings, *entry.alerts]
        remarks = [self._named(remark) for remark in said if remark and remark not in (unchecked, uncoded)]
        return Result(
            self._name or "result",
            file,
            size,
            sizes,
            entry.sha256.get(name),
            entry.output_page,
            entry.page_size if is_pdf else size,
            tuple(_doubts(entry, folder)),
            entry.spoiled,
            unchecked,
            uncoded,
            tuple(remarks),
        )


def _why_unchecked(entry: Entry) -> str | None:
    if entry.source_size is None:
        return _NO_FINDINGS
    # Earlier releases did not log whether an image was left alone for a harmless reason.
    return entry.unchecked or (_left_alone(entry) if entry.is_of_earlier_release else None)


def _why_uncoded(entry: Entry) -> str | None:
    if entry.output_page:
        return _left_alone(entry)
    return entry.note if (entry.note or "").endswith(LEFT_OUT) else _NO_SCAN


def _left_alone(entry: Entry) -> str | None:
    """Other notes, such as that a page was not read by OCR, say nothing against its check."""
    return entry.note if LEFT_ALONE in (entry.note or "") else None


def _doubts(entry: Entry, folder: Path) -> Iterator[tuple[tuple[float, ...], float]]:
    for spot in FORMAT.convert(entry.doubts, list[Spot], folder / COMPRESS_LOG):
        left, top, right, bottom = box = tuple(round(min(1, max(0, edge)), 6) for edge in spot.box)
        if left < right and top < bottom and math.isfinite(spot.harm):  # A scan may overhang its page.
            yield box, spot.harm


def least_sure(runs: Sequence[Run], limit: int) -> tuple[list[Comparison], list[str]]:
    """Return the pages to list, with the `limit` least sure marked for drawing, and lines that sum all up."""
    most, failed = max(limit, _LISTED_PAGES) if limit else None, list[Comparison]()

    def finished() -> Iterator[Comparison]:
        for item in _joined(run.comparisons() for run in runs):
            if item.results:
                yield item
            elif most is None or len(failed) < most:
                failed.append(item)

    def urgency(item: Comparison) -> tuple[object, ...]:
        return bool(item.failures), *item.worst.urgency

    ranked = heapq.nlargest(most, finished(), urgency) if most else list(finished())
    for item in ranked[: limit or None]:
        item.is_drawn = True
    summary = [line for run in runs for line in run.summary()]
    if 0 < limit < len(ranked):
        listed = f" and the {most:,} least sure listed" if len(ranked) == most else ""
        summary.append(f"The {limit:,} least sure are drawn{listed}; --limit draws more.")
    return sorted([*failed, *ranked], key=_place), summary


def _joined(runs: Iterable[Iterator[Comparison]]) -> Iterator[Comparison]:
    """Yield each page once, with the results of all runs. A rescan under the same name is another page."""
    for _, group in groupby(heapq.merge(*runs, key=_place), _place):
        pages: list[Comparison] = []
        for item in group:
            if first := next((page for page in pages if page.source.may_be(item.source)), None):
                first.results += item.results
                first.failures += item.failures
                first.source = first.source.completed_by(item.source)
            else:
                pages.append(item)
        yield from pages


def _order(logged: Logged) -> tuple[str, int]:
    return json.dumps(logged[0].source), logged[0].page  # That of a log.


def _place(item: Comparison) -> tuple[str, int]:
    return json.dumps(item.source.location), item.number


def _pages(count: int) -> str:
    return f"{count:,} page{'s' * (count != 1)}"


def _changed_at(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_mtime_ns
    return 0
