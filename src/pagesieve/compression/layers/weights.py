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
from ..raster.cells import grown
from ..raster.marks import PATCH
from ..raster.planes import Planes
from ..raster.resampling import highest, resize
from ..raster.writing import Writing
from .buried import buried_marks
from .detail import PATCH_LEVEL, Detail, detail_of
from .quality import PRESETS

# A page is seen with so many pixels to the root of its area, but within these reductions.
_SCREEN, _REDUCTIONS = 1350, (1.15, 3.0)
# Weights on flat paper, by the level on that screen from 0.
_SEEN_LUMA = (0.0025, 0.015, 0.044, 0.13, 0.29, 0.33, 0.33)
_SEEN_CHROMA = (0.001, 0.004, 0.012, 0.025, 0.045, 0.07, 0.1)
_IN_PHOTOGRAPHS = 1.25
_HIDING_VARIANCE = 40.0  # Texture of this variance halves a weight.
_LINES_HIDE = 0.012
_HIDES_CHROMA = 0.18  # Of the variance of all planes. A wrong hue shows even in a busy place.

_READ = (0.4, 0.46, 0.38, 0.24)  # Weights in usual print, times its variance, by the page's level from 1.
_BLACK_VARIANCE, _PALE_POWER = 2000.0, 0.15  # Pale print needs a little more than its contrast says.
_USUAL_LEVEL = 2.55  # The mean level of the variance of usual print.
_SIZE_POWER = 3.0  # The logarithm of what the weight gains for each level less.
_SMALLNESS = (0.2, 8.0)  # What that comes to in the largest letters, and in the smallest.
_FAINTEST_VARIANCE = 4.0
_CHANCES = (0.3, 0.8)  # From where the writing finder is heeded, and where it is believed.
_LABELLED = 2.6  # Its chance counts so many times in a labelled region.
_DELICATE_VARIANCE = 400.0  # Codes and buried writing weigh as much as print of this variance.
_FAINT_RULE = 40.0  # A variance. Fainter lines, such as the grain of wood, weigh less again.
# A mask errs by nicks in sharp edges, and tone by blur and ringing, which are harder to read through.
_AS_TONE = 5.2
# From `balanced` to `small` writing gives way far more slowly than the rest, whose power is 2.
_READ_POWERS = (0.33, 0.18)  # In a mask, and as tone.
_OUTER_POWER = 1.3  # Added beyond those two.
# A mask that leaves the first share of the strokes carries them, and one that leaves the second does not.
_CARRIED = (0.13, 0.45)

Maps = list[list[np.ndarray]]  # By [luma or chroma, level - 1].


@dataclass(frozen=True, eq=False)
class Reading:
    """Each patch's weight as writing at one coarseness: beside a mask, and where there is only tone."""

    coarseness: float
    masked: np.ndarray
    bare: np.ndarray
    is_carried: np.ndarray  # Whether the mask shows the strokes by itself.
    tone: float  # The factor by which `bare` was weighed.

    def of_rules(self, left: Detail) -> np.ndarray:
        """Return the weight of the straight lines in a background, given its detail from level 2.

        Underlinings and ruling are no writing, but must not vanish; masked print near by does not hide them.
        """
        lines = _around(cv2.absdiff(left[0][0], left[0][1])) / 4**2
        return self.tone * lines / np.square(lines + _FAINT_RULE + 4 * _variances(left[:1], 2)[0])


class Weights:
    """`detail` has that of each plane. `writing` goes from 0 to 1 for each patch.

    `delicate` holds the patches that no mask can carry: buried writing, and fine bar codes and matrix codes,
    whose readers measure the edges more finely than a mask places them.
    """

    def __init__(self, page: Planes, found: Writing, labels: np.ndarray) -> None:
        self.detail = [
            detail_of(plane.__getitem__, len(plane), min(n, 1) + 1) for n, plane in enumerate(page.all)
        ]
        labels = resize(labels[::PATCH, ::PATCH], found.chance.shape, cv2.INTER_NEAREST)
        chance = found.chance * np.where(
            labels != int(Label.BACKGROUND), np.float32(_LABELLED), np.float32(1)
        )
        self.writing = _ramp(chance, _CHANCES)

        luma = _variances(self.detail[0], 1)
        colours = [_variances(each, 2) for each in self.detail[1:]]
        chroma = [np.zeros_like(luma[0]), *map(np.add, *colours)] if colours else []
        reduction = float(np.clip(math.sqrt(page.luma.size) / _SCREEN, *_REDUCTIONS))
        is_photo = labels == int(Label.PHOTO)
        emphasis = np.where(is_photo, np.float32(_IN_PHOTOGRAPHS), np.float32(1))
        self._seen = [_seen(_SEEN_LUMA, luma, reduction, emphasis)]
        if chroma:
            both = [_HIDES_CHROMA * (own + other) for own, other in zip(chroma, luma, strict=True)]
            self._seen.append(_seen(_SEEN_CHROMA, both, reduction, emphasis))
        read, smallness, colour_share = _read(luma, chroma)
        buried = grown(buried_marks(page) & (found.chance > _CHANCES[0]) & ~is_photo)
        self.codes, self.delicate = found.codes, found.codes | buried
        self._read = np.maximum(read * self.writing, self.delicate / np.float32(_DELICATE_VARIANCE))
        self._colour_share = 2 * np.maximum(colour_share, buried)
        # Of large letters a mask may leave more unexplained than of small ones, up to twice as much.
        self._strokes = (luma[1] + luma[2] + _FAINTEST_VARIANCE) / np.maximum(smallness, 0.5)

    def reading(self, coarseness: float, rest: Detail | None = None) -> Reading:
        """`rest` is the luma that a mask leaves."""
        strain = (coarseness / min(max(coarseness, PRESETS["balanced"]), PRESETS["small"])) ** _OUTER_POWER
        masked, tone = (
            factor / strain / coarseness**power
            for factor, power in zip((1, _AS_TONE), _READ_POWERS, strict=True)
        )
        unexplained = np.zeros_like(self._read)
        if rest is not None:
            # What lies beside a mask, such as pencil between lines of print, is tone all the same.
            left = _variances(rest[:PATCH_LEVEL], 1)
            unexplained = _ramp((left[1] + left[2]) / self._strokes, _CARRIED)
        beside_mask = self._read * (masked + (tone - masked) * unexplained)
        return Reading(coarseness, beside_mask, tone * self._read, unexplained < 0.5, tone)

    def maps(self, coarseness: float, read: np.ndarray) -> Maps:
        """Return both costs together, given each patch's weight as writing."""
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
        weights.append(weight * resize(emphasis, own.shape) / hiding)
        if level > PATCH_LEVEL:  # A coarse error spreads beyond the texture that would hide it.
            weights[-1] = highest(weights[-1], 5)
    return weights


def _read(luma: list[np.ndarray], chroma: list[np.ndarray]) -> tuple[np.ndarray, ...]:
    """Return each patch's weight as writing, its smallness, which is 1 in usual print, and colour's share."""
    strokes = [resize(each, luma[0].shape) for each in luma[: len(_READ)]]
    colour = sum(resize(each, luma[0].shape) for each in chroma[: len(_READ)])
    variance = sum(strokes) + _FAINTEST_VARIANCE
    # Small letters have fewer pixels to say the same with. In large ones the finest level is only grain.
    strokes[0] = strokes[0] * strokes[1] / (variance - strokes[0])
    total = sum(n * each for n, each in enumerate(strokes, 1)) + _USUAL_LEVEL * _FAINTEST_VARIANCE
    level = total / (sum(strokes) + _FAINTEST_VARIANCE)
    smallness = np.minimum(np.exp(_SIZE_POWER * (_USUAL_LEVEL - level)) + _SMALLNESS[0], _SMALLNESS[1])
    variance += colour
    paleness = (_BLACK_VARIANCE / variance) ** _PALE_POWER
    return smallness * paleness / variance, smallness, np.sqrt(colour / variance)


def _ramp(values: np.ndarray, ends: tuple[float, float]) -> np.ndarray:
    return np.clip((values - ends[0]) / (ends[1] - ends[0]), 0, 1)


def _around(values: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(values, (3, 3), 0)
