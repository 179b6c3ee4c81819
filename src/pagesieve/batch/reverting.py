"""The warning that a run is about to undo a person's corrections."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ..compression.results.notices import named_pages
from ..errors import printable
from ..exports.corrections import METHOD
from . import storage
from .log import Entry
from .names import Folder
from .work import Part

_HEAD_BYTES = 8192  # A result names its method right after its source.


def warn_of_reverting(part: Part, earlier: Mapping[int, Entry], folder: Folder) -> None:
    """Name the chosen pages whose corrections this run lacks, or has only in an older state."""
    lacking, older = list[int](), list[int]()
    for number in earlier.keys() & set(part.numbers):
        given, applied = part.item.decisions.get(number), earlier[number].correction
        if given and applied and given.time < applied.time and given.identity() != applied.identity():
            older.append(number)
        elif not given and _is_corrected(earlier[number], folder):
            lacking.append(number)
    for numbers, outcome, remedy in [
        (lacking, "the method's regions", "the file that holds them"),
        (older, "an older state", "the newest file last"),
    ]:
        if numbers:
            message = (
                f"{part.item.shown}: this run reverts corrected {named_pages(numbers)} to {outcome}; "
                f"to keep the corrections, run it again with --regions and {remedy}"
            )
            logging.getLogger("pagesieve").warning("%s", printable(message))


def _is_corrected(entry: Entry, folder: Folder) -> bool:
    if entry.correction:
        return not entry.correction.is_withdrawn
    # Earlier releases logged no corrections, but their results tell of them.
    name = f"{entry.stem}.json"
    if entry.is_of_earlier_release and name in entry.files and not storage.is_url(folder.location):
        with suppress(OSError), Path(folder / name).open("rb") as stream:
            return f'"method": "{METHOD}"'.encode() in stream.read(_HEAD_BYTES)
    return False
