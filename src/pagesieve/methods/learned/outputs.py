"""The channels of the network's `layout` output. Model files depend on them and on their order."""

from __future__ import annotations

from ...segmentation import Role

ROLES = (None, *Role)  # Logits of one another.
ROLE = slice(0, 5)
# For each quarter of a block, row by row: it lies between two regions of text, or between two pictures.
SEAM = slice(5, 9)
SHEET, FOLD = 9, 10
TURN = slice(11, 15)  # The page lies so many quarter turns anticlockwise from upright.
LAYOUT_CHANNELS = 15
