"""Score methods on labelled pages, and gather the figures in one record. See docs/evaluation.md."""

from __future__ import annotations

import json
import os
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ..drawing.colours import palette
from ..errors import OutputError, PagesieveError
from ..exports.rasters import label_png
from ..exports.records import read_record
from ..methods import Segmenter
from ..page import Page
from ..segmentation import Label, Segmentation
from ..storing.files import whole_file
from .measures import FOUND_CLASSES, TRUE_CLASSES, Counts, count, figures, mean_figures
from .objects import Tallies, mean_region_figures, pooled, region_figures, tally_regions
from .roles import tally_roles
from .truth import LabelledPage

EVALUATION_FORMAT = "pagesieve-evaluation"
EVALUATION_VERSION = 1
EVALUATION_FILE = "evaluation.json"


@dataclass(frozen=True)
class _Score:
    """One method on one page."""

    name: str
    source: str
    counts: Counts
    tallies: Tallies
    ms: float


class Evaluation:
    """Takes pages one at a time and keeps only their counts. Label maps go to `output`, if there is one."""

    def __init__(
        self,
        folder: Path,
        pages: Iterable[LabelledPage],
        methods: Mapping[str, Segmenter],
        *,
        tolerance: float,
        text_weight: float,
        output: Path | None = None,
        force: bool = False,
    ) -> None:
        self._folder, self._methods, self._output = folder, methods, output
        self._tolerance, self._text_weight = tolerance, text_weight
        self._force = force
        self._inputs = {path.resolve() for page in pages for path in (page.image_path, page.annotation.path)}
        self._stems: set[str] = set()
        self._warm: set[tuple[str, str]] = set()
        self._scores: dict[str, list[_Score]] = {name: [] for name in methods}
        self._pages: list[dict[str, Any]] = []
        self._failures: list[dict[str, Any]] = []
        if output:
            self._refuse_to_replace(output / EVALUATION_FILE, _is_evaluation)

    def add(self, labelled: LabelledPage) -> PagesieveError | None:
        """Score one page. If it cannot be read, record and return the error."""
        try:
            page, truth = labelled.load()
            layout = labelled.annotation.layout(page.shape)
        except PagesieveError as error:
            self.add_failure(error)
            return error
        relative = labelled.image_path.relative_to(self._folder)
        name, source = relative.as_posix(), relative.parent.as_posix()
        stem = self._free_stem(relative)
        entry = {
            "name": name,
            "image": _absolute(labelled.image_path),
            "truth": self._save("truth", stem, truth),
        }
        results = {}
        for method in self._methods:
            result, ms = self._timed(method, page)
            counts = count(page, truth, result.labels, self._tolerance)
            tallies = tally_regions(truth, result.regions) | tally_roles(layout, result.regions)
            score = _Score(name, labelled.source if source == "." else source, counts, tallies, ms)
            self._scores[method].append(score)
            labels = self._save(method.replace(":", "-"), stem, result.labels)
            results[method] = {**self._figures([score]), "confidence": result.confidence, "labels": labels}
        self._pages.append({**entry, "results": results})
        return None

    def add_failure(self, error: PagesieveError) -> None:
        """Record a file that could not be used."""
        path = Path(error.source or self._folder)
        name = path.relative_to(self._folder) if path.is_relative_to(self._folder) else path
        self._failures.append({"name": name.as_posix(), "error": f"{error.cause}; {error.command_remedy}"})

    def finish(self, worst: int) -> dict[str, Any]:
        """Return the record, which is also saved beside the label maps."""
        record = {
            "format": EVALUATION_FORMAT,
            "version": EVALUATION_VERSION,
            "tolerance": self._tolerance,
            "text_weight": self._text_weight,
            "methods": {
                name: self._summary(scores, worst) for name, scores in self._scores.items() if scores
            },
            "pages": self._pages,
            "failures": self._failures,
        }
        if self._output:
            with whole_file(self._output / EVALUATION_FILE) as stream:
                stream.write(json.dumps(record, indent=1).encode() + b"\n")
        return record

    def _timed(self, method: str, page: Page) -> tuple[Segmentation, float]:
        """Time a method on a page with no arrays cached, once its kernels for such pages are loaded."""
        segment = self._methods[method]
        if (method, page.image.mode) not in self._warm:
            self._warm.add((method, page.image.mode))
            segment(replace(page))
        start = time.perf_counter()
        result = segment(replace(page))
        return result, 1000 * (time.perf_counter() - start)

    def _free_stem(self, relative: Path) -> str:
        """Keep a.jpg and A.png apart, also where the file system ignores letter case."""
        stem = relative.with_suffix("").as_posix()
        while stem.casefold() in self._stems:
            stem += "+"
        self._stems.add(stem.casefold())
        return stem

    def _save(self, folder: str, stem: str, labels: np.ndarray) -> str | None:
        if not self._output:
            return None
        name = f"{folder}/{stem}.labels.png"
        self._refuse_to_replace(self._output / name, _is_label_map)
        with whole_file(self._output / name) as stream:
            stream.write(label_png(labels))
        return name

    def _refuse_to_replace(self, target: Path, is_ours: Callable[[Path], bool]) -> None:
        if target.resolve() in self._inputs:
            raise OutputError("is also an input", "choose another folder for the output", target)
        if not self._force and target.is_file() and not is_ours(target):
            remedy = "choose another folder for the output, or pass --force to replace it"
            raise OutputError("exists, and was not written by pagesieve", remedy, target)

    def _figures(self, scores: list[_Score]) -> dict[str, Any]:
        of_pixels = figures(sum((score.counts for score in scores), Counts()), self._text_weight)
        of_regions = region_figures(pooled(score.tallies for score in scores))
        return {**of_pixels, **of_regions, "ms": statistics.median(score.ms for score in scores)}

    def _summary(self, scores: list[_Score], worst: int) -> dict[str, Any]:
        by_source = defaultdict(list)
        for score in scores:
            by_source[score.source].append(score)
        sources = {name: {"pages": len(group), **self._figures(group)} for name, group in by_source.items()}
        confusion = sum((score.counts for score in scores), Counts()).confusion.tolist()
        errors = [(score.name, figures(score.counts)["error"] or 0.0) for score in scores]
        return {
            "mean": {
                "pages": len(scores),
                **mean_figures(sources.values()),
                **mean_region_figures([pooled(s.tallies for s in group) for group in by_source.values()]),
                "ms": self._figures(scores)["ms"],
            },
            "sources": sources,
            "confusion": {
                true: dict(zip(FOUND_CLASSES, row, strict=True))
                for true, row in zip(TRUE_CLASSES, confusion, strict=True)
            },
            "worst": [{"name": n, "error": e} for n, e in sorted(errors, key=lambda page: -page[1])[:worst]],
        }


def _is_evaluation(path: Path) -> bool:
    try:
        return read_record(path, EVALUATION_FORMAT, EVALUATION_VERSION) is not None
    except PagesieveError:
        return False


def _is_label_map(path: Path) -> bool:
    """Ours are known by their palette, so that those of an interrupted run count too."""
    try:
        with Image.open(path, formats=["PNG"]) as image:
            colours = bytes(image.getpalette() or ()) if image.mode == "P" else b""
    except (OSError, ValueError, Image.DecompressionBombError):
        return False
    return colours.startswith(palette(len(Label)))


def _absolute(path: Path) -> str:
    return os.fspath(path.parent.resolve() / path.name)
