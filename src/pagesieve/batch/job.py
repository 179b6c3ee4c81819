"""The job: list the work, do each page, assemble."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from ..errors import InputError, OutputError, PagesieveError, TooLargeError, UsageError
from ..exports.corrections import check_numbers
from . import storage
from .executors import Call, Executor, Outcome, Value
from .inputs import Input
from .joining import Joint
from .ledger import Ledger, digest
from .log import Entry
from .names import page_stem, plain_base
from .replacing import Rights
from .reverting import warn_of_reverting
from .shelf import Shelf
from .work import Listing, Part, Steps, Written, list_work

if TYPE_CHECKING:
    from ..segmentation import Segmentation

_BYTES_WORTH_A_WORKER = 2_000_000
_log = logging.getLogger("pagesieve")


@dataclass
class _Target:
    """One output on its way: a document, or the files of one page."""

    stem: str
    stamp: str
    parts: list[tuple[Part, dict[int, Entry]]] = field(default_factory=list)  # With the unfailed pages.
    rights: Rights = field(default_factory=Rights)
    shelf: Shelf | None = None
    joint: Joint | None = None
    inputs: int = 1
    running: int = 1  # Units under way, and one more until all have been handed out.


@dataclass
class Job:
    """Takes inputs through the steps on an executor, and keeps the ledger.

    An input with a failed page is left out of a document whole, so that no book silently lacks a page.
    """

    steps: Steps
    ledger: Ledger
    executor: Executor
    segmentations: Iterator[Segmentation] | None = None  # The caller's own, one for each chosen page.
    _has_head_start = _has_written = False

    def __post_init__(self) -> None:
        ledger = self.ledger
        self._output, self._settings, self._tally = ledger.output, ledger.settings, ledger.tally

    def run(self, inputs: Iterable[Input]) -> None:
        """Write the one output that the caller has named, or outputs that are named after the inputs."""
        if self._output.stem is not None:
            self._run_joined(inputs, self._output.stem)
        else:
            (self._run_pages if self.steps.is_per_page else self._run_documents)(inputs)
        self.executor.wait_until()

    def _run_pages(self, inputs: Iterable[Input]) -> None:
        for part in self._listed(inputs):
            ending = self.steps.joined_ending if part.pages > 1 else None
            if (base := self.ledger.claim(part.item, part.pages, bool(ending))) is None:
                continue
            earlier = self.ledger.earlier_pages(part.item, part.pages)
            warn_of_reverting(part, earlier, self._output.folder)
            self._tally.expected += len(part.numbers) - 1
            stamps = {number: self._page_stamp(part, number) for number in part.numbers}
            joint = Joint(self.ledger, self.executor, part, base, ending, stamps) if ending else None
            for number, stamp in stamps.items():
                target = _Target(page_stem(base, number, part.pages), stamp, joint=joint)
                before = {number: earlier[number]} if number in earlier else {}
                usable = [entry for entry in before.values() if not joint or joint.may_skip(entry)]
                if not self.ledger.skip(target.stem, stamp, [(part.item, usable)]):
                    self._add(target, replace(part, numbers=[number]), before, base, is_spooled=False)
                    self._one_less(target)
                elif joint:
                    joint.one_less()

    def _page_stamp(self, part: Part, number: int) -> str:
        more = *_corrections(part.item, number), *self.steps.circumstances(part)
        return self.ledger.stamp(self.steps.identity, part.item.identity, *more)

    def _run_documents(self, inputs: Iterable[Input]) -> None:
        targets: dict[Input, _Target] = {}

        def is_to_do(item: Input) -> bool:
            stem = self.ledger.claim(item, 1)
            if stem is not None and (target := self._unless_done([item], stem)) and self._can_write(target):
                targets[item] = target
            return item in targets

        for part in self._listed(filter(is_to_do, inputs)):
            target = targets.pop(part.item)
            self._add_whole(target, part, target.stem, is_spooled=len(part.units) > 1)
            self._one_less(target)

    def _run_joined(self, inputs: Iterable[Input], stem: str) -> None:
        """Inputs that are not a sequence are taken as they come, so that pages in memory do not pile up."""
        known = inputs if isinstance(inputs, Sequence) else ()
        if not (target := self._unless_done(known, stem)):
            return
        if (bad := [(item, item.problem) for item in known if item.problem]) and self._output.must_be_whole():
            for item, problem in bad:
                self.ledger.fail_file(item, problem)
            self._refuse_partial(target, len(bad))
            return
        if not self._can_write(target):
            return
        parts: Iterable[Part] = self._listed(inputs)
        if self.steps.is_per_page:
            parts = list(parts)
            if (pages := max(len(known), sum(len(part.numbers) for part in parts))) > 1:
                remedy = "give one page, choose one with `pages`, or write a PDF"
                raise UsageError(f"a JPEG holds one page, not {pages}", remedy, self._output.show(stem))
        bases = Counter(plain_base(item.relative).casefold() for item in known)
        for part in parts:
            base = plain_base(part.item.relative)
            base = part.item.relative if bases[base.casefold()] > 1 else base
            is_spooled = not self.steps.is_per_page and (len(known) != 1 or len(part.units) > 1)
            self._add_whole(target, part, base, is_spooled)
        target.inputs = max(len(known), len(target.parts))
        if self.segmentations and next(self.segmentations, None):
            raise UsageError("there are more segmentations than pages", "give one for each page")
        self._one_less(target)

    def _unless_done(self, items: Sequence[Input], stem: str) -> _Target | None:
        target = _Target(stem, self._stamp(items), inputs=len(items))
        entries = [(item, [*self.ledger.log.pages_of(item.location).values()]) for item in items]
        return None if items and self.ledger.skip(stem, target.stamp, entries) else target

    def _can_write(self, target: _Target) -> bool:
        """Find a target that is out of reach before the work, and fail it. A store is tried once."""
        location = self._output.location(target.stem)
        try:
            if not (storage.is_url(location) and self._has_written):
                storage.check_writable(location)
        except OutputError as error:
            self.ledger.fail_output(target.stem, [], error)
            self._tally.advance(target.inputs)
            return False
        self._has_written = True
        return True

    def _stamp(self, items: Sequence[Input]) -> str:
        versions = [(item.location, item.identity, *_corrections(item)) for item in items]
        return self.ledger.stamp(self.steps.identity, self._settings.reading.pages, versions)

    def _call(self, work: Callable[[], Value], pages: int = 1) -> Call[Value]:
        """Make a call that has the method loaded first, and the time for so many pages."""
        timeout, method = self._settings.timeout, self._settings.method
        prepare = int if self._settings.is_strict else method.prepare
        return Call(work, timeout and timeout * pages, prepare, self.steps.compile_ahead)

    def _listed(self, inputs: Iterable[Input]) -> Iterator[Part]:
        """Yield the chosen work of each input that opens."""
        for item, outcome in self.executor.in_order(inputs, self._ask):
            try:
                pages, units, sha256 = outcome.result()
                check_numbers(item.corrections, pages, item.location)
                chosen = set(self._settings.reading.chosen(pages, item.location))
            except PagesieveError as error:
                self.ledger.fail_file(item, error)
            else:
                units = [unit for unit in units if unit.page in chosen]
                yield Part(item, pages, sorted(chosen), units, sha256)

    def _ask(self, item: Input) -> Call[Listing] | Outcome[Listing]:
        if item.problem:
            return Outcome(error=item.problem)
        if self.steps.is_per_page and not self._settings.force:
            stamp = self.ledger.stamp(self.steps.identity, item.identity)
            for entry in self.ledger.log.pages_of(item.location).values():
                if entry.stamp == stamp and not entry.is_of_earlier_release:
                    return Outcome((entry.pages, [], entry.source_sha256))
        if not self._has_head_start:  # While one worker opens what looks like a long file, start others.
            self._has_head_start = True
            is_long = item.location.lower().endswith((".pdf", ".tif", ".tiff"))
            for _ in range(is_long * min(self.executor.slots - 1, item.size // _BYTES_WORTH_A_WORKER)):
                self.executor.submit(self._call(int), lambda outcome: None)
        return self._call(partial(list_work, self.steps, item, bool(self.ledger.log.location)))

    def _add_whole(self, target: _Target, part: Part, base: str, is_spooled: bool) -> None:
        self._tally.expected += max(1, len(part.units)) - 1
        earlier = self.ledger.log.pages_of(part.item.location)
        warn_of_reverting(part, earlier, self._output.folder)
        self._add(target, part, earlier, base, is_spooled)
        self.ledger.drop(earlier[number] for number in earlier.keys() - set(part.numbers))

    def _add(
        self, target: _Target, part: Part, earlier: dict[int, Entry], base: str, is_spooled: bool
    ) -> None:
        """Log a part's pages as started, and hand out its units if they are to wait for the assembly."""
        if self.segmentations:
            part = replace(part, given=dict(zip(part.numbers, self.segmentations, strict=False)))
            if len(part.given) < len(part.numbers):
                raise UsageError("there are fewer segmentations than pages", "give one for each page")
        if self._output.layers:
            layers = storage.join(self._output.layers, base)
            rights = self.ledger.layer_rights(layers, earlier.values())
            part = replace(part, layers=layers, layer_rights=rights)
        entries, target.rights = self.ledger.start(part, target.stem, target.stamp, earlier)
        if is_spooled:
            target.shelf = target.shelf or Shelf(self._spool(target))
            part = replace(part, spool=target.shelf.place_for(self._stamp([part.item]), self._settings.force))
            for unit in part.units:
                target.running += 1
                call = self._call(partial(self.steps.store_unit, replace(part, numbers=[], units=[unit])))
                self.executor.submit(call, partial(self._stored, target, part.item, entries, unit.page))
            part = replace(part, item=replace(part.item, page=None), given={})
        target.parts.append((part, entries))

    def _stored(
        self, target: _Target, item: Input, entries: dict[int, Entry], page: int, outcome: Outcome[list[str]]
    ) -> None:
        if page in entries and outcome.error:
            self.ledger.fail(item, entries.pop(page), outcome.error)
        elif entry := entries.get(page):
            layers, alerts = {*entry.layers, *outcome.result()}, {*entry.alerts, *outcome.alerts}
            entries[page] = replace(entry, layers=sorted(layers), alerts=sorted(alerts))
        self._tally.advance()
        self._one_less(target)

    def _one_less(self, target: _Target) -> None:
        """Once the last unit is in, have the output written."""
        target.running -= 1
        if target.running:
            return
        parts, target.parts = target.parts, []
        for part, entries in parts:
            if len(entries) == len(part.numbers):
                target.parts.append((part, entries))
            else:
                self.ledger.abandon(entries.values(), "another page of its file failed")
        if not target.parts:
            return
        if len(target.parts) < target.inputs and self._output.must_be_whole():
            self._refuse_partial(target, target.inputs - len(target.parts))
            return
        ready = [part for part, _ in target.parts]
        work = partial(self.steps.assemble, self._output.folder / target.stem, ready, target.rights)
        call = self._call(work, sum(len(part.numbers) for part in ready))
        self.executor.submit(call, partial(self._assembled, target))

    def _refuse_partial(self, target: _Target, missing: int) -> None:
        cause = f"is left as it is, since the new document lacks {missing} of its {target.inputs} inputs"
        if missing < target.inputs:
            self.ledger.fail_output(target.stem, target.parts, OutputError(cause, "mend or omit them"))

    def _assembled(self, target: _Target, outcome: Outcome[Written]) -> None:
        missing = target.inputs - len(target.parts)
        if target.shelf is None:
            self._tally.advance()
        elif _is_final(outcome.error) if outcome.error else not missing:  # Or a rerun can use the pages.
            target.shelf.clear()
        if outcome.error:
            self.ledger.fail_output(target.stem, target.parts, outcome.error)
            return
        self.ledger.succeed(target.parts, outcome.result(), outcome.alerts)
        if target.joint:
            target.joint.one_less()
        if missing:
            _log.warning(
                "%s lacks %d of its %d inputs", self._output.show(target.stem), missing, target.inputs
            )

    def _spool(self, target: _Target) -> str:
        return storage.join(self._output.spool, digest(self._output.location(target.stem)))


def _is_final(error: PagesieveError) -> bool:
    """Whether the same pages would fail again: for their input, or for a budget, and not for the machine."""
    if isinstance(error, InputError):
        return not isinstance(error, TooLargeError)
    return isinstance(error, OutputError) and error.source is None


def _corrections(item: Input, number: int | None = None) -> list[object]:
    """Return what the corrections of one page, or of all, add to a stamp. Without any, that is nothing."""
    pages = item.corrections
    return [pages[each].identity() for each in (sorted(pages) if number is None else {number} & pages.keys())]
