"""The samples of a PDF image: in its own colour space if that is grey or RGB, and else in sRGB."""

from __future__ import annotations

import io
from contextlib import suppress

import numpy as np
from pikepdf import Array, Dictionary, Name, Object, Pdf, PdfImage, Stream, UnsupportedImageTypeError
from PIL import Image, Jpeg2KImagePlugin, JpegImagePlugin

from ...errors import DamagedError, InputError
from ...reading.damage import Doubt
from ...reading.jpeg import decode_jpeg
from ...reading.jpeg2000 import decode_jpeg2000
from ...reading.pdf_images import DEFAULT_FAX_COLUMNS, damage_of, jpeg_data
from ...reading.pdf_objects import entry, listed, number_in, size_of
from ...reading.pdf_streams import (
    FAX,
    JBIG2,
    JPEG,
    JPEG_2000,
    codec_of,
    coded_data,
    parameters_of,
    sample_data,
    table_data,
)
from ...reading.profiles import is_srgb, to_srgb
from .pdfium_images import bilevel_image, decode_bilevel, decoded_by_pdfium, drawn_by_pdfium

_CHANNELS = {"/DeviceGray": 1, "/CalGray": 1, "/DeviceRGB": 3, "/CalRGB": 3, "/DeviceCMYK": 4}
_MODES = {1: "L", 3: "RGB", 4: "CMYK"}
CMYK = 4
_DEPTHS = (1, 2, 4, 8, 16)
_PALETTE_SIZE = 256
_UNUSUAL = "/Decode", "/Mask", "/SMask", "/SMaskInData"
_FOR_PDFIUM = ("/Lab", "/Separation", "/DeviceN")


def check_data(image: Object, doubt: Doubt) -> None:
    """Raise `InputError` at damage. Recoding would hide its signs, and end any hope of repair."""
    if not all(size_of(image)):
        raise _damaged("has a damaged size")
    signs: list[str] = []
    # Scanners leave bytes over after a JPEG so often that this only earns a warning.
    if damage := damage_of(image, doubt if codec_of(image) == JPEG else signs.append):
        raise _damaged(f"is damaged ({damage})")
    if signs:
        raise _damaged(f"may be damaged ({signs[0]})")


def read_samples(image: Object, doubt: Doubt = lambda sign: None) -> np.ndarray:
    """Return bool, true for black, if the image is bilevel; else uint8 of shape (height, width, 1 or 3).

    An image that must stay as it is raises `InputError`.
    """
    check_data(image, doubt)
    if is_bilevel(image):
        return _read_bits(image)
    if isinstance(image.get("/Mask"), Array) or image.get("/SMaskInData"):
        raise _unsuitable("is transparent where it has certain values")
    if entry(image, "/SMask", "/Matte") is not None:
        raise _unsuitable("is blended with its transparent background")
    if _needs_pdfium(image):
        return _drawn(image)
    samples = _read_colours(image)
    return _cmyk_to_srgb(samples, profile_in(layer_space(image))) if samples.shape[2] == CMYK else samples


def is_read_as_srgb(image: Object) -> bool:
    """Whether `read_samples` takes an image out of its own colour space."""
    return not is_bilevel(image) and (channels_of(layer_space(image)) == CMYK or _needs_pdfium(image))


def read_plain_jpeg(image: Object) -> Image.Image | None:
    """Check and decode a plain grey or RGB JPEG in one pass. None leaves an image to `read_samples`."""
    channels = channels_of(image.get("/ColorSpace"))
    is_plain = (
        codec_of(image) == JPEG and not parameters_of(image) and not any(key in image for key in _UNUSUAL)
    )
    if not is_plain or channels not in (1, 3) or is_bilevel(image):
        return None
    try:
        picture = decode_jpeg(jpeg_data(image), size_of(image), lambda sign: None)
    except ValueError:
        return None
    return picture if picture and picture.mode == _MODES[channels] else None


def is_opaque(image: Object) -> bool:
    """Whether the image has no mask, or a soft mask that hides nothing."""
    if not isinstance(mask := image.get("/SMask"), Stream):
        return not isinstance(image.get("/Mask"), Stream)
    return not is_bilevel(mask) and bool(read_samples(mask).min() == 255)


def is_bilevel(image: Object) -> bool:
    """Whether the image has one bit a pixel. Those bits are kept, whatever colours they stand for."""
    if image.get("/ImageMask") is True:
        return True
    space = image.get("/ColorSpace")
    return image.get("/BitsPerComponent") == 1 and (_family(space) == "/Indexed" or channels_of(space) == 1)


def layer_space(image: Object) -> Object | None:
    """Return the colour space of a deeper image's samples."""
    space = image.get("/ColorSpace")
    return listed(space)[1] if _family(space) == "/Indexed" and len(listed(space)) > 1 else space


def profile_in(space: Object | None) -> Stream | None:
    """Return a colour space's ICC profile."""
    profile = listed(space)[-1] if _family(space) == "/ICCBased" else None
    return profile if isinstance(profile, Stream) else None


def channels_of(space: Object | None) -> int | None:
    """Return 1 for a grey colour space, 3 for an RGB one and 4 for CMYK."""
    if (profile := profile_in(space)) is not None:
        return next((count for count in _MODES if profile.get("/N") == count), None)
    return _CHANNELS.get(_family(space))


def _read_bits(image: Object) -> np.ndarray:
    """Return a bool array that is true where a bilevel image's sample is 0."""
    if (codec := codec_of(image)) == JPEG_2000:
        return _jpeg_2000(image, 1)[..., 0] == 0
    if codec not in (FAX, JBIG2):
        return _unpack(image, 1, 1)[..., 0] == 0
    data, parameters, size = coded_data(image), parameters_of(image), size_of(image)
    black = decode_bilevel(data, codec, parameters, *size)
    # Each fax decoder passes over damage in silence and in its own way, so a second must agree if it can.
    second = _fax_by_pikepdf(data, parameters, size) if codec == FAX else None
    if second is not None and not (np.array_equal(black, ~second) or np.array_equal(black, second)):
        raise _damaged("has damaged fax data")
    return black


def _fax_by_pikepdf(data: bytes, parameters: Object | None, size: tuple[int, int]) -> np.ndarray | None:
    """Return None for the varieties that it refuses or misreads, which are taken as PDFium shows them."""
    is_group_3 = number_in(parameters, "/K", 0) >= 0
    if entry(parameters, "/EncodedByteAlign") or (is_group_3 and not entry(parameters, "/EndOfLine")):
        return None
    if number_in(parameters, "/Columns", DEFAULT_FAX_COLUMNS) != size[0]:
        return None
    with Pdf.new() as scratch, suppress(UnsupportedImageTypeError, NotImplementedError):
        return np.asarray(
            PdfImage(bilevel_image(scratch, data, FAX, parameters, size)).as_pil_image().convert("1")
        )
    return None


def _needs_pdfium(image: Object) -> bool:
    """Whether its colours are of a kind that we do not unpack."""
    space = image.get("/ColorSpace")
    is_odd_palette = _family(space) == "/Indexed" and (
        _is_remapped(image) or codec_of(image) in (JPEG, JPEG_2000)
    )
    return is_odd_palette or _family(layer_space(image)) in _FOR_PDFIUM


def _drawn(image: Object) -> np.ndarray:
    with Pdf.new() as scratch:
        copy = scratch.copy_foreign(image)
        for key in {"/Mask", "/SMask", "/OC", "/Interpolate"} & copy.keys():
            del copy[key]
        return drawn_by_pdfium(scratch, b"/I Do", Dictionary(XObject=Dictionary(I=copy)), size_of(image))


def _is_remapped(image: Object) -> bool:
    decode = [float(value) for value in listed(image.get("/Decode"))]
    if _family(image.get("/ColorSpace")) == "/Indexed":
        return decode not in ([], [0, 2 ** number_in(image, "/BitsPerComponent", 8) - 1])
    return decode not in ([], [0, 1] * (channels_of(layer_space(image)) or 0))


def _read_colours(image: Object) -> np.ndarray:
    """Return uint8 of shape (height, width, 1, 3 or 4)."""
    if (codec := codec_of(image)) == JPEG_2000 and "/ColorSpace" not in image:
        return _jpeg_2000(image, None)
    if not (channels := channels_of(layer_space(image))):
        raise _unsuitable("has an unknown colour space")
    decode = [float(value) for value in listed(image.get("/Decode"))] if _is_remapped(image) else []
    if decode and len(decode) != 2 * channels:
        raise _unsuitable("has its values remapped in a way that viewers read differently")
    depth = number_in(image, "/BitsPerComponent", 8)
    if codec in (JPEG, JPEG_2000):
        if channels > 1 and entry(parameters_of(image), "/ColorTransform") == 0:
            raise _unsuitable("has colours that viewers read differently")
        samples = (_jpeg if codec == JPEG else _jpeg_2000)(image, channels)
    elif _family(image.ColorSpace) == "/Indexed":
        return _palette(image.ColorSpace, channels)[_unpack(image, depth, 1)[..., 0]]
    else:
        samples = _unpack(image, depth, channels) * np.uint8(255 // (2 ** min(depth, 8) - 1))
    return _remapped(samples, decode) if decode else samples


def _remapped(samples: np.ndarray, decode: list[float]) -> np.ndarray:
    """Stretch each channel over the range that a Decode array gives it."""
    tables = np.rint(255 * np.linspace(decode[::2], decode[1::2], 256, axis=1).clip(0, 1)).astype(np.uint8)
    return np.dstack([table[samples[..., channel]] for channel, table in enumerate(tables)])


def _cmyk_to_srgb(samples: np.ndarray, profile: Stream | None) -> np.ndarray:
    """Convert by the profile, or else as PDFium does, which takes the inks to be a usual press's."""
    height, width, _ = samples.shape
    inks = Image.frombytes("CMYK", (width, height), samples.tobytes())
    if profile is not None and (convert := to_srgb(table_data(profile), "CMYK")):
        return np.asarray(convert(inks))
    with Pdf.new() as pdf:
        image = Stream(pdf, inks.tobytes(), Subtype=Name.Image, Width=width, Height=height)
        image.ColorSpace, image.BitsPerComponent = Name.DeviceCMYK, 8
        return decoded_by_pdfium(pdf, image)[..., 2::-1].copy()


def _family(space: Object | None) -> str:
    return str(next(iter(listed(space)), ""))


def _jpeg(image: Object, channels: int) -> np.ndarray:
    picture = JpegImagePlugin.JpegImageFile(io.BytesIO(jpeg_data(image)))
    if picture.size != (image.Width, image.Height) or picture.mode != _MODES[channels]:
        raise _damaged("differs from what its dictionary says")
    samples = np.atleast_3d(np.asarray(picture))
    # Pillow inverts CMYK, as Adobe's files need. A PDF says so in its Decode array instead.
    return ~samples if channels == CMYK else samples


def _jpeg_2000(image: Object, channels: int | None) -> np.ndarray:
    """With no `channels` the data names its own colour space, and is taken if that is plain grey or sRGB."""
    opened = Jpeg2KImagePlugin.Jpeg2KImageFile(stream := io.BytesIO(coded_data(image)))
    if opened.size != (image.Width, image.Height):
        raise _damaged("differs from what its dictionary says")
    picture = decode_jpeg2000(opened, stream)
    samples = np.atleast_3d(np.asarray(picture))
    if picture.mode == "I;16":
        samples = (samples >> 8).astype(np.uint8)
    elif picture.mode not in _MODES.values():
        raise _unsuitable("is JPEG 2000 with a palette or transparency")
    if channels is None and (picture.mode == "CMYK" or not is_srgb(picture.info.get("icc_profile", b""))):
        raise _unsuitable("is JPEG 2000 in a colour space of its own")
    if channels not in (None, samples.shape[2]):
        raise _damaged("differs from what its dictionary says")
    return samples


def _unpack(image: Object, depth: int, channels: int) -> np.ndarray:
    """Return samples of up to 8 bits as they are, and the high byte of 16."""
    (width, height), data = size_of(image), sample_data(image)
    row_bytes = (width * channels * depth + 7) // 8
    if depth not in _DEPTHS or len(data) < row_bytes * height:
        raise _damaged("has too little data")
    rows = np.frombuffer(data, np.uint8, row_bytes * height).reshape(height, row_bytes)
    if depth >= 8:
        return rows[:, :: depth // 8].reshape(height, width, channels)
    shifts = np.arange(8 - depth, -1, -depth, dtype=np.uint8)
    values = (rows[..., None] >> shifts) & np.uint8(2**depth - 1)
    return values.reshape(height, -1)[:, : width * channels].reshape(height, width, channels)


def _palette(space: Object, channels: int) -> np.ndarray:
    data = table_data(space[3]) if isinstance(space[3], Stream) else bytes(space[3])
    colours = np.frombuffer(data, np.uint8, (int(space[2]) + 1) * channels).reshape(-1, channels)
    return colours[np.minimum(np.arange(_PALETTE_SIZE), len(colours) - 1)]


def _unsuitable(reason: str) -> InputError:
    return InputError(f"it {reason}", "leave it alone")


def _damaged(reason: str) -> DamagedError:
    return DamagedError(f"it {reason}", "leave it alone")
