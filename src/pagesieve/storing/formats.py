"""The one check of what we stored: its format, its version and the types of its fields.

Python's own parser reads the JSON, because msgspec's takes neither UTF-16, which Windows editors
write, nor the escapes of a file name that is not valid Unicode. msgspec then checks the values.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

import msgspec

from ..errors import DamagedError, PagesieveError

_SHOWN_CHARACTERS = 40
_Version = Annotated[int, msgspec.Meta(ge=1)]

Record = TypeVar("Record")
Source = str | Path


@dataclass(frozen=True)
class StoredFormat:
    """One kind of stored file.

    Attributes
    ----------
    name : str
        The value of its ``format`` field.
    version : int
        The version that is written. All from 1 up to it are read.
    noun : str
        What to call it in a message, such as ``"model"``.
    remedy : str
        What to do about a damaged or foreign file.
    """

    name: str
    version: int
    noun: str
    remedy: str
    error: type[PagesieveError] = DamagedError

    @property
    def header(self) -> dict[str, Any]:
        """The fields with which a new file starts."""
        return {"format": self.name, "version": self.version}

    def load(self, path: Path, kind: type[Record], most_bytes: int = -1) -> Record:
        """Read a JSON file that must be of this format, as a dataclass, TypedDict or ``dict``."""
        document = self.parse(path, most_bytes)
        self.check(document, path)
        return self.convert(document, kind, path)

    def parse(self, path: Path, most_bytes: int = -1) -> Any:
        """Read a JSON file of any format."""
        try:
            with path.open("rb") as stream:
                return json.loads(stream.read(most_bytes))
        except OSError as error:
            raise self.error(
                f"cannot be read ({error.strerror})", f"check the {self.noun}'s path", path
            ) from error
        except (ValueError, RecursionError) as error:
            where = f" (line {error.lineno}: {error.msg})" if isinstance(error, json.JSONDecodeError) else ""
            cause = f"is damaged, or is not a JSON {self.noun} file{where}"
            raise self.error(cause, self.remedy, path) from error

    def matches(self, document: object) -> bool:
        """Say whether a document claims to be of this format."""
        return isinstance(document, Mapping) and document.get("format") == self.name

    def check(self, document: Any, source: Source, *, as_text: bool = False) -> int:
        """Refuse a foreign or too new document, and return its version. ONNX metadata is `as_text`."""
        if not self.matches(document):
            raise self.error(f"is not a pagesieve {self.noun}", self.remedy, source)
        return self.check_version(document.get("version"), source, as_text=as_text)

    def check_version(self, stated: object, source: Source, *, as_text: bool = False) -> int:
        """Refuse a version that this release cannot read, and return any other."""
        try:
            version: int = msgspec.convert(stated, _Version, strict=not as_text)
        except ValueError as error:
            raise self.damaged(f"{shown(stated)} is no format version", source) from error
        if version > self.version:
            cause = f"has format version {version}, and this release reads up to {self.version}"
            raise self.error(cause, "upgrade pagesieve", source)
        return version

    def convert(self, value: object, kind: type[Record], source: Source) -> Record:
        """Do as `converted`, with an error that names the file."""
        try:
            return converted(value, kind)
        except (ValueError, RecursionError) as error:
            raise self.damaged(str(error), source) from error

    def damaged(self, fault: str, source: Source) -> PagesieveError:
        """Build the error for a file of this format that holds something impossible."""
        return self.error(f"is damaged: {fault}", self.remedy, source)


def converted(value: object, kind: type[Record], name: str = "", *, numbers_as_text: bool = False) -> Record:
    """Return parsed JSON as `kind`, or raise a ValueError that names the field. Unknown fields are let be."""
    try:
        return msgspec.convert(value, kind, strict=not numbers_as_text)
    except msgspec.ValidationError as error:
        fault, _, place = str(error).replace("`", "").partition(" - at $")
        place = f"{name}{place}".lstrip(".")
        fault = fault[:1].lower() + fault[1:]
        raise ValueError(f"{place}: {fault}" if place else fault) from error


def shown(value: object) -> str:
    """Quote a value from a file, cut short."""
    text = repr(value)
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}..."
