"""Whether the data of a PDF's images and content is whole.

PDFium draws what it can of a damaged image, or nothing, and reports neither.
"""

from __future__ import annotations

import struct
import zlib
from contextlib import suppress

import pikepdf
from pikepdf import Object, Stream

from .damage import Doubt
from .fax import decode_group4
from .jpeg import END_MARKER, START_MARKER, check_jpeg, is_open_ended, with_true_height
from .jpeg2000 import check_jpeg2000
from .pdf_objects import listed, number_in, size_of
from .pdf_streams import (
    FAX,
    FLATE,
    JBIG2,
    JPEG,
    JPEG_2000,
    codec_of,
    coded_data,
    parameters_of,
    row_bytes,
    sample_data,
)

DEFAULT_FAX_COLUMNS = 1728
_FIRST_PNG_PREDICTOR = 10  # From this one on, each row starts with a byte that names its filter.
_CHUNK_BYTES = 1 << 20
_MOST_CONTENT_BYTES = 64 << 20  # Of a page's instructions, so much is checked.
_UNKNOWN_JBIG2_LENGTH = 0xFFFFFFFF


def jpeg_data(image: Object) -> bytes:
    """Return an image's JPEG data as viewers take it: from its start mark, and with the height mended."""
    data = coded_data(image)
    data = with_true_height(data[max(0, data.find(START_MARKER)) :], size_of(image)[1])
    return data if data.endswith(END_MARKER) else data + END_MARKER


def lacks_height(image: Object) -> bool:
    """Whether a JPEG's header states no possible height. Poppler and MuPDF show it, and PDFium may not."""
    with suppress(ValueError, pikepdf.PdfError, pikepdf.DataDecodingError):
        return codec_of(image) == JPEG and is_open_ended(coded_data(image))
    return False


def has_corrupt_content(holder: Object) -> bool:
    """Whether the instructions of a page or form cannot be inflated."""
    for content in [holder] if isinstance(holder, Stream) else listed(holder.get("/Contents")):
        if isinstance(content, Stream) and codec_of(content) == FLATE:
            try:
                _inflated_length(coded_data(content), _MOST_CONTENT_BYTES, lambda sign: None)
            except (ValueError, pikepdf.PdfError, pikepdf.DataDecodingError):
                return True
    return False


def damage_of(image: Object, doubt: Doubt = lambda sign: None) -> str | None:
    """Say how an image's data is damaged, if that is certain. Check its size against the limit first."""
    try:
        _check(image, doubt)
    except (ValueError, OSError, zlib.error, pikepdf.PdfError, pikepdf.DataDecodingError) as error:
        return str(error)
    except (struct.error, IndexError):
        return "its data ends early"
    return None


def _check(image: Object, doubt: Doubt) -> None:
    codec = codec_of(image)
    if codec == JPEG:
        data = jpeg_data(image)
        if not all(marker in data for marker in (START_MARKER, b"\xff\xda")):
            raise ValueError("its JPEG data has no start")
        check_jpeg(data, size_of(image), doubt)
    elif codec == JPEG_2000:
        check_jpeg2000(coded_data(image))
    elif codec == JBIG2:
        _check_jbig2(coded_data(image))
    elif codec == FAX:
        _check_fax(image, doubt)
    else:
        _check_length(image, doubt)


def _check_length(image: Object, doubt: Doubt) -> None:
    """Lossless data must fill the image. Some writers leave out the last row, which viewers forgive."""
    (width, height), row, parameters = size_of(image), row_bytes(image), parameters_of(image)
    if codec_of(image) == FLATE:
        has_filter_bytes = number_in(parameters, "/Predictor", 1) >= _FIRST_PNG_PREDICTOR
        row += 1 if has_filter_bytes and number_in(parameters, "/Columns", 1) <= width else 0
        length = _inflated_length(coded_data(image), row * height, doubt)
    else:
        length = len(sample_data(image))
    if length < row * (height - 1):
        raise ValueError(f"its data ends after {length // row} of {height} rows")


def _inflated_length(data: bytes, needed: int, doubt: Doubt) -> int:
    """Count a little past what is needed, keeping nothing."""
    inflater, length, checksum, view = zlib.decompressobj(-zlib.MAX_WBITS), 0, 1, memoryview(data)[2:]
    position, rest = 0, b""
    while not inflater.eof and length <= needed + _CHUNK_BYTES:
        if not rest:
            rest, position = bytes(view[position : position + _CHUNK_BYTES]), position + _CHUNK_BYTES
        try:
            chunk = inflater.decompress(rest, min(_CHUNK_BYTES, max(needed - length, 0) or _CHUNK_BYTES))
        except zlib.error:
            if length < needed:
                raise ValueError("its compressed data is corrupt") from None
            break
        if not chunk and position >= len(view):
            break
        length, checksum, rest = length + len(chunk), zlib.adler32(chunk, checksum), inflater.unconsumed_tail
    # A few writers get the checksum wrong, so it alone proves nothing.
    stated = (inflater.unused_data + view[position : position + 4])[:4]
    if inflater.eof and len(stated) == 4 and int.from_bytes(stated) != checksum:
        if length != needed:
            raise ValueError("its compressed data is corrupt")
        doubt("its checksum is wrong")
    return length


def _check_fax(image: Object, doubt: Doubt) -> None:
    data, parameters = coded_data(image), parameters_of(image)
    if not data.strip(b"\0"):
        raise ValueError("its fax data is empty")
    size = number_in(parameters, "/Columns", DEFAULT_FAX_COLUMNS), size_of(image)[1]
    is_plain_group4 = number_in(parameters, "/K", 0) < 0 and not number_in(parameters, "/EncodedByteAlign", 0)
    if is_plain_group4 and size == size_of(image):
        try:
            decode_group4([data], size, size[1], doubt)
        except OSError:
            doubt("its fax data does not decode to the end")


def _check_jbig2(data: bytes) -> None:
    """Walk the segments' headers (T.88, 7.2). Damage inside a segment leaves no sign."""
    position = 0
    while data[position : position + 11].strip(b"\0\r\n"):
        number, flags, referred = struct.unpack_from(">IBB", data, position)
        count, position = referred >> 5, position + 6
        if count == 7:  # The long form: a count of 29 bits, and a bit for each segment and this one.
            count = struct.unpack_from(">I", data, position - 1)[0] & 0x1FFFFFFF
            position += 3 + (count + 8) // 8
        position += count * (1 if number <= 256 else 2 if number <= 65536 else 4) + (4 if flags & 0x40 else 1)
        (length,) = struct.unpack_from(">I", data, position)
        if length == _UNKNOWN_JBIG2_LENGTH:
            return
        position += 4 + length
        if position > len(data):
            raise ValueError("its JBIG2 data ends early")
    if not position:
        raise ValueError("its JBIG2 data is empty")
