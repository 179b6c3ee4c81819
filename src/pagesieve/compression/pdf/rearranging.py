"""Turning, emptying, inserting and deleting the pages of an input PDF."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from pikepdf import Array, Dictionary, Name, NumberTree, Object, Page, Pdf, PdfError, Stream

from ...reading.pdf_content import walk_page
from ...reading.pdf_objects import entry, inherited, listed
from .claims import claims_pdfx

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


def turn(page: Object, degrees: int) -> None:
    """Turn a page clockwise."""
    before = inherited(page, "/Rotate")
    page.Rotate = ((before // 90 * 90 if isinstance(before, int) else 0) + degrees) % 360


def empty(page: Object) -> None:
    """Make a page as new. It stays the same object, so that bookmarks and links still lead to it."""
    for key in set(page.keys()) - _KEPT_ENTRIES:
        del page[key]
    if inherited(page, "/Rotate"):
        page.Rotate = 0


def reorder(pdf: Pdf, first: int, successors: Sequence[Sequence[Object]]) -> None:
    """Put in the place of each page, from the `first` on, the pages that succeed it; perhaps none.

    A page's first successor is the page itself. Labels and destinations follow.
    """
    old = [page.obj for page in pdf.pages[first:]]
    labels = _labels(pdf, first, [len(pages) for pages in successors])
    heirs: dict[tuple[int, int], Object] = {}
    heir = next((pages[-1] for pages in reversed(successors) if pages), pdf.pages[max(first - 1, 0)].obj)
    for index in reversed(range(len(old))):
        if not (pages := successors[index]):
            heirs[old[index].objgen] = heir
            del pdf.pages[first + index]
            empty(old[index])
            continue
        heir = pages[0]
        for extra in reversed(pages[1:]):
            pdf.pages.insert(first + index + 1, Page(extra))
    if labels is not None:
        pdf.Root.PageLabels = Dictionary(Nums=[item for pair in sorted(labels.items()) for item in pair])
    for destination in _destinations(pdf) if heirs else ():
        if (page := heirs.get(destination[0].objgen)) is not None:
            while len(destination) > 2:
                del destination[2]
            destination[0], destination[1] = page, Name.Fit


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
            labels[place] = Dictionary({key: value for key, value in ranges[start].items()})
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
        if isinstance(item, Array) and len(parts) > 1 and isinstance(parts[0], Dictionary):
            if isinstance(parts[1], Name) and str(parts[1]) in _FITS:
                yield item
                return
        for part in parts:
            yield from within(part, depth + 1)

    return (destination for item in pdf.objects for destination in within(item, 0))
