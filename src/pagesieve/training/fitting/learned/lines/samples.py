"""Labelled pages as graphs of their lines, with what the network of lines should say about them."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageFilter, ImageOps

from .....evaluation.truth import LabelledPage
from .....evaluation.truth.layout import TrueLayout
from .....geometry.bearings import sure_quarters
from .....methods.labelling import Labeller
from .....page import Page
from .....regions import settle
from .....regions.cuts import cut
from .....regions.graph import graph_of
from .....regions.layout import Scene, scene_of
from .....regions.neighbours import LEFT, SIDES
from .....regions.survey import CELL, ROLES, Box, Survey
from .....segmentation import Label, Role
from ....generator.dice import Dice
from ..stock import WORKING_SIDES, rescaled
from ..targets import ANY_ROLE, NO_TABLE, TABLE, allowed_roles

MIRRORED, WORN, BILEVEL = 0.06, 0.4, 0.15  # Shares of the varied pages.
# Of a link's usual cost: inside a table, at a region with a role, and where a source has only labels.
IN_A_TABLE, AT_A_ROLE, GUESSED = 0.5, 2.0, 0.3
SMALL_PIECE = 2  # Pitches. A narrower piece counts for less.
_HEADING = 1 << ROLES.index(Role.HEADING)


class Sample(NamedTuple):
    """A `Graph`; each node's `allowed` roles, as bits; and whether it shares a region with each neighbour."""

    features: np.ndarray
    neighbours: np.ndarray
    allowed: np.ndarray
    role_weights: np.ndarray
    linked: np.ndarray
    link_weights: np.ndarray


def samples_of(labelled: LabelledPage, labeller: Labeller, count: int, dice: Dice) -> Iterator[Sample]:
    """Yield the page as it is, and then at other sizes and qualities. A page without text gives nothing."""
    page, truth = labelled.load()
    layout = labelled.annotation.layout(page.shape)
    for variant in range(count):
        seen, moved, is_text = page, layout, truth == Label.TEXT
        if variant:
            image = _worn(dice, rescaled(page.image, dice.uniform(*WORKING_SIDES)))
            moved = layout.resized(page.shape, image.size[::-1])
            if dice.chance(MIRRORED):  # As a script that runs from the right.
                image, is_text = ImageOps.mirror(image), is_text[:, ::-1]
                moved = moved.moved(np.array([(-1, 0, image.width), (0, 1, 0), (0, 0, 1)]))
            seen = Page(image)
        if sample := _sample(seen, labeller, moved, is_text):
            yield sample


def _worn(dice: Dice, image: Image.Image) -> Image.Image:
    """As after a copier or a poor scanner."""
    if not dice.chance(WORN):
        return image
    gamma = dice.scale(0.6, 2)
    image = image.filter(ImageFilter.GaussianBlur(dice.uniform(0, 0.7)))
    if dice.chance(BILEVEL / WORN):
        large = image.convert("L").resize((2 * image.width, 2 * image.height), Image.Resampling.BICUBIC)
        least = cv2.threshold(np.asarray(large)[::4, ::4], 0, 255, cv2.THRESH_OTSU)[0] + dice.uniform(-10, 25)
        return large.point(lambda level: 255 * (level > least)).reduce(2)
    image = image.point(lambda level: round(255 * (level / 255) ** gamma))
    image.save(coded := io.BytesIO(), "JPEG", quality=dice.randint(30, 90))
    return Image.open(coded).convert(image.mode)


def _sample(page: Page, labeller: Labeller, layout: TrueLayout, is_text: np.ndarray) -> Sample | None:
    raw = labeller(page)
    if raw.evidence is None or raw.take_bearings is None:
        return None
    labels, findings = settle(raw.labels, None, raw.evidence)
    survey = Survey.of(labels, None, raw.evidence)
    if not cv2.hasNonZero(cells := survey.mask(Label.TEXT)):
        return None
    scene = scene_of(survey, cells, findings.regions, sure_quarters(raw.take_bearings().turns))
    pieces = cut(scene.field)
    if not len(pieces.boxes):
        return None
    features, neighbours, *_ = graph_of(scene.field, pieces, scene.pictures)
    owners = np.zeros(len(features), np.intp)
    owners[: len(pieces.boxes)] = true_owners(scene, survey, pieces.boxes, layout, is_text)
    sizes = np.zeros(len(features), np.float32)
    sizes[: len(pieces.boxes)] = (pieces.boxes[:, 2] - pieces.boxes[:, 0]) / (SMALL_PIECE * scene.field.pitch)
    return Sample(
        features.astype(np.float16), neighbours, *answers(owners, neighbours, sizes.clip(0, 1), layout)
    )


def true_owners(
    scene: Scene, survey: Survey, boxes: np.ndarray, layout: TrueLayout, is_text: np.ndarray
) -> list[int]:
    """Return what holds most of each box's ink: a part, from 1; after those, a patch of other text; or 0."""
    size = survey.cells.shape[::-1]
    text = scene.frame.of_cells(
        cv2.resize(is_text.astype(np.uint8), size, interpolation=cv2.INTER_NEAREST_EXACT)
    )
    numbers = cv2.connectedComponents(text, connectivity=4)[1]
    numbers[numbers > 0] += len(layout.parts)
    polygons = [scene.frame.from_working(part.polygon / survey.working.step) for part in layout.parts]
    areas = [cv2.contourArea(polygon.astype(np.float32)) for polygon in polygons]
    for index in np.argsort(areas)[::-1].tolist():
        cv2.fillPoly(numbers, [np.rint(CELL * polygons[index] - 1).astype(np.int32)], (index + 1,), shift=1)
    owners = []
    for box in map(Box._make, boxes.tolist()):
        votes = np.bincount(numbers[box.window][scene.field.ink[box.window] > 0], minlength=1)
        votes[1 : len(layout.parts) + 1] *= 2  # A source's outlines may shave its letters.
        owners.append(int(votes.argmax()))
    return owners


def answers(
    owners: np.ndarray, neighbours: np.ndarray, sizes: np.ndarray, layout: TrueLayout
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the last four fields of a `Sample`. `sizes` go up to 1, and are 0 for pictures."""
    others, masks = allowed_roles(layout)
    is_part = (owners > 0) & (owners <= len(masks))
    allowed = np.array([others, *masks], np.uint8)[owners * is_part]
    # A region counts once, however many lines it has.
    role_weights = np.sqrt(sizes / np.bincount(owners)[owners] ** (owners > 0)) * (allowed != ANY_ROLE)
    role_weights = np.where((owners == 0) & (allowed == NO_TABLE), role_weights / 2, role_weights)

    theirs, has_role = owners[neighbours], is_part & (allowed & 1 == 0)
    linked = theirs == owners[:, None]
    weights = np.where(
        is_part[neighbours] | is_part[:, None], 1, GUESSED * (np.minimum(theirs, owners[:, None]) > 0)
    )
    if not layout.known:  # The breaks between such a source's paragraphs are guessed too.
        weights[~linked] = weights[~linked].clip(max=GUESSED)
    weights[has_role[neighbours] | has_role[:, None]] = AT_A_ROLE
    weights[linked & (allowed == TABLE)[:, None]] = IN_A_TABLE
    # Some sources box a heading's number apart from its words.
    is_heading = allowed == _HEADING
    is_short = np.minimum(sizes[neighbours], sizes[:, None]) < 1
    weights[
        is_heading[neighbours] & is_heading[:, None] & (np.arange(SIDES) >= LEFT) & is_short & ~linked
    ] = 0
    weights *= np.sqrt(np.minimum(sizes[neighbours], sizes[:, None])) * (
        neighbours != np.arange(len(owners))[:, None]
    )
    return allowed, role_weights.astype(np.float32), linked, weights.astype(np.float32)
