"""Pages whose truth is a corrections file from the review page."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...exports.corrections import FORMAT, CorrectedPage, assign, check_numbers, read_corrections
from ...reading import is_folder
from ...reading.document import open_document
from ...reading.folders import all_files_in
from ...reading.options import DEFAULT_MAX_PIXELS, ReadOptions
from ...segmentation import Role
from ...storing.files import sha256_of
from . import LabelledPage
from .annotation import Annotation
from .layout import TrueLayout

if TYPE_CHECKING:
    from ...page import Page

_HEAD_BYTES = 200


@dataclass(frozen=True)
class _Corrected(LabelledPage):
    """Unlike other labelled pages, it may be one of several in its file."""

    correction: CorrectedPage
    password: str | None = field(repr=False)

    def load(self) -> tuple[Page, np.ndarray]:
        correction = self.correction
        # A page that was corrected has passed the limit that its own run set.
        limit = max(DEFAULT_MAX_PIXELS, correction.width * correction.height)
        options = ReadOptions(None, self.password, correction.dpi, limit)
        with open_document(self.image_path, options) as document:
            check_numbers([correction.page], document.count, document.source)
            page = document.page(correction.page)
        correction.check_size(page)
        return page, self.annotation.draw(page.shape)


def _layout(page: CorrectedPage, shape: tuple[int, int]) -> TrueLayout:
    """A page on which no region has a role may have been corrected without a thought of them."""
    text = [region for region in page.regions if region.label == "text"]
    known = frozenset(Role if any(region.role for region in text) else ())
    return TrueLayout.of(known, ((region.role, np.array(region.polygon, float)) for region in text))


def corrections_in(folders: Sequence[Path]) -> list[Path]:
    """Return the corrections files that lie among the pages, the oldest first."""
    found = (
        path for folder in folders if is_folder(folder) for path in all_files_in(folder, _is_corrections)
    )
    return sorted(found, key=lambda path: path.stat().st_mtime_ns)


def _is_corrections(path: Path) -> bool:
    """Only the start is read, since COCO files are huge. UTF-16 spells the name with zeros between."""
    with suppress(OSError):
        if path.suffix.lower() == ".json":
            with path.open("rb") as stream:
                return f'"{FORMAT.name}"'.encode() in stream.read(_HEAD_BYTES).replace(b"\0", b"")
    return False


def with_corrections(
    pages: Sequence[LabelledPage], files: Sequence[Path], folders: Sequence[Path], password: str | None
) -> list[LabelledPage]:
    """Add the corrected pages, each in place of any other truth. A file that moved is sought in `folders`."""
    others = [str(path) for folder in folders for path in all_files_in(folder)]
    corrected: dict[tuple[Path, int], _Corrected] = {}
    for file in files:
        corrections, sizes = read_corrections(file), {}
        for location in [*others, *(page.source for page in corrections)]:
            with suppress(OSError):
                sizes[location] = Path(location).stat().st_size
        found = assign(corrections, sizes, sha256_of)
        if found.changed:
            raise next(iter(found.changed.values()))
        if found.missing:
            cause = f"corrects {found.missing[0]}, which is not there"
            raise InputError(cause, "also give a local folder that holds it", file)
        for location, by_number in found.pages.items():
            for number, page in by_number.items():
                truth = Annotation(file, page.source, page.labels, partial(_layout, page))
                corrected[Path(location).resolve(), number] = _Corrected(
                    Path(location), truth, page, password
                )
    corrected = {key: page for key, page in corrected.items() if not page.correction.is_withdrawn}
    return [*(page for page in pages if (page.image_path.resolve(), 1) not in corrected), *corrected.values()]
