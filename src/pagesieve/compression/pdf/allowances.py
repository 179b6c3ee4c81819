"""How far a page may differ from its original: by the chosen look, and by what coding explains."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from pikepdf import Name, Pdf
from PIL import Image

from ...reading.profiles import in_srgb
from ..coded.intent import Intent, pixels_of
from ..coded.model import LayeredPage
from ..pages.profiles import channels_in
from .drawing import draw_layers
from .pdfium_images import drawn_by_pdfium
from .survey import Showing
from .tiles import FINENESS, cells_of, tiles_of

_MOST_BY_CODING = 10  # Levels, beyond what `differs` allows: too few to excuse a lost line.


@dataclass(frozen=True)
class Coding:
    """A version of a picture. It `is_coarse` if a budget has lowered it, or the user is warned of it."""

    version: LayeredPage
    intent: Intent
    profile: bytes
    is_coarse: bool

    def meant(self) -> np.ndarray:
        """Return the cells of the picture before it was coded."""
        return _in_colours(pixels_of(self.intent.styled), self.profile)

    def coded(self) -> np.ndarray:
        """Return the same cells of the layers, drawn by themselves."""
        height, width, _ = pixels_of(self.intent.styled).shape
        with Pdf.new() as scratch:
            layers = draw_layers(
                scratch, self.version, Name.DeviceGray if self.version.grey else Name.DeviceRGB
            )
            drawing = drawn_by_pdfium(scratch, *layers, (FINENESS * width, FINENESS * height))
        return _in_colours(cells_of(drawing), self.profile)

    def changes(self, showing: Showing, shape: tuple[int, ...], with_coding: bool) -> Iterator[np.ndarray]:
        """Yield what the look, and the coding, may add to the tiles of a page that shows the picture."""
        if self.intent.given:
            yield from _on_page(self.meant() - pixels_of(self.intent.given), showing, shape)
        if with_coding:
            yield from map(self.excused, _on_page(self.coded() - self.meant(), showing, shape))

    def excused(self, change: np.ndarray) -> np.ndarray:
        """Return as much of a change to tiles as coding may make."""
        return change if self.is_coarse else change.clip(-_MOST_BY_CODING, _MOST_BY_CODING)


def _in_colours(cells: np.ndarray, profile: bytes) -> np.ndarray:
    if not profile:
        return cells
    image = Image.fromarray(cells.round().astype(np.uint8)).convert(
        "L" if channels_in(profile) == 1 else "RGB"
    )
    image.info["icc_profile"] = profile
    return np.asarray(in_srgb(image).convert("RGB"), np.float32)


def allowed_range(tiles: np.ndarray, changes: Iterable[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return the least and the most that tiles may become. What lies over a scan hides part of its change."""
    least, most = tiles.copy(), tiles.copy()
    for change in changes:
        least += np.minimum(change, 0)
        most += np.maximum(change, 0)
    return least, most


def _on_page(cells: np.ndarray, showing: Showing, shape: tuple[int, ...]) -> list[np.ndarray]:
    """Turn a change to a picture's cells into the changes that it may make to the page's tiles."""
    to_cells = np.reshape(showing.to_page, (3, 2)).T * ((shape[1],), (shape[0],))
    sides = np.hypot(*to_cells[:, :2]).round().clip(1, cells.shape[1::-1]).astype(int)
    cells = cv2.resize(cells, tuple(sides), interpolation=cv2.INTER_AREA)  # Warping does not average.
    matrix = to_cells / (*sides, 1)
    matrix[:, 2] += (matrix[:, :2].sum(axis=1) - 1) / 2  # OpenCV counts from the centres of pixels.
    size = shape[1], shape[0]
    inside = cv2.warpAffine(np.ones(cells.shape[:2], np.float32), matrix, size)[..., None] > 0
    change = tiles_of(cv2.warpAffine(cells, matrix, size, borderMode=cv2.BORDER_REPLICATE) * inside)
    return [change] if showing.has_own_colours else [change, -change]
