"""The one number that sets the quality, its presets, and the versions among which a budget chooses."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from ..coded.model import LayeredPage

PRESETS = {"high": 0.47, "balanced": 1.22, "small": 3.7}
COARSEST = 100.0
_STRIDE = 1.6  # From one coarseness to the next. It saves about a third.
_LARGEST_GAP = 0.08  # Between two versions, as a share of the budget: so much of it may be left unused.
_MOST_BISECTIONS = 5


@dataclass(frozen=True)
class Quality:
    """Visible errors grow in proportion to `coarseness`. `mask_scale` follows from it for each page."""

    coarseness: float
    mask_scale: float

    def midway_to(self, other: Quality) -> Quality:
        """Return the geometric mean."""
        return Quality(
            math.sqrt(self.coarseness * other.coarseness), math.sqrt(self.mask_scale * other.mask_scale)
        )


def strides_from(coarseness: float) -> list[float]:
    """Return it and ever higher ones, which are the same for all pages."""
    count = math.ceil(math.log(COARSEST / coarseness, _STRIDE))
    return [coarseness * (COARSEST / coarseness) ** (step / count) for step in range(count + 1)]


def ladder(
    qualities: list[Quality], code: Callable[[Quality], LayeredPage], budget: int
) -> list[LayeredPage]:
    """Code a page at these qualities, and between them until its sizes under the budget lie close together.

    How much of the budget falls to this page is known only when all are coded. A page that is small beside
    the budget needs no versions in between.
    """

    def down_to(
        better: tuple[Quality, LayeredPage], worse: tuple[Quality, LayeredPage], bisections: int
    ) -> Iterator[LayeredPage]:
        has_gap = min(better[1].size, budget) - worse[1].size > _LARGEST_GAP * budget
        if has_gap and bisections:
            quality = better[0].midway_to(worse[0])
            middle = quality, code(quality)
            yield from down_to(better, middle, bisections - 1)
            yield from down_to(middle, worse, bisections - 1)
            return
        if has_gap and better[0].mask_scale > worse[0].mask_scale == 1:
            # A mask at exactly the page's resolution is far cheaper than a finer one. Finer tone makes up.
            finest = Quality(qualities[0].coarseness, 1)
            for version in down_to((finest, code(finest)), worse, _MOST_BISECTIONS):
                if worse[1].size < version.size < better[1].size:
                    yield replace(version, coarseness=worse[1].coarseness)
        yield worse[1]

    rungs = [(quality, code(quality)) for quality in qualities]
    lower = [version for pair in pairwise(rungs) for version in down_to(*pair, _MOST_BISECTIONS)]
    # The smallest stays in any case, so that an error can say what is possible.
    return [rungs[0][1], *(version for version in lower[:-1] if version.size <= budget), *lower[-1:]]
