"""TIFF files, of any number of pages. Pillow reads the usual layouts, and we unpack the others.

tifffile would lose the pages of a cut file and blacken missing strips, and raise no error. For fax, LZW and
JPEG data it also needs imagecodecs, which takes 80 MB. The last tests in test_tiff.py show all three.
"""

from __future__ import annotations

import math
import struct
import zlib
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

from PIL import Image, ImageChops, TiffImagePlugin

from ..page import Page
from ..speed.pillow import allocate
from .damage import Doubt, unsupported, warner
from .fax import GROUP_4, decode_group4
from .options import ReadOptions
from .rasters import decoded_page
from .tiff_colours import colour_samples, unpacked_image
from .tiff_directory import Directory, Tag, TiffFile, decode_repacked
from .tiff_samples import BYTE_CODECS, DEFLATE, JPEG, UNCOMPRESSED, Photometric, Samples

_OLD_JPEG = 6
_PICTURE_CODECS = (2, 3, GROUP_4, _OLD_JPEG, JPEG, 32771, 32809)  # Fax, JPEG and ThunderScan.
_OTHER_CODECS = {33003: "JPEG 2000", 33005: "JPEG 2000", 34712: "JPEG 2000", 34661: "JBIG", 34887: "LERC"}
_OTHER_CODECS |= {34933: "PNG", 50001: "WebP", 50002: "JPEG XL", 52546: "JPEG XL"}
_OTHER_COLOURS = {9: "ICC Lab", 10: "ITU Lab", 32803: "a camera's raw data", 34892: "a camera's raw data"}
_OTHER_COLOURS |= {32844: "LogLuv", 32845: "LogLuv"}
_IMAGE_DEPTH, _CMYK_INKS = 32997, 1
_MOST_SAMPLES = 16  # The pixel limit does not count them, so they need a limit of their own.
_LEAST_TILE_LIMIT = 1 << 24  # Pixels. A tile may be larger than a small page.
# The colours, samples and bits that Pillow reads right, and faster than we do.
_USUAL_LAYOUTS = {
    *((grey, 1, bits) for grey in (Photometric.MIN_IS_WHITE, Photometric.MIN_IS_BLACK) for bits in (1, 8)),
    (Photometric.RGB, 3, 8),
    (Photometric.RGB, 3, 16),
    (Photometric.CMYK, 4, 8),
}
_CODING_TAGS = (
    *(Tag.ImageWidth, Tag.ImageLength, Tag.BitsPerSample, Tag.Compression, Tag.PhotometricInterpretation),
    *(Tag.SamplesPerPixel, Tag.RowsPerStrip, Tag.PlanarConfiguration, Tag.T4Options, Tag.T6Options),
    *(Tag.ColorMap, Tag.TileWidth, Tag.TileLength, Tag.ExtraSamples),
    *(Tag.YCbCrCoefficients, Tag.YCbCrSubSampling, Tag.ReferenceBlackWhite),
)


class TiffDecoder:
    """Opens each page by itself, so that it neither waits for nor inherits from others."""

    def __init__(self, stream: BinaryIO, source: str, options: ReadOptions) -> None:
        self._file, self._source, self._options = TiffFile(stream), source, options
        self._offsets = self._file.pages()
        self.count = len(self._offsets)

    def page(self, number: int) -> Page:
        directory = Directory(self._file, self._offsets[number - 1])
        what = f"page {number}" if self.count > 1 else "the page"
        if min(directory.size) < 1:
            raise ValueError("it states no size")
        self._options.check_size(directory.size, self._source, what)
        samples = Samples(directory)
        if math.prod(samples.segment_size) > _LEAST_TILE_LIMIT:
            self._options.check_size(samples.segment_size, self._source, f"a tile of {what}")
        image = _decoded(directory, samples, warner(self._source, what))
        page = decoded_page(image, self._source, number, self._options)
        return page if directory.offset == self._file.first else replace(page, _differs_from_file=True)

    def close(self) -> None:
        pass


def _decoded(directory: Directory, samples: Samples, doubt: Doubt) -> Image.Image:
    if samples.compression == _OLD_JPEG:  # Its tags are unreliable, and point to tables all over the file.
        return _opened(directory)
    photometric = _photometric(directory, samples)
    samples.check_whole()
    is_unpackable = samples.compression in BYTE_CODECS and photometric != Photometric.YCBCR
    if samples.compression == GROUP_4 and not samples.is_tiled and photometric < Photometric.RGB:
        image = decode_group4(samples.data(samples.segments), directory.size, samples.segment_rows, doubt)
        image = ImageChops.invert(image) if photometric == Photometric.MIN_IS_WHITE else image
    elif not is_unpackable:
        image = _repacked(directory, samples)
    elif _is_usual(directory, samples, photometric):
        return _opened(directory)
    else:
        image = unpacked_image(directory, samples, photometric)
    return _with_metadata(image, directory)


def _photometric(directory: Directory, samples: Samples) -> Photometric:
    """Return what the samples mean, or refuse what cannot be read right."""
    if samples.compression not in (*BYTE_CODECS, *_PICTURE_CODECS):
        codec = _OTHER_CODECS.get(samples.compression, f"method {samples.compression}")
        raise unsupported(f"TIFF compressed by {codec}")
    if directory.value(_IMAGE_DEPTH, 1) > 1:
        raise unsupported("a volume of images")
    if samples.count > _MOST_SAMPLES:
        raise unsupported(f"{samples.count} samples to a pixel")
    grey = Photometric.MIN_IS_WHITE if samples.bits == 1 else Photometric.MIN_IS_BLACK
    stated = directory.value(Tag.PhotometricInterpretation, Photometric.RGB if samples.count >= 3 else grey)
    if stated not in list(Photometric):
        raise unsupported(_OTHER_COLOURS.get(stated, f"colours of TIFF's kind {stated}"))
    if stated == Photometric.CMYK and directory.value(Tag.InkSet, _CMYK_INKS) != _CMYK_INKS:
        raise unsupported("inks other than CMYK")
    if stated == Photometric.YCBCR and samples.count == 1:
        return Photometric.MIN_IS_BLACK
    photometric = Photometric(stated)
    if samples.count < colour_samples(photometric):
        raise unsupported(f"{photometric.name} of {samples.count} samples")
    return photometric


def _is_usual(directory: Directory, samples: Samples, photometric: Photometric) -> bool:
    return (
        (photometric, samples.count, *samples.depths) in _USUAL_LAYOUTS
        and directory.value(Tag.PhotometricInterpretation) == photometric
        and directory.value(Tag.SampleFormat, 1) == directory.value(Tag.FillOrder, 1) == 1
        and directory.value(Tag.PlanarConfiguration, 1) == 1
        and not directory.values(Tag.ExtraSamples)
        and not samples.is_tiled
        and not (directory.file.is_big and directory.file.order == ">")
        and samples.white == 2**samples.bits - 1
    )


def _opened(directory: Directory) -> Image.Image:
    file = directory.file
    header = file.prefix + struct.pack(file.order + file.offset_type, directory.offset)
    file.stream.seek(0)
    image = TiffImagePlugin.TiffImageFile(_WithHeader(file.stream, header))
    allocate(image, directory.size)
    return image


def _repacked(directory: Directory, samples: Samples) -> Image.Image:
    """Decode fax, JPEG or YCbCr data through libtiff, whatever the file's byte order."""
    tags: dict[int, Any] = {tag: directory.values(tag) for tag in _CODING_TAGS}
    tags |= {Tag.JPEGTables: directory.data(Tag.JPEGTables), Tag.Predictor: directory.values(Tag.Predictor)}
    segments = samples.data(samples.segments)
    if samples.bits > 8:
        raise unsupported(f"JPEG or YCbCr of {samples.bits} bits")
    if samples.compression == UNCOMPRESSED:  # Pillow would pass libtiff by, and take YCbCr for RGB.
        tags |= {Tag.Compression: [DEFLATE], Tag.Predictor: []}
        segments = [zlib.compress(segment, 0) for segment in segments]
    return decode_repacked(tags, segments)


def _with_metadata(image: Image.Image, directory: Directory) -> Image.Image:
    """Give decoded pixels the profile, orientation and resolution that Pillow would have read."""
    image.info, image.format = {}, "TIFF"
    for key, tag in (("icc_profile", Tag.InterColorProfile), ("xmp", Tag.XMLPacket)):
        with suppress(EOFError):  # Broken metadata spoils no pixel.
            image.info |= {key: data} if (data := directory.data(tag)) else {}
    for tag in (Tag.Orientation, Tag.XResolution, Tag.YResolution, Tag.ResolutionUnit):
        with suppress(EOFError, IndexError):
            image.getexif()[tag] = directory.values(tag)[0]
    return image


class _WithHeader:
    """A file whose header points to another directory."""

    def __init__(self, stream: BinaryIO, header: bytes) -> None:
        self._stream, self._header = stream, header

    def read(self, size: int = -1) -> bytes:
        start = self._stream.tell()
        data = self._stream.read(size)
        patch = self._header[start : start + len(data)]
        return patch + data[len(patch) :] if patch else data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
