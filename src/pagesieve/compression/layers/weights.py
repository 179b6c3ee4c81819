"""What an error is worth, in bits, at each place and level of detail. Every choice of the coder uses this.

A squared error has two costs:

seen   On a screen it counts most at the size of words, and is hidden by texture of its own size.
read   In writing it counts against the contrast of the strokes, so pale writing weighs more than black.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ...segmentation import Label
from ..raster.marks import PATCH
from ..raster.planes import Planes
from ..raster.resampling import highest, rescaled, resize
from ..raster.writing import Writing
from .detail import PATCH_LEVEL, Detail, detail_of
from .quality import PRESETS

# A page is seen with so many pixels to the root of its area, but within these reductions.
_SCREEN, _REDUCTIONS = 1350, (1.15, 3.0)
# Weights on flat paper, by the level on that screen from 0.
_SEEN_LUMA = (0.0025, 0.015, 0.044, 0.13, 0.29, 0.33, 0.33)
_SEEN_CHROMA = (0.001, 0.004, 0.012, 0.025, 0.045, 0.07, 0.1)
_IN_PHOTOGRAPHS = 1.25
_HIDING_VARIANCE, _HIDING_POWER = 28.0, 0.86  # Texture of this variance about halves a weight.
_LINES_HIDE = 0.012
_HIDES_CHROMA = 0.18  # Of the variance of all planes. A wrong hue shows even in a busy place.

# Weights in black print, by the page's level from 1.
_READ = (0.0002, 0.00023, 0.00019, 0.00012)
_BLACK_VARIANCE = 2000.0
_PALE_POWER = 1.2
_USUAL_LEVEL = 2.55  # The mean level of the variance of usual print.
_LARGEST = 0.2  # What is left of the weight in the largest letters.
_SIZE_POWER = 3.0  # The logarithm of what the weight gains for each level less.
_FAINTEST_VARIANCE = 4.0
_NOISE_PEAK = 4.0  # The height of the noise over its deviation.
_CHANCES = (0.3, 0.8)  # From where the writing finder is heeded, and where it is believed.
_LABELLED = 0.2  # Added to its chance in a labelled region.
_IN_CODES = 6.0
_RULED = (3.1, 0.35, 0.35)  # By level. A hairline that lost its finest level would be half as dark.
_FAINT_RULE = 100.0  # A variance. Fainter lines, such as the grain of wood, weigh less again.
# A mask errs by nicks in sharp edges, and tone by blur and ringing, which are harder to read through.
_AS_TONE = 5.2
# Writing gives way far more slowly than the rest, whose power is 2, and faster only below the presets.
_READ_POWERS = (0.33, 0.18)  # In a mask, and as tone.
_BUDGET_POWER = 1.3
# A mask that leaves the first share of the strokes carries them, and one that leaves the second does not.
_CARRIED = (0.13, 0.45)
_REPAIR = 80.0  # The weight of a mark to repair, times its squared height.

Maps = list[list[np.ndarray]]  # By [luma or chroma, level - 1].


@dataclass(frozen=True, eq=False)
class Costs:
    """The weights at one coarseness: where there is a mask, and where there is only tone."""

    masked: Maps
    bare: Maps
    tone: float  # What writing weighs as tone, beside a mask at a coarseness of 1.

    def under(self, share: np.ndarray, is_tone: np.ndarray) -> Maps:
        """Return the weights of a background, of which a mask covers this share of 255 in each patch."""
        is_bare, shown = is_tone.astype(np.float32), ~share * np.float32(1 / 255)
        return [
            [
                (masked + (bare - masked) * rescaled(is_bare, bare.shape)) * rescaled(shown, bare.shape)
                for masked, bare in zip(*levels, strict=True)
            ]
            for levels in zip(self.masked, self.bare, strict=True)
        ]

    def of_rules(self, left: Detail) -> list[np.ndarray]:
        """Return weights by level for the straight lines in a background, given its detail from level 2.

        Underlinings and ruling are no writing, but must not vanish; masked print near by does not hide them.
        """
        lines = _around(cv2.absdiff(left[0][0], left[0][1])) / 4**2
        around = lines + _FAINT_RULE + 4 * _variances(left[:1], 2)[0]
        return [self.tone * factor * lines / np.square(around) for factor in _RULED]


class Weights:
    """`detail` has that of each plane. `writing` goes from 0 to 1 for each patch."""

    def __init__(self, page: Planes, found: Writing, labels: np.ndarray) -> None:
        self.detail = [
            detail_of(plane.__getitem__, len(plane), min(n, 1) + 1) for n, plane in enumerate(page.all)
        ]
        labels = resize(labels[::PATCH, ::PATCH], found.chance.shape, cv2.INTER_NEAREST)
        chance = found.chance + np.float32(_LABELLED) * (labels != int(Label.BACKGROUND))
        self.writing = _ramp(chance, _CHANCES)

        luma = _variances(self.detail[0], 1)
        colours = [_variances(each, 2) for each in self.detail[1:]]
        chroma = [np.zeros_like(luma[0]), *map(np.add, *colours)] if colours else []
        reduction = float(np.clip(math.sqrt(page.luma.size) / _SCREEN, *_REDUCTIONS))
        emphasis = np.where(labels == int(Label.PHOTO), np.float32(_IN_PHOTOGRAPHS), np.float32(1))
        self._seen = [_seen(_SEEN_LUMA, luma, reduction, emphasis)]
        if chroma:
            both = [_HIDES_CHROMA * (own + other) for own, other in zip(chroma, luma, strict=True)]
            self._seen.append(_seen(_SEEN_CHROMA, both, reduction, emphasis))
        self._read, smallness, self._colour_share = _read(luma, chroma, resize(found.noise, chance.shape))
        self._read *= np.maximum(self.writing, np.float32(_IN_CODES) * found.codes)
        # Of large letters a mask may leave more unexplained than of small ones, up to twice as much.
        self._strokes = (luma[1] + luma[2] + _FAINTEST_VARIANCE) / np.maximum(smallness, 0.5)

    def at(self, coarseness: float, rest: Detail | None = None, spoiled: np.ndarray | None = None) -> Costs:
        """`rest` is the luma that a mask leaves. `spoiled` has the heights of marks to repair, by cell."""
        strain = max(coarseness / PRESETS["small"], 1) ** _BUDGET_POWER
        masked, tone = (
            factor / strain / coarseness**power
            for factor, power in zip((1, _AS_TONE), _READ_POWERS, strict=True)
        )
        reads = [masked * self._read, tone * self._read]
        if rest is not None:
            # What lies beside a mask, such as pencil between lines of print, is tone all the same.
            left = _variances(rest[:PATCH_LEVEL], 1)
            share = (left[1] + left[2]) / self._strokes
            reads[0] += (reads[1] - reads[0]) * _ramp(share, _CARRIED)
        if spoiled is not None:
            boost = resize(_REPAIR / _READ[1] / np.square(spoiled), self._read.shape, cv2.INTER_NEAREST)
            boost = highest(boost, 3)
            reads = [each + boost for each in reads]
        return Costs(self._maps(coarseness, reads[0]), self._maps(coarseness, reads[1]), tone)

    def _maps(self, coarseness: float, read: np.ndarray) -> Maps:
        maps = [[each / coarseness**2 for each in seen] for seen in self._seen]
        for kind, (levels, own) in enumerate(zip(maps, (read, read * self._colour_share), strict=False)):
            for weights, factor in zip(levels[kind:], _READ, strict=False):  # Chroma starts a level later.
                cv2.scaleAdd(resize(own, weights.shape), factor, weights, weights)
        return maps


def _variances(detail: Detail, first: int) -> list[np.ndarray]:
    """Return what each level adds to the variance of the pixels, as far as it can hide an error.

    Letters and textures have detail in both directions. A rule or an edge has not, and hides little.
    """
    variances = []
    for level, (across, down, diagonal) in enumerate(detail, first):
        across, down = _around(across), _around(down)
        texture = cv2.addWeighted(cv2.min(across, down), 2, cv2.absdiff(across, down), _LINES_HIDE, 0)
        variances.append(_around(texture + diagonal) / 4**level)
    return variances


def _seen(
    by_level: tuple[float, ...], variances: list[np.ndarray], reduction: float, emphasis: np.ndarray
) -> list[np.ndarray]:
    weights = []
    for level, (own, coarser) in enumerate(zip(variances, [*variances[1:], variances[-1]], strict=True), 1):
        on_screen = level - math.log2(reduction)
        weight = math.exp(np.interp(on_screen, range(len(by_level)), np.log(by_level))) / reduction**2
        hiding = 1 + (own + resize(coarser, own.shape)) / _HIDING_VARIANCE
        weights.append(weight * resize(emphasis, own.shape) * cv2.pow(hiding, -_HIDING_POWER))
        if level > PATCH_LEVEL:  # A coarse error spreads beyond the texture that would hide it.
            weights[-1] = _around(weights[-1])
    return weights


def _read(luma: list[np.ndarray], chroma: list[np.ndarray], noise: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return each patch's weight as writing and its smallness, both 1 in usual print, and that of colour."""
    strokes = [resize(each, noise.shape) for each in luma[: len(_READ)]]
    colour = sum(resize(each, noise.shape) for each in chroma[: len(_READ)])
    floor = np.square(noise / _NOISE_PEAK) + _FAINTEST_VARIANCE
    variance = sum(strokes) + floor
    # Small letters have fewer pixels to say the same with. In large ones the finest level is only grain.
    strokes[0] = strokes[0] * strokes[1] / (variance - strokes[0])
    total = sum(n * each for n, each in enumerate(strokes, 1)) + _USUAL_LEVEL * floor
    level = total / (sum(strokes) + floor)
    smallness = cv2.exp(_SIZE_POWER * (_USUAL_LEVEL - level)) + np.float32(_LARGEST)
    variance += colour
    return smallness * (_BLACK_VARIANCE / variance) ** _PALE_POWER, smallness, 2 * np.sqrt(colour / variance)


def _ramp(values: np.ndarray, ends: tuple[float, float]) -> np.ndarray:
    return np.clip((values - ends[0]) / (ends[1] - ends[0]), 0, 1)


def _around(values: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(values, (3, 3), 0)
