"""Find the text, photographs and graphics on a page, and make scans small without spoiling them.

The public interface is the names in ``__all__`` here and in :mod:`pagesieve.features`.
Every other module is private and may change.
"""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api.compressing import compress
    from .api.intermediate import intermediate_map
    from .api.segmenting import segment, straighten
    from .content.text import Line, Word
    from .errors import (
        DamagedError,
        InputError,
        LockedError,
        OutputError,
        PagesieveError,
        SignedError,
        TooLargeError,
    )
    from .exports.saving import crop, export, overlay
    from .page import Page
    from .reading import read_pages
    from .segmentation import Label, Region, Role, Segmentation
    from .transform import Transform

__all__ = [
    "DamagedError",
    "InputError",
    "Label",
    "Line",
    "LockedError",
    "OutputError",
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

# Pickles that an earlier release made name this module as the home of Label and Region.
sys.modules[f"{__name__}._labels"] = sys.modules[__name__]

# Imported on first use, so that `pagesieve --help` loads no array library.
_HOMES = {
    "DamagedError": "errors",
    "InputError": "errors",
    "Label": "segmentation",
    "Line": "content.text",
    "LockedError": "errors",
    "OutputError": "errors",
    "Page": "page",
    "PagesieveError": "errors",
    "Region": "segmentation",
    "Role": "segmentation",
    "Segmentation": "segmentation",
    "SignedError": "errors",
    "TooLargeError": "errors",
    "Transform": "transform",
    "Word": "content.text",
    "compress": "api.compressing",
    "crop": "exports.saving",
    "export": "exports.saving",
    "intermediate_map": "api.intermediate",
    "overlay": "exports.saving",
    "read_pages": "reading",
    "segment": "api.segmenting",
    "straighten": "api.segmenting",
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
