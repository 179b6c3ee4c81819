"""A page as Markdown, with the crops that it links to."""

from __future__ import annotations

import re
from collections.abc import Sequence
from statistics import median
from urllib.parse import quote

from ..errors import InputError
from ..page import Page
from ..regions.captions import figures
from ..segmentation import Label, Region, Role, Segmentation
from ..words.cells import cells
from ..words.live import is_most_of
from ..words.paragraphs import goes_on, paragraphs, run_together
from .rasters import cut_out

# What is markup anywhere, in CommonMark or a common extension; and what is so at the start of a line.
_MARKUP = re.compile(r"[\\`*_\[\]<>&|~#${}^]|\A[-+=:%]")
_LIST_NUMBER = re.compile(r"\A(\d+)([.)](?: |\Z))")
_TITLE = 1.6  # Of the size of the page's other letters.


def markdown(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """Headings, paragraphs, tables and figures in the order of reading, without the margins."""
    return _Writer(page, segmentation, stem, has_crops=True).files()


def markdown_alone(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """The same without crops, for a pipe: a table whose columns are not clear gives its rows."""
    return _Writer(page, segmentation, stem, has_crops=False).files()


def escaped(text: str) -> str:
    """Return Markdown that shows one line of text as it is."""
    return _LIST_NUMBER.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", text))


class _Writer:
    def __init__(self, page: Page, segmentation: Segmentation, stem: str, has_crops: bool) -> None:
        self._page, self._segmentation, self._stem, self._has_crops = page, segmentation, stem, has_crops
        self._lines = segmentation.lines
        self._crops: dict[str, bytes] = {}
        self._blocks: list[str] = []
        self._open: tuple[int, str] | None = None  # The last paragraph's place and text, if it may go on.

    def files(self) -> dict[str, bytes]:
        self._require_text()
        result = self._segmentation
        wholes = {panel: panels for panels in figures(result.regions, result.captions) for panel in panels}
        shown = set[Region]()
        for region in result.sequence:
            if region in shown or region in result.captions or region.role == Role.MARGIN:
                continue
            shown.update(panels := wholes.get(region, [region]))
            captions = [each for each in result.reading_order if result.captions.get(each) in panels]
            if region.label != Label.TEXT:
                self._add_crop("figure" if panels[1:] else region.label.name.lower(), panels, captions)
            elif region.role == Role.TABLE:
                self._add_table(region, captions)
            else:
                self._add_text(region)
        return {f"{self._stem}.md": "\n".join(f"{block}\n" for block in self._blocks).encode(), **self._crops}

    def _require_text(self) -> None:
        texts = self._segmentation.reading_order
        if not is_most_of([region for region in texts if region in self._lines], texts):
            raise InputError(
                f"page {self._page.number} is a scan or has no text to copy, so markdown needs OCR",
                "install Tesseract, and pass `ocr='eng'`, or the page's language, to `segment`",
                self._page.source,
                command_remedy="install Tesseract, and pass --ocr eng, or the page's language",
            )

    def _add_text(self, region: Region) -> None:
        if not (lines := self._lines.get(region)):
            self._add_crop("text", [region])
        elif region.role == Role.HEADING:
            self._blocks.append(f"{self._level(region)} {escaped(self._in_one_line(region))}")
            self._open = None
        elif region.role == Role.CAPTION:
            self._blocks.append(escaped(self._in_one_line(region)))
        else:
            first, *rest = paragraphs(lines)
            if self._open and goes_on(self._open[1], first):
                self._open = self._open[0], run_together([self._open[1], first])
                self._blocks[self._open[0]] = escaped(self._open[1])
            else:
                rest.insert(0, first)
            for paragraph in rest:
                self._open = len(self._blocks), paragraph
                self._blocks.append(escaped(paragraph))

    def _level(self, heading: Region) -> str:
        others = [line.size for region, lines in self._lines.items() if region != heading for line in lines]
        size = max(line.size for line in self._lines[heading])
        return "#" if not others or size >= _TITLE * median(others) else "##"

    def _add_table(self, region: Region, captions: Sequence[Region]) -> None:
        for caption in captions:
            self._add_text(caption)
        rows = self._lines.get(region, ())
        if table := cells(rows):
            head, *body = ([escaped(cell) for cell in row] for row in table)
            self._blocks.append(
                "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *body))
            )
        elif self._has_crops:
            self._add_crop("table", [region])
        else:
            self._blocks += [escaped(row.text) for row in rows]

    def _add_crop(self, kind: str, regions: list[Region], captions: Sequence[Region] = ()) -> None:
        if self._has_crops:
            files = cut_out(self._page, self._segmentation.regions, self._stem, [(kind, regions)])
            words = " ".join(filter(None, map(self._in_one_line, captions))) or kind.capitalize()
            self._blocks += [
                f"![{escaped(words)}]({quote(name, errors='surrogateescape')})" for name in files
            ]
            self._crops |= files
        for caption in captions:
            self._add_text(caption)

    def _in_one_line(self, region: Region) -> str:
        return run_together(line.text for line in self._lines.get(region, ()))
