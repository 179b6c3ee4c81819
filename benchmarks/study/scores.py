"""The Stanford report's claims: the ranking of its 22 scores, and what smoothing does."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import numpy as np

from pagesieve import Label
from pagesieve.methods.blocks.parameters import MODEL_NAME, SCORES, BlockParameters
from pagesieve.methods.blocks.scores import PageBlocks
from pagesieve.methods.blocks.smoothing import text_blocks
from pagesieve.models.store import load_parameters
from pagesieve.training.fitting import FitSettings, fit_method
from pagesieve.training.fitting.blocks import block_truth

from .pages import PageSets, Sample
from .tables import markdown

CLAIMS = {"delta-very-horizontal": 7.53, "bit-rate": 10.15}
SMOOTHINGS = ("none", "rules", "convolution", "vote")
SMOOTHED_SCORE = "bit-rate"  # The one that the report tried.
SMALL_WINDOW = 3
LEAST_BLOCKS = 100  # Of each class, for a page to count as compound.


def tables(sets: PageSets) -> dict[str, str]:
    shipped = load_parameters(BlockParameters, MODEL_NAME, None, {})
    # As in the report, one column fits and tests on different pages of one kind.
    fitting, testing = sets.articles[::2], sets.articles[1::2]
    found = {
        "Articles, refitted": error_scores(testing, refitted(fitting)),
        "Articles": error_scores(sets.articles, shipped),
        "Mixed": error_scores(sets.clean, shipped),
        "Scans": error_scores(sets.scans, shipped),
        "Real": error_scores(sets.dev, shipped),
    }
    titles = [f"{title} ({len(errors)})" for title, errors in found.items()]
    plain = np.array([errors[..., 0].mean(axis=0) for errors in found.values()]).T
    ranking = [
        [rank, f"`{SCORES[index]}`", str(CLAIMS.get(SCORES[index], "")), *plain[index]]
        for rank, index in enumerate(np.argsort(plain[:, 0], kind="stable"), 1)
    ]

    tried = SCORES.index(SMOOTHED_SCORE)
    small = error_scores(testing, refitted(fitting, window=SMALL_WINDOW))
    smoothing = [
        [f"`{name}`", *(_summary(errors[..., index], tried) for errors in found.values())]
        for index, name in enumerate(SMOOTHINGS)
    ]
    smoothing += [
        [f"`{name}`, window {SMALL_WINDOW}", _summary(small[..., index], tried), *[None] * (len(found) - 1)]
        for index, name in enumerate(SMOOTHINGS)
        if name in ("convolution", "vote")
    ]
    return {
        "scores": markdown(["Rank", "Error score, %", "Claim", *titles], ranking),
        "smoothing": markdown(["Smoothing", *found], smoothing),
    }


def refitted(samples: list[Sample], **options: object) -> BlockParameters:
    pages = [SimpleNamespace(load=lambda sample=sample: (sample.page, sample.truth)) for sample in samples]
    with TemporaryDirectory() as folder:
        model = Path(folder, "model.json")
        fit_method("blocks:map", pages, model, FitSettings(options=options))
        return load_parameters(BlockParameters, MODEL_NAME, model, {})


def error_scores(samples: list[Sample], parameters: BlockParameters) -> np.ndarray:
    """Return the report's measure on blocks, in %, by [compound page, score, smoothing]."""
    pages, fitted, weight = [], parameters.fitted, parameters.text_weight
    for sample in samples:
        blocks, truth = PageBlocks(sample.page.grey, parameters), block_truth(sample.truth)
        text, photo = (blocks.busy & (truth == label.value) for label in (Label.TEXT, Label.PHOTO))
        if min(text.sum(), photo.sum()) < LEAST_BLOCKS:
            continue
        errors = np.empty((len(SCORES), len(SMOOTHINGS)))
        for row, name in enumerate(SCORES):
            scores = blocks.scores(name, fitted)
            for column, smoothing in enumerate(SMOOTHINGS):
                options = replace(parameters, smoothing=smoothing)
                found = text_blocks(scores, blocks.busy, fitted.thresholds[name], options)
                errors[row, column] = weight * (1 - found[text].mean()) + (1 - weight) * found[photo].mean()
        pages.append(100 * errors)
    return np.array(pages)


def _summary(errors: np.ndarray, score: int) -> str:
    return f"{errors[:, score].mean():.1f} / {errors[:, score].max():.1f} / {errors.mean():.1f}"
