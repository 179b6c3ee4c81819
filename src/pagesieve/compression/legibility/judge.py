"""Comparing a page as shown with its original, mark by mark."""

from __future__ import annotations

from collections.abc import Callable

import cv2
import numpy as np

from ...segmentation import Label
from ..raster.cells import Window, bands, cell_maxima, in_pixels, inside, to_pixels, touched_cells, widened
from ..raster.marks import BROAD, FINE, MEDIUM, NARROW, PATCH, Scale, ridges, views
from ..raster.planes import Planes
from ..raster.resampling import highest, lowest
from ..raster.writing import Writing
from . import faults
from .attention import PATCHES_A_CELL, Attention
from .comparing import Faults, compare, contrast_at
from .findings import Findings
from .letters import letter_heights

Viewer = Callable[[Window], Planes]  # Gives a window of cells as it is shown.

_CONTRAST_WINDOW = 7
_FULL_HARM = 3.5  # Faults in one cell that add up to this many tolerances spoil a mark.
# A fault at the finest scale matters less in letters taller than this, up to so many times.
_TELLING_HEIGHT, _LARGEST = 14, 2.5
# A mark that has lost this share of its height is gone, and may have been a decimal point.
_ERASED = 0.8
_MOST_WEIGHT = 3.0  # Of such a fault, and of any in the faintest writing.
_WHOLE_MARK = 0.4  # Of the contrast there. A lower ridge is the grain of a stroke.

_LARGE_STROKE, _GRAIN_SHARE = 17, 0.17

_NEARLY = 0.15  # A harm. Cells that come so near to failing are repaired too, since they may be next.
_MARGIN = 3  # Cells.


class Judge:
    """Checks versions of one page. `text` and `photographs` hold the cells that are labelled so."""

    def __init__(self, original: Planes, writing: Writing, text: np.ndarray, photographs: np.ndarray) -> None:
        self._views, self._cells = views(original), text.shape
        self.attention = Attention(writing, self._views, text, photographs)
        self._letter_heights = self.attention.in_patches(letter_heights(self._views[MEDIUM])) * ~writing.codes
        self._grain = _grain_heights(self._views[BROAD])
        self._least_faults = {scale: self._least_fault(scale) for scale in self._views}

    @staticmethod
    def of_labelled(original: Planes, labels: np.ndarray, writing: Writing | None = None) -> Judge:
        """Return the judge of a page, given the `Label` of each pixel."""
        text, photographs = (touched_cells(labels == int(label)) for label in (Label.TEXT, Label.PHOTO))
        return Judge(original, writing or Writing.on(original), text, photographs)

    def examine(self, viewer: Viewer) -> Findings:
        """Check the page as it is shown."""
        findings = Findings.none(self._cells)
        for window in bands(np.ones(self._cells, bool)):
            wide = widened(window, _MARGIN, self._cells)
            for scale, shown in views(viewer(wide)).items():
                original = self._views[scale][in_pixels(wide, scale.cell)]
                least = self._least_faults[scale][in_pixels(wide, PATCHES_A_CELL)]
                inner = in_pixels(inside(window, wide), scale.cell)
                found = compare(original, shown, least, inner, with_changes=scale is not BROAD)
                if scale is FINE and not least.all():
                    # A scanner measures the widths of bars and modules, which even sharpening changes.
                    at = found.rows, found.columns
                    error = abs(original[at] - shown[at].astype(np.int32)) * 2 // 3
                    np.maximum(
                        found.fault, error * (least[at[0] // PATCH, at[1] // PATCH] == 0), out=found.fault
                    )
                self._note(findings, wide, scale, found)
        return findings

    def spoiled_heights(self, findings: Findings) -> np.ndarray:
        """Return the height of the mark to mend in each cell that nearly fails, and infinity elsewhere."""
        least = _WHOLE_MARK * cell_maxima(self.attention.contrast, PATCHES_A_CELL)
        # A cell that only comes near to failing needs less, and one that fails badly more.
        heights = np.maximum(findings.height, least) / np.sqrt(findings.harm.clip(_NEARLY, 2))
        return np.where(findings.harm > _NEARLY, heights, np.inf).astype(np.float32)

    def examine_writing(self, page: Planes) -> Findings:
        """Check only that no writing is lost, in a page whose paper and colours were changed on purpose."""
        findings = Findings.none(self._cells)
        for window in bands(np.ones(self._cells, bool)):
            wide = widened(window, _MARGIN, self._cells)
            shown, patches = views(page.part(wide)), in_pixels(wide, PATCHES_A_CELL)
            for scale, view in self._views.items():
                marks = ridges(view[in_pixels(wide, scale.cell)], NARROW)
                if scale.plane:
                    lost = faults.lost_colour(
                        marks, [shown[each] for each in (scale, MEDIUM) if each in shown]
                    )
                else:
                    lost = faults.lost(marks, shown[scale])
                counts = to_pixels(self.attention.writing[patches], lost.shape, scale.patch)
                counts &= lost > to_pixels(self.attention.floors[scale][patches], lost.shape, scale.patch)
                rows, columns = inner = in_pixels(inside(window, wide), scale.cell)
                y, x = np.array(np.nonzero(counts[inner]), np.int32)
                at = y + rows.start, x + columns.start
                self._note(findings, wide, scale, Faults(*at, lost[at], lost[at], cv2.max(*marks)[at]))
        return findings

    def _least_fault(self, scale: Scale) -> np.ndarray:
        """Return for each patch a fault below which no pixel is harmed; or 0, where any difference counts."""
        attention = self.attention
        least = attention.floors[scale] + np.maximum(attention.contrast * attention.shares - 1, 0)
        return cv2.convertScaleAbs(least + 1) * ~(attention.codes & (scale is FINE))

    def _tolerance(self, scale: Scale, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the fault that each of these pixels of a view bears."""
        attention, patches = self.attention, (rows // scale.patch, columns // scale.patch)
        contrast = contrast_at(self._views[scale], rows, columns, _CONTRAST_WINDOW)
        if scale.plane:
            luma = contrast_at(self._views[MEDIUM], rows, columns, _CONTRAST_WINDOW)
            contrast = _level(contrast + luma)
        # A patch is writing by its strongest stroke; the grain beside that is still no writing.
        contrast = np.maximum(contrast, _level(np.float32(2) * attention.contrast[patches] - contrast))
        return np.maximum(
            _level(contrast * attention.shares[patches] + attention.floors[scale][patches]),
            self._grain[patches],
        )

    def _note(self, findings: Findings, window: Window, scale: Scale, found: Faults) -> None:
        """Weigh one scale's faults, whose places count from the corner of a window of cells."""
        if not len(found.rows):
            return
        rows, columns = (
            found.rows + window[0].start * scale.cell,
            found.columns + window[1].start * scale.cell,
        )
        tolerance = self._tolerance(scale, rows, columns)
        beyond = np.flatnonzero(found.fault > tolerance)
        rows, columns = rows[beyond] * scale.reduction, columns[beyond] * scale.reduction
        fault, lost, heights = found.fault[beyond], found.lost[beyond], found.height[beyond]
        patches = rows // PATCH, columns // PATCH
        is_erased = (lost > _ERASED * heights) & self.attention.writing[patches]
        is_erased &= heights > _WHOLE_MARK * self.attention.contrast[patches]
        telling = np.float32(_TELLING_HEIGHT * scale.reduction**0.5)
        weights = np.clip(telling / np.maximum(self._letter_heights[patches], 1), 1 / _LARGEST, 1) ** 3
        weights *= np.where(is_erased, _MOST_WEIGHT, self.attention.paleness[patches].clip(1, _MOST_WEIGHT))
        np.maximum(weights, is_erased, out=weights)
        harms = (fault.astype(np.float32) / np.maximum(tolerance[beyond], 1) - 1) * weights / _FULL_HARM
        findings.add(rows, columns, harms, np.maximum(heights, fault), scale is FINE)


def _grain_heights(broad: np.ndarray) -> np.ndarray:
    """Return for each patch inside black ink the height up to which marks are only its texture."""
    patches = np.s_[:: BROAD.patch, :: BROAD.patch]
    darkest = lowest(broad, _LARGE_STROKE)[patches]
    grain = _level(_GRAIN_SHARE * (highest(broad, _LARGE_STROKE)[patches] - darkest).astype(np.float32))
    return grain * (broad[patches] - darkest < grain)


def _level(values: np.ndarray) -> np.ndarray:
    return np.rint(np.minimum(values, 255))
