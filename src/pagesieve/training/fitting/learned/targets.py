"""What the network should say about a page's layout, for each cell of four working pixels."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum

import cv2
import numpy as np

from ....evaluation.truth.layout import UNKNOWN_ROLE, TrueLayout
from ....regions.survey import ROLES
from ....segmentation import UNKNOWN_PICTURE, Label, Role

# The planes. The first has a bit for each of ROLES that may be right, and the others hold an `Answer`.
ALLOWED, SEAMS, ON_SHEET, ON_FOLD = range(4)
ANY_ROLE = (1 << len(ROLES)) - 1
TABLE = 1 << ROLES.index(Role.TABLE)
NO_TABLE = ANY_ROLE - TABLE
# In samples of the truth, which are two working pixels apart.
WIDEST_SEAM, THINNEST_SEAM, FOLD_WIDTH, DOUBTFUL_RIM = 13, 5, 10, 7


class Answer(IntEnum):
    UNKNOWN = 0
    NO = 1
    YES = 2
    LIKELY_NO = 3  # Inside text whose paragraphs the source does not tell apart.


UNTOLD = (ANY_ROLE, 0, 0, 0)


def layout_targets(truth: np.ndarray, layout: TrueLayout) -> np.ndarray:
    """Return uint8 planes, last, at every second sample of the truth. The layout is in the truth's units."""
    is_text, is_picture = truth == Label.TEXT, (truth > Label.TEXT) & (truth <= UNKNOWN_PICTURE)
    numbers = np.zeros(truth.shape, np.uint16)
    parts = sorted(layout.parts, key=lambda part: -cv2.contourArea(part.polygon.astype(np.float32)))
    for number, part in enumerate(parts, 1):
        _fill(numbers, part.polygon, number)
    # A source's outlines and its labels seldom agree to the pixel.
    is_loose = is_text & (cv2.dilate(numbers, _square(DOUBTFUL_RIM)) == 0)
    numbers *= is_text

    others, masks = allowed_roles(replace(layout, parts=tuple(parts)))
    allowed = np.array([ANY_ROLE, *masks], np.uint8)[numbers]
    allowed[is_loose] = others
    is_outside = numbers == 0
    allowed[is_outside & ((truth == Label.BACKGROUND) | is_picture | (Role.TABLE in layout.known))] &= (
        NO_TABLE
    )

    loose = cv2.connectedComponents(is_loose.view(np.uint8), connectivity=4, ltype=cv2.CV_16U)[1]
    pictures = cv2.connectedComponents(is_picture.view(np.uint8), connectivity=4, ltype=cv2.CV_16U)[1]
    seams = np.where(~is_outside | is_picture, Answer.NO, Answer.LIKELY_NO * (truth <= Label.TEXT))
    is_bare = is_outside & ~is_loose & ~is_picture & (truth <= Label.TEXT)
    for things in np.where(is_loose, loose + np.uint16(len(parts)), numbers), pictures:
        seams[_between(things, THINNEST_SEAM) | _between(things, WIDEST_SEAM) & is_bare] = Answer.YES
    # Where only tables are labelled, their rims are the only seams that are known.
    tables = (allowed == TABLE).view(np.uint8)
    seams[cv2.morphologyEx(tables, cv2.MORPH_GRADIENT, _square(THINNEST_SEAM)) > 0] = Answer.YES
    # Some sources box a heading's number apart from its words.
    headings = (allowed == 1 << ROLES.index(Role.HEADING)).view(np.uint8)
    spaces = cv2.morphologyEx(headings, cv2.MORPH_CLOSE, np.ones((1, WIDEST_SEAM), np.uint8)) - headings
    seams[cv2.dilate(spaces, _square(THINNEST_SEAM)) > 0] = Answer.UNKNOWN

    planes = allowed, seams, _sheet(is_text | is_picture, layout), _fold(truth.shape, layout)
    return np.dstack([plane[::2, ::2].astype(np.uint8) for plane in planes])


def allowed_roles(layout: TrueLayout) -> tuple[int, list[int]]:
    """Return the roles that may be right, as bits: for text outside the parts, and for each part."""
    others = ANY_ROLE - sum(1 << ROLES.index(role) for role in layout.known)
    return others, [
        others if part.role == UNKNOWN_ROLE else 1 << ROLES.index(part.role) for part in layout.parts
    ]


def _between(things: np.ndarray, side: int) -> np.ndarray:
    """Return where a square holds parts of two things, which are numbered from 1."""
    highest = cv2.dilate(things, _square(side))
    return cv2.erode(things - np.uint16(1), _square(side)).astype(np.int32) + 1 < highest


def _sheet(printed: np.ndarray, layout: TrueLayout) -> np.ndarray:
    """Where the source is silent, what lies amid the print is on the sheet all the same."""
    answers = np.full(printed.shape, Answer.UNKNOWN if layout.sheet is None else Answer.NO, np.uint8)
    if layout.sheet is not None:
        _fill(answers, layout.sheet, Answer.YES)
    elif printed[::4, ::4].any():
        hull = cv2.convexHull(cv2.findNonZero(printed[::4, ::4].astype(np.uint8)))
        _fill(answers, hull[:, 0] * 4, Answer.YES)
    return answers


def _fold(shape: tuple[int, ...], layout: TrueLayout) -> np.ndarray:
    answers = np.full(shape, Answer.UNKNOWN if layout.fold is None else Answer.NO, np.uint8)
    if layout.fold is not None and len(layout.fold):
        cv2.polylines(answers, [np.rint(layout.fold).astype(np.int32)], False, (Answer.YES,), FOLD_WIDTH)
    return answers


def _fill(plane: np.ndarray, polygon: np.ndarray, value: int) -> None:
    cv2.fillPoly(plane, [np.rint(polygon - 0.5).astype(np.int32)], (int(value),))


def _square(side: int) -> np.ndarray:
    return np.ones((side, side), np.uint8)
