"""A page's regions, numbered, the order in which they are read, and what their captions belong to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from ..content.labels import Label, Region, Role
from .blocks import find_blocks
from .captions import subjects
from .field import Block, field_of
from .lines import Frame, levelled
from .order import Item, reading_order
from .outlines import outline
from .settling import region_of
from .survey import CELL, Box, Survey, square
from .tables import with_whole_tables
from .tracing import is_simple

_PITCHES_PER_PAGE = 70  # Stands in for the pitch where there is no ink to measure.
_BODY = 8  # Pitches. Anything narrower may be a stain at the edge, and is not the body of a page.
_BACKDROP = 0.01  # Of a picture. With more text on it, text does not step round it.
_Placed = tuple[Region, tuple[float, float, float, float]]  # With its box where lines lie level.


class Layout(NamedTuple):
    """The regions from top to bottom; their indices as they are read; and those of captions' subjects."""

    regions: tuple[Region, ...]
    order: tuple[int, ...]
    subjects: Mapping[int, int] = {}  # Pickles of an earlier release have none.


class Reading(NamedTuple):
    """A page lies `quarters` anticlockwise from upright. `fold` is two points on that of a spread."""

    right_to_left: bool = False
    quarters: int = 0
    fold: np.ndarray | None = None


def find_layout(survey: Survey, pictures: Sequence[Region], reading: Reading) -> Layout:
    """Divide the survey's text into blocks, and put them in order among its pictures."""
    cells = survey.mask(Label.TEXT)
    if not cv2.hasNonZero(cells):
        return layout_of(pictures, survey.shape, reading)
    frame, tone, sharpness = levelled(survey.working.luma, cells, reading.quarters)
    backdrops = [picture for picture in pictures if _is_backdrop(picture, survey, cells)]
    taken = np.zeros_like(sharpness)
    for picture in pictures:
        if picture not in backdrops:
            cv2.fillPoly(taken, [(_in_frame(picture.polygon, frame, survey) - 0.5).astype(np.int32)], 255)
    # A label's edge may shave a letter.
    text = cv2.subtract(frame.of_cells(cv2.dilate(cells, square(3))), taken)
    field = field_of(frame, tone, sharpness, text, survey.clues)
    placed = [(picture, _box_round(_in_frame(picture.polygon, frame, survey))) for picture in pictures]
    occupied = taken | field.ink
    for block in _without_inner_margins(with_whole_tables(field, find_blocks(field)), frame.pitch):
        if region := _text_region(block, outline(block, occupied, frame.pitch), frame, survey, cells):
            placed.append((region, block.box))
    fold = None if reading.fold is None else _in_frame(reading.fold, frame, survey)
    # Lines that run down the page follow one another from the right as it is.
    level = Reading(reading.right_to_left and not frame.is_vertical_writing, 0, fold)
    return _without_idle_captions(_arranged(placed, backdrops, frame.pitch, level))


def layout_of(regions: Sequence[Region], shape: tuple[int, ...], reading: Reading) -> Layout:
    """Put given regions in order by their boxes alone."""
    turn = np.linalg.matrix_power(np.array([(0, 1), (-1, 0)]), reading.quarters)
    placed = [(region, _box_round(Box(*region.box).corners @ turn)) for region in regions]
    level = Reading(reading.right_to_left, 0, None if reading.fold is None else reading.fold @ turn)
    return _arranged(placed, (), max(shape) / _PITCHES_PER_PAGE, level)


def _arranged(placed: list[_Placed], backdrops: Sequence[Region], pitch: float, reading: Reading) -> Layout:
    placed = sorted(placed, key=lambda each: min((y, x) for x, y in each[0].polygon))
    regions = tuple(region for region, _ in placed)
    items = [
        Item(*box, number, region.label == Label.TEXT, region.role)
        for number, (region, box) in enumerate(placed)
    ]
    behind = [item for item in items if regions[item.number] in backdrops]
    order = reading_order([i for i in items if i not in behind], pitch, reading.right_to_left, reading.fold)
    for picture in behind:  # It comes before the first thing that lies on it.
        on_it = (place for place, number in enumerate(order) if items[number].meets(picture))
        order.insert(next(on_it, 0), picture.number)
    return Layout(regions, tuple(order), subjects(items, pitch))


def _without_idle_captions(layout: Layout) -> Layout:
    """Text with nothing near to describe is no caption."""
    regions = tuple(
        replace(region, role=None) if region.role == Role.CAPTION and index not in layout.subjects else region
        for index, region in enumerate(layout.regions)
    )
    return layout._replace(regions=regions)


def _without_inner_margins(blocks: list[Block], pitch: float) -> list[Block]:
    """What has the body of the page both above and below it is no margin. A letterhead may stand above."""
    body = [block.box for block in blocks if block.role != Role.MARGIN and block.box.width > _BODY * pitch]
    if len(body) < 2:
        return blocks
    second, last = sorted(box.bottom for box in body)[1], max(box.top for box in body)
    return [
        block._replace(role=None)
        if block.role == Role.MARGIN and second <= block.box.top and block.box.bottom <= last
        else block
        for block in blocks
    ]


def _in_frame(points: object, frame: Frame, survey: Survey) -> np.ndarray:
    return frame.from_working(np.asarray(points) / survey.working.step)


def _box_round(points: np.ndarray) -> tuple[float, float, float, float]:
    (left, top), (right, bottom) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return left, top, right, bottom


def _is_backdrop(picture: Region, survey: Survey, text: np.ndarray) -> bool:
    corners = (np.divide(picture.polygon, survey.working.step) / CELL).astype(np.int32)
    box = Box.around(corners).grown(0, text.shape)
    if box.width < 1 or box.height < 1:
        return False
    inside = cv2.fillPoly(np.zeros_like(text[box.window]), [corners], 255, offset=(-box.left, -box.top))
    inside = cv2.erode(inside, square(7), borderValue=0)
    return cv2.countNonZero(inside & text[box.window]) > _BACKDROP * box.area


def _text_region(
    block: Block, outline: np.ndarray, frame: Frame, survey: Survey, text: np.ndarray
) -> Region | None:
    points = frame.to_working(outline) / CELL
    corners = survey.on_page(points)
    if (len(corners) > 4 or frame.is_turned) and not is_simple(corners):
        corners = cv2.convexHull(corners)[:, 0]
    box = Box.around(points.astype(np.float32)).grown(0, text.shape)
    if box.width < 1 or box.height < 1:
        return None
    return region_of(Label.TEXT, corners, survey.mean(survey.certainty, box, text[box.window]), block.role)
