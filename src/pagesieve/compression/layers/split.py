"""From a page and its labels to layers: each area takes the cheapest form that passes the check."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from PIL import Image

from ..._memory import give_back
from ..cells import grown, padded_pixels
from ..legibility import Findings, Judge
from .analysis import Analysis
from .coding import code_jpeg, code_mask
from .draft import Draft
from .model import Layer, LayeredPage
from .quality import Quality

_ROUNDS, _THRIFTY_ROUNDS = 8, 3  # After the thrifty ones, what still fails gets the dearest form at once.
_LARGE_PAGE = 10_000_000  # Pixels. For a smaller one, fresh memory costs more time than it is worth.
_NARROWEST, _SLIVER_STEP = 16, 6  # A narrower page has no paper to tell ink from, and is one fine JPEG.


def bilevel_page(black: np.ndarray, mask_codec: str) -> LayeredPage:
    """Return a black-and-white page as one exact layer."""
    height, width = black.shape
    return LayeredPage(
        width, height, True, (Layer("page", code_mask(black, mask_codec), (0, 0, width, height)),)
    )


def split_page(
    image: Image.Image,
    labels: np.ndarray,
    qualities: Sequence[Quality],
    mask_codec: str,
    finest_mask: float = math.inf,
) -> Iterator[LayeredPage]:
    """Yield the page as layers at each quality, with what the check says of them.

    `labels` holds values of `Label`. `finest_mask` bounds the mask's resolution, as a multiple of the page's.
    """
    (width, height), is_grey = image.size, image.mode != "RGB"
    pixels = padded_pixels(image)
    if min(height, width) < _NARROWEST:
        sliver = code_jpeg(pixels[:height, :width], _SLIVER_STEP, subsample=False)
        yield LayeredPage(width, height, is_grey, (Layer("page", sliver, (0, 0, width, height)),))
        return
    make_room = give_back if width * height > _LARGE_PAGE else int
    make_room()
    page = Analysis(pixels, labels)
    for number, quality in enumerate(qualities, 1):
        make_room()
        draft = Draft(page, quality, page.specimen.mask_scale(quality, finest_mask), number == len(qualities))
        findings = _mended(draft, page.judge, quality)
        layers = draft.layers(mask_codec)
        del draft
        yield LayeredPage(
            width, height, is_grey, layers, findings.doubts((height, width)), findings.is_spoiled
        )


def _mended(draft: Draft, judge: Judge, quality: Quality) -> Findings:
    """Mend a draft until it passes the check or the rounds run out; return what is left to find."""
    findings = judge.examine(draft.shown)
    for number in range(_ROUNDS if quality.keeps_marks else 0):
        if findings.harm.max() < quality.most_harm:
            break
        changed = draft.mend(findings, insist=number >= _THRIFTY_ROUNDS)
        findings = judge.examine(draft.shown, findings, grown(changed))
    return findings
