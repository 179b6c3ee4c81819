"""Choosing output names that belong to one input alone, in this run and after earlier ones."""

from __future__ import annotations

import logging
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import count
from pathlib import PurePath, PurePosixPath

from ..errors import OutputError, UsageError
from . import storage
from .inputs import Input
from .log import DROPPED, STARTED, Entry, Log

_LAYER = re.compile(r"-\d{4,}(?:-\d+)?\.[a-z0-9-]+\.(?:png|jpg)\Z", re.IGNORECASE)


def page_stem(base: str, page: int, pages: int) -> str:
    """Number the stem if the file has several pages."""
    return base if pages == 1 else f"{base}-{page:04d}"


class Folder:
    """The folder of outputs. Each is named by a stem and one of the endings, a regular expression."""

    def __init__(self, location: str, endings: str) -> None:
        self.location = storage.behind_links(location)
        self._pattern = re.compile(f"(.+?)(?:{endings})", re.DOTALL | re.IGNORECASE)

    def __truediv__(self, name: str) -> str:
        return storage.join(self.location, name)

    def name_of(self, location: str) -> str | None:
        """Return a location's path inside the folder, if that is where it lies."""
        prefix = self.location + "/" if storage.is_url(self.location) else os.path.join(self.location, "")  # noqa: PTH118
        return location.removeprefix(prefix).replace(os.sep, "/") if location.startswith(prefix) else None

    def stem_of(self, name: str | None) -> str | None:
        """Return the stem that would give an output of this name."""
        match = self._pattern.fullmatch(name or "")
        return match[1] if match else None


@dataclass(frozen=True)
class Output:
    """Where a job writes: a folder, or the one file in it that has this stem."""

    folder: Folder
    shown: str  # That folder or file, as the user would write it.
    suffix: str = ""  # Where every output has the same.
    stem: str | None = None
    layers: str | None = None
    spool: str = ""  # The folder in which finished units wait.
    is_piped: bool = False

    @staticmethod
    def of_file(location: str, shown: str, layers: str | None, spool: str) -> Output:
        """Describe the one file that a caller has named."""
        folder, name = storage.split(location)
        stem, dot, ending = name.rpartition(".")
        return Output(Folder(folder, re.escape(dot + ending)), shown, dot + ending, stem, layers, spool)

    def location(self, stem: str) -> str:
        """Return where an output is."""
        return self.folder / (stem + self.suffix)

    def show(self, stem: str) -> str:
        """Return what to call an output."""
        return self.shown if self.stem is not None else storage.join(self.shown, stem + self.suffix)

    def must_be_whole(self) -> bool:
        """Say whether a document that lacks an input would replace a file, or pass unnoticed."""
        return self.is_piped or self._exists()

    def _exists(self) -> bool:
        return self.stem is not None and storage.size_of(self.location(self.stem)) is not None

    def spare(self, inputs: Iterable[Input]) -> Iterator[Input]:
        """Pass the inputs on, but raise at one that the one file or a saved layer could replace."""
        target = self.location(self.stem) if self.stem is not None and self._exists() else ""
        identity = target and storage.identity(target)
        # An object has one ETag, whether it is reached through its store or over HTTP.
        version = storage.version_of(storage.describe(target)) if storage.is_url(target) else None
        for item in inputs:
            is_alias = item.location.startswith("http") and item.version == version
            if target and (is_alias or storage.identity(item.location) == identity):
                raise OutputError(
                    "is also an input", "choose another name or folder for the output", self.shown
                )
            path = storage.behind_links(item.location)
            if self.layers and _LAYER.search(path) and _lies_in(path, self.layers):
                cause = "is an input, and a saved layer could replace it"
                raise UsageError(cause, "save the layers elsewhere", item.shown)
            yield item


class OwnOutputs:
    """Tells the outputs of earlier runs from inputs, where the two share a folder."""

    def __init__(self, folder: Folder, log: Log) -> None:
        self._folder, self._log = folder, log
        self._known: tuple[dict[str, int], set[str]] | None = None
        self._sizes = storage.Sizes()

    def __call__(self, location: str) -> bool:
        if location == self._folder.location:
            # An output folder inside an input folder is left out whole, unless it has held inputs.
            sources = {bool(self._folder.name_of(entry.source)) for entry in self._log}
            return sources == {False} and bool(self._folder.name_of(self._log.location))
        name = self._folder.name_of(location)
        if name is None:
            return False
        if self._known is None:
            files = {name: size for entry in self._log for name, size in entry.files.items()}
            self._known = files, {entry.stem for entry in self._log if entry.status == STARTED}
        files, interrupted = self._known
        return self._folder.stem_of(name) in interrupted or (
            name in files and files[name] == self._sizes(location)
        )


class Names:
    """Hands out stems, first come first served."""

    def __init__(self, folder: Folder, inputs: Iterable[Input], log: Log) -> None:
        self._folder, self._log = folder, log
        self._owners = {_key(stem): entry.source for entry in log if entry.page for stem in _held(entry)}
        self._has_replaced = False
        self._identity = cache(storage.identity)
        self._homes: set[object] = set()  # The folders that hold inputs.
        self._inputs: dict[object, str] = {}  # Those that are named like an output, by their stem's place.
        for item in inputs:
            for location in (
                {item.location, storage.behind_links(item.location)} if item.version and not item.copy else ()
            ):
                home, name = storage.split(location)
                self._homes.add(self._identity(home))
                if stem := folder.stem_of(name):
                    self._inputs[self._identity(home), _key(stem)] = item.location

    def is_beside_inputs(self, location: str) -> bool:
        """Say whether a location is in the very folder of an input, under whatever name."""
        return self._identity(storage.split(location)[0]) in self._homes

    def _input_at(self, stem: str) -> str | None:
        home, name = storage.split(self._folder / stem)
        return self._inputs.get((self._identity(home), _key(name)))

    def may_delete(self, name: str, entry: Entry) -> bool:
        """Say whether a listed file is the entry's own, of a format now asked for, and no input."""
        is_inside = not PurePath(name).anchor and ".." not in PurePath(name).parts
        is_own = self._owners.get(_key(entry.stem)) == entry.source and not self._input_at(entry.stem)
        return is_inside and is_own and self._folder.stem_of(name) == entry.stem

    def claim(self, item: Input, pages: int, is_joined: bool = False) -> str:
        """Return the base for the stems of a file's pages: its name without the ending, if that is free."""
        bases = _bases(item.relative)
        wanted = base = next(bases)
        while not all(self._is_free(stem, item) for stem in _stems(base, pages, is_joined)):
            base = next(bases)
        keys = [_key(stem) for stem in _stems(base, pages, is_joined)]
        previous = {self._owners.get(key, item.location) for key in keys}
        if base != wanted and self._owners.get(keys[0]) != item.location:
            logging.getLogger("pagesieve").warning(
                "%s: the name %s is taken, so its output is named %s", item.shown, wanted, base
            )
        for source in previous - {item.location}:
            if not self._has_replaced:  # Once is enough: a collection that has moved has many such files.
                self._has_replaced = True
                logging.getLogger("pagesieve").warning(
                    "replacing the output of inputs that are gone, such as %s by %s", source, item.shown
                )
            for entry in self._log.pages_of(source).values():
                self._log.add(replace(entry, status=DROPPED))
                if entry.page and _key(entry.stem) in keys:  # Its files stay known as ours.
                    self._log.add(
                        replace(entry, source=item.location, status=STARTED, stamp="", source_size=item.size)
                    )
        self._owners.update(dict.fromkeys(keys, item.location))
        return base

    def _is_free(self, stem: str, item: Input) -> bool:
        if (taker := self._input_at(stem)) == item.location:
            raise OutputError("its output would replace it", "choose another folder for the output")
        owner = self._owners.get(_key(stem), item.location)
        # An owner that is gone has most likely been moved here.
        return not taker and (owner == item.location or storage.size_of(owner) is None)


def _lies_in(location: str, folder: str) -> bool:
    home = storage.split(location)[0]
    is_top = home in ("", location) or home.endswith(":/")
    return not is_top and (storage.identity(home) == storage.identity(folder) or _lies_in(home, folder))


def plain_base(relative: str) -> str:
    """Return a path without its ending."""
    return relative.removesuffix(PurePosixPath(relative).suffix)


def _bases(relative: str) -> Iterator[str]:
    yield plain_base(relative)
    yield relative
    yield from (f"{relative}~{number}" for number in count(2))


def _stems(base: str, pages: int, is_joined: bool) -> Iterator[str]:
    yield from (page_stem(base, page, pages) for page in range(1, pages + 1))
    yield from [base] * is_joined


def _held(entry: Entry) -> list[str]:
    """Return the stem of an entry's page, and that of the Markdown into which its input's were joined."""
    return [entry.stem, *(name.removesuffix(".md") for name in entry.files if name.endswith(".md"))]


def _key(stem: str) -> str:
    """Equal for stems whose files would collide: on any file system, or as in a.coco.json."""
    return unicodedata.normalize("NFC", stem).casefold().removesuffix(".coco")
