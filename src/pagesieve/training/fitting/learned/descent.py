"""Batches, the loss and the training loop."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import torch

from ....features.block_statistics import CHANNELS, FAMILIES, block_statistics
from ....segmentation import UNKNOWN_PICTURE, Label
from ...generator.dice import Dice
from .augmentation import block_shares, crop, relight, transplant
from .network import HEAD, Network
from .stock import Example, Stock

BATCH = 8
# In blocks. Most of a page, for the sake of large tables and figures; and of sizes that halve unevenly too.
CROPS = ((96, 80), (108, 71), (112, 68), (87, 88))
CLASS_WEIGHTS = (1.0, 1.0, 1.2, 1.4, 1.3)
# Losing a block of ink costs this much more than losing the blank between lines.
INK_WEIGHT = 1.5
WARM_UP, COOL_DOWN = 0.02, 0.7  # Shares of the steps.


class Batch(NamedTuple):
    statistics: torch.Tensor
    shares: torch.Tensor


def batches(
    stock: Stock,
    chances: np.ndarray,
    seed: int,
    describe: Callable[[np.ndarray, np.ndarray], np.ndarray] = block_statistics,
    channels: int = CHANNELS,
) -> Iterator[Batch]:
    dice, bounds = Dice(seed), np.cumsum(chances)

    def pick() -> Example:
        return stock[int(np.searchsorted(bounds, dice.random() * bounds[-1]))]

    while True:
        rows, columns = dice.choice(CROPS)
        statistics = np.zeros((BATCH, channels, rows, columns), np.uint8)
        shares = np.zeros((BATCH, UNKNOWN_PICTURE + 1, rows, columns), np.float32)
        for index in range(BATCH):
            example = crop(dice, pick(), rows, columns)
            for _ in range(dice.choice((0, 0, 0, 0, 1, 3))):
                transplant(dice, example, pick())
            example = relight(dice, example)
            found = describe(example.luma, example.chroma)
            place = np.s_[index, :, : found.shape[1], : found.shape[2]]
            statistics[place], shares[place] = found, block_shares(example.truth)
        yield Batch(torch.from_numpy(statistics), torch.from_numpy(shares))


def loss_of(
    logits: torch.Tensor, batch: Batch, class_weights: tuple[float, ...] = CLASS_WEIGHTS
) -> torch.Tensor:
    """Cross-entropy against each block's shares. Either kind of picture is right for an unknown one."""
    logs = torch.log_softmax(logits.float().contiguous(), 1)
    logs = torch.cat([logs, torch.logaddexp(logs[:, Label.PHOTO], logs[:, Label.GRAPHIC])[:, None]], 1)
    weights = batch.shares * torch.tensor(class_weights)[:, None, None]
    weights[:, Label.TEXT] *= 1 + INK_WEIGHT * (batch.statistics[:, FAMILIES["gradients"][1]] > 0)
    return -(weights * logs).sum() / weights[:, 0].numel()


def descend(
    network: Network,
    source: Iterator[Batch],
    steps: int,
    rate: float,
    loss: Callable[[torch.Tensor, Batch], torch.Tensor] = loss_of,
) -> Iterator[float]:
    """Train, yielding each step's loss."""
    matrices = [part.weight for name, part in network.convolutions.items() if name != HEAD]
    others = [p for p in network.parameters() if not any(p is matrix for matrix in matrices)]
    optimisers = (
        torch.optim.Muon(matrices, rate, weight_decay=0.03, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, rate, weight_decay=0, fused=True),
    )
    # Emulated bfloat16 is far slower than float32.
    halved = torch.cpu._is_avx512_bf16_supported()
    for step in range(steps):
        done = (step + 0.5) / steps
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(1, done / WARM_UP, (1 - done) / COOL_DOWN)
        batch = next(source)
        with torch.autocast("cpu", torch.bfloat16, enabled=halved):
            logits = network.train()(batch.statistics)
        value = loss(logits, batch)
        network.zero_grad()
        value.backward()
        for optimiser in optimisers:
            optimiser.step()
        yield value.item()
