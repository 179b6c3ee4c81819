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

# What follows the stem in each format's files. Names are settled before any page is decoded.
ENDINGS = {
    "labels": r"\.labels\.png",
    "json": r"\.json",
    "overlay": r"\.overlay\.jpg",
    "page": r"\.page\.xml",
    "alto": r"\.alto\.xml",
    "coco": r"\.coco\.json",
    "masks": r"\.(?:background|text|photo|graphic)-mask\.png",
    "crops": r"\.(?:photo|graphic)-\d+\.png",
    "text-only": r"\.text-only\.png",
    "image": r"\.image\.png",
}


def segment_files(
    arguments: Sequence[str], output: str, formats: Sequence[str], settings: Settings, tally: Tally
) -> None:
    """Segment files, folders and URLs into a folder."""
    formats = sorted(set(formats))
    for name in formats:
        find_format(name)
    folder = Folder(output, "|".join(ENDINGS[name] for name in formats))
    with open_batch(arguments, folder, folder / SEGMENT_LOG, settings, tally) as batch:
        run_pages(batch, PageJob(partial(_segment_page, settings, formats), formats))


def _segment_page(settings: Settings, formats: Sequence[str], item: Input, number: int, stem: str) -> Files:
    page = document_of(item, settings.reading).page(number)
    segmentation = settings.method.load()(page)
    files: Files = {}
    for name in formats:
        files |= render(name, page, segmentation, stem)
    return files
