"""Showing a page to the network. A page that seems turned is shown again, upright."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from ...features.block_statistics import BLOCK, FAMILIES, block_statistics
from ...features.reduction import CHROMA_STEP, Working
from ...geometry.bearings import Bearings, sure_quarters
from ...regions import Clues, Judge
from ...segmentation import Label
from .decisions import is_blank, softmax
from .model import Model
from .outputs import FOLD, INK_RANGE, ROLE, SEAM, SHEET, TURN, TURNED, TURNS

_DARKEST, _LIGHTEST = FAMILIES["tone"][2:]
_UPRIGHT = np.array([1, 0, 0, 0], np.float32)
_TRAINED = np.log([1 - TURNED, *(TURNED * TURNS.count(quarters) / len(TURNS) for quarters in (1, 2, 3))])
_USUAL = np.log([0.9, 0.035, 0.03, 0.035])  # How pages lie.
# Blocks vote on which way is up. Neighbours vote alike, so a page has no more than this many votes.
_MOST_VOTES, _BLOCKS_PER_VOTE = 9.0, 5
_SETTLED = 0.5  # The lead of upright, in logits, below which the page is also tried another way.


class Sight(NamedTuple):
    """All is on the page's own grid of blocks. An older model gives no `layout`, `seams` or `turns`."""

    statistics: np.ndarray
    probabilities: np.ndarray
    layout: np.ndarray | None = None
    seams: np.ndarray | None = None
    turns: np.ndarray = _UPRIGHT

    def clues(self, judge: Judge | None) -> Clues | None:
        if self.layout is None or self.seams is None:
            return None
        return Clues(self.layout[ROLE], self.seams, judge)

    def turned(self, quarters: int) -> Sight:
        if not quarters or self.layout is None or self.seams is None:
            return self
        grids = self.statistics, self.probabilities, self.layout, self.seams
        return Sight(*(np.ascontiguousarray(np.rot90(grid, quarters, (-2, -1))) for grid in grids))

    def bearings(self, step: tuple[float, float], ask_again: Callable[[np.ndarray], float]) -> Bearings:
        """Where nothing shows, all is sheet."""
        text = self.probabilities[Label.TEXT]
        if self.layout is None:
            sheet, fold = np.ones_like(text), np.zeros_like(text)
        else:
            sheet, fold = 1 / (1 + np.exp(-self.layout[[SHEET, FOLD]]))
        return Bearings(sheet, text, fold, (BLOCK * step[0], BLOCK * step[1]), self.turns, ask_again)


def look(model: Model, working: Working) -> Sight:
    statistics = block_statistics(working.luma, working.chroma)
    if is_blank(statistics):
        probabilities = np.zeros((len(Label), *statistics.shape[1:]), np.float32)
        probabilities[Label.BACKGROUND] = 1
        return Sight(statistics, probabilities)
    sight, lean, votes = _glance(model, statistics)
    seen = {0: sight}
    if votes and lean[0] - lean[1:].max() < _SETTLED:
        # Whether lines run across or down is plain. Which end is up shows best with both tried.
        for quarters in (1, 3) if lean.argmax() % 2 else (2,):
            seen[quarters], other, _ = _glance(model, block_statistics(*_turned_back(working, quarters)))
            lean += np.roll(other, quarters)
    turns = softmax(votes * lean / len(seen) + _USUAL)
    quarters = sure_quarters(turns) if sure_quarters(turns) in seen else 0
    return seen[quarters].turned(quarters)._replace(statistics=statistics, turns=turns)


def upright_lead(model: Model, working: Working) -> float:
    """Return the lead of upright over upside down, in logits, with the page tried both ways."""
    first, second = (
        _glance(model, block_statistics(*planes))[1]
        for planes in ((working.luma, working.chroma), _turned_back(working, 2))
    )
    return float(first[0] - first[2] + second[2] - second[0]) / 2


def _glance(model: Model, statistics: np.ndarray) -> tuple[Sight, np.ndarray, float]:
    """Return what the network sees, how the blocks lean to each turn, in logits, and their votes."""
    labels, layout = model.logits(statistics)
    probabilities = softmax(labels)
    if layout is None:
        return Sight(statistics, probabilities), np.zeros(len(_USUAL)), 0
    _, rows, columns = layout.shape
    seams = np.empty((2 * rows, 2 * columns), np.float32)
    for index, quarter in enumerate(layout[SEAM]):
        seams[index // 2 :: 2, index % 2 :: 2] = quarter
    voters = probabilities[Label.TEXT] * (statistics[_LIGHTEST] - statistics[_DARKEST] > INK_RANGE)
    count = float(voters.sum())
    lean = np.einsum("kij,ij->k", layout[TURN], voters) / max(count, 1e-9) - _TRAINED
    return (
        Sight(statistics, probabilities, layout, seams),
        lean,
        min(_MOST_VOTES, (count / _BLOCKS_PER_VOTE) ** 0.5),
    )


def _turned_back(working: Working, quarters: int) -> tuple[np.ndarray, np.ndarray]:
    """Pad to whole blocks first, so that the grid of blocks turns with the page."""
    height, width = (side + -side % BLOCK for side in working.luma.shape)
    planes = []
    for plane, step in (working.luma, 1), (working.chroma, CHROMA_STEP):
        plane = plane[: height // step, : width // step]
        below, beside = height // step - len(plane), width // step - plane.shape[1]
        whole = cv2.copyMakeBorder(plane, 0, below, 0, beside, cv2.BORDER_REPLICATE)
        planes.append(
            cv2.rotate(
                whole, (cv2.ROTATE_90_CLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_COUNTERCLOCKWISE)[quarters - 1]
            )
        )
    return planes[0], planes[1]
