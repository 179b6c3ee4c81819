"""The public functions that join reading to the methods."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..methods import DEFAULT_METHOD, load_method, straighten_page
from ..reading import as_page
from ..words import find_engine, with_text

if TYPE_CHECKING:
    from ..page import Page
    from ..reading import Source
    from ..segmentation import Segmentation


def segment(
    image: Source,
    *,
    method: str = DEFAULT_METHOD,
    model: str | os.PathLike[str] | None = None,
    options: Mapping[str, object] | None = None,
    right_to_left: bool = False,
    straighten: bool = False,
    ocr: str | None = None,
) -> Segmentation:
    """Label every pixel of one page as background, text, photo or graphic.

    Parameters
    ----------
    image : path, bytes, binary stream, PIL.Image.Image, numpy.ndarray or Page
        A file of one page, or a page in memory. Arrays are grey, RGB or RGBA, and bool, 8-bit,
        16-bit or float from 0 to 1. Use `read_pages` for a file of several pages.
    method : str
        A name that ``pagesieve methods`` lists.
    model : path, optional
        A file written by ``pagesieve train`` for this method. The default is the shipped one.
    options : mapping, optional
        Parameters of the method to override, by name.
    right_to_left : bool
        Put columns in reading order from right to left, as for Arabic or Hebrew.
    straighten : bool
        Label the page that `straighten` gives. The result's `transform` leads back to the image.
    ocr : str, optional
        Read the text with the installed Tesseract, in languages such as ``"eng"`` or ``"deu+eng"``.
        A PDF's visible live text is taken as it is, with or without this.

    Returns
    -------
    Segmentation
        The label map, of the upright page's height and width, and its regions.

    Raises
    ------
    PagesieveError
        If the page or the model cannot be read, the method or an option is unknown, or Tesseract or
        its language is missing.

    Examples
    --------
    >>> import numpy as np, pagesieve
    >>> result = pagesieve.segment(np.full((110, 85), 255, np.uint8))
    >>> result.labels.shape, len(result.regions)
    ((110, 85), 0)
    """
    if ocr is not None:
        find_engine(ocr)
    label, page = load_method(method, model, options, right_to_left=right_to_left), as_page(image)
    page = straighten_page(page) if straighten else page
    return with_text(page, label(page), ocr)


def straighten(image: Source) -> Page:
    """Crop a photograph or scan to its sheet, undo the perspective, turn it upright and level it.

    A step that is in doubt is left out, and writing is never cut off. The pixels are resampled at most once.

    Parameters
    ----------
    image : path, bytes, binary stream, PIL.Image.Image, numpy.ndarray or Page
        One page, as for `segment`.

    Returns
    -------
    Page
        Its `image` has the mode of the page as it was read, and its `transform` says what was done.

    Raises
    ------
    PagesieveError
        If the page cannot be read.

    Examples
    --------
    >>> import numpy as np, pagesieve
    >>> page = pagesieve.straighten(np.full((110, 85), 255, np.uint8))
    >>> page.image.size, page.transform.rotation
    ((85, 110), 0)
    """
    return straighten_page(as_page(image))
