"""Batches, their cost and the training loop of the network of lines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch.nn import functional

from .....regions.survey import ROLES
from .....regions.traits import CLUES
from ..steps import in_half_precision, take_step
from .network import ANSWER, LineNetwork
from .samples import Sample

NODES = 2000  # To a batch.
USUAL_NODES = 80  # A page with more is drawn less often.
# The first network has seen these pages, and is less right on others. So some come without its word on roles.
WITHOUT_CLUES = 0.2
NOISE = 0.25  # Added to the features, against learning pages by heart.
ROLE_WEIGHT = 3.0  # Beside the links.
WARM_UP, WEIGHT_DECAY = 0.02, 0.2


def batches(samples: Sequence[Sample], chances: np.ndarray, seed: int) -> Iterator[Sample]:
    """Yield several pages as one graph."""
    random = np.random.default_rng(seed)
    sizes = np.array([len(sample.features) for sample in samples])
    thinning = np.minimum(1, USUAL_NODES / sizes) ** 0.5
    chances = chances * thinning / (chances * thinning).sum()
    bounds, pages = np.cumsum(chances), max(1, round(NODES / (chances @ sizes)))
    while True:
        chosen = np.searchsorted(bounds, random.random(pages) * bounds[-1])
        batch = Sample(*map(np.concatenate, zip(*(samples[index] for index in chosen), strict=True)))
        counts = sizes[chosen]
        batch.neighbours[:] += (np.cumsum(counts) - counts).repeat(counts)[:, None]
        batch.features[(random.random(pages) < WITHOUT_CLUES).repeat(counts), CLUES] = 0
        yield batch


def loss_of(logits: torch.Tensor, batch: Sample) -> torch.Tensor:
    """Any role that the source leaves open is right."""
    allowed, role_weights, linked, link_weights = map(torch.from_numpy, batch[2:])
    is_open = allowed[:, None] >> torch.arange(len(ROLES)) & 1
    right = (torch.softmax(logits[:, : len(ROLES)], 1) * is_open).sum(1)
    links = functional.binary_cross_entropy_with_logits(
        logits[:, len(ROLES) :], linked.float(), link_weights, reduction="sum"
    )
    return (links - ROLE_WEIGHT * (role_weights * torch.log(right + 1e-12)).sum()) / len(logits)


def descend(network: LineNetwork, source: Iterator[Sample], steps: int, rate: float) -> Iterator[float]:
    """Train, yielding each step's loss."""
    named = dict(network.named_parameters())
    matrices = [named.pop(name) for name in list(named) if named[name].ndim == 2 and ANSWER not in name]
    optimisers = (
        torch.optim.Muon(matrices, rate, WEIGHT_DECAY, ns_steps=3, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(named.values(), rate, weight_decay=0, fused=True),
    )
    noise = NOISE * torch.randn(1 << 22)
    for step in range(steps):
        done = (step + 0.5) / steps
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(done / WARM_UP, 1 - done)
        batch = next(source)
        features = torch.from_numpy(batch.features).float()
        start, count = int(torch.randint(len(noise) // 2, ())), min(features.numel(), len(noise) // 2)
        features.view(-1)[:count] += noise[start : start + count]
        with in_half_precision():
            logits = network(features, torch.from_numpy(batch.neighbours))
        yield take_step(network, optimisers, loss_of(logits, batch))
