"""How each piece of text looks: the size, weight and slant of its type, its ink and its paper.

The factors bring each trait to a spread of about 1. Model files depend on them and on the traits' order: a
change here needs a new model format version.
"""

from __future__ import annotations

import numpy as np

from . import measures as of

TRAITS = 46
STYLE = slice(0, 8)  # The traits that neighbours are compared by.
SIZE, WEIGHT, SLANT = 0, 4, 6
CLUES = slice(29, 37)  # What the network of blocks says about roles.
_KINDS = 8  # Steps of size, and of weight, to either side of the body text's.


def traits_of(sums: np.ndarray, boxes: np.ndarray, pitch: float) -> np.ndarray:
    """Return float32 (pieces, TRAITS), from what `measure` gives."""
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T.astype(np.float32)
    sums, each = np.ascontiguousarray(sums.T), np.ones(len(boxes))
    levels = sums[of.HEIGHTS : of.ROLE_ODDS]
    size, extent = levels[3] - levels[1] + 1, levels[4] - levels[0] + 1
    masses, strokes = sums[of.MASS : of.END_MASS + 1] + 1, sums[of.STROKES : of.END_STROKES + 1] + 1
    stems, contrast = masses / strokes, sums[of.SQUARES] / strokes[0] + 1
    weight, fineness = masses[0] / (widths * size), strokes[0] / (widths * size)
    slant = 16 * sums[of.SLANT] / (sums[of.SQUARES] + 1)
    style = np.vstack(
        [np.log2([size, extent, stems[0], contrast, weight, fineness]), slant, sums[of.PAPER] / 64]
    )
    body = _medians(style, widths)
    style -= body[:, None]
    style[:SLANT] *= 3
    odds = sums[of.ROLE_ODDS : of.TINT] / 255
    tints = sums[of.TINT :] - _medians(sums[of.TINT :], widths)[:, None]
    traits = {
        "style, beside the body text's": style,
        "weight of the start and the end": 4 * np.log2(stems[1:] / stems[0]),
        "lengths": np.log2(np.array([size, stems[0], heights, widths]) / np.float32(pitch)),
        "proportions": np.log2([contrast / 64, (sums[of.BARS] + 1) / strokes[0], widths / heights]),
        "profile, which tells capitals": np.diff(levels, axis=0) / extent * 16 - 4,
        "first word and spaces": np.log2((sums[of.FIRST_WORD : of.WIDEST_SPACE + 1] + 1) / size) / 2,
        "paper": [sums[of.POLARITY], sums[of.PAPER] / 128 - 1],
        "share of ink": 4 * sums[of.INK] / (widths * heights) - 2,
        "rarity of the type": np.log2(_share_alike(style, widths)) / 3,
        "seam": sums[of.SEAM] / (128 * widths * heights),
        "roles": 2 * odds,
        "unlikely roles": np.log(odds + 0.004) / 3 + 1,
        "tints of ink and paper": np.arcsinh(tints / 8),
        "colour of the ink": np.arcsinh(np.hypot(*(tints[:2] - tints[2:])) / 4),
        "the page's type": [np.arcsinh(body[SIZE] - 2) * each, np.log2(pitch / 7) * each],
        "blanks": [np.log2(sums[of.WIDE_SPACES] + 1), 4 * sums[of.BLANK] / widths],
    }
    return np.vstack(list(traits.values()), dtype=np.float32).T


def _share_alike(style: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Return the share of the page's text that has about each piece's size and weight."""
    size, weight = np.rint(style[[SIZE, WEIGHT]].clip(-6, 6) * _KINDS / 6).astype(np.intp) + _KINDS
    kinds = size * (2 * _KINDS + 1) + weight
    return np.bincount(kinds, widths)[kinds] / widths.sum()


def _medians(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    order = rows.argsort(axis=1)
    middles = (np.cumsum(weights[order], axis=1) < weights.sum() / 2).sum(axis=1)
    return rows[np.arange(len(rows)), order[np.arange(len(rows)), middles]]
