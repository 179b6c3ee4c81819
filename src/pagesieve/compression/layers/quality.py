"""The quality levels: the three presets, and the steps between and below them that a budget may take."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

# The fewer pixels a page has, the larger each is seen, and the finer its pictures must be coded.
_LONG_SIDES, _COARSENESS = (1000, 1400, 2200, 3200), (0.5, 1, 1, 1.4)


@dataclass(frozen=True)
class Quality:
    """How finely each layer is kept. Steps are JPEG quantiser steps; lengths are in page pixels.

    Attributes
    ----------
    picture_step, repair_step : float
        Of pictures, and of repairs, which may hold text.
    paper_reduction, paper_step : float
        The side of one pixel of the paper, and its step.
    ink_reduction, ink_step : float
        The same for the colours of the ink.
    tolerance : float
        Grey levels by which the composed page may differ from a clean original without being repaired.
    graphic_psnr : float
        A graphic that mask and colours render worse than this, in dB, becomes a picture.
    letter_height : float
        The mask gets a multiple of the page's resolution until typical letters are this high in it.
    """

    picture_step: float
    repair_step: float
    paper_reduction: float
    paper_step: float
    ink_reduction: float
    ink_step: float
    tolerance: float
    graphic_psnr: float
    letter_height: float

    @property
    def graphic_error(self) -> float:
        """The mean squared error at `graphic_psnr`."""
        return 255**2 / 10 ** (self.graphic_psnr / 10)

    def adapted(self, contrast: float, long_side: int) -> Quality:
        """Return the quality for a page of this size that has this share of the usual contrast."""
        coarseness = float(np.interp(long_side, _LONG_SIDES, _COARSENESS))
        return replace(
            self,
            picture_step=self.picture_step * coarseness,
            repair_step=self.repair_step * contrast * max(coarseness, 1),
            ink_step=self.ink_step * contrast,
            tolerance=self.tolerance * contrast,
        )


PRESETS = {
    "high": Quality(12, 12, 2, 8, 4, 16, 10, 36, 28),
    "balanced": Quality(27, 24, 4, 16, 8, 28, 16, 30, 17),
    "small": Quality(108, 52, 6, 24, 10, 40, 24, 20, 10),
}
_LADDER = (
    PRESETS["high"],
    Quality(16, 15, 2.5, 10, 5, 20, 12, 34, 22),
    Quality(21, 19, 3, 12, 6, 24, 14, 32, 19),
    PRESETS["balanced"],
    Quality(42, 32, 4.5, 17, 8, 32, 18, 26, 14),
    Quality(68, 42, 5, 20, 10, 36, 21, 23, 12),
    PRESETS["small"],
    Quality(150, 64, 10, 32, 14, 60, 32, 18, 8),
    Quality(250, 96, 16, 40, 20, 80, 48, 16, 8),
)


def ladder(preset: str) -> tuple[Quality, ...]:
    """Return the preset's quality and every lower one."""
    return _LADDER[_LADDER.index(PRESETS[preset]) :]
