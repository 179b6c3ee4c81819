"""From blocks to pixels."""

from __future__ import annotations

import numpy as np

from ...features.block_statistics import BLOCK, FAMILIES
from ...segmentation import Label
from ...speed.jit import inlined, lean

_MEAN, _, _DARKEST, _LIGHTEST = FAMILIES["tone"]
_BACKGROUND, _PHOTO, _LABELS = int(Label.BACKGROUND), int(Label.PHOTO), len(Label)
# Grey levels: the most that plain paper varies within a block, and the least that counts as not paper.
PAPER_RANGE, PAPER_MARGIN = 24, 5
# How far a pixel's own tone moves the photograph's score. The network keeps the say where it is sure.
PIXEL_SAY = 0.6
_ABSENT = -9  # A score that no slope or lean lifts to a win, for a label that none of the four blocks has.
_SPAN = 128  # Pixels of a row that are compared with the row above at once.


def pixel_labels(
    scores: np.ndarray, blocks: np.ndarray, statistics: np.ndarray, luma: np.ndarray
) -> np.ndarray:
    """Label the working image. Between the centres of unlike blocks, scores are interpolated.

    Where a photograph meets plain paper, pixels of the paper's tone lean to background and the others
    to photo, so that the boundary follows a skewed, round or cut-out edge.
    """
    labels = np.empty(luma.shape, np.uint8)
    _fill_between_centres(scores, blocks, statistics, luma, labels, np.empty((2, _LABELS), np.float32))
    return labels


@lean
def _fill_between_centres(
    scores: np.ndarray,
    blocks: np.ndarray,
    statistics: np.ndarray,
    luma: np.ndarray,
    labels: np.ndarray,
    scratch: np.ndarray,
) -> None:
    rows, columns = blocks.shape
    height, width = luma.shape
    start, slope = scratch[0], scratch[1]
    for row in range(-1, rows):
        above, below, y0 = max(row, 0), min(row + 1, rows - 1), row * BLOCK + BLOCK // 2
        top, bottom = max(y0, 0), min(y0 + BLOCK, height)
        if top >= bottom:
            continue
        first, upper = labels[top], blocks[above]
        for x in range(width):
            first[x] = upper[np.uint64(x // BLOCK)]
        for y in range(top + 1, bottom):
            _copy(first, labels[y])
        for column in range(-1, columns):
            left, right, x0 = max(column, 0), min(column + 1, columns - 1), column * BLOCK + BLOCK // 2
            a, b, c, d = blocks[above, left], blocks[above, right], blocks[below, left], blocks[below, right]
            if a == b == c == d:
                continue
            present = (1 << a) | (1 << b) | (1 << c) | (1 << d)
            paper, margin = -1, 0
            if present == (1 << _BACKGROUND) | (1 << _PHOTO):
                paper, margin = _paper_near(blocks, statistics, row, column)
            for y in range(top, bottom):
                down = np.float32((y - y0 + 0.5) / BLOCK)
                for label in range(_LABELS):
                    near = scores[label, above, left] + down * (
                        scores[label, below, left] - scores[label, above, left]
                    )
                    far = scores[label, above, right] + down * (
                        scores[label, below, right] - scores[label, above, right]
                    )
                    start[label] = near if present >> label & 1 else _ABSENT
                    slope[label] = (far - near) / BLOCK
                for x in range(max(x0, 0), min(x0 + BLOCK, width)):
                    along, lean = np.float32(x - x0 + 0.5), np.float32(0)
                    if paper >= 0:
                        lean = np.float32(PIXEL_SAY if abs(luma[y, x] - paper) > margin else -PIXEL_SAY)
                    best, winner = start[0] + along * slope[0] - lean, 0
                    for label in range(1, _LABELS):
                        score = start[label] + along * slope[label]
                        if score > best:
                            best, winner = score, label
                    labels[np.uint64(y), np.uint64(x)] = winner


@inlined
def _paper_near(blocks: np.ndarray, statistics: np.ndarray, row: int, column: int) -> tuple[int, int]:
    """Return the tone of the plainest background block nearby and how far paper strays from it; or -1."""
    tone, least = -1, PAPER_RANGE + 1
    for y in range(max(row - 1, 0), min(row + 3, blocks.shape[0])):
        for x in range(max(column - 1, 0), min(column + 3, blocks.shape[1])):
            spread = np.int64(statistics[_LIGHTEST, y, x]) - np.int64(statistics[_DARKEST, y, x])
            if blocks[y, x] == _BACKGROUND and spread < least:
                tone, least = int(np.int64(statistics[_MEAN, y, x])), int(spread)
    return tone, least + PAPER_MARGIN


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for x in range(len(target)):
        target[x] = source[x]


def enlarge(fine: np.ndarray, step: tuple[float, float], shape: tuple[int, int]) -> np.ndarray:
    """Return the label under the centre of each of the page's pixels."""
    rows, columns = (
        np.minimum(((np.arange(shape[axis]) + 0.5) / step[1 - axis]).astype(np.int64), fine.shape[axis] - 1)
        for axis in (0, 1)
    )
    labels = np.empty(shape, np.uint8)
    _gather(fine, rows, columns, labels)
    return labels


@lean
def _gather(fine: np.ndarray, rows: np.ndarray, columns: np.ndarray, labels: np.ndarray) -> None:
    for y in range(len(rows)):
        source, target = fine[rows[y]], labels[y]
        if y and rows[y] == rows[y - 1]:
            _copy(labels[y - 1], target)
            continue
        # Most of a row is like the row above, so only the spans that differ are looked up.
        previous = fine[rows[max(y - 1, 0)]]
        _copy(labels[max(y - 1, 0)], target)
        for first in range(0, len(columns), _SPAN):
            last = min(first + _SPAN, len(columns))
            differs = np.uint8(y == 0)
            for x in range(np.uint64(columns[first]), np.uint64(columns[last - 1] + 1)):
                differs |= source[x] ^ previous[x]
            if differs:
                for x in range(np.uint64(first), np.uint64(last)):
                    target[x] = source[np.uint64(columns[x])]
