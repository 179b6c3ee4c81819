"""Li and Gray, "Context based multiscale classification of images" (1998): its first pass.

The paper's graph class, drawings and coloured text, is `Label.GRAPHIC`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..models.store import NonNegative, Share, load_parameters
from .context.classifier import ContextClassifier, Verdict
from .context.micro import BILEVEL, CHI_SQUARE, DISCRETENESS
from .context.parameters import ContextParameters
from .context.sheet import GRAPHIC, PHOTO, TEXT, UNDETERMINED, BlockMethod, Sheet

_REFERENCE_BLOCK = 64


@dataclass(frozen=True)
class MultiscaleParameters(ContextParameters):
    """The thresholds of the first pass. The paper gives no values; these are where fitting starts."""

    # C_chi, for 64 pixel blocks. Chi-square depends on the sample size, so each halving multiplies it.
    photo_chi_square: NonNegative = 3.0
    chi_square_growth: NonNegative = 1.0
    # What counts as "L = 1", and C_l.
    text_discreteness: Share = 0.55
    graph_discreteness: Share = 0.5
    # Ours: a block that stays undetermined is text from this L up, else photograph.
    last_discreteness: Share = 0.6


def judge(sheet: Sheet, size: int, statistics: np.ndarray, parameters: MultiscaleParameters) -> Verdict:
    """Apply the rules of section 2.2. They overlap, so the first that holds wins."""
    discreteness = statistics[..., DISCRETENESS]
    growth = parameters.chi_square_growth ** np.log2(_REFERENCE_BLOCK / size)
    photo = statistics[..., CHI_SQUARE] < parameters.photo_chi_square * growth
    discrete = discreteness >= parameters.text_discreteness
    text = discrete & (statistics[..., BILEVEL] > 0)
    graph = discrete | (discreteness > parameters.graph_discreteness)
    sure = np.select([photo, text, graph], [PHOTO, TEXT, GRAPHIC], UNDETERMINED)
    likeliest = np.where(discreteness >= parameters.last_discreteness, TEXT, PHOTO)
    return Verdict(sure.astype(np.uint8), likeliest.astype(np.uint8))


CLASSIFIER = ContextClassifier(judge)


def load(name: str, model: Path | None, options: Mapping[str, object]) -> BlockMethod[MultiscaleParameters]:
    """Return the method."""
    return CLASSIFIER.method(load_parameters(MultiscaleParameters, name, model, options))
