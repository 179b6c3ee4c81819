"""Batches and the training loop."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import torch

from ....features.block_statistics import CHANNELS, block_statistics
from ....methods.learned.outputs import TURNED, TURNS
from ....segmentation import Label
from ...generator.dice import Dice
from .augmentation import block_shares, crop, mirror, relight, splice, transplant
from .camera import photograph
from .losses import Batch, loss_of
from .network import HEADS, Convolution, Network, Outputs
from .steps import in_half_precision, take_step
from .stock import GAP, Example, Stock
from .targets import ALLOWED, NO_TABLE, TABLE, UNTOLD

BATCH = 6
# In blocks. Nearly a page, for the sake of tables, figures and margins; and sizes that halve unevenly too.
CROPS = ((120, 88), (127, 87), (112, 84), (92, 107))
PHOTOGRAPHED, MIRRORED = 0.2, 0.12  # Shares of the crops.
SPLICED = 0.6  # The share of pages with a table that are joined to another, where they can be.
MOSTLY_PHOTO = 0.6  # Of a page.
WARM_UP, COOL_DOWN = 0.02, 0.7  # Shares of the steps.
WEIGHT_DECAY = 0.03
ORTHOGONALISING_STEPS = 3  # Muon's usual five take a seventh of a step's time.
USUAL_WEIGHT = 0.04  # The deviation of a typical layer's weights in a model file.
SLOWEST_PACE = 0.1  # So that a layer of zeros still learns.
NEW_LAYER_PACE = 12.0  # For layers that start from nothing among trained ones.


def batches(
    stock: Stock,
    chances: np.ndarray,
    seed: int,
    describe: Callable[[np.ndarray, np.ndarray], np.ndarray] = block_statistics,
    channels: int = CHANNELS,
) -> Iterator[Batch]:
    dice, bounds = Dice(seed), np.cumsum(chances)

    sources = np.array(stock.sources)

    def pick() -> int:
        return int(np.searchsorted(bounds, dice.random() * bounds[-1]))

    def pick_page() -> Example:
        page = stock[index := pick()]
        if not (dice.chance(SPLICED) and (page.targets[::4, ::4, ALLOWED] == TABLE).any()):
            return page
        akin = dice.choice(np.flatnonzero(sources == sources[index]))
        return splice(dice, *dice.sample((page, stock[dice.choice((akin, pick()))]), 2)) or page

    def draw(rows: int, columns: int, quarters: int) -> Example:
        page = pick_page()
        # A photograph of a bare photograph could not be told from its surroundings.
        if dice.chance(PHOTOGRAPHED) and (page.truth[::16, ::16] == Label.PHOTO).mean() < MOSTLY_PHOTO:
            scene = stock[dice.choice(stock.scenes)] if stock.scenes else None
            return photograph(dice, page, scene, rows, columns, quarters)
        example = crop(dice, page, rows, columns, quarters)
        for _ in range(dice.choice((0, 0, 0, 0, 0, 0, 1, 3))):
            transplant(dice, example, stock[pick()])
        return relight(dice, example)

    while True:
        rows, columns = dice.choice(CROPS)
        statistics = np.zeros((BATCH, channels, rows, columns), np.uint8)
        shares = np.zeros((BATCH, GAP + 1, rows, columns), np.float32)
        targets = np.zeros((BATCH, len(UNTOLD), 2 * rows, 2 * columns), np.uint8)
        turns = np.array([dice.choice(TURNS) if dice.chance(TURNED) else 0 for _ in range(BATCH)])
        for index, quarters in enumerate(turns.tolist()):
            example = draw(rows, columns, quarters)
            example = mirror(example, quarters) if dice.chance(MIRRORED) else example
            found = describe(example.luma, example.chroma)
            place = np.s_[index, :, : found.shape[1], : found.shape[2]]
            statistics[place], shares[place] = found, block_shares(example.truth)
            planes = targets[index, :, : 2 * found.shape[1], : 2 * found.shape[2]]
            planes[:] = example.targets.transpose(2, 0, 1)
            if quarters:  # The method reads such a page again, upright, for its other roles.
                planes[ALLOWED] |= (planes[ALLOWED] != TABLE) * np.uint8(NO_TABLE)
        yield Batch(*map(torch.from_numpy, (statistics, shares, targets, turns)))


def descend(
    network: Network,
    source: Iterator[Batch],
    steps: int,
    rate: float,
    loss: Callable[[Outputs[torch.Tensor], Batch], torch.Tensor] = loss_of,
) -> Iterator[float]:
    """Train, yielding each step's loss."""
    layers = network.convolutions.values()
    new_pace = 1.0 if all(layer.is_new for layer in layers) else NEW_LAYER_PACE
    matrices, others = [], []
    for layer in layers:
        pace = new_pace if layer.is_new else 1.0
        rest = [each for each in layer.parameters() if each is not layer.weight or layer.layer.name in HEADS]
        others.append({"params": rest, "pace": pace})
        if layer.layer.name not in HEADS:
            pace = pace if layer.is_new else _pace(layer)
            decay = WEIGHT_DECAY if layer.is_new else WEIGHT_DECAY / pace
            matrices.append({"params": [layer.weight], "pace": pace, "weight_decay": decay})
    optimisers = (
        torch.optim.Muon(matrices, rate, ns_steps=ORTHOGONALISING_STEPS, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, rate, weight_decay=0, fused=True),
    )
    for step in range(steps):
        done = (step + 0.5) / steps
        now = rate * min(1, done / WARM_UP, (1 - done) / COOL_DOWN)
        for optimiser in optimisers:
            for group in optimiser.param_groups:
                group["lr"] = now * group["pace"]
        batch = next(source)
        with in_half_precision():
            outputs = network.train()(batch.statistics)
        yield take_step(network, optimisers, loss(outputs, batch))


def _pace(layer: Convolution) -> float:
    """A layer's factor on the rate: with normalisation folded in, layers' scales differ 50-fold."""
    return max(SLOWEST_PACE, float(layer.weight.detach().std()) / USUAL_WEIGHT)
