"""What a review page is made from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

from ..corrections import CorrectedPage, Outline

LEFT_OUT, LEFT_ALONE = "left out as blank", " left alone: "  # As the notes of a log have it.


@dataclass(frozen=True)
class Source:
    """A file's path or URL, and as much as the log says of what the file was.

    A remote one has a `version` in place of a digest, and `is_replaced` if its store now gives another.
    """

    location: str
    size: int | None = None
    sha256: str | None = None
    version: str | None = None
    is_replaced: bool = False

    def may_be(self, other: Source) -> bool:
        """Say whether nothing shows two records of one place to be of different files."""
        pairs = (self.size, other.size), (self.sha256, other.sha256), (self.version, other.version)
        return all(None in pair or pair[0] == pair[1] for pair in pairs)

    def completed_by(self, other: Source) -> Source:
        """Add what only another record of the same file says."""
        return replace(other, **{name: value for name, value in vars(self).items() if value})


@dataclass(frozen=True)
class View:
    """One labelling of a page: a method's, or the truth.

    Attributes
    ----------
    labels, result : Path or None
        Its label map and its result JSON, whose polygons serve where there is no map.
    confidence, error : float or None
        From 0 to 1, and in %. The result JSON supplies a missing confidence.
    correction, found
        What its run applied or withdrew, and the regions that the method finds on a corrected page.
    """

    name: str
    labels: Path | None = None
    result: Path | None = None
    confidence: float | None = None
    error: float | None = None
    correction: CorrectedPage | None = None
    found: tuple[Outline, ...] = ()


@dataclass
class Item:
    """One page, with its labellings and the reasons why any are missing.

    Attributes
    ----------
    source, number, dpi
        Where and how to read the page again.
    copy : Path or None
        A file of the page alone, which is read in place of the source.
    stranded : list of CorrectedPage
        The corrections of runs that failed on it.
    """

    name: str
    source: Source | None = None
    number: int = 1
    dpi: float | None = None
    copy: Path | None = None
    views: list[View] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    stranded: list[CorrectedPage] = field(default_factory=list)


@dataclass(slots=True)
class Sizes:
    """Inputs and outputs whose sizes belong together: a PDF and all its inputs, or an input and its JPEGs.

    Attributes
    ----------
    pages, all_pages : int
        How many of the inputs' pages are done, and how many they have.
    """

    before: int = 0
    after: int = 0
    pages: int = 0
    all_pages: int = 0
    _is_known: bool = True
    _source: str | None = None
    _output: str | None = None

    def add_page(self, page: Comparison, output: Path, size: int) -> None:
        """Count a page. Neighbours that share a file count that once."""
        if page.source.location != self._source:
            self.before += page.source.size or 0
            self.all_pages += page.pages
            self._is_known &= bool(page.source.size)
        self.after += size if str(output) != self._output else 0
        self.pages += 1
        self._source, self._output = page.source.location, str(output)

    @property
    def is_comparable(self) -> bool:
        """Whether `after` stands for all of `before`."""
        return self._is_known and self.pages == self.all_pages


@dataclass(frozen=True)
class Result:
    """What one run of `compress` made of a page.

    Attributes
    ----------
    file, size, sha256
        The output, as the log describes it.
    number, page_size : int or None
        The page's number and bytes in the output, where the log has them.
    doubts : tuple of (box, harm)
        Where the check was least sure, in fractions of the page.
    unchecked : str or None
        Why nothing can be said of the page, which a person should therefore look at.
    uncoded : str or None
        Why there was no need to code it.
    """

    name: str
    file: Path
    size: int
    sizes: Sizes = field(repr=False)
    sha256: str | None = None
    number: int | None = None
    page_size: int | None = None
    doubts: tuple[tuple[tuple[float, ...], float], ...] = ()
    spoiled: bool = False
    unchecked: str | None = None
    uncoded: str | None = None
    remarks: tuple[str, ...] = ()

    @property
    def is_left_out(self) -> bool:
        """Whether the output lacks the page, as it is blank."""
        return self.number is None and (self.uncoded or "").endswith(LEFT_OUT)

    @property
    def harm(self) -> float:
        """The worst that the check found. From 1 on, a mark is spoiled."""
        return max([float(self.spoiled), *(harm for _, harm in self.doubts)])

    @property
    def urgency(self) -> tuple[bool, float, bool]:
        """The larger, the sooner the page should be looked at."""
        return bool(self.unchecked), self.harm, bool(self.uncoded)


@dataclass
class Comparison:
    """One page of a file of `pages` pages, with its compressed versions."""

    name: str
    source: Source
    number: int = 1
    pages: int = 1
    dpi: float | None = None
    results: list[Result] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    is_drawn: bool = False

    @property
    def worst(self) -> Result:
        """The result that gives the page its place, and its card's figures."""
        return max(self.results, key=lambda result: result.urgency)
