"""What a picture of a page does not show: the tags and layers to which its images belong."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from pikepdf import Object

from ...reading.pdf_content import Content
from ...reading.pdf_objects import detached

# For each set of tags and layers, the box of the images that have just those.
Structure = Mapping[frozenset[str], tuple[float, ...]]

_SLACK = 0.01  # Of the box's longer side. A joined picture's pieces may each move by a pixel.
_LEAST_SLACK = 1  # Points.
_KEY_INTO_TAGS = "/StructParent"


def structure_of(content: Content) -> Structure:
    """Describe a page in terms that hold in any copy of it."""
    boxes: dict[frozenset[str], tuple[float, ...]] = {}
    for paint in content.all_paints:
        box = paint.box if paint.state.bounds is None else paint.box & paint.state.bounds
        if box.width > 0 and box.height > 0:
            key = frozenset(f"{tag} {_by_value(properties)}" for tag, properties in paint.marks)
            boxes[key] = _union((box.llx, box.lly, box.urx, box.ury), boxes.get(key))
    return boxes


def without_keys_into_tags(structure: Structure) -> Structure:
    """Return a page's structure as it is when the page is appended to another document."""
    boxes: dict[frozenset[str], tuple[float, ...]] = {}
    for marks, box in structure.items():
        key = frozenset(mark for mark in marks if not mark.startswith(_KEY_INTO_TAGS))
        boxes[key] = _union(box, boxes.get(key))
    return boxes


def is_same_structure(before: Structure, after: Structure) -> bool:
    """Whether each tag and layer still has images, in the same place."""

    def is_near(old: tuple[float, ...], new: tuple[float, ...]) -> bool:
        slack = max(_LEAST_SLACK, _SLACK * max(old[2] - old[0], old[3] - old[1]))
        return bool(np.abs(np.subtract(old, new)).max() <= slack)

    return before.keys() == after.keys() and all(is_near(box, after[key]) for key, box in before.items())


def _by_value(properties: object) -> str:
    copy = detached(properties)
    return copy.unparse().decode("latin-1") if isinstance(copy, Object) else repr(copy)


def _union(box: tuple[float, ...], other: tuple[float, ...] | None) -> tuple[float, ...]:
    other = other or box
    return (*map(min, box[:2], other[:2]), *map(max, box[2:], other[2:]))
