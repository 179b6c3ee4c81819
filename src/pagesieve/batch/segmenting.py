"""The steps of ``pagesieve segment``."""

from __future__ import annotations

from collections.abc import Iterable

from ..exports import find_format, render
from . import storage
from .inputs import Input
from .replacing import Rights
from .settings import Settings
from .work import Part, Steps, Written, count_pages, document_of, given_segmentation


class Segmenting(Steps):
    """Writes each page's result in some formats."""

    is_per_page = True

    def __init__(self, formats: Iterable[str], settings: Settings) -> None:
        self.identity = self._formats = sorted(set(formats))
        self.endings = "|".join(find_format(name).ending for name in self._formats)
        self._settings = settings

    def circumstances(self, part: Part) -> list[object]:
        states_place = "alto" in self._formats and part.pages == 1 and part.item.place > 1
        return [part.item.place] if states_place else []

    def list_units(self, item: Input) -> tuple[int, list]:
        return count_pages(item, self._settings.reading), []

    def assemble(self, stem: str, parts: list[Part], rights: Rights) -> Written:
        (part,), (folder, name) = parts, storage.split(stem)
        page = document_of(part.item, self._settings.reading).page(part.numbers[0], part.item.place)
        method = self._settings.method
        given = given_segmentation(part, page.number, lambda: page, method.right_to_left)
        segmentation = given or method.load()(page)
        files: dict[str, bytes] = {}
        for format in self._formats:
            files |= render(format, page, segmentation, name)
        return Written({name: len(content) for name, content in files.items()}, rights.write(folder, files))
