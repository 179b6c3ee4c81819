"""Any Pillow image or array -> upright pixels in mode 1, L or RGB."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator
from typing import cast

import numpy as np
from PIL import ExifTags, Image

from ..errors import InputError
from ..page import Page
from ..speed.pillow import release_pixels, strip_copier
from .profiles import grey_tones, is_srgb, profile_of, to_srgb
from .resolution import stated_dpi

_BAND_PIXELS = 1 << 18  # Conversions go band by band, so that their temporaries stay small.
_GLANCE = (64, 64)  # So many pixels show most pages to be in colour or grey, which saves a pass over all.
_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_SIDEWAYS = (5, 6, 7, 8)
_WHITES = (1, 255, 65_535, 2**32 - 1)
_NARROW_WHITES = (255, 1023, 4095)  # No page that fills 16 bits is this dark all over.
_OVERSHOOT = 1.5  # Filters push floats somewhat past white without changing their scale.
_TIFF_MIN_IS_WHITE = 0
_TIFF_PACKED_BITS = 12

Convert = Callable[[Image.Image], Image.Image]


def upright_page(image: Image.Image, *, in_place: bool = False) -> Page:
    """Wrap an image as a page. An upright, opaque 1, L or RGB image is neither copied nor scanned.

    With `in_place`, the image's own pixels are freed as soon as they have been converted.
    """
    if not image.width or not image.height:
        raise InputError("the image has no pixels", "give a page of at least 1x1")
    dpi = stated_dpi(image)
    # Pillow turns a TIFF while loading it, and drops the tag; PNG's tag may follow the pixels.
    tiff_orientation = _orientation(image) if image.format == "TIFF" else None
    image.load()
    orientation = _orientation(image)
    if dpi and (tiff_orientation in _SIDEWAYS or orientation in _SIDEWAYS):
        dpi = dpi[1], dpi[0]
    pixels = _plain(image)
    if in_place and pixels is not image:
        release_pixels(image)
    if orientation in _TURNS:
        pixels = pixels.transpose(_TURNS[orientation])
    if pixels is not image:  # Without the old tags, so that it is not turned a second time.
        profile = image.info.get("icc_profile") if image.mode not in ("CMYK", "LAB") else None
        pixels.info = {"icc_profile": profile} if profile else {}
    return Page(pixels, dpi, _differs_from_file=tiff_orientation in _TURNS or orientation in _TURNS)


def array_image(array: np.ndarray) -> Image.Image:
    """Convert a grey, grey and alpha, RGB or RGBA array of any real type."""
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    if array.ndim not in (2, 3) or (array.ndim == 3 and array.shape[2] > 4) or not array.size:
        raise InputError(
            f"an array of shape {array.shape} is not a page",
            "give (height, width), (height, width, 3) or (height, width, 4)",
        )
    if array.dtype.kind not in "buif":
        raise InputError(f"an array of {array.dtype} is not a page", "give bool, uint8, uint16 or float")
    if array.dtype != np.uint8 and (array.dtype != bool or array.ndim == 3):
        is_16_bit = array.dtype.kind == "u" and array.dtype.itemsize == 2
        white = 65_535 if is_16_bit else usual_white(array.min(), array.max(), array.dtype.kind in "bf")
        levels = np.empty(array.shape, np.uint8)
        for top, bottom in bands(array.shape[1], array.shape[0]):
            levels[top:bottom] = to_bytes(array[top:bottom], white)
        array = levels
    return Image.fromarray(array)


def narrowest(image: Image.Image) -> Image.Image:
    """Return the same pixels as L if they are all grey, and as 1 if they are all black or white."""
    if image.mode == "RGB" and _is_grey(image):
        profile = profile_of(image)
        if is_srgb(profile):
            image = image.getchannel(0)
        elif tones := grey_tones(profile):  # The profile cannot go along, so it is applied.
            image = image.getchannel(0).point(tones)
        if image.mode == "L":
            image.info.pop("icc_profile", None)
    if image.mode == "L" and _is_bilevel(_glance(image)) and _is_bilevel(image):
        image = image.convert("1", dither=Image.Dither.NONE)
    return image


def _orientation(image: Image.Image) -> object:
    try:
        return image.getexif().get(ExifTags.Base.Orientation)
    except (SyntaxError, ValueError, TypeError, OSError, struct.error):  # Broken Exif spoils no pixel.
        return None


def _plain(image: Image.Image) -> Image.Image:
    """Convert to 1, L or RGB, on white."""
    if image.mode.startswith(("I", "F")):
        return _by_bands(image, "L", _deep_grey(image))
    is_grey = image.mode in ("1", "L", "LA", "La") or (image.mode in ("P", "PA") and _has_grey_palette(image))
    mode = "L" if is_grey else "RGB"
    if image.has_transparency_data:
        return _by_bands(image, mode, _on_white)
    if image.mode in ("1", "L", "RGB"):
        return image
    if image.mode == "CMYK" and (through_profile := to_srgb(profile_of(image), "CMYK")):
        return _by_bands(image, mode, through_profile)
    return image.convert(mode)


def bands(width: int, height: int) -> Iterator[tuple[int, int]]:
    """Yield the top and bottom rows of each band."""
    rows = max(1, _BAND_PIXELS // width)
    return ((top, min(top + rows, height)) for top in range(0, height, rows))


def _by_bands(image: Image.Image, mode: str, convert: Convert) -> Image.Image:
    result = Image.new(mode, image.size)
    for top, bottom in bands(*image.size):
        result.paste(convert(image.crop((0, top, image.width, bottom))), (0, top))
    return result


def _on_white(band: Image.Image) -> Image.Image:
    band = (band.convert("LA") if band.mode == "La" else band).convert("RGBA")
    paper = Image.new("RGB", band.size, "white")
    paper.paste(band, mask=band)
    return paper


def _deep_grey(image: Image.Image) -> Convert:
    """Scale 12, 16 or 32 bits or floats to 8 bits; Pillow's own conversion clips them."""
    tags = getattr(image, "tag_v2", {})
    if tags.get(ExifTags.Base.BitsPerSample) == (_TIFF_PACKED_BITS,):
        white = 2**_TIFF_PACKED_BITS - 1
    elif image.mode.startswith("I;16") or (image.mode == "I" and image.format in ("PPM", "PNG")):
        white = white_in_use(_highest(image)) if image.format else 65_535
    else:
        lowest, highest = cast(tuple[float, float], image.getextrema())
        white = usual_white(lowest, highest, image.mode == "F")
    inverted = tags.get(ExifTags.Base.PhotometricInterpretation) == _TIFF_MIN_IS_WHITE
    clear = image.info.get("transparency")

    def convert(band: Image.Image) -> Image.Image:
        values = np.asarray(band)
        levels = to_bytes(values, white)
        if isinstance(clear, int):
            levels[values == clear] = 255
        return Image.fromarray(~levels if inverted else levels)

    return convert


def _highest(image: Image.Image) -> int:
    return max(
        int(np.asarray(image.crop((0, top, image.width, end))).max()) for top, end in bands(*image.size)
    )


def white_in_use(highest: int, stated: int = 0) -> int:
    """The value of white in a file of 16-bit samples, which some scanners fill only from the low end."""
    if max(highest, 255) <= stated < 65_535:
        return stated
    return next((white for white in _NARROW_WHITES if white // 4 < highest <= white), 65_535)


def usual_white(lowest: float, highest: float, is_float: bool) -> int:
    """The value of white, for a type that does not settle it: the first usual one that fits."""
    slack = _OVERSHOOT if is_float else 1
    for white in _WHITES:
        if white * (1 - slack) <= float(lowest) and float(highest) <= white * slack:
            return white
    raise InputError(
        f"pixel values run from {lowest} to {highest}", "scale them to run from 0 (black) to 1 or 255 (white)"
    )


def to_bytes(values: np.ndarray, white: float, black: float = 0) -> np.ndarray:
    """Scale to uint8. NaN is white."""
    if values.dtype == np.uint8 and (black, white) == (0, 255):
        return values
    scaled = (values.astype(np.float32) - np.float32(black)) * np.float32(255 / (white - black))
    if values.dtype.kind == "f":
        np.nan_to_num(scaled, copy=False, nan=255)
    return np.rint(scaled).clip(0, 255).astype(np.uint8)


def _has_grey_palette(image: Image.Image) -> bool:
    colours = image.getpalette() or []
    return colours[0::3] == colours[1::3] == colours[2::3] and is_srgb(image.info.get("icc_profile", b""))


def _glance(image: Image.Image) -> Image.Image:
    return image.resize(_GLANCE, Image.Resampling.NEAREST)


def _is_bilevel(image: Image.Image) -> bool:
    return not any(
        ((band + np.uint8(1)) > 1).any()  # 255 wraps round to 0.
        for band in _band_bytes(image)
    )


def _is_grey(image: Image.Image) -> bool:
    def is_grey(band: np.ndarray) -> bool:
        pixels = band.view("<u4")
        return not ((pixels ^ (pixels >> 8)) & 0xFFFF).any()  # Red against green, and green against blue.

    return all(is_grey(band) for part in (_glance(image), image) for band in _band_bytes(part))


def _band_bytes(image: Image.Image) -> Iterator[np.ndarray]:
    """Yield an L or RGB image's rows, a band at a time in one buffer. An RGB pixel has four bytes."""
    spans = list(bands(*image.size))
    strip = np.empty((spans[0][1], image.width * (4 if image.mode == "RGB" else 1)), np.uint8)
    fill_strip = strip_copier(image, strip)
    for top, bottom in spans:
        fill_strip(top)
        yield strip[: bottom - top]
