"""Choosing output names that belong to one input alone, in this run and after earlier ones."""

from __future__ import annotations

import logging
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from pathlib import PurePath, PurePosixPath

from ..errors import OutputError
from . import storage
from .inputs import Input
from .log import DROPPED, STARTED, Entry, Log


def page_stem(base: str, page: int, pages: int) -> str:
    """Number the stem if the file has several pages."""
    return base if pages == 1 else f"{base}-{page:04d}"


class Folder:
    """The folder of outputs. Each is named by a stem and one of the endings, a regular expression."""

    def __init__(self, location: str, endings: str) -> None:
        self.location = location if storage.is_url(location) else os.path.realpath(location)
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
        self._owners = {_key(entry.stem): entry.source for entry in log if entry.page}
        self._has_replaced = False
        self._inputs = {
            _key(stem): item.location
            for item in inputs
            for location in {item.location, _behind_links(item.location)}
            if (stem := folder.stem_of(folder.name_of(location)))
        }

    def may_delete(self, name: str, entry: Entry) -> bool:
        """Say whether a listed file is the entry's own, of a format now asked for, and no input."""
        is_inside = not PurePath(name).anchor and ".." not in PurePath(name).parts
        key = _key(entry.stem)
        is_own = self._owners.get(key) == entry.source and key not in self._inputs
        return is_inside and is_own and self._folder.stem_of(name) == entry.stem

    def claim(self, item: Input, pages: int) -> str:
        """Return the base for the stems of a file's pages: its name without the ending, if that is free."""
        bases = _bases(item.relative)
        wanted = base = next(bases)
        while not all(self._is_free(key, item) for key in _keys(base, pages)):
            base = next(bases)
        keys = list(_keys(base, pages))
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
        self._owners.update(dict.fromkeys(keys, item.location))
        return base

    def _is_free(self, key: str, item: Input) -> bool:
        if self._inputs.get(key) == item.location:
            raise OutputError("its output would replace it", "choose another folder for the output")
        owner = self._owners.get(key, item.location)
        # An owner that is gone has most likely been moved here.
        return key not in self._inputs and (owner == item.location or storage.size_of(owner) is None)


def plain_base(relative: str) -> str:
    """Return a path without its ending."""
    return relative.removesuffix(PurePosixPath(relative).suffix)


def _bases(relative: str) -> Iterator[str]:
    yield plain_base(relative)
    yield relative
    yield from (f"{relative}~{number}" for number in count(2))


def _keys(base: str, pages: int) -> Iterator[str]:
    return (_key(page_stem(base, page, pages)) for page in range(1, pages + 1))


def _key(stem: str) -> str:
    """Equal for stems whose files would collide: on any file system, or as in a.coco.json."""
    return unicodedata.normalize("NFC", stem).casefold().removesuffix(".coco")


def _behind_links(location: str) -> str:
    return location if storage.is_url(location) else os.path.realpath(location)
