"""The report's two kinds of smoothing, and the decision that follows them."""

from __future__ import annotations

import cv2
import numpy as np

from .parameters import BlockOptions, Thresholds

# The eight neighbours in order round a block.
_RING = ((0, 0), (0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0))


def smooth_by_rules(scores: np.ndarray, busy: np.ndarray) -> np.ndarray:
    """Isolated text becomes picture, and picture with three contiguous text neighbours becomes text.

    The rules are written with minima and maxima of scores in place of "and" and "or", which gives
    the same decisions at every threshold at once. Blocks on the page's edge are left alone.
    """
    result = np.where(busy, scores, -np.inf)
    rows, columns = (side - 2 for side in scores.shape)
    if rows > 0 and columns > 0:
        ring = [result[y : y + rows, x : x + columns] for y, x in _RING]
        any_neighbour = np.maximum.reduce(ring)
        three_contiguous = np.maximum.reduce(
            [np.minimum(np.minimum(ring[n - 2], ring[n - 1]), ring[n]) for n in range(len(ring))]
        )
        result[1:-1, 1:-1] = np.maximum(np.minimum(result[1:-1, 1:-1], any_neighbour), three_contiguous)
    return result


def smooth_by_convolution(scores: np.ndarray, busy: np.ndarray, window: int) -> np.ndarray:
    """Return the mean score of the busy blocks in a square window round each block."""
    total, count = (
        cv2.boxFilter(grid, -1, (window, window), normalize=False, borderType=cv2.BORDER_CONSTANT)
        for grid in (np.where(busy, scores, 0).astype(np.float32), busy.astype(np.float32))
    )
    return total / np.maximum(count, 1)


def text_blocks(
    scores: np.ndarray, busy: np.ndarray, fitted: Thresholds, options: BlockOptions
) -> np.ndarray:
    """Return which blocks are text."""
    threshold = fitted.none
    if options.smoothing == "rules":
        scores, threshold = smooth_by_rules(scores, busy), fitted.rules
    elif options.smoothing == "convolution":
        scores, threshold = smooth_by_convolution(scores, busy, options.window), fitted.convolution
    text = scores > np.float64(threshold if options.threshold is None else options.threshold)
    if options.smoothing == "vote":
        text = 2 * smooth_by_convolution(text, busy, options.window) > 1
    return text & busy
