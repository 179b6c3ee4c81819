"""Training the network of lines on what a model's network of blocks makes of labelled pages."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import torch

from .....evaluation.truth import LabelledPage
from .....methods import learned
from .....methods.learned.model import Model
from ....generator.dice import Dice
from ..model_file import add_lines
from ..stock import chances
from .descent import batches, descend
from .network import LineNetwork, graph_bytes, network_of
from .samples import samples_of

RATE, FINE_RATE = 0.004, 0.0003
# A source with fewer pages is seen at several sizes and qualities, up to this many.
FEW_PAGES, MOST_VARIANTS = 1500, 8


def fit_lines(
    model: Path, pages: Sequence[LabelledPage], steps: int, emphasis: Mapping[str, float], seed: int
) -> Iterator[float]:
    """Give a model file a network of lines, or train the one that it has further. Yield each step's loss.

    Nothing is done unless some page's truth has regions with roles, and the model finds text there.
    """
    labeller, counts = learned.load("learned", model, {}), Counter(page.source for page in pages)
    samples, sources = [], []
    for page in pages:
        variants = min(MOST_VARIANTS, math.ceil(FEW_PAGES / counts[page.source]))
        for sample in samples_of(page, labeller, variants, Dice(f"{seed} {page.name}")):
            samples.append(sample)
            sources.append(page.source)
    if not any(np.any(sample.role_weights) for sample in samples):
        return
    torch.manual_seed(seed)
    judge = Model(model).judge
    network, rate = (network_of(judge.graph), FINE_RATE) if judge else (LineNetwork(), RATE)
    yield from descend(network, batches(samples, chances(sources, counts, emphasis), seed), steps, rate)
    add_lines(model, graph_bytes(network))
