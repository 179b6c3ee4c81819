"""What the network says about how a page lies."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# Turning an upright page is worse than leaving a turned one, so a turn must be this likely.
SURE_TURN = 0.7
# A page that surely lies on its side gains nothing by staying so, and takes the likelier way up.
_SURELY_SIDEWAYS = 0.95


@dataclass(frozen=True, eq=False)
class Bearings:
    """Probabilities on a grid that starts at the page's corner, and may overhang its far edges.

    Attributes
    ----------
    sheet, text, fold : numpy.ndarray
        float32, for each cell: that it lies on the paper, in a region of text, and on the fold of a spread.
    cell : (float, float)
        A cell's width and height in the page's pixels.
    turns : numpy.ndarray
        That the page lies 0, 90, 180 and 270 degrees anticlockwise from upright.
    ask_again : callable
        Gives for a grey picture of a sheet the lead of upright over upside down, in logits.
    """

    sheet: np.ndarray
    text: np.ndarray
    fold: np.ndarray
    cell: tuple[float, float]
    turns: np.ndarray
    ask_again: Callable[[np.ndarray], float]

    @property
    def quarters(self) -> int:
        return sure_quarters(self.turns)


def sure_quarters(turns: np.ndarray) -> int:
    """Return the quarter turns anticlockwise from upright, or 0 in doubt."""
    is_sure = turns.max() >= SURE_TURN or turns[1::2].sum() >= _SURELY_SIDEWAYS
    return int(turns.argmax()) if is_sure else 0
