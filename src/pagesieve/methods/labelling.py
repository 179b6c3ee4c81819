"""What a method returns."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np

    from ..geometry.bearings import Bearings
    from ..geometry.survey import Survey
    from ..page import Page
    from ..regions import Evidence


class Labelling(NamedTuple):
    """A method's raw labels, and whatever else it has learned that the later steps can use."""

    labels: np.ndarray
    certainty: np.ndarray | None = None
    evidence: Evidence | None = None
    take_bearings: Callable[[], Bearings] | None = None
    survey: Survey | None = None


Labeller = Callable[["Page"], Labelling]
