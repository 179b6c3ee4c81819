"""What an input PDF's pages hold that a change may touch, noted before anything is changed."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from pikepdf import Matrix, Name, Object, Pdf

from ...reading.pdf_content import NOT_UNDERSTOOD, Content
from ...reading.pdf_images import lacks_height
from ...reading.pdf_objects import ObjectNumber, entry, masks_of, resources_of, size_of
from ...reading.pdf_state import Paint
from ..results.records import Affine, Unit
from .census import Census, list_owner
from .samples import is_bilevel
from .scans import to_upright_page
from .structure import Structure, structure_of


@dataclass(frozen=True)
class Showing:
    """A record's picture on a page. `to_page` is as in `Scan`. One bit may stand for any two colours."""

    number: int
    to_page: Affine
    has_own_colours: bool


@dataclass(frozen=True)
class PageSurvey:
    """A page's scans, its lists of images, and its tags and layers; or why it cannot be drawn to compare."""

    showings: tuple[Showing, ...]
    lists: frozenset[ObjectNumber]
    structure: Structure
    obstacle: str | None


@dataclass(frozen=True)
class Unused:
    """Names that a page or form lists and nothing draws. Dropping those of masks alone frees nothing."""

    holder: ObjectNumber
    names: tuple[str, ...]
    frees_bytes: bool


@dataclass
class Survey:
    """The pages that have images, by their number, and what each list of images can do without.

    `orphans` are pages that were taken out of the document, and that a link or bookmark keeps in the file.
    `open_ended` are JPEGs whose header lacks their height.
    """

    pages: dict[int, PageSurvey] = field(default_factory=dict)
    unused: dict[ObjectNumber, Unused] = field(default_factory=dict)
    orphans: list[ObjectNumber] = field(default_factory=list)
    open_ended: set[ObjectNumber] = field(default_factory=set)

    def drop_unused(self, pdf: Pdf) -> bool:
        """Take what is unused out of a fresh opening of the file, and say whether that frees bytes."""
        for unused in self.unused.values():
            named = resources_of(pdf.get_object(unused.holder)).XObject  # type: ignore[union-attr]
            for name in unused.names:
                del named[name]
        for orphan in map(pdf.get_object, self.orphans):
            for key in orphan.keys() & {"/Contents", "/Resources", "/Parent", "/Thumb"}:
                del orphan[key]
        return bool(self.orphans) or any(unused.frees_bytes for unused in self.unused.values())


def survey(pdf: Pdf, units: Mapping[int, Unit], max_pixels: int) -> Survey:
    """Find every page that shows one of the units, which are given by the numbers of their records."""
    pages = [page.obj for page in pdf.pages]
    by_place: dict[object, list[int]] = defaultdict(list)
    for number, unit in units.items():
        mosaic = unit.scan.mosaic if unit.scan else None
        place = (mosaic.form or pages[unit.page - 1].objgen, mosaic.pieces[0].step) if mosaic else unit.image
        by_place[place].append(number)

    census, result, holders = Census(pdf), Survey(), dict[ObjectNumber, Object]()
    for page_number, page in enumerate(pages, 1):
        content = census.walk_page(page)
        lists = {list_owner(holder): holder for holder in content.holders.values()}
        holders |= lists
        showings = tuple(
            _showing(number, units[number], paint, page)
            for paint in content.all_paints
            for place in (paint.image.objgen, (paint.holder.objgen, paint.step))
            for number in by_place.get(place, ())
        )
        images = (paint.image for paint in content.all_paints if showings and not paint.is_inline)
        result.open_ended |= {image.objgen for image in images if lacks_height(image)}
        if content.holders:
            obstacle = _obstacle(content, max_pixels)
            result.pages[page_number] = PageSurvey(
                showings, frozenset(lists), structure_of(content), obstacle
            )
    census.walk_the_rest()
    for owner, holder in holders.items():
        if unused := census.unused(holder):
            frees_bytes = any(item.objgen not in census.masks for item in unused.values())
            result.unused[owner] = Unused(holder.objgen, tuple(unused), frees_bytes)
    if entry(pdf.Root, "/Names", "/Templates") is None:  # Those are pages that a script may add.
        in_document = {page.objgen for page in pages}
        loose = (item for item in pdf.objects if entry(item, "/Type") == Name.Page)
        result.orphans = [
            page.objgen for page in loose if page.objgen not in in_document and census.unused(page)
        ]
    return result


def _showing(number: int, unit: Unit, paint: Paint, page: Object) -> Showing:
    mosaic = unit.scan.mosaic if unit.scan else None
    placement = Matrix(*mosaic.matrix) @ paint.state.matrix if mosaic else paint.state.matrix
    try:
        to_page = to_upright_page(placement, page)
    except NOT_UNDERSTOOD:
        to_page = (0, 0, 0, 0, 0, 0)
    return Showing(number, to_page, bool(mosaic and mosaic.frame) or not is_bilevel(paint.image))


def _obstacle(content: Content, max_pixels: int) -> str | None:
    if content.is_too_heavy or content.is_too_deep:
        return "its page has too many forms to be drawn and checked"
    images = (image for paint in content.all_paints for image in (paint.image, *masks_of(paint.image)))
    if any(math.prod(size_of(image)) > max_pixels for image in images):
        return "its page cannot be checked, as an image there is over the pixel limit"
    return None
