"""The work behind those attributes of a `Segmentation` that are found on first use."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np

    from ..geometry.bearings import Bearings
    from ..geometry.plans import Plan
    from ..geometry.survey import Survey
    from ..regions import Findings, Layout


@dataclass(frozen=True, eq=False)
class Finder:
    """Finds a page's regions and how it lies. One that is given nothing goes by the labels alone.

    Attributes
    ----------
    findings : Findings, optional
        The regions that are known already.
    take_bearings : callable, optional
        Asks the network how the page lies.
    take_survey : callable, optional
        Stands in for that where the regions were drawn.
    plan : Plan, optional
        By which the page was straightened.
    surveyed : Survey, optional
        How the page lies, if the method had to know that.
    """

    findings: Findings | None = None
    take_bearings: Callable[[], Bearings] | None = None
    take_survey: Callable[[], Survey] | None = None
    plan: Plan | None = None
    surveyed: Survey | None = None

    @property
    def small_page(self) -> np.ndarray | None:
        """A reduced grey copy of the page, if a method made one."""
        return self.findings.working.luma if self.findings and self.findings.working else None

    def survey(self, size: tuple[int, int], dpi: tuple[float, float] | None) -> Survey | None:
        """Return how a page of this width and height lies, or None if there are only its labels."""
        from ..geometry.survey import Survey

        if self.findings and self.findings.working and self._bearings:
            return self.surveyed or Survey(self.findings.working, self._bearings, size, dpi)
        return self.take_survey() if self.take_survey else None

    def layout(
        self,
        labels: np.ndarray,
        certainty: np.ndarray | None,
        right_to_left: bool,
        rotation: Callable[[], int],
    ) -> Layout:
        """Return all regions and their order. `rotation` is asked only if the network saw the page."""
        from ..regions import Reading, find_fold, lay_out

        reading = Reading(right_to_left)
        if bearings := self._bearings:
            reading = Reading(right_to_left, rotation() // 90, find_fold(bearings.fold, bearings.cell))
        return lay_out(labels, certainty, self.findings, reading)

    @cached_property
    def _bearings(self) -> Bearings | None:
        return self.take_bearings() if self.take_bearings else None
