"""Judge the roles of regions against truth that has them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..segmentation import Region, Role
from .objects import Tallies, Tally, ious
from .truth.layout import TrueLayout

_LEAST_IOU = dict.fromkeys(Role, 0.5) | {Role.TABLE: 0.75}


def tally_roles(layout: TrueLayout, regions: Sequence[Region]) -> Tallies:
    """Return the tally of each role's F1. A role that the source does not label has no cases."""
    tallies = {}
    for role in Role:
        true = np.reshape([part.box for part in layout.parts if part.role == role], (-1, 4))
        found = np.reshape([region.box for region in regions if region.role == role], (-1, 4))
        tally = Tally(200 * _matches(ious(true, found), _LEAST_IOU[role]), len(true) + len(found))
        tallies[f"{role}_f1"] = tally if role in layout.known else Tally()
    return tallies


def _matches(overlaps: np.ndarray, least: float) -> int:
    """Give each true box in turn the best found one that is left."""
    count = 0
    for row in overlaps:
        if row.max(initial=0) >= least:
            overlaps[:, row.argmax()] = 0
            count += 1
    return count
