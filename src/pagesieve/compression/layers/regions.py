"""Which parts of a page become pictures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...segmentation import Label
from .cells import groups, to_pixels, touched_cells

_RECTANGULAR = 0.8  # A photograph that fills this share of its bounds is taken to fill them all.


@dataclass(frozen=True, eq=False)
class Plan:
    """The cells that pictures will cover, and the inkiness of what is left for the mask."""

    pictures: np.ndarray
    inkiness: np.ndarray


def claim_photos(labels: np.ndarray, inkiness: np.ndarray) -> Plan:
    """Make a picture of every photograph. Only text that is set on one stays ink."""
    cells = touched_cells(labels == int(Label.PHOTO))
    for window, members in groups(cells):
        if members.mean() >= _RECTANGULAR:
            cells[window] = True
    return _claim(labels, inkiness, cells)


def claim_shaded_graphics(labels: np.ndarray, plan: Plan, squared_error: np.ndarray, psnr: float) -> Plan:
    """Make a picture of each graphic whose cells, as ink on paper, fall short of `psnr`."""
    cells = plan.pictures.copy()
    for window, members in groups(touched_cells(labels == int(Label.GRAPHIC)) & ~cells):
        if squared_error[window][members].mean() > 255**2 / 10 ** (psnr / 10):
            cells[window] |= members
    return _claim(labels, plan.inkiness, cells)


def _claim(labels: np.ndarray, inkiness: np.ndarray, cells: np.ndarray) -> Plan:
    return Plan(cells, inkiness * (~to_pixels(cells, labels.shape) | (labels == int(Label.TEXT))))
