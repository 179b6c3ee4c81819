"""Which parts of a page become pictures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...segmentation import Label
from .cells import as_mask, groups, touched_cells

_RECTANGULAR = 0.8  # A photograph that fills this share of its bounds is taken to fill them all.


@dataclass(frozen=True, eq=False)
class Plan:
    """The cells that JPEG layers will cover, and the pixels (255 or 0) that may become ink."""

    pictures: np.ndarray
    inkable: np.ndarray


def claim_photos(labels: np.ndarray) -> Plan:
    """Make a picture of every photograph. Only text that is set on one stays ink."""
    cells = touched_cells(labels == int(Label.PHOTO))
    for window, members in groups(cells):
        if members.mean() >= _RECTANGULAR:
            cells[window] = True
    return _claim(labels, cells)


def claim_shaded_graphics(labels: np.ndarray, plan: Plan, squared_error: np.ndarray, limit: float) -> Plan:
    """Make a picture of each graphic whose cells, as ink on paper, have a mean squared error over `limit`."""
    cells = plan.pictures.copy()
    for window, members in groups(touched_cells(labels == int(Label.GRAPHIC)) & ~cells):
        if squared_error[window][members].mean() > limit:
            cells[window] |= members
    return _claim(labels, cells)


def _claim(labels: np.ndarray, cells: np.ndarray) -> Plan:
    return Plan(cells, ~as_mask(cells, labels.shape) | (labels == int(Label.TEXT)) * np.uint8(255))
