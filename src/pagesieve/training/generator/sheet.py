"""The surface that a page is drawn on, with its truth map."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from ...evaluation.truth.layout import Part, TrueLayout
from ...segmentation import Label, Role
from .dice import Colour, Dice
from .materials import Materials
from .typefaces import Face


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @staticmethod
    def around(boxes: list[Box]) -> Box:
        left, top = min(box.x for box in boxes), min(box.y for box in boxes)
        return Box(left, top, max(box.right for box in boxes) - left, max(box.bottom for box in boxes) - top)

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    @property
    def slices(self) -> tuple[slice, slice]:
        left, top, right, bottom = (max(0, round(v)) for v in (self.x, self.y, self.right, self.bottom))
        return slice(top, bottom), slice(left, right)

    def inset(self, across: float, down: float | None = None) -> Box:
        down = across if down is None else down
        return Box(self.x + across, self.y + down, self.width - 2 * across, self.height - 2 * down)

    def top(self, height: float) -> Box:
        return self._replace(height=min(height, self.height))

    def below(self, height: float) -> Box:
        return Box(self.x, self.y + height, self.width, self.height - height)

    def beside(self, width: float) -> Box:
        return Box(self.x + width, self.y, self.width - width, self.height)

    def columns(self, shares: list[float], gap: float = 0) -> list[Box]:
        unit = (self.width - gap * (len(shares) - 1)) / sum(shares)
        lefts = [self.x + unit * sum(shares[:i]) + gap * i for i in range(len(shares))]
        return [Box(x, self.y, unit * share, self.height) for x, share in zip(lefts, shares, strict=True)]

    def rows(self, shares: list[float], gap: float = 0) -> list[Box]:
        turned = Box(self.y, self.x, self.height, self.width)
        return [Box(b.y, b.x, b.height, b.width) for b in turned.columns(shares, gap)]


@dataclass(frozen=True)
class Style:
    """How text is set. `size` is in pixels; `leading`, `spacing` and `slack` are multiples of it.

    `slack` is the blank round the ink that is labelled with it, as people leave when they draw a region.
    """

    body: Face
    heading: Face
    size: float
    leading: float
    spacing: float
    align: str
    ground: Colour
    ink: Colour
    accent: Colour
    slack: float

    def on(self, dice: Dice, ground: Colour) -> Style:
        return replace(self, ground=ground, ink=dice.ink_on(ground), accent=dice.accent_on(ground))


class Sheet:
    """RGB pixels, their labels, and the regions of text that are known whole. The edge cuts drawing off."""

    def __init__(self, dice: Dice, materials: Materials, width: int, height: int, ground: Colour) -> None:
        self.dice, self.materials = dice, materials
        self.box = Box(0, 0, width, height)
        self.pixels = np.empty((height, width, 3), np.uint8)
        self.truth = np.zeros((height, width), np.uint8)
        self.parts: list[tuple[Role | None, Box]] = []
        self.fold: int | None = None
        self.fill(self.box, ground)

    def layout(self) -> TrueLayout:
        """Return the truth beyond the labels. Regions that were painted over are left out."""
        shown = [(role, box) for role, box in self.parts if (self.truth[box.slices] == Label.TEXT).any()]
        parts = tuple(Part.of_box(role, (box.x, box.y, box.right, box.bottom)) for role, box in shown)
        fold = [] if self.fold is None else [(self.fold, 0), (self.fold, self.box.height)]
        return TrueLayout(
            frozenset(Role), parts, Part.of_box(None, self.box).polygon, np.reshape(fold, (-1, 2))
        )

    def scrap(self, box: Box, ground: Colour) -> Sheet:
        """Return a new sheet of the box's size, for a figure that is drawn on its own."""
        return Sheet(self.dice, self.materials, max(2, round(box.width)), max(2, round(box.height)), ground)

    def label(self, box: Box, label: int) -> None:
        self.truth[box.slices] = label

    def claim(self, box: Box, label: int) -> None:
        """Label only what is still background."""
        area = self.truth[box.slices]
        area[area == 0] = label

    def region(self, inked: Box, style: Style, role: Role | None = None) -> None:
        """Label ink and its slack as one region of text."""
        if inked.width:
            self.label(inked, Label.TEXT)
            whole = inked.inset(-style.size * style.slack / 2, -style.size * style.slack)
            self.claim(whole, Label.TEXT)
            self.parts.append((role, whole))

    def table(self, box: Box) -> None:
        self.label(box, Label.TEXT)
        self.parts.append((Role.TABLE, box))

    @contextmanager
    def one_region(self) -> Iterator[None]:
        """Join the regions that are made meanwhile."""
        first = len(self.parts)
        yield
        if boxes := [box for _, box in self.parts[first:]]:
            self.parts[first:] = [(None, Box.around(boxes))]

    def fill(self, box: Box, colour: Colour, radius: float = 0) -> None:
        radius = min(radius, box.width / 2, box.height / 2)
        if radius < 1:
            rows, columns = box.slices
            corner = max(columns.start, columns.stop - 1), max(rows.start, rows.stop - 1)
            cv2.rectangle(self.pixels, (columns.start, rows.start), corner, colour, cv2.FILLED)
            return
        self.fill(box.inset(radius, 0), colour)
        self.fill(box.inset(0, radius), colour)
        for x in (box.x + radius, box.right - radius - 1):
            for y in (box.y + radius, box.bottom - radius - 1):
                self.disc(x, y, radius, colour)

    def frame(self, box: Box, colour: Colour, weight: float = 1) -> None:
        self.fill(box.top(weight), colour)
        self.fill(box.below(box.height - weight), colour)
        self.fill(box._replace(width=weight), colour)
        self.fill(box.beside(box.width - weight), colour)

    def disc(self, x: float, y: float, radius: float, colour: Colour, weight: int = cv2.FILLED) -> None:
        cv2.circle(self.pixels, (round(x), round(y)), max(1, round(radius)), colour, weight, cv2.LINE_AA)

    def stroke(self, points: object, colour: Colour, weight: float = 1, closed: bool = False) -> None:
        path = np.round(np.asarray(points)).astype(np.int32)
        cv2.polylines(self.pixels, [path], closed, colour, max(1, round(weight)), cv2.LINE_AA)

    def polygon(self, points: object, colour: Colour) -> None:
        cv2.fillPoly(self.pixels, [np.round(np.asarray(points)).astype(np.int32)], colour, cv2.LINE_AA)

    def paste(
        self, x: float, y: float, paint: np.ndarray | Colour, cover: np.ndarray, label: int | None = None
    ) -> None:
        """Lay pixels or a colour through a coverage mask, and label what is mostly covered."""
        left, top = round(x), round(y)
        where = Box(left, top, cover.shape[1], cover.shape[0]).slices
        target = self.pixels[where]
        if not target.size:
            return
        visible = Box(max(0, -left), max(0, -top), target.shape[1], target.shape[0]).slices
        if isinstance(paint, np.ndarray):
            source = paint[visible]
        else:
            source = cv2.merge([np.full(target.shape[:2], level, np.uint8) for level in paint])
        weight = cover[visible] * np.float32(1 / 255)
        target[:] = cv2.blendLinear(source, target, weight, 1 - weight)
        if label is not None:
            self.truth[where][cover[visible] > 127] = label

    def ink(self, x: float, y: float, cover: np.ndarray, colour: Colour, label: int | None = None) -> Box:
        """Print a coverage mask, and label and return the box round its ink."""
        self.paste(x, y, colour, cover)
        left, top, width, height = cv2.boundingRect(cv2.compare(cover, 48, cv2.CMP_GT))  # type: ignore[call-overload]
        inked = Box(round(x) + left, round(y) + top, width, height)
        if label is not None:
            self.label(inked, label)
        return inked

    def word(self, x: float, y: float, face: Face, size: float, width: float, colour: Colour) -> Box:
        """Print a few unlabelled words centred on a point."""
        cover = face.line(self.dice, size, max(width, size))
        return self.ink(x - cover.shape[1] / 2, y - cover.shape[0] / 2, cover, colour)


def resized(pixels: np.ndarray, width: float, height: float) -> np.ndarray:
    size = max(1, round(width)), max(1, round(height))
    return cv2.resize(
        pixels, size, interpolation=cv2.INTER_AREA if size[0] < pixels.shape[1] else cv2.INTER_CUBIC
    )
