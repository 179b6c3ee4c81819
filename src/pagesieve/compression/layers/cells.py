"""The grid of square cells on which pictures and repairs are placed."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from .model import Box

CELL = 16  # Pixels; a whole number of JPEG blocks, with or without chroma subsampling.

Window = tuple[slice, slice]


def touched_cells(marked: np.ndarray) -> np.ndarray:
    """Return, for each cell, whether any of its pixels is true."""
    padded = np.pad(marked, [(0, -side % CELL) for side in marked.shape])
    bands = padded.reshape(-1, CELL, padded.shape[1]).max(axis=1)
    return bands.reshape(len(bands), -1, CELL).max(axis=2) > 0


def to_pixels(cells: np.ndarray, shape: tuple[int, ...], factors: tuple[int, int] = (1, 1)) -> np.ndarray:
    """Give each pixel of `shape`, which is `factors` times the page's, the value of its cell."""
    return cells.repeat(CELL * factors[1], axis=1)[:, : shape[1]].repeat(CELL * factors[0], axis=0)[
        : shape[0]
    ]


def as_mask(cells: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return uint8 of `shape` that is 255 in the true cells and 0 elsewhere."""
    return to_pixels(cells * np.uint8(255), shape)


def groups(cells: np.ndarray) -> Iterator[tuple[Window, np.ndarray]]:
    """Yield the bounds of each connected group of true cells, largest first, and its cells within them."""
    _, numbers, stats, _ = cv2.connectedComponentsWithStats(cells.view(np.uint8))
    boxes = sorted(enumerate(stats.tolist()[1:], 1), key=lambda item: (-item[1][2] * item[1][3], item[1]))
    for number, (left, top, width, height, _) in boxes:
        window = np.s_[top : top + height, left : left + width]
        yield window, numbers[window] == number


def bounds(cells: np.ndarray) -> Window:
    """Return the bounds of all true cells."""
    left, top, width, height = cv2.boundingRect(cells.view(np.uint8))
    return np.s_[top : top + height, left : left + width]


def in_pixels(window: Window) -> Window:
    """Convert a window of cells."""
    rows, columns = window
    return np.s_[rows.start * CELL : rows.stop * CELL, columns.start * CELL : columns.stop * CELL]


def box_of(window: Window, shape: tuple[int, ...]) -> Box:
    """Return the part of a page of `shape` that a window of cells covers."""
    rows, columns = in_pixels(window)
    return columns.start, rows.start, min(columns.stop, shape[1]), min(rows.stop, shape[0])


def as_boxes(cells: np.ndarray, shape: tuple[int, ...]) -> tuple[Box, ...]:
    """Cover the true cells with few rectangles: runs along rows, joined where they repeat below."""
    finished: list[Window] = []
    top_of: dict[tuple[int, int], int] = {}
    for y, row in enumerate(np.pad(cells, ((0, 1), (1, 1)))):
        edges = np.flatnonzero(np.diff(row)).tolist()
        runs = {run: top_of.pop(run, y) for run in zip(edges[::2], edges[1::2], strict=True)}
        finished += [np.s_[top:y, left:right] for (left, right), top in top_of.items()]
        top_of = runs
    return tuple(box_of(window, shape) for window in finished)
