"""Varshney, "Block-segmentation and classification of grayscale postal images".

A decision tree on six features is the first pass of the context classifier of `multiscale`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, get_args

import numpy as np

from ..features.postal import active_pixels, cardinal_gradients, profile_curvature
from ..models.store import Between, Share, load_parameters
from ..segmentation import Label
from .context.classifier import ContextClassifier, Verdict
from .context.parameters import ContextParameters
from .context.sheet import UNDETERMINED, BlockMethod, Sheet

FeatureName = Literal["mean", "deviation", "active_pixels", "dx", "dy", "cardinal_gradients"]
FEATURES: tuple[FeatureName, ...] = get_args(FeatureName)


@dataclass(frozen=True)
class Leaf:
    """A class, and its share of the fitting blocks that ended here."""

    label: Literal["background", "text", "photo", "graphic"]
    purity: Share


@dataclass(frozen=True)
class Split:
    """A question: is the feature at most the threshold?"""

    feature: FeatureName
    at_most: float
    yes: Split | Leaf
    no: Split | Leaf


@dataclass(frozen=True)
class PostalParameters(ContextParameters):
    """The features' constants and the tree, which the slides have lost."""

    block_size: Literal[8, 16, 32, 64, 128, 256] = 32
    resolutions: Annotated[int, Between(1, 6)] = 2
    # From the slides: k, the Savitzky-Golay frame, and half of the 15 degree range.
    active_deviations: Annotated[float, Between(0, 10)] = 2.0
    frame_length: Literal[3, 5, 7] = 5
    cardinal_degrees: Annotated[float, Between(0, 45)] = 7.5
    # Ours: a leaf that is less pure leaves its blocks undetermined.
    min_purity: Share = 0.8
    tree: Split | Leaf = Leaf("text", 0.0)


def block_features(sheet: Sheet, size: int, parameters: PostalParameters) -> dict[FeatureName, np.ndarray]:
    """Return the six features of every block."""
    grids = (
        *sheet.moments(size),
        sheet.feature(active_pixels, size, k=parameters.active_deviations),
        *sheet.feature(profile_curvature, size, frame_length=parameters.frame_length),
        sheet.feature(cardinal_gradients, size, degrees=parameters.cardinal_degrees),
    )
    return dict(zip(FEATURES, grids, strict=True))


def judge(sheet: Sheet, size: int, statistics: np.ndarray, parameters: PostalParameters) -> Verdict:
    """Run the tree. Flat blocks, whose active pixels are noise, are the context classifier's to decide."""
    sure, likeliest = np.empty((2, *statistics.shape[:2]), np.uint8)
    features = block_features(sheet, size, parameters)
    for leaf, blocks in _leaves(parameters.tree, features, np.ones(sure.shape, bool)):
        likeliest[blocks] = label = Label[leaf.label.upper()]
        sure[blocks] = label if leaf.purity >= parameters.min_purity else UNDETERMINED
    return Verdict(sure, likeliest)


def describe(node: Split | Leaf, indent: str = "") -> Iterator[str]:
    """Yield the tree as lines of text."""
    if isinstance(node, Leaf):
        yield f"{indent}{node.label} ({node.purity:.0%})"
        return
    for branch, test in ((node.yes, "<="), (node.no, ">")):
        question = f"{indent}{node.feature} {test} {node.at_most:g}:"
        if isinstance(branch, Leaf):
            yield from describe(branch, f"{question} ")
        else:
            yield question
            yield from describe(branch, f"{indent}  ")


CLASSIFIER = ContextClassifier(judge)


def load(name: str, model: Path | None, options: Mapping[str, object]) -> BlockMethod[PostalParameters]:
    """Return the method."""
    return CLASSIFIER.method(load_parameters(PostalParameters, name, model, options))


def _leaves(
    node: Split | Leaf, features: Mapping[FeatureName, np.ndarray], blocks: np.ndarray
) -> Iterator[tuple[Leaf, np.ndarray]]:
    if isinstance(node, Leaf):
        yield node, blocks
    else:
        yes = features[node.feature] <= node.at_most
        yield from _leaves(node.yes, features, blocks & yes)
        yield from _leaves(node.no, features, blocks & ~yes)
