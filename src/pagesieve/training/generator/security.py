"""Security printing: nets of fine wavy lines and rosettes. All of it is background."""

from __future__ import annotations

import cv2
import numpy as np

from .dice import mix
from .sheet import Box, Sheet, Style


def security_pattern(sheet: Sheet, box: Box, style: Style) -> None:
    dice = sheet.dice
    height, width = sheet.truth[box.slices].shape
    unit = max(sheet.truth.shape) / 1000
    for _ in range(dice.randint(1, 3)):
        cover = np.zeros((height, width), np.uint8)
        curves = _rosette(sheet, width, height) if dice.chance(0.25) else _waves(sheet, width, height, unit)
        weight = max(1, round(unit * dice.uniform(0.5, 1.4)))
        cv2.polylines(cover, list(np.int32(curves * 16)), False, (255,), weight, cv2.LINE_AA, 4)  # type: ignore[call-overload]
        sheet.paste(box.x, box.y, mix(style.ground, dice.colour(), dice.uniform(0.12, 0.6)), cover)


def _waves(sheet: Sheet, width: int, height: int, unit: float) -> np.ndarray:
    """Return a family of sine curves. Their phases drift, so that they bunch up in places."""
    dice = sheet.dice
    along = np.arange(0, width + 8, 5 * unit)
    swing, pitch = unit * dice.scale(2, 45), unit * dice.scale(4, 16)
    levels = np.arange(-swing, height + swing, pitch)[:, None]
    phases = along / (unit * dice.scale(8, 90)) + levels / pitch * dice.choice(
        (0, 0.1, 0.3, 1)
    ) * dice.uniform(-1, 1)
    return np.stack(np.broadcast_arrays(along, levels + swing * np.sin(phases)), -1)


def _rosette(sheet: Sheet, width: int, height: int) -> np.ndarray:
    dice, turns = sheet.dice, np.linspace(0, 2 * np.pi, 400)
    reach, petals = min(width, height) * dice.uniform(0.2, 0.6), dice.randint(5, 20)
    shifts = np.linspace(0, 2 * np.pi, dice.randint(6, 20), endpoint=False)[:, None]
    radii = reach * (1 + dice.uniform(0.15, 0.6) * np.sin(petals * turns + shifts))
    centre = dice.arrays.uniform(0.2, 0.8, 2) * (width, height)
    return np.stack([radii * np.cos(turns), radii * np.sin(turns)], -1) + centre
