"""The public way to have exports from Python."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import OutputError, UsageError
from ..reading import as_page
from ..storing.files import refuse_overwriting, whole_file
from ..words.crops import masked_crop
from . import check_match, find_format, render
from .overlay import overlay_image

if TYPE_CHECKING:
    from PIL import Image

    from ..page import Page
    from ..reading import Source
    from ..segmentation import Region, Segmentation


def export(
    image: Source,
    segmentation: Segmentation,
    stem: str | os.PathLike[str],
    *,
    formats: str | Iterable[str] = ("labels", "json"),
) -> list[Path]:
    """Write one page's result in the formats of ``pagesieve segment --format``.

    Parameters
    ----------
    image : path, bytes, binary stream, PIL.Image.Image, numpy.ndarray or Page
        What was given to `segment`. If that straightened it, so does this.
    segmentation : Segmentation
        Its result.
    stem : path
        The files' path without their endings: ``"out/cover"`` gives ``out/cover.labels.png`` and so on.
        Missing folders are made, and earlier exports are replaced.
    formats : str or iterable of str
        Any of labels, json, overlay, page, alto, markdown, coco, masks, crops, tables, text-only and image.

    Returns
    -------
    list of pathlib.Path
        The files written.

    Raises
    ------
    PagesieveError
        If a format is unknown, the result is of another size than the page, a file cannot be written,
        or markdown is asked of a scan that was segmented without `ocr`.

    Examples
    --------
    >>> import pathlib, tempfile, numpy as np, pagesieve
    >>> page = np.full((110, 85), 255, np.uint8)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     files = pagesieve.export(page, pagesieve.segment(page), pathlib.Path(folder, "p"), formats="alto")
    >>> [file.name for file in files]
    ['p.alto.xml']
    """
    names = list(dict.fromkeys(formats.split(",") if isinstance(formats, str) else formats))
    for name in names:
        find_format(name)
    if os.path.basename(stem) in ("", ".", ".."):  # noqa: PTH119, as pathlib drops a final slash
        raise OutputError("names a folder only", "add the start of the files' names, as in out/cover", stem)
    page, stem = _labelled_page(image, segmentation), Path(stem)
    written = []
    for name in names:
        for file_name, content in render(name, page, segmentation, stem.name).items():
            target = stem.with_name(file_name)
            refuse_overwriting(target, [page.source] if page.source else [])
            with whole_file(target) as stream:
                stream.write(content)
            written.append(target)
    return written


def overlay(image: Source, segmentation: Segmentation) -> Image.Image:
    """Return the page with its regions tinted by label, and its text numbered in reading order.

    Parameters
    ----------
    image : path, bytes, binary stream, PIL.Image.Image, numpy.ndarray or Page
        What was given to `segment`. If that straightened it, so does this.
    segmentation : Segmentation
        Its result.

    Returns
    -------
    PIL.Image.Image
        In RGB, with a legend below. A page of more than 4 million pixels is reduced by a whole factor.

    Raises
    ------
    PagesieveError
        If the page cannot be read, or the result is of another size.

    Examples
    --------
    >>> import numpy as np, pagesieve
    >>> page = np.full((400, 300), 255, np.uint8)
    >>> pagesieve.overlay(page, pagesieve.segment(page)).size
    (300, 424)
    """
    page = _labelled_page(image, segmentation)
    check_match(page, segmentation)
    return overlay_image(page, segmentation)


def crop(image: Source, segmentation: Segmentation, region: Region) -> Image.Image:
    """Return a region's box, with all outside its outline, and any region within it, painted as paper.

    Parameters
    ----------
    image : path, bytes, binary stream, PIL.Image.Image, numpy.ndarray or Page
        What was given to `segment`. If that straightened it, so does this. For many crops give a `Page`,
        from `read_pages` or `straighten`, which is then used as it is.
    segmentation : Segmentation
        Its result.
    region : Region
        One of the result's regions.

    Returns
    -------
    PIL.Image.Image
        In the page's mode and resolution.

    Raises
    ------
    PagesieveError
        If the page cannot be read, the result is of another size, or the region is not the result's.

    Examples
    --------
    >>> import numpy as np, pagesieve
    >>> labels = np.zeros((110, 85), np.uint8)
    >>> labels[10:40, 20:70] = pagesieve.Label.TEXT
    >>> result = pagesieve.Segmentation(labels, "drawn")
    >>> pagesieve.crop(np.ones((110, 85)), result, result.regions[0]).size
    (50, 30)
    """
    page = _labelled_page(image, segmentation)
    check_match(page, segmentation)
    if region not in segmentation.regions:
        raise UsageError("the region is not one of this segmentation", "give one of its regions", page.source)
    return masked_crop(page.image, region, segmentation.regions)


def _labelled_page(image: Source, segmentation: Segmentation) -> Page:
    from ..geometry.straightening import straightened
    from ..segmentation import plan_of

    page, plan = as_page(image), plan_of(segmentation)
    if plan is None or page.transform == plan.transform or page.image.size != plan.transform.source_size:
        return page
    return straightened(page, plan)
