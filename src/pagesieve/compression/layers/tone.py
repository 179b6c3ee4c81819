"""Continuous tone for the cells that paper and masks cannot render, each at the resolution and step it needs.

A JPEG has one resolution and one table, so cells that need about the same share a layer, clipped to them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from ...features.pixel_blocks import BLOCK, BLOCK_PIXELS
from ..cells import CELL, Places, as_boxes, bounds, box_of, gather, scatter
from ..jpeg.layout import Units, colour_planes
from ..jpeg.trellis import dequantize, fitting_costs, quantize
from ..legibility import Planes
from ..resampling import lowest, resize
from .coding import code_units, steps_of
from .model import Layer

FINEST_STEP = 3.0
_TABLE_RATIO = 1.4  # From one step that a table may have to the next.
# Bytes: what a layer costs with its frayed edges, and what a cell pays for a table that is twice too fine.
_LAYER_COST, _COST_OF_OCTAVE, _HALVED_COST_OF_OCTAVE = 1800, 3.0, 1.3
_LEAST_HALVED = 80  # Fewer cells cost less at full resolution than in a layer of their own.
_VOTE_WINDOW, _VOTES_TO_HALVE = 5, 0.6
_NOISE_OF_FLOOR, _ERROR_OF_LOSS = 0.25, 0.7  # Root mean squares that halving may lose for nothing.
_HALF_STEP = 0.5  # A mark's coefficients shrink with its size.
_CHROMA_COARSENESS = 0.6
_RIM_COARSENESS, _FLAT = 2.0, 1e4
_RIM = np.array([[0, 1, 0], [1, 1, 1], [0, 1, 0]], np.uint8)

_ENLARGING = cv2.resize(np.eye(BLOCK, dtype=np.float32), (BLOCK, CELL))
# Between the plain mean, for viewers that repeat pixels, and the best fit, for those that interpolate.
_HALVING = (np.linalg.pinv(_ENLARGING) + np.eye(BLOCK, dtype=np.float32).repeat(2, axis=1) / 2) / 2


@dataclass(frozen=True, eq=False)
class _Patch:
    """One layer, quantised: the cells that it shows, and the rim of cells that it also holds."""

    shown: np.ndarray
    held: np.ndarray
    is_halved: bool
    units: Units
    steps: np.ndarray
    coarseness: np.ndarray
    costs: np.ndarray
    values: np.ndarray


class Tone:
    """Each cell's step, infinite where it has no tone, and whether it is kept at half the resolution."""

    def __init__(self, pixels: np.ndarray, fringe: np.ndarray, under: Planes, floor: np.ndarray) -> None:
        self._pixels, self._fringe, self._under, self._floor = pixels, fringe, under, floor
        # What `under` held in the cells that were painted over, and each cell's index in that, or -1.
        self._paper = [gather(plane, np.nonzero(floor[:0]), len(plane) // len(floor)) for plane in under.all]
        self._kept_at = np.full(floor.shape, -1, np.int32)
        self.step = np.full(floor.shape, np.inf, np.float32)
        self.is_halved = np.zeros(floor.shape, bool)
        self._patches: list[_Patch] = []

    @property
    def cells(self) -> np.ndarray:
        """The cells that have tone."""
        return np.isfinite(self.step)

    def contrast(self, cells: np.ndarray) -> np.ndarray:
        """Return the range of levels in each of these cells, leaving out what the masks carry."""
        squares = self._content(np.nonzero(cells))
        return np.max([np.ptp(plane.reshape(len(plane), -1), axis=1) for plane in squares], axis=0)

    def add(self, cells: np.ndarray, step: np.ndarray, loss: np.ndarray, most_error: float = np.inf) -> None:
        """Give cells tone of at most `step`; halved if that loses under `loss` of their contrast."""
        if not cells.any():
            return
        places = np.nonzero(cells)
        luma = self._content(places)[0].astype(np.float32)
        lost = np.square(luma - _ENLARGING @ (_HALVING @ luma @ _HALVING.T) @ _ENLARGING.T).mean(axis=(1, 2))
        free = np.square(_NOISE_OF_FLOOR * self._floor[places]) + np.square(
            _ERROR_OF_LOSS * loss[places] * step[places]
        )
        votes = np.zeros(cells.shape, np.float32)
        votes[places] = np.where(
            lost <= np.minimum(free + np.square(loss[places]) * luma.var(axis=(1, 2)), most_error**2),
            1 - _VOTES_TO_HALVE,
            -_VOTES_TO_HALVE,
        )
        # Neighbours decide together, since every border between two layers costs bytes.
        is_new = cells & ~self.cells
        self.is_halved[is_new] = cv2.blur(votes, (_VOTE_WINDOW,) * 2)[is_new] > 0
        self.step[places] = np.maximum(np.minimum(self.step[places], step[places]), FINEST_STEP)

    def paint(self) -> np.ndarray:
        """Quantise, paint what a viewer will show, and return the cells in which that has changed."""
        changed = np.zeros(self.step.shape, bool)
        self._patches = [self._quantize(*layer) for layer in self._grouped()]
        self._keep_paper(np.nonzero(self.cells & (self._kept_at < 0)))
        for patch in self._patches:
            places, is_shown = np.nonzero(patch.shown), patch.shown[patch.held]
            blocks = dequantize(patch.values[is_shown], patch.units, patch.steps)
            for plane, squares in zip(self._under.all, _squares_of(blocks, patch), strict=True):
                changed[places] |= (gather(plane, places, squares.shape[1]) != squares).any(axis=(1, 2))
                scatter(plane, places, squares)
        return changed

    def layers(self) -> Iterator[Layer]:
        """Yield the layers as they were last painted."""
        for patch in self._patches:
            window = bounds(patch.held)
            held, units, values = patch.held[window], patch.units, patch.values
            shape = tuple(side * (BLOCK if patch.is_halved else CELL) for side in held.shape)
            if not (self._under.chroma or patch.is_halved):
                held, units, values = _row_by_row(held, units, values)
            blanks = np.diff(np.flatnonzero(held), prepend=-1, append=held.size) - 1
            coded = code_units(values, units, patch.steps, shape, blanks)
            yield Layer(
                "repair", coded, box_of(window, self._pixels.shape), as_boxes(patch.shown, self._pixels.shape)
            )

    def _keep_paper(self, places: Places) -> None:
        self._kept_at[places] = len(self._paper[0]) + np.arange(len(places[0]))
        self._paper = [
            np.concatenate([kept, gather(plane, places, kept.shape[1])])
            for kept, plane in zip(self._paper, self._under.all, strict=True)
        ]

    def _grouped(self) -> Iterator[tuple[np.ndarray, bool, float]]:
        """Yield each layer's cells, whether it is halved, and its table's step."""
        cells, is_halved = self.cells, self.is_halved & self.cells
        if np.count_nonzero(is_halved) < _LEAST_HALVED and (cells & ~is_halved).any():
            is_halved[:] = False
        for halved, factor, cost in ((True, _HALF_STEP, _HALVED_COST_OF_OCTAVE), (False, 1, _COST_OF_OCTAVE)):
            if not (own := cells & (is_halved == halved)).any():
                continue
            ranks = np.full(own.shape, -1)
            ranks[own] = np.log(lowest(np.where(own, self.step, np.inf), 3)[own]) / np.log(_TABLE_RATIO)
            firsts = _table_ranks(np.bincount(ranks[own]), cost * np.log2(_TABLE_RATIO))
            for first, end in reversed(list(pairwise([*firsts, ranks.max() + 1]))):
                yield (first <= ranks) & (ranks < end), halved, factor * _TABLE_RATIO ** (first + 1)

    def _quantize(self, shown: np.ndarray, is_halved: bool, table_step: float) -> _Patch:
        # A viewer that enlarges blends in the next pixel, so the rim must be like the page.
        held = cv2.dilate(shown.view(np.uint8), _RIM).view(bool)
        places = np.nonzero(held)
        units = _units_of(self._content(places), is_halved)
        # Beside paper or a picture, its mean colour will do.
        rim = np.minimum(_RIM_COARSENESS * self.step, _FLAT)
        step = np.where(shown, self.step, rim)[places] * (_HALF_STEP if is_halved else 1)
        steps = steps_of(table_step, subsampled=not is_halved)
        coarseness = step[:, None] * (1 if is_halved else _CHROMA_COARSENESS) ** units.tables
        earlier = next((patch for patch in self._patches if _is_alike(patch, held, is_halved, steps)), None)
        costs = earlier.costs if earlier else fitting_costs(units, steps, coarseness)
        values, is_new = np.empty(units.pixels.shape, np.int16), np.ones(len(step), bool)
        if earlier:  # A round changes few cells, and the others come out as they did.
            now, then = np.flatnonzero(earlier.held[held]), np.flatnonzero(held[earlier.held])
            values[now] = earlier.values[then]
            is_new[now] = (coarseness[now, 0] != earlier.coarseness[then, 0]) | (
                units.pixels[now] != earlier.units.pixels[then]
            ).any(axis=(1, 2))
        values[is_new] = quantize(
            Units(units.pixels[is_new], units.subsampling), steps, coarseness[is_new], costs
        )
        return _Patch(shown, held, is_halved, units, steps, coarseness, costs, values)

    def _content(self, places: Places) -> list[np.ndarray]:
        """Return these cells' planes: the page, and the paper wherever a mask carries the ink."""
        stacked = gather(self._pixels, places).reshape(-1, CELL, self._pixels.shape[2])
        fringe = gather(self._fringe, places).reshape(-1, CELL)
        # OpenCV is slow on short rows, so it gets one long one.
        luma, *chroma = (
            plane.reshape(fringe.shape) for plane in colour_planes(stacked.reshape(1, fringe.size, -1))
        )
        half = len(luma) // 2, BLOCK
        planes = [(luma, fringe), *((resize(plane, half), resize(fringe, half)) for plane in chroma)]
        squares, kept_at = [], self._kept_at[places]
        for (plane, hidden), under, kept in zip(planes, self._under.all, self._paper, strict=True):
            paper = gather(under, places, side := plane.shape[1])
            paper[kept_at >= 0] = kept[kept_at[kept_at >= 0]]
            cv2.copyTo(paper.reshape(-1, side), hidden, plane)
            squares.append(plane.reshape(-1, side, side))
        return squares


def _is_alike(patch: _Patch, held: np.ndarray, is_halved: bool, steps: np.ndarray) -> bool:
    """Tell whether a layer has these tables and most of these cells, so that its bit costs suit them."""
    is_same_kind = patch.is_halved == is_halved and np.array_equal(patch.steps, steps)
    return is_same_kind and bool(2 * np.count_nonzero(patch.held & held) > np.count_nonzero(held))


def _table_ranks(counts: np.ndarray, cost_of_rank: float) -> list[int]:
    """Part cells, counted by the rank of their step, into the cheapest layers; return their first ranks."""
    used = np.flatnonzero(counts).tolist()
    best: list[tuple[float, list[int]]] = [(0, [])]
    for end in range(1, len(used) + 1):
        best.append(
            min(
                (
                    cost
                    + _LAYER_COST
                    + cost_of_rank * sum(counts[rank] * (rank - first) for rank in used[start:end]),
                    [*firsts, first],
                )
                for start, ((cost, firsts), first) in enumerate(zip(best, used, strict=False))
            )
        )
    return best[-1][1]


def _units_of(squares: list[np.ndarray], is_halved: bool) -> Units:
    """A cell is one unit: four luma blocks, or one if it is halved, and a block of each chroma."""
    luma, *chroma = squares
    if is_halved:
        luma = np.clip(_HALVING @ luma.astype(np.float32) @ _HALVING.T + 0.5, 0, 255).astype(np.uint8)
    else:
        luma = luma.reshape(-1, 2, BLOCK, 2, BLOCK).swapaxes(2, 3)
    blocks = [plane.reshape(len(plane), -1, BLOCK_PIXELS) for plane in (luma, *chroma)]
    return Units(np.concatenate(blocks, axis=1), 1 if is_halved else 2)


def _squares_of(blocks: np.ndarray, patch: _Patch) -> list[np.ndarray]:
    """Undo `_units_of`."""
    blocks = blocks.reshape(len(blocks), -1, BLOCK, BLOCK)
    if patch.is_halved:
        luma = (_ENLARGING @ blocks[:, 0].astype(np.float32) @ _ENLARGING.T + 0.5).astype(np.uint8)
    else:
        luma = blocks[:, :4].reshape(-1, 2, 2, BLOCK, BLOCK).swapaxes(2, 3).reshape(-1, CELL, CELL)
    return [luma, *blocks[:, patch.units.luma_blocks :].swapaxes(0, 1)]


def _row_by_row(held: np.ndarray, units: Units, values: np.ndarray) -> tuple[np.ndarray, Units, np.ndarray]:
    """A grey JPEG has no units of four blocks: each block is a unit."""
    order = np.argsort(np.add.outer(2 * np.nonzero(held)[0], (0, 0, 1, 1)), axis=None, kind="stable")
    pixels, values = (blocks.reshape(-1, 1, BLOCK_PIXELS)[order] for blocks in (units.pixels, values))
    return held.repeat(2, axis=0).repeat(2, axis=1), Units(pixels, 1), values
