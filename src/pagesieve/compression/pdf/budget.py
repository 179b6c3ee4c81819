"""Choosing a version of each scan, so that a document fits its budget with the least harm."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..layers.model import LayeredPage
from ..notices import spoiled_warning
from ..options import CompressOptions
from ..records import Record, Shown
from .drawing import size_in_file
from .spool import Spool

# From a record and its number to the version to show. None keeps a PDF's own image.
Pick = Callable[[int, Record], LayeredPage | None]


@dataclass(frozen=True)
class Built:
    """A written file: its bytes, and each record as it is shown there."""

    size: int
    pages: tuple[Shown, ...]


def fit(records: Spool, options: CompressOptions, build: Callable[[Pick], Built]) -> tuple[Built, list[str]]:
    """Build the best file that fits, or else the smallest. Return that last build, and lines to warn with."""
    ladders = [Ladder(_choices(records[number])) for number in range(len(records))]
    spoiled_anyway = [ladder.chosen.spoiled for ladder in ladders]

    def pick(number: int, record: Record) -> LayeredPage | None:
        version = ladders[number].chosen.version
        return None if version is None else record.versions[version]

    budget, built = options.max_size, build(pick)
    while budget is not None and built.size > budget and step_down(ladders, built.size - budget):
        built = build(pick)
    lines = []
    for by_budget in (False, True):
        shown = zip(built.pages, spoiled_anyway, strict=True)
        if pages := [page.output_page for page, anyway in shown if page.spoiled and anyway != by_budget]:
            lines.append(spoiled_warning(pages, options, budget if by_budget else None))
    return built, lines


def _choices(record: Record) -> list[Choice]:
    """The original image comes first if that is to be left alone."""
    scan = record.unit.scan
    own = [Choice(None, scan.stored_bytes if scan else 0)] if record.note else []
    return own + [
        Choice(n, size_in_file(version), version.spoiled) for n, version in enumerate(record.versions)
    ]


@dataclass(frozen=True)
class Choice:
    """A version by its number, or with None the original image, and the bytes that it takes."""

    version: int | None
    size: int
    spoiled: bool = False


class Ladder:
    """A scan's choices from the best down: those that spoil nothing, then the smaller ones that do."""

    def __init__(self, choices: Sequence[Choice]) -> None:
        sound = [choice for choice in choices if not choice.spoiled] or [choices[0]]
        self._choices = sound + [choice for choice in choices if choice.size < sound[-1].size]
        self._last_sound = len(sound) - 1
        self._level = 0

    @property
    def chosen(self) -> Choice:
        """The present choice."""
        return self._choices[self._level]

    @property
    def sound_steps_left(self) -> int:
        """How often it can be lowered before that spoils marks."""
        return self._last_sound - self._level

    @property
    def savings_left(self) -> int:
        """The bytes that the lowest choice would save."""
        return self.chosen.size - min(choice.size for choice in self._choices[self._level :])

    def lower(self) -> int:
        """Take the next choice, and return the bytes saved."""
        before = self.chosen.size
        self._level += 1
        return before - self.chosen.size


def step_down(ladders: Sequence[Ladder], excess: int) -> bool:
    """Plan to save about `excess` bytes, and say whether anything could be saved.

    Sizes are estimates. So marks are spoiled only in a later call than the last harmless step, when the
    file has been measured with every scan at its smallest sound version.
    """
    if most_steps := max((max(ladder.sound_steps_left, 0) for ladder in ladders), default=0):
        for steps_left in range(most_steps, 0, -1):  # All drop by one step before any drops by two.
            for ladder in ladders:
                if excess > 0 and ladder.sound_steps_left == steps_left:
                    excess -= ladder.lower()
        return True
    # Spoil few pages: first those that are spoiled already, then those that save the most.
    candidates = [ladder for ladder in ladders if ladder.savings_left]
    for ladder in sorted(candidates, key=lambda ladder: (not ladder.chosen.spoiled, -ladder.savings_left)):
        while excess > 0 and ladder.savings_left:
            excess -= ladder.lower()
    return bool(candidates)
