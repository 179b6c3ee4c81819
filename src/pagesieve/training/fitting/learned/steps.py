"""What the training loops of both networks share."""

from __future__ import annotations

from collections.abc import Sequence

import torch


def in_half_precision() -> torch.autocast:
    """Use bfloat16 only where the processor has it: emulated, it is far slower than float32."""
    return torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported())


def take_step(
    network: torch.nn.Module, optimisers: Sequence[torch.optim.Optimizer], loss: torch.Tensor
) -> float:
    """Move the weights against a loss, and return its value."""
    network.zero_grad()
    loss.backward()
    for optimiser in optimisers:
        optimiser.step()
    return loss.item()
