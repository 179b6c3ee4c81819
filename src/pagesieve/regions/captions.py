"""Which picture or table a caption belongs to, and which pictures make one figure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce

from ..content.labels import Label, Region, Role
from .items import Item
from .survey import Box

# In pitches, the distance from line to line.
_FARTHEST = 6
_UNUSUAL_SIDE = 1.5  # Counts as so much further: a caption over a picture, under a table, or beside either.
_PANEL_GAP = 0.35  # Of the shortest side of two panels.
_LETTERED = 0.04  # Of a figure's box, which text may take.


def subjects(items: Sequence[Item], pitch: float) -> dict[int, int]:
    """Return the number of each caption's subject, for those that have one near. Lines lie level."""
    shown = [item for item in items if not item.is_text or item.role == Role.TABLE]
    found = {}
    for caption in (item for item in items if item.role == Role.CAPTION):
        distances = [(_distance(caption, item, pitch), item.number) for item in shown]
        if distances and min(distances)[0] <= _FARTHEST:
            found[caption.number] = min(distances)[1]
    return found


def _distance(caption: Item, subject: Item, pitch: float) -> float:
    across = max(0, subject.left - caption.right, caption.left - subject.right)
    under, over = caption.top - subject.bottom, subject.top - caption.bottom
    is_usual = not across and (over > under) == subject.is_text
    return (2 * across + max(0, under, over)) / pitch + (0 if is_usual else _UNUSUAL_SIDE)


def figures(regions: Sequence[Region], captions: Mapping[Region, Region]) -> list[list[Region]]:
    """Return the panels of each figure that has several: pictures close together under one caption."""
    spare = [region for region in regions if region.label != Label.TEXT and region not in captions.values()]
    text = [Box(*region.box) for region in regions if region.label == Label.TEXT]
    found = []
    for subject in dict.fromkeys(shown for shown in captions.values() if shown.label != Label.TEXT):
        panels = [subject]
        while panel := next((other for other in spare if _is_panel(Box(*other.box), panels, text)), None):
            spare.remove(panel)
            panels.append(panel)
        if len(panels) > 1:
            found.append(panels)
    return found


def _is_panel(box: Box, panels: list[Region], text: list[Box]) -> bool:
    figure = box_round(panels)
    whole = figure.joined(box)
    gap = max(whole.width - figure.width - box.width, whole.height - figure.height - box.height)
    is_near = gap <= _PANEL_GAP * min(box.width, box.height, figure.width, figure.height)
    return is_near and sum(whole.shared_area(words) for words in text) <= _LETTERED * whole.area


def box_round(regions: Sequence[Region]) -> Box:
    return reduce(Box.joined, (Box(*region.box) for region in regions))
