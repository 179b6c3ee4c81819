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
from .field import Block, Field, field_of
from .items import Item
from .lines import Frame, levelled
from .order import reading_order
from .outlines import outline
from .settling import region_of
from .survey import CELL, Box, Survey, square
from .tables import with_whole_tables
from .tracing import is_simple

_PITCHES_PER_PAGE = 70  # Stands in for the pitch where there is no ink to measure.
_BACKDROP = 0.01  # Of a picture. With more text on it, text does not step round it.


class _Placed(NamedTuple):
    """A region with its box where lines lie level."""

    region: Region
    box: tuple[float, float, float, float]
    line_height: float = 0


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


class Scene(NamedTuple):
    """A page in its frame, with its pictures' boxes there. Text lies on the `backdrops` among them."""

    frame: Frame
    field: Field
    pictures: np.ndarray
    backdrops: list[Region]
    taken: np.ndarray


def scene_of(survey: Survey, cells: np.ndarray, pictures: Sequence[Region], quarters: int) -> Scene:
    """`cells` is the survey's mask of text."""
    level = levelled(survey.working.luma, cells, quarters)
    frame, taken, boxes = level.frame, np.zeros_like(level.tone), []
    backdrops = [picture for picture in pictures if _is_backdrop(picture, survey, cells)]
    for picture in pictures:
        if picture not in backdrops:
            corners = (_in_frame(picture.polygon, frame, survey) - 0.5).astype(np.int32)
            cv2.fillPoly(taken, [corners], 255)
            if min((box := Box.around(corners).grown(0, taken.shape)).width, box.height) > 0:
                boxes.append(box)
    # A label's edge may shave a letter.
    text = cv2.subtract(frame.of_cells(cv2.dilate(cells, square(3))), taken)
    field = field_of(level, survey.working.chroma, text, survey.clues)
    return Scene(frame, field, np.array(boxes, np.int64).reshape(-1, 4), backdrops, taken)


def find_layout(survey: Survey, pictures: Sequence[Region], reading: Reading) -> Layout:
    """Divide the survey's text into blocks, and put them in order among its pictures."""
    cells = survey.mask(Label.TEXT)
    if not cv2.hasNonZero(cells):
        return layout_of(pictures, survey.shape, reading)
    frame, field, boxes, backdrops, taken = scene_of(survey, cells, pictures, reading.quarters)
    placed = [_Placed(picture, _box_round(_in_frame(picture.polygon, frame, survey))) for picture in pictures]
    occupied = taken | field.ink
    blocks = find_blocks(field, boxes, survey.clues.judge if survey.clues else None)
    for block in with_whole_tables(field, blocks):
        if region := _text_region(block, outline(block, occupied, frame.pitch), frame, survey, cells):
            placed.append(_Placed(region, block.box, block.line_height))
    fold = None if reading.fold is None else _in_frame(reading.fold, frame, survey)
    # Lines that run down the page follow one another from the right as it is.
    level = Reading(reading.right_to_left and not frame.is_vertical_writing, 0, fold)
    return _without_idle_captions(_arranged(placed, backdrops, frame.pitch, level))


def layout_of(regions: Sequence[Region], shape: tuple[int, ...], reading: Reading) -> Layout:
    """Put given regions in order by their boxes alone."""
    turn = np.linalg.matrix_power(np.array([(0, 1), (-1, 0)]), reading.quarters)
    placed = [_Placed(region, _box_round(Box(*region.box).corners @ turn)) for region in regions]
    level = Reading(reading.right_to_left, 0, None if reading.fold is None else reading.fold @ turn)
    return _arranged(placed, (), max(shape) / _PITCHES_PER_PAGE, level)


def _arranged(placed: list[_Placed], backdrops: Sequence[Region], pitch: float, reading: Reading) -> Layout:
    placed = sorted(placed, key=lambda each: min((y, x) for x, y in each.region.polygon))
    regions = tuple(each.region for each in placed)
    items = [
        Item(*box, number, region.label == Label.TEXT, region.role, line_height)
        for number, (region, box, line_height) in enumerate(placed)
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
