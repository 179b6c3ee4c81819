"""Finding the ground: the paper, the panels that carry text, and what lies round the sheet.

Lengths are in pixels of the survey, which has half the working resolution.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from .._morphology import Areas, local_range, resized, square

_STROKE_WINDOW = 9  # Wider than the strokes of all but headlines.
_STROKE_DEPTH = 20  # Grey levels from the ground, beyond the grain.
_MID_GREY = 128

# Grain is the local range of the calmest part of the page. More than the limit is a page full of detail.
_GRAIN_PERCENTILE = 15
_ROUGHEST_PAPER = 5
# Grey levels, beyond the grain: the step that parts two zones, and the unrest of bare ground.
_ZONE_STEP = 4
_BARE_RANGE = 3
_RENDERED_RANGE = 1  # What is left of JPEG ringing in the survey.
# A page is rendered if one shade has this share of the calm pixels within so many levels, and of the page.
_EXACT_SHARE, _NEAR_PAPER, _LEAST_EXACT = 0.85, 6, 0.1

# A zone is the paper if it spans this share of the page both ways, and is one of three things:
_PAPER_SPAN = 0.6
_PAPER_DEVIATION = 8  # of one shade, in grey levels;
_PAPER_BARE, _PAPER_STROKES = 0.1, 0.01  # partly bare and partly strokes, as neither grass nor sky is;
_BLANK_SHARE = 0.9  # or nearly all of the page, and bare, however it is lit.
# A zone is the lid if it runs along this share of the page's outline, and is bare and of one shade.
_LID_OUTLINE, _LID_BARE, _LID_DEVIATION = 0.03, 0.6, 2
# Outside a sheet that covers this share of the page, a picture that fills little of its box is the desk.
_SHEET_SHARE, _DESK_FILL = 0.4, 0.5
_RIM = 0.06  # So is one that stays within this share of the page from its edge.
GRAIN_REACH = 1.5  # Times the grain: how far bare paper strays.


@dataclass(frozen=True)
class _Panel:
    """What a zone needs to be a panel with text on it."""

    least_area: int
    least_strokes: float  # As a share of its area, as is the next.
    least_bare: float
    most_deviation: float  # Grey levels, beyond the grain.


_PLAIN_PANEL = _Panel(least_area=800, least_strokes=0.04, least_bare=0.15, most_deviation=3)
_SHADED_PANEL = _Panel(least_area=16_000, least_strokes=0.08, least_bare=0.3, most_deviation=20)


@dataclass(frozen=True, eq=False)
class Ground:
    """Maps of the survey's shape, and the paper's grain in grey levels: 0 on a rendered page."""

    found: np.ndarray
    shade: np.ndarray  # That of the nearest ground, with its strokes filled in.
    outside: np.ndarray  # The lid or the desk, and the sheet's edge.
    grain: float
    is_rendered: bool  # The paper is exactly one shade.


def find_ground(survey: np.ndarray, unsmoothed: np.ndarray) -> Ground:
    """Fill in the strokes, first dark ones and then light ones, and judge the even zones that are left."""
    ranges = local_range(survey)
    grain = min(float(np.percentile(ranges[::3, ::3], _GRAIN_PERCENTILE)), _ROUGHEST_PAPER)
    calm = ranges <= _BARE_RANGE + GRAIN_REACH * grain
    printed_on, lid, paper_edge = np.zeros((3, *survey[::2, ::2].shape), bool)
    exact_paper = _exact_paper(survey, unsmoothed, calm)
    if exact_paper is not None:  # Then the palest sky can be told from it, and panels are as flat.
        calm = ranges == 0
        paper_edge = local_range(exact_paper[::2, ::2].astype(np.uint8)) > 0
    shades = np.zeros(lid.shape, np.uint8)
    for filling in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN):
        zones = _Zones(survey, filling, calm, grain, taken=printed_on | lid | paper_edge)
        is_sheet = zones.are_paper() | zones.are(_PLAIN_PANEL) | zones.are(_SHADED_PANEL)
        is_lid = zones.are_lid() & ~is_sheet
        if filling == cv2.MORPH_CLOSE:  # Dark ground with no dark strokes on it may have light ones.
            for_now = (zones.shade >= _MID_GREY) | (zones.strokes >= _PLAIN_PANEL.least_strokes)
            is_sheet, is_lid = is_sheet & for_now, is_lid & for_now
        printed_on |= zones.mask(is_sheet)
        lid |= zones.mask(is_lid)
        np.copyto(shades, zones.shades, where=zones.mask(is_sheet | is_lid))
    outside = _outside(printed_on, lid)
    found = printed_on | lid
    maps = (found | outside).view(np.uint8), _continued(shades, found), outside.view(np.uint8)
    found, shades, outside = (resized(each, survey.shape) for each in maps)
    return Ground(found.view(bool), shades, outside.view(bool), grain, exact_paper is not None)


def _exact_paper(survey: np.ndarray, unsmoothed: np.ndarray, calm: np.ndarray) -> np.ndarray | None:
    """Return the paper of a rendered page, with its strokes filled in, or None for any other page."""
    counts = np.bincount(unsmoothed[::2, ::2][calm[::2, ::2]], minlength=256)
    shade = _MID_GREY + int(counts[_MID_GREY:].argmax())
    near = counts[shade - _NEAR_PAPER : shade + _NEAR_PAPER + 1].sum()
    if counts[shade] < max(_EXACT_SHARE * near, _LEAST_EXACT * calm[::2, ::2].size):
        return None
    filled = cv2.morphologyEx(unsmoothed, cv2.MORPH_CLOSE, square(_STROKE_WINDOW))
    return (filled >= shade) & (survey <= shade + _RENDERED_RANGE)  # Ringing averages out.


class _Zones(Areas):
    """The areas whose shade has no step once strokes are filled in, on every other pixel of the survey."""

    def __init__(
        self, survey: np.ndarray, filling: int, calm: np.ndarray, grain: float, taken: np.ndarray
    ) -> None:
        filled = cv2.morphologyEx(survey, filling, square(_STROKE_WINDOW))
        steps = cv2.dilate(local_range(filled), square(2))[::2, ::2]
        super().__init__((steps <= _ZONE_STEP + grain) & ~taken)
        depth = cv2.absdiff(filled, survey)[::2, ::2]
        self.grain, self.shades = grain, filled[::2, ::2]
        self.bare = self.mean(calm[::2, ::2] & (depth <= _BARE_RANGE + 2 * grain))
        self.strokes = self.mean(depth > _STROKE_DEPTH + 3 * grain)
        self.shade = self.mean(self.shades)
        self.deviation = np.sqrt(np.abs(self.mean(np.square(self.shades, dtype=float)) - self.shade**2))

    def are_paper(self) -> np.ndarray:
        height, width = self.numbers.shape
        spans = np.minimum(self.width / width, self.height / height) > _PAPER_SPAN
        share = self.size / self.numbers.size
        of_one_shade = (self.deviation < _PAPER_DEVIATION) & (share > _SHEET_SHARE)
        printed = (self.bare > _PAPER_BARE) & (self.strokes > _PAPER_STROKES)
        blank = np.minimum(self.bare, share) > _BLANK_SHARE
        return spans & (of_one_shade | printed | blank)

    def are(self, panel: _Panel) -> np.ndarray:
        return (
            (self.size * 4 >= panel.least_area)  # One of our pixels stands for four of the survey.
            & (self.strokes >= panel.least_strokes)
            & (self.bare >= panel.least_bare)
            & (self.deviation <= panel.most_deviation + self.grain)
        )

    def are_lid(self) -> np.ndarray:
        plain = (self.bare > _LID_BARE) & (self.deviation < _LID_DEVIATION + self.grain)
        return plain & (self.share_of_outline() > _LID_OUTLINE)


def _outside(printed_on: np.ndarray, lid: np.ndarray) -> np.ndarray:
    """Return what lies beyond the sheet's convex hull, unless it is a picture that runs off the page."""
    outlines = cv2.findContours(printed_on.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    sheet = np.zeros(lid.shape, np.uint8)
    if outlines:
        cv2.fillConvexPoly(sheet, cv2.convexHull(np.vstack(outlines)), 1)
    if sheet.mean() < _SHEET_SHARE or printed_on.mean() < _SHEET_SHARE / 2:
        return np.zeros_like(lid)
    beyond = Areas(sheet == 0, connectivity=8)
    height, width = lid.shape
    narrow = (beyond.width < _RIM * width) | (beyond.height < _RIM * height)
    return beyond.mask(narrow | (beyond.size <= _DESK_FILL * beyond.width * beyond.height))


def _continued(shades: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Give every pixel the shade of the nearest ground."""
    if not found.any():
        return shades
    nearest = cv2.distanceTransformWithLabels(
        (~found).view(np.uint8), cv2.DIST_L1, 3, labelType=cv2.DIST_LABEL_PIXEL
    )[1]
    return shades[found][nearest - 1]
