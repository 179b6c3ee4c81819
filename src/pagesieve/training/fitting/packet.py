"""Fitting ``packet``: choose the nodes by Fisher's criterion, then the guard and the filter sizes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import cv2
import numpy as np

from ...errors import InputError
from ...features.packets import NODES, packet_feature_image, wavelet_packets
from ...methods.packet import (
    MODEL_NAME,
    NodeSet,
    PacketOptions,
    PacketParameters,
    cluster_cut,
    refine,
    text_side,
    working_grey,
)
from ...models.store import apply_options, read_model, write_model
from ...segmentation import NOT_SCORED, Label
from .node_selection import Moments, select_by_evolution, select_by_ranking

if TYPE_CHECKING:
    from ...evaluation.truth import LabelledPage
    from . import FitSettings

_POINTS_OF_A_PAGE = 2000
_TUNING_PAGES = 64  # Their feature images are held in memory.
_SIZES = {
    "median": (1, 3, 5, 9, 13, 17),
    "closing": (1, 5, 9, 13, 17, 25),
    "opening": (1, 5, 9, 13, 17),
}
_CUT_QUANTILES = (0, 0.05, 0.1, 0.2, 0.35, 0.5)
_SEARCH_ROUNDS = 2


def fit(name: str, pages: Sequence[LabelledPage], output: Path, settings: FitSettings) -> None:
    """Write a model with the nodes of both selections. A filter size given as an option is kept."""
    start = read_model(PacketParameters, MODEL_NAME, settings.start_from) if settings.start_from else None
    options = apply_options(start or PacketOptions(), settings.options)
    random = np.random.default_rng(settings.seed)

    settings.report(f"Measuring the {len(NODES)} nodes on {len(pages)} pages")
    tuning = set(random.permutation(len(pages))[:_TUNING_PAGES])
    moments, kept = Moments(len(NODES)), []
    for index, labelled in enumerate(pages):
        page, truth = labelled.load()
        grey = working_grey(page, options.working_size)
        truth = cv2.resize(truth, grey.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
        _measure(grey, truth, moments, random)
        if index in tuning and (truth != NOT_SCORED).any():
            kept.append((grey, truth))
    if not moments.counts.all() or not kept:
        raise InputError(
            "the pages do not hold both text and something else", "add labelled pages with some of each"
        )

    selections = {
        "genetic": select_by_evolution(moments, options, random),
        "ranking": select_by_ranking(moments, options.ranked_nodes),
    }
    free_sizes = [size for size in _SIZES if size not in settings.options]
    node_sets = {}
    # The selection in use comes first and sets the filter sizes; the other takes them as they are.
    for selection in sorted(selections, key=lambda selection: selection != options.selection):
        weights = selections[selection]
        nodes = tuple(node for node, weight in zip(NODES, weights, strict=True) if weight)
        tuner = _Tuner(kept, nodes, bool(weights @ moments.mean_difference > 0), options)
        best = tuner.search(options, free_sizes if selection == options.selection else [])
        options, node_sets[selection] = best.options, NodeSet(nodes, tuner.text_is_high, best.cut_range)
        settings.report(
            f"{selection}: {len(nodes)} nodes, Fisher's criterion {moments.criterion(weights):.3f}, "
            f"accuracy {100 * tuner.accuracy(best):.1f}% on {len(kept)} of the fitting pages"
        )
    values = {field.name: getattr(options, field.name) for field in fields(PacketOptions)}
    fitted = PacketParameters(**values, genetic=node_sets["genetic"], ranking=node_sets["ranking"])
    write_model(fitted, MODEL_NAME, output)


def _measure(grey: np.ndarray, truth: np.ndarray, moments: Moments, random: np.random.Generator) -> None:
    """Add every node's enlarged magnitude at random pixels to the moments."""
    y, x = (random.integers(side, size=(1, _POINTS_OF_A_PAGE)) for side in grey.shape)
    columns = []
    for node, band in wavelet_packets(grey).items():
        across, down = (((place + 0.5) / 2 ** len(node) - 0.5).astype(np.float32) for place in (x, y))
        columns.append(cv2.remap(np.abs(band), across, down, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)[0])
    labels = truth[y[0], x[0]]
    scored = labels != NOT_SCORED
    moments.add(np.stack(columns, axis=1)[scored], labels[scored] == Label.TEXT.value)


@dataclass(frozen=True)
class _Trial:
    options: PacketOptions
    cut_range: tuple[float, float]


class _Tuner:
    """Finds the guard and filter sizes of best mean accuracy, by searching each in turn."""

    def __init__(
        self,
        pages: list[tuple[np.ndarray, np.ndarray]],
        nodes: tuple[str, ...],
        text_is_high: bool,
        options: PacketOptions,
    ) -> None:
        self.text_is_high = text_is_high
        self.features = [packet_feature_image(grey, nodes) for grey, _ in pages]
        self.cuts = [cluster_cut(feature, options.fuzziness) for feature in self.features]
        self.truths = [(truth == Label.TEXT.value, truth != NOT_SCORED) for _, truth in pages]
        self._known: dict[_Trial, float] = {}

    def search(self, options: PacketOptions, sizes: list[str]) -> _Trial:
        lows, highs = (
            np.quantile(self.cuts, shares).tolist()
            for shares in (_CUT_QUANTILES, 1 - np.array(_CUT_QUANTILES))
        )
        grid = product(*(_SIZES[size] for size in sizes))
        filters = [apply_options(options, dict(zip(sizes, values, strict=True))) for values in grid]
        best = _Trial(options, (lows[0], highs[0]))
        for _ in range(_SEARCH_ROUNDS):
            best = max((_Trial(each, best.cut_range) for each in filters), key=self.accuracy)
            best = max((_Trial(best.options, (low, best.cut_range[1])) for low in lows), key=self.accuracy)
            best = max((_Trial(best.options, (best.cut_range[0], high)) for high in highs), key=self.accuracy)
        return best

    def accuracy(self, trial: _Trial) -> float:
        if trial not in self._known:
            shares = []
            for feature, cut, (text, scored) in zip(self.features, self.cuts, self.truths, strict=True):
                found = refine(text_side(feature, cut, trial.cut_range, self.text_is_high), trial.options)
                shares.append(np.count_nonzero((found == text) & scored) / np.count_nonzero(scored))
            self._known[trial] = float(np.mean(shares))
        return self._known[trial]
