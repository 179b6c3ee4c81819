"""Choosing the sheet's four sides among the straight edges of a picture and its frame.

Every quadrilateral is scored: by how much of each side shows the paper's edge, by the writing that it holds,
and by the network's opinion of its area.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ._planes import closed, resized
from .lines import Edges, crossings_of, lines_through, ways_of
from .quads import rectangle, sides_of
from .view import View

_SIDE, _STROKE = 600, 9  # Pixels along the copy in which strokes are found, and across one, or a cable.
_BUSY = 0.12  # The share of a cell that is strokes.
_MERE_STROKES = 0.25  # What such a cell weighs against text.
_LINES = 9  # For each side.
_SAMPLES = 128  # Along the diagonal.
_POOL = 3  # Cells each way that are scored as one.
_SIGHT, _BEYOND = 16, 4  # Cells: how far the network sees, and how far outside an edge it is asked.
_MIDDLE = 0.2  # Of the image's sides.
_LEAST_AREA, _MOST_SLANT = 0.03, 0.5  # Of the image; and the cosine of the sharpest corner.

# A side scores from 0 to 1. These are what the frame scores as a side, what all of the writing does, and
# what the network's agreement on the whole image does.
_FRAME, _WRITING, _NETWORK = 0.4, 3.0, 1.5
_LITTLE_WRITING = 30  # Cells. Less than this may be dirt, and does not count in full.
_TIGHT = 0.4  # What it costs to take in e times the area: a cover or a pile has edges too.
_SLANT = 2.0  # Times the squared cosine of each corner.
_DOUBTED = 0.75  # The most that the network's paper counts for in the search that doubts it.
_DISPUTED = 0.5  # The weight of an edge beyond which the network sees more of the sheet.


@dataclass(frozen=True, eq=False)
class Framing:
    """Four `sides` as in `quads`, which of them are not the frame, and which is a fold.

    `shown` is each side's score, and `area` the share of the image.
    """

    sides: np.ndarray
    is_edge: np.ndarray
    is_fold: np.ndarray
    shown: np.ndarray
    area: float


def best_framings(
    view: View, inside: np.ndarray, text: np.ndarray, folds: np.ndarray
) -> tuple[Framing, Framing]:
    """Return the best of the edges that the network bears out, and the best four edges round the middle.

    `inside` and `text` are probabilities for each cell. `folds` are candidates too.
    """
    scale = min(1, _SIDE / max(view.size))
    luma = resized(view.luma, tuple(max(1, round(side * scale)) for side in view.luma.shape))
    ground = closed(luma, _STROKE)
    strokes = resized(cv2.blur((ground - luma > ground // 16 + 2) * np.uint8(255), (5, 5)), text.shape)
    # Small or blurred print is not always found as text, and drawings never are.
    writing = np.maximum(text, _MERE_STROKES * inside**2 * (cv2.blur(strokes, (3, 3)) > 255 * _BUSY))
    central = writing * _centrality(writing.shape)
    paper = central + inside / 5000 + 1e-9
    edges = Edges(view, ground, paper)
    given = np.vstack([sides_of(rectangle(*view.size)), folds])
    moments = cv2.moments(paper.astype(np.float32))
    middle = (np.array([moments["m10"], moments["m01"]]) / moments["m00"] + 0.5) * view.cell
    quads = _Quadrilaterals(view, np.vstack([lines_through(given), edges.lines()]), middle)

    def network(cells: int) -> np.ndarray:
        places = (quads.points / view.cell + cells * quads.lines[:, None, :2] - 0.5).astype(np.float32)
        return cv2.remap(inside - view.fold, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

    # A sheet may be dark or coloured at its edge, where the network knows it.
    more = network(_BEYOND)
    shown = edges.evidence(quads.lines, quads.points, network(-_BEYOND) - more)
    size = _TIGHT * np.log(quads.areas)
    disputed = shown * np.clip(2 - 2 * more, _DISPUTED, 1)
    cautious = quads.best(quads.sums(_worth(writing, inside)) - size, disputed, len(folds), _FRAME)
    return cautious, quads.best(
        quads.sums(_worth(central, np.minimum(inside, _DOUBTED))) - size, shown, len(folds), -1
    )


def _centrality(shape: tuple[int, ...]) -> np.ndarray:
    """Return a weight for each cell. Whoever photographs a sheet has it near the middle."""
    return np.outer(*(np.exp(-np.square(np.linspace(-0.5, 0.5, side) / _MIDDLE)) for side in shape))


def _worth(writing: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Return what each cell adds to the score of a sheet that holds it."""
    opinion = 2 * inside - 1
    if (is_written := writing > _MERE_STROKES / 2).any():
        # Far from any writing the network cannot tell a plain desk from paper, and tends to say paper.
        away = cv2.distanceTransform((~is_written).view(np.uint8), cv2.DIST_L2, 3)
        opinion = np.minimum(opinion, np.exp(-np.square(np.minimum(away / _SIGHT, 5))))
    return _WRITING * writing / max(writing.sum(), _LITTLE_WRITING) + _NETWORK * opinion / opinion.size


class _Quadrilaterals:
    """Each choice of one line on each side of a point. The first four lines are the frame."""

    def __init__(self, view: View, lines: np.ndarray, point: np.ndarray) -> None:
        lines = lines * np.where(lines[:, :2] @ point < lines[:, 2], 1, -1)[:, None]
        facing = np.rint(np.arctan2(lines[:, 0], -lines[:, 1]) / (np.pi / 2)).astype(int) % 4
        chosen = [np.flatnonzero(facing == side)[:_LINES] for side in range(4)]
        used = np.sort(np.concatenate(chosen))
        self.lines, chosen = lines[used], [np.searchsorted(used, numbers) for numbers in chosen]
        self._numbers = np.stack(np.meshgrid(*chosen, indexing="ij"), axis=-1).reshape(-1, 4)
        self._before, self._crossings = self._numbers[:, [3, 0, 1, 2]], crossings_of(self.lines)

        ways, middle = ways_of(self.lines), np.divide(view.size, 2)
        along = (ways @ middle)[:, None] + np.linspace(-1, 1, _SAMPLES) * np.hypot(*middle)
        self.points = (self.lines[:, :2] * self.lines[:, 2:])[:, None] + ways[:, None] * along[..., None]
        self._is_in_view = np.minimum(self.points, view.size - self.points).min(axis=2) >= 0
        # The sample of each line at which each other line crosses it.
        places = ((self._crossings * ways[:, None]).sum(axis=2) - along[:, :1]) / (along[0, 1] - along[0, 0])
        places = np.rint(places).clip(0, _SAMPLES).astype(int)
        self._first, self._last = (
            places[self._numbers, self._before],
            places[self._numbers, self._numbers[:, [1, 2, 3, 0]]],
        )
        cosines = np.abs(ways @ ways.T)[self._numbers, self._before]
        self._slant = _SLANT * np.square(cosines).sum(axis=1)

        self._shape = len(view.text) // _POOL, view.text.shape[1] // _POOL
        centres = view.centres(np.ones(self._shape, bool))
        holds = (self.lines[:, :2] @ centres.T < self.lines[:, 2:]).astype(np.float32)
        self._halves = [
            (holds[chosen[n], None] * holds[chosen[n + 1]]).reshape(-1, len(centres)) for n in (0, 2)
        ]
        self.areas = self.sums(np.full(view.text.shape, 1 / view.text.size, np.float32)).clip(1e-6)
        self._is_sound = ((cosines < _MOST_SLANT) & (self._last > self._first + 2)).all(axis=1) & (
            self.areas > _LEAST_AREA
        )

    def sums(self, cells: np.ndarray) -> np.ndarray:
        """Add up the values of the cells within each quadrilateral."""
        pooled = resized(cells.astype(np.float32), self._shape, cv2.INTER_AREA).ravel()
        return ((self._halves[0] * (pooled * (cells.size / pooled.size))) @ self._halves[1].T).ravel()

    def best(self, scores: np.ndarray, evidence: np.ndarray, folds: int, frame: float) -> Framing:
        """Add each side's mean evidence to the scores, and choose. `folds` lines follow the `frame`'s."""
        evidence = np.where(self._is_in_view, evidence, _FRAME)
        evidence[:4], evidence[4 : 4 + folds] = frame, 1
        sums, numbers = np.pad(evidence.cumsum(axis=1), [(0, 0), (1, 0)]), self._numbers
        shown = (sums[numbers, self._last] - sums[numbers, self._first]) / np.maximum(
            self._last - self._first, 1
        )
        best = np.where(self._is_sound, scores + shown.sum(axis=1) - self._slant, -np.inf).argmax()
        corners = self._crossings[self._before[best], numbers[best]]
        is_edge = numbers[best] >= 4
        return Framing(
            sides_of(corners),
            is_edge,
            is_edge & (numbers[best] < 4 + folds),
            shown[best],
            self.areas[best],
        )
