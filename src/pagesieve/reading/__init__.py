"""Files, folders, images and arrays -> Page.

Decoders are imported on first use, so that listing the inputs of a batch loads no array library.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, UsageError
from .document import decoding, open_document
from .folders import empty_folder, files_in
from .options import DEFAULT_MAX_PIXELS, ReadOptions, parse_pages

if TYPE_CHECKING:
    import numpy as np
    from PIL import Image

    from ..page import Page

    Source = str | os.PathLike[str] | Image.Image | np.ndarray | Page


def read_pages(
    source: Source,
    *,
    pages: str | int | Iterable[int] | None = None,
    password: str | None = None,
    dpi: float | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
) -> Iterator[Page]:
    """Yield the upright pages of a file or folder, decoding each only when it is asked for.

    Parameters
    ----------
    source : path, PIL.Image.Image, numpy.ndarray or Page
        An image file or PDF, whose content decides its kind; a folder, which is searched at any
        depth in natural order; or one page in memory, to which the other arguments do not apply.
    pages : str, int or iterable of int, optional
        Page numbers from 1, such as ``"1-3,7,10-"``, within each file. They come in ascending order.
    password : str, optional
        Opens a locked PDF.
    dpi : float, optional
        The resolution at which to render a PDF, and to assume for an image file. By default a
        scanned PDF page has its scan's resolution, and any other PDF page 300 dpi.
    max_pixels : int
        A larger page is refused before it is decoded.

    Yields
    ------
    Page
        In the narrowest of the modes 1, L and RGB that holds its pixels.

    Raises
    ------
    PagesieveError
        On reaching a file or page that is missing, damaged, locked, too large or of an unknown kind.

    Examples
    --------
    >>> import numpy as np, pagesieve
    >>> [page.shape for page in pagesieve.read_pages(np.ones((110, 85)))]
    [(110, 85)]
    """
    options = ReadOptions(parse_pages(pages), password, dpi, max_pixels)
    if not isinstance(source, str | os.PathLike):
        return iter([as_page(source)])
    return _folder_pages(Path(source), options) if is_folder(source) else _file_pages(source, options)


def is_folder(path: str | os.PathLike[str]) -> bool:
    """Unlike `Path.is_dir`, this raises nothing, and takes no empty string for the current folder."""
    return os.path.isdir(path)  # noqa: PTH112


def as_page(source: Source) -> Page:
    """Return the one page of a file, Pillow image or array."""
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
    if not isinstance(source, str | os.PathLike):
        raise UsageError(
            f"a {type(source).__name__} is not a page", "give a path, a Pillow image, a NumPy array or a Page"
        )
    if is_folder(source):
        raise InputError("is a folder, not one page", "loop over pagesieve.read_pages(folder)", source)
    with open_document(source, ReadOptions()) as document:
        if document.count > 1:
            raise InputError(f"has {document.count} pages", "loop over pagesieve.read_pages(file)", source)
        return document.page(1)


def _file_pages(path: str | os.PathLike[str], options: ReadOptions) -> Iterator[Page]:
    with open_document(path, options) as document:
        for number in options.chosen(document.count, document.source):
            yield document.page(number)


def _folder_pages(folder: Path, options: ReadOptions) -> Iterator[Page]:
    path = None
    for path in files_in(folder):
        if isinstance(path, InputError):
            raise path
        yield from _file_pages(path, options)
    if path is None:
        raise empty_folder(folder)
