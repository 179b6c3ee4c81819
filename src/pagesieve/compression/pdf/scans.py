"""Which pictures of a PDF are scans or may be, and which of those must stay as they are."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from pikepdf import Matrix, Object, Pdf, Rectangle, Stream

from ...reading.pdf_content import NOT_UNDERSTOOD, Content
from ...reading.pdf_objects import inherited, masks_of, rectangle, resources_of, spelled, stored_length
from ...reading.pdf_state import UNIT_SQUARE, default_spaces, from_unit_square
from ..cleaning.look import Look
from ..results.records import Affine, ObjectNumber, Scan
from .census import Census
from .claims import claims_pdfx, output_profiles
from .mosaics import Picture, can_redraw, pictures_of
from .samples import CMYK, is_read_as_srgb, layer_space, profile_in
from .stacks import as_one_picture, layers_among, stacks_among

# Beside live content, pictures are surely scans if each spans this share of the page's width or height,
# and together they cover this share of its area.
_SPAN = _COVERAGE = 0.5
# Any other picture is worth a look at its pixels from this size on. Icons and most logos are below it.
_FEWEST_PIXELS, _FEWEST_BYTES, _SHORTEST_POINTS = 60_000, 4000, 36
_BYTES_A_PIECE = 150  # Its dictionary and its entry in the cross-reference table.
_LETTER_PAGE = (0, 0, 612, 792)  # What viewers take for a page that states no size.
_POINTS_PER_INCH = 72
_FLIP = Matrix(1, 0, 0, -1, 0, 1)  # Between fractions from the top and from the bottom.
_QUARTER_TURN = Matrix(0, 1, -1, 0, 1, 0)  # Clockwise, of fractions from the top.
LAYERED = "it is one of the layers of a page that has been compressed already"


@dataclass(frozen=True)
class _Found:
    """A picture on a page. It holds no `Paint`, since a book of tiles has a great many."""

    page: int
    image: ObjectNumber
    scan: Scan
    pieces: tuple[ObjectNumber | None, ...]
    profile: ObjectNumber | None
    has_inks: bool
    calibration: dict[str, str]


def find_scans(pdf: Pdf, look: Look, has_budget: bool) -> list[tuple[int, ObjectNumber, Scan]]:
    """Return the page, `Unit.image` and description of each picture that is a scan or may be one.

    The layers of a page count as one picture if a look changes them, or a budget may have to.
    """
    census = Census(pdf)
    found: dict[object, _Found] = {}
    for number, page in enumerate(pdf.pages, 1):
        if not (content := census.walk_page(page.obj)).is_understood:
            continue  # Such a page stays as it is.
        with suppress(*NOT_UNDERSTOOD):
            for picture, scan in list(_scans_on(page.obj, content, look, has_budget)):
                first, new = picture.paints[0], _found(number, picture, scan)
                key = (first.holder.objgen, first.step) if scan.mosaic else new.image
                found[key] = _better(found.get(key, new), new)
    census.walk_the_rest()

    sharers = Counter[ObjectNumber | None](item.profile for item in found.values() if item.profile)
    for profile in output_profiles(pdf):
        sharers[profile.objgen] = 0
    is_for_print = claims_pdfx(pdf) or any(profile.get("/N") == CMYK for profile in output_profiles(pdf))
    ordered = sorted(found.values(), key=lambda item: (item.page, not item.scan.is_sure))
    return [
        (item.page, item.image, _completed(item, census, sharers[item.profile], is_for_print))
        for item in ordered
    ]


def to_upright_page(placement: Matrix, page: Object) -> Affine:
    """Return `Scan.to_page` for a picture with this placement."""
    to_page = _FLIP @ placement @ from_unit_square(_sheet(page)).inverse() @ _FLIP
    for _ in range(int(inherited(page, "/Rotate") or 0) // 90 % 4):
        to_page @= _QUARTER_TURN
    return to_page.shorthand


def _sheet(page: Object) -> Rectangle:
    media, crop = inherited(page, "/MediaBox"), inherited(page, "/CropBox")
    sheet = _unless_empty(rectangle(media) if media else None) or Rectangle(*_LETTER_PAGE)
    return _unless_empty(rectangle(crop) & sheet if crop else None) or sheet


def _unless_empty(box: Rectangle | None) -> Rectangle | None:
    return box if box is not None and box.width > 0 and box.height > 0 else None


def _pictures(page: Object, content: Content, look: Look, has_budget: bool) -> tuple[list[Picture], set[int]]:
    """Return a page's pictures, and the ids of those that are single layers."""
    pictures, sheet = {id(picture): picture for picture in pictures_of(content.paints)}, _sheet(page)
    layered = layers_among([(picture, _visible(picture, sheet)) for picture in pictures.values()])
    for stack in stacks_among(list(pictures.values())):
        whole = as_one_picture(stack)
        if look.changes(_dpi(whole, page)) or (has_budget and id(stack[0]) in layered):
            for layer in stack[1:]:
                del pictures[id(layer)]
            pictures[id(stack[0])] = whole
    return list(pictures.values()), layered & set(map(id, pictures.values()))


def _scans_on(page: Object, content: Content, look: Look, has_budget: bool) -> Iterator[tuple[Picture, Scan]]:
    (pictures, layered), sheet = _pictures(page, content, look, has_budget), _sheet(page)
    shown = [(picture, _visible(picture, sheet)) for picture in pictures]
    large = [
        (picture, place)
        for picture, place in shown
        if place.width >= _SPAN * sheet.width or place.height >= _SPAN * sheet.height
    ]
    covers = sum(place.width * place.height for _, place in large) >= _COVERAGE * sheet.width * sheet.height
    sure = {id(picture) for picture, _ in (large if covers else [] if content.live else shown)}
    # Joining may copy an annotation's content, so that is never rewritten.
    whole = (Picture.of(paint) for paint in content.asides if not paint.is_inline)
    shown += [(picture, _visible(picture, sheet)) for picture in whole]
    for picture, place in shown:
        scan = _described(picture, page, id(picture) in sure)
        # A budget can lower the layers one by one. A look needs them as one picture.
        if id(picture) in layered and (look.changes(scan.dpi) or not has_budget):
            scan = replace(scan, obstacle=LAYERED)
        scan = replace(scan, is_layer=picture.is_stack or id(picture) in layered)
        is_sizeable = math.prod(scan.size) >= _FEWEST_PIXELS and scan.stored_bytes >= _FEWEST_BYTES
        is_plain_and_sure = scan.is_sure and not picture.paints[0].is_inline and not scan.obstacle
        if picture.needs_redrawing and not can_redraw(picture.paints[0]):
            scan = replace(scan, obstacle="it is inline in a form that has no resources")
        if is_plain_and_sure or (is_sizeable and min(place.width, place.height) >= _SHORTEST_POINTS):
            yield picture, scan


def _visible(picture: Picture, sheet: Rectangle) -> Rectangle:
    return picture.placement.transform(UNIT_SQUARE) & sheet


def _dpi(picture: Picture, page: Object) -> tuple[float, float] | None:
    placement, (width, height) = picture.placement, picture.size
    inch = _POINTS_PER_INCH / float(page.get("/UserUnit", 1))
    across, down = math.hypot(placement.a, placement.b), math.hypot(placement.c, placement.d)
    return (width * inch / across, height * inch / down) if min(across, down, width, inch) > 0 else None


def _described(picture: Picture, page: Object, is_sure: bool) -> Scan:
    images = {paint.image.objgen: paint for paint in picture.paints if not paint.is_inline}
    stored = sum(paint.length for paint in (*images.values(), *(p for p in picture.paints if p.is_inline)))
    stored += _BYTES_A_PIECE * max(len(images) - 1, 0)
    mosaic = picture.mosaic() if picture.needs_redrawing else None
    state, to_page = picture.paints[0].state, to_upright_page(picture.placement, page)
    scan = Scan(
        picture.size, stored, _dpi(picture, page), to_page, is_sure, state.alters_colours, mosaic=mosaic
    )
    return scan if state.calibrator is None else replace(scan, calibrated_by=state.calibrator.objgen)


def _found(page: int, picture: Picture, scan: Scan) -> _Found:
    first = picture.paints[0]
    profile = None if picture.is_stack else profile_in(layer_space(first.image))
    defaults = {} if first.state.calibrator is None else default_spaces(resources_of(first.state.calibrator))
    if scan.obstacle or picture.is_stack:  # Its masks stay, or go, with it.
        masks = {
            mask.objgen: stored_length(mask) for paint in picture.paints for mask in masks_of(paint.image)
        }
        scan = replace(scan, stored_bytes=scan.stored_bytes + sum(masks.values()))
    return _Found(
        page,
        (0, first.step) if scan.mosaic else first.image.objgen,
        scan,
        tuple(paint.image.objgen if isinstance(paint.image, Stream) else None for paint in picture.paints),
        None if profile is None else profile.objgen,
        any(is_read_as_srgb(paint.image) for paint in picture.paints),
        {name: spelled(space) for name, space in defaults.items()},
    )


def _better(old: _Found, new: _Found) -> _Found:
    """Of two showings of a picture take the first that is sure, the larger's resolution, and any obstacle."""
    kept = new if new.scan.is_sure and not old.scan.is_sure else old
    dpi = min((item.scan.dpi for item in (old, new) if item.scan.dpi), default=None)
    is_blended = old.scan.is_blended or new.scan.is_blended
    obstacle = old.scan.obstacle or new.scan.obstacle
    if old.calibration != new.calibration:
        obstacle = "its colours mean different things in different places"
    return replace(kept, scan=replace(kept.scan, dpi=dpi, is_blended=is_blended, obstacle=obstacle))


def _completed(item: _Found, census: Census, sharers: int, is_for_print: bool) -> Scan:
    """Add what only the whole document tells."""
    scan = replace(item.scan, profile_sharers=sharers)
    if scan.mosaic:
        pieces = zip(scan.mosaic.pieces, item.pieces, strict=True)
        counted = tuple(replace(piece, uses=census.uses(image) if image else 1) for piece, image in pieces)
        images = set(filter(None, item.pieces))
        own_share = len(item.pieces) / max(
            sum(map(census.uses, images)), len(item.pieces)
        )  # Others keep theirs.
        scan = replace(
            scan,
            stored_bytes=round(scan.stored_bytes * own_share),
            is_blended=scan.is_blended or not images.isdisjoint(census.blended),
            mosaic=replace(scan.mosaic, pieces=counted),
        )
    elif item.image in census.masks:
        return replace(scan, obstacle="it also serves as a mask or a thumbnail")
    elif item.image in census.blended:
        scan = replace(scan, is_blended=True)
    if item.has_inks and is_for_print:
        return replace(scan, obstacle="it is in inks or Lab, in a file that is made for a press")
    return scan
