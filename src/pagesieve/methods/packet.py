"""``packet``: Górecki, Caponetti and Castiello's text detector, from wavelet packets and fuzzy c-means."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import cv2
import numpy as np
from PIL import Image

from ..errors import UsageError
from ..features.clustering import fuzzy_c_means
from ..features.packets import NODES, packet_feature_image
from ..features.pixel_blocks import block_range, split_blocks
from ..models.store import Between, NonNegative, Share, load_parameters
from ..page import Page
from ._morphology import resized_labels
from ._non_text import blocks_to_pixels, closed, grown, label_map, opened, photo_blocks
from .labelling import Labeller, Labelling
from .preparing import prepare

MODEL_NAME = "packet"
# These steer the choice of nodes, so they are options of training alone.
FITTING_OPTIONS = ("population", "generations", "crossover", "mutation", "ranked_nodes")

_HISTOGRAM_BINS = 256
_NARROWEST_PHOTO = 5  # Blocks of 8 working pixels.

Size = Annotated[int, Between(1, 255)]


@dataclass(frozen=True)
class NodeSet:
    """Chosen nodes, the side of their feature image on which text lies, and the guard on the clusters.

    Two clusters split even a page of one class, so the cut between them is kept within `cut_range`.
    """

    nodes: tuple[str, ...]
    text_is_high: bool
    cut_range: tuple[NonNegative, NonNegative]

    def __post_init__(self) -> None:
        if not self.nodes or not set(self.nodes) <= set(NODES):
            raise ValueError("nodes must be one or more paths of up to three of the letters a, h, v and d")
        if self.cut_range[0] > self.cut_range[1]:
            raise ValueError("cut_range must not fall")


@dataclass(frozen=True)
class PacketOptions:
    """See docs/papers/methods.md. Sizes are in pixels of the page at its working size."""

    prepare: bool = True  # Ours.
    selection: Literal["genetic", "ranking"] = "genetic"  # The paper's.
    # The page is reduced to the area of this square. Refit after changing it.
    working_size: Annotated[int, Between(0)] = 600  # Ours; 0 keeps the page's size, as the paper does.
    fuzziness: Annotated[float, Between(1.1, 10)] = 2.0  # Ours; the exponent of c-means.
    guard: bool = True  # Ours.
    # The odd sides of the paper's filters.
    median: Size = 5  # Fitted.
    closing: Size = 3  # Fitted.
    opening: Size = 9  # Fitted.
    flat_range: Annotated[int, Between(0, 255)] = 16  # Ours; blocks that span no more levels are flat.
    # For fitting.
    population: Annotated[int, Between(2, 10_000)] = 20  # The paper's.
    generations: Annotated[int, Between(0, 100_000)] = 50  # The paper's.
    crossover: Share = 0.8  # The paper's.
    mutation: Share = 0.2  # The paper's.
    ranked_nodes: Annotated[int, Between(1, len(NODES))] | None = None  # None takes the best number.

    def __post_init__(self) -> None:
        if not self.median % 2 == self.closing % 2 == self.opening % 2 == 1:
            raise ValueError("median, closing and opening must be odd")


@dataclass(frozen=True)
class PacketParameters(PacketOptions):
    """The options, and the nodes that each kind of selection chose."""

    genetic: NodeSet = field(kw_only=True)
    ranking: NodeSet = field(kw_only=True)


def load(name: str, model: Path | None, options: Mapping[str, object]) -> Labeller:
    """Return the method."""
    for option in set(FITTING_OPTIONS) & set(options):
        raise UsageError(f"{option} is fixed when the model is fitted", "give it to 'pagesieve train'")
    return partial(_segment, load_parameters(PacketParameters, MODEL_NAME, model, options))


def _segment(parameters: PacketParameters, page: Page) -> Labelling:
    chosen: NodeSet = getattr(parameters, parameters.selection)
    grey = working_grey(page, parameters)
    feature = packet_feature_image(grey, chosen.nodes)
    cut = cluster_cut(feature, parameters.fuzziness)
    cut_range = chosen.cut_range if parameters.guard else (0.0, np.inf)
    text = refine(text_side(feature, cut, cut_range, chosen.text_is_high), parameters)

    # Blocks at the rim of text are busy with its strokes, so they are photo only beside a photo.
    touched, flat = split_blocks(text).max(axis=-1), block_range(grey) <= parameters.flat_range
    photo = closed(photo_blocks(grey, touched, flat, _NARROWEST_PHOTO), _NARROWEST_PHOTO)
    photo |= touched & grown(photo, 3)
    labels = label_map(text, blocks_to_pixels(photo, grey.shape))
    return Labelling(resized_labels(labels, page.shape))


def working_grey(page: Page, options: PacketOptions) -> np.ndarray:
    """Prepare the page, and reduce it to the area of a square, so that type has about one size at any dpi."""
    grey = prepare(page.grey) if options.prepare else page.grey
    height, width = grey.shape
    factor = options.working_size / np.sqrt(height * width)
    if not 0 < factor < 1:
        return grey
    size = max(1, round(width * factor)), max(1, round(height * factor))
    return np.asarray(Image.fromarray(grey).resize(size, Image.Resampling.BOX))


def cluster_cut(feature: np.ndarray, fuzziness: float) -> float:
    """Return the value at which membership passes from one fuzzy cluster to the other."""
    counts, edges = np.histogram(feature, _HISTOGRAM_BINS, (0.0, float(feature.max()) + 1))
    centres, _ = fuzzy_c_means((edges[:-1] + edges[1:]) / 2, fuzziness=fuzziness, weights=counts)
    return float(centres.mean())


def text_side(feature: np.ndarray, cut: float, cut_range: tuple[float, float], is_high: bool) -> np.ndarray:
    """Return the pixels of the text cluster, once the cut has been brought within its range."""
    cut = min(max(cut, cut_range[0]), cut_range[1])
    return feature > cut if is_high else feature < cut


def refine(text: np.ndarray, options: PacketOptions) -> np.ndarray:
    """Remove specks with a median filter, join lines by closing, and drop thin edges by opening."""
    # The median of a mask is its majority, which a box filter finds at one cost for any size.
    share = cv2.blur(text * np.uint8(255), (options.median, options.median))
    return opened(closed(share > 255 // 2, options.closing), options.opening)
