"""Choosing a version of each scan, so that a document fills its budget and all pages give way together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..cleaning.look import Look
from ..coded.model import LayeredPage, size_in_file
from ..layers.quality import COARSEST
from ..results.notices import reduced_warning, spoiled_warning
from ..results.records import Record, Shown
from .spool import Spool

# From a record and its number to the version to show. None keeps a PDF's own image.
Pick = Callable[[int, Record], LayeredPage | None]


@dataclass(frozen=True)
class Built:
    """A written file: its bytes, and each record as it is shown there."""

    size: int
    pages: tuple[Shown, ...]


@dataclass(frozen=True)
class _Choice:
    """A version by its number, or with None the original image, and about the bytes that it takes."""

    version: int | None
    size: int
    coarseness: float = 0.0
    spoiled: bool = False
    is_reduced: bool = False


def fit(
    records: Spool, budget: int | None, look: Look, build: Callable[[Pick], Built]
) -> tuple[Built, list[str]]:
    """Build the best file that fits, or else the smallest. Return that last build, and lines to warn with."""
    ladders = [_choices(records[number]) for number in range(len(records))]
    steps, rungs = iter(_steps(ladders)), [0] * len(ladders)

    def pick(number: int, record: Record) -> LayeredPage | None:
        version = ladders[number][rungs[number]].version
        return None if version is None else record.versions[version]

    def lower(excess: int) -> bool:
        """Plan to save so many bytes, and say whether anything could be saved."""
        is_lowered = False
        for number in steps:
            before, after = ladders[number][rungs[number] : rungs[number] + 2]
            rungs[number], excess, is_lowered = rungs[number] + 1, excess - (before.size - after.size), True
            if excess <= 0:
                break
        return is_lowered

    built = build(pick)
    while budget is not None and built.size > budget and lower(built.size - budget):
        built = build(pick)
    return built, _warnings(
        built, [(own[0], own[rung]) for own, rung in zip(ladders, rungs, strict=True)], budget, look
    )


def _choices(record: Record) -> list[_Choice]:
    """The original image comes first if that is to be left alone."""
    scan = record.unit.scan
    choices = [_Choice(None, scan.stored_bytes if scan else 0)] if record.note else []
    for number, version in enumerate(record.versions):
        size, coarseness = size_in_file(version), version.coarseness
        choices.append(_Choice(number, size, coarseness, version.spoiled, coarseness > COARSEST))
    return choices


def _steps(ladders: Sequence[Sequence[_Choice]]) -> list[int]:
    """Return the scans in the order in which they drop by a rung: the one that stays the finest goes first.

    Versions that state no coarseness go rung by rung.
    """
    steps = (
        (choice.coarseness, rung, number)
        for number, choices in enumerate(ladders)
        for rung, choice in enumerate(choices[1:])
    )
    return [number for _, _, number in sorted(steps)]


def _warnings(
    built: Built, first_and_chosen: list[tuple[_Choice, _Choice]], budget: int | None, look: Look
) -> list[str]:
    spoiled_anyway, spoiled, reduced = list[int](), list[int](), list[int]()
    for page, (first, chosen) in zip(built.pages, first_and_chosen, strict=True):
        if page.spoiled:
            (spoiled_anyway if first.spoiled else spoiled).append(page.output_page)
        if chosen.is_reduced:
            reduced.append(page.output_page)
    lines = [spoiled_warning(spoiled_anyway, look, None)] if spoiled_anyway else []
    lines += [spoiled_warning(spoiled, look, budget)] if spoiled else []
    return lines + ([reduced_warning(reduced, budget)] if reduced and budget else [])
