"""A job's books: what is done already, which files are ours, and what failed."""

from __future__ import annotations

import hashlib
import json
import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pagesieve

from ..errors import OutputError, PagesieveError, about, printable
from . import storage
from .inputs import Input
from .log import DONE, DROPPED, FAILED, STARTED, Entry, Log
from .names import Names, Output, plain_base
from .replacing import Rights
from .settings import REMARK, Settings, Tally
from .work import Part, Written

_STAMP_DIGITS = 20
_log = logging.getLogger("pagesieve")

Started = Sequence[tuple[Part, dict[int, Entry]]]


def digest(value: object) -> str:
    """Return a short name for any JSON value."""
    text = json.dumps(value, sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:_STAMP_DIGITS]


class Ledger:
    """Keeps the log and the tally in step with the files."""

    def __init__(
        self, output: Output, inputs: Sequence[Input], log: Log, settings: Settings, tally: Tally
    ) -> None:
        self.output, self.log, self.settings, self.tally = output, log, settings, tally
        self._folder, self._sizes = output.folder, storage.Sizes()
        self._names = Names(output.folder, inputs, log)
        method, dpi = settings.method, settings.reading.dpi
        self._identity = None if settings.is_strict else [pagesieve.__version__, method.identity(), dpi]
        self._counted: set[str] = set()
        tally.expected += len(inputs)

    def stamp(self, *causes: object) -> str:
        """Digest all that decides an output: these causes, the method, the model and our version."""
        return digest([self._identity, causes])

    def claim(self, item: Input, pages: int, is_joined: bool = False) -> str | None:
        """Return the base of an input's output names, or fail the input."""
        try:
            if item.problem:
                raise item.problem
            return self._names.claim(item, pages, is_joined)
        except PagesieveError as error:
            self.fail_file(item, error)
            return None

    def skip(self, stem: str, stamp: str, parts: Sequence[tuple[Input, Sequence[Entry]]]) -> bool:
        """Say whether an earlier run made just this output, which is still there; if so, count it."""
        done = [entry for _, entries in parts for entry in entries]
        if self.settings.force or not all(entries for _, entries in parts):
            return False
        if not self.is_done(stem, stamp, done):
            return False
        for item, entries in parts:
            self._log_withdrawals(item, entries)
        self.tally.expected += len(done) - len(parts)
        self.tally.skipped += len(done)
        self.tally.advance(len(done))
        self._tell([item for item, _ in parts], done[0])
        return True

    def _log_withdrawals(self, item: Input, entries: Iterable[Entry]) -> None:
        """One may change no output, and must still outrank the older corrections in someone's browser."""
        for entry in entries:
            given, logged = item.decisions.get(entry.page), entry.correction
            if given and given.is_withdrawn and not (logged and logged.time >= given.time):
                self.log.add(replace(entry, correction=given))

    def is_done(self, stem: str, stamp: str, entries: Sequence[Entry]) -> bool:
        """Say whether the entries tell of just this output, and its files were there when the run began."""
        is_same = {(entry.status, entry.stem, entry.stamp) for entry in entries} == {(DONE, stem, stamp)}
        return is_same and all(
            self._sizes(self._folder / name) == size for name, size in entries[0].files.items()
        )

    def earlier_pages(self, item: Input, pages: int) -> dict[int, Entry]:
        """Return the entries of a file that has opened. Pages that it has lost go, with their files."""
        entries = self.log.pages_of(item.location)
        for entry in list(entries.values()):
            if not (1 <= entry.page <= pages and (entry.pages == 1) == (pages == 1)):
                self._discard(entry, entry.files)
                self.drop([entries.pop(entry.page)])
        return entries

    def start(
        self, part: Part, stem: str, stamp: str, earlier: dict[int, Entry]
    ) -> tuple[dict[int, Entry], Rights]:
        """Log that pages' files are about to change, so that no later run trusts them."""
        blank = Entry(part.item.location, 0, part.pages, stem, STARTED, source_size=part.item.size)
        version = part.item.version if storage.is_url(part.item.location) else None
        blank = replace(blank, source_sha256=part.sha256, source_version=version)
        blank = replace(blank, dpi=self.settings.reading.dpi, stamp=stamp)
        before = next((entry for entry in earlier.values() if entry.page and entry.stem == stem), blank)
        started, entries = replace(blank, files=before.files, sha256=before.sha256), {}
        for number in part.numbers:
            layers, correction = earlier.get(number, blank).layers, part.item.decisions.get(number)
            entries[number] = replace(started, page=number, layers=layers, correction=correction)
            self.log.add(entries[number])
        return entries, self.rights(before)

    def rights(self, before: Entry) -> Rights:
        """Return what an output may replace. Only beside the inputs does another's file stop us."""
        if self.settings.force or self.output.stem is not None:
            return Rights()
        # The first release wrote without looking, so what it had started on is most likely its own.
        was_begun = before.status == STARTED and before.source_size is None
        if self._names.is_beside_inputs(self._folder / before.stem):
            return replace(self._own(before), others="set aside" if was_begun else "spared")
        listed = dict.fromkeys(self._folder / name for name in before.files)
        return Rights("replaced" if was_begun else "set aside", sizes=listed)

    def layer_rights(self, start: str, earlier: Iterable[Entry]) -> Rights:
        """Return what the layers whose names have this start may replace."""
        if self.settings.force or not self._names.is_beside_inputs(start):
            return Rights()
        digests = frozenset(layer for entry in earlier for layer in entry.layers)
        return Rights("set aside" if self.settings.is_strict else "spared", digests)

    def _is_there(self, name: str, entry: Entry) -> bool:
        return storage.size_of(self._folder / name) == entry.files[name]

    def _own(self, entry: Entry) -> Rights:
        sizes = {self._folder / name: size for name, size in entry.files.items() if name not in entry.sha256}
        return Rights("spared", frozenset(entry.sha256.values()), sizes)

    def _discard(self, entry: Entry, names: Iterable[str]) -> None:
        """Delete those of an entry's files that are of a format now asked for, and as we left them."""
        for name in names:
            if self._names.may_delete(name, entry) and not self._own(entry).is_foreign(self._folder / name):
                storage.remove(self._folder / name)

    def succeed(self, parts: Started, written: Written, alerts: Sequence[str]) -> None:
        """Log a finished output. Its earlier files of the same formats go, such as a crop that is no more."""
        first, done = next(iter(parts[0][1].values())), list[Entry]()
        if self.output.stem is not None:  # It may have held other inputs.
            self.drop([e for e in self.log if e.stem == first.stem and e.page and e.stamp != first.stamp])
        subfolder = first.stem[: first.stem.rfind("/") + 1]
        files = {subfolder + name: size for name, size in written.files.items()}
        digests = first.sha256 | {subfolder + name: value for name, value in written.sha256.items()}
        self._discard(first, older := first.files.keys() - files.keys())
        files |= {name: first.files[name] for name in older if self._is_there(name, first)}
        files = dict(sorted(files.items()))
        digests = {name: digests[name] for name in files if name in digests}
        for index, (part, entries) in enumerate(parts):
            for number, entry in entries.items():
                more = written.pages.get((index, number), {})
                entry = replace(entry, alerts=[*entry.alerts, *alerts])
                done.append(replace(entry, status=DONE, files=files, sha256=digests, **more))
                self.log.add(done[-1])
                alerts = ()  # Those of the whole output go with its first page.
                if note := done[-1].note:
                    _log.info("%s", printable(f"{part.item.shown}: {note}"))
        self.tally.done += len(done)
        self._tell([part.item for part, _ in parts], done[0])

    def _tell(self, items: Sequence[Input], first: Entry) -> None:
        """Count an output's bytes, and pass on the remarks that its first page holds."""
        shown, before = printable(self.output.show(first.stem)), sum(item.size for item in items)
        after = sum(size for name, size in first.files.items() if self._folder.stem_of(name))
        self.tally.bytes_in += sum(item.size for item in items if item.location not in self._counted)
        self.tally.bytes_out += after
        self._counted.update(item.location for item in items)
        is_whole = self._holds_all(items, first)
        self.tally.is_partial |= not is_whole and self.settings.reading.pages is not None
        self.tally.on_output(shown, before if is_whole else None, after)
        if first.reason:
            _log.log(REMARK, "%s is %.0f%% of the size it was: %s", shown, 100 * after / before, first.reason)
        for warning in first.warnings:
            _log.warning("%s: %s", shown, warning)

    def _holds_all(self, items: Sequence[Input], first: Entry) -> bool:
        """Say whether an output surely has every page of its inputs, so that their sizes can be compared."""
        if len(items) == first.pages == 1:
            return True
        keeps_other_pages = all(item.location.lower().endswith(".pdf") for item in items)
        return self.output.suffix.lower().endswith(".pdf") and (
            self.settings.reading.pages is None or keeps_other_pages
        )

    def drop(self, entries: Iterable[Entry]) -> None:
        """Take entries out of the log."""
        for entry in entries:
            self.log.add(replace(entry, status=DROPPED))

    def abandon(self, entries: Iterable[Entry], reason: str) -> None:
        """Log pages as failed."""
        for entry in entries:
            self.log.add(replace(entry, status=FAILED, error=reason))

    def fail(self, item: Input, entry: Entry, error: PagesieveError) -> None:
        """Log a page's failure, and note it for the list at the end; or raise it, if the job is strict."""
        if self.settings.is_strict:
            source = item.shown if error.source == item.location else error.source
            raise about(error, source) from error.__cause__
        reason = _reason(error)
        if entry.pages > 1 and entry.page and f"page {entry.page} " not in reason:
            reason = f"page {entry.page}: {reason}"
        self.abandon([entry], reason)
        self.tally.failed.append((item.shown, entry.page, reason))

    def fail_file(self, item: Input, error: PagesieveError) -> None:
        """Fail a file none of whose pages could be tried."""
        self.fail(item, Entry(item.location, 0, 0, plain_base(item.relative), FAILED), error)
        self.tally.advance()

    def fail_joint(self, item: Input, error: PagesieveError) -> None:
        """Note that an input's pages are done, and could not be joined. The next run tries again."""
        self.tally.failed.append((item.shown, 0, _reason(error)))

    def fail_output(self, stem: str, parts: Started, error: PagesieveError) -> None:
        """Fail an output that was not written, in the name of the input at fault if there is one."""
        entries = [entry for _, started in parts for entry in started.values()]
        shown = self.output.show(stem)
        if isinstance(error, OutputError) and error.source in (None, self.output.location(stem)):
            error = about(error, shown if self.output.suffix else None)
        suspects = (p.item for p, _ in parts if p.item.location == error.source or self.output.stem is None)
        item = next(suspects, None)
        if item and len(entries) == 1:
            self.fail(item, entries[0], error)
            return
        if self.settings.is_strict:
            raise about(error, item.shown if item else error.source) from error.__cause__
        reason = _reason(error if item else about(error, None))
        self.tally.failed.append((item.shown if item else error.source or shown, 0, reason))
        self.abandon(entries, _reason(error))


def _reason(error: PagesieveError) -> str:
    """Return an error's line without the input's name. An output's name stays."""
    subject = f"{error.source} " if isinstance(error, OutputError) and error.source else ""
    return printable(f"{subject}{error.cause}; {error.command_remedy}")
