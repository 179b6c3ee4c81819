"""A page's regions, numbered, and the order in which its text is read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from .._labels import Label, Region
from .blocks import Block, find_blocks
from .direction import is_upside_down
from .lines import Frame, inked, levelled
from .order import Item, reading_order
from .outlines import outline
from .settling import region_of
from .survey import CELL, Box, Survey, square
from .tracing import is_simple

_PITCHES_PER_PAGE = 70  # Stands in for the pitch where there is no ink to measure.
_BACKDROP = 0.01  # Of a picture. With more text on it, text does not step round it.
_SURE_TEXT = 0.85  # A gutter narrower than a block shows only as a lesser probability of text.


class Layout(NamedTuple):
    """The regions from top to bottom, and the indices of those that are text, in reading order."""

    regions: tuple[Region, ...]
    order: tuple[int, ...]


def find_layout(survey: Survey, pictures: Sequence[Region], right_to_left: bool) -> Layout:
    """Divide the survey's text into blocks, and put them in order among its pictures."""
    cells = survey.mask(Label.TEXT)
    if not cv2.hasNonZero(cells):
        return Layout(_from_the_top(pictures), ())
    frame, tone, sharpness = levelled(survey.working.luma, cells)
    obstacles = [picture for picture in pictures if not _is_backdrop(picture, survey, cells)]
    taken = np.zeros_like(sharpness)
    for picture in obstacles:
        cv2.fillPoly(taken, [_in_frame(picture, frame, survey)], 255)
    # A label's edge may shave a letter.
    text = cv2.subtract(frame.of_cells(cv2.dilate(cells, square(3))), taken)
    ink = inked(sharpness, text, frame)
    blocks = find_blocks(text, frame.of_cells(_sure(cells, survey.certainty)), ink, tone, taken, frame)
    boxes = {region: block.box for block in blocks if (region := _text_region(block, frame, survey, cells))}
    boxes |= {picture: Box.around(_in_frame(picture, frame, survey)) for picture in obstacles}
    regions = _from_the_top([*(region for region in boxes if region.label == Label.TEXT), *pictures])
    if frame.sideways and is_upside_down(blocks, ink, text, survey.working.luma, frame, right_to_left):
        boxes = {region: Box(-b.right, -b.bottom, -b.left, -b.top) for region, b in boxes.items()}
    items = [Item(*boxes[r], index, r.label == Label.TEXT) for index, r in enumerate(regions) if r in boxes]
    return Layout(regions, tuple(reading_order(items, frame.pitch, right_to_left)))


def layout_of(regions: Sequence[Region], shape: tuple[int, ...], right_to_left: bool) -> Layout:
    """Put given regions in order by their boxes alone."""
    regions = _from_the_top(regions)
    items = [Item(*region.box, index, region.label == Label.TEXT) for index, region in enumerate(regions)]
    return Layout(regions, tuple(reading_order(items, max(shape) / _PITCHES_PER_PAGE, right_to_left)))


def _sure(text: np.ndarray, certainty: np.ndarray | None) -> np.ndarray:
    if certainty is None:
        return text
    levels = cv2.resize(cv2.convertScaleAbs(certainty, alpha=255), text.shape[::-1])
    return text & cv2.threshold(levels, _SURE_TEXT * 255, 255, cv2.THRESH_BINARY)[1]


def _from_the_top(regions: Sequence[Region]) -> tuple[Region, ...]:
    return tuple(sorted(regions, key=lambda region: min((y, x) for x, y in region.polygon)))


def _in_frame(region: Region, frame: Frame, survey: Survey) -> np.ndarray:
    return (frame.from_working(np.divide(region.polygon, survey.working.step)) - 0.5).astype(np.int32)


def _is_backdrop(picture: Region, survey: Survey, text: np.ndarray) -> bool:
    corners = (np.divide(picture.polygon, survey.working.step) / CELL).astype(np.int32)
    box = Box.around(corners).grown(0, text.shape)
    if box.width < 1 or box.height < 1:
        return False
    inside = cv2.fillPoly(np.zeros_like(text[box.window]), [corners], 255, offset=(-box.left, -box.top))
    inside = cv2.erode(inside, square(7), borderValue=0)
    return cv2.countNonZero(inside & text[box.window]) > _BACKDROP * box.area


def _text_region(block: Block, frame: Frame, survey: Survey, text: np.ndarray) -> Region | None:
    points = frame.to_working(outline(block, frame.pitch)) / CELL
    corners = survey.on_page(points)
    if (len(corners) > 4 or frame.is_turned) and not is_simple(corners):
        corners = cv2.convexHull(corners)[:, 0]
    box = Box.around(points.astype(np.float32)).grown(0, text.shape)
    if box.width < 1 or box.height < 1:
        return None
    return region_of(Label.TEXT, corners, survey.mean(survey.certainty, box, text[box.window]))
