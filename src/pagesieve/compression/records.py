"""What passes between the steps of compression: a piece of work, and its result."""

from __future__ import annotations

import base64
import json
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from .layers.model import Coded, Layer, LayeredPage


@dataclass(frozen=True)
class Unit:
    """A page of an image file, or the scanned image of a PDF that has this object and generation number."""

    page: int
    name: str
    image: tuple[int, int] | None = None


@dataclass(frozen=True)
class Record:
    """A compressed unit.

    Attributes
    ----------
    versions : tuple of LayeredPage
        For PDF output: the best first, then ever smaller ones if there is a budget to meet.
    jpeg : bytes
        For JPEG output: the file.
    dpi, profile
        The resolution and ICC profile of a page of an image file.
    note : str or None
        Why a PDF's image is left alone.
    previews : dict
        The first version's layers as image files, by name, if they were asked for.
    """

    unit: Unit
    versions: tuple[LayeredPage, ...] = ()
    jpeg: bytes = field(default=b"", repr=False)
    dpi: tuple[float, float] | None = None
    profile: bytes = field(default=b"", repr=False)
    note: str | None = None
    previews: dict[str, bytes] = field(default_factory=dict, repr=False, compare=False)

    @property
    def size(self) -> int:
        """Bytes of image data, at the best quality."""
        return self.versions[0].size if self.versions else len(self.jpeg)

    def to_bytes(self) -> bytes:
        """Return all but the previews as JSON, which unlike a pickle is safe to read from anywhere."""
        fields = asdict(replace(self, previews={}))
        return json.dumps(fields, default=lambda data: {"base64": base64.b64encode(data).decode()}).encode()

    @staticmethod
    def from_bytes(data: bytes) -> Record:
        """Undo `to_bytes`; raise `ValueError` for anything else."""
        try:
            record = json.loads(data, object_hook=_rebuild)
        except (TypeError, RecursionError) as error:
            raise ValueError("not a record") from error
        if not isinstance(record, Record):
            raise ValueError("not a record")
        return record


_KIND_WITH_FIELD = {"unit": Record, "page": Unit, "layers": LayeredPage, "box": Layer, "codec": Coded}


def _rebuild(fields: dict[str, Any]) -> Any:
    if "base64" in fields:
        return base64.b64decode(fields["base64"])
    kind = next((kind for name, kind in _KIND_WITH_FIELD.items() if name in fields), dict)
    return kind(**{name: _frozen(value) for name, value in fields.items()})


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
