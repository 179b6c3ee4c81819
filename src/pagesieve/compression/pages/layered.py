"""From a page in shades to its versions in layers: weighed, split, judged, and repaired at most once."""

from __future__ import annotations

from functools import cache, partial

import numpy as np
from PIL import Image

from ...speed.memory import give_back
from ..coded.model import Layer, LayeredPage
from ..layers.quality import PRESETS, Quality, ladder, strides_from
from ..layers.split import Repair, Split, Splitter
from ..layers.weights import Weights
from ..legibility import Findings, Judge
from ..raster.cells import padded_pixels
from ..raster.planes import Planes
from ..raster.screens import descreen
from ..raster.writing import Writing
from .coding import Coding

# A cell that only just fails when it has been repaired is a doubt: the check itself is no more exact.
_HARM_AFTER_REPAIR = 2.0
_LARGE_PAGE = 8_000_000  # Pixels. For a smaller one, fresh memory costs more time than it is worth.


def shaded_versions(
    image: Image.Image, labels: np.ndarray, options: Coding, finest_mask: float
) -> list[LayeredPage]:
    """Return the page at the preset and, under a budget, in smaller versions.

    `labels` holds values of `Label`. `finest_mask` bounds the mask's resolution, as a multiple of the page's.
    """
    page = _descreened(image)
    _make_room(image)
    writing = Writing.on(page)
    _make_room(image)
    judge = cache(partial(Judge.of_labelled, page, labels, writing))  # Made late, since it holds much.
    weights = Weights(page, writing, labels)
    splitter = Splitter(page, weights, options.uses_jpeg2000, finest_mask)

    def judged(split: Split) -> tuple[tuple[Layer, ...], Findings]:
        _make_room(image)
        return split.layers(options.mask_codec, options.interpolates), judge().examine(split.shown().part)

    def code(quality: Quality) -> LayeredPage:
        _make_room(image)
        layers, findings = judged(splitter.split(quality))
        is_spoiled = findings.is_spoiled
        if is_spoiled and quality.coarseness <= PRESETS["small"]:
            repaired = judged(
                splitter.split(quality, Repair(judge().spoiled_heights(findings), findings.failing))
            )
            layers, findings = min((layers, findings), repaired, key=lambda each: each[1].total_harm)
            is_spoiled = bool(findings.harm.max() >= _HARM_AFTER_REPAIR)
        doubts = findings.doubts(labels.shape)
        return LayeredPage(
            *image.size, not page.chroma, layers, doubts, is_spoiled, coarseness=quality.coarseness
        )

    if options.max_size is None:
        return [code(splitter.quality_at(PRESETS[options.preset]))]
    return ladder(
        [splitter.quality_at(each) for each in strides_from(PRESETS[options.preset])], code, options.max_size
    )


def _descreened(image: Image.Image) -> Planes:
    descreen(pixels := padded_pixels(image))
    return Planes.of(pixels)


def _make_room(image: Image.Image) -> None:
    if image.width * image.height > _LARGE_PAGE:
        give_back()
