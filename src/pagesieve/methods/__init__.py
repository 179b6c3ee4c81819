"""Page -> Segmentation: the table of method names.

Each method's module has ``load(name, model, options)``, which returns a `Segmenter`.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import ModelError, UsageError

if TYPE_CHECKING:
    from ..page import Page
    from ..segmentation import Segmentation

Segmenter = Callable[["Page"], "Segmentation"]
DEFAULT_METHOD = "learned"


@dataclass(frozen=True)
class Method:
    """A row of the table: the module, in both `methods` and `training.fitting`, and a line for users."""

    module: str
    summary: str


METHODS = {
    "learned": Method("learned", "Block statistics and a small context network (the default)"),
    "wavelet": Method("wavelet", "Li and Gray: text or picture from the distribution of Haar details"),
    "multiscale": Method("multiscale", "Li and Gray: four classes, with context across resolutions"),
    "packet": Method("packet", "Gorecki et al.: wavelet packets and fuzzy c-means"),
    "postal": Method("postal", "Varshney: gradient statistics and a decision tree, for envelopes"),
}


def find_method(name: str) -> Method:
    """Return the table's row for a name."""
    if name not in METHODS:
        raise UsageError(f"there is no method {name!r}", "run 'pagesieve methods' for the names")
    return METHODS[name]


def load_method(
    name: str = DEFAULT_METHOD,
    model: str | os.PathLike[str] | None = None,
    options: Mapping[str, object] | None = None,
) -> Segmenter:
    """Return the method as a function of a page. A model is read again only when its file changes."""
    settings = tuple(sorted((options or {}).items()))
    if model is None:
        return _load(name, None, None, settings)
    try:
        status = Path(model).stat()
    except OSError as error:
        raise ModelError(f"cannot be read ({error.strerror})", "check the model's path", model) from error
    return _load(name, Path(model), (status.st_ino, status.st_size, status.st_mtime_ns), settings)


@lru_cache(maxsize=32)
def _load(name: str, model: Path | None, stamp: object, settings: tuple[tuple[str, Any], ...]) -> Segmenter:
    module = import_module(f".{find_method(name).module}", __name__)
    return module.load(name, model, dict(settings))
