"""Turning, emptying, inserting and deleting the pages of an input PDF."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate

from pikepdf import Array, Dictionary, Name, NumberTree, Object, Page, Pdf, PdfError, Stream

from ...reading.pdf_content import walk_page
from ...reading.pdf_objects import ObjectNumber, entry, inherited, listed
from ..results.records import Change
from .claims import claims_pdfx
from .placing import empty_page

# What a page may say that does not depend on what it shows, or where.
_KEPT_ENTRIES = {"/Type", "/Parent", "/Metadata", "/Dur", "/Trans", "/AA", "/AF"}
_FITS = {"/XYZ", "/Fit", "/FitH", "/FitV", "/FitR", "/FitB", "/FitBH", "/FitBV"}
_DEEPEST = 20


def why_fixed(pdf: Pdf, page: Object) -> str | None:
    """Return what a page would lose if it were drawn anew from its pixels."""
    content = walk_page(page)
    reasons = {
        "text, links or annotations": content.has_text or listed(page.get("/Annots")) or "/B" in page,
        "drawings": content.live,
        "tags or layers": "/StructParents" in page or "/OCProperties" in pdf.Root,
        "the file's claim to PDF/X": claims_pdfx(pdf),
        "content that is not understood": (
            not content.is_understood or content.missing or content.is_too_deep or content.is_too_heavy
        ),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


class Rearranger:
    """Carries out the changes to one input's pages, which lie in the document from the index `first` on.

    A replaced page's first leaf is drawn on the page's own object, so that bookmarks and links still lead
    there. Add all leaves before asking for any.
    """

    def __init__(self, pdf: Pdf, first: int, changes: Mapping[int, Change]) -> None:
        self._pdf, self._first, self._changes = pdf, first, changes
        self._old: list[Object] = [page.obj for page in pdf.pages[first:]]
        self._successors: list[list[Object]] = [
            [] if changes.get(number, Change()).is_replaced else [page]
            for number, page in enumerate(self._old, 1)
        ]
        self._leaves: dict[int, tuple[int, int]] = {}
        self.changes_pages = any(change.turn or change.is_replaced for change in changes.values())

    def add_leaf(self, page: int, key: int) -> None:
        """Make room for a new page in the place of an old one."""
        pages = self._successors[page - 1]
        self._leaves[key] = page, len(pages)
        pages.append(empty_page(self._pdf) if pages else _emptied(self._old[page - 1]))

    def leaf(self, key: int) -> tuple[Object, int] | None:
        """Return the empty page that was added under a key, and its number in the output."""
        if key not in self._leaves:
            return None
        page, index = self._leaves[key]
        return self._successors[page - 1][index], self.output_page(page) + index

    def output_page(self, page: int) -> int:
        """Return the number in the output of a page, or of its first leaf."""
        return self._starts[page - 1]

    @cached_property
    def _starts(self) -> list[int]:
        return list(accumulate(map(len, self._successors), initial=self._first + 1))

    def finish(self) -> None:
        """Turn, insert and delete. Labels and destinations follow."""
        pdf = self._pdf
        for number, change in self._changes.items():
            if change.turn:
                before = inherited(page := self._old[number - 1], "/Rotate")
                page.Rotate = ((before // 90 * 90 if isinstance(before, int) else 0) + change.turn) % 360
        if not any(change.is_replaced for change in self._changes.values()):
            return
        if labels := _labels(pdf, self._first, [len(pages) for pages in self._successors]):
            pdf.Root.PageLabels = Dictionary(Nums=[item for pair in labels.items() for item in pair])
        self._redirect()
        for index, pages in reversed(list(enumerate(self._successors, self._first))):
            for extra in reversed(pages[1:]):
                pdf.pages.insert(index + 1, Page(extra))
            if not pages:
                _emptied(pdf.pages[index].obj)
                del pdf.pages[index]
        pdf.remove_unreferenced_resources()  # Pages may share one list, which would keep the old scans.

    def _redirect(self) -> None:
        """Lead to the whole of a page that was drawn anew, and to the next one from a page that goes."""
        heirs: dict[ObjectNumber, Object] = {}
        heir = next((pages[-1] for pages in reversed(self._successors) if pages), self._pdf.pages[0].obj)
        for number in range(len(self._old), 0, -1):
            heir = next(iter(self._successors[number - 1]), heir)
            if self._changes.get(number, Change()).is_replaced:
                heirs[self._old[number - 1].objgen] = heir
        for destination in _destinations(self._pdf):
            if (page := heirs.get(destination[0].objgen)) is not None:
                while len(destination) > 2:
                    del destination[2]
                destination[0], destination[1] = page, Name.Fit


def _emptied(page: Object) -> Object:
    for key in set(page.keys()) - _KEPT_ENTRIES:
        del page[key]
    if inherited(page, "/Rotate"):
        page.Rotate = 0
    return page


def _labels(pdf: Pdf, first: int, counts: Sequence[int]) -> dict[int, Object] | None:
    """Return ranges of labels by which every page keeps its own; both halves of a spread have the same."""
    if set(counts) <= {1} or not isinstance(tree := entry(pdf.Root, "/PageLabels"), Dictionary):
        return None
    ranges: dict[int, Object] = {}
    with suppress(PdfError):  # Damaged labels are not worth the document.
        ranges = {
            at: label
            for at, label in NumberTree(pdf.make_indirect(tree)).items()
            if isinstance(label, Dictionary)
        }
    sources = [*range(first), *(first + index for index, count in enumerate(counts) for _ in range(count))]
    labels: dict[int, Object] = {}
    for place, source in enumerate(sources):
        if place and source == sources[place - 1] + 1 and source not in ranges:
            continue
        if (start := max((at for at in ranges if at <= source), default=None)) is not None:
            number = ranges[start].get("/St")
            labels[place] = Dictionary(dict(ranges[start].items()))
            labels[place].St = (number if isinstance(number, int) else 1) + source - start
    return labels or None


def _destinations(pdf: Pdf) -> Iterator[Object]:
    def within(item: object, depth: int) -> Iterator[Object]:
        if (
            not isinstance(item, Array | Dictionary | Stream)
            or (depth and item.is_indirect)
            or depth > _DEEPEST
        ):
            return
        parts = list(item) if isinstance(item, Array) else [value for _, value in item.items()]
        if isinstance(item, Array) and _is_destination(parts):
            yield item
            return
        for part in parts:
            yield from within(part, depth + 1)

    return (destination for item in pdf.objects for destination in within(item, 0))


def _is_destination(parts: list[Object]) -> bool:
    return (
        len(parts) > 1
        and isinstance(parts[0], Dictionary)
        and isinstance(parts[1], Name)
        and str(parts[1]) in _FITS
    )
