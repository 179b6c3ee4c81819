"""Finding what was logged of compressed files. Only an output folder holds its own log."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path, PurePosixPath

from ...batch.inputs import Input
from ...batch.log import COMPRESS_LOG, DONE, Entry, read_log
from ...batch.state import log_beside_inputs, log_of_file, state_folder
from ...compression.options import KIND_OF_SUFFIX
from ...errors import InputError
from ...exports.review.folder import is_review_pictures
from ...exports.review.sources import digest_of
from ...exports.review.writing import Opener
from ...reading.folders import files_in

Logged = tuple[Entry, Path]  # With the folder at which the names of its files start.

_UNLOGGED = "no log of its compression was found"


def is_compressed(path: Path | PurePosixPath) -> bool:
    """Say whether a name ends as one that `compress` writes."""
    return path.suffix.lower() in KIND_OF_SUFFIX


def compressed_files(path: Path) -> list[Path]:
    """Return this file, or those in this folder that `compress` may have written."""
    found = [path] if path.is_file() else files_in(path, is_review_pictures, wanted=is_compressed)
    return [file for file in found if isinstance(file, Path)]


def logged_in_place(files: Sequence[Path]) -> list[Logged]:
    """Return what the state folder holds under the places of these files, with the inputs that failed."""
    if (state := state_folder()) is None:
        return []
    logs = defaultdict(list)
    for file in files:
        for name in log_of_file(str(file)), log_beside_inputs(str(file.parent), file.suffix):
            if (state / name).exists():
                logs[state / name, file.parent].append(file)
    logged = []
    for (log, folder), outputs in logs.items():
        entries = list(read_log(log.parent, log.name))
        if done := _about(_by_size(outputs), entries, folder):
            logged += [*done, *((entry, folder) for entry in entries if entry.status != DONE)]
    return logged


def logged_elsewhere(files: Sequence[Path]) -> list[Logged]:
    """Seek files that have moved, or that are part of a folder's output, by their content in any log."""
    folders, state = dict.fromkeys(file.parent for file in files), state_folder()
    logs = chain(
        (log for folder in folders for log in folder.glob("*.jsonl")),
        (parent / COMPRESS_LOG for folder in folders for parent in folder.parents),
        state.glob("*.jsonl") if state else (),
    )
    sought, logged = _by_size(files), []
    for log in dict.fromkeys(logs):
        if not any(sought.values()):
            break
        with suppress(InputError):  # Another program's, or another user's.
            logged += _about(sought, read_log(log.parent, log.name), log.parent)
    return logged


def paired(file: Path, originals: Sequence[Input], open_source: Opener) -> list[Logged]:
    """Without a log, take a file's pages to be those of the originals, in their order."""

    def count(location: str) -> int:
        with open_source(location, None) as document:
            return document.count

    counts, files = [count(item.location) for item in originals], {file.name: file.stat().st_size}
    if (found := count(str(file))) != sum(counts):
        cause = f"has no log, and has {found} page{'s' * (found != 1)} where the originals have {sum(counts)}"
        raise InputError(cause, "give --original for each of its inputs, in their order", file)
    logged: list[Logged] = []
    for item, pages in zip(originals, counts, strict=True):
        blank = Entry(item.location, 0, pages, file.stem, DONE, files=files, source_size=item.size)
        blank = replace(blank, source_sha256=digest_of(item.location), unchecked=_UNLOGGED)
        for page in range(1, pages + 1):
            logged.append((replace(blank, page=page, output_page=len(logged) + 1), file.parent))
    return logged


def _by_size(files: Iterable[Path]) -> dict[int, list[Path]]:
    sizes = defaultdict(list)
    for file in files:
        with suppress(OSError):
            sizes[file.stat().st_size].append(file)
    return sizes


def _about(sought: dict[int, list[Path]], entries: Iterable[Entry], folder: Path) -> list[Logged]:
    """Return the entries that tell of these files, under the files' present names, and seek those no more."""
    names: dict[Path, dict[str, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for entry in entries:
        for name, size in entry.files.items() if entry.status == DONE else ():
            alike, digest = sought.get(size, []), entry.sha256.get(name)
            for file in [folder / name] if folder / name in alike else alike:
                if file == folder / name or (digest and digest == digest_of(file)):
                    names[file][name].append(entry)
    logged = []
    for file, by_name in names.items():
        # Inputs that are alike give outputs that are alike.
        name = min(by_name, key=lambda name: (folder / name != file, PurePosixPath(name).name != file.name))
        for entry in by_name[name]:
            size, digest = entry.files[name], entry.sha256.get(name)
            digests = {file.name: digest} if digest else {}
            logged.append((replace(entry, files={file.name: size}, sha256=digests), file.parent))
        sought[size].remove(file)
    return logged
