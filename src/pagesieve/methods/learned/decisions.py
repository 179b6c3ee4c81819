"""From the network's output to one label a block."""

from __future__ import annotations

import cv2
import numpy as np

from ...features.block_statistics import FAMILIES
from ...segmentation import Label

# In blocks. A thinner picture is dropped, unless the network is sure of it.
THINNEST_PHOTO, THINNEST_GRAPHIC, SURE = 4, 2, 0.85
# Grey levels. An area whose darkest and lightest pixels differ by no more shows nothing.
BLANK_RANGE = 3
FAINTEST_MARK, MARK_REACH = 8, 2  # Grey levels within a block; and blocks of text round it.
# A page with so small a share of text, and none of it so sure, has only show-through, holes and stains.
LITTLE_TEXT, SURE_TEXT = 0.03, 0.96
SURE_CELL = 0.75  # The probability of text that a block needs if it is far from any mark.
PLAIN_INK, INK_FAVOUR = 90, 2  # Grey levels within a block; and the factor on its odds of text.
LEAST_TEXT = 1 / 3  # The probability below which text cannot win a block from background and picture.
KIND_REACH = 5  # Blocks across the square whose own evidence may overrule a picture's vote on its kind.
VOTE_WEIGHT = 0.8  # The lead of the other kind, from 0 to 1, that it takes to do so.
_BACKGROUND, _TEXT, _PHOTO, _GRAPHIC = map(np.uint8, Label)
_DARKEST, _LIGHTEST = FAMILIES["tone"][2:]
_COLOUR_SPREAD = FAMILIES["colour"][2]


def is_blank(statistics: np.ndarray) -> bool:
    level = statistics[_LIGHTEST].max() - statistics[_DARKEST].min() <= BLANK_RANGE
    return bool(level and np.ptp(statistics[FAMILIES["colour"]], axis=(1, 2)).max() <= BLANK_RANGE)


def softmax(logits: np.ndarray) -> np.ndarray:
    powers = np.exp(logits - logits.max(axis=0))
    return powers / powers.sum(axis=0)


def settle(probabilities: np.ndarray, statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each label's score in each block, and the label that wins."""
    scores = probabilities.copy()
    scores[Label.TEXT][_is_inkless_text(probabilities, statistics)] = 0
    is_text = scores[Label.TEXT] > scores[Label.BACKGROUND]
    if scores[Label.TEXT].max() < SURE_TEXT and is_text.mean() < LITTLE_TEXT:
        bare = scores[Label.TEXT].copy()
    else:
        _favour_ink(scores, statistics)
        is_text = scores[Label.TEXT] > scores[Label.BACKGROUND]
        bare = scores[Label.TEXT] * _is_outlying(statistics, is_text, scores[Label.TEXT])
    scores[Label.TEXT] -= bare
    scores[Label.BACKGROUND] += bare
    # Doubt about a picture's kind is no doubt that it is a picture.
    picture = scores[Label.PHOTO] + scores[Label.GRAPHIC]
    is_picture = picture > np.maximum(scores[Label.BACKGROUND], scores[Label.TEXT])
    is_photo = _is_photo(scores[Label.PHOTO] - scores[Label.GRAPHIC], is_picture)
    kept = _has_body(is_picture & is_photo, THINNEST_PHOTO) | _has_body(
        is_picture & ~is_photo, THINNEST_GRAPHIC
    )
    picture[is_picture & ~kept & (picture < SURE)] = 0
    is_picture &= picture > 0
    scores[Label.PHOTO], scores[Label.GRAPHIC] = picture * is_photo, picture * ~is_photo
    is_text = scores[Label.TEXT] > scores[Label.BACKGROUND]
    return scores, np.where(
        is_picture, np.where(is_photo, _PHOTO, _GRAPHIC), np.where(is_text, _TEXT, _BACKGROUND)
    )


def _favour_ink(scores: np.ndarray, statistics: np.ndarray) -> None:
    """Losing a lone number or word is worse than taking a speck for one."""
    text, background = scores[Label.TEXT], scores[Label.BACKGROUND]
    extra = (INK_FAVOUR - 1) * text * (statistics[_LIGHTEST] - statistics[_DARKEST] > PLAIN_INK)
    moved = background * extra / (text + extra + background + 1e-9)
    text += moved
    background -= moved


def _is_inkless_text(probabilities: np.ndarray, statistics: np.ndarray) -> np.ndarray:
    """Find the patches of supposed text in which nothing shows: a bare panel may pass for a table."""
    is_text = probabilities[Label.TEXT] > np.maximum(probabilities[Label.BACKGROUND], LEAST_TEXT)
    patches: np.ndarray = cv2.connectedComponents(is_text.view(np.uint8))[1]
    marked = statistics[_LIGHTEST] - statistics[_DARKEST] > BLANK_RANGE
    marked |= statistics[_COLOUR_SPREAD] > BLANK_RANGE
    return is_text & (np.bincount(patches.ravel(), marked.ravel()) == 0)[patches]


def _is_outlying(statistics: np.ndarray, is_text: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """Find the blocks with no mark near, but for those that lie between marks and are surely text."""
    marked = is_text & (statistics[_LIGHTEST] - statistics[_DARKEST] > FAINTEST_MARK)
    near = cv2.dilate(marked.view(np.uint8), np.ones((2 * MARK_REACH + 1,) * 2, np.uint8)).view(bool)
    across, down = (
        np.logical_or.accumulate(near, axis)
        & np.flip(np.logical_or.accumulate(np.flip(near, axis), axis), axis)
        for axis in (1, 0)
    )
    return ~(near | (across | down) & (odds > SURE_CELL))


def _has_body(mask: np.ndarray, side: int) -> np.ndarray:
    """Return the blocks in or beside a square of the mask, which leaves out specks and spurs."""
    body = cv2.erode(mask.view(np.uint8), np.ones((side, side), np.uint8), anchor=(0, 0))
    return cv2.dilate(body, np.ones((side + 2, side + 2), np.uint8), anchor=(side, side)).view(bool)


def _is_photo(lead: np.ndarray, is_picture: np.ndarray) -> np.ndarray:
    """A picture votes on its kind as a whole. Blocks sure of the other kind keep it: pictures do touch."""
    pictures: np.ndarray = cv2.connectedComponents(is_picture.view(np.uint8), connectivity=4)[1]
    votes = np.bincount(pictures.ravel(), lead.ravel()) / np.maximum(1, np.bincount(pictures.ravel()))
    votes[0] = 0
    return cv2.blur(lead, (KIND_REACH, KIND_REACH)) + VOTE_WEIGHT * np.sign(votes)[pictures] > 0
