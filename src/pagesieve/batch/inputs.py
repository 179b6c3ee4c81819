"""From the command's arguments to the list of files, each with its place in the mirrored output."""

from __future__ import annotations

import logging
import os
import re
import secrets
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from ..errors import InputError, PagesieveError, printable
from ..exports.corrections import CorrectedPage, assign, read_corrections
from ..exports.review.folder import is_review_pictures
from ..reading import is_folder
from ..reading.folders import empty_folder, files_in, has_input_ending, is_hidden, natural_path_key
from ..reading.streams import copy_data, unreadable
from . import storage

if TYPE_CHECKING:
    from ..page import Page
    from ..reading.streams import Data

Skip = Callable[[str], bool]
# What a key may hold and a file's name may not. On Windows, \ and : could lead out of the output folder.
_UNFIT = re.compile(r'[\0\\:*?"<>|]' if os.name == "nt" else r"\0")


@dataclass(frozen=True, slots=True)
class Input:
    """One file of a batch."""

    location: str
    shown: str  # As the user would write it.
    relative: str  # Its path in the mirror, with / between the parts.
    size: int = 0
    version: str = ""  # Changes when the file does.
    problem: PagesieveError | None = None
    copy: str | None = None  # Where its content is, if the location is only a name.
    page: Page | None = None  # Its one page, if that is in memory.
    decisions: Mapping[int, CorrectedPage] = field(default_factory=dict, compare=False)  # From --regions.
    place: int = 1  # Among the inputs from its folder.
    mark: str = ""  # Sets it apart from an earlier input of the same location and version.

    @property
    def identity(self) -> str:
        """What must be equal for earlier work on it to hold."""
        return self.version + self.mark

    @property
    def corrections(self) -> dict[int, CorrectedPage]:
        """By page, those of its `decisions` that are not withdrawn."""
        return {number: page for number, page in self.decisions.items() if not page.is_withdrawn}


def copied_input(data: Data, name: str, relative: str, folder: str) -> Input:
    """Make an input of bytes or a stream, by copying it into a temporary folder."""
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
        copy_data(data, file, name)
        size = file.tell()
    location = "<stream>" if storage.is_url(name) else name
    return Input(location, name, relative, size, storage.sha256_of(file.name) or "", copy=file.name)


def find_inputs(arguments: Sequence[str], skip: Skip = lambda location: False) -> list[Input]:
    """List each file once: arguments in the order given, and folders in natural order.

    `skip` says which locations inside folders are our own outputs.
    """
    roots = {storage.locate(given): given.removeprefix("file://") for given in arguments}
    files = {location: _as_file(location, shown) for location, shown in roots.items()}
    found: dict[str, Input] = {}
    for location, relative in _places(files).items():
        if file := files[location]:
            found.setdefault(location, replace(file, relative=relative))
            continue
        walk = _remote_files if storage.is_url(location) else _local_files
        item = None
        for item in walk(location, roots[location], skip):
            found.setdefault(item.location, replace(item, relative=f"{relative}/{item.relative}".lstrip("/")))
        if item is None:
            found[location] = Input(
                location, roots[location], relative, problem=empty_folder(roots[location])
            )
    inputs, places = [], Counter[str]()
    for item in found.values():
        places[folder := storage.split(item.location)[0]] += 1
        inputs.append(replace(item, place=places[folder]))
    return inputs


def corrected(inputs: list[Input], file: Path) -> list[Input]:
    """Give the inputs their pages of a corrections file. One that has changed since then gets a problem."""
    sound = {item.location: item for item in inputs if not item.problem}
    found = assign(
        read_corrections(file),
        {location: item.size for location, item in sound.items()},
        lambda location: storage.sha256_of(sound[location].copy or location),
    )
    if found.missing:
        names = found.missing[0] + (f" and {len(found.missing) - 1} more" if found.missing[1:] else "")
        if sound and not (found.pages or found.changed):
            cause = f"corrects none of the inputs, but {names}"
            raise InputError(cause, "give the files that were corrected, or leave out --regions", file)
        message = f"{file}: the corrections of {names} are not used, as no input has that place or content"
        logging.getLogger("pagesieve").warning("%s", printable(message))
    return [
        replace(
            item,
            problem=found.changed.get(item.location, item.problem),
            decisions={**item.decisions, **found.pages.get(item.location, {})},
        )
        for item in inputs
    ]


def _places(files: dict[str, Input | None]) -> dict[str, str]:
    """Place the arguments: by their own names, or from their common folder if those would clash."""
    folders = [location for location, file in files.items() if file is None]
    lone_folder = folders[0] if len(folders) == 1 else None
    parts = {
        location: [part for part in location.replace(os.sep, "/").split("/") if part not in ("", ".", "..")]
        for location in files
        if location != lone_folder
    }
    homes = {(tuple(path[:-1]), PurePosixPath(*path[-1:]).stem.casefold()) for path in parts.values()}
    if len({stem for _, stem in homes}) == len(homes):
        start = -1
    else:
        start = len(os.path.commonprefix([path[:-1] for path in parts.values()]))  # noqa: RUF071
    return {location: "/".join(parts.get(location, [])[start:]).replace(":/", "/") for location in files}


def _as_file(location: str, shown: str) -> Input | None:
    """Describe a file; return None for a folder."""
    if not storage.is_url(location):
        return None if is_folder(location) else _local_file(location, shown, "")
    try:
        info = storage.describe(location)
    except InputError as error:
        return Input(location, shown, "", problem=error)
    if info["type"] == "directory":
        return None
    return _remote_file(location, shown, "", info)


def _remote_file(url: str, shown: str, relative: str, info: Mapping[str, Any]) -> Input:
    version = storage.version_of(info)
    mark = "" if storage.is_dated(version) else secrets.token_hex(8)  # It may have changed, so it is redone.
    return Input(url, shown, relative, info["size"] or 0, version, mark=mark)


def _local_file(location: str, shown: str, relative: str) -> Input:
    try:
        status = Path(location).stat()
    except OSError as error:
        return Input(location, shown, relative, problem=unreadable(location, error))
    return Input(location, shown, relative, status.st_size, storage.local_version(status))


def _local_files(location: str, shown: str, skip: Skip) -> Iterator[Input]:
    root = Path(os.path.realpath(location))
    for item in files_in(root, lambda path: is_review_pictures(path) or skip(str(path))):
        path = Path(item.source or root) if isinstance(item, InputError) else item
        relative = path.relative_to(root)
        file = _local_file(str(path), str(shown / relative), relative.as_posix())
        yield replace(file, problem=item) if isinstance(item, InputError) else file


def _remote_files(location: str, shown: str, skip: Skip) -> Iterator[Input]:
    """Go by endings alone: looking into every object would cost a request each."""
    try:
        listing = storage.files_under(location)
    except InputError as error:
        yield Input(location, shown, "", problem=error)
        return
    for name in sorted(listing, key=natural_path_key):
        path, info, url = PurePosixPath(name), listing[name], storage.join(location, name)
        inside = (storage.join(location, str(part)) for part in (path, *path.parents[:-1]))
        # Leaving out hidden names also keeps a key with ".." in it from leaving the output folder.
        if has_input_ending(path) and not is_hidden(path) and not any(map(skip, inside)):
            yield _remote_file(url, url, _UNFIT.sub("_", str(path).lstrip("/")), info)
