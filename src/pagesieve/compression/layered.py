"""From a page in shades to its versions in layers: weighed, split, judged, and repaired at most once."""

from __future__ import annotations

import numpy as np
from PIL import Image

from .layers.model import LayeredPage
from .layers.quality import PRESETS, Quality, ladder, strides_from
from .layers.split import Splitter
from .layers.weights import Weights
from .legibility import Judge
from .options import CompressOptions
from .raster.cells import padded_pixels
from .raster.planes import Planes
from .raster.screens import descreen
from .raster.writing import Writing


def shaded_versions(
    image: Image.Image, labels: np.ndarray, options: CompressOptions, finest_mask: float
) -> list[LayeredPage]:
    """Return the page at the preset and, under a budget, in smaller versions.

    `labels` holds values of `Label`. `finest_mask` bounds the mask's resolution, as a multiple of the page's.
    """
    page = _descreened(image)
    writing = Writing.on(page)
    judge = Judge.of_labelled(page, labels, writing)
    weights = Weights(page, writing, labels)
    splitter = Splitter(page, weights, options.uses_jpeg2000, finest_mask)

    def code(quality: Quality) -> LayeredPage:
        split = splitter.split(quality)
        findings = judge.examine(split.shown().part)
        if findings.is_spoiled and quality.coarseness <= PRESETS["small"]:
            repaired = splitter.split(quality, judge.spoiled_heights(findings))
            left = judge.examine(repaired.shown().part)
            if left.harm[left.failing].sum() < findings.harm[findings.failing].sum():
                split, findings = repaired, left
        layers, doubts = split.layers(options.mask_codec), findings.doubts(labels.shape)
        return LayeredPage(
            *image.size, not page.chroma, layers, doubts, findings.is_spoiled, coarseness=quality.coarseness
        )

    if options.max_size is None:
        return [code(splitter.quality_at(PRESETS[options.preset]))]
    return ladder(
        [splitter.quality_at(each) for each in strides_from(PRESETS[options.preset])], code, options.max_size
    )


def _descreened(image: Image.Image) -> Planes:
    descreen(pixels := padded_pixels(image))
    return Planes.of(pixels)
