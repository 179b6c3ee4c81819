"""Page -> Segmentation: the table of method names.

Each method's module has ``load(name, model, options)``, which returns a `Labeller`.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import UsageError, unreadable_model

if TYPE_CHECKING:
    from ..features.reduction import Working
    from ..geometry.bearings import Bearings
    from ..geometry.survey import Survey
    from ..page import Page
    from ..segmentation import Segmentation
    from .labelling import Labeller

Segmenter = Callable[["Page"], "Segmentation"]
DEFAULT_METHOD = "learned"


@dataclass(frozen=True)
class Method:
    """A row of the table: the module, in both `methods` and `training.fitting`, and a line for users."""

    module: str
    summary: str


_BLOCK_SCORES = {
    "range": "Range of each 8x8 block",
    "variance": "Variance of each 8x8 block",
    "deviation": "Mean absolute deviation of each 8x8 block",
    "sobel": "Sum of Sobel gradients in each 8x8 block",
    "dct-energy": "Energy of the quantised DCT",
    "dct-sum": "Absolute sum of the quantised DCT",
    "dct-18": "Absolute sum of 18 DCT coefficients",
    "bit-rate": "Approximate bits of the quantised DCT",
    "delta": "Text minus picture probability of each DCT value",
    "delta-low-energy": "Delta probabilities, favouring small values",
    "delta-high-probability": "Difference of squared probabilities",
    "delta-high-difference": "Cubed delta probabilities",
    "delta-18": "Delta probabilities of 18 coefficients",
    "delta-horizontal": "Delta probabilities, favouring horizontal frequency",
    "delta-vertical": "Delta probabilities, favouring vertical frequency",
    "delta-both": "Delta probabilities, favouring both frequencies",
    "delta-very-horizontal": "Delta probabilities, very high horizontal frequency (the report's best)",
    "delta-horizontal-low-energy": "Delta probabilities, horizontal frequency and small values",
    "entropy-ratio": "Delta probabilities, weighted by the ratio of entropies",
    "entropy-difference": "Delta probabilities, weighted by the difference of entropies",
    "map": "Log odds of text from the DCT codebooks",
    "wavelet": "Recursive chi-square and peak test of Haar details",
}

METHODS = {
    "learned": Method("learned", "Block statistics and a small context network (the default)"),
    "wavelet": Method("wavelet", "Li and Gray: text or picture from the distribution of Haar details"),
    "multiscale": Method("multiscale", "Li and Gray: four classes, with context across resolutions"),
    "packet": Method("packet", "Gorecki et al.: wavelet packets and fuzzy c-means"),
    "postal": Method("postal", "Varshney: gradient statistics and a decision tree, for envelopes"),
    **{f"blocks:{score}": Method("blocks", f"Stanford: {line}") for score, line in _BLOCK_SCORES.items()},
}


def find_method(name: str) -> Method:
    """Return the table's row for a name."""
    if name not in METHODS:
        raise UsageError(f"there is no method {name!r}", "run 'pagesieve methods' for the names")
    return METHODS[name]


def load_method(
    name: str = DEFAULT_METHOD,
    model: str | os.PathLike[str] | None = None,
    options: Mapping[str, object] | None = None,
    *,
    right_to_left: bool = False,
) -> Segmenter:
    """Return the method, followed by the step that makes regions of its labels, as a function of a page."""
    return partial(_with_regions, name, load_labeller(name, model, options), right_to_left)


def _with_regions(name: str, labeller: Labeller, right_to_left: bool, page: Page) -> Segmentation:
    from ..features.reduction import reduce_page
    from ..regions import Evidence, settle
    from ..segmentation import Segmentation
    from ..segmentation.finder import Finder

    raw = labeller(page)
    evidence = raw.evidence or Evidence(reduce_page(page.image, page.dpi))
    labels, findings = settle(raw.labels, raw.certainty, evidence)
    take_bearings = raw.take_bearings or partial(_shipped_bearings, evidence.working)
    finder = Finder(findings, take_bearings, plan=page._plan, surveyed=raw.survey)
    return Segmentation(labels, name, page.dpi, raw.certainty, right_to_left=right_to_left, _finder=finder)


def load_raw_method(
    name: str = DEFAULT_METHOD,
    model: str | os.PathLike[str] | None = None,
    options: Mapping[str, object] | None = None,
) -> Segmenter:
    """Return the method with its labels left as they are, and their outlines as the regions."""
    return partial(_as_it_is, name, load_labeller(name, model, options))


def _as_it_is(name: str, labeller: Labeller, page: Page) -> Segmentation:
    from ..segmentation import Segmentation

    raw = labeller(page)
    return Segmentation(raw.labels, name, page.dpi, raw.certainty)


def survey_of(page: Page) -> Survey:
    """Return how a page lies, by the shipped network, without labelling it."""
    from ..features.reduction import reduce_page
    from ..geometry.survey import Survey

    working = reduce_page(page.image, page.dpi)
    return Survey(working, _shipped_bearings(working), page.image.size, page.dpi)


def straighten_page(page: Page) -> Page:
    """Return the page cropped to its sheet, upright and level."""
    from ..geometry.plans import plan_straightening
    from ..geometry.straightening import straightened

    survey = survey_of(page)
    return straightened(page, plan_straightening(survey, survey.outline))


def _shipped_bearings(working: Working) -> Bearings:
    from .learned import bearings_of

    return bearings_of(working)


def load_labeller(
    name: str = DEFAULT_METHOD,
    model: str | os.PathLike[str] | None = None,
    options: Mapping[str, object] | None = None,
) -> Labeller:
    """Return the method alone, with its raw labels. A model is read again only when its file changes."""
    settings = tuple(sorted((options or {}).items()))
    if model is None:
        return _load(name, None, None, settings)
    try:
        status = Path(model).stat()
    except OSError as error:
        raise unreadable_model(model, error) from error
    return _load(name, Path(model), (status.st_ino, status.st_size, status.st_mtime_ns), settings)


@lru_cache(maxsize=32)
def _load(name: str, model: Path | None, stamp: object, settings: tuple[tuple[str, Any], ...]) -> Labeller:
    module = import_module(f".{find_method(name).module}", __name__)
    return module.load(name, model, dict(settings))
