"""The quality levels: the three presets, and the steps between and below them that a budget may take."""

from __future__ import annotations

from dataclasses import dataclass, replace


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

    def finer(self, share: float) -> Quality:
        """Return the quality for a page that has only this share of the usual contrast."""
        return replace(
            self,
            repair_step=self.repair_step * share,
            ink_step=self.ink_step * share,
            tolerance=self.tolerance * share,
        )


PRESETS = {
    "high": Quality(12, 12, 2, 8, 4, 16, 10, 32, 28),
    "balanced": Quality(34, 28, 4, 14, 8, 28, 16, 26, 17),
    "small": Quality(100, 48, 6, 20, 10, 40, 24, 20, 10),
}
_LADDER = (
    PRESETS["high"],
    Quality(16, 15, 2.5, 10, 5, 20, 12, 30, 22),
    Quality(22, 20, 3, 12, 6, 24, 14, 28, 19),
    PRESETS["balanced"],
    Quality(48, 34, 4.5, 16, 8, 32, 18, 24, 14),
    Quality(70, 40, 5, 18, 10, 36, 21, 22, 12),
    PRESETS["small"],
    Quality(150, 64, 10, 28, 14, 60, 32, 18, 8),
    Quality(250, 96, 16, 40, 20, 80, 48, 16, 8),
)


def ladder(preset: str) -> tuple[Quality, ...]:
    """Return the preset's quality and every lower one."""
    return _LADDER[_LADDER.index(PRESETS[preset]) :]
