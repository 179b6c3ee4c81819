"""Every use that a document makes of its images, since an image is changed for all its users at once."""

from __future__ import annotations

import warnings
from collections import Counter
from contextlib import suppress

from pikepdf import Dictionary, Name, Object, Page, Pdf, Stream, parse_content_stream

from ...reading.pdf_content import NOT_UNDERSTOOD, Content, walk_form, walk_page
from ...reading.pdf_objects import (
    ObjectNumber,
    entry,
    listed,
    masks_of,
    resources_of,
    stored_length,
    values_of,
)

_TILING = 1  # The kind of pattern that has content.
_WORTH_DROPPING = 4000  # Bytes.


class Census:
    """Counts the uses of each image. Call `walk_page` for each page, and then `walk_the_rest`."""

    def __init__(self, pdf: Pdf) -> None:
        self._pdf = pdf
        self._paints = Counter[ObjectNumber]()
        self._called: set[ObjectNumber] = set()  # Pages, and the forms that something draws.
        self._steps_in_forms: set[tuple[ObjectNumber, int, ObjectNumber]] = set()
        self._suspects: set[ObjectNumber] = set()  # The lists of content that is not understood.
        self._unknown: set[ObjectNumber] = set()  # What those list.
        self._borrowed: set[str] = set()  # Names that content without resources may take from a page.
        self.masks: set[ObjectNumber] = set()  # Used where only an image will do.
        self.blended: set[ObjectNumber] = set()

    def uses(self, image: ObjectNumber) -> int:
        """Return the number of steps that paint an image, and one more if anything else may need it."""
        return self._paints[image] + (image in self._unknown or image in self.masks)

    def walk_page(self, page: Object) -> Content:
        """Return what a page paints, which is nothing if it has no images."""
        content = walk_page(page) if _may_paint_images(page) else Content()
        self._count(content)
        self._called |= content.holders.keys()
        return content

    def walk_the_rest(self) -> None:
        """Note masks and thumbnails, and what glyphs and hidden appearances paint."""
        for item in self._pdf.objects:
            if not isinstance(item, Dictionary | Stream):
                continue
            alternates = (entry(alternate, "/Image") for alternate in listed(item.get("/Alternates")))
            others = (*masks_of(item), item.get("/Thumb"), *alternates)
            self.masks.update(image.objgen for image in others if isinstance(image, Stream))
            if item.get("/Subtype") == Name.Type3:
                self._suspect(item)
                for glyph in () if "/Resources" in item else values_of(item.get("/CharProcs")):
                    self._walk_stray(glyph)
            elif item.get("/Subtype") == Name.Form or item.get("/PatternType") == _TILING:
                self._walk_stray(item)

    def unused(self, holder: Object) -> dict[str, Stream]:
        """Return by name the sizeable images, and forms of such, that a holder lists and nothing draws."""
        named = entry(resources_of(holder), "/XObject")
        return {
            name: item
            for name, item in (named.items() if isinstance(named, Dictionary) else ())
            if isinstance(item, Stream) and name not in self._borrowed
            if not (self._paints[item.objgen] or item.objgen in self._called or item.objgen in self._unknown)
            if _weight(item) >= _WORTH_DROPPING
        }

    def _walk_stray(self, form: Object) -> None:
        if isinstance(form, Stream) and form.objgen not in self._called:
            self._count(content := walk_form(form))
            self._called |= content.holders.keys() - {form.objgen}
            self._borrowed |= content.missing

    def _count(self, content: Content) -> None:
        """Count each step once, although a form may be painted many times."""
        paints = [paint for paint in content.all_paints if not paint.is_inline]
        steps = {(paint.holder.objgen, paint.step, paint.image.objgen) for paint in paints}
        self._paints.update(image for _, _, image in steps - self._steps_in_forms)
        self._steps_in_forms |= {step for step in steps if isinstance(content.holders[step[0]], Stream)}
        self.blended |= {paint.image.objgen for paint in paints if paint.state.alters_colours}
        for holder in () if content.is_understood else content.holders.values():
            self._suspect(holder)

    def _suspect(self, holder: Object) -> None:
        if (owner := list_owner(holder)) not in self._suspects or not holder.is_indirect:
            self._suspects.add(owner)
            listed_there = values_of(entry(resources_of(holder), "/XObject"))
            self._unknown.update(item.objgen for item in listed_there if isinstance(item, Stream))


def list_owner(holder: Object) -> ObjectNumber:
    """Return what is equal for pages and forms that share one list of images: the object in which it lies."""
    node, seen = holder, set()
    while "/Resources" not in node and node.objgen not in seen:
        seen.add(node.objgen)
        node = parent if isinstance(parent := node.get("/Parent"), Dictionary) else node
    chain = entry(node, "/Resources", "/XObject"), node.get("/Resources")
    return next((item for item in chain if isinstance(item, Dictionary) and item.is_indirect), node).objgen


def _weight(item: Stream) -> int:
    parts = item, *masks_of(item), *values_of(entry(item, "/Resources", "/XObject"))
    return sum(stored_length(part) for part in parts if entry(part, "/Subtype") == Name.Image)


def _may_paint_images(page: Object) -> bool:
    """Tell quickly whether a page's content is worth following."""
    resources = resources_of(page)
    if "/Annots" in page or any(entry(resources, key) is not None for key in ("/XObject", "/Pattern")):
        return True
    with warnings.catch_warnings(action="ignore"), suppress(*NOT_UNDERSTOOD):
        return bool(parse_content_stream(Page(page), "BI ID EI"))
    return False
