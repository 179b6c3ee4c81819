"""The default method: block statistics, a context network, then boundaries from the pixels.

1. `features.reduction` averages by a whole factor to a long side of 724 to 1448 pixels, in one pass. A small
   page is enlarged up to 3 times. A strip's scale follows from its width.
2. `features.block_statistics` gives 31 bytes for each 8x8 block.
3. `model` runs the network; strips in overlapping tiles. `sight` shows it a turned page again, upright.
4. `decisions`: photo and graphic compete with text as one class, then each picture votes on its kind.
5. `boundaries` interpolates between blocks, and lets the pixels place a photograph's edge on plain paper.
6. `rectangles` finds the four edges of an upright rectangular photograph at full resolution.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path

import numpy as np
from PIL import Image

from ...errors import UsageError
from ...features.reduction import Working, reduce_page
from ...geometry.bearings import Bearings
from ...geometry.survey import Survey
from ...models.store import SHIPPED
from ...page import Page
from ...regions import Evidence
from ...segmentation import Label
from ..labelling import Labeller, Labelling
from .boundaries import enlarge, pixel_labels
from .decisions import is_blank, settle
from .model import Model
from .rectangles import square_photographs
from .sight import look, upright_lead

_FEW_BLOCKS = 0.004  # Of the page.


def load(name: str, model: Path | None, options: Mapping[str, object]) -> Labeller:
    if options:
        raise UsageError(f"{name} has no option {next(iter(options))!r}", "leave it out: the method has none")
    return partial(_segment, Model(model) if model else _shipped())


def bearings(page: Page) -> Bearings:
    """Ask the shipped network how the page lies."""
    return bearings_of(reduce_page(page.image, page.dpi))


def bearings_of(working: Working) -> Bearings:
    return look(_shipped(), working).bearings(working.step, _upright_lead)


def _upright_lead(grey: np.ndarray) -> float:
    return upright_lead(_shipped(), reduce_page(Image.fromarray(grey), None))


@cache
def _shipped() -> Model:
    return Model(SHIPPED / "learned.onnx")


def _segment(model: Model, page: Page) -> Labelling:
    working = reduce_page(page.image, page.dpi)
    sight = look(model, working)
    statistics, probabilities = sight.statistics, sight.probabilities
    if is_blank(statistics):
        return Labelling(np.zeros(page.shape, np.uint8))
    scores, blocks = settle(probabilities, statistics)
    own = (
        partial(bearings_of, working)
        if sight.layout is None
        else partial(sight.bearings, working.step, _upright_lead)
    )
    # On the back of a page, the network may take a punched hole or a speck for a letter.
    is_sparse = 0 < np.count_nonzero(blocks) < _FEW_BLOCKS * blocks.size
    survey = Survey(working, own(), page.image.size, page.dpi) if is_sparse else None
    if survey and survey.blank:
        return Labelling(np.zeros(page.shape, np.uint8), None, Evidence(working), own, survey)
    fine = pixel_labels(scores, blocks, statistics, working.luma)
    labels = enlarge(fine, working.step, page.shape)
    square_photographs(labels, fine, blocks, page.image, working)
    pictures = probabilities[Label.PHOTO] + probabilities[Label.GRAPHIC]
    evidence = Evidence(working, pictures, sight.clues(model.judge))
    return Labelling(labels, probabilities.max(axis=0), evidence, own, survey)
