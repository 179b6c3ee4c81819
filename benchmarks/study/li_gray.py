"""The claims of Li and Gray's two papers, and what each of our additions is worth."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

import pagesieve
from pagesieve import Label
from pagesieve.features import block_moments
from pagesieve.segmentation import NOT_SCORED

from .pages import PageSets, Sample, score
from .tables import markdown

# The paper's mean and range, and the most that we accept on articles.
CLAIMS = {"wavelet": ("0.75 (0.15 to 2.69)", 3.0), "multiscale": ("4.1 (0 to 14.5)", 6.0)}
BLANK_BLOCK = 16
STRICT = {"level_spread": 0, "bilevel_share": 1, "text_discreteness": 1, "level_tolerance": 0}
VARIANTS = (
    ("wavelet", "no refinement", {"refine": False}),
    ("wavelet", "no post-processing", {"clean": False}),
    ("wavelet", "the paper's steps alone", {"clean": False, "refine": False}),
    ("multiscale", "no refinement", {"refine": False}),
    ("multiscale", "no post-processing", {"clean": False}),
    ("multiscale", "one resolution, 64 pixels", {"resolutions": 1}),
    ("multiscale", "one resolution, 16 pixels", {"block_size": 16, "resolutions": 1}),
    ("multiscale", "the strict rule for text", STRICT),
)


def tables(sets: PageSets) -> dict[str, str]:
    claims, variants = [], []
    for method, (claim, limit) in CLAIMS.items():
        articles, mixed = (_maps(samples, method, {}) for samples in (sets.articles, sets.clean))
        error, on_mixed = _error(sets.articles, articles), score(sets.clean, mixed)
        each = [_error([sample], [labels]) for sample, labels in zip(sets.articles, articles, strict=True)]
        claims.append(
            [
                f"`{method}`",
                claim,
                f"{error:.2f} ({min(each):.2f} to {max(each):.2f})",
                f"{limit:g}: {'met' if error <= limit else 'MISSED'}",
                on_mixed["error"],
                _error([_marks_only(sample, method) for sample in sets.clean], mixed),
                on_mixed["graphic_iou"] if method == "multiscale" else None,
            ]
        )
    for method, title, options in VARIANTS:
        errors = (_error(samples, _maps(samples, method, options)) for samples in (sets.articles, sets.clean))
        variants.append([f"`{method}`, {title}", *errors])
    header = ["Error, %", "Claim", "Articles", "Our limit on articles", "Mixed", "Mixed, marks only"]
    return {
        "li-gray": markdown([*header, "Graphic IoU on mixed"], claims),
        "li-gray-steps": markdown(["Error, %", "Articles", "Mixed"], variants),
    }


def _maps(samples: list[Sample], method: str, options: Mapping[str, object]) -> list[np.ndarray]:
    return [pagesieve.segment(sample.page, method=method, options=options).labels for sample in samples]


def _error(samples: list[Sample], maps: list[np.ndarray]) -> float:
    return score(samples, maps)["error"] or 0.0


def _marks_only(sample: Sample, method: str) -> Sample:
    """Leave out flat blocks inside text and graphics, and count graphs as text if the paper does."""
    height, width = sample.truth.shape
    flat = block_moments(sample.page.grey, BLANK_BLOCK)[1] == 0
    flat = flat.repeat(BLANK_BLOCK, axis=0).repeat(BLANK_BLOCK, axis=1)[:height, :width]
    truth = sample.truth.copy()
    truth[flat & np.isin(truth, (Label.TEXT, Label.GRAPHIC))] = NOT_SCORED
    if method == "wavelet":
        truth[truth == Label.GRAPHIC] = Label.TEXT
    return replace(sample, truth=truth)
