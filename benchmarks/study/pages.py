"""The test pages. No method was fitted on their seeds or on their photographs."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from pagesieve import Page
from pagesieve.evaluation.measures import Counts, Figures, count, figures, mean_figures
from pagesieve.evaluation.truth import labelled_pages
from pagesieve.training.generator import Materials, generate_page

PAGE_SIZE = (1275, 1650)
ENVELOPE_SIZE = (1425, 620)
PRINTED_KINDS = ("paper", "report", "magazine", "brochure", "newspaper", "book")
PAGES_IN_A_SET = 24
FIRST_TEST_SEED = 900_000
# Every tenth photograph, by name, is kept out of all fitting.
HELD_OUT_PHOTOS = slice(9, None, 10)


@dataclass(frozen=True, eq=False)
class Sample:
    name: str
    source: str
    page: Page
    truth: np.ndarray


@dataclass(frozen=True)
class PageSets:
    """Each set is made on first use."""

    shared: Path

    @cached_property
    def materials(self) -> Materials:
        return Materials(photos=Materials.find(self.shared / "photos").photos[HELD_OUT_PHOTOS])

    @cached_property
    def articles(self) -> list[Sample]:
        return self._generated("articles", 3000, ("article",), False, PAGE_SIZE)

    @cached_property
    def clean(self) -> list[Sample]:
        return self._generated("clean", 0, PRINTED_KINDS, False, PAGE_SIZE)

    @cached_property
    def scans(self) -> list[Sample]:
        return self._generated("scans", 1000, PRINTED_KINDS, True, PAGE_SIZE)

    @cached_property
    def envelopes(self) -> list[Sample]:
        return self._generated("envelopes", 2000, ("envelope",), True, ENVELOPE_SIZE)

    @cached_property
    def dev(self) -> list[Sample]:
        return [Sample(p.name, p.source, *p.load()) for p in labelled_pages(self.shared / "pages" / "dev")]

    @property
    def all(self) -> dict[str, list[Sample]]:
        return {
            "Articles": self.articles,
            "Mixed": self.clean,
            "Scans": self.scans,
            "Envelopes": self.envelopes,
            "Real": self.dev,
        }

    def _generated(
        self, source: str, offset: int, kinds: tuple[str, ...], scan: bool, size: tuple[int, int]
    ) -> list[Sample]:
        samples = []
        for index in range(PAGES_IN_A_SET):
            seed, kind = FIRST_TEST_SEED + offset + index, kinds[index % len(kinds)]
            image, truth = generate_page(seed, kind=kind, scan=scan, size=size, materials=self.materials)
            samples.append(Sample(f"{kind}-{seed}", source, Page(image), truth))
        return samples


def score(samples: Iterable[Sample], maps: Iterable[np.ndarray]) -> Figures:
    """Measure as `pagesieve evaluate` does: pool the pages of each source, and average the sources."""
    totals: dict[str, Counts] = {}
    for sample, labels in zip(samples, maps, strict=True):
        totals[sample.source] = totals.get(sample.source, Counts()) + count(sample.page, sample.truth, labels)
    return mean_figures(map(figures, totals.values()))
