"""From a scan in a PDF to the versions that may replace it."""

from __future__ import annotations

import io
import math
import os
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from pikepdf import Name, Object
from PIL import Image, JpegImagePlugin

from ...errors import DamagedError, InputError, TooLargeError
from ...page import Page
from ...reading.damage import Doubt, decoding, warner
from ...reading.options import ReadOptions
from ...reading.pdf_content import instructions_of
from ...reading.pdf_objects import listed, masks_of, size_of, stored_length
from ...reading.pdf_streams import JBIG2, JPEG_2000, codec_of, table_data
from ...reading.pixels import narrowest
from ..coded.intent import intent_of
from ..coded.model import BILEVEL_CODECS, Coded, Layer, LayeredPage, size_in_file
from ..layers.coding import LONGEST_JPEG_SIDE, to_image
from ..pages.coding import PRESET_NAMES, Coding
from ..pages.image_pages import Versions, in_fitting_colours, layers
from ..pages.profiles import without_profile
from ..pages.versions import Segmenter, checked_jpeg, shrinking
from ..results.records import Mosaic, Record, Scan, Unit
from .claims import claims_pdfa, claims_pdfx, forbids_jpeg2000
from .ledger import left_alone
from .likeness import is_drawn, shows_writing
from .opening import ScanFile
from .redrawing import pieces_of, richest
from .samples import (
    check_data,
    is_bilevel,
    is_opaque,
    is_read_as_srgb,
    layer_space,
    profile_in,
    read_plain_jpeg,
    read_samples,
)
from .scans import LAYERED
from .stacks import flattened

_WORTH_A_LOSS = 0.9  # A lossy version replaces an image only below this share of its size.
_WORTH_A_DOUBT = 0.67  # The same, where the image may after all be no scan.
_SAMPLING = 16  # One pixel in so many each way is enough to find the paper's colour.
_NO_SCAN = "it looks like a photograph, logo, drawing or screenshot, not a scan of writing"
_NO_GAIN = "it would not shrink enough"
_OVER_LIMIT = "it is over the pixel limit"


@dataclass(frozen=True)
class _Read:
    """A scan's pixels, and what its image says beyond them.

    `is_unusual` is for the kinds that layout programs write far more often than scanners do.
    """

    page: Page
    profile_bytes: int
    is_opaque: bool
    is_srgb: bool
    is_unusual: bool


def compress_scan(
    path: str | os.PathLike[str],
    unit: Unit,
    coding: Coding,
    segment: Segmenter,
    file: ScanFile | None,
    *,
    reading: ReadOptions,
    pdfa: bool,
) -> Record:
    """Compress a PDF's scan. One that cannot be read costs nothing but its own saving.

    `file` is the PDF, if the caller keeps it open from scan to scan.
    """
    scan = unit.scan
    assert scan is not None
    misses_look = scan.is_sure and coding.look.changes(scan.dpi)
    if scan.obstacle:
        return left_alone(unit, scan.obstacle, misses_look)
    if scan.is_sure and not scan.mosaic:
        reading.check_size(scan.size, os.fspath(path), f"an image on page {unit.page}")
    elif scan.size[0] * scan.size[1] > reading.max_pixels:
        return left_alone(unit, _OVER_LIMIT, scan.is_sure)
    with nullcontext(file) if file else closing(ScanFile(path, reading.password)) as opened:
        coding = coding.limited(
            allows_jpeg2000=not forbids_jpeg2000(opened.pdf, pdfa),
            allows_interpolation=not claims_pdfa(opened.pdf),
        )
        if claims_pdfx(opened.pdf):  # Its older levels forbid JBIG2.
            coding = replace(coding, mask_codec="g4")
        images: list[Object] = []
        try:
            with decoding(None, "its data"):
                images = _images(opened, unit, scan)
                _check_wanted(images, scan, coding, reading.max_pixels)
                read = _read(opened, images, unit, scan, os.fspath(path))
        except InputError as error:
            misses_look &= not images or not is_bilevel(images[0])
            return left_alone(
                unit, error.cause, misses_look or isinstance(error, DamagedError | TooLargeError)
            )
        # PDF/A that we declare may hold only what the validator can read.
        is_unchecked = any(is_read_as_srgb(image) or codec_of(image) == JPEG_2000 for image in images)
        opened.forget(images)
        must_change = pdfa and is_unchecked and not claims_pdfa(opened.pdf)
    if not _is_scan(read, scan, segment):
        return left_alone(unit, _NO_SCAN, misses_look)
    return _recoded(read, unit, scan, coding, segment, must_change)


def _holder(file: ScanFile, unit: Unit, mosaic: Mosaic) -> Object:
    return file.pdf.get_object(mosaic.form) if mosaic.form else file.pages[unit.page - 1]


def _images(file: ScanFile, unit: Unit, scan: Scan) -> list[Object]:
    if not scan.mosaic:
        return [file.pdf.get_object(unit.image)]  # type: ignore[arg-type]
    holder = _holder(file, unit, scan.mosaic)
    return pieces_of(file.pdf, holder, instructions_of(holder), scan.mosaic)


def _check_wanted(images: list[Object], scan: Scan, coding: Coding, max_pixels: int) -> None:
    """Raise, before anything is decoded, if that would be dangerous or in vain."""
    parts = (part for image in images for part in (image, *masks_of(image)))
    if any(math.prod(size_of(part)) > max_pixels for part in parts):
        raise TooLargeError("it or its mask is over the pixel limit", "leave it alone")
    may_be_reduced = coding.max_size is not None or coding.look.scales(scan.dpi) != (1, 1)
    if not _is_stack(scan) and not may_be_reduced and all(codec_of(image) == JBIG2 for image in images):
        raise InputError("it is JBIG2 already", "leave it alone")


def _is_stack(scan: Scan) -> bool:
    return scan.mosaic is not None and scan.mosaic.frame is not None


def _read(file: ScanFile, images: list[Object], unit: Unit, scan: Scan, source: str) -> _Read:
    doubt = warner(source, f"an image on page {unit.page}")
    if scan.mosaic and _is_stack(scan):
        for part in (part for image in images for part in (image, *masks_of(image))):
            check_data(part, doubt)
        pixels = flattened(file.pdf, _holder(file, unit, scan.mosaic), images, scan.mosaic, scan.size)
        page = Page(_codable(narrowest(to_image(pixels))), scan.dpi, source, unit.page)
        return _Read(page, 0, is_opaque=True, is_srgb=True, is_unusual=False)
    model = richest(images)
    image = (None if scan.mosaic else read_plain_jpeg(model)) or _as_image(_pasted(images, scan, doubt))
    has_bits, is_srgb = image.mode == "1", is_read_as_srgb(model)
    # Many scanners store grey as RGB. It is the same grey unless the page says what its RGB means.
    is_plain_rgb = is_srgb or (layer_space(model) == Name.DeviceRGB and scan.calibrated_by is None)
    if (narrow := narrowest(image)).mode == "1" or is_plain_rgb:
        image = narrow
    profile = None if is_srgb or image.mode == "1" else profile_in(layer_space(model))
    if profile is not None:
        image.info["icc_profile"] = table_data(profile)
    return _Read(
        Page(_codable(image), scan.dpi, source, unit.page),
        0 if profile is None else stored_length(profile),
        is_opaque=has_bits or is_opaque(model),
        is_srgb=is_srgb,
        is_unusual=is_srgb or scan.is_blended or bool(masks_of(model)),
    )


def _codable(image: Image.Image) -> Image.Image:
    if image.mode != "1" and max(image.size) > LONGEST_JPEG_SIDE:
        raise InputError("it is too long for JPEG", "leave it alone")
    return image


def _as_image(pixels: np.ndarray) -> Image.Image:
    return Image.fromarray(~pixels) if pixels.dtype == bool else to_image(pixels)


def _pasted(images: list[Object], scan: Scan, doubt: Doubt) -> np.ndarray:
    """Return the pieces as one picture. A stencil only adds ink to what is there."""
    pieces = [read_samples(image, doubt) for image in images]
    if len(pieces) == 1 or not scan.mosaic:
        return pieces[0]
    richest_piece = max(pieces, key=lambda piece: piece.shape[2:])
    whole = np.zeros((*scan.size[::-1], *richest_piece.shape[2:]), richest_piece.dtype)
    is_stencil = images[0].get("/ImageMask") is True
    ink = listed(images[0].get("/Decode"))[:1] != [
        1
    ]  # A stencil paints where the sample is 0, unless inverted.
    if is_stencil:
        whole[:] = not ink
    elif scan.mosaic.has_holes:  # They are clipped away, but a viewer blends their colour into the edge.
        alike = (piece for piece in pieces if piece.shape[2:] == whole.shape[2:])
        sampled = [piece[::_SAMPLING, ::_SAMPLING].reshape(-1, *whole.shape[2:]) for piece in alike]
        whole[:] = np.median(np.concatenate(sampled), axis=0)
    for pixels, piece in zip(pieces, scan.mosaic.pieces, strict=True):
        left, top, right, bottom = piece.box
        np.copyto(whole[top:bottom, left:right], pixels, where=pixels == ink if is_stencil else True)
    return whole


def _is_scan(read: _Read, scan: Scan, segment: Segmenter) -> bool:
    page = read.page
    if (
        scan.is_layer or page.image.mode == "1" or (scan.is_sure and not read.is_unusual)
    ):  # Black and white loses nothing.
        return True
    if min(page.shape) < 3 or (not scan.is_sure and is_drawn(page.grey)):
        return False
    return shows_writing(page.grey, segment(page).labels)


def _recoded(
    read: _Read, unit: Unit, scan: Scan, coding: Coding, segment: Segmenter, must_change: bool
) -> Record:
    page, limit = read.page, float(scan.stored_bytes)
    if page.image.mode == "1":
        coding = replace(coding, look=replace(coding.look, colour="keep", white_paper=False))
        versions, coded = layers(coding, segment, page), page
        if not all(map(_is_one_bitmap, versions)):  # Its two colours, or its mask, would be lost.
            coding = replace(coding, look=replace(coding.look, max_dpi=None))
            versions = layers(coding, segment, page)
    else:
        code = layers if read.is_opaque and not scan.is_blended else _plain_jpegs
        # A better preset costs less than the scan left as it is, which would make a lower preset the larger.
        for preset in PRESET_NAMES[PRESET_NAMES.index(coding.preset) :]:
            coder = partial(code, replace(coding, preset=preset), segment)
            versions, coded = in_fitting_colours(page, coding, scan.profile_sharers, coder)
            if not versions[0].spoiled or coding.max_size or must_change or coding.look.changes(scan.dpi):
                break
        freed = read.profile_bytes / scan.profile_sharers if coded is not page and scan.profile_sharers else 0
        limit = (limit + freed) * (_WORTH_A_LOSS if scan.is_sure else _WORTH_A_DOUBT)
    record = Record(unit, versions, is_srgb=read.is_srgb or coded is not page)
    if must_change or coding.look.changes(scan.dpi):
        return replace(record, is_restyled=True)
    if scan.is_layer or versions[0].spoiled or size_in_file(versions[0]) >= limit:
        reason = LAYERED if scan.is_layer else "it would lose marks" if versions[0].spoiled else _NO_GAIN
        record = replace(left_alone(unit, reason), is_srgb=record.is_srgb)
    return replace(record, versions=tuple(version for version in versions if size_in_file(version) < limit))


def _is_one_bitmap(version: LayeredPage) -> bool:
    return len(version.layers) == 1 and version.layers[0].image.codec in BILEVEL_CODECS


def _plain_jpegs(coding: Coding, segment: Segmenter, page: Page) -> Versions:
    """Return versions of one JPEG each, which unlike layers can keep a mask and be blended."""
    bare = without_profile(page)  # The PDF holds that.
    presets = PRESET_NAMES[PRESET_NAMES.index(coding.preset) :: -1]
    versions = []
    for preset in presets if coding.max_size else presets[:1]:
        result = checked_jpeg(
            bare,
            segment,
            preset=preset,
            text_quality=None,
            picture_quality=None,
            max_size=None,
            look=coding.look,
        )
        header, size = JpegImagePlugin.JpegImageFile(io.BytesIO(result.data)), page.image.size
        layer = Layer("page", Coded("jpeg", result.data, *header.size), (0, 0, *size))
        version = LayeredPage(*size, header.mode == "L", (layer,), result.doubts, result.spoiled)
        versions.append(replace(version, intent=result.intent or intent_of(page.image, page.image)))
    return shrinking(versions)
