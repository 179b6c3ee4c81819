"""Fitting a method to labelled pages.

Each method's module has ``fit(name, pages, output, settings)``, which writes a model file.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import missing_extra
from ...methods import find_method
from ...models.store import SHIPPED

if TYPE_CHECKING:
    from ...evaluation.truth import LabelledPage

_EXTRA_LIBRARIES = ("onnx", "sklearn", "torch")


@dataclass(frozen=True)
class FitSettings:
    """What `pagesieve train` passes to every method."""

    seed: int = 0
    start_from: Path | None = None
    options: Mapping[str, object] = field(default_factory=dict)
    report: Callable[[str], None] = lambda line: None


def shipped_model(name: str) -> Path:
    """Return the model file that a method uses by default."""
    module = find_method(name).module
    return next(SHIPPED.glob(f"{module}.*"))


def fit_method(name: str, pages: Sequence[LabelledPage], output: Path, settings: FitSettings) -> None:
    """Fit the named method and write its model file."""
    try:
        import_module(f".{find_method(name).module}", __name__).fit(name, pages, output, settings)
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] in _EXTRA_LIBRARIES:
            raise missing_extra(f"training {name}", "train") from error
        raise
