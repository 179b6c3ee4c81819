"""Find the labelled pages of a folder, whether their truth is label maps, PAGE-XML or COCO."""

from __future__ import annotations

import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from ...errors import InputError
from ...reading import as_page, is_folder
from ...reading.folders import files_in, has_input_ending
from .annotation import Annotation, category_table
from .coco import read_coco
from .label_maps import TRUTH_ENDING, read_label_map
from .layout_files import LAYOUT_ENDING, read_layout_file
from .page_xml import read_page_xml

if TYPE_CHECKING:
    import numpy as np

    from ...page import Page

# In order of precedence, where an image has truth of several kinds. A layout file adds to any other.
_READERS = {
    TRUTH_ENDING: read_label_map,
    ".xml": read_page_xml,
    ".json": read_coco,
    LAYOUT_ENDING: read_layout_file,
}


@dataclass(frozen=True)
class LabelledPage:
    """An image and its truth, neither of them decoded yet."""

    image_path: Path
    annotation: Annotation

    @property
    def name(self) -> str:
        """The image's name without its ending."""
        return self.image_path.stem

    @property
    def source(self) -> str:
        """The name of the image's folder."""
        return Path(os.path.abspath(self.image_path)).parent.name  # noqa: PTH100, as links must not be followed

    def load(self) -> tuple[Page, np.ndarray]:
        """Return the page and its uint8 truth, which holds `Label`, `UNKNOWN_PICTURE` or `NOT_SCORED`."""
        page = as_page(self.image_path)
        return page, self.annotation.draw(page.shape)


def labelled_pages(folder: str | os.PathLike[str], *, may_be_empty: bool = False) -> list[LabelledPage]:
    """Return every labelled page under a folder, ordered by path. Any unusable truth file is an error."""
    pages, problems = find_labelled_pages(folder, may_be_empty=may_be_empty)
    if problems:
        raise problems[0]
    return pages


def find_labelled_pages(
    folder: str | os.PathLike[str], categories: Mapping[str, str] | None = None, *, may_be_empty: bool = False
) -> tuple[list[LabelledPage], list[InputError]]:
    """Return the labelled pages under a folder, and an error for each piece of truth that is of no use.

    `categories` maps COCO categories or PAGE region elements to classes, beside the usual names.
    """
    if not is_folder(folder):
        raise InputError("is not a folder", "give a folder of pages and their truth", folder)
    table, problems = category_table(categories or {}), list[InputError]()
    files = sorted(_files(Path(folder), problems))
    images = defaultdict(list)
    for path in files:
        if has_input_ending(path):
            images[_composed(path.stem)].append(path)

    pages: dict[Path, LabelledPage] = {}
    for ending, read in _READERS.items():
        taken = set(pages)
        for path in (path for path in files if path.name.lower().endswith(ending)):
            try:
                annotations = read(path, table)
            except InputError as error:
                problems.append(error)
                continue
            for annotation in annotations:
                try:
                    image = _image_of(annotation, images)
                    if image not in taken and image in pages:
                        cause = f"labels {image.name}, as does {pages[image].annotation.path}"
                        raise InputError(cause, "keep one truth for each image", path)
                    first = pages.setdefault(image, LabelledPage(image, annotation)).annotation
                    if ending == LAYOUT_ENDING:
                        pages[image] = LabelledPage(image, replace(first, layout=annotation.layout))
                except InputError as error:
                    problems.append(error)
    if not (pages or problems or may_be_empty):
        remedy = f"put NAME{TRUTH_ENDING}, PAGE-XML or COCO JSON beside the images"
        raise InputError("holds no labelled pages", remedy, folder)
    return [pages[image] for image in sorted(pages)], problems


def _files(folder: Path, problems: list[InputError]) -> Iterator[Path]:
    """Yield every file. A folder to which several links lead counts once."""
    first_seen_as: dict[Path, Path] = {}
    for path in files_in(folder, wanted=lambda path: True):
        if isinstance(path, InputError):
            problems.append(path)
        elif first_seen_as.setdefault(path.parent.resolve(), path.parent) == path.parent:
            yield path


def _image_of(annotation: Annotation, images: Mapping[str, list[Path]]) -> Path:
    """Find the image by its name: data sets state paths relative to all sorts of places."""
    stated = PurePosixPath(annotation.image.replace("\\", "/"))
    if annotation.path.name.lower().endswith((TRUTH_ENDING, LAYOUT_ENDING)):
        found = [
            path
            for path in images.get(_composed(annotation.image), [])
            if path.parent == annotation.path.parent
        ]
    else:
        found = images.get(_composed(stated.stem)) or images.get(_composed(annotation.path.stem), [])

    def fit(path: Path) -> tuple[int, ...]:
        tail = _shared_start(path.parts[::-1], stated.parts[::-1])
        head = _shared_start(path.parent.parts, annotation.path.parent.parts)
        return tail, head, -len(path.parts), path.suffix.lower() != ".pdf"

    ranked = sorted(found, key=fit, reverse=True)
    if not ranked:
        raise InputError(
            f"its image {annotation.image} is missing", "put it beside this file", annotation.path
        )
    if len(ranked) > 1 and fit(ranked[0]) == fit(ranked[1]):
        raise InputError(f"fits both {ranked[0]} and {ranked[1]}", "keep one of them", annotation.path)
    return ranked[0]


def _composed(name: str) -> str:
    """macOS may store an accent apart from its letter."""
    return unicodedata.normalize("NFC", name)


def _shared_start(first: tuple[str, ...], second: tuple[str, ...]) -> int:
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], zip(first, second, strict=False)))
