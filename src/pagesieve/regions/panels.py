"""Part neighbouring pictures wherever a strip of paper runs right between them. Lengths are in cells."""

from __future__ import annotations

import math
from collections.abc import Iterator

import cv2
import numpy as np

from ..content.labels import Label
from .patches import Patch, hull, marks
from .survey import CELL, Survey

Span = tuple[int, int]

_PANEL = 20  # The least side of a picture that is parted from its neighbour.
_PANEL_SHARE = 0.15  # And its least share of the length of them all.
_LIKE_GAP = 0.4  # Of the widest gap. Narrower ones lie within a graphic.
_LIKE_AREA = 0.5  # Of the largest graphic. A smaller piece is its legend.
_PANEL_GAP = 2  # The least paper between two graphics.
_PLAIN = 24  # Grey levels that a strip of paper may span.
# The darkest grey of a strip between photographs. Black is more often a photograph's own ground.
_PAPER = 100
_BANK_CONTRAST = 6  # Grey levels beyond that span.
_SAMPLES = 48  # Along that strip.
# Of the two photographs' edges, which must stand out from that strip. A white sky hides a part of one.
_BANK_SHARES = 0.35, 0.6
_SLOPES = 0.006, 0.25  # Of a skewed page.
_OUTSIDE = 3  # How far from a patch the paper round it is looked at.
_LIKE_PAPER = 30  # Grey levels, which allow for uneven light.


def panels(survey: Survey, patch: Patch) -> list[Patch]:
    """Return the pictures that a patch holds."""
    box = patch.box
    if max(box.width, box.height) < 2 * _PANEL or min(box.width, box.height) < _PANEL // 2:
        return [patch]
    for stripes in _ways_to_part(survey, patch):
        parts = [part for stripe in stripes if (part := patch.part(stripe)).box.area]
        areas = [part.box.area for part in parts]
        if len(parts) > 1 and (patch.label == Label.PHOTO or min(areas) >= _LIKE_AREA * max(areas)):
            return [panel for part in parts for panel in panels(survey, part)]
    return [patch]


def _ways_to_part(survey: Survey, patch: Patch) -> Iterator[list[np.ndarray]]:
    """Yield the masks of rows of pictures, and of columns; level at first, and then along any slant."""
    luma = survey.working.luma[patch.box.scaled(CELL).window]
    edges = None if patch.label == Label.PHOTO else marks(survey, patch.box)
    for slope in _slopes(patch):
        for turn, lean in (np.asarray, slope), (np.transpose, -slope):
            lines = _sheared(turn(luma), lean)
            gaps = (
                _between_photographs(lines)
                if edges is None
                else _between_graphics(_sheared(turn(edges), lean))
            )
            gaps = [gap for gap in gaps if _is_paper(lines[CELL * gap[0] : CELL * gap[1]], survey, patch)]
            if edges is None and not _spans(gaps, len(lines) // CELL):
                # A photograph's own plain bands leave slivers. The lightest gap is the likeliest paper.
                gaps = sorted(gaps, key=lambda gap: lines[CELL * gap[0] : CELL * gap[1]].mean())[-1:]
            if len(spans := _spans(gaps, len(lines) // CELL)) > 1:
                height, width = turn(patch.mask).shape
                places = turn(np.arange(height)[:, None] - lean * (np.arange(width) - width / 2))
                spans = [(-len(lines), spans[0][1]), *spans[1:-1], (spans[-1][0], 2 * len(lines))]
                yield [np.uint8(255) * ((start <= places) & (places < stop)) for start, stop in spans]


def _slopes(patch: Patch) -> Iterator[float]:
    yield 0.0
    angle = math.radians(cv2.minAreaRect(hull(patch.mask))[2])
    slope = math.tan((angle + math.pi / 4) % (math.pi / 2) - math.pi / 4)
    if _SLOPES[0] < abs(slope) < _SLOPES[1]:
        yield slope


def _sheared(lines: np.ndarray, slope: float) -> np.ndarray:
    """Move the columns up and down, so that what falls by this slope lies level."""
    if not slope:
        return lines
    matrix = np.array([(1, 0, 0), (slope, 1, -slope * lines.shape[1] / 2)])
    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(lines, matrix, lines.shape[::-1], flags=flags, borderMode=cv2.BORDER_REPLICATE)


def _is_paper(strip: np.ndarray, survey: Survey, patch: Patch) -> bool:
    """A plain strip of another tone than anything round the patch is a band of sky, or a chart's own fill."""
    round_it = survey.working.luma[patch.box.grown(_OUTSIDE, survey.cells.shape).scaled(CELL).window]
    rim = np.concatenate([round_it[0], round_it[-1], round_it[:, 0], round_it[:, -1]])
    return bool(np.quantile(np.abs(rim - np.median(strip)), _PANEL_SHARE) <= _LIKE_PAPER)


def _between_graphics(marks: np.ndarray) -> list[Span]:
    """Return the rows between graphics. A chart's own gaps leave small pieces: bars and lettering."""
    gaps = _inner_runs(marks.max(axis=1) == 0)
    widest = max((stop - start for start, stop in gaps), default=0)
    return [(start, stop) for start, stop in gaps if stop - start >= max(_PANEL_GAP, _LIKE_GAP * widest)]


def _between_photographs(luma: np.ndarray) -> list[Span]:
    ends = luma.shape[1] // 8  # The patch may take in a frame or a little text.
    samples = np.ascontiguousarray(luma[:, ends : -ends or None : max(1, luma.shape[1] // _SAMPLES)].T)
    darkest, lightest = samples.min(axis=0), samples.max(axis=0)
    gaps = []
    for start, stop in _inner_runs((lightest - darkest <= _PLAIN) & (darkest >= _PAPER)):
        banks = samples[:, [max(0, start - 2), min(stop + 1, len(luma) - 1)]]
        middle = (start + stop) // 2
        least = int(lightest[middle] - darkest[middle]) + _BANK_CONTRAST
        stand_out = np.abs(banks - samples[:, middle, None].astype(np.int16)) > least
        if (np.sort(stand_out.mean(axis=0)) > _BANK_SHARES).all():
            gaps.append((start // CELL, -(-stop // CELL)))
    return gaps


def _inner_runs(flags: np.ndarray) -> list[Span]:
    """Return the runs of true flags that lie well inside."""
    edges = (np.flatnonzero(flags[1:] != flags[:-1]) + 1).tolist()[int(flags[0]) :]
    least = max(_PANEL, _PANEL_SHARE * len(flags))
    runs = zip(edges[::2], edges[1::2], strict=False)
    return [(start, stop) for start, stop in runs if start >= least and stop <= len(flags) - least]


def _spans(gaps: list[Span], length: int) -> list[Span]:
    """Return what lies between the gaps, if each piece is large enough to be a picture."""
    spans = list(zip([0, *(stop for _, stop in gaps)], [*(start for start, _ in gaps), length], strict=True))
    return spans if min(stop - start for start, stop in spans) >= max(_PANEL, _PANEL_SHARE * length) else []
