"""A page as the eye and JPEG take it: luma in full, and colour at half the resolution."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from .cells import CELL, Window, in_pixels
from .resampling import resize


@dataclass(frozen=True, eq=False)
class Planes:
    """JFIF's Y and, unless the page is grey, Cb and Cr. The page's sides are whole cells."""

    luma: np.ndarray
    chroma: tuple[np.ndarray, ...]

    @staticmethod
    def of(pixels: np.ndarray, shape: tuple[int, ...] | None = None) -> Planes:
        """Convert pixels of shape (height, width, 1 or 3), and enlarge them to `shape` as a viewer would."""
        height, width = (shape or pixels.shape)[:2]
        luma = pixels[..., 0] if pixels.shape[2] == 1 else cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
        if pixels.shape[2] == 1:
            return Planes(resize(luma, (height, width)), ())
        half = height // 2, width // 2
        if pixels.shape[0] > half[0]:
            pixels = resize(pixels, half)
        _, red, blue = cv2.split(cv2.cvtColor(pixels, cv2.COLOR_RGB2YCrCb))
        luma = luma if luma.shape == (height, width) else resize(luma, (height, width))
        return Planes(luma, (resize(blue, half), resize(red, half)))

    @property
    def all(self) -> tuple[np.ndarray, ...]:
        """The luma, then the chroma."""
        return self.luma, *self.chroma

    def part(self, window: Window) -> Planes:
        """Return a view of a window of cells."""
        half = in_pixels(window, CELL // 2)
        return Planes(self.luma[in_pixels(window)], tuple(plane[half] for plane in self.chroma))

    def pixels(self) -> np.ndarray:
        """Undo `of`."""
        if not self.chroma:
            return self.luma[..., None]
        blue, red = (resize(plane, self.luma.shape) for plane in self.chroma)
        return cv2.cvtColor(cv2.merge([self.luma, red, blue]), cv2.COLOR_YCrCb2RGB)

    def paste(self, other: Planes) -> None:
        """Take over the values of planes of the same size."""
        for plane, values in zip(self.all, other.all, strict=True):
            plane[:] = values
