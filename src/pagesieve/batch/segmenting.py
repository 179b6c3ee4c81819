"""The steps of ``pagesieve segment``."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

from ..errors import UsageError
from ..exports import FORMATS, find_format, render
from ..exports.corrections import Outline, outline_of
from ..methods import straighten_page, survey_of
from ..words import with_text
from . import storage
from .inputs import Input
from .replacing import Rights
from .settings import Settings
from .work import Part, Steps, Written, count_pages, document_of, given_segmentation, one_version

if TYPE_CHECKING:
    from ..page import Page
    from ..segmentation import Segmentation


class Segmenting(Steps):
    """Writes each page's result in some formats. Markdown that `is_piped` comes without its crops."""

    is_per_page = True

    def __init__(
        self,
        formats: Iterable[str],
        settings: Settings,
        straightens: bool = False,
        ocr: str | None = None,
        is_piped: bool = False,
    ) -> None:
        self._formats, self._straightens = sorted(set(formats)), straightens
        self.identity = [*self._formats, *["straighten"] * straightens, *[f"ocr {ocr}"] * (ocr is not None)]
        self.joined_ending = ".md" if "markdown" in self._formats else None
        self._has_text = any(find_format(name).has_text for name in self._formats)
        if ocr is not None and not self._has_text:
            choices = ", ".join(name for name, format in FORMATS.items() if format.has_text)
            raise UsageError("none of these formats holds text", f"add one of {choices}, or leave out `ocr`")
        self.endings = "|".join(find_format(name).ending for name in self._formats)
        self._settings, self._ocr, self._is_piped = settings, ocr, is_piped

    def circumstances(self, part: Part) -> list[object]:
        states_place = "alto" in self._formats and part.pages == 1 and part.item.place > 1
        return [part.item.place] if states_place else []

    def list_units(self, item: Input) -> tuple[int, list]:
        return count_pages(item, self._settings.reading), []

    def assemble(self, stem: str, parts: list[Part], rights: Rights) -> Written:
        (part,), (folder, name) = parts, storage.split(stem)
        with one_version(part.item, is_only_reading=part.pages == 1):
            page = document_of(part.item, self._settings.reading).page(part.numbers[0], part.item.place)
        method = self._settings.method
        given = given_segmentation(part, page.number, lambda: page, method.right_to_left)
        if self._straightens:
            page = straighten_page(page)
        segmentation = _on(page, given) if given else method.load()(page)
        if self._has_text:
            segmentation = with_text(page, segmentation, self._ocr)
        files: dict[str, bytes] = {}
        for format in self._formats:
            files |= self._render(format, page, segmentation, name)
        # With the method's own regions, the review page can take a correction back.
        logged = {(0, page.number): {"found_regions": _as_read(page, method.load()(page))}} if given else {}
        sizes = {name: len(content) for name, content in files.items()}
        return Written(sizes, rights.write(folder, files), logged)

    def _render(self, format: str, page: Page, segmentation: Segmentation, name: str) -> dict[str, bytes]:
        if format == "markdown" and self._is_piped:
            from ..exports.markdown import markdown_alone

            return markdown_alone(page, segmentation, name)
        return render(format, page, segmentation, name)


def _as_read(page: Page, found: Segmentation) -> tuple[Outline, ...]:
    """Return the regions of a page that may be straightened, as they lie on the page as it was read."""
    way = page.transform
    size = way.source_size if way else page.image.size
    return tuple(
        outline_of(region.label, way.to_source(region.polygon) if way else region.polygon, region.role, size)
        for region in found.regions
    )


def _on(page: Page, given: Segmentation) -> Segmentation:
    """Carry regions that were drawn on the page as it was read over to this one, and say how it lies."""
    from ..segmentation import from_outlines, with_geometry

    if transform := page.transform:
        outlines = (
            (
                region.label,
                transform.to_page(region.polygon).round().clip(0, transform.size).tolist(),
                region.role,
            )
            for region in given.regions
        )
        given = from_outlines(outlines, page.shape, given.method, page.dpi, right_to_left=given.right_to_left)
    return with_geometry(given, page._plan, partial(survey_of, page))
