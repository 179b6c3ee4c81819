"""Having qpdf write a document to a stream that may fail."""

from __future__ import annotations

import io
import warnings
from typing import Any, BinaryIO, cast

from pikepdf import ObjectStreamMode, PageCopyWarning, Pdf, StreamDecodeLevel


def save(
    pdf: Pdf,
    stream: BinaryIO,
    version: str,
    object_streams: ObjectStreamMode,
    linearise: bool,
    refilter: bool,
) -> None:
    """Write over the stream, the same bytes on every run. A full disk raises its `OSError`.

    Streams stay as they are stored, unless `refilter` asks for Flate in place of older filters.
    """
    rewind(stream)
    sink = _Sink(stream)
    # The warning is of widgets outside the form, which came with the input.
    with warnings.catch_warnings(action="ignore", category=PageCopyWarning):
        pdf.save(
            cast(BinaryIO, sink),
            min_version=version,
            fix_metadata_version=False,
            object_stream_mode=object_streams,
            linearize=linearise,
            stream_decode_level=None if refilter or pdf.is_encrypted else StreamDecodeLevel.none,
            encryption=pdf.is_encrypted,
            # The identifier is a hash of the content, which qpdf cannot make while it encrypts.
            deterministic_id=not pdf.is_encrypted,
            static_id=pdf.is_encrypted,
        )
    if sink.error:
        raise sink.error
    stream.flush()


def rewind(stream: BinaryIO) -> None:
    """Empty the stream."""
    stream.seek(0)
    stream.truncate()


class _Sink(io.RawIOBase):
    """Keeps a failure from qpdf, which would write again while it unwinds, and so abort the process."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.error: BaseException | None = None

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:  # pikepdf asks for this, and never seeks.
        return True

    def write(self, data: Any) -> int:
        try:
            if self.error is None:
                self._stream.write(data)
        except BaseException as error:
            self.error = error
        return len(data)
