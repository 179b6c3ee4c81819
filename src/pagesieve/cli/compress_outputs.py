"""Where ``pagesieve compress`` writes, and where its log and progress are kept."""

from __future__ import annotations

import logging
import os
import re
import sys
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from ..batch import storage
from ..batch.compressing import Compressing
from ..batch.inputs import Input, Skip
from ..batch.log import COMPRESS_LOG
from ..batch.names import Folder, Output, plain_base
from ..batch.settings import REMARK
from ..batch.state import log_beside_inputs, log_of_file, writable_state_folder
from ..compression.options import KIND_OF_SUFFIX, CompressOptions
from ..errors import UsageError
from ..reading import is_folder
from ..reading.folders import has_input_ending, natural_path_key
from .jobs import STANDARD, Run, warn_of_folder

_SHARED_SPOOL = ".pagesieve-progress"
_MARK = ".small"
_MARKED = re.compile(r"(.+?)(?:-\d{4,})?\.small\.(?:pdf|jpg)", re.DOTALL)


class Destination:
    """The values of --output, --to, --save-layers and --log, checked."""

    def __init__(self, given: str | None, kind: str | None, layers: str | None, log: str | None) -> None:
        self._given, self._is_file = given, given == STANDARD
        self._layers, self._log = (None if path is None else storage.locate(path) for path in (layers, log))
        if self._log and not self._log.endswith(".jsonl"):  # Nor, then, can it replace an input or an output.
            raise UsageError("is not a name for a log", "end it in .jsonl", self._log)
        if given == STANDARD and sys.stdout and sys.stdout.isatty():
            raise UsageError("standard output is a terminal", "redirect it, or give -o a path")
        self.kind = kind or "pdf"
        if given is None or given.endswith(("/", os.sep)) or is_folder(storage.locate(given)):
            return
        if has_input_ending(name := PurePosixPath(given)):
            if (named := KIND_OF_SUFFIX.get(name.suffix.lower())) is None:
                remedy = "end it in .pdf or .jpg, or give a folder"
                raise UsageError("is of a kind that is not written", remedy, given)
            if kind not in (None, named):
                raise UsageError(
                    f"does not go with --to {kind}", "leave out --to, or change the ending", given
                )
            self.kind, self._is_file = named, True

    def fill(self, run: Run, options: CompressOptions, keep_order: bool) -> None:
        """Compress the inputs into one file, into a folder, or each beside itself."""
        state, suffix = writable_state_folder() or run.scratch, ".jpg" if self.kind == "jpeg" else ".pdf"

        def spool(folder: str) -> str:  # Workers on other machines cannot see our state.
            return storage.join(folder, _SHARED_SPOOL) if run.is_shared else state

        def job(output: Output, log: str | None, choose: partial[list[Input]] | None = None) -> None:
            run.job(Compressing(options, output.suffix, self._layers), output, self._log or log, choose)
            if run.is_shared:
                storage.remove_if_empty(output.spool)

        if self._given is None:
            for (home, shown), items in _by_folder(run.inputs()).items():
                folder = Folder(home, re.escape(_MARK + suffix))
                output = Output(folder, shown, _MARK + suffix, None, self._layers, spool(folder.location))
                log = storage.join(state, log_beside_inputs(folder.location, suffix))
                job(output, log, partial(lambda items, _: items, items))
        elif self._given == STANDARD:
            output = Output.of_file(
                storage.join(run.outbox, f"output{suffix}"), "<stdout>", self._layers, run.scratch
            )
            job(replace(output, is_piped=True), None, partial(_in_order, run, keep_order))
        elif self._is_file:
            location = storage.locate(self._given)
            output = Output.of_file(location, self._given, self._layers, spool(storage.split(location)[0]))
            job(output, storage.join(state, log_of_file(location)), partial(_in_order, run, keep_order))
        else:
            warn_of_folder(self._given)
            folder = Folder(storage.locate(self._given), re.escape(suffix))
            shown = self._given.rstrip("/") or "/"
            job(
                Output(folder, shown, suffix, None, self._layers, spool(folder.location)),
                folder / COMPRESS_LOG,
            )


def _in_order(run: Run, keep_order: bool, skip: Skip) -> list[Input]:
    given = run.inputs(skip)
    items = given if keep_order else sorted(given, key=lambda item: natural_path_key(item.location))
    if moved := next(((new, old) for new, old in zip(items, given, strict=True) if new is not old), None):
        message = "the inputs are joined in natural order, %s before %s; --keep-order joins them as given"
        logging.getLogger("pagesieve").log(REMARK, message, moved[0].shown, moved[1].shown)
    return items


def _by_folder(inputs: list[Input]) -> dict[tuple[str, str], list[Input]]:
    """Group inputs by where their folder is and what it is called. Their own default outputs are left out."""
    bases, groups = {plain_base(item.location) for item in inputs}, defaultdict(list)
    bases |= {item.location for item in inputs}  # After a clash, an output has its input's whole name.
    for item in inputs:
        if not (
            (marked := _MARKED.fullmatch(item.location))
            and {marked[1], plain_base(plain_base(item.location))} & bases
        ):
            home, name = storage.split(item.location)
            groups[home, storage.split(item.shown)[0]].append(replace(item, relative=name))
    return groups
