"""Make whole pictures of the patches that a method labelled photo or graphic. Lengths are in cells."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from ..content.labels import Label
from .panels import panels
from .patches import Patch, is_blank
from .survey import Box, Survey, square

_SHORTEST, _THINNEST = 7, 3  # Anything less is a speck: 4 mm by 2 mm on A4.
_CRACK = 5  # Parts of a graphic that are nearer than this belong together.
_OWN_KIND = 0.15  # Of a patch. Less of the other kind is part of the same picture.
_FULL = 0.75  # Of their boxes, which photographs fill.
_MOSTLY = 0.4  # Of the smaller box: two that share more are one picture.
_LARGE_HOLE = 0.02  # Of the page. Paper of this size inside a picture is a sheet on a desk, and stays paper.
# The probability that a picture needs: on its own, and when text is all round it.
_SURE_ALONE, _SURE_IN_TEXT = 0.65, 0.9
_AMONG_TEXT = 0.25  # Of the cells round a dropped patch. With more text there, it becomes text.
_BENEFIT = 0.15  # So much less will do for a large graphic.
_LARGE_GRAPHIC = 0.02  # Of the page.
_LARGE_PHOTO = 0.004  # Of the page. Doubt about such a photograph is no reason to lose it.


def find_pictures(survey: Survey) -> tuple[list[Patch], list[Patch]]:
    """Return the pictures, and the patches that are more likely text."""
    pictures, text = [], []
    for patch in _gathered(list(_patches(survey.cells))):
        if is_blank(survey, patch.box):
            continue
        if not (_is_speck(patch.box) or _is_doubtful(survey, patch)):
            pictures += [panel for panel in panels(survey, patch) if not is_blank(survey, panel.box)]
        elif _text_round(survey, patch) > _AMONG_TEXT or (
            patch.label == Label.GRAPHIC and not _is_speck(patch.box)
        ):
            text.append(patch)
    return pictures, text


def _patches(cells: np.ndarray) -> Iterator[Patch]:
    for box, mask in _connected(cv2.threshold(cells, Label.TEXT, 255, cv2.THRESH_BINARY)[1], cells.size):
        photo = mask & (cells[box.window] == Label.PHOTO.value) * np.uint8(255)
        graphic = mask & (cells[box.window] == Label.GRAPHIC.value) * np.uint8(255)
        photos, graphics = cv2.countNonZero(photo), cv2.countNonZero(graphic)
        if min(photos, graphics) > _OWN_KIND * (photos + graphics):
            parts = [
                Patch(label, inner.moved(box.left, box.top), part)
                for label, kind in ((Label.PHOTO, photo), (Label.GRAPHIC, graphic))
                for inner, part in _connected(kind, cells.size)
            ]
            # Photographs fill their boxes. Ragged ones are a method's doubt about the kind of one picture.
            if photos > _FULL * sum(part.box.area for part in parts if part.label == Label.PHOTO):
                yield from parts
                continue
        yield Patch(Label.PHOTO if photos > graphics else Label.GRAPHIC, box, mask)


def _connected(mask: np.ndarray, page_area: int) -> Iterator[tuple[Box, np.ndarray]]:
    """Yield each connected area with its holes filled, but for large ones."""
    contours, links = cv2.findContours(mask, cv2.RETR_TREE, cv2.CHAIN_APPROX_SIMPLE)
    inner: dict[int, list[int]] = {}
    for index, parent in enumerate(links[0, :, 3].tolist() if contours else []):
        inner.setdefault(parent, []).append(index)
    pending = list(inner.get(-1, []))
    while pending:
        index = pending.pop()
        holes = [h for h in inner.get(index, []) if cv2.contourArea(contours[h]) > _LARGE_HOLE * page_area]
        pending += [island for hole in holes for island in inner.get(hole, [])]
        box = Box.around(contours[index])
        filled = np.zeros((box.height, box.width), np.uint8)
        cv2.fillPoly(filled, [contours[i] for i in (index, *holes)], 255, offset=(-box.left, -box.top))
        yield box, filled


def _gathered(patches: list[Patch]) -> list[Patch]:
    """Join each patch to a larger one of which it is a part."""
    wholes: list[Patch] = []
    for patch in sorted(patches, key=lambda patch: -patch.box.area):
        host = next((index for index, whole in enumerate(wholes) if _belongs(patch, whole)), None)
        if host is not None:
            wholes[host] = wholes[host].joined(patch)
        else:
            wholes.append(patch)
    return wholes


def _belongs(patch: Patch, whole: Patch) -> bool:
    near = Box(
        *(side + step for side, step in zip(patch.box, (-_CRACK, -_CRACK, _CRACK, _CRACK), strict=True))
    )
    if not near.shared_area(whole.box):
        return False
    inside = patch.box.shared_area(whole.box) > _MOSTLY * patch.box.area
    if inside and whole.label == Label.GRAPHIC:
        return True
    touches = whole.mask[near.moved(-whole.box.left, -whole.box.top).grown(0, whole.mask.shape).window].any()
    is_scrap = whole.label == patch.label == Label.GRAPHIC and patch.box.area < _OWN_KIND * whole.box.area
    return bool(touches) and (inside or is_scrap)


def _is_speck(box: Box) -> bool:
    return max(box.width, box.height) < _SHORTEST or min(box.width, box.height) < _THINNEST


def _is_doubtful(survey: Survey, patch: Patch) -> bool:
    if patch.label == Label.PHOTO and patch.box.area > _LARGE_PHOTO * survey.cells.size:
        return False
    confidence = survey.mean(survey.picture_odds, patch.box, patch.mask)
    if confidence >= _SURE_IN_TEXT:
        return False
    confidence += _BENEFIT * min(1, patch.box.area / (_LARGE_GRAPHIC * survey.cells.size))
    return confidence < _SURE_ALONE + (_SURE_IN_TEXT - _SURE_ALONE) * _text_round(survey, patch)


def _text_round(survey: Survey, patch: Patch) -> float:
    """Return the share of the cells round a patch that are text."""
    box = patch.box.grown(2, survey.cells.shape)
    mask = patch.within(box)
    ring = survey.cells[box.window][cv2.dilate(mask, square(5)) > mask]
    return np.count_nonzero(ring == Label.TEXT.value) / max(1, ring.size)
