"""From a page of pixels to its record, with its colour profile, or its own JPEG data if that is smaller."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ...errors import OutputError
from ...page import Page
from ...reading.profiles import is_srgb
from ..coded.model import Coded, Layer, LayeredPage, assumed_dpi, size_in_file
from ..results.records import Record, Unit, spots
from .coding import Coding
from .originals import Original
from .profiles import applied, must_apply, profile_to_embed
from .versions import Segmenter, checked_jpeg, layered_versions, shrinking

Versions = tuple[LayeredPage, ...]

_KEPT = "the JPEG is so small already that coding it again would gain nothing"
_EXACT = "black-and-white pages are kept exact, and the input was nearly as small"
_NO_COPY = "the input is very small, and cannot be kept as an upright baseline JPEG; a PDF can keep it"


def page_to_layers(
    page: Page,
    unit: Unit,
    coding: Coding,
    segment: Segmenter,
    original: Original | None = None,
    pages_in_file: int = 1,
) -> Record:
    """Compress a page for a new PDF page."""
    sized = replace(page, dpi=page.dpi or assumed_dpi(page.image.size))
    versions, coded = in_fitting_colours(sized, coding, pages_in_file, partial(layers, coding, segment))
    reason = _EXACT if page.image.mode == "1" else None
    record = Record(unit, versions, dpi=page.dpi, profile=profile_to_embed(coded), reason=reason)
    if original is None or coding.look.changes(sized.dpi):
        return record
    if record.profile != original.profile and not is_srgb(original.profile):  # Its data needs that.
        return record
    whole = Layer("page", Coded("jpeg", original.file(), *original.size), (0, 0, *page.image.size))
    kept = LayeredPage(*page.image.size, original.is_grey, (whole,), intent=versions[0].intent)
    if size_in_file(kept) > size_in_file(versions[0]):
        return record
    return replace(
        record, versions=shrinking([kept, *versions]), orientation=original.orientation, reason=_KEPT
    )


def layers(coding: Coding, segment: Segmenter, page: Page) -> Versions:
    """Return the page at the preset, and at lower levels if there is a budget."""
    return layered_versions(page, segment, coding)


def in_fitting_colours(
    page: Page, coding: Coding, sharers: int, code: Callable[[Page], Versions]
) -> tuple[Versions, Page]:
    """Code the page under its profile if that is to stay, or else in sRGB. Also return the page as coded."""
    if not must_apply(page, coding, sharers):
        versions = code(page)
        is_grey = page.image.mode != "RGB"
        if not profile_to_embed(page) or all(version.grey == is_grey for version in versions):
            return versions, page
    page = applied(page)
    return code(page), page


def page_to_jpeg(
    page: Page, unit: Unit, coding: Coding, segment: Segmenter, original: Original | None = None
) -> Record:
    """Compress a page as a JPEG file."""
    coded = applied(page) if must_apply(page, coding, 1) else page
    encode = partial(
        checked_jpeg,
        coded,
        segment,
        preset=coding.preset,
        text_quality=coding.text_quality,
        picture_quality=coding.picture_quality,
        look=coding.look,
    )
    if coding.text_quality or coding.picture_quality or coding.look.changes(page.dpi):
        original = None
    copy = original.file(page.dpi, with_profile=True) if original else b""
    result, reason = encode(max_size=coding.max_size), None
    room = coding.max_size if result.spoiled and coding.max_size else len(result.data)
    if original and len(copy) <= room:
        if original.is_baseline and original.orientation == 1:
            return Record(unit, jpeg=copy, reason=_KEPT)
        reason = _NO_COPY
        with suppress(OutputError):
            if not (no_larger := encode(max_size=len(copy))).spoiled:
                result = no_larger
    doubts = spots(result.doubts, page.image.size)
    return Record(unit, jpeg=result.data, reason=reason, doubts=doubts, spoiled=result.spoiled)
