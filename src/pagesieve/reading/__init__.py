"""Files, folders, images and arrays -> Page.

Decoders are imported on first use, so that listing the inputs of a batch loads no array library.
"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ..errors import InputError, UsageError, with_flags
from .damage import decoding
from .document import open_document
from .folders import all_files_in, empty_folder
from .options import DEFAULT_MAX_PIXELS, ReadOptions, parse_pages
from .quantities import parse_pixels
from .streams import File, is_data

if TYPE_CHECKING:
    import numpy as np
    from PIL import Image

    from ..page import Page

    Source = File | Image.Image | np.ndarray | Page

# For the commands that read labelled pages, which have no flags for reading.
_ONE_PAGE = "save the page as an image file of its own, within the pixel limit"


def read_pages(
    source: Source,
    *,
    pages: str | int | Iterable[int] | None = None,
    password: str | None = None,
    dpi: float | None = None,
    max_pixels: int | str = DEFAULT_MAX_PIXELS,
) -> Iterator[Page]:
    """Yield the upright pages of a file or folder, decoding each only when it is asked for.

    Parameters
    ----------
    source : path, bytes, binary stream, PIL.Image.Image, numpy.ndarray or Page
        An image file or PDF, whose content decides its kind; a folder, which is searched at any
        depth in natural order; or one page in memory, to which the other arguments do not apply.
        A stream need not be seekable. It must stay open until the last page, and is not closed.
    pages : str, int or iterable of int, optional
        Page numbers from 1, such as ``"1-3,7,10-"``, within each file. They come in ascending order.
    password : str, optional
        Opens a locked PDF.
    dpi : float, optional
        The resolution at which to render a PDF, and to assume for an image file. By default a
        scanned PDF page has its scan's resolution, and any other PDF page 300 dpi.
    max_pixels : int or str
        A number, or one such as ``"500M"``. A larger page is refused before it is decoded.

    Yields
    ------
    Page
        In the narrowest of the modes 1, L and RGB that holds its pixels.

    Raises
    ------
    LockedError, DamagedError, TooLargeError
        On reaching such a file or page.
    InputError
        Their base, also for a file that is missing or of an unknown kind.

    Examples
    --------
    >>> import numpy as np, pagesieve
    >>> [page.shape for page in pagesieve.read_pages(np.ones((110, 85)))]
    [(110, 85)]
    """
    limit = parse_pixels(max_pixels) if isinstance(max_pixels, str) else max_pixels
    options = ReadOptions(parse_pages(pages), password, dpi, limit)
    if is_data(source):
        return _file_pages(cast(File, source), options)
    if not isinstance(source, str | os.PathLike):
        return iter([as_page(source)])
    return _folder_pages(Path(source), options) if is_folder(source) else _file_pages(source, options)


def is_folder(path: str | os.PathLike[str]) -> bool:
    """Unlike `Path.is_dir`, this raises nothing, and takes no empty string for the current folder."""
    return os.path.isdir(path)  # noqa: PTH112


def as_page(source: Source) -> Page:
    """Return the one page of a file, its bytes, a stream, a Pillow image or array."""
    import numpy as np
    from PIL import Image

    from ..page import Page
    from .pixels import array_image, upright_page

    if isinstance(source, Page):
        return source
    if isinstance(source, np.ndarray):
        source = array_image(source)
    if isinstance(source, Image.Image):
        with decoding(getattr(source, "filename", None) or None, "the image"):
            return upright_page(source)
    if not isinstance(source, str | os.PathLike) and not is_data(source):
        raise UsageError(
            f"a {type(source).__name__} is not a page",
            "give a path, bytes, a binary stream, a Pillow image, a NumPy array or a Page",
        )
    if isinstance(source, str | os.PathLike) and is_folder(source):
        raise InputError("is a folder, not one page", "loop over pagesieve.read_pages(folder)", source)
    return _only_page(source)


def _only_page(file: File) -> Page:
    try:
        with open_document(file, ReadOptions()) as document:
            if document.count > 1:
                remedy = "loop over pagesieve.read_pages(file)"
                raise InputError(
                    f"has {document.count} pages", remedy, document.source, command_remedy=_ONE_PAGE
                )
            return document.page(1)
    except InputError as error:
        if error.remedy != with_flags(error.remedy):  # It names an argument that the caller lacks.
            error.remedy = f"open it with pagesieve.read_pages, and {error.remedy}"
            error.command_remedy = _ONE_PAGE
        raise


def _file_pages(file: File, options: ReadOptions, place: int | None = None) -> Iterator[Page]:
    with open_document(file, options) as document:
        for number in options.chosen(document.count, document.source):
            yield document.page(number, place)


def _folder_pages(folder: Path, options: ReadOptions) -> Iterator[Page]:
    places = Counter[Path]()
    for path in all_files_in(folder):
        places[path.parent] += 1
        yield from _file_pages(path, options, places[path.parent])
    if not places:
        raise empty_folder(folder)
