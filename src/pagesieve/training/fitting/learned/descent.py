"""Batches, the loss and the training loop."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import torch

from ....features.block_statistics import CHANNELS, FAMILIES, block_statistics
from ....segmentation import Label
from ...generator.dice import Dice
from .augmentation import block_shares, crop, relight, transplant
from .camera import photograph
from .network import HEAD, Network
from .stock import GAP, Example, Stock

BATCH = 8
# In blocks. Most of a page, for the sake of large tables and figures; and of sizes that halve unevenly too.
CROPS = ((96, 80), (108, 71), (112, 68), (87, 88))
# Background, text, photo, graphic, a picture of unknown kind, and a gap between two things.
CLASS_WEIGHTS = (1.0, 1.0, 1.2, 1.3, 1.25, 2.5)
# Losing a block of ink costs this many times as much as losing the blank between lines.
INK_WEIGHT = 2.0
# A picture that is lost counts once, however small, so blocks with little picture round them weigh more.
SMALL_PICTURE_WEIGHT, SMALL_PICTURE_REACH = 2.2, 15  # At most; and in blocks.
INK_RANGE = 36  # Grey levels within a block that show ink, even pencil or print in a shadow.
PHOTOGRAPHED = 0.22  # The share of crops that are seen through a camera.
MOSTLY_PHOTO = 0.6  # Of a page.
WARM_UP, COOL_DOWN = 0.02, 0.7  # Shares of the steps.
WEIGHT_DECAY = 0.03
ORTHOGONALISING_STEPS = 3  # Muon's usual five take a seventh of a step's time.
USUAL_WEIGHT = 0.04  # The deviation of a typical layer's weights in a model file.
SLOWEST_PACE = 0.1  # So that a layer of zeros still learns.
_DARKEST, _LIGHTEST = FAMILIES["tone"][2:]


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

    def draw(rows: int, columns: int) -> Example:
        page = pick()
        # A photograph of a bare photograph could not be told from its surroundings.
        if dice.chance(PHOTOGRAPHED) and (page.truth[::16, ::16] == Label.PHOTO).mean() < MOSTLY_PHOTO:
            scene = stock[dice.choice(stock.scenes)] if stock.scenes else None
            return photograph(dice, page, scene, rows, columns)
        example = crop(dice, page, rows, columns)
        for _ in range(dice.choice((0, 0, 0, 0, 0, 0, 1, 3))):
            transplant(dice, example, pick())
        return relight(dice, example)

    while True:
        rows, columns = dice.choice(CROPS)
        statistics = np.zeros((BATCH, channels, rows, columns), np.uint8)
        shares = np.zeros((BATCH, GAP + 1, rows, columns), np.float32)
        for index in range(BATCH):
            example = draw(rows, columns)
            found = describe(example.luma, example.chroma)
            place = np.s_[index, :, : found.shape[1], : found.shape[2]]
            statistics[place], shares[place] = found, block_shares(example.truth)
        yield Batch(torch.from_numpy(statistics), torch.from_numpy(shares))


def loss_of(
    logits: torch.Tensor,
    batch: Batch,
    class_weights: tuple[float, ...] = CLASS_WEIGHTS,
    ink_weight: float = INK_WEIGHT,
) -> torch.Tensor:
    """Cross-entropy against each block's shares. Either kind of picture is right for an unknown one."""
    logs = torch.log_softmax(logits.float().contiguous(), 1)
    either_picture = torch.logaddexp(logs[:, Label.PHOTO], logs[:, Label.GRAPHIC])
    logs = torch.cat([logs, either_picture[:, None], logs[:, Label.BACKGROUND, None]], 1)
    weights = batch.shares * torch.tensor(class_weights)[:, None, None]
    has_ink = batch.statistics[:, _LIGHTEST] - batch.statistics[:, _DARKEST] > INK_RANGE
    weights[:, Label.TEXT] *= torch.where(has_ink, ink_weight, 1.0)
    pictures = batch.shares[:, Label.PHOTO : GAP].sum(1, keepdim=True)
    around = torch.nn.functional.avg_pool2d(
        pictures, (SMALL_PICTURE_REACH, 1), 1, (SMALL_PICTURE_REACH // 2, 0)
    )
    around = torch.nn.functional.avg_pool2d(
        around, (1, SMALL_PICTURE_REACH), 1, (0, SMALL_PICTURE_REACH // 2)
    )
    weights[:, Label.PHOTO : GAP] *= 1 + (SMALL_PICTURE_WEIGHT - 1) * (1 - 2 * around).clamp(min=0)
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
    paces = [1.0 if network.normalised else _pace(matrix) for matrix in matrices]
    groups = [
        {"params": [matrix], "pace": pace, "weight_decay": WEIGHT_DECAY / pace}
        for matrix, pace in zip(matrices, paces, strict=True)
    ]
    optimisers = (
        torch.optim.Muon(groups, rate, ns_steps=ORTHOGONALISING_STEPS, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, rate, weight_decay=0, fused=True),
    )
    # Emulated bfloat16 is far slower than float32.
    halved = torch.cpu._is_avx512_bf16_supported()
    for step in range(steps):
        done = (step + 0.5) / steps
        now = rate * min(1, done / WARM_UP, (1 - done) / COOL_DOWN)
        for optimiser in optimisers:
            for group in optimiser.param_groups:
                group["lr"] = now * group.get("pace", 1)
        batch = next(source)
        with torch.autocast("cpu", torch.bfloat16, enabled=halved):
            logits = network.train()(batch.statistics)
        value = loss(logits, batch)
        network.zero_grad()
        value.backward()
        for optimiser in optimisers:
            optimiser.step()
        yield value.item()


def _pace(matrix: torch.Tensor) -> float:
    """A layer's factor on the rate: with normalisation folded in, layers' scales differ 50-fold."""
    return max(SLOWEST_PACE, float(matrix.detach().std()) / USUAL_WEIGHT)
