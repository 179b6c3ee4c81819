"""The samples of a PDF image: in its own colour space if that is grey or RGB, and in sRGB for CMYK."""

from __future__ import annotations

import io
from contextlib import closing

import numpy as np
import pypdfium2 as pdfium
from pikepdf import Array, Dictionary, Name, Object, Pdf, PdfImage, Stream, StreamDecodeLevel
from PIL import Image, Jpeg2KImagePlugin, JpegImagePlugin

from ...errors import DamagedError, InputError
from ...reading.jpeg import decode_jpeg
from ...reading.jpeg2000 import decode_jpeg2000
from ...reading.pdf import PDFIUM_LOCK
from ...reading.pdf_images import JPEG, JPEG_2000, damage_of
from ...reading.profiles import is_srgb, to_srgb
from .opening import entry, listed

_CHANNELS = {"/DeviceGray": 1, "/CalGray": 1, "/DeviceRGB": 3, "/CalRGB": 3, "/DeviceCMYK": 4}
_MODES = {1: "L", 3: "RGB", 4: "CMYK"}
CMYK = 4
_DEPTHS = (1, 2, 4, 8, 16)
_PALETTE_SIZE = 256
_UNUSUAL = "/Decode", "/DecodeParms", "/Mask", "/SMask", "/SMaskInData"


def read_samples(image: Object) -> np.ndarray:
    """Return bool, true for black, if the image is bilevel; else uint8 of shape (height, width, 1 or 3).

    An image that must stay as it is raises `InputError`.
    """
    if not all(isinstance(side := image.get(key), int) and side > 0 for key in ("/Width", "/Height")):
        raise _damaged("has a damaged size")
    doubts: list[str] = []
    if damage := damage_of(image, doubts.append):  # type: ignore[arg-type]
        raise _damaged(f"is damaged ({damage})")
    if doubts:  # Recoding would hide the signs, and end any hope of repair.
        raise _damaged(f"may be damaged ({doubts[0]})")
    if is_bilevel(image):
        return _read_bits(image)
    if isinstance(image.get("/Mask"), Array) or image.get("/SMaskInData"):
        raise _unsuitable("is transparent where it has certain values")
    if entry(image, "/SMask", "/Matte") is not None:
        raise _unsuitable("is blended with its transparent background")
    samples = _read_colours(image)
    return _cmyk_to_srgb(samples, profile_in(layer_space(image))) if samples.shape[2] == CMYK else samples


def read_plain_jpeg(image: Object) -> Image.Image | None:
    """Check and decode a plain grey or RGB JPEG in one pass. None leaves an image to `read_samples`."""
    channels, size = channels_of(image.get("/ColorSpace")), (image.get("/Width"), image.get("/Height"))
    is_plain = image.get("/Filter") in (Name.DCTDecode, [Name.DCTDecode]) and not any(
        key in image for key in _UNUSUAL
    )
    if (
        not is_plain
        or channels not in (1, 3)
        or is_bilevel(image)
        or not all(isinstance(side, int) for side in size)
    ):
        return None
    try:
        picture = decode_jpeg(
            image.read_raw_bytes(), (int(image.Width), int(image.Height)), lambda sign: None
        )
    except ValueError:
        return None
    return picture if picture and picture.mode == _MODES[channels] else None


def is_opaque(image: Object) -> bool:
    """Whether the image has no mask, or a soft mask that hides nothing."""
    if not isinstance(mask := image.get("/SMask"), Stream):
        return not isinstance(image.get("/Mask"), Stream)
    return not is_bilevel(mask) and bool(read_samples(mask).min() == 255)


def masks_of(image: Object) -> list[Stream]:
    """Return the images that say where this one shows."""
    return [mask for key in ("/Mask", "/SMask") if isinstance(mask := image.get(key), Stream)]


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
    codec, data, parameters = _last_filter(image)
    if codec == "/JBIG2Decode":
        raise _unsuitable("is JBIG2 already")
    if codec == JPEG_2000:
        return _jpeg_2000(image, data, 1)[..., 0] == 0
    if codec != "/CCITTFaxDecode":
        return _unpack(image, image.read_bytes(StreamDecodeLevel.specialized), 1, 1)[..., 0] == 0
    # Each fax decoder passes over damage in silence and in its own way, so two must agree.
    black = decode_bilevel(data, codec, parameters, int(image.Width), int(image.Height))
    with Pdf.new() as scratch:
        plain = _bilevel_image(scratch, data, codec, parameters, int(image.Width), int(image.Height))
        second = np.asarray(PdfImage(plain).as_pil_image().convert("1"))
    if not (np.array_equal(black, ~second) or np.array_equal(black, second)):
        raise _damaged("has damaged fax data")
    return black


def _read_colours(image: Object) -> np.ndarray:
    """Return uint8 of shape (height, width, 1, 3 or 4)."""
    codec, data, parameters = _last_filter(image)
    if codec == JPEG_2000 and "/ColorSpace" not in image:
        return _jpeg_2000(image, data, None)
    if not (channels := channels_of(layer_space(image))):
        raise _unsuitable("is neither grey, RGB nor CMYK")
    is_indexed = _family(image.ColorSpace) == "/Indexed"
    depth = int(image.get("/BitsPerComponent", 8))
    decode = [float(value) for value in listed(image.get("/Decode"))]
    is_remapped = decode not in ([], [0, 2**depth - 1] if is_indexed else [0, 1] * channels)
    if is_remapped and (is_indexed or len(decode) != 2 * channels):
        raise _unsuitable("has its values remapped")
    if codec in (JPEG, JPEG_2000):
        if is_indexed or entry(parameters, "/ColorTransform") == 0:
            raise _unsuitable("has colours that viewers read differently")
        samples = (_jpeg if codec == JPEG else _jpeg_2000)(image, data, channels)
    else:
        samples = _unpack(
            image, image.read_bytes(StreamDecodeLevel.specialized), depth, 1 if is_indexed else channels
        )
        if is_indexed:
            return _palette(image.ColorSpace, channels)[samples[..., 0]]
        samples = samples * np.uint8(255 // (2 ** min(depth, 8) - 1))
    return _remapped(samples, decode) if is_remapped else samples


def _remapped(samples: np.ndarray, decode: list[float]) -> np.ndarray:
    """Stretch each channel over the range that a Decode array gives it."""
    tables = np.rint(255 * np.linspace(decode[::2], decode[1::2], 256, axis=1).clip(0, 1)).astype(np.uint8)
    return np.dstack([table[samples[..., channel]] for channel, table in enumerate(tables)])


def _cmyk_to_srgb(samples: np.ndarray, profile: Stream | None) -> np.ndarray:
    """Convert by the profile, or else as PDFium does, which takes the inks to be a usual press's."""
    height, width, _ = samples.shape
    inks = Image.frombytes("CMYK", (width, height), samples.tobytes())
    if profile is not None and (convert := to_srgb(profile.read_bytes(), "CMYK")):
        return np.asarray(convert(inks))
    with Pdf.new() as pdf:
        image = Stream(pdf, inks.tobytes(), Subtype=Name.Image, Width=width, Height=height)
        image.ColorSpace, image.BitsPerComponent = Name.DeviceCMYK, 8
        return _decoded_by_pdfium(pdf, image)[..., 2::-1].copy()


def decode_bilevel(data: bytes, codec: str, parameters: Object | None, width: int, height: int) -> np.ndarray:
    """Have PDFium decode fax or JBIG2 data; true where the sample is 0."""
    with Pdf.new() as pdf:
        image = _bilevel_image(pdf, data, codec, parameters, width, height)
        return _decoded_by_pdfium(pdf, image).reshape(height, width) == 0


def _decoded_by_pdfium(pdf: Pdf, image: Stream) -> np.ndarray:
    """Return the one image of an otherwise empty document, as grey or BGR."""
    page = pdf.add_blank_page()
    page.Resources, page.Contents = Dictionary(XObject=Dictionary(I=image)), Stream(pdf, b"/I Do")
    pdf.save(file := io.BytesIO(), compress_streams=False, stream_decode_level=StreamDecodeLevel.none)
    with PDFIUM_LOCK, closing(pdfium.PdfDocument(file.getvalue())) as document:
        return np.array(next(document[0].get_objects()).get_bitmap().to_numpy())


def _bilevel_image(
    pdf: Pdf, data: bytes, codec: str, parameters: Object | None, width: int, height: int
) -> Stream:
    image = Stream(pdf, data, Subtype=Name.Image, Width=width, Height=height, Filter=Name(codec))
    image.ColorSpace, image.BitsPerComponent = Name.DeviceGray, 1
    if parameters is not None:
        image.DecodeParms = Object.parse(parameters.unparse(resolved=True))
    return image


def _family(space: Object | None) -> str:
    return str(next(iter(listed(space)), ""))


def _last_filter(image: Object) -> tuple[str, bytes, Object | None]:
    """Return the last filter's name, its input and its parameters."""
    filters, parameters = listed(image.get("/Filter")), listed(image.get("/DecodeParms"))
    data = image.read_raw_bytes()
    if not filters:
        return "", data, None
    if len(filters) > 1:
        with Pdf.new() as scratch:
            wrapped = Stream(scratch, data, Filter=Array([Name(str(name)) for name in filters[:-1]]))
            if outer := parameters[: len(filters) - 1]:
                wrapped.DecodeParms = Object.parse(Array(outer).unparse(resolved=True))
            data = wrapped.read_bytes(StreamDecodeLevel.specialized)
    return str(filters[-1]), data, parameters[-1] if len(parameters) == len(filters) else None


def _jpeg(image: Object, data: bytes, channels: int) -> np.ndarray:
    picture = JpegImagePlugin.JpegImageFile(io.BytesIO(data))
    if picture.size != (image.Width, image.Height) or picture.mode != _MODES[channels]:
        raise _damaged("differs from what its dictionary says")
    samples = np.atleast_3d(np.asarray(picture))
    # Pillow inverts CMYK, as Adobe's files need. A PDF says so in its Decode array instead.
    return ~samples if channels == CMYK else samples


def _jpeg_2000(image: Object, data: bytes, channels: int | None) -> np.ndarray:
    """With no `channels` the data names its own colour space, and is taken if that is plain grey or sRGB."""
    opened = Jpeg2KImagePlugin.Jpeg2KImageFile(stream := io.BytesIO(data))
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


def _unpack(image: Object, data: bytes, depth: int, channels: int) -> np.ndarray:
    """Return samples of up to 8 bits as they are, and the high byte of 16."""
    width, height = int(image.Width), int(image.Height)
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
    data = space[3].read_bytes() if isinstance(space[3], Stream) else bytes(space[3])
    colours = np.frombuffer(data, np.uint8, (int(space[2]) + 1) * channels).reshape(-1, channels)
    return colours[np.minimum(np.arange(_PALETTE_SIZE), len(colours) - 1)]


def _unsuitable(reason: str) -> InputError:
    return InputError(f"it {reason}", "leave it alone")


def _damaged(reason: str) -> DamagedError:
    return DamagedError(f"it {reason}", "leave it alone")
