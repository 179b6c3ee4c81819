"""Undoing a stream's filters, and inflating no more than its image can need."""

from __future__ import annotations

import zlib

import pikepdf
from pikepdf import Name, Object, StreamDecodeLevel

from .pdf_objects import detached, listed, number_in, size_of

JPEG, JPEG_2000 = "/DCTDecode", "/JPXDecode"
FAX, JBIG2, FLATE = "/CCITTFaxDecode", "/JBIG2Decode", "/FlateDecode"
_ABBREVIATIONS = {"/DCT": JPEG, "/CCF": FAX, "/Fl": FLATE}
_CHANNELS = {"/DeviceRGB": 3, "/CalRGB": 3, "/Lab": 3, "/DeviceCMYK": 4}
# No coding of an image takes so many times its samples, plus so many bytes of metadata.
_MOST_GROWTH, _MOST_METADATA = 4, 16 << 20
_MOST_BYTES_A_PIXEL = 8  # Where the data, not the dictionary, states the depth.
_SLACK = 4096


def filters_of(stream: Object) -> list[tuple[str, Object | None]]:
    """Return each filter's name and parameters, in the order of decoding."""
    names = [_ABBREVIATIONS.get(str(name), str(name)) for name in listed(stream.get("/Filter"))]
    parameters = listed(stream.get("/DecodeParms"))
    return list(zip(names, [*parameters, *[None] * len(names)], strict=False))


def codec_of(stream: Object) -> str:
    """Return the name of the last filter."""
    return (filters_of(stream) or [("", None)])[-1][0]


def parameters_of(stream: Object) -> Object | None:
    """Return the parameters of the last filter."""
    return (filters_of(stream) or [("", None)])[-1][1]


def row_bytes(image: Object) -> int:
    """Return the length of a row of samples."""
    space = listed(image.get("/ColorSpace"))
    family = str(space[0]) if space else ""
    channels = number_in(space[-1], "/N", 1) if family == "/ICCBased" else _CHANNELS.get(family, 1)
    if family == "/DeviceN" and len(space) > 1:
        channels = max(1, len(listed(space[1])))
    return -(-size_of(image)[0] * channels * number_in(image, "/BitsPerComponent", 1) // 8)


def coded_data(stream: Object) -> bytes:
    """Undo all filters but the last. Raise `ValueError` if that gives far more than the image can need."""
    width, height = size_of(stream)
    most = _MOST_METADATA + width * height * _MOST_BYTES_A_PIXEL
    data = stream.read_raw_bytes()
    for name, parameters in filters_of(stream)[:-1]:
        if len(data := _decoded(data, name, parameters, most + 1)) > most:
            raise ValueError(f"its data inflates to over {most:,} bytes, far more than it needs")
    return data


def table_data(stream: Object) -> bytes:
    """Return an ICC profile or a palette. Raise `ValueError` if it inflates without measure."""
    if not (codec := codec_of(stream)):
        return stream.read_raw_bytes()
    if (
        len(data := _decoded(coded_data(stream), codec, parameters_of(stream), _MOST_METADATA + 1))
        > _MOST_METADATA
    ):
        raise ValueError(f"its colour space inflates to over {_MOST_METADATA:,} bytes")
    return data


def sample_data(image: Object) -> bytes:
    """Return the samples of an image that is stored without loss. Any surplus is left out."""
    needed = row_bytes(image) * size_of(image)[1]
    if not (codec := codec_of(image)):
        return image.read_raw_bytes()[:needed]
    return _decoded(coded_data(image), codec, parameters_of(image), needed)[:needed]


def _decoded(data: bytes, name: str, parameters: Object | None, needed: int) -> bytes:
    """Undo one filter, at least as far as is needed."""
    enough = _MOST_GROWTH * needed + _SLACK
    if name == FLATE:
        has_predictor = number_in(parameters, "/Predictor", 1) > 1
        data = _inflated(data, enough if has_predictor else needed)
        if not has_predictor:
            return data
        data = zlib.compress(data, 0)  # qpdf undoes the predictor.
    else:
        data = data[:enough]
    with pikepdf.new() as scratch:
        stream = scratch.make_stream(data, Filter=[Name(name)], DecodeParms=[detached(parameters)])
        return stream.read_bytes(StreamDecodeLevel.specialized)


def _inflated(data: bytes, most: int) -> bytes:
    """Pass over the header and the checksum, as viewers do."""
    try:
        return zlib.decompressobj(-zlib.MAX_WBITS).decompress(memoryview(data)[2:], max(most, 1))
    except zlib.error:
        raise ValueError("its compressed data is corrupt") from None
