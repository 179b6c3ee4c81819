"""Output folders of `compress` -> the least sure pages, and totals. Memory does not grow with the log."""

from __future__ import annotations

import heapq
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from ..batch import storage
from ..batch.log import COMPRESS_LOG, DONE, FORMAT, Entry, read_log
from ..compression.results.records import Spot
from ..exports.review.items import Comparison, Result
from .console import format_size
from .review_items import failure_of, named_runs, page_name

_LISTED_PAGES = 10_000  # Some 6 MB of index.html, which opens at once.
_OUTPUT_ENDINGS = (".pdf", ".jpg", ".jpeg")


@dataclass
class _Run:
    """One folder, with the totals of what has been read of its log."""

    folder: Path
    name: str
    pages: int = 0
    failed: int = 0
    spoiled: int = 0
    without_findings: int = 0
    bytes_in: int = 0
    bytes_out: int = 0

    def comparisons(self) -> Iterator[Comparison]:
        """Yield the pages by source and number. Neighbours that share a file count it once."""
        source, size, output = None, None, None
        for entry in read_log(self.folder, COMPRESS_LOG):
            item = Comparison(page_name(entry), entry.source, entry.page, entry.pages, dpi=entry.dpi)
            self.pages += 1
            if result := self._result(entry):
                if entry.source != source:
                    source, size = entry.source, entry.source_size or _local_size(entry.source)
                    self.bytes_in += size or 0
                self.bytes_out += result.size * (result.file != output)
                item.size, item.results, output = size, [result], result.file
                self.spoiled += item.harm >= 1
                self.without_findings += not result.has_findings
            else:
                item.failures = [self._named(failure_of(entry))]
                self.failed += 1
            yield item

    def summary(self) -> str:
        """Sum the run up in a line."""
        counts = (
            f"{self.pages:,} page{'s' * (self.pages != 1)}, {self.failed:,} failed, {self.spoiled:,} spoiled"
        )
        if self.without_findings:
            counts += f", {self.without_findings:,} logged without the check's findings"
        sizes = f"{format_size(self.bytes_in)} -> {format_size(self.bytes_out)}"
        return self._named(
            f"{counts}; {sizes} ({self.bytes_out / self.bytes_in:.1%})" if self.bytes_in else counts
        )

    def _named(self, line: str) -> str:
        return f"{self.name}: {line}" if self.name else line

    def _result(self, entry: Entry) -> Result | None:
        names = [name for name in entry.files if name.lower().endswith(_OUTPUT_ENDINGS)]
        if entry.status != DONE or not names:
            return None
        # A page that was compressed to PDF and to JPEG lists both. The later one is the log's subject.
        name = max(names, key=lambda name: _changed_at(self.folder / name)) if names[1:] else names[0]
        remarks = filter(None, [entry.note, entry.reason, *entry.warnings, *entry.alerts])
        return Result(
            self.name or "result",
            self.folder / name,
            entry.files[name],
            entry.output_page,
            entry.page_size,
            tuple(self._doubts(entry)),
            entry.spoiled,
            tuple(map(self._named, remarks)),
            has_findings=entry.source_size is not None,
        )

    def _doubts(self, entry: Entry) -> Iterator[tuple[tuple[float, ...], float]]:
        for spot in FORMAT.convert(entry.doubts, list[Spot], self.folder / COMPRESS_LOG):
            left, top, right, bottom = box = tuple(round(min(1, max(0, edge)), 6) for edge in spot.box)
            if left < right and top < bottom and math.isfinite(spot.harm):  # A scan may overhang its page.
                yield box, spot.harm


def least_sure(folders: Sequence[Path], limit: int) -> tuple[list[Comparison], list[str]]:
    """Return the pages to list, with the `limit` least sure marked for drawing, and lines that sum all up."""
    runs = [
        _Run(path.resolve(), name) for path, name in named_runs(folders) if (path / COMPRESS_LOG).exists()
    ]
    most, failed = max(limit, _LISTED_PAGES) if limit else None, list[Comparison]()

    def finished() -> Iterator[Comparison]:
        for item in _joined(run.comparisons() for run in runs):
            if item.results:
                yield item
            elif most is None or len(failed) < most:
                failed.append(item)

    ranked = heapq.nlargest(most, finished(), lambda item: item.harm) if most else list(finished())
    for item in ranked[: limit or None]:
        item.is_drawn = True
    summary = [run.summary() for run in runs]
    if 0 < limit < len(ranked):
        listed = f" and the {most:,} least sure listed" if len(ranked) == most else ""
        summary.append(f"The {limit:,} least sure are drawn{listed}; --limit draws more.")
    return sorted([*failed, *ranked], key=_place), summary


def _joined(runs: Iterable[Iterator[Comparison]]) -> Iterator[Comparison]:
    """Yield each page once, with the results of all runs."""
    for _, group in groupby(heapq.merge(*runs, key=_place), _place):
        first, *others = group
        for other in others:
            first.results += other.results
            first.failures += other.failures
            first.size = first.size or other.size
        yield first


def _place(item: Comparison) -> tuple[str, int]:
    return json.dumps(item.source), item.number  # The order of a log.


def _local_size(location: str) -> int | None:
    return None if storage.is_url(location) else storage.size_of(location)


def _changed_at(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_mtime_ns
    return 0
