"""The first pass of a method, to look at."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..errors import UsageError
from ..methods import load_labeller
from ..methods.context.sheet import BlockMethod
from ..reading import as_page

if TYPE_CHECKING:
    import numpy as np
    from PIL import Image

    from ..page import Page


def intermediate_map(
    image: str | os.PathLike[str] | Image.Image | np.ndarray | Page,
    *,
    method: str,
    model: str | os.PathLike[str] | None = None,
    options: Mapping[str, object] | None = None,
) -> np.ndarray:
    """Return the labels that a method's first pass gives, before any block is divided or context is used.

    Parameters
    ----------
    image, model, options
        As for `segment`.
    method : {"wavelet", "multiscale", "postal"}

    Returns
    -------
    numpy.ndarray
        uint8, of the page's height and width: values of `Label`, and 255 in undetermined blocks.

    Raises
    ------
    PagesieveError
        As for `segment`, and for a method that leaves no block undetermined.

    Examples
    --------
    >>> import numpy as np, pagesieve
    >>> first = pagesieve.intermediate_map(np.full((110, 85), 255, np.uint8), method="wavelet")
    >>> first.shape, int((first == 255).sum())
    ((110, 85), 0)
    """
    segmenter = load_labeller(method, model, options)
    if not isinstance(segmenter, BlockMethod):
        raise UsageError(f"{method} has no intermediate map", "choose wavelet, multiscale or postal")
    return segmenter.intermediate_map(as_page(image))
