"""The direction and pitch of a page's lines of text, and its ink in a frame where they lie level."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from .survey import CELL, square

# All lengths are in working pixels.
COARSE = 2 * CELL  # Between the samples of what changes slowly.
_STRIP = 16  # Lines are followed from one strip of this width to the next.
_STEEPEST = 7  # The most that a line rises from strip to strip: 24 degrees.
_FAR_STRIPS = 5  # The slope is made exact between strips this far apart, which mostly lie in one column.
_COST_OF_SLOPE = 0.3  # The share of its match that the steepest slope forfeits.
_FAR_MATCH = 0.1  # Of that between neighbours. Far strips that match less say nothing.
_LEAST_SLOPE = 0.002  # Less moves a line's end by a pixel or so, and the page counts as level.
_MOST_GROWTH = 2  # Of a strip's width. Turning it further would make a frame that is nearly all blank.
_LONGEST_TURNED = 30_000  # OpenCV warps no image beyond 32,767 pixels.
_VERTICAL_LEAD = 1.3  # How much plainer lines must be down the upright page than across it.
_PITCHES = range(4, 90)
_USUAL_PITCH = 16  # For a page with too few lines to tell.
_FEWEST_LINES = 10  # Counted in all strips.
_SMOOTHING = 0.5  # Of the pitch, so that a line of letters is one hump.
_CLOSEST = 0.35  # The share of steps that are shorter than the pitch. Blank lines make many longer.
_FIRST_PITCH = 9  # A guess to start from.
_NEIGHBOURHOOD = 16
# The least sharpness of ink: as a share of the sharpest mark near it, of the mean of such marks over the
# page, and in grey levels.
_LOCAL_SHARE, _PAGE_SHARE, _FAINTEST_INK = 0.25, 0.18, 3


@dataclass(frozen=True, eq=False)
class Frame:
    """A grid in which lines lie level. `matrix` takes working pixels to it, and `pitch` is in its cells."""

    matrix: np.ndarray
    size: tuple[int, int]
    pitch: float
    is_vertical_writing: bool

    @property
    def shape(self) -> tuple[int, int]:
        return max(1, self.size[1] // CELL), max(1, self.size[0] // CELL)

    def of_grid(self, grid: np.ndarray, step: int) -> np.ndarray:
        """Resample values that lie so many working pixels apart, so that they lie COARSE apart."""
        if self.is_turned:
            return self._warped(grid, step, COARSE, cv2.INTER_LINEAR, cv2.BORDER_REPLICATE)
        return grid if step == COARSE else cv2.resize(grid, None, fx=step / COARSE, fy=step / COARSE)

    def in_cells(self, coarse: np.ndarray) -> np.ndarray:
        return cv2.resize(coarse, None, fx=COARSE / CELL, fy=COARSE / CELL)[: self.shape[0], : self.shape[1]]

    def of_cells(self, cells: np.ndarray) -> np.ndarray:
        """Resample a map of the survey's cells."""
        return self._warped(cells, CELL, CELL, cv2.INTER_NEAREST, cv2.BORDER_CONSTANT)

    def of_pixels(self, luma: np.ndarray) -> np.ndarray:
        """Turn the working page, and keep its resolution."""
        return self._warped(luma, 1, 1, cv2.INTER_LINEAR, cv2.BORDER_REPLICATE)

    def from_working(self, points: np.ndarray) -> np.ndarray:
        return (points @ self.matrix[:, :2].T + self.matrix[:, 2]) / CELL

    def to_working(self, points: np.ndarray) -> np.ndarray:
        return (points * CELL - self.matrix[:, 2]) @ self.matrix[:, :2]

    @property
    def is_turned(self) -> bool:
        return self.matrix[0, 0] != 1

    def _warped(self, image: np.ndarray, before: int, after: int, sampling: int, border: int) -> np.ndarray:
        width, height = (max(1, side // after) + (after == COARSE) for side in self.size)
        if not self.is_turned and before == after:
            return image
        linear = self.matrix[:, :2] * before / after
        # OpenCV counts from the centre of the first pixel, and we from its corner.
        shift = self.matrix[:, 2] / after + linear.sum(axis=1) / 2 - 0.5
        return cv2.warpAffine(image, np.c_[linear, shift], (width, height), flags=sampling, borderMode=border)


class Level(NamedTuple):
    """A page in its frame: the working pixels, and each cell's tone, change across, and sharpness."""

    frame: Frame
    luma: np.ndarray
    tone: np.ndarray
    across: np.ndarray
    sharpness: np.ndarray


def levelled(luma: np.ndarray, text: np.ndarray, quarters: int) -> Level:
    """Return the page in the frame of the text that these cells hold."""
    across, sharpness = _changes(luma)
    frame = _frame(sharpness, text, quarters)
    if frame.is_turned:
        luma = frame.of_pixels(luma)
        across, sharpness = _changes(luma)
    rows, columns = frame.shape
    cells = (
        cv2.resize(image[: rows * CELL, : columns * CELL], (columns, rows), interpolation=cv2.INTER_AREA)
        for image in (luma, across, sharpness)
    )
    return Level(frame, luma, *cells)


def inked(sharpness: np.ndarray, text: np.ndarray) -> np.ndarray:
    """Return 255 where the text has ink. Pencil beside print counts, and the paper's grain does not."""
    sharpness = cv2.bitwise_and(sharpness, text)
    side = _NEIGHBOURHOOD // CELL
    peaks = cv2.dilate(cv2.dilate(sharpness, square(side))[::side, ::side], square(3))
    least = max(_FAINTEST_INK, _PAGE_SHARE * cv2.mean(peaks, peaks)[0])
    limits = np.maximum(peaks * np.float32(_LOCAL_SHARE), least).astype(np.uint8)
    return cv2.compare(sharpness, cv2.resize(limits, text.shape[::-1]), cv2.CMP_GT)


def _changes(luma: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the change across, and the sharpness: the lesser of that and the change down.

    Letters have both, and rules and the edges of panels only one.
    """
    padded = cv2.copyMakeBorder(luma, 1, 1, 1, 1, cv2.BORDER_REPLICATE)
    across = cv2.absdiff(padded[1:-1, 2:], padded[1:-1, :-2])
    down = cv2.absdiff(padded[2:, 1:-1], padded[:-2, 1:-1])
    return across, cv2.min(across, down, dst=down)


def _frame(sharpness: np.ndarray, text: np.ndarray, quarters: int) -> Frame:
    height, width = sharpness.shape
    level, upright = _profiles(cv2.transpose(sharpness), cv2.transpose(text)), _profiles(sharpness, text)
    level_match, upright_match = (_matches(p, 1, range(-_STEEPEST, _STEEPEST + 1)) for p in (level, upright))
    across, down = (level_match.max(), upright_match.max())[:: -1 if quarters % 2 else 1]
    is_vertical = bool(down > _VERTICAL_LEAD * across)
    sideways = is_vertical != bool(quarters % 2)
    profiles, match = (upright, upright_match) if sideways else (level, level_match)
    slope = _slope(profiles, match)
    if abs(slope) * max(width, height) > _MOST_GROWTH * min(width, height):
        slope = 0
    if max(width, height) > _LONGEST_TURNED:
        slope, quarters, is_vertical = 0, 0, False
    angle = (is_vertical - quarters) * math.pi / 2 + math.atan(-slope if sideways else slope)
    cos, sin = round(math.cos(angle), 9), round(math.sin(angle), 9)
    turn = np.array([(cos, sin), (-sin, cos)])
    corners = np.array([(0, 0), (width, 0), (0, height), (width, height)]) @ turn.T
    across, down = np.ceil(np.ptp(corners, axis=0)).astype(int).tolist()
    pitch = _pitch(profiles) / math.hypot(1, slope)
    return Frame(np.c_[turn, -corners.min(axis=0)], (across, down), max(2, pitch / CELL), is_vertical)


def _profiles(sharpness: np.ndarray, text: np.ndarray) -> np.ndarray:
    """Sum every other row of each strip, where it has text, and keep what varies as fast as lines do."""
    strips, length = len(sharpness) // _STRIP, sharpness.shape[1]
    if not strips:
        return np.zeros((1, length), np.float32)
    sums = sharpness[: strips * _STRIP].reshape(strips, _STRIP, -1)[:, ::2].sum(axis=1, dtype=np.uint16)
    profiles = np.sqrt(sums, dtype=np.float32)  # So that a bold headline does not outvote the body.
    profiles *= cv2.resize(text, (length, strips), interpolation=cv2.INTER_NEAREST_EXACT) > 0
    return profiles - cv2.blur(profiles, (2 * _USUAL_PITCH + 1, 1))


def _matches(profiles: np.ndarray, apart: int, shifts: range) -> np.ndarray:
    """How well each strip's profile matches that of a later strip, at each shift."""
    flat = profiles.ravel()
    offsets = (abs(apart * profiles.shape[1] + shift) for shift in shifts)
    return np.array([flat[offset:] @ flat[: max(0, len(flat) - offset)] for offset in offsets])


def _slope(profiles: np.ndarray, match: np.ndarray) -> float:
    if match.max() <= 0:
        return 0.0
    # Close lines match their neighbours too, so the lesser slope is favoured.
    favour = 1 - _COST_OF_SLOPE * np.abs(np.linspace(-1, 1, len(match)))
    rough = (_summit(match, int(np.argmax(match * favour))) - _STEEPEST) * _FAR_STRIPS
    shifts = range(round(rough) - 3, round(rough) + 4)
    far = _matches(profiles, _FAR_STRIPS, shifts)
    rise = shifts[0] + _summit(far, int(far.argmax())) if far.max() > _FAR_MATCH * match.max() else 0
    slope = rise / (_FAR_STRIPS * _STRIP)
    return slope if abs(slope) >= _LEAST_SLOPE else 0.0


def _summit(values: np.ndarray, index: int) -> float:
    """Place a peak between samples, by the parabola through three."""
    if not 0 < index < len(values) - 1:
        return index
    before, at, after = values[index - 1 : index + 2].tolist()
    bend = 2 * at - before - after
    return index + min(0.5, max(-0.5, (after - before) / (2 * bend))) if bend > 0 else index


def _pitch(profiles: np.ndarray) -> float:
    """The usual distance from the top of one line to that of the next."""
    pitch, some = _FIRST_PITCH, profiles[::2].copy()
    for _ in range(3):  # Large letters have a profile of their own, so later rounds smooth more.
        in_line = cv2.blur(some, (max(3, round(pitch * _SMOOTHING)), 1)).ravel() > 0
        steps = np.diff(np.flatnonzero(in_line[1:] > in_line[:-1]))
        steps = np.sort(steps[(steps >= _PITCHES.start) & (steps < _PITCHES.stop)])
        pitch = int(steps[int(_CLOSEST * len(steps))]) if len(steps) >= _FEWEST_LINES else _USUAL_PITCH
    return pitch
