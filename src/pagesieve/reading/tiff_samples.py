"""A TIFF's samples as numbers, in any layout: planes, tiles, depths, byte orders and predictors.

Pillow only decompresses here, taking each row's bytes for grey pixels.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import cached_property

import numpy as np

from .damage import unsupported
from .pixels import bands, white_in_use
from .tiff_directory import Directory, Tag, decode_repacked


class Photometric(IntEnum):
    MIN_IS_WHITE = 0
    MIN_IS_BLACK = 1
    RGB = 2
    PALETTE = 3
    CMYK = 5
    YCBCR = 6
    LAB = 8


UNCOMPRESSED, JPEG, DEFLATE, _PACKBITS = 1, 7, 8, 32773
_WITH_PREDICTOR = (5, DEFLATE, 32946, 34925, 50000)  # LZW, Deflate twice, LZMA and Zstandard.
BYTE_CODECS = (UNCOMPRESSED, _PACKBITS, *_WITH_PREDICTOR)
_NO_PREDICTOR, _DIFFERENCES, _FLOAT_DIFFERENCES = 1, 2, 3
_KINDS = {1: "u", 2: "i", 3: "f", 4: "u"}  # By SampleFormat; 4 is "undefined".
_IN_PLANES = _LOW_BIT_FIRST = 2
_WHOLE_BYTES = (8, 16, 32, 64)
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_PIXELS_PER_BATCH = 1 << 21  # Strips are decompressed together, since each call costs half a millisecond.


class Samples:
    """How one image's samples are stored."""

    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self.width, self.height = directory.size
        self.count = directory.value(Tag.SamplesPerPixel, 1)
        self.depths = set(directory.values(Tag.BitsPerSample)[: self.count] or [1])
        self.bits = max(self.depths)
        self.kind = _KINDS.get(directory.value(Tag.SampleFormat, 1), "complex")
        self.compression = directory.value(Tag.Compression, UNCOMPRESSED)
        self.planes = self.count if directory.value(Tag.PlanarConfiguration) == _IN_PLANES else 1
        self.is_tiled = bool(directory.value(Tag.TileWidth))
        self._segment_width = directory.value(Tag.TileWidth) or self.width
        self.segment_rows = directory.value(Tag.TileLength) or min(
            directory.value(Tag.RowsPerStrip) or self.height, self.height
        )
        self.segment_size = self._segment_width, self.segment_rows
        self._across = -(-self.width // self._segment_width)
        self._down = -(-self.height // self.segment_rows)
        self._row_bytes = -(-self._segment_width * self.count // self.planes * self.bits // 8)
        self.segments = directory.segments()
        # libtiff writes and reads JPEG data as it is, whatever this tag says.
        self._is_reversed = directory.value(Tag.FillOrder) == _LOW_BIT_FIRST and self.compression != JPEG

    def check_whole(self) -> None:
        """Raise if a strip or tile is missing, which decoders would leave black."""
        needed = self._across * self._down * self.planes
        if len(self.segments) < needed or not all(at and length for at, length in self.segments[:needed]):
            raise EOFError("some of its pixels are missing, or lie past the end of the file")

    def data(self, segments: Sequence[tuple[int, int]]) -> list[bytes]:
        """Read strips or tiles, with the highest bit of each byte first."""
        stored = [self._directory.file.read(*segment) for segment in segments]
        return [data.translate(_REVERSED_BITS) for data in stored] if self._is_reversed else stored

    def bands(self) -> Iterator[tuple[int, np.ndarray]]:
        """Yield each band's top row, and its samples as (rows, width, count)."""
        is_whole_bytes = self.bits in _WHOLE_BYTES
        if len(self.depths) > 1 or self.kind == "complex" or not (is_whole_bytes or self._is_packed):
            number = {"u": "whole", "i": "signed", "f": "floating-point"}.get(self.kind, self.kind)
            raise unsupported(f"{number} samples of {' and '.join(map(str, sorted(self.depths)))} bits")
        step = 1 if self.compression == UNCOMPRESSED and not self.is_tiled else self.segment_rows
        step *= 1 if self.is_tiled else max(1, _PIXELS_PER_BATCH // (self.width * step))
        for top in range(0, self.height, step):
            rows = min(step, self.height - top)
            planes = [self._bytes(plane, top, rows) for plane in range(self.planes)]
            for start, end in bands(self.width, rows):
                yield top + start, np.concatenate([self._numbers(plane[start:end]) for plane in planes], 2)

    @cached_property
    def white(self) -> int:
        """The highest value of unsigned samples: that of their type, unless 16 bits hold fewer."""
        if self.bits != 16 or self.kind != "u":
            return 2**self.bits - 1
        stated, highest = max(self._directory.values(Tag.MaxSampleValue), default=0), 0
        for _, band in self.bands():
            if (highest := max(highest, int(band[..., : 3 if self.count > 2 else 1].max()))) >= 1 << 15:
                break
        return white_in_use(highest, stated)

    @property
    def _is_packed(self) -> bool:
        return self.kind == "u" and 0 < self.bits < 32 and self.bits not in _WHOLE_BYTES

    def _bytes(self, plane: int, top: int, rows: int) -> np.ndarray:
        """Return some rows of one plane as uint8 (rows, segments across, bytes)."""
        first = (plane * self._down + top // self.segment_rows) * self._across
        if self.is_tiled:
            tiles = self._decompressed(first, self._across * self.segment_rows)
            return tiles.reshape(self._across, self.segment_rows, -1).swapaxes(0, 1)[:rows]
        return self._decompressed(first, rows, top % self.segment_rows)[:, None]

    def _decompressed(self, first: int, rows: int, skipped: int = 0) -> np.ndarray:
        """Return (rows, bytes) from consecutive segments. Only uncompressed rows can be skipped."""
        if self.compression == UNCOMPRESSED:
            places = (divmod(row, self.segment_rows) for row in range(skipped, skipped + rows))
            lines = [
                (self.segments[first + n][0] + row * self._row_bytes, self._row_bytes) for n, row in places
            ]
            return np.frombuffer(b"".join(self.data(lines)), np.uint8).reshape(rows, -1)
        tags: dict[int, list[int]] = {
            Tag.ImageWidth: [self._row_bytes],
            Tag.ImageLength: [rows],
            Tag.BitsPerSample: [8],
            Tag.Compression: [self.compression],
            Tag.PhotometricInterpretation: [Photometric.MIN_IS_BLACK],
            Tag.RowsPerStrip: [self.segment_rows],
        }
        count = -(-rows // self.segment_rows)
        return np.asarray(decode_repacked(tags, self.data(self.segments[first : first + count])))

    def _numbers(self, data: np.ndarray) -> np.ndarray:
        """Turn (rows, segments, bytes) into (rows, width, samples of this plane)."""
        shape = (*data.shape[:2], self._segment_width, self.count // self.planes)
        data, order, size = np.ascontiguousarray(data), self._directory.file.order, self.bits // 8
        has_predictor = self.compression in _WITH_PREDICTOR
        predictor = self._directory.value(Tag.Predictor, _NO_PREDICTOR) if has_predictor else _NO_PREDICTOR
        if self._is_packed and predictor == _NO_PREDICTOR:
            numbers = _unpacked(data, shape[2] * shape[3], self.bits, order)
        elif predictor == _NO_PREDICTOR:
            numbers = data.view(f"{order}{self.kind}{size}")
        elif predictor == _DIFFERENCES and not self._is_packed:
            differences = data.view(f"{order}u{size}").reshape(shape)
            numbers = differences.cumsum(2, f"u{size}").view(f"{self.kind}{size}")
        elif predictor == _FLOAT_DIFFERENCES and self.kind == "f":
            # A row holds the differences of all its highest bytes, then of the next, and so on.
            by_byte = data.reshape(*shape[:2], -1, shape[3]).cumsum(2, np.uint8).reshape(*shape[:2], size, -1)
            numbers = np.ascontiguousarray(by_byte.swapaxes(2, 3)).view(f">f{size}")
        else:
            raise unsupported(f"samples of {self.bits} bits under predictor {predictor}")
        return numbers.reshape(len(data), -1, shape[3])[:, : self.width]


def _unpacked(data: np.ndarray, count: int, bits: int, order: str) -> np.ndarray:
    """Read `count` numbers from the last axis. Only those of three whole bytes follow the byte order."""
    digit = 8 if bits % 8 == 0 else 1
    digits = data if digit == 8 else np.unpackbits(data, axis=-1)
    digits = digits[..., : count * bits // digit].reshape(*data.shape[:-1], count, -1)
    weights = np.left_shift(1, np.arange(0, bits, digit), dtype=np.int32)
    return digits @ (weights if digit == 8 and order == "<" else weights[::-1])
