"""Truth as a label map: NAME.truth.png beside the image."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np
from PIL import PngImagePlugin

from ...errors import InputError
from .annotation import CLASSES, Annotation, Categories

TRUTH_ENDING = ".truth.png"


def read_label_map(path: Path, categories: Categories) -> list[Annotation]:
    """Describe a label map without opening it."""
    return [Annotation(path, path.name[: -len(TRUTH_ENDING)], partial(load_label_map, path))]


def load_label_map(path: Path, shape: tuple[int, int]) -> np.ndarray:
    """Read a grey or palette PNG of a known shape, whose values are classes."""
    remedy = f"save a grey or palette PNG of the page's size with the values {sorted(CLASSES.values())}"
    try:
        # Opened as PNG directly: the expected shape is the limit here, not Pillow's.
        with PngImagePlugin.PngImageFile(path) as image:
            if image.size != shape[::-1]:
                cause = f"has {image.width}x{image.height} pixels, but the upright page {shape[1]}x{shape[0]}"
                raise InputError(cause, remedy, path)
            if image.mode not in ("L", "P"):
                raise InputError(f"has pixels of mode {image.mode}", remedy, path)
            used = {value for value, pixels in enumerate(image.histogram()) if pixels}
            if strange := used - set(CLASSES.values()):
                raise InputError(f"holds the value {min(strange)}, which is no class", remedy, path)
            return np.array(image)
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"cannot be read as PNG ({error})", remedy, path) from error
