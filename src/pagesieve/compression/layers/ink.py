"""Which pixels are ink: whatever stands out from the paper, be it darker, lighter or of another colour."""

from __future__ import annotations

import math

import cv2
import numpy as np

from ..._jit import kernel
from .paper import PaperSurvey
from .resampling import highest, resize

INK_FROM = 128  # In a map of inkiness. 0 is plain paper, and 255 twice the contrast that ink needs.

# A pixel is ink if its contrast exceeds a share of its own stroke's, which keeps faint strokes, plus a
# share of the strongest nearby, which leaves out halos and what shows through from the other side.
_STROKE_WINDOW, _STROKE_SHARE = 5, 0.22
_NEARBY_STRIDE, _NEARBY_WINDOW, _NEARBY_SHARE = 4, 9, 0.18
_FAINTEST_INK = 8  # Grey levels, on paper without grain.
_GRAIN_MULTIPLE = 2
_HAIRLINE_GAIN = 0.3  # Sharpening, without which thin strokes break.

_SPECK_HEIGHT = 3
_TALLEST_LETTER = 100
# Down and across. Across comes first, because the strokes that tell letters apart are mostly upright.
_OVERSAMPLINGS = ((1, 1), (1, 2), (2, 2), (3, 3))
_LONGEST_OVERSAMPLED_SIDE = 6000

_BIT_WORTH = 7  # Inkiness that one bit of the coded mask outweighs, at the page's own resolution.
_UNDECIDED = 24  # A pixel further than this from the threshold keeps its side at any cost.
_CLEAR_PAPER = 28


def measure_inkiness(pixels: np.ndarray, paper: PaperSurvey) -> tuple[np.ndarray, np.ndarray]:
    """Return two uint8 maps of the page's shape: inkiness, and the contrast of the stroke at each pixel.

    Inkiness is above `INK_FROM` on ink, and smooth across its edges.
    """
    contrast = distance_from_paper(pixels, paper.darkest, paper.lightest, paper.reduction)
    stroke = highest(contrast, _STROKE_WINDOW)
    nearby = highest(np.ascontiguousarray(stroke[::_NEARBY_STRIDE, ::_NEARBY_STRIDE]), _NEARBY_WINDOW)
    needed = cv2.addWeighted(stroke, _STROKE_SHARE, resize(nearby, stroke.shape), _NEARBY_SHARE, 0)
    np.maximum(needed, min(255, round(_FAINTEST_INK + _GRAIN_MULTIPLE * paper.grain)), out=needed)
    sharpened = cv2.addWeighted(contrast, 1 + _HAIRLINE_GAIN, cv2.blur(contrast, (3, 3)), -_HAIRLINE_GAIN, 0)
    return cv2.divide(sharpened, needed, scale=INK_FROM), stroke


def letter_height(ink: np.ndarray) -> float:
    """Return the typical height of the marks in a bool array, or infinity if there are none.

    Marks count by their width, so that letters outvote specks and screen dots.
    """
    stats = cv2.connectedComponentsWithStats(ink.view(np.uint8))[2][1:].astype(int)
    heights, widths = stats[:, cv2.CC_STAT_HEIGHT], stats[:, cv2.CC_STAT_WIDTH]
    letters = (heights > _SPECK_HEIGHT) & (heights < _TALLEST_LETTER)
    return float(np.median(heights[letters].repeat(widths[letters]))) if letters.any() else math.inf


def oversampling(shape: tuple[int, ...], height: float, wanted_height: float) -> tuple[int, int]:
    """Return the multiples of the page's resolution, down and across, that letters of `height` need."""
    affordable = [pair for pair in _OVERSAMPLINGS if max(shape[:2]) * max(pair) <= _LONGEST_OVERSAMPLED_SIDE]
    enough = (pair for pair in affordable if height * math.sqrt(math.prod(pair)) >= wanted_height)
    return next(enough, affordable[-1] if affordable else (1, 1))


def ink_mask(inkiness: np.ndarray, factors: tuple[int, int]) -> np.ndarray:
    """Return uint8, 255 on ink and 0 elsewhere, at `factors` times the page's height and width."""
    shape = inkiness.shape[0] * factors[0], inkiness.shape[1] * factors[1]
    return threshold_thriftily(
        resize(inkiness, shape, cv2.INTER_CUBIC), _BIT_WORTH / math.sqrt(math.prod(factors))
    )


@kernel
def threshold_thriftily(inkiness: np.ndarray, bit_worth: float) -> np.ndarray:
    """Threshold, letting a pixel that could go either way do what earlier ones did in the same context.

    Edges come out less ragged, and the mask's coder, which predicts likewise, spends up to a tenth less.
    """
    height, width = inkiness.shape
    mask = np.zeros((height, width), np.uint8)
    counts = np.ones((1 << 11, 2), np.int64)
    two_above, above = np.zeros(width + 2, np.uint8), np.zeros(width + 2, np.uint8)
    for y in range(height):
        far, near, left = np.int64(two_above[0]), np.int64(above[0]) << 1 | above[1], 0
        for x in range(width):
            far, near = (far << 1 | two_above[x + 1]) & 7, (near << 1 | above[x + 2]) & 31
            context = far << 8 | near << 3 | left
            if context == 0 and inkiness[y, x] < _CLEAR_PAPER:
                continue
            lean = float(inkiness[y, x]) - INK_FROM
            if abs(lean) < _UNDECIDED:
                lean += bit_worth * math.log2(counts[context, 1] / counts[context, 0])
            bit = 1 if lean > 0 else 0
            counts[context, bit] += 1
            left = (left << 1 | bit) & 7
            mask[y, x] = 255 * bit
        two_above, above = above, two_above
        for x in range(width):
            above[x] = mask[y, x] & 1
    return mask


@kernel
def distance_from_paper(
    pixels: np.ndarray, darkest: np.ndarray, lightest: np.ndarray, reduction: int
) -> np.ndarray:
    """Return how far each pixel lies outside the paper's range, with channels weighted as in luma."""
    height, width, channels = pixels.shape
    rows, columns = darkest.shape[:2]
    distance = np.empty((height, width), np.uint8)
    for y in range(height):
        row = min(y // reduction, rows - 1)
        for column in range(columns):
            for x in range(column * reduction, width if column == columns - 1 else (column + 1) * reduction):
                total = 0
                for channel, sixteenths in ((0, 5), (channels // 2, 9), (channels - 1, 2)):
                    value = np.int64(pixels[y, x, channel])
                    outside = max(
                        darkest[row, column, channel] - value, value - lightest[row, column, channel]
                    )
                    total += sixteenths * max(outside, 0)
                distance[y, x] = total >> 4
    return distance
