"""A batch, and what the network's answers to it cost. Whatever a source does not label costs nothing."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np
import torch
from torch.nn import functional

from ....features.block_statistics import FAMILIES
from ....methods.learned.outputs import FOLD, INK_RANGE, ROLE, SEAM, SHEET, TURN
from ....regions.survey import ROLES
from ....segmentation import Label, Role
from .network import Outputs
from .stock import GAP
from .targets import ALLOWED, ANY_ROLE, NO_TABLE, ON_FOLD, ON_SHEET, SEAMS, TABLE, Answer

# Background, text, photo, graphic, a picture of unknown kind, and a gap between two things.
CLASS_WEIGHTS = (1.0, 1.0, 1.2, 1.3, 1.25, 2.5)
# Losing a block of ink costs this many times as much as losing the blank between lines.
INK_WEIGHT = 2.0
# A picture that is lost counts once, however small, so blocks with little picture round them weigh more.
SMALL_PICTURE_WEIGHT, SMALL_PICTURE_REACH = 2.2, 15  # At most; and in blocks.
# So too for roles: the smaller its regions, the more a role's blocks weigh.
ROLE_WEIGHTS = {None: 1.0, Role.TABLE: 0.8, Role.HEADING: 2.5, Role.CAPTION: 2.0, Role.MARGIN: 5.0}
NO_TABLE_WEIGHT = 0.8
# It is the ink that votes on a region's role. One line of it decides where a table ends.
INKED_ROLE, BLANK_ROLE, TABLE_END_WEIGHT, TABLE_END_REACH = 1.25, 0.5, 3.0, 3  # The reach is in blocks.
# For each `Answer`.
SEAM_WEIGHTS, SHEET_WEIGHTS, FOLD_WEIGHTS = (0, 0.8, 1.4, 0.25), (0, 0.3, 0.3), (0, 0.3, 1.5)
TURN_WEIGHT = 0.25
_DARKEST, _LIGHTEST = FAMILIES["tone"][2:]


class Batch(NamedTuple):
    """`shares` is as from `block_shares`. `targets` has the planes of `layout_targets` first."""

    statistics: torch.Tensor
    shares: torch.Tensor
    targets: torch.Tensor
    turns: torch.Tensor

    @property
    def has_ink(self) -> torch.Tensor:
        return self.statistics[:, _LIGHTEST] - self.statistics[:, _DARKEST] > INK_RANGE


def loss_of(
    outputs: Outputs[torch.Tensor],
    batch: Batch,
    class_weights: tuple[float, ...] = CLASS_WEIGHTS,
    ink_weight: float = INK_WEIGHT,
) -> torch.Tensor:
    layout = outputs.layout.float().contiguous()
    seams = functional.pixel_shuffle(layout[:, SEAM], 2)[:, 0]
    # One of a block's four cells stands for it. Over the steps, each does as often.
    row, column = torch.randint(2, (2,)).tolist()
    blocks = batch.targets[:, :, row::2, column::2].long()
    terms = (
        _labels(outputs.labels, batch, class_weights, ink_weight),
        _roles(layout[:, ROLE], blocks[:, ALLOWED], batch.has_ink),
        _yes_or_no(seams, batch.targets[:, SEAMS].long(), SEAM_WEIGHTS),
        _yes_or_no(layout[:, SHEET], blocks[:, ON_SHEET], SHEET_WEIGHTS),
        _yes_or_no(layout[:, FOLD], blocks[:, ON_FOLD], FOLD_WEIGHTS),
        _turns(layout[:, TURN], batch),
    )
    return torch.stack(terms).sum()


def _labels(
    logits: torch.Tensor, batch: Batch, class_weights: tuple[float, ...], ink_weight: float
) -> torch.Tensor:
    """Cross-entropy against each block's shares. Either kind of picture is right for an unknown one."""
    logs = torch.log_softmax(logits.float().contiguous(), 1)
    either_picture = torch.logaddexp(logs[:, Label.PHOTO], logs[:, Label.GRAPHIC])
    logs = torch.cat([logs, either_picture[:, None], logs[:, Label.BACKGROUND, None]], 1)
    weights = batch.shares * torch.tensor(class_weights)[:, None, None]
    weights[:, Label.TEXT] *= torch.where(batch.has_ink, ink_weight, 1.0)
    around = batch.shares[:, Label.PHOTO : GAP].sum(1, keepdim=True)
    around = functional.avg_pool2d(around, (SMALL_PICTURE_REACH, 1), 1, (SMALL_PICTURE_REACH // 2, 0))
    around = functional.avg_pool2d(around, (1, SMALL_PICTURE_REACH), 1, (0, SMALL_PICTURE_REACH // 2))
    weights[:, Label.PHOTO : GAP] *= 1 + (SMALL_PICTURE_WEIGHT - 1) * (1 - 2 * around).clamp(min=0)
    return -(weights * logs).sum() / weights[:, 0].numel()


def _roles(logits: torch.Tensor, allowed: torch.Tensor, has_ink: torch.Tensor) -> torch.Tensor:
    """Any role that the source leaves open is right."""
    weights = torch.ones(ANY_ROLE + 1)
    weights[[0, ANY_ROLE]], weights[NO_TABLE] = 0, NO_TABLE_WEIGHT
    weights[[1 << index for index in range(len(ROLES))]] = torch.tensor(
        [ROLE_WEIGHTS[role] for role in ROLES]
    )
    is_open = allowed[:, None] >> torch.arange(len(ROLES))[:, None, None] & 1
    right = (torch.softmax(logits, 1) * is_open).sum(1)
    is_table, is_other = allowed == TABLE, (allowed & TABLE == 0) & has_ink
    is_at_an_end = is_other & _near(is_table) | is_table & has_ink & _near(is_other)
    emphasis = torch.where(is_at_an_end, TABLE_END_WEIGHT, torch.where(has_ink, INKED_ROLE, BLANK_ROLE))
    return -(weights[allowed] * emphasis * torch.log(right + 1e-12)).mean()


def _near(mask: torch.Tensor) -> torch.Tensor:
    side = np.ones((2 * TABLE_END_REACH + 1,) * 2, np.uint8)
    return torch.from_numpy(np.stack([cv2.dilate(plane, side) for plane in mask.numpy().view(np.uint8)]) > 0)


def _yes_or_no(logits: torch.Tensor, answers: torch.Tensor, weights: tuple[float, ...]) -> torch.Tensor:
    is_yes = (answers == Answer.YES).float()
    return functional.binary_cross_entropy_with_logits(logits, is_yes, torch.tensor(weights)[answers])


def _turns(logits: torch.Tensor, batch: Batch) -> torch.Tensor:
    """Each inked block that may be text is asked which way is up."""
    may_be_text = 1 - batch.shares.sum(1) + batch.shares[:, Label.TEXT]
    turns = batch.turns[:, None, None].expand(may_be_text.shape)
    costs = functional.cross_entropy(logits, turns, reduction="none")
    return TURN_WEIGHT * (costs * may_be_text * batch.has_ink).mean()
