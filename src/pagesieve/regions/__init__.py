"""Labels -> regions: the step that follows every method.

`settle` runs at once, since it changes the label map. `lay_out` runs when the regions are first asked for.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ..content.labels import Label, Region, Role
from ..features.reduction import Working
from .layout import Layout, Reading, find_layout, layout_of
from .settling import paint, settle_pictures
from .spreads import find_fold
from .survey import Clues, Evidence, Judge, Survey
from .tracing import trace_regions

__all__ = [
    "Clues",
    "Drawn",
    "Evidence",
    "Findings",
    "Judge",
    "Layout",
    "Reading",
    "drawn",
    "find_fold",
    "lay_out",
    "settle",
]

_SAMPLES = 128  # Each way, to tell whether a label map is still the one that the findings are about.
Drawn = tuple[Label, Sequence[tuple[int, int]]] | tuple[Label, Sequence[tuple[int, int]], Role | None]


class Findings(NamedTuple):
    """The regions that are known already: the pictures, or all of them if there is no `working` page."""

    regions: tuple[Region, ...]
    working: Working | None
    sample: np.ndarray
    clues: Clues | None = None


def settle(
    labels: np.ndarray, certainty: np.ndarray | None, evidence: Evidence
) -> tuple[np.ndarray, Findings]:
    """Make whole pictures, and drop specks and blanks. The labels are changed in place if they can be."""
    labels = np.require(labels, np.uint8, ["C_CONTIGUOUS", "WRITEABLE"])
    pictures = settle_pictures(Survey.of(labels, certainty, evidence), labels)
    return labels, Findings(tuple(pictures), evidence.working, _sample(labels).copy(), evidence.clues)


def drawn(outlines: Iterable[Drawn], shape: tuple[int, int]) -> tuple[np.ndarray, Findings]:
    """Return the label map of polygons that someone drew, and findings that keep them as they are."""
    regions = []
    for label, polygon, *role in outlines:
        corners = tuple((int(x), int(y)) for x, y in polygon)
        xs, ys = zip(*corners, strict=True)
        regions.append(Region(Label(label), corners, (min(xs), min(ys), max(xs), max(ys)), 1.0, *role))
    labels = np.zeros(shape, np.uint8)
    for region in sorted(regions, key=lambda region: -cv2.contourArea(np.array(region.polygon, np.int32))):
        paint(labels, np.array(region.polygon), region.label)
    return labels, Findings(tuple(regions), None, _sample(labels).copy())


def lay_out(
    labels: np.ndarray, certainty: np.ndarray | None, findings: Findings | None, reading: Reading
) -> Layout:
    """Return all regions and their order. Labels that a user made or changed are traced as they are."""
    if findings is None or not np.array_equal(findings.sample, _sample(labels)):
        return layout_of(trace_regions(labels, certainty), labels.shape, reading)
    if findings.working is None:
        return layout_of(findings.regions, labels.shape, reading)
    return find_layout(
        Survey.of(labels, certainty, Evidence(findings.working, None, findings.clues)),
        findings.regions,
        reading,
    )


def _sample(labels: np.ndarray) -> np.ndarray:
    return labels[:: 1 + labels.shape[0] // _SAMPLES, :: 1 + labels.shape[1] // _SAMPLES]
