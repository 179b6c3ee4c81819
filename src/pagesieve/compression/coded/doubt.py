"""What the check of legibility hands on to records, logs and reports. Cheap to import."""

from __future__ import annotations

from dataclasses import dataclass

Box = tuple[int, int, int, int]  # Left, top, right and bottom in pixels; right and bottom are exclusive.


@dataclass(frozen=True)
class Doubt:
    """A spot where the check of legibility was least sure. From a `harm` of 1 on, a mark there is spoiled."""

    box: Box
    harm: float
