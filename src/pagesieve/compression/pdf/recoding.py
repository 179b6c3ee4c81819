"""From a scan in a PDF to the versions that may replace it."""

from __future__ import annotations

import io
import os
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from pikepdf import Name, Object, Pdf
from PIL import Image, JpegImagePlugin

from ...errors import DamagedError, InputError, TooLargeError
from ...page import Page
from ...reading.document import decoding
from ...reading.pixels import narrowest
from ..image_pages import Versions, in_fitting_colours, layers
from ..layers.coding import LONGEST_JPEG_SIDE, to_image
from ..layers.model import BILEVEL_CODECS, Coded, Layer, LayeredPage
from ..options import PRESET_NAMES, CompressOptions
from ..pages import Segmenter, checked_jpeg, shrinking
from ..profiles import without_profile
from ..records import Record, Scan, Unit
from .claims import claims_pdfx
from .drawing import size_in_file
from .likeness import is_drawn, shows_writing
from .opening import entry, inherited, open_pdf, stored_length
from .painting import instructions_of
from .redrawing import pieces_of, richest
from .samples import (
    CMYK,
    channels_of,
    is_bilevel,
    is_opaque,
    layer_space,
    masks_of,
    profile_in,
    read_plain_jpeg,
    read_samples,
)

_WORTH_A_LOSS = 0.9  # A lossy version replaces an image only below this share of its size.
_WORTH_A_DOUBT = 0.67  # The same, where the image may after all be no scan.
_SAMPLING = 16  # One pixel in so many each way is enough to find the paper's colour.
_NO_SCAN = "it looks like a photograph, logo, drawing or screenshot, not a scan of writing"
_NO_GAIN = "it would not shrink enough"


@dataclass(frozen=True)
class _Read:
    """A scan's pixels, and what its image says beyond them.

    `is_unusual` is for the kinds that layout programs write far more often than scanners do.
    """

    page: Page
    profile_bytes: int
    is_opaque: bool
    is_cmyk: bool
    is_unusual: bool


def compress_scan(
    path: str | os.PathLike[str], unit: Unit, options: CompressOptions, segment: Segmenter
) -> Record:
    """Compress a PDF's scan. One that cannot be read costs nothing but its own saving."""
    scan = unit.scan
    assert scan is not None
    misses_look = scan.is_sure and options.look.changes(scan.dpi)
    if scan.obstacle:
        return _left_alone(unit, scan.obstacle, misses_look)
    if scan.is_sure and not scan.mosaic:
        options.reading.check_size(scan.size, os.fspath(path), f"an image on page {unit.page}")
    elif scan.size[0] * scan.size[1] > options.max_pixels:
        return _left_alone(unit, "it is over the pixel limit", scan.is_sure)
    with open_pdf(path, options.password) as pdf:
        if claims_pdfx(pdf):  # Its older levels forbid JBIG2.
            options = replace(options, mask_codec="g4")
        try:
            with decoding(None, "its data"):
                read = _read(pdf, unit, scan, os.fspath(path))
        except InputError as error:
            is_alarming = isinstance(error, DamagedError | TooLargeError)
            return _left_alone(unit, error.cause, is_alarming or (misses_look and _has_shades(pdf, unit)))
    if not _is_scan(read, scan, segment):
        return _left_alone(unit, _NO_SCAN, misses_look)
    return _recoded(read, unit, scan, options, segment)


def _left_alone(unit: Unit, reason: str, is_alarming: bool = False) -> Record:
    note = f"an image on page {unit.page} is left alone: {reason}"
    return Record(unit, note=note, reason=reason, is_alarming=is_alarming)


def _images(pdf: Pdf, unit: Unit) -> list[Object]:
    if not (unit.scan and (mosaic := unit.scan.mosaic)):
        return [pdf.get_object(unit.image)]  # type: ignore[arg-type]
    holder = pdf.get_object(mosaic.form) if mosaic.form else pdf.pages[unit.page - 1].obj
    return pieces_of(pdf, holder, instructions_of(holder), mosaic)


def _has_shades(pdf: Pdf, unit: Unit) -> bool:
    return not is_bilevel(_images(pdf, unit)[0])


def _read(pdf: Pdf, unit: Unit, scan: Scan, source: str) -> _Read:
    images = _images(pdf, unit)
    model = richest(images)
    image = (None if scan.mosaic else read_plain_jpeg(model)) or _as_image(_pasted(images, scan))
    has_bits = image.mode == "1"
    # Many scanners store grey as RGB. It is the same grey unless the page says what its RGB means.
    spaces = entry(inherited(pdf.pages[unit.page - 1].obj, "/Resources"), "/ColorSpace")
    is_plain_rgb = layer_space(model) == Name.DeviceRGB and entry(spaces, "/DefaultRGB") is None
    if (narrow := narrowest(image)).mode == "1" or is_plain_rgb:
        image = narrow
    if image.mode != "1" and max(image.size) > LONGEST_JPEG_SIDE:
        raise InputError("it is too long for JPEG", "leave it alone")
    is_cmyk = channels_of(layer_space(model)) == CMYK
    profile = None if is_cmyk or image.mode == "1" else profile_in(layer_space(model))
    if profile is not None:
        image.info["icc_profile"] = profile.read_bytes()
    return _Read(
        Page(image, scan.dpi, source, unit.page),
        0 if profile is None else stored_length(profile),
        is_opaque=has_bits or is_opaque(model),
        is_cmyk=is_cmyk,
        is_unusual=is_cmyk or scan.is_blended or bool(masks_of(model)),
    )


def _as_image(pixels: np.ndarray) -> Image.Image:
    return Image.fromarray(~pixels) if pixels.dtype == bool else to_image(pixels)


def _pasted(images: list[Object], scan: Scan) -> np.ndarray:
    """Return the pieces as one picture. Holes, which will be clipped away, get the paper's colour."""
    pieces = [read_samples(image) for image in images]
    if len(pieces) == 1 or not scan.mosaic:
        return pieces[0]
    richest_piece = max(pieces, key=lambda piece: piece.shape[2:])
    whole = np.zeros((*scan.size[::-1], *richest_piece.shape[2:]), richest_piece.dtype)
    if scan.mosaic.has_holes and whole.dtype != bool:
        sampled = [piece[::_SAMPLING, ::_SAMPLING] for piece in pieces if piece.shape[2] == whole.shape[2]]
        whole[:] = np.median(np.vstack([piece.reshape(-1, whole.shape[2]) for piece in sampled]), axis=0)
    for pixels, piece in zip(pieces, scan.mosaic.pieces, strict=True):
        left, top, right, bottom = piece.box
        whole[top:bottom, left:right] = pixels
    return whole


def _is_scan(read: _Read, scan: Scan, segment: Segmenter) -> bool:
    page = read.page
    if page.image.mode == "1" or (scan.is_sure and not read.is_unusual):  # Black and white loses nothing.
        return True
    if min(page.shape) < 3 or (not scan.is_sure and is_drawn(page.grey)):
        return False
    return shows_writing(page.grey, segment(page).labels)


def _recoded(read: _Read, unit: Unit, scan: Scan, options: CompressOptions, segment: Segmenter) -> Record:
    page, limit = read.page, float(scan.stored_bytes)
    if page.image.mode == "1":
        options = replace(options, colour="keep", white_paper=False)
        versions, coded = layers(options, segment, page), page
        if not all(map(_is_one_bitmap, versions)):  # Its two colours, or its mask, would be lost.
            options = replace(options, max_dpi=None)
            versions = layers(options, segment, page)
    else:
        code = layers if read.is_opaque and not scan.is_blended else _plain_jpegs
        versions, coded = in_fitting_colours(
            page, options, scan.profile_sharers, partial(code, options, segment)
        )
        freed = read.profile_bytes / scan.profile_sharers if coded is not page and scan.profile_sharers else 0
        limit = (limit + freed) * (_WORTH_A_LOSS if scan.is_sure else _WORTH_A_DOUBT)
    record = Record(unit, versions, is_srgb=read.is_cmyk or coded is not page)
    if options.look.changes(scan.dpi):
        return replace(record, is_restyled=True)
    if versions[0].spoiled or size_in_file(versions[0]) >= limit:
        reason = "it would lose marks" if versions[0].spoiled else _NO_GAIN
        record = replace(_left_alone(unit, reason), is_srgb=record.is_srgb)
    return replace(record, versions=tuple(version for version in versions if size_in_file(version) < limit))


def _is_one_bitmap(version: LayeredPage) -> bool:
    return len(version.layers) == 1 and version.layers[0].image.codec in BILEVEL_CODECS


def _plain_jpegs(options: CompressOptions, segment: Segmenter, page: Page) -> Versions:
    """Return versions of one JPEG each, which unlike layers can keep a mask and be blended."""
    bare = without_profile(page)  # The PDF holds that.
    presets = PRESET_NAMES[PRESET_NAMES.index(options.preset) :: -1]
    versions = []
    for preset in presets if options.max_size else presets[:1]:
        result = checked_jpeg(
            bare,
            segment,
            preset=preset,
            text_quality=None,
            picture_quality=None,
            max_size=None,
            look=options.look,
        )
        header, size = JpegImagePlugin.JpegImageFile(io.BytesIO(result.data)), page.image.size
        layer = Layer("page", Coded("jpeg", result.data, *header.size), (0, 0, *size))
        version = LayeredPage(*size, header.mode == "L", (layer,), result.doubts, result.spoiled)
        versions.append(replace(version, intent=result.intent))
    return shrinking(versions)
