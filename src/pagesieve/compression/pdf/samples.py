"""The samples of a PDF image, in its own colour space, which the layers that replace it will share."""

from __future__ import annotations

import io
from contextlib import closing

import numpy as np
import pypdfium2 as pdfium
from pikepdf import Array, Dictionary, Name, Object, Pdf, PdfImage, Stream, StreamDecodeLevel
from PIL import Jpeg2KImagePlugin, JpegImagePlugin

from ...errors import InputError
from ...reading.pdf import PDFIUM_LOCK
from ...reading.pixels import narrowest
from ..layers.coding import LONGEST_JPEG_SIDE, to_image
from .opening import entry

_CHANNELS = {"/DeviceGray": 1, "/CalGray": 1, "/DeviceRGB": 3, "/CalRGB": 3}
_PICTURE_FILES = {
    "/DCTDecode": JpegImagePlugin.JpegImageFile,
    "/JPXDecode": Jpeg2KImagePlugin.Jpeg2KImageFile,
}
_DEPTHS = (1, 2, 4, 8, 16)
_PALETTE_SIZE = 256


def read_samples(image: Object) -> np.ndarray:
    """Return bool, true for black, if the image is bilevel; else uint8 of shape (height, width, 1 or 3).

    An image that must stay as it is raises `InputError`.
    """
    if not all(isinstance(side := image.get(key), int) and side > 0 for key in ("/Width", "/Height")):
        raise _unsuitable("has a damaged size")
    if is_bilevel(image):
        return _read_bits(image)
    pixels = _read_colours(image)
    if (narrow := narrowest(to_image(pixels))).mode == "1":
        return ~np.asarray(narrow)
    if max(pixels.shape) > LONGEST_JPEG_SIDE:
        raise _unsuitable("is too long for JPEG")
    return pixels


def is_bilevel(image: Object) -> bool:
    """Whether the image has one bit a pixel. Those bits are kept, whatever colours they stand for."""
    if image.get("/ImageMask") is True:
        return True
    space = image.get("/ColorSpace")
    return image.get("/BitsPerComponent") == 1 and (_family(space) == "/Indexed" or channels_of(space) == 1)


def layer_space(image: Object) -> Object:
    """Return the colour space of a deeper image's samples."""
    space = image.ColorSpace
    return space[1] if _family(space) == "/Indexed" else space


def channels_of(space: Object | None) -> int | None:
    """Return 1 for a grey colour space and 3 for an RGB one."""
    if space is not None and _family(space) == "/ICCBased":
        return next((count for count in (1, 3) if entry(space[1], "/N") == count), None)
    return _CHANNELS.get(_family(space))


def _read_bits(image: Object) -> np.ndarray:
    """Return a bool array that is true where a bilevel image's sample is 0."""
    codec, data, parameters = _last_filter(image)
    if codec == "/JBIG2Decode":
        raise _unsuitable("is JBIG2 already")
    if codec != "/CCITTFaxDecode":
        return _unpack(image, image.read_bytes(StreamDecodeLevel.specialized), 1, 1)[..., 0] == 0
    # Each fax decoder passes over damage in silence and in its own way, so two must agree.
    black = decode_bilevel(data, codec, parameters, int(image.Width), int(image.Height))
    with Pdf.new() as scratch:
        plain = _bilevel_image(scratch, data, codec, parameters, int(image.Width), int(image.Height))
        second = np.asarray(PdfImage(plain).as_pil_image().convert("1"))
    if not (np.array_equal(black, ~second) or np.array_equal(black, second)):
        raise _unsuitable("has damaged fax data")
    return black


def _read_colours(image: Object) -> np.ndarray:
    """Return uint8 of shape (height, width, 1 or 3)."""
    if "/SMask" in image or "/Mask" in image or image.get("/SMaskInData"):
        raise _unsuitable("is partly transparent")
    if "/ColorSpace" not in image or not (channels := channels_of(layer_space(image))):
        raise _unsuitable("is neither grey nor RGB")
    is_indexed = _family(image.ColorSpace) == "/Indexed"
    depth = int(image.get("/BitsPerComponent", 8))
    decode = [float(value) for value in _listed(image.get("/Decode"))]
    is_inverted = not is_indexed and decode == [1, 0] * channels
    if decode and not is_inverted and decode != ([0, 2**depth - 1] if is_indexed else [0, 1] * channels):
        raise _unsuitable("has its values remapped")

    codec, data, parameters = _last_filter(image)
    if codec in _PICTURE_FILES:
        if is_indexed or entry(parameters, "/ColorTransform") == 0:
            raise _unsuitable("has colours that viewers read differently")
        samples = _picture(image, codec, data, channels)
    else:
        samples = _unpack(
            image, image.read_bytes(StreamDecodeLevel.specialized), depth, 1 if is_indexed else channels
        )
        if is_indexed:
            return _palette(image.ColorSpace, channels)[samples[..., 0]]
        samples = samples * np.uint8(255 // (2 ** min(depth, 8) - 1))
    return ~samples if is_inverted else samples


def decode_bilevel(data: bytes, codec: str, parameters: Object | None, width: int, height: int) -> np.ndarray:
    """Have PDFium decode fax or JBIG2 data; true where the sample is 0."""
    file = io.BytesIO()
    with Pdf.new() as pdf:
        page = pdf.add_blank_page()
        image = _bilevel_image(pdf, data, codec, parameters, width, height)
        page.Resources, page.Contents = Dictionary(XObject=Dictionary(I=image)), Stream(pdf, b"/I Do")
        pdf.save(file)
    with PDFIUM_LOCK, closing(pdfium.PdfDocument(file.getvalue())) as document:
        return next(document[0].get_objects()).get_bitmap().to_numpy().reshape(height, width) == 0


def _bilevel_image(
    pdf: Pdf, data: bytes, codec: str, parameters: Object | None, width: int, height: int
) -> Stream:
    image = Stream(pdf, data, Subtype=Name.Image, Width=width, Height=height, Filter=Name(codec))
    image.ColorSpace, image.BitsPerComponent = Name.DeviceGray, 1
    if parameters is not None:
        image.DecodeParms = Object.parse(parameters.unparse(resolved=True))
    return image


def _family(space: Object | None) -> str:
    return str(next(iter(_listed(space)), ""))


def _listed(value: Object | None) -> list[Object]:
    """Read an entry that holds nothing, one item or an array of them."""
    if value is None:
        return []
    return list(value.as_list()) if isinstance(value, Array) else [value]


def _last_filter(image: Object) -> tuple[str, bytes, Object | None]:
    """Return the last filter's name, its input and its parameters."""
    filters, parameters = _listed(image.get("/Filter")), _listed(image.get("/DecodeParms"))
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


def _picture(image: Object, codec: str, data: bytes, channels: int) -> np.ndarray:
    picture = _PICTURE_FILES[codec](io.BytesIO(data))
    if picture.size != (image.Width, image.Height) or picture.mode != ("L" if channels == 1 else "RGB"):
        raise _unsuitable("differs from what its dictionary says")
    return np.atleast_3d(np.asarray(picture))


def _unpack(image: Object, data: bytes, depth: int, channels: int) -> np.ndarray:
    """Return samples of up to 8 bits as they are, and the high byte of 16."""
    width, height = int(image.Width), int(image.Height)
    row_bytes = (width * channels * depth + 7) // 8
    if depth not in _DEPTHS or len(data) < row_bytes * height:
        raise _unsuitable("has too little data")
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
