"""Regions that a person corrected in the review page: their file, and the pages that they belong to."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from msgspec import Meta

from ..content.labels import Label, Role
from ..errors import InputError
from ..storing.formats import StoredFormat, shown

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike

    from ..page import Page
    from ..segmentation import Segmentation

FORMAT = StoredFormat("pagesieve-corrections", 1, "correction", "save it again from the review page")
METHOD = "corrected"  # Stands for the method's name in a result.
_UNDATED = datetime.min.replace(tzinfo=UTC)

_Count = Annotated[int, Meta(ge=1, lt=1 << 31)]
_Corners = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Outline:
    """One region. Its corners lie between pixels, as those of a `Region` do."""

    label: Literal["text", "photo", "graphic"]
    polygon: Annotated[_Corners, Meta(min_length=3)]
    role: Role | None = None


def outline_of(label: Label, corners: ArrayLike, role: Role | None, size: tuple[int, int]) -> Outline:
    """Put a region's corners on the whole pixels of a page of this width and height."""
    import numpy as np

    whole = np.asarray(corners).round().clip(0, size).astype(int).tolist()
    return Outline(label.name.lower(), tuple(map(tuple, whole)), role)  # type: ignore[arg-type]


@dataclass(frozen=True)
class CorrectedPage:
    """All regions of one page.

    Attributes
    ----------
    dpi, bytes, sha256
        The --dpi of its reading, and its file's size and digest.
    time : datetime
        When it was last changed.
    is_withdrawn : bool
        Whether the change was to give the page back to the method. It then has no regions.
    """

    source: Annotated[str, Meta(min_length=1)]
    page: _Count
    width: _Count
    height: _Count
    regions: tuple[Outline, ...]
    dpi: Annotated[float, Meta(gt=0, le=1e6)] | None = None
    bytes: int | None = None
    sha256: Annotated[str, Meta(pattern="^[0-9a-f]{64}$")] | None = None
    time: Annotated[datetime, Meta(tz=True)] = _UNDATED
    is_withdrawn: bool = False

    def identity(self) -> list[object]:
        """Return what decides the results, as JSON values."""
        regions = [(each.label, each.polygon, each.role)[: 3 if each.role else 2] for each in self.regions]
        return [self.page, self.width, self.height, None if self.is_withdrawn else regions]

    def check_size(self, page: Page) -> None:
        """Raise if the page has another size than the one that was corrected."""
        if page.image.size != (self.width, self.height):
            cause = (
                f"page {self.page} is {page.image.width}x{page.image.height} pixels, "
                f"and its regions were corrected at {self.width}x{self.height}"
            )
            remedy = "correct it again, at this size"
            if (page.source or "").lower().endswith(".pdf"):
                remedy = f"read it {f'with --dpi {self.dpi:g}' if self.dpi else 'without --dpi'}, or {remedy}"
            raise InputError(cause, remedy, page.source)

    def segmentation(self, page: Page, right_to_left: bool = False) -> Segmentation:
        """Return these regions as the page's result."""
        self.check_size(page)
        return self._drawn(page.shape, page.dpi, right_to_left)

    def labels(self, shape: tuple[int, int]) -> np.ndarray:
        """Return the label map, for a page whose size has been checked."""
        return self._drawn(shape, None, False).labels

    def _drawn(
        self, shape: tuple[int, int], dpi: tuple[float, float] | None, right_to_left: bool
    ) -> Segmentation:
        from ..segmentation import from_outlines

        outlines = [(Label[each.label.upper()], _simple(each.polygon), each.role) for each in self.regions]
        return from_outlines(outlines, shape, METHOD, dpi, right_to_left=right_to_left)


@dataclass(frozen=True)
class _Withdrawn(CorrectedPage):
    regions: tuple[Outline, ...] = ()
    is_withdrawn: bool = True


@dataclass(frozen=True)
class _File:
    pages: list[CorrectedPage]
    withdrawn: list[_Withdrawn] = field(default_factory=list)  # Apart, so that earlier releases ignore them.


@dataclass
class Assignment:
    """Corrections by the location of their file, the files that have changed, and the sources not found."""

    pages: dict[str, dict[int, CorrectedPage]] = field(default_factory=dict)
    changed: dict[str, InputError] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)


def read_corrections(path: Path) -> list[CorrectedPage]:
    """Read a corrections file. A relative source starts at its folder, and a missing time is its own."""
    pages: dict[tuple[str, int], CorrectedPage] = {}
    file = FORMAT.load(path, _File)
    for name, listed in ("pages", file.pages), ("withdrawn", file.withdrawn):
        for index, page in enumerate(listed):
            if fault := _fault_of(page):
                raise FORMAT.damaged(f"{name}[{index}].{fault}", path)
            source = page.source if "://" in page.source else str(path.absolute().parent / page.source)
            if (source, page.page) in pages:
                raise FORMAT.damaged(f"it holds page {page.page} of {page.source} twice", path)
            time = time_of(path) if page.time == _UNDATED else page.time
            pages[source, page.page] = replace(page, source=source, time=time)
    if not pages:
        raise InputError("holds no corrected page", "correct one in the review page, and save again", path)
    return list(pages.values())


def time_of(path: Path) -> datetime:
    """Return when a file was written, which is the latest that its corrections can have been made."""
    return datetime.fromtimestamp(path.stat().st_mtime, UTC)


def assign(
    pages: list[CorrectedPage], sizes: Mapping[str, int], sha256_of: Callable[[str], str | None]
) -> Assignment:
    """Find each corrected file among these locations: in its old place, or else by its content."""
    digest, result = cache(sha256_of), Assignment()
    groups: dict[tuple[str, int | None, str | None], dict[int, CorrectedPage]] = defaultdict(dict)
    for page in pages:
        groups[page.source, page.bytes, page.sha256][page.page] = page
    at_place, of_size = defaultdict(list), defaultdict(list)
    for location, size in sizes.items():
        at_place[_place(location)].append(location)
        of_size[size].append(location)

    for (source, stated_size, sha256), group in groups.items():
        namesakes = at_place.get(_place(source), [])
        if found := [location for location in namesakes if sha256 is None or digest(location) == sha256]:
            for location in found:
                result.pages[location] = result.pages.get(location, {}) | group
            continue
        # Scans that are not compressed all have one size, so the likeliest names are tried first.
        alike = sorted(of_size.get(stated_size or -1, []), key=lambda other: -_shared_end(source, other))
        if moved := next((other for other in alike if sha256 and digest(other) == sha256), None):
            result.pages[moved] = group | result.pages.get(moved, {})
        elif all(page.is_withdrawn for page in group.values()):
            continue  # Nothing is lost.
        elif namesakes:
            result.changed |= {location: _changed(location) for location in namesakes}
        else:
            result.missing.append(source)
    result.changed = {where: error for where, error in result.changed.items() if where not in result.pages}
    return result


def check_numbers(numbers: Iterable[int], count: int, source: str) -> None:
    """Raise if a corrected page is not among a file's `count` pages."""
    if (last := max(numbers, default=0)) > count:
        cause = f"has {count} page{'s' * (count != 1)}, and there are corrections for its page {last}"
        raise InputError(cause, "give the file that was corrected, or correct this one", source)


def _fault_of(page: CorrectedPage) -> str | None:
    if "\0" in page.source:
        return f"source: {shown(page.source)} is no path"
    for index, region in enumerate(page.regions):
        if not all(0 <= x <= page.width and 0 <= y <= page.height for x, y in region.polygon):
            return f"regions[{index}] leaves the page of {page.width}x{page.height} pixels"
        if region.role and region.label != "text":
            return f"regions[{index}] is a {region.label}, and only text has a role"
        (x0, y0), *others = dict.fromkeys(region.polygon)
        if all((x - x0) * (others[0][1] - y0) == (y - y0) * (others[0][0] - x0) for x, y in others):
            return f"regions[{index}] has no area"
    return None


def _simple(polygon: _Corners) -> _Corners:
    """Rounding can make a shrunken outline touch itself, which no `Region` may. It then gets its hull."""
    import cv2
    import numpy as np

    from ..regions.tracing import is_simple

    pairs = zip(polygon, polygon[-1:] + polygon, strict=False)
    corners = np.array([corner for corner, before in pairs if corner != before], np.int32)
    if len(corners) > 3 and not is_simple(corners):
        corners = cv2.convexHull(corners)[:, 0].astype(np.int32)
    return tuple((x, y) for x, y in corners.tolist())


def _changed(location: str) -> InputError:
    remedy = "correct it again; or, if its pages look the same, take its sha256 out of the corrections"
    return InputError("has changed since its regions were corrected", remedy, location)


def _place(location: str) -> str:
    return location if "://" in location else os.path.normcase(os.path.realpath(location))


def _shared_end(first: str, second: str) -> int:
    """Count the last parts that two paths share, whichever system wrote them."""
    return len(os.path.commonprefix([re.split(r"[/\\]", path)[::-1] for path in (first, second)]))  # noqa: RUF071
