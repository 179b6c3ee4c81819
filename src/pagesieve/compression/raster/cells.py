"""The grid of square cells on which a page is checked and its forms are chosen."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np
from PIL import Image

from ...speed.pillow import strip_copier
from ..coded.doubt import Box

CELL = 16  # Pixels; a whole number of JPEG blocks, with or without chroma subsampling.
_BAND, _GAP = 30, 12  # Cells. A wider gap is worth a window of its own.

Window = tuple[slice, slice]
Places = tuple[np.ndarray, ...]  # Rows and columns of cells, as `np.nonzero` gives them.


def cell_shape(shape: tuple[int, ...], side: int = CELL) -> tuple[int, int]:
    """Return the rows and columns of cells that cover a page."""
    return -(-shape[0] // side), -(-shape[1] // side)


def cell_maxima(values: np.ndarray, side: int = CELL) -> np.ndarray:
    """Return the largest value in each square of a 2-D array; those at the edges may be partial."""
    whole = len(values) // side * side
    rows = values[:whole].reshape(-1, side, values.shape[1]).max(axis=1)
    if whole < len(values):
        rows = np.vstack([rows, values[whole:].max(axis=0)])
    maxima = rows[:, ::side].copy()
    for offset in range(1, side):
        column = rows[:, offset::side]
        np.maximum(maxima[:, : column.shape[1]], column, out=maxima[:, : column.shape[1]])
    return maxima


def touched_cells(marked: np.ndarray) -> np.ndarray:
    """Return, for each cell, whether any of its pixels is true."""
    return cell_maxima(marked) > 0


def grown(cells: np.ndarray, reach: int = 1) -> np.ndarray:
    """Return the true cells and those within `reach` of them."""
    return cv2.dilate(cells.view(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8)).view(bool)


def to_pixels(cells: np.ndarray, shape: tuple[int, ...], side: int = CELL) -> np.ndarray:
    """Give each pixel of `shape` the value of its cell."""
    return cells.repeat(side, axis=1)[:, : shape[1]].repeat(side, axis=0)[: shape[0]]


def _squares(values: np.ndarray, side: int) -> np.ndarray:
    rows, columns = (length // side for length in values.shape[:2])
    return values[: rows * side, : columns * side].reshape(rows, side, columns, side, *values.shape[2:])


def gather(values: np.ndarray, places: Places, side: int = CELL) -> np.ndarray:
    """Return the squares at these rows and columns of cells. The array's sides are multiples of `side`."""
    return _squares(values, side)[places[0], :, places[1]]


def pad_to_cells(pixels: np.ndarray) -> np.ndarray:
    """Repeat the last row and column until both sides are whole cells."""
    below, beside = (-side % CELL for side in pixels.shape[:2])
    padded = cv2.copyMakeBorder(pixels, 0, below, 0, beside, cv2.BORDER_REPLICATE)
    return padded.reshape(*padded.shape[:2], *pixels.shape[2:])


def padded_pixels(image: Image.Image) -> np.ndarray:
    """Return a page's pixels as `pad_to_cells` would, of shape (height, width, 1 or 3), in one copy."""
    is_colour, (width, height) = image.mode == "RGB", image.size
    pixels = np.empty((height + -height % CELL, width + -width % CELL, 3 if is_colour else 1), np.uint8)
    strip = np.empty((CELL, width, 4 if is_colour else 1), np.uint8)
    fill_strip = strip_copier(image.convert("L") if image.mode == "1" else image, strip.reshape(CELL, -1))
    for top in range(0, height, CELL):
        fill_strip(top)
        pixels[top : top + CELL, :width] = cv2.cvtColor(strip, cv2.COLOR_RGBA2RGB) if is_colour else strip
    pixels[height:] = pixels[height - 1]
    pixels[:, width:] = pixels[:, width - 1 : width].copy()
    return pixels


def groups(cells: np.ndarray) -> Iterator[tuple[Window, np.ndarray]]:
    """Yield the bounds of each connected group of true cells, largest first, and its cells within them."""
    _, numbers, stats, _ = cv2.connectedComponentsWithStats(cells.view(np.uint8))
    boxes = sorted(enumerate(stats.tolist()[1:], 1), key=lambda item: (-item[1][2] * item[1][3], item[1]))
    for number, (left, top, width, height, _) in boxes:
        window = np.s_[top : top + height, left : left + width]
        yield window, numbers[window] == number


def in_pixels(window: Window, side: int = CELL) -> Window:
    """Convert a window of cells."""
    rows, columns = window
    return np.s_[rows.start * side : rows.stop * side, columns.start * side : columns.stop * side]


def reduced(area: Window, factor: int) -> Window:
    """Convert a window of pixels to a plane that is so many times smaller."""
    rows, columns = (slice(span.start // factor, span.stop // factor) for span in area)
    return rows, columns


def widened(window: Window, reach: int, shape: tuple[int, ...]) -> Window:
    """Return a window with a margin, as far as an array of `shape` has room for it."""
    rows, columns = (
        slice(max(span.start - reach, 0), min(span.stop + reach, length))
        for span, length in zip(window, shape[:2], strict=True)
    )
    return rows, columns


def inside(window: Window, outer: Window) -> Window:
    """Return a window as counted from the corner of one that holds it."""
    rows, columns = (
        slice(span.start - origin.start, span.stop - origin.start)
        for span, origin in zip(window, outer, strict=True)
    )
    return rows, columns


def bands(cells: np.ndarray, height: int = _BAND) -> Iterator[Window]:
    """Cover the true cells with windows that do not overlap, and whose arrays stay small."""
    for top in range(0, len(cells), height):
        band = cells[top : top + height]
        columns = np.flatnonzero(band.any(axis=0))
        for run in np.split(columns, np.flatnonzero(np.diff(columns) > _GAP) + 1) if len(columns) else ():
            span = slice(int(run[0]), int(run[-1]) + 1)
            rows = top + np.flatnonzero(band[:, span].any(axis=1))
            yield slice(int(rows[0]), int(rows[-1]) + 1), span


def areas(cells: np.ndarray, margin: int = 0, height: int = _BAND) -> Iterator[tuple[Window, Window, Window]]:
    """Yield each of the `bands` in pixels: as it is, with a margin of cells, and as counted within that."""
    for window in bands(cells, height):
        wide = widened(window, margin, cells.shape)
        yield in_pixels(window), in_pixels(wide), in_pixels(inside(window, wide))


def box_of(window: Window, shape: tuple[int, ...]) -> Box:
    """Return the part of a page of `shape` that a window of cells covers."""
    rows, columns = in_pixels(window)
    return columns.start, rows.start, min(columns.stop, shape[1]), min(rows.stop, shape[0])
