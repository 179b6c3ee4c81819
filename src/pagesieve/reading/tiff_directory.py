"""The directories of a TIFF or BigTIFF: their tags, which of them are pages, and new files made of them."""

from __future__ import annotations

import io
import math
import struct
from collections.abc import Iterator, Mapping, Sequence
from enum import IntFlag
from itertools import accumulate
from typing import Any, BinaryIO

from PIL import ExifTags, Image, TiffImagePlugin

from ..speed.pillow import allocate, plain_image

Tag = ExifTags.Base

# By field type. A rational is two numbers, and bytes stay bytes.
_LAYOUTS = {1: "B", 2: "s", 3: "H", 4: "I", 5: "II", 6: "b", 7: "s", 8: "h", 9: "i", 10: "ii"}
_LAYOUTS |= {11: "f", 12: "d", 13: "I", 16: "Q", 17: "q", 18: "Q"}
_LONG, _RATIONAL, _BYTES = 4, 5, 7
_DIVISOR = 10_000  # Of the rationals that we write.
_OLD_REDUCED = 2  # In SubfileType, which NewSubfileType replaced.
_MASK_PHOTOMETRIC = 4
_LEAST_SHARE_OF_A_PAGE = 0.5  # Of the largest image's pixels, where every image is marked as reduced.


class _Subfile(IntFlag):
    REDUCED = 1
    PAGE = 2
    MASK = 4


class TiffFile:
    """A file's byte order and width of offsets, and its pages."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream, self.length = stream, stream.seek(0, io.SEEK_END)
        header = self.read(0, 8)
        self.order = "<" if header.startswith(b"II") else ">"
        self.is_big = b"+" in header[2:4]
        self.offset_type, self.count_type = ("Q", "Q") if self.is_big else ("I", "H")
        self.prefix = header[: struct.calcsize(self.offset_type)]
        (self.first,) = self.unpack(len(self.prefix), self.offset_type)  # The image that most programs open.

    def read(self, offset: int, length: int) -> bytes:
        """Read exactly so many bytes."""
        if offset + length > self.length:
            raise EOFError("a part of it lies past the end of the file")
        self.stream.seek(offset)
        return self.stream.read(length)

    def unpack(self, offset: int, layout: str) -> tuple[Any, ...]:
        """Read numbers in the file's byte order."""
        return struct.unpack(self.order + layout, self.read(offset, struct.calcsize(self.order + layout)))

    def pages(self) -> list[int]:
        """Return the offset of each page's directory. One that is cut off is a page that fails when read."""
        images = list(self._images(self.first, set(), is_page_above=False))
        if full := [offset for offset, kind, _ in images if not kind & (_Subfile.REDUCED | _Subfile.MASK)]:
            return full
        least = _LEAST_SHARE_OF_A_PAGE * max(pixels for _, _, pixels in images)
        large = [at for at, kind, pixels in images if pixels >= least and not kind & _Subfile.MASK]
        return large or [self.first]

    def _images(self, offset: int, seen: set[int], is_page_above: bool) -> Iterator[tuple[int, int, int]]:
        """Walk a chain and those that hang from it, giving each image's offset, kind and pixels."""
        while offset and offset not in seen:
            seen.add(offset)
            try:
                directory = Directory(self, offset)
                kind, children = _kind(directory), directory.values(Tag.SubIFDs)
                pixels = math.prod(directory.size)
            except EOFError:
                yield offset, _Subfile.REDUCED if is_page_above else 0, 0
                return
            if is_page_above and not kind & _Subfile.PAGE:
                kind |= _Subfile.REDUCED  # Another version of that page.
            yield offset, kind, pixels
            for child in children:
                yield from self._images(child, seen, is_page_above or not kind & _Subfile.REDUCED)
            offset = directory.following


class Directory:
    """One image's tags, read when they are asked for."""

    def __init__(self, file: TiffFile, offset: int) -> None:
        self.file, self.offset = file, offset
        entry = struct.Struct(f"{file.order}HH{file.offset_type}{struct.calcsize(file.offset_type)}s")
        (count,) = file.unpack(offset, file.count_type)
        start = offset + struct.calcsize(file.count_type)
        entries = entry.iter_unpack(file.read(start, count * entry.size))
        self._entries = {tag: (kind, *rest) for tag, kind, *rest in entries if kind in _LAYOUTS}
        (self.following,) = file.unpack(start + count * entry.size, file.offset_type)

    @property
    def size(self) -> tuple[int, int]:
        """Width and height, as stored."""
        return self.value(Tag.ImageWidth, 0), self.value(Tag.ImageLength, 0)

    def data(self, tag: int) -> bytes:
        """Return a tag's bytes, which are empty if it is absent."""
        if tag not in self._entries:
            return b""
        kind, count, field = self._entries[tag]
        length = count * struct.calcsize(self.file.order + _LAYOUTS[kind])
        if length <= len(field):
            return field[:length]
        return self.file.read(struct.unpack(self.file.order + self.file.offset_type, field)[0], length)

    def values(self, tag: int) -> list[Any]:
        """Return a tag's numbers."""
        layout = _LAYOUTS[self._entries[tag][0]].replace("s", "B") if tag in self._entries else "B"
        numbers = struct.iter_unpack(self.file.order + layout, self.data(tag))
        return [first / (rest[0] or math.inf) if rest else first for first, *rest in numbers]

    def value(self, tag: int, default: Any = None) -> Any:
        """Return a tag's first number."""
        return next(iter(self.values(tag)), default)

    def segments(self) -> list[tuple[int, int]]:
        """Return the offset and length of each strip or tile. Old files may state no lengths."""
        offsets = self.values(Tag.TileOffsets) or self.values(Tag.StripOffsets)
        lengths = self.values(Tag.TileByteCounts) or self.values(Tag.StripByteCounts)
        if len(lengths) < len(offsets) or not any(lengths):
            ends = [*offsets[1:], self.file.length]
            lengths = [max(0, end - start) for start, end in zip(offsets, ends, strict=False)]
        # Writers overstate the last length, so a decoder is left to say whether enough is there.
        return [(at, min(n, max(0, self.file.length - at))) for at, n in zip(offsets, lengths, strict=False)]


def decode_repacked(tags: Mapping[int, Sequence[float] | bytes], segments: Sequence[bytes]) -> Image.Image:
    """Have Pillow decode strips or tiles, as a little-endian file with these tags."""
    header_length = 8
    lengths = [len(segment) for segment in segments]
    *offsets, end = accumulate(lengths, initial=header_length)
    is_tiled = bool(tags.get(Tag.TileWidth))
    places = (Tag.TileOffsets, Tag.TileByteCounts) if is_tiled else (Tag.StripOffsets, Tag.StripByteCounts)
    entries, values = [], bytearray()
    for tag, content in sorted({**tags, places[0]: offsets, places[1]: lengths}.items()):
        if content:
            kind, data = _packed(content)
            field = data if len(data) <= 4 else struct.pack("<I", end + len(values))
            entries.append(struct.pack("<HHI4s", tag, kind, len(content), field))
            values += data
    header = b"II*\0" + struct.pack("<I", end + len(values))
    file = b"".join([header, *segments, values, struct.pack("<H", len(entries)), *entries, bytes(4)])
    image = TiffImagePlugin.TiffImageFile(io.BytesIO(file))
    allocate(image, image.size)
    image.load()
    return plain_image(image)


def _packed(content: Sequence[float] | bytes) -> tuple[int, bytes]:
    if isinstance(content, bytes):
        return _BYTES, content
    if isinstance(content[0], float):
        return _RATIONAL, b"".join(struct.pack("<II", round(x * _DIVISOR), _DIVISOR) for x in content)
    return _LONG, struct.pack(f"<{len(content)}I", *content)


def _kind(directory: Directory) -> int:
    kind = int(directory.value(Tag.NewSubfileType, 0))
    if directory.value(Tag.SubfileType) == _OLD_REDUCED and not kind & _Subfile.PAGE:
        kind |= _Subfile.REDUCED
    if directory.value(Tag.PhotometricInterpretation) == _MASK_PHOTOMETRIC:
        kind |= _Subfile.MASK
    return kind
