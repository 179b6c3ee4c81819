"""``blocks:<score>``: the Stanford report's classifiers, one threshold on one score of each 8x8 block."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from ...errors import UsageError
from ...models.store import load_parameters
from ...page import Page
from .._morphology import resized_labels
from .._non_text import blocks_to_pixels, closed, label_map, photo_blocks
from ..labelling import Labeller, Labelling
from .parameters import FITTING_OPTIONS, MODEL_NAME, BlockParameters
from .scores import PageBlocks
from .smoothing import text_blocks


def load(name: str, model: Path | None, options: Mapping[str, object]) -> Labeller:
    """Return the classifier of the score that follows the colon in the name."""
    for option in set(FITTING_OPTIONS) & set(options):
        raise UsageError(f"{option} is fixed when the model is fitted", "give it to 'pagesieve train'")
    return partial(_segment, name, load_parameters(BlockParameters, MODEL_NAME, model, options))


def _segment(name: str, parameters: BlockParameters, page: Page) -> Labelling:
    score, fitted = name.partition(":")[2], parameters.fitted
    blocks = PageBlocks.of(page, parameters)
    text = text_blocks(blocks.scores(score, fitted), blocks.busy, fitted.thresholds[score], parameters)

    # Our labels are regions, so the flat blocks between lines join the text.
    size = parameters.gap + 1
    text |= closed(text, size) & ~blocks.busy
    photo = closed(photo_blocks(blocks.grey, text, ~blocks.busy, size), size)
    labels = blocks_to_pixels(label_map(text, photo), blocks.grey.shape)
    return Labelling(resized_labels(labels, page.shape))
