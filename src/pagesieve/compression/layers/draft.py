"""One page at one quality. It starts as ink on paper, the cheapest form, and is mended where that fails."""

from __future__ import annotations

from functools import reduce

import cv2
import numpy as np

from ..cells import (
    CELL,
    Window,
    areas,
    as_mask,
    bands,
    cell_maxima,
    groups,
    grown,
    in_pixels,
    reduced,
    to_pixels,
)
from ..legibility import Findings, Planes
from ..legibility.marks import PATCH
from ..resampling import highest, lowest, resize
from .analysis import Analysis
from .coding import code_jpeg, decode_jpeg
from .model import Layer
from .paper import bare_paper
from .pictures import picture_layers
from .quality import Quality
from .regions import shaded_graphics
from .stencils import Stencils
from .tone import Tone

# Beyond the fringe, a square of this side may still hold a ghost of the text, and counts little in the paper.
_HALO, _HALO_WEIGHT = 5, 8
# Over the paper's tolerance: the step of tone along an edge, and the root mean square that halving may cause.
_EDGE_STEP, _HALVING_ERROR = 1.0, 0.55
_EDGE_SHARE = 0.25  # An edge gets tone if so much of it is beyond the tolerance.
_PANEL_STEP = 50  # Grey levels. A panel's edge that is blurred by more is always too sharp.
_CODE_HEIGHT = 0.18  # Of a code's contrast: what stands for the height of its marks.

# At first the marks in a cell are taken to have a height within these shares of its range of levels.
_LEAST_OF_CONTRAST, _MOST_OF_CONTRAST = 0.3, 0.6
_LEAST_HEIGHT = 2.5  # Times the faintest mark; a finer step would only keep noise.
_TIGHTENING = 0.55  # The step of a cell that fails again is multiplied by this.
_WORD_SHARE = 0.3  # Of the cells round one: so many that fail hold a word, and not a speck.
_PALE = 90  # Grey levels. The darker letters of so pale a word do not stay in the mask by themselves.
_TRACE, _LONGEST_STROKE, _STROKE_SHARE = 20, 200, 0.15  # Grey levels, cells, and the share of them that fail.
_WORD_REACH = np.ones((3, 5), np.uint8)  # Cells.
# Pixels. Taller letters can spare more of their finest detail, and small print needs a finer step too.
_PLAIN_LETTER, _SMALL_PRINT = 18, 13
_LETTER_SIZES = 0.4, 2.0  # Multiples of a plain letter.


class Draft:
    """`scale` is the masks' resolution over the page's. The last draft uses up the inks."""

    def __init__(self, page: Analysis, quality: Quality, scale: float, is_last: bool) -> None:
        self._page, self._quality = page, quality
        self._stencils = Stencils(page.pixels, *page.lend_inks(is_last), page.lettering, scale, quality)
        paper = self._paper(scale)
        self._under = Planes.of(decode_jpeg(paper.image), page.pixels.shape)
        self._pictures = page.photos | self._shaded_graphics()
        step = quality.picture_step_for(page.pixels.shape)
        pictures = list(picture_layers(page.pixels, self._pictures, self._stencils.fringe, step, self._under))
        self._bottom = pictures if pictures and pictures[0].box == paper.box else [paper, *pictures]
        self._tone = Tone(page.pixels, self._stencils.fringe, self._under, page.attention.floor)
        self._has_failed = np.zeros_like(page.photos)
        if quality.keeps_marks:
            self._keep_codes()
            self._keep_edges()
            self._tone.paint()

    def shown(self, window: Window) -> Planes:
        """Return a window of cells as a viewer composes it."""
        return self._stencils.paint(self._under.part(window), window)

    def mend(self, findings: Findings, insist: bool) -> np.ndarray:
        """Give each cell that fails a dearer form; return the cells that look different now."""
        tone, quality, stencils = self._tone, self._quality, self._stencils
        failing = findings.harm >= quality.most_harm
        in_ink, again = stencils.fringe[findings.row, findings.column] > 0, failing & tone.cells
        stubborn = grown(failing if insist else again & self._has_failed)
        self._has_failed |= again
        word = self._pale_words(failing & ~in_ink & ~tone.cells)
        # The blur round a rule would hide the foot of a pale word that stands on it.
        released = stencils.release_at(findings, failing & in_ink)
        is_pale = self._page.attention.paler_than(_PALE)
        released |= stencils.release(stubborn | word & ~self._page.near_letters | grown(word) & is_pale)

        cells = failing | released | stubborn | word & ~tone.cells
        contrast = np.zeros_like(tone.step)
        contrast[cells] = tone.contrast(cells)
        height = lowest(np.where(failing, findings.height, np.float32(255)), 3)
        height = np.clip(
            height, _LEAST_OF_CONTRAST * contrast * ~(again | word), _MOST_OF_CONTRAST * contrast
        )
        letters = np.where(self._page.letter_heights > 0, self._page.letter_heights, _PLAIN_LETTER)
        height = np.maximum(
            height * np.minimum(letters / _SMALL_PRINT, 1), _LEAST_HEIGHT * self._page.attention.floor
        )
        step = np.minimum(quality.tone_step * height, np.where(again, _TIGHTENING * tone.step, np.inf))
        tone.is_halved &= ~(again & findings.is_fine | stubborn)
        loss = quality.tone_loss * np.square(np.clip(letters / _PLAIN_LETTER, *_LETTER_SIZES))
        tone.add(cells, step, loss, _HALVING_ERROR * quality.paper_tolerance)
        return tone.paint() | released | failing

    def layers(self, mask_codec: str) -> tuple[Layer, ...]:
        """Return the layers from the bottom up."""
        return *self._bottom, *self._tone.layers(), *self._stencils.layers(mask_codec)

    def _paper(self, scale: float) -> Layer:
        pixels, quality, fringe = self._page.pixels, self._quality, self._stencils.fringe
        weights = np.empty_like(fringe)
        for area, wide, inner in areas(np.ones_like(self._page.photos), margin=1):
            hidden = fringe[area] | as_mask(self._page.photos[reduced(area, CELL)], fringe[area].shape)
            weights[area] = (~highest(fringe[wide], _HALO)[inner] | np.uint8(_HALO_WEIGHT)) & ~hidden
        # Where the letters are large, so is all else.
        reduction = quality.paper_reduction / min(scale, 1) ** 0.5
        paper = bare_paper(pixels, weights, reduction, quality.paper_texture)
        return Layer("paper", code_jpeg(paper, quality.paper_step), (0, 0, pixels.shape[1], pixels.shape[0]))

    def _shaded_graphics(self) -> np.ndarray:
        """Take the graphics that ink on paper renders badly out of the masks, and return their cells."""
        graphics = self._page.graphics
        if not graphics.any():
            return graphics
        errors = np.zeros(graphics.shape, np.float32)
        for window in bands(graphics):
            original = Planes.of(self._page.pixels[in_pixels(window)])
            for plane, shown in zip(original.all, self.shown(window).all, strict=True):
                squared = np.square(cv2.absdiff(plane, shown), dtype=np.float32)
                errors[window] += resize(squared, errors[window].shape, cv2.INTER_AREA)
        shaded = shaded_graphics(graphics, errors, self._quality.graphic_error)
        self._stencils.release(shaded)
        return shaded

    def _keep_codes(self) -> None:
        """Give fine codes tone at full resolution, since a scanner reads their shades."""
        cells = cell_maxima(self._page.attention.codes, CELL // PATCH)
        if cells.any():
            self._stencils.release(cells)
            step = _CODE_HEIGHT * self._quality.tone_step * self._tone.contrast(cells).max()
            self._tone.add(cells, np.full(cells.shape, step), np.zeros(cells.shape), most_error=0)
            self._tone.is_halved &= ~cells

    def _keep_edges(self) -> None:
        """Give tone to what is no mark but is too sharp for the paper: the edges of panels and shadows."""
        page, tolerance = self._page, self._quality.paper_tolerance
        # There the paper is not known well enough to tell ink from it.
        rough = self._stencils.release(page.panel_edges & ~self._pictures)
        lettered = rough & page.near_letters
        half = page.pixels.shape[0] // 2, page.pixels.shape[1] // 2
        planes = zip(page.halved, self._under.all, strict=True)
        error = reduce(np.maximum, (cv2.absdiff(one, resize(other, half)) for one, other in planes))
        writing = page.attention.writing & ~to_pixels(
            page.panel_edges, page.attention.writing.shape, CELL // PATCH
        )
        error *= (highest(resize(self._stencils.fringe, half), 3) == 0) & to_pixels(
            ~writing, half, PATCH // 2
        )
        excess = (cell_maxima(cv2.blur(error, (2, 2)), CELL // 2) - page.attention.floor) * ~self._pictures
        # An edge is followed to its end, since a change of form along it would show more than its blur.
        for window, members in groups(excess > tolerance / 2):
            beyond = (excess[window] > tolerance) | page.panel_edges[window] & (excess[window] > _PANEL_STEP)
            if np.count_nonzero(beyond & members) > max(_EDGE_SHARE * members.sum(), 1):
                rough[window] |= members
        step, loss = (
            np.full(rough.shape, value) for value in (_EDGE_STEP * tolerance, self._quality.tone_loss)
        )
        self._tone.add(rough, step, loss, _HALVING_ERROR * tolerance)
        self._tone.is_halved &= ~lettered

    def _pale_words(self, pale: np.ndarray) -> np.ndarray:
        """Return the words that these cells are in, whose faintest parts would not fail by themselves."""
        writing = self._page.attention.writing
        is_word = pale & (cv2.blur(pale * np.float32(1), (3, 3)) > _WORD_SHARE)
        near_word = cv2.dilate(is_word.view(np.uint8), _WORD_REACH).view(bool)
        bare = self._stencils.bare(PATCH)
        unmasked = cell_maxima(writing & bare, CELL // PATCH)
        words = near_word & cell_maxima(writing, CELL // PATCH) & (unmasked | ~self._page.near_letters)
        # Likewise a lone pencil stroke is followed to its ends.
        for window, members in groups(
            ~cell_maxima(~bare, CELL // PATCH) & ~self._page.attention.paler_than(_TRACE) & ~self._pictures
        ):
            if (
                members.sum() <= _LONGEST_STROKE
                and pale[window][members].sum() > _STROKE_SHARE * members.sum()
            ):
                words[window] |= members
        return words | grown(pale) & unmasked
