"""Training pages at the working size, kept in a file so that their number is not bound by memory."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from ....evaluation.truth import LabelledPage
from ....evaluation.truth.layout import TrueLayout
from ....features.reduction import CHROMA_STEP, reduce_page
from ....segmentation import NOT_SCORED, UNKNOWN_PICTURE, Label
from .targets import layout_targets

TRUTH_STEP = 2
STEPS = (
    1,
    CHROMA_STEP,
    TRUTH_STEP,
    2 * TRUTH_STEP,
)  # Working pixels to one sample, in each part of an `Example`.
# In stocked truth: background that keeps two things apart, which the loss weighs more.
GAP = UNKNOWN_PICTURE + 1
# Working pixels. A gap is no wider than the first, and a gutter is at least as tall as the second.
WIDEST_GAP, SHORTEST_GUTTER = 42, 46
BARE_SIDE, BARE_CONTRAST = 25, 12  # A square of working pixels is bare if its grey levels differ no more.
SCENE_SHARE = 0.98  # Of a page that is photo, for it to serve as the surroundings of other pages.
# The range of long sides that whole-factor reduction gives.
WORKING_SIDES = (730, 1440)
# A source with fewer pages is stocked at several resolutions, up to this many.
FEW_PAGES, MOST_VARIANTS = 300, 4


class Example(NamedTuple):
    """Luma and chroma as in `Working`, the truth at every second working pixel, and its `layout_targets`."""

    luma: np.ndarray
    chroma: np.ndarray
    truth: np.ndarray
    targets: np.ndarray


class Stock:
    def __init__(self, pages: Sequence[LabelledPage], file: Path, seed: int) -> None:
        self.file = file
        self.page_counts = Counter(page.source for page in pages)
        self.sources: list[str] = []
        self._places: list[list[tuple[int, tuple[int, ...]]]] = []
        random = np.random.default_rng(seed)
        with file.open("wb") as stream:
            for labelled in pages:
                page, truth = labelled.load()
                layout = labelled.annotation.layout(page.shape)
                for variant in range(
                    min(MOST_VARIANTS, math.ceil(FEW_PAGES / self.page_counts[labelled.source]))
                ):
                    image = rescaled(page.image, random.uniform(*WORKING_SIDES)) if variant else page.image
                    self.sources.append(labelled.source)
                    self._places.append([])
                    for array in _example(image, page.dpi, truth, layout):
                        self._places[-1].append((stream.tell(), array.shape))
                        stream.write(array.tobytes())

    @cached_property
    def _bytes(self) -> np.ndarray:
        return np.asarray(np.memmap(self.file, np.uint8, "r"))

    def __getitem__(self, index: int) -> Example:
        return Example(
            *(self._bytes[at : at + math.prod(shape)].reshape(shape) for at, shape in self._places[index])
        )

    @cached_property
    def scenes(self) -> list[int]:
        """The examples that are one photograph from edge to edge."""
        truths = (self[index].truth[4::32, 4::32] for index in range(len(self.sources)))
        return [
            i for i, truth in enumerate(truths) if truth.size and (truth == Label.PHOTO).mean() > SCENE_SHARE
        ]

    def shares(self, emphasis: Mapping[str, float]) -> np.ndarray:
        return chances(self.sources, self.page_counts, emphasis)


def chances(sources: Sequence[str], pages: Mapping[str, int], emphasis: Mapping[str, float]) -> np.ndarray:
    """Return each example's chance. Its source's share grows with the square root of that source's pages."""
    examples = Counter(sources)
    weights = np.array([emphasis.get(s, 1) * math.sqrt(pages[s]) / examples[s] for s in sources])
    return weights / weights.sum()


def rescaled(image: Image.Image, long_side: float) -> Image.Image:
    width, height = (max(1, round(side * long_side / max(image.size))) for side in image.size)
    return image.convert("L" if image.mode == "1" else image.mode).resize(
        (width, height), Image.Resampling.HAMMING
    )


def _example(
    image: Image.Image, dpi: tuple[float, float] | None, truth: np.ndarray, layout: TrueLayout
) -> Example:
    luma, chroma, step = reduce_page(image, dpi)
    across, down = (TRUTH_STEP * step[axis] * truth.shape[1 - axis] / image.size[axis] for axis in (0, 1))
    centres = np.array([[across, 0, across / 2 - 0.5], [0, down, down / 2 - 0.5]])
    size = -(-luma.shape[1] // TRUTH_STEP), -(-luma.shape[0] // TRUTH_STEP)
    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    truth = cv2.warpAffine(truth, centres, size, flags=flags, borderValue=(NOT_SCORED,))
    targets = layout_targets(truth, layout.moved(np.diag([1 / across, 1 / down, 1])))
    if not (truth == Label.BACKGROUND).any():
        truth[(truth == NOT_SCORED) & _is_open_paper(luma, size)] = Label.BACKGROUND
    return Example(luma, chroma, with_gaps(truth), targets)


def _is_open_paper(luma: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Find the bare paper that is open to the page's edge, which is background whatever else is unlabelled.

    A source that boxes only its tables would otherwise teach that everything on such a page is text.
    """
    contrast = cv2.morphologyEx(luma, cv2.MORPH_GRADIENT, np.ones((BARE_SIDE, BARE_SIDE), np.uint8))
    is_bare = cv2.resize(contrast, size, interpolation=cv2.INTER_NEAREST) <= BARE_CONTRAST
    areas = cv2.connectedComponents(is_bare.view(np.uint8), connectivity=4)[1]
    height, width = areas.shape
    rim = areas.copy()
    rim[height // 20 : -height // 20, width // 20 : -width // 20] = 0
    return is_bare & np.isin(areas, np.unique(rim))


def with_gaps(truth: np.ndarray) -> np.ndarray:
    """Mark the gutters between columns, and the background between a picture and its neighbours."""
    across = np.ones((1, WIDEST_GAP // TRUTH_STEP), np.uint8)
    is_background = truth == Label.BACKGROUND
    things = (~is_background & (truth <= UNKNOWN_PICTURE)).view(np.uint8)
    pictures = things & (truth > Label.TEXT)
    beside, above = (
        cv2.morphologyEx(things, cv2.MORPH_CLOSE, line, borderValue=(0,)) & is_background
        for line in (across, across.T)
    )
    gutters = cv2.morphologyEx(beside, cv2.MORPH_OPEN, np.ones((SHORTEST_GUTTER // TRUTH_STEP, 1), np.uint8))
    by_pictures = beside & cv2.dilate(pictures, across) | above & cv2.dilate(pictures, across.T)
    return np.where(gutters | by_pictures, np.uint8(GAP), truth)
