"""What a change of look needs to know of the page before it: where the writing is, and what became of it."""

from __future__ import annotations

import numpy as np

from ..raster.cells import pad_to_cells
from ..raster.marks import PATCH
from ..raster.planes import Planes
from ..raster.resampling import resize
from .findings import Findings
from .judge import Judge


class Unstyled:
    """A page of uint8 pixels, of shape (height, width, 1 or 3), with the `Label` of each."""

    def __init__(self, pixels: np.ndarray, labels: np.ndarray) -> None:
        self._shape = labels.shape
        self._judge = Judge.of_labelled(Planes.of(pad_to_cells(pixels)), labels)

    @property
    def writing(self) -> np.ndarray:
        """The probability of writing, as float32 on a grid that spans the page."""
        rows, columns = (-(-side // PATCH) for side in self._shape)
        return self._judge.attention.writing[:rows, :columns].astype(np.float32)

    def losses(self, pixels: np.ndarray) -> Findings:
        """Check that no writing is lost in the page's new pixels, which may be fewer."""
        return self._judge.examine_writing(Planes.of(pad_to_cells(resize(pixels, self._shape))))
