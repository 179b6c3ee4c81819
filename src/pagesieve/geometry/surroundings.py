"""What white paper does with a desk or a border: whatever is no paper, and reaches in from outside."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from ._planes import grown, luma, most, near, opened, resized
from .light import Light
from .marks import mark_slopes
from .plans import Plan
from .remains import find_remains

_NARROWEST = 5  # Pixels of the light's grid.
_LEAST_DESK = 0.03  # Of the page.
_RIM = 0.14  # Of each side: how far in the remains of a desk may reach.
_EDGE = 0.01  # Of the shorter side.
_CELL, _PLAIN_MARK = 8, 6.0  # Pixels of the grid; and grey levels a pixel.
_WRITTEN = 0.7  # A probability.
_NOT_PAPER, _HOLE = 0.08, 0.6  # Of the light.


def sparing_the_desk(light: Light) -> Light:
    """Return the light that leaves the desk as it is, since brightening it would only cost bytes."""
    count, numbers = cv2.connectedComponents(opened((~light.bare).view(np.uint8), _NARROWEST))
    rim = np.r_[numbers[[0, -1]].ravel(), numbers[:, [0, -1]].ravel()]
    is_outer = np.bincount(rim[rim > 0], minlength=count) > 0
    is_desk = is_outer & (np.bincount(numbers.ravel()) > _LEAST_DESK * numbers.size)
    spared = ~grown(~is_desk[np.asarray(numbers, np.intp)], _NARROWEST)
    return replace(light, paper=np.where(spared[..., None], np.uint8(255), light.paper))


def remains_on(
    pixels: np.ndarray, light: Light, is_labelled: np.ndarray, writing: np.ndarray, plan: Plan
) -> tuple[np.ndarray, np.ndarray]:
    """Return what is left of the desk on a page that was cropped to its sheet, and where no loss counts.

    Both are on the light's grid. The sheet's edge and a desk are no loss, but a scan's border may hold a mark
    that the labels have missed. `writing` is its probability, on any grid.
    """
    small, paper = resized(pixels, light.bare.shape, cv2.INTER_AREA), light.paper
    unlike = most(cv2.absdiff(paper, small).reshape(paper.shape)) / (np.float32(_NOT_PAPER) * most(paper) + 1)
    unlike = np.maximum(unlike, ~grown(light.bare, _NARROWEST))
    inner, (rows, columns) = np.zeros_like(light.bare), np.multiply(unlike.shape, _RIM).astype(int) + 1
    inner[rows:-rows, columns:-columns] = True
    labelled, outside = resized(is_labelled, unlike.shape), plan.outside(unlike.shape)
    reach = round(_EDGE * min(unlike.shape))
    if plan.is_photograph:
        # The labels may miss a page's number on a printed tab, and may run on into a binding's holes.
        is_filled = opened((~light.bare).view(np.uint8), 2 * _NARROWEST + 1).view(bool)
        labelled |= resized(writing > _WRITTEN, unlike.shape) & is_filled & ~near(outside, 2 * reach)
        is_dark = luma(small) < _HOLE * luma(paper)
        holes = opened(is_dark.view(np.uint8), _NARROWEST).view(bool) & near(outside, 4 * reach)
        labelled &= ~grown(holes | (is_dark & near(outside, 3)), _NARROWEST)
    remains = find_remains(unlike, outside, inner, labelled, with_lines=plan.is_photograph)
    excused = grown(remains, 2 * reach + 1) | near(outside, reach)
    if not plan.is_photograph:
        cells = tuple(-(-side // _CELL) for side in unlike.shape)
        is_marked = resized(mark_slopes(luma(small), cells) > _PLAIN_MARK, unlike.shape)
        excused &= ~is_marked | near(outside | ~remains, _CELL)
    return remains, (excused & ~labelled) | near(outside, 2)
