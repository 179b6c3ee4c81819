"""The batch behind ``pagesieve segment``."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ..exports import find_format, render
from .inputs import Input
from .log import SEGMENT_LOG
from .names import Folder
from .opening import document_of
from .pages import Files, PageJob, run_pages
from .run import Settings, Tally, open_batch
from .storage import locate


def segment_files(
    arguments: Sequence[str], output: str, formats: Sequence[str], settings: Settings, tally: Tally
) -> None:
    """Segment files, folders and URLs into a folder."""
    formats = sorted(set(formats))
    folder = Folder(locate(output), "|".join(find_format(name).ending for name in formats))
    with open_batch(arguments, folder, folder / SEGMENT_LOG, settings, tally) as batch:
        run_pages(batch, PageJob(partial(_segment_page, settings, formats), formats))


def _segment_page(settings: Settings, formats: Sequence[str], item: Input, number: int, stem: str) -> Files:
    page = document_of(item, settings.reading).page(number)
    segmentation = settings.method.load()(page)
    files: Files = {}
    for name in formats:
        files |= render(name, page, segmentation, stem)
    return files
