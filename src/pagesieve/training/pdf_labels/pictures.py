"""Find raster images and drawings. All lengths are in ems."""

from __future__ import annotations

import cv2
import numpy as np

from ...segmentation import NOT_SCORED, UNKNOWN_PICTURE, Label
from .boxes import (
    areas,
    as_boxes,
    grown,
    heights,
    hull,
    mostly_inside,
    share_inside,
    touching,
    widths,
    window,
)
from .marks import CONTRAST, Kind, Marks, without_margins
from .text import PROSE_WIDTH, Lines

# Smaller marks are bullets, symbols and rounded corners.
_SMALLEST_PICTURE = 2.2
# How far apart the strokes of one drawing lie, and its lettering.
_STROKE_GAP, _LETTERING_GAP = 2.0, 1.3
_LETTERING_ROUNDS = 3
# The share of an image's pixels that equal their neighbours: photographs stay below, drawings lie above.
_FLAT_IN_PHOTOS, _FLAT_IN_GRAPHICS = 0.3, 0.65
# An image with a smaller share of edges is a gradient or a shadow.
_FEWEST_EDGES = 0.004
_RIM = 3  # Pixels in which the step from the paper shows.
# A drawing in which text or running text takes more of the area than this may be a decorated text box.
_MOST_TEXT, _MOST_PROSE = 0.35, 0.08
# A drawing this many times as wide as high is a heading's or footer's ornament as often as not.
_BANNER_SHAPE = 8

Picture = tuple[np.ndarray, int]
_TILED = 0.98  # Of their bounds, which the tiles of one picture fill.
_HELD = 0.25  # Of a word, which must lie in a shape for that to hold text.


def find_images(marks: Marks) -> list[Picture]:
    """Return the box and truth value of each raster image, without its blank margins."""
    tiles = marks.shapes[marks.kinds == Kind.IMAGE]
    pictures = []
    for group in touching(tiles, marks.shape):
        whole = hull(tiles[group])
        # Strips of one image fill their box; separate images that touch mostly do not.
        for box in [whole] if areas(tiles[group]).sum() > _TILED * areas(whole) else tiles[group]:
            if min(widths(box), heights(box)) > _SMALLEST_PICTURE * marks.em:
                pictures += _image(marks, box)
    return pictures


def _image(marks: Marks, box: np.ndarray) -> list[Picture]:
    tight = without_margins(box, marks.art)
    if min(widths(tight), heights(tight)) < marks.em:
        return []
    grey = cv2.cvtColor(marks.art[window(tight)], cv2.COLOR_RGB2GRAY)
    spread = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    spread[:_RIM] = spread[-_RIM:] = spread[:, :_RIM] = spread[:, -_RIM:] = 0
    if (spread > CONTRAST).mean() < _FEWEST_EDGES:
        return []
    flat = (spread == 0).mean()
    if marks.is_design(tight) and flat > _FLAT_IN_PHOTOS:
        return [(tight, NOT_SCORED)]
    commonest = np.bincount(grey.ravel() // 4).max() / grey.size
    if flat < _FLAT_IN_PHOTOS and commonest < _FLAT_IN_PHOTOS / 2:
        return [(tight, Label.PHOTO)]
    return [(tight, Label.GRAPHIC if max(flat, commonest) > _FLAT_IN_GRAPHICS else UNKNOWN_PICTURE)]


def find_drawings(marks: Marks, lines: Lines, tables: np.ndarray) -> list[Picture]:
    """Return each chart, diagram or logo with its lettering: graphic, or not scored if in doubt."""
    em, shapes = marks.em, marks.shapes
    design = marks.is_design(shapes)
    holds_text, holds_prose = np.zeros((2, len(shapes)), bool)
    for index in np.flatnonzero((marks.kinds == Kind.BOX) | (widths(shapes) > PROSE_WIDTH * em)):
        holds_text[index] = (share_inside(marks.words, shapes[index]) > _HELD).any()
        holds_prose[index] = (mostly_inside(lines.boxes, shapes[index]) & lines.prose).any()
    bars = (marks.kinds == Kind.BOX) & ~holds_text
    for table in tables:
        bars &= ~mostly_inside(shapes, table)
    usable = ~design & ~holds_prose & (marks.kinds != Kind.IMAGE)
    curves = usable & (marks.kinds == Kind.CURVE)

    found = _embedded(marks, lines, curves | bars, design)
    for box, _ in found:
        usable &= ~mostly_inside(shapes, box)
    loose = np.flatnonzero(usable)
    # Rules and boxes join a drawing by touching it; only curves and bars reach out.
    reach = np.where((curves | bars)[loose], _STROKE_GAP * em / 2, 2)
    for group in (loose[group] for group in touching(grown(shapes[loose], reach, reach), marks.shape)):
        box = hull(shapes[group])
        longer, shorter = max(widths(box), heights(box)), min(widths(box), heights(box))
        if longer < _SMALLEST_PICTURE * em or shorter < em:
            continue
        sides = np.maximum(widths(shapes[group]), heights(shapes[group]))
        drawn = (curves[group] & (sides > em)).any() or (
            curves[group].sum() > 1 and shorter > _SMALLEST_PICTURE * em
        )
        if drawn:
            found.append(_with_lettering(box, lines, em))
        elif bars[group].any() and not any(mostly_inside(box, table) for table in tables):
            found.append((box, NOT_SCORED))
    return found


def _embedded(marks: Marks, lines: Lines, strokes: np.ndarray, design: np.ndarray) -> list[Picture]:
    """Return the drawings that came from files of their own, whose extent the PDF therefore states."""
    found = []
    for form in np.unique(marks.shape_forms[strokes & (marks.shape_forms > 0)]):
        members = marks.shape_forms == form
        box = hull(marks.shapes[members], marks.words[marks.word_forms == form])
        large = min(widths(box), heights(box)) > _SMALLEST_PICTURE * marks.em
        if large and not design[members].any() and members.sum() > 1 and _is_drawing(box, lines):
            found.append((without_margins(box, marks.pixels), int(Label.GRAPHIC)))
    return found


def _with_lettering(box: np.ndarray, lines: Lines, em: float) -> Picture:
    """Grow a drawing over the short lines next to it that are no part of a paragraph."""
    labels = lines.boxes[~lines.prose]
    for paragraph in grown(lines.boxes[lines.prose], 0, em):
        labels = labels[areas(labels) * share_inside(labels, paragraph) == 0]
    for _ in range(_LETTERING_ROUNDS):
        near = share_inside(labels, grown(box, _LETTERING_GAP * em, _LETTERING_GAP * em)) > 0
        wider = hull(box, labels[near])
        if (
            share_inside(lines.boxes[lines.prose], wider) > share_inside(lines.boxes[lines.prose], box)
        ).any():
            break
        box = wider
    return box, Label.GRAPHIC if _is_drawing(box, lines) else NOT_SCORED


def _is_drawing(box: np.ndarray, lines: Lines) -> bool:
    if widths(box) > _BANNER_SHAPE * heights(box):
        return False
    covered = areas(lines.boxes) * share_inside(lines.boxes, box) / areas(box)
    return covered.sum() < _MOST_TEXT and covered[lines.prose].sum() < _MOST_PROSE


def boxes_of(pictures: list[Picture], *values: int) -> np.ndarray:
    """Return the boxes of the pictures that have one of the values."""
    return as_boxes([box for box, value in pictures if value in values])
