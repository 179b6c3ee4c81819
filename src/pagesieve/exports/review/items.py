"""What a review page is made from."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class View:
    """One labelling of a page: a method's, or the truth.

    Attributes
    ----------
    labels, result : Path or None
        Its label map and its result JSON, whose polygons serve where there is no map.
    confidence, error : float or None
        From 0 to 1, and in %. The result JSON supplies a missing confidence.
    """

    name: str
    labels: Path | None = None
    result: Path | None = None
    confidence: float | None = None
    error: float | None = None


@dataclass
class Item:
    """One page, with its labellings and the reasons why any are missing.

    Attributes
    ----------
    source, number, dpi
        Where and how to read the page again.
    copy : Path or None
        A file of the page alone, which is read in place of the source.
    """

    name: str
    source: str | None = None
    number: int = 1
    dpi: float | None = None
    copy: Path | None = None
    views: list[View] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
