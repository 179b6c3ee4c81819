"""Finding the inputs in a folder."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from ..errors import InputError
from .kinds import HEAD_BYTES, KINDS, SUFFIXES, kind_of


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sort key that puts page2 before page10, whatever the letter case."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def natural_path_key(path: str) -> list[tuple[list[str | int], str]]:
    """Sort key for paths and URLs that gives the order of `files_in`."""
    return [natural_key(part) for part in path.replace(os.sep, "/").split("/")]


def files_in(folder: Path, skip: Callable[[Path], bool] = lambda path: False) -> Iterator[Path | InputError]:
    """Yield the images and PDFs at any depth in natural order, and an error for a folder that is shut."""
    return _walk(folder, skip, frozenset())


def empty_folder(folder: str | os.PathLike[str]) -> InputError:
    """Build the error for a folder in which nothing was found."""
    return InputError("holds no image or PDF", f"give a folder with files of {', '.join(KINDS)}", folder)


def _walk(folder: Path, skip: Callable[[Path], bool], above: frozenset[Path]) -> Iterator[Path | InputError]:
    real = folder.resolve()
    if real in above:  # A link that leads back up.
        return
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: natural_key(entry.name))
    except OSError as error:
        yield InputError(f"cannot be listed ({error.strerror})", "check its permissions", folder)
        return
    for entry in entries:
        path = folder / entry.name
        if entry.name.startswith(".") or skip(path):
            continue
        if _is_folder(entry):
            yield from _walk(path, skip, above | {real})
        elif path.suffix.lower() in SUFFIXES or _has_known_content(path):
            yield path


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # A link to itself.
        return False


def _has_known_content(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            return kind_of(stream.read(HEAD_BYTES)) is not None
    except OSError:
        return False
