"""One file for an input of several pages, joined from a piece that each page writes.

A piece is an output of its page, so pages run side by side and resume as ever. Once all are there, the
whole takes their place, on disk and in each page's entry of the log.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from . import storage
from .executors import Call, Executor, Outcome
from .ledger import Ledger
from .log import Entry
from .names import page_stem
from .replacing import Rights
from .work import Part, Written


@dataclass
class Joint:
    """The whole file of one input, on its way. `stamps` are those of its chosen pages, by their numbers."""

    ledger: Ledger
    executor: Executor
    part: Part
    base: str
    ending: str
    stamps: dict[int, str]

    def __post_init__(self) -> None:
        self._name, self._running = self.base + self.ending, len(self.stamps)
        entries = self._entries()
        holders = {number for number, entry in entries.items() if self._name in entry.files}
        self._is_whole = (
            not self.ledger.settings.force
            and holders == self.stamps.keys()
            and all(
                self._was_done(entries[number]) and not self._has_piece(entries[number]) for number in holders
            )
        )

    def may_skip(self, entry: Entry) -> bool:
        """Whether the whole can do without a page that is done being done again."""
        return self._is_whole or self._has_piece(entry)

    def _has_piece(self, entry: Entry) -> bool:
        return self._piece(entry.page) in entry.files

    def one_less(self) -> None:
        """Count a page as done. After the last, have the whole written unless it is there."""
        self._running -= 1
        if self._running or self._is_whole:
            return
        entries = self._entries()
        earlier = next(
            (entry for entry in entries.values() if self._name in entry.files), entries[min(self.stamps)]
        )
        folder = self.ledger.output.folder
        pieces = [folder / self._piece(number) for number in self.stamps]
        self.executor.submit(
            Call(partial(_write, folder / self._name, pieces, self.ledger.rights(earlier))), self._joined
        )

    def _joined(self, outcome: Outcome[Written]) -> None:
        if outcome.error:
            self.ledger.fail_joint(self.part.item, outcome.error)
            return
        (size,), (digest,) = outcome.result().files.values(), outcome.result().sha256.values()
        for number, entry in self._entries().items():
            is_chosen = number in self.stamps
            gone = {self._name, self._piece(number)} if is_chosen else {self._name}
            files = {name: value for name, value in entry.files.items() if name not in gone}
            digests = {name: value for name, value in entry.sha256.items() if name not in gone}
            if is_chosen:
                files[self._name], digests[self._name] = size, digest
            self.ledger.log.add(replace(entry, files=files, sha256=digests))
        for number in self.stamps:
            storage.remove(self.ledger.output.folder / self._piece(number))

    def _entries(self) -> dict[int, Entry]:
        return self.ledger.log.pages_of(self.part.item.location)

    def _was_done(self, entry: Entry) -> bool:
        stem = page_stem(self.base, entry.page, self.part.pages)
        return self.ledger.is_done(stem, self.stamps[entry.page], [entry])

    def _piece(self, number: int) -> str:
        return page_stem(self.base, number, self.part.pages) + self.ending


def _write(location: str, pieces: list[str], rights: Rights) -> Written:
    texts = []
    for piece in pieces:
        with storage.local_copy(piece) as path:
            texts.append(path.read_bytes())
    (folder, name), whole = storage.split(location), b"\n".join(filter(None, texts))
    return Written({name: len(whole)}, rights.write(folder, {name: whole}))
