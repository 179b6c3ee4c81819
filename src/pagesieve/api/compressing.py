"""The public function: the job of the command, in the calling thread, and all or nothing."""

from __future__ import annotations

import io
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO, TYPE_CHECKING

import numpy as np

from ..batch.compressing import Compressing
from ..batch.executors import Inline
from ..batch.inputs import Input, copied_input, find_inputs
from ..batch.job import Job
from ..batch.ledger import Ledger
from ..batch.log import Log
from ..batch.names import Output
from ..batch.settings import MethodChoice, Settings, Tally
from ..batch.storage import locate
from ..compression.cleaning.look import british
from ..compression.options import KIND_OF_SUFFIX, CompressOptions
from ..errors import UsageError
from ..methods import DEFAULT_METHOD
from ..reading import as_page
from ..reading.options import DEFAULT_MAX_PIXELS, parse_pages
from ..reading.pixels import narrowest
from ..reading.quantities import parse_pixels, parse_size
from ..reading.streams import is_data, name_of
from ..segmentation import Segmentation
from ..storing.files import copy_to_stream
from ..words import find_engine

if TYPE_CHECKING:
    from ..reading import Source


def compress(
    source: Source | Iterable[Source],
    target: str | os.PathLike[str] | IO[bytes],
    *,
    preset: str = "balanced",
    max_size: int | str | None = None,
    max_dpi: float | None = None,
    colour: str = "keep",
    color: str | None = None,
    white_paper: bool = False,
    straighten: bool = False,
    drop_blank: bool = False,
    split_spreads: bool = False,
    right_to_left: bool = False,
    paper: str | None = None,
    ocr: str | None = None,
    pdfa: bool = False,
    title: str | None = None,
    author: str | None = None,
    subject: str | None = None,
    language: str | None = None,
    to: str | None = None,
    mask_codec: str = "jbig2",
    text_quality: int | None = None,
    picture_quality: int | None = None,
    allow_signed: bool = False,
    save_layers: str | os.PathLike[str] | None = None,
    segmentation: Segmentation | Iterable[Segmentation] | None = None,
    method: str = DEFAULT_METHOD,
    model: str | os.PathLike[str] | None = None,
    options: Mapping[str, object] | None = None,
    pages: str | int | Iterable[int] | None = None,
    password: str | None = None,
    dpi: float | None = None,
    max_pixels: int | str = DEFAULT_MAX_PIXELS,
) -> int:
    """Write scans as one small PDF, or one page as a JPEG.

    Of an input PDF only the scanned images change. The target is written whole or not at all.

    Parameters
    ----------
    source : path, bytes, binary stream, PIL.Image.Image, numpy.ndarray, Page, or an iterable of them
        Image files, PDFs and pages, in the order given. A folder stands for its files in natural order.
        Pages from an iterator are compressed as they come, and are not kept.
    target : path or binary stream
        A path ends in ``.pdf``, ``.jpg`` or ``.jpeg``, and is none of the inputs. A stream stays open.
    preset : {"small", "balanced", "high"}
    max_size : int or str, optional
        Bytes that the target may take, or a size such as ``"300kB"``, ``"1.5MB"`` or ``"2MiB"``.
        The quality falls from the preset's until it fits.
    max_dpi : float, optional
        Lower the resolution to this. The paper keeps its size.
    colour, color : {"keep", "grey", "gray", "bw"}
        Keep the colours, or make pages grey or black and white. Either spelling will do.
    white_paper : bool
        Remove the paper's tint, shadows and show-through.
    straighten : bool
        Do to each page as `straighten` does. A PDF's page with text, links or annotations is only turned.
    drop_blank, split_spreads : bool
        For PDF: leave out blank pages, which a warning names; cut an open book into two pages at its fold.
    right_to_left : bool
        With `split_spreads`: the right page comes first, as it does anyway where the lines are vertical.
    paper : str, optional
        For PDF: fit each page on paper such as ``"a4"``, ``"letter"`` or ``"80x200mm"``.
    ocr : str, optional
        For PDF: add invisible text, read by the installed Tesseract in languages such as ``"eng"`` or
        ``"deu+eng"``, to each page that has no text.
    pdfa : bool
        Write PDF/A-2b. An input PDF must be PDF/A already, or hold only scans.
    title, author, subject : str, optional
        For PDF: one line of text each, for the document's properties.
    language : str, optional
        For PDF: the language that it states, such as ``"en"`` or ``"pt-BR"``. Screen readers use it.
    to : {"pdf", "jpeg"}, optional
        What a stream receives. By default a PDF, unless the stream has a JPEG's name.
    mask_codec : {"jbig2", "g4"}
        For PDF. Both are lossless; CCITT Group 4 is larger, and older viewers read it.
    text_quality, picture_quality : int, optional
        For JPEG: from 1 to 100, in place of the preset's.
    allow_signed : bool
        Compress a signed PDF, although that voids its signature.
    save_layers : path, optional
        A folder that receives each page's layers as image files.
    segmentation : Segmentation or iterable of them, optional
        Used in place of the method's: one for each chosen page as it is read, in order.
    method, model, options
        The segmentation, as for `segment`.
    pages, password, dpi, max_pixels
        How to read each input, as for `read_pages`. With PDF in and out, the other pages stay as they are.

    Returns
    -------
    int
        The target's size in bytes.

    Raises
    ------
    InputError
        If an input cannot be read or is signed.
    OutputError
        If the target cannot be written, or cannot be made to fit.
    PagesieveError
        Their base, also for an argument that makes no sense.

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
    compression = CompressOptions(
        to=_kind_of(target, to),
        preset=preset,
        max_size=parse_size(max_size) if isinstance(max_size, str) else max_size,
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
        max_pixels=parse_pixels(max_pixels) if isinstance(max_pixels, str) else max_pixels,
        max_dpi=max_dpi,
        colour=_one_colour(colour, color),
        white_paper=white_paper,
        straighten=straighten,
        drop_blank=drop_blank,
        split_spreads=split_spreads,
        right_to_left=right_to_left,
        paper=paper,
        ocr=ocr,
        pdfa=pdfa,
        title=title,
        author=author,
        subject=subject,
        language=language,
    )
    if ocr is not None:
        find_engine(ocr)
    reading = replace(compression.reading, pages=parse_pages(pages))
    settings, tally = Settings(MethodChoice(method), reading, is_strict=True), Tally()
    layers = None if save_layers is None else _located(save_layers)
    with tempfile.TemporaryDirectory(prefix="pagesieve-") as scratch:
        is_path = isinstance(target, str | os.PathLike)
        location = _located(target) if is_path else str(Path(scratch, "output.tmp"))  # type: ignore[arg-type]
        output = Output.of_file(location, _name_of(target), layers, scratch)
        inputs = _inputs(source, dpi, scratch)
        known = list(output.spare(inputs)) if isinstance(inputs, list) else []
        with closing(Log(None)) as log, closing(Inline()) as executor:
            ledger = Ledger(output, known, log, settings, tally)
            job = Job(Compressing(compression, output.suffix, layers), ledger, executor, _each(segmentation))
            job.run(known or output.spare(inputs))
        if not is_path:
            copy_to_stream(location, target, output.shown)  # type: ignore[arg-type]
    return tally.bytes_out


def _one_colour(colour: str, color: str | None) -> str:
    if color is not None and british(colour) not in ("keep", british(color)):
        raise UsageError(f"colour={colour!r} and color={color!r} disagree", "give only one of them")
    return british(colour if color is None else color)


def _name_of(target: object) -> str:
    name = target if isinstance(target, str | os.PathLike) else getattr(target, "name", None)
    return os.fspath(name) if isinstance(name, str | os.PathLike) else "<stream>"


def _kind_of(target: object, to: str | None) -> str:
    named = KIND_OF_SUFFIX.get(Path(name := _name_of(target)).suffix.lower())
    if isinstance(target, str | os.PathLike):
        if named is None:
            raise UsageError("is neither a PDF's nor a JPEG's name", "end it in .pdf or .jpg", name)
        if to not in (None, named):
            raise UsageError(f"does not go with to={to!r}", "leave out `to`, or change the ending", name)
    elif isinstance(target, io.TextIOBase) or not hasattr(target, "write"):
        cause = f"a {type(target).__name__} cannot take the output"
        raise UsageError(cause, "give a path, or a stream that is open in binary mode, with 'wb'")
    return to or named or "pdf"


def _located(path: str | os.PathLike[str]) -> str:
    """Take even what looks like a URL for a local path."""
    return locate(str(Path(path)))


def _each(given: Segmentation | Iterable[Segmentation] | None) -> Iterator[Segmentation] | None:
    def checked(item: object) -> Segmentation:
        if not isinstance(item, Segmentation):
            raise UsageError(f"a {type(item).__name__} is not a segmentation", "give what `segment` returns")
        return item

    return None if given is None else map(checked, given if isinstance(given, Iterable) else [given])


def _inputs(source: Source | Iterable[Source], dpi: float | None, scratch: str) -> Iterable[Input]:
    """Return a list, unless that would gather in memory what an iterator gives one by one."""
    is_one = is_data(source) or isinstance(source, str | np.ndarray) or not isinstance(source, Iterable)
    sources: Iterator[Source] = iter([source] if is_one else source)  # type: ignore[arg-type, list-item]
    if (first := next(sources, None)) is None:
        raise UsageError("there is nothing to compress", "give at least one input")
    items = (item for each in chain([first], sources) for item in _as_inputs(each, dpi, scratch))
    # Inputs may share a stem, after which their layers are named, and even a name and content.
    numbered = (
        replace(item, relative=f"{n}-{item.relative}", mark=str(n)) for n, item in enumerate(items, 1)
    )
    if isinstance(source, Iterator) and not is_one and not isinstance(first, str | os.PathLike):
        return numbered
    found = list(numbered)
    return [replace(found[0], relative=found[0].relative.removeprefix("1-"))] if len(found) == 1 else found


def _as_inputs(source: Source, dpi: float | None, scratch: str) -> list[Input]:
    if isinstance(source, str | os.PathLike):
        found = find_inputs([os.fspath(source) and str(Path(source))])
        return [replace(item, relative=Path(item.location).name) for item in found]
    if is_data(source):
        return [copied_input(source, name_of(source), "page", scratch)]  # type: ignore[arg-type]
    page = as_page(source)
    page = replace(page, image=narrowest(page.image), dpi=(dpi, dpi) if dpi else page.dpi)  # As from a file.
    name = page.source or getattr(source, "filename", None) or "<image>"
    return [Input(os.fspath(name), os.fspath(name), "page", page=page)]
