"""Which pixels are ink: whatever is clearly darker than the paper, lighter, or of another colour.

What is faint, tiny or doubtful is left in the paper, where the check finds it and gives it continuous tone.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..._jit import lean
from ..cells import CELL, areas, cell_maxima, grown, reduced, to_pixels, touched_cells
from ..legibility import Attention
from ..legibility.marks import FINE, PATCH
from ..parts import Parts
from ..resampling import highest, lowest, resize
from .contrast import distance_from_paper
from .paper import PaperSurvey

INK_FROM, PLAIN_PAPER = 128, 72  # In a map of inkiness, which has room for the overshoot of sharpening.

# A pixel is ink if its contrast exceeds a share of its own stroke's, which keeps faint strokes, plus a
# share of the strongest nearby, which leaves out halos and what shows through from the other side.
_STROKE_WINDOW, _STROKE_SHARE = 5, 0.28
_NEARBY_STRIDE, _NEARBY_WINDOW, _NEARBY_SHARE = 4, 9, 0.18
_CLEAR_OF_NOISE = 3.0  # Times the faintest mark: the contrast from which a mask gives clean outlines.
_FAINTEST_INK, _FAINTEST_OTHER = 56, 80  # Grey levels on white, in writing and elsewhere.
_CLEAR_OF_TEXTURE = 1.5  # Times what counts as a mark there, on a desk or a carpet.
_LEAST_SHARE = 0.3  # Of that, from which a pixel can be ink.
# A mark with a lesser share of its neighbour's contrast would take that one's colour.
_BESIDE_STRONGER = 0.38
_PALE = 75  # Below this contrast, a neighbour counts from a cell further away.
_POINT, _POINT_SHARE = 8, 0.5  # Pixels, and of the contrast that other marks need.
_HAIRLINE_REACH = 7  # Pixels. Sharpening may add this much to a mark, but no mark of its own.

# Without sharpening hairlines break and counters fill. By itself it would cut a hairline off its stem, so the
# crests of strokes and the troughs between them count twice.
_SHARPENING = 0.6
_BLUR_OF_STROKE, _BLUR_RANGE = 0.4, (0.8, 2.5)  # The reach of the sharpening, by the stroke's width.
# The grain that is smoothed out of outlines, by the stroke's width and the letters' height; and its least.
_GRAIN_OF_STROKE, _GRAIN_OF_HEIGHT, _LEAST_GRAIN = 0.2, 0.03, 0.55

_WEIGHT_OF_DEPTH = np.ceil(np.linspace(0, 1, 256) ** 4 * 255).astype(np.uint8)
_F = np.float32

_SPECK_HEIGHT = 3
_TALLEST_LETTER = 300
_SMALLER_LETTERS = 0.35  # The quantile of height that stands for the page.
_TINY_LETTER = 7.5  # Lower letters are told apart by their shades, which a mask drops.
_WORD, _LINES = (5, 3), (9, 9)  # Cells across and down.
_HEIGHT_OF_PITCH, _MOST_CONDENSED = 2.4, 0.6  # In usual type; and the least share of its height.
_SLANT = 1.2  # A slanting edge is met both from the left and from above.
_SHARP_EDGE = 0.35  # Of its contrast, within three pixels. A softer mark that is not writing is a shadow.
_RULE = 14  # A mark so many times longer than high is no word.
_WORD_WIDTH = 16  # Pixels of tiny letters that make a word, and not a dash or a quotation mark.


@dataclass(frozen=True)
class Lettering:
    """The height of a page's smaller letters, and the width of its strokes, in pixels."""

    height: float = _TALLEST_LETTER
    stroke: float = 1.0


class _Marks(Parts):
    """The connected parts of a first, rough mask."""

    def __init__(self, rough: np.ndarray) -> None:
        super().__init__(rough, diagonal=True)
        self.is_edge = [rough.ravel()[self.pixels - stride] == 0 for stride in (1, rough.shape[1])]
        row, column = self.top + self.height // 2, self.left + self.width // 2
        self.cell, self.patch = (row // CELL, column // CELL), (row // PATCH, column // PATCH)
        self.is_letter = (self.height > _SPECK_HEIGHT) & (self.height < _TALLEST_LETTER)
        self.is_letter &= self.width < _RULE * self.height

    def highest(self, values: np.ndarray) -> np.ndarray:
        peaks = np.zeros(len(self.area), values.dtype)
        np.maximum.at(peaks, self.number, values.ravel()[self.pixels])
        return peaks

    def cells_of(self, chosen: np.ndarray, cells: tuple[int, ...]) -> np.ndarray:
        marked = np.zeros(cells, bool)
        marked[self.cell[0][chosen], self.cell[1][chosen]] = True
        return marked

    def local_height(self, letters: np.ndarray, cells: tuple[int, ...]) -> np.ndarray:
        """Return the mean height of the letters round each cell, or 0 where there are too few."""
        # Each pixel of an upper edge votes, so that a mark counts by its width, wherever it reaches.
        tops = self.is_edge[1] & letters[self.number]
        rows, columns = np.divmod(self.pixels[tops], self.shape[1])
        places = np.ravel_multi_index((rows // CELL, columns // CELL), cells)
        widths, sizes = (
            np.bincount(places, weights, np.prod(cells)).reshape(cells).astype(np.float32)
            for weights in (None, self.height[self.number[tops]])
        )
        near, far = (
            [cv2.boxFilter(sums, -1, window, normalize=False) for sums in (widths, sizes)]
            for window in (_WORD, _LINES)
        )
        widths, sizes = np.where(near[0] > _WORD_WIDTH, near, far)
        return np.where(widths > _WORD_WIDTH, sizes / np.maximum(widths, 1), np.float32(0))

    def sharpness(self, contrast: np.ndarray) -> np.ndarray:
        """Return the mean rise in contrast across each mark's left and upper edges."""
        flat, rises, edges = contrast.ravel(), np.zeros(len(self.area)), np.zeros(len(self.area))
        for stride, is_edge in zip((1, self.shape[1]), self.is_edge, strict=True):
            pixels, number = self.pixels[is_edge], self.number[is_edge]
            inner = np.maximum(flat[pixels], flat.take(pixels + stride, mode="clip"))
            outer = np.minimum(flat[pixels - stride], flat.take(pixels - 2 * stride, mode="clip"))
            rises += np.bincount(number, inner.astype(int) - outer, len(rises))
            edges += np.bincount(number, minlength=len(edges))
        return rises / np.maximum(edges, 1)

    def lettering(self, letters: np.ndarray) -> Lettering:
        """Marks count by their width, so that letters outvote specks."""
        if not letters.any():
            return Lettering()
        height = np.quantile(self.height[letters].repeat(self.width[letters]), _SMALLER_LETTERS)
        # A stroke has two sides, and each is met from the left or from above.
        sides = sum(np.bincount(self.number[is_edge], minlength=len(letters)) for is_edge in self.is_edge)
        sides = np.maximum(np.asarray(sides)[letters], 1)
        stroke = np.quantile(
            self.area[letters] / sides, _SMALLER_LETTERS, weights=sides, method="inverted_cdf"
        )
        # Condensed and intricate letters are as hard to render as lower ones: their stems stand as close.
        pitches = np.diff(self.pixels[self.is_edge[0] & letters[self.number]])
        if len(pitches := pitches[pitches < 2 * height]):
            close = _HEIGHT_OF_PITCH * pitches[pitches <= np.median(pitches)].mean()
            height = np.clip(close, _MOST_CONDENSED * height, height)
        return Lettering(float(height), _SLANT * float(stroke))


@dataclass(frozen=True, eq=False)
class Ink:
    """All that a mask can carry.

    Attributes
    ----------
    contrast, needed : uint8 of the page's shape
        How far each pixel is from the paper, and from which contrast on it is ink.
    allowed : uint8 of the page's shape, 0 or 255
        The clear marks and their surroundings.
    letter_heights : float32 for each cell
        0 where it is unknown.
    near_letters : bool for each cell
        Whether letters that a mask can carry are close by.
    strictness : float
        A factor on `needed`: more for print whose counters fill, less for print whose hairlines break.
    """

    contrast: np.ndarray
    needed: np.ndarray
    allowed: np.ndarray
    lettering: Lettering
    letter_heights: np.ndarray
    near_letters: np.ndarray
    strictness: float = 1.0

    def inkiness(self, contrast: np.ndarray | None = None) -> np.ndarray:
        """Return uint8 that is above `INK_FROM` on ink and smooth across its edges; of all ink or a part."""
        contrast = self.contrast if contrast is None else contrast
        blur = float(np.clip(_BLUR_OF_STROKE * self.lettering.stroke, *_BLUR_RANGE))
        grain = min(
            blur, max(_GRAIN_OF_STROKE * self.lettering.stroke, _GRAIN_OF_HEIGHT * self.lettering.height)
        )
        reach, gain = round(blur) + 1, np.float32((INK_FROM - PLAIN_PAPER) / self.strictness)
        inkiness = self.allowed & np.uint8(PLAIN_PAPER)
        for area, wide, inner in areas(self._cells & grown(touched_cells(contrast)), margin=1):
            smooth = _blurred(contrast[wide], grain) if grain > _LEAST_GRAIN else contrast[wide]
            framed = cv2.copyMakeBorder(smooth, reach, reach, reach, reach, cv2.BORDER_REFLECT_101)
            sharpened = _blurred(smooth, blur)
            _sharpen(framed, reach, self.needed[wide].copy(), gain, sharpened)
            inkiness[area] = sharpened[inner] & self.allowed[area]
        return inkiness

    def solidity(self) -> np.ndarray:
        """Return uint8 weights that favour the middles of strokes, whose colour has no paper in it."""
        weights = np.zeros_like(self.contrast)
        for area, _, _ in areas(self._cells):
            depth = cv2.divide(
                self.contrast[area], self.needed[area], scale=255 * (_STROKE_SHARE + _NEARBY_SHARE)
            )
            weights[area] = cv2.LUT(depth, _WEIGHT_OF_DEPTH)
        return weights

    @cached_property
    def _cells(self) -> np.ndarray:
        return touched_cells(self.allowed)


@lean
def _sharpen(
    framed: np.ndarray, reach: int, needed: np.ndarray, gain: np.float32, blurred: np.ndarray
) -> None:
    """Turn the blurred contrast into inkiness. `framed` is the contrast, with a border as wide as `reach`."""
    for y in range(len(blurred)):
        left, own, right = framed[y + reach], framed[y + reach, reach:], framed[y + reach, 2 * reach :]
        above, below, least, row = framed[y, reach:], framed[y + 2 * reach, reach:], needed[y], blurred[y]
        for x in range(len(row)):
            # A crest is above both of its neighbours down or across, and a trough is below both.
            higher = min(max(left[x], right[x]), max(above[x], below[x]))
            lower = max(min(left[x], right[x]), min(above[x], below[x]))
            level = _F(own[x])
            sharp = level + np.rint(_F(_SHARPENING) * (level - _F(row[x])))
            sharp += _F(max(own[x], higher)) - _F(higher) - _F(max(own[x], lower)) + level
            excess = np.rint(sharp * gain / _F(least[x])) if least[x] else _F(0)
            row[x] = min(max(np.int32(excess + _F(PLAIN_PAPER)), np.int32(0)), np.int32(255))


def _blurred(plane: np.ndarray, deviation: float) -> np.ndarray:
    return cv2.GaussianBlur(plane, (2 * round(2 * deviation) + 1,) * 2, deviation)


def _needed(contrast: np.ndarray, least: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the contrast from which each pixel is ink, at least its cell's `least`; and that nearby."""
    stroke = highest(contrast, _STROKE_WINDOW)
    nearby = highest(np.ascontiguousarray(stroke[::_NEARBY_STRIDE, ::_NEARBY_STRIDE]), _NEARBY_WINDOW)
    needed, step = to_pixels(least, contrast.shape), CELL // _NEARBY_STRIDE
    matters = grown(cell_maxima(nearby, step) * (_STROKE_SHARE + _NEARBY_SHARE) >= lowest(least, 3))
    for area, wide, inner in areas(matters, margin=1):
        around = nearby[reduced(wide, _NEARBY_STRIDE)]
        own = cv2.blur(stroke[wide], (3, 3))
        own = cv2.addWeighted(own, _STROKE_SHARE, resize(around, own.shape), _NEARBY_SHARE, 0)
        np.maximum(needed[area], own[inner], out=needed[area])
    return needed, nearby


def find_ink(
    pixels: np.ndarray, paper: PaperSurvey, exclude: Callable[[np.ndarray], None], attention: Attention
) -> Ink:
    """Find the ink. `exclude` sets to 0, in a plane, the pixels that cannot be any."""
    contrast = distance_from_paper(pixels, paper.darkest, paper.lightest, paper.reduction)
    exclude(contrast)
    clear = np.maximum(_CLEAR_OF_NOISE * attention.floor, _FAINTEST_INK * attention.dimming)
    needed, nearby = _needed(contrast, cv2.convertScaleAbs(clear, alpha=_LEAST_SHARE))
    marks = _Marks(contrast > needed)
    is_written = cell_maxima(attention.writing, CELL // PATCH)
    other = np.maximum(
        _FAINTEST_OTHER * attention.dimming,
        cell_maxima(attention.floors[FINE], CELL // PATCH) * _CLEAR_OF_TEXTURE,
    )
    clear = np.where(is_written, clear, np.maximum(clear, other))
    strongest = cell_maxima(nearby, CELL // _NEARBY_STRIDE)
    peak = marks.highest(contrast)
    chosen = peak >= np.maximum(clear, _BESIDE_STRONGER * strongest)[marks.cell]
    chosen &= peak >= np.minimum(_BESIDE_STRONGER * highest(strongest, 3), _PALE)[marks.cell]
    written = marks.is_letter & is_written[marks.cell]
    letters = chosen & written
    chosen &= letters | (marks.sharpness(contrast) > _SHARP_EDGE * peak)
    # A point is paler than its letters only because it is small.
    among_letters = grown(marks.cells_of(letters, clear.shape))[marks.cell]
    is_point = (
        (np.maximum(marks.width, marks.height) <= _POINT) & attention.writing[marks.patch] & among_letters
    )
    chosen |= is_point & (peak >= np.maximum(_POINT_SHARE * clear, _BESIDE_STRONGER * strongest)[marks.cell])
    near_letters = grown(marks.cells_of(letters, clear.shape), 2)
    heights = marks.local_height(letters | written & ~near_letters[marks.cell], clear.shape)
    among_tiny = ((heights > 0) & (heights < _TINY_LETTER))[marks.cell]
    chosen &= ~(among_tiny & (marks.height < 2 * _TINY_LETTER) & (marks.width < _RULE * marks.height))
    exclude(allowed := highest(marks.drawn(chosen), _HAIRLINE_REACH))
    return Ink(contrast, needed, allowed, marks.lettering(chosen & letters), heights, near_letters)
