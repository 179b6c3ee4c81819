"""The ink as layers: for each ink a mask, and a small image of its colours that shows through it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ..._jit import lean
from ..cells import (
    CELL,
    Window,
    areas,
    as_mask,
    cell_maxima,
    groups,
    grown,
    in_pixels,
    reduced,
    touched_cells,
    widened,
)
from ..jpeg.layout import colour_planes
from ..legibility import Findings, Planes
from ..resampling import FULL_WEIGHT, highest, resize, smooth_mean, weighted_sums
from .coding import code_jpeg, code_mask, decode_jpeg
from .ink import INK_FROM, PLAIN_PAPER, Lettering
from .masks import coverage_of, ink_mask
from .model import Coded, Layer
from .quality import Quality

_STROKE_OF_BLUR, _MOST_BLUR = 2.6, 4  # The blur round a stroke is a pixel wider for so many of its own width.
_TRACE_OF_INK = FULL_WEIGHT // 4
_WEIGHT_OF_INKINESS = np.interp(np.arange(256), (INK_FROM, 2 * INK_FROM - PLAIN_PAPER), (8, 255)).astype(
    np.uint8
)
_LOWER_STEP = 0.5
_COLOUR_SAMPLES = 4  # To a side of a cell. No preset keeps the colours of ink more finely.
_TINT_WINDOW = 5  # Pixels of the colours' layer.
_UPPER_BLUR = 3  # Pixels round an upper ink, in which a lower one's colour is not its own.
_FAULT_REACH = 5  # Pixels: the square in which a fault is laid to a mark's charge.
_LETTER = 30  # Pixels.
_CROWD_WINDOW, _CROWD_SHARE = 7, 0.6  # Where this share of the inked cells fail, a patchwork would show.


@dataclass(eq=False)
class _Stencil:
    """`bits` is the mask, packed. `shown` is the colours' planes, on a grid aligned with the cells."""

    name: str
    bits: np.ndarray
    width: int
    coverage: np.ndarray
    cells: np.ndarray
    colours: Coded
    shown: tuple[np.ndarray, ...]


class Stencils:
    """A page's masks. Marks that they spoil can be released from them, to be kept in another form.

    `fringe` is 255 on the masked ink and the blur round it, and 0 elsewhere. `inks` is emptied, so that each
    ink's memory is free once it has its mask.
    """

    def __init__(
        self,
        pixels: np.ndarray,
        inks: dict[str, np.ndarray],
        solidity: np.ndarray,
        lettering: Lettering,
        scale: float,
        quality: Quality,
    ) -> None:
        self._stencils: list[_Stencil] = []
        self._inked: np.ndarray = np.zeros(pixels.shape[:2], np.uint8)
        while inks:
            self._stencils.insert(0, stencil := self._top_stencil(pixels, inks, solidity, scale, quality))
            for area, _, _ in areas(stencil.cells):
                self._inked[area] |= cv2.threshold(
                    stencil.coverage[area], _TRACE_OF_INK, 255, cv2.THRESH_BINARY
                )[1]
        self._blur = 2 * min(int(lettering.stroke / _STROKE_OF_BLUR) + 1, _MOST_BLUR) + 1
        self.fringe = highest(self._inked, self._blur)
        self._erased: list[tuple[Window, np.ndarray]] = []  # Pixels, packed.
        self._inked_cells = touched_cells(self._inked)

    def _top_stencil(
        self,
        pixels: np.ndarray,
        inks: dict[str, np.ndarray],
        solidity: np.ndarray,
        scale: float,
        quality: Quality,
    ) -> _Stencil:
        """Take the uppermost of the inks that are left."""
        name, inkiness = inks.popitem()
        mask = ink_mask(inkiness, scale, quality.mask_thrift)
        bits, width, coverage = np.packbits(mask, axis=1), mask.shape[1], coverage_of(mask, inkiness.shape)
        del mask
        cells, reduction = touched_cells(coverage), quality.ink_reduction / min(scale, 1)
        means = smooth_mean(pixels, self._weights(coverage, cells, inkiness, solidity), reduction)
        if name == "ink" and "coloured-ink" in inks:
            means = _untinted(means, inks["coloured-ink"])
        colours = code_jpeg(means, quality.ink_step * (_LOWER_STEP if self._stencils else 1), subsample=False)
        grid = tuple(side * _COLOUR_SAMPLES for side in cells.shape)
        shown = tuple(resize(plane, grid) for plane in colour_planes(decode_jpeg(colours)))
        return _Stencil(name, bits, width, coverage, cells, colours, shown)

    def _weights(
        self, coverage: np.ndarray, cells: np.ndarray, inkiness: np.ndarray, solidity: np.ndarray
    ) -> np.ndarray:
        """Return how much each pixel counts in the colour of the next ink down."""
        weights = np.zeros_like(coverage)
        for area, wide, inner in areas(cells, margin=1):
            own = solidity[area]
            if self._stencils:
                # A lower ink is never solid beside the upper one, and is there for the sake of its colour.
                is_clear = highest(self._inked[wide], _UPPER_BLUR)[inner] == 0
                own = cv2.LUT(inkiness[area], _WEIGHT_OF_INKINESS) * is_clear
            weights[area] = cv2.multiply(coverage[area], own, scale=1 / FULL_WEIGHT)
        return weights

    def bare(self, side: int) -> np.ndarray:
        """Return, for each square of this side, whether no mask comes near it."""
        return cell_maxima(self.fringe, side) == 0

    def paint(self, under: Planes, window: Window) -> Planes:
        """Return `under`, which is a window of the page, with the ink on it."""
        planes = tuple(plane.copy() for plane in under.all)
        for stencil in self._stencils:
            if not stencil.cells[window].any():
                continue
            coverage = stencil.coverage[in_pixels(window)].copy()
            halved = resize(coverage, planes[-1].shape) if under.chroma else coverage
            for plane, ink, share in zip(planes, stencil.shown, (coverage, halved, halved), strict=False):
                blend(plane, resize(ink[in_pixels(window, _COLOUR_SAMPLES)], plane.shape), share)
        return Planes(planes[0], planes[1:])

    def release_at(self, findings: Findings, faulty: np.ndarray) -> np.ndarray:
        """Release the marks at these cells' faults; return the cells that they lie in."""
        cells = np.zeros_like(faulty)
        for window, members in groups(grown(faulty)):
            area, own = in_pixels(window), faulty[window] & members
            inked = self._inked[area] & as_mask(members, self._inked[area].shape)
            faults = np.zeros_like(inked)
            faults[
                findings.row[window][own] - area[0].start, findings.column[window][own] - area[1].start
            ] = 1
            count, numbers, stats, _ = cv2.connectedComponentsWithStats(inked)
            guilty = np.zeros(count, np.uint8)
            guilty[numbers[highest(faults, _FAULT_REACH) > 0]] = 255
            guilty[0] = 0
            # A letter goes whole. Of a rule or a joined word only the faulty cells go.
            is_long = (np.maximum(stats[:, cv2.CC_STAT_WIDTH], stats[:, cv2.CC_STAT_HEIGHT]) > _LETTER)[
                numbers
            ]
            self._release(
                window, guilty[numbers] & (as_mask(own, inked.shape) | ~is_long * np.uint8(255)), cells
            )
        released, inked = (
            cv2.blur(kind.astype(np.float32), (_CROWD_WINDOW,) * 2) for kind in (cells, self._inked_cells)
        )
        crowded = (released > _CROWD_SHARE * np.maximum(inked, _CROWD_SHARE)) & self._inked_cells
        return cells | self.release(crowded)

    def release(self, chosen: np.ndarray) -> np.ndarray:
        """Release all ink in the chosen cells; return the cells that it lies in."""
        cells = np.zeros_like(chosen)
        for window, members in groups(chosen):
            inked = self._inked[in_pixels(window)]
            self._release(window, inked & as_mask(members, inked.shape), cells)
        return cells

    def _release(self, window: Window, marks: np.ndarray, cells: np.ndarray) -> None:
        wide = widened(window, 1, cells.shape)
        area = in_pixels(wide)
        released = np.zeros_like(self._inked[area])
        top, left = (CELL * (inner.start - outer.start) for inner, outer in zip(window, wide, strict=True))
        released[top : top + len(marks), left : left + marks.shape[1]] = marks
        cells[wide] |= touched_cells(released)
        self._inked[area] &= ~released
        # The mask overlaps the cut through a long stroke, or a seam would show there.
        erased = highest(released, 3) & ~highest(self._inked[area], 3)
        self.fringe[area] &= ~highest(released, self._blur) | self._inked[area] & ~highest(released, 3)
        self._erased.append((area, np.packbits(erased, axis=1)))
        for stencil in self._stencils:
            stencil.coverage[area] &= ~erased

    def layers(self, codec: str) -> Iterator[Layer]:
        """Yield the inks that have anything left."""
        height, width = self._inked.shape
        for stencil in self._stencils:
            mask = np.unpackbits(stencil.bits, axis=1, count=stencil.width)
            # The page's pixel under the centre of each of the mask's.
            under = [
                (2 * np.arange(side) + 1) * whole // (2 * side)
                for side, whole in zip(mask.shape, (height, width), strict=True)
            ]
            for area, bits in self._erased:
                if stencil.cells[reduced(area, CELL)].any():
                    _erase(mask, under, area, np.unpackbits(bits, axis=1))
            if mask.any():
                yield Layer(stencil.name, stencil.colours, (0, 0, width, height), mask=code_mask(mask, codec))


def _erase(mask: np.ndarray, under: list[np.ndarray], area: Window, erased: np.ndarray) -> None:
    rows, columns = (
        slice(*np.searchsorted(places, (span.start, span.stop)))
        for places, span in zip(under, area, strict=True)
    )
    mask[rows, columns] &= ~erased[under[0][rows] - area[0].start].take(
        under[1][columns] - area[1].start, axis=1
    )


@lean
def blend(plane: np.ndarray, ink: np.ndarray, coverage: np.ndarray) -> None:
    """Lay ink over a plane, in place."""
    for y in range(len(plane)):
        row, colour, share = plane[y], ink[y], coverage[y]
        for x in range(len(row)):
            mixed = np.uint16(row[x] * np.uint8(~share[x]) + colour[x] * share[x] + 128)
            row[x] = np.uint16(mixed + (mixed >> 8)) >> 8  # Divided by 255, and rounded.


def _untinted(colours: np.ndarray, coloured: np.ndarray) -> np.ndarray:
    """Make dark ink grey wherever the coloured ink of this inkiness lies near enough to have tinted it."""
    is_inked = cv2.threshold(coloured, INK_FROM, 255, cv2.THRESH_BINARY)[1]
    near = highest(weighted_sums(is_inked[..., None], is_inked, *colours.shape[:2])[..., 1], _TINT_WINDOW)
    return np.where(near[..., None] > 0, cv2.cvtColor(colours, cv2.COLOR_RGB2GRAY)[..., None], colours)
