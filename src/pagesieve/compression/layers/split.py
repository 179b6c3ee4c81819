"""From a page and its labels to paper, pictures, repairs and ink."""

from __future__ import annotations

import numpy as np

from ...segmentation import Label
from .cells import as_mask, to_pixels, touched_cells
from .checking import find_faults
from .coding import code_jpeg, code_mask, decode_jpeg
from .ink import INK_FROM, letter_height, measure_inkiness, oversampling
from .model import Layer, LayeredPage
from .paper import survey_paper
from .patches import code_picture, picture_layers, repair_layer
from .quality import Quality
from .regions import Plan, claim_photos, claim_shaded_graphics
from .resampling import lowest, resize
from .separation import separate

_GRAIN_TOLERANCE = 2  # Grey levels of further tolerance for each level of the paper's grain.
# A cell of a picture fails at this squared error over the squared step. Quantising at full resolution
# stays below it, so the cause is detail, such as a caption, that the picture's resolution cannot hold.
_PICTURE_LIMIT = 0.2
_CLEAR_INK = 120  # Grey levels of contrast. A page's strength is its text's share of this.
_FAINT = 0.4
# Tiny or faint letters are told apart by their shades, which a mask drops. Such a page becomes one JPEG,
# even at some multiple of the size. A page that is much repaired does so if that is no larger.
_TINY_LETTERS = 8
_DELICATE_ALLOWANCE = 5
_MANY_REPAIRS = 0.15


def bilevel_page(black: np.ndarray, mask_codec: str) -> LayeredPage:
    """Return a black-and-white page as one exact layer."""
    height, width = black.shape
    return LayeredPage(
        width, height, True, (Layer("page", code_mask(black, mask_codec), (0, 0, width, height)),)
    )


class Splitter:
    """Splits one page, at as many qualities as are asked for.

    `pixels` is uint8 of shape (height, width, 1 or 3), and `labels` holds values of `Label`.
    """

    def __init__(self, pixels: np.ndarray, labels: np.ndarray) -> None:
        self._pixels = np.require(pixels, np.uint8, ["C", "W"])
        self._labels = labels
        self._box = (0, 0, pixels.shape[1], pixels.shape[0])
        paper = survey_paper(self._pixels)
        self._inkiness, contrast = measure_inkiness(self._pixels, paper)
        self._grain = paper.grain
        self._plan = claim_photos(labels)
        ink = (self._inkiness & self._plan.inkable) > INK_FROM
        if not (letters := ink & (labels == int(Label.TEXT))).any():
            letters = ink
        self._letter_height = letter_height(letters)
        self._strength = min(1.0, float(np.median(contrast[letters])) / _CLEAR_INK) if letters.any() else 1.0

    def split(self, quality: Quality, mask_codec: str) -> LayeredPage:
        """Return the page as layers, or as one JPEG where that serves it better."""
        quality = quality.adapted(max(self._strength, _FAINT), max(self._box))
        layers, repaired_share = self._layers(quality, mask_codec)
        page = self._page(layers)
        is_delicate = self._letter_height < _TINY_LETTERS or self._strength < _FAINT
        if is_delicate or repaired_share > _MANY_REPAIRS:
            plain = self._page([Layer("page", code_picture(self._pixels, quality.repair_step)[0], self._box)])
            if plain.size <= page.size * (_DELICATE_ALLOWANCE if is_delicate else 1):
                return plain
        return page

    def _layers(self, quality: Quality, mask_codec: str) -> tuple[list[Layer], float]:
        pixels, plan = self._pixels, self._plan
        factors = oversampling(pixels.shape, self._letter_height, quality.letter_height)
        tolerance = quality.tolerance + _GRAIN_TOLERANCE * self._grain

        # A draft shows what ink on paper cannot render; that leaves the mask before it taints the colours.
        parts = separate(pixels, self._inkiness, plan, factors, quality)
        faults = find_faults(pixels, parts.paper, parts.ink, parts, plan.pictures, tolerance)
        plan = claim_shaded_graphics(self._labels, plan, faults.squared_error, quality.graphic_error)
        repairs = faults.ink & ~plan.pictures
        covered = Plan(plan.pictures | repairs, plan.inkable & ~as_mask(repairs, pixels.shape))
        parts = separate(pixels, self._inkiness, covered, factors, quality)

        paper = Layer("paper", code_jpeg(parts.paper, quality.paper_step), self._box)
        colours = code_jpeg(parts.ink, quality.ink_step, subsample=False)
        under = resize(decode_jpeg(paper.image), pixels.shape)
        layers = list(picture_layers(pixels, plan.pictures, parts.fringe, quality.picture_step, under))
        if not layers or layers[0].box != self._box:
            layers.insert(0, paper)

        # What a viewer will compose is checked against the original.
        faults = find_faults(pixels, under, decode_jpeg(colours), parts, plan.pictures, tolerance)
        blurred = faults.squared_error > _PICTURE_LIMIT * quality.picture_step**2
        inked = touched_cells(parts.fringe)
        posterised = lowest(plan.pictures.view(np.uint8), 3).view(bool) & (
            faults.squared_error > quality.graphic_error
        )
        wrong_ink = (faults.ink | posterised) & inked
        repairs |= wrong_ink | np.where(plan.pictures, blurred & ~inked, faults.paper | faults.ink)
        if repairs.any():
            fringe = parts.fringe & ~as_mask(wrong_ink, pixels.shape)
            layers.append(repair_layer(pixels, repairs, fringe, quality.repair_step, under))
        if (mask := (parts.mask > 0) & ~to_pixels(wrong_ink, parts.mask.shape, factors)).any():
            layers.append(Layer("ink", colours, self._box, mask=code_mask(mask, mask_codec)))
        return layers, float(repairs.mean())

    def _page(self, layers: list[Layer]) -> LayeredPage:
        height, width, channels = self._pixels.shape
        return LayeredPage(width, height, channels == 1, tuple(layers))
