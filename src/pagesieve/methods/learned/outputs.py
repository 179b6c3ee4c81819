"""The channels of the network's `layout` output. Model files depend on them and on their order."""

from __future__ import annotations

ROLE = slice(0, 5)  # No role, and then each Role.
# For each quarter of a block, row by row: it lies between two regions of text, or between two pictures.
SEAM = slice(5, 9)
SHEET, FOLD = 9, 10
TURN = slice(11, 15)  # The page lies so many quarter turns anticlockwise from upright.
LAYOUT_CHANNELS = 15
# The share of training crops that are turned, and by how many quarters. The logits of TURN lean that way.
TURNED, TURNS = 0.28, (1, 2, 2, 3)
# Grey levels within a block that show ink, even pencil or print in a shadow. Only such blocks tell a turn.
INK_RANGE = 36
