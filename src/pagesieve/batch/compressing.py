"""The batch behind ``pagesieve compress``: what the output is, and where its progress is kept."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath

from .._files import refuse_overwriting
from ..compression.options import KIND_OF_SUFFIX, CompressOptions
from ..errors import UsageError
from ..reading import is_folder
from ..reading.folders import natural_path_key
from ..reading.kinds import SUFFIXES
from . import storage
from .compress_calls import jpeg_page
from .documents import Documents
from .inputs import Input
from .log import COMPRESS_LOG, DROPPED
from .names import Folder
from .pages import PageJob, page_stamp, run_pages
from .run import Batch, Settings, Tally, digest, open_batch

_LAYER_ENDINGS = r"-\d{4,}(?:-\d+)?\.[a-z0-9-]+\.(?:png|jpg)"
_SHARED_SPOOL = ".pagesieve-progress"
# These cannot change a result, or are in every stamp already.
_NOT_IN_STAMP = ("password", "allow_signed", "model")


@dataclass(frozen=True)
class Output:
    """Where a run writes: a folder, or the one file in it that has this stem."""

    folder: str
    kind: str
    suffix: str
    stem: str | None = None
    layers: str | None = None
    log: str | None = None

    @staticmethod
    def parse(given: str, kind: str | None, layers: str | None, log: str | None) -> Output:
        """Read --output, --to, --save-layers and --log."""
        location = storage.locate(given)
        layers, log = (None if path is None else storage.locate(path) for path in (layers, log))
        if log and not log.endswith(".jsonl"):  # Nor, then, can it replace an input or an output.
            raise UsageError("is not a name for a log", "end it in .jsonl", log)
        folder, name = storage.split(location)
        suffix = PurePosixPath(name).suffix
        if given.endswith(("/", os.sep)) or is_folder(location) or suffix.lower() not in SUFFIXES:
            return Output(location, kind or "pdf", ".jpg" if kind == "jpeg" else ".pdf", None, layers, log)
        if (named := KIND_OF_SUFFIX.get(suffix.lower())) is None:
            raise UsageError(
                "is of a kind that is not written", "end it in .pdf or .jpg, or give a folder", given
            )
        if kind not in (None, named):
            raise UsageError(f"does not go with --to {kind}", "leave out --to, or change the ending", given)
        return Output(folder, named, suffix, name.removesuffix(suffix), layers, log)


def compress_files(
    arguments: Sequence[str], output: Output, options: CompressOptions, settings: Settings, tally: Tally
) -> None:
    """Compress files, folders and URLs into one file, or into a folder."""
    folder = Folder(output.folder, re.escape(output.suffix))
    target = None if output.stem is None else folder / (output.stem + output.suffix)
    identity = [
        {key: value for key, value in asdict(options).items() if key not in _NOT_IN_STAMP},
        output.layers,
    ]
    with _state_folder() as state:
        log = output.log or (str(state / f"{digest(target)}.jsonl") if target else folder / COMPRESS_LOG)
        with open_batch(arguments, folder, log, settings, tally) as batch:
            _spare_inputs(batch.inputs, target, output.layers)
            if output.kind == "jpeg":
                _run_jpeg(batch, output, options, identity)
                return
            # Workers on other machines cannot see our state.
            spool = folder / _SHARED_SPOOL if settings.scheduler else str(state)
            documents = Documents(batch, options, identity, output.suffix, spool, output.layers)
            if output.stem is None:
                documents.run_each()
            else:
                items = sorted(batch.inputs, key=lambda item: natural_path_key(item.location))
                _forget_earlier_contents(batch, output.stem, documents.stamp(items))
                documents.run_joined(items, output.stem)
    if settings.scheduler and not storage.is_url(spool):
        with suppress(OSError):
            Path(spool).rmdir()


def _run_jpeg(batch: Batch, output: Output, options: CompressOptions, identity: object) -> None:
    job = PageJob(partial(jpeg_page, options, output.suffix), identity)
    if output.stem is not None:
        if len(batch.inputs) > 1:
            raise UsageError(
                f"a JPEG holds one page, and there are {len(batch.inputs)} inputs",
                "write a PDF, or to a folder",
            )
        item = batch.inputs[0]
        job = PageJob(job.make, [identity, item.location, batch.settings.reading.pages], output.stem)
        _forget_earlier_contents(batch, output.stem, page_stamp(batch, job, item))
    run_pages(batch, job)


def _forget_earlier_contents(batch: Batch, stem: str, stamp: str) -> None:
    """Drop what the log says of an output that is now to hold something else."""
    for entry in [entry for entry in batch.log if entry.stem == stem and entry.page and entry.stamp != stamp]:
        batch.warm_up()
        batch.log.add(replace(entry, status=DROPPED))


def _spare_inputs(inputs: list[Input], target: str | None, layers: str | None) -> None:
    if target:
        refuse_overwriting(target, (item.location for item in inputs))
    if layers:
        folder = Folder(layers, _LAYER_ENDINGS)
        for item in inputs:
            if folder.stem_of(folder.name_of(item.location)):
                raise UsageError(
                    "is an input, and a saved layer could replace it", "save the layers elsewhere", item.shown
                )


@contextmanager
def _state_folder() -> Iterator[Path]:
    """Give the folder for progress that should not litter the output's. Without one, nothing resumes."""
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111, which never raises
    state = Path(os.environ.get("PAGESIEVE_STATE") or Path(cache, "pagesieve"))
    if state.is_absolute():
        with suppress(OSError):
            state.mkdir(mode=0o700, parents=True, exist_ok=True)  # It holds parts of users' documents.
        if os.access(state, os.W_OK) and state.is_dir():
            yield state
            return
    with tempfile.TemporaryDirectory(prefix="pagesieve-") as temporary:
        yield Path(temporary)
