"""From a page in shades to its versions in layers: weighed, split, judged, and repaired at most once."""

from __future__ import annotations

from functools import cache, partial

import numpy as np
from PIL import Image

from ...speed.memory import give_back
from ..coded.model import LayeredPage
from ..layers.drafts import Draft, Drafter
from ..layers.quality import PRESETS, ladder, strides_from
from ..layers.split import Repair, Split, split
from ..layers.weights import Weights
from ..legibility import Findings, Judge
from ..raster.cells import padded_pixels
from ..raster.planes import Planes
from ..raster.screens import descreen
from ..raster.writing import Writing
from .coding import Coding

_SURE_HARM = 2.0  # A cell that only just fails is a doubt: the check itself is no more exact.
_LARGE_PAGE = 12_000_000  # Pixels. For a smaller one, fresh memory costs more time than it is worth.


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
    drafter = Drafter(page, weights, finest_mask)

    def judged(draft: Draft, repair: Repair | None = None) -> tuple[Split, Findings]:
        _make_room(image)
        layers = split(draft, options.uses_jpeg2000, repair)
        _make_room(image)
        return layers, judge().examine(layers.shown().part)

    def code(draft: Draft) -> LayeredPage:
        coarseness = draft.reading.coarseness
        layers, findings = judged(draft)
        if findings.harm.max() >= _SURE_HARM and coarseness <= PRESETS["small"]:
            del layers
            layers, findings = judged(draft, Repair(judge().spoiled_heights(findings), findings.failing))
        return LayeredPage(
            *image.size,
            not page.chroma,
            layers.coded(options.mask_codec, options.interpolates),
            findings.doubts(labels.shape),
            spoiled=bool(findings.harm.max() >= _SURE_HARM),
            coarseness=coarseness,
        )

    if options.max_size is not None:
        qualities, draft_at = map(drafter.quality_at, strides_from(PRESETS[options.preset])), drafter.draft
        return ladder(list(qualities), lambda quality: code(draft_at(quality)), options.max_size)
    draft = drafter.draft(drafter.quality_at(PRESETS[options.preset]))
    del drafter  # It holds much that only other qualities need.
    return [code(draft)]


def _descreened(image: Image.Image) -> Planes:
    descreen(pixels := padded_pixels(image))
    return Planes.of(pixels)


def _make_room(image: Image.Image) -> None:
    if image.width * image.height > _LARGE_PAGE:
        give_back()
