"""The public function, which runs the steps one after another."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from .._files import refuse_overwriting, whole_file
from ..errors import InputError, OutputError, UsageError, printable
from ..methods import DEFAULT_METHOD
from ..reading import is_folder
from ..reading.document import open_document
from ..reading.folders import empty_folder, files_in
from ..reading.options import DEFAULT_MAX_PIXELS
from .options import KIND_OF_SUFFIX, CompressOptions
from .records import Record, Unit
from .steps import assemble, compress_unit, list_units

_log = logging.getLogger("pagesieve")


def compress(
    source: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    target: str | os.PathLike[str],
    *,
    preset: str = "balanced",
    max_size: int | None = None,
    mask_codec: str = "jbig2",
    text_quality: int | None = None,
    picture_quality: int | None = None,
    allow_signed: bool = False,
    save_layers: str | os.PathLike[str] | None = None,
    method: str = DEFAULT_METHOD,
    model: str | os.PathLike[str] | None = None,
    options: Mapping[str, object] | None = None,
    password: str | None = None,
    dpi: float | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
) -> int:
    """Write scans as one small PDF, or one page as a JPEG.

    Of an input PDF only the scanned images change. The target is written whole or not at all.

    Parameters
    ----------
    source : path or iterable of paths
        Image files and PDFs, in the order given. A folder stands for its files in natural order.
    target : path
        Ends in ``.pdf``, ``.jpg`` or ``.jpeg``, and is none of the inputs.
    preset : {"small", "balanced", "high"}
    max_size : int, optional
        Bytes that the target may take. The quality falls from the preset's until it fits.
    mask_codec : {"jbig2", "g4"}
        For PDF. Both are lossless; CCITT Group 4 is larger, and older viewers read it.
    text_quality, picture_quality : int, optional
        For JPEG: from 1 to 100, in place of the preset's.
    allow_signed : bool
        Compress a signed PDF, although that voids its signature.
    save_layers : path, optional
        A folder that receives each page's layers as image files.
    method, model, options
        The segmentation, as for `segment`.
    password, dpi, max_pixels
        How to read the inputs, as for `read_pages`.

    Returns
    -------
    int
        The target's size in bytes.

    Raises
    ------
    PagesieveError
        If an input cannot be read or is signed, or the target cannot be written or cannot fit.

    Examples
    --------
    >>> import pathlib, tempfile, pagesieve
    >>> from PIL import Image
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     scan = pathlib.Path(folder, "scan.tif")
    ...     Image.new("L", (850, 1100), "white").save(scan)
    ...     pagesieve.compress(scan, scan.with_suffix(".pdf"), preset="small") < 2000
    True
    """
    if (kind := KIND_OF_SUFFIX.get(Path(target).suffix.lower())) is None:
        raise UsageError("is neither a PDF's nor a JPEG's name", "end it in .pdf or .jpg", target)
    settings = CompressOptions(
        to=kind,
        preset=preset,
        max_size=max_size,
        mask_codec=mask_codec,
        text_quality=text_quality,
        picture_quality=picture_quality,
        allow_signed=allow_signed,
        previews=save_layers is not None,
        method=method,
        model=model,
        method_options=options,
        password=password,
        dpi=dpi,
        max_pixels=max_pixels,
    )
    paths = list(_files(source))
    refuse_overwriting(target, paths)
    work = [(path, list_units(path, settings)) for path in paths]
    if kind == "jpeg" and (pages := sum(len(units) for _, units in work)) != 1:
        raise UsageError(f"a JPEG holds one page, not {pages}", "give one page, or write a PDF", target)

    def records(number: int, path: Path, units: list[Unit]) -> Iterator[Record]:
        # Inputs from different folders may share a stem.
        prefix = f"{number}-{path.stem}" if len(work) > 1 else path.stem
        with open_document(path, settings.reading) as document:
            for unit in units:
                record = compress_unit(path, unit, settings, document)
                if record.note:
                    _log.info("%s", printable(f"{path}: {record.note}"))
                for name, data in record.previews.items():
                    with whole_file(Path(save_layers or "", f"{prefix}-{name}")) as preview:
                        preview.write(data)
                yield record

    with whole_file(target) as stream:
        try:
            assemble(
                stream, ((part[0], records(number, *part)) for number, part in enumerate(work, 1)), settings
            )
        except OutputError as error:
            raise OutputError(error.cause, error.remedy, error.source or target) from error
        return stream.tell()


def _files(source: str | os.PathLike[str] | Iterable[str | os.PathLike[str]]) -> Iterator[Path]:
    paths = source if isinstance(source, Iterable) and not isinstance(source, str) else [source]
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise UsageError(f"a {type(path).__name__} is not a file", "give a path, or a list of paths")
        if not is_folder(path):
            yield Path(path)
            continue
        found = list(files_in(Path(path)))
        if not found:
            raise empty_folder(path)
        for file in found:
            if isinstance(file, InputError):
                raise file
            yield file
