"""What a caller tells a job, and what it hears back."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import printable, unreadable_model
from ..methods import find_method, load_method
from ..reading.folders import natural_key
from ..reading.options import ReadOptions

if TYPE_CHECKING:
    from ..methods import Segmenter

REMARK = 25  # The logging level of what is no warning, yet is told in a pipe too.


@dataclass(frozen=True)
class MethodChoice:
    """The values of --method, --model, --option and --right-to-left."""

    name: str
    model: str | None = None
    options: Mapping[str, object] = field(default_factory=dict)
    right_to_left: bool = False

    def __post_init__(self) -> None:
        find_method(self.name)

    def load(self) -> Segmenter:
        """Return the method, which is loaded once in each process."""
        return load_method(self.name, self.model, self.options, right_to_left=self.right_to_left)

    def prepare(self) -> None:
        """Load the method, and the libraries that later steps need even where it does not."""
        for library in ("numba", "cv2", "pagesieve.reading.rasters"):
            import_module(library)
        self.load()

    def identity(self) -> list[object]:
        """Return what decides the results. A model counts by its content, not its name."""
        identity: list[object] = [self.name, self.options, *["right to left"] * self.right_to_left]
        if self.model is None:
            return identity
        try:
            with Path(self.model).open("rb") as stream:
                return [*identity, hashlib.file_digest(stream, "sha256").hexdigest()]
        except OSError as error:
            raise unreadable_model(self.model, error) from error


@dataclass(frozen=True)
class Settings:
    """The options that every job has."""

    method: MethodChoice
    reading: ReadOptions = field(default_factory=ReadOptions)
    timeout: float | None = None  # Seconds for one page.
    force: bool = False
    is_strict: bool = False  # As a function must be: it raises at the first failure, and never resumes.


@dataclass
class Tally:
    """How a job is going. It can be read after an interruption too."""

    on_progress: Callable[[int, int], None] = lambda steps, total: None
    # `bytes_in` is None for an output that holds only a part of its input.
    on_output: Callable[[str, int | None, int], None] = lambda shown, bytes_in, bytes_out: None
    expected: int = 0  # Pages; a file counts as one until it has been opened.
    done: int = 0
    skipped: int = 0
    bytes_in: int = 0
    bytes_out: int = 0
    is_partial: bool = False  # Whether `bytes_in` counts pages that are in no output.
    failed: list[tuple[str, int, str]] = field(default_factory=list)  # The name, the page and the reason.

    def advance(self, steps: int = 1) -> None:
        """Report pages that are dealt with, in whatever way."""
        self.on_progress(steps, self.expected)

    @property
    def failures(self) -> list[str]:
        """One line for each failure, in natural order."""
        ordered = sorted(self.failed, key=lambda failure: (natural_key(failure[0]), failure[1]))
        return [printable(f"{shown}: {reason}") for shown, _, reason in ordered]
