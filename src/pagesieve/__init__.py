"""Find the text, photographs and graphics on a page, and make scans small without spoiling them.

The public interface is the names in ``__all__`` here and in :mod:`pagesieve.features`.
Every other module is private and may change.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._api import segment, straighten
    from ._compress import compress
    from ._intermediate import intermediate_map
    from ._text import Line, Word
    from .errors import DamagedError, LockedError, PagesieveError, SignedError, TooLargeError
    from .exports.saving import crop, export, overlay
    from .page import Page
    from .reading import read_pages
    from .segmentation import Label, Region, Role, Segmentation
    from .transform import Transform

__all__ = [
    "DamagedError",
    "Label",
    "Line",
    "LockedError",
    "Page",
    "PagesieveError",
    "Region",
    "Role",
    "Segmentation",
    "SignedError",
    "TooLargeError",
    "Transform",
    "Word",
    "compress",
    "crop",
    "export",
    "intermediate_map",
    "overlay",
    "read_pages",
    "segment",
    "straighten",
]

# Unless this is set before it loads, ONNX Runtime sends usage reports to Microsoft.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

# Imported on first use, so that `pagesieve --help` loads no array library.
_HOMES = {
    "DamagedError": "errors",
    "Label": "segmentation",
    "Line": "_text",
    "LockedError": "errors",
    "Page": "page",
    "PagesieveError": "errors",
    "Region": "segmentation",
    "Role": "segmentation",
    "Segmentation": "segmentation",
    "SignedError": "errors",
    "TooLargeError": "errors",
    "Transform": "transform",
    "Word": "_text",
    "compress": "_compress",
    "crop": "exports.saving",
    "export": "exports.saving",
    "intermediate_map": "_intermediate",
    "overlay": "exports.saving",
    "read_pages": "reading",
    "segment": "_api",
    "straighten": "_api",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name == "features":
        return import_module(".features", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__", "features"]
