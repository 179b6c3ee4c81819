"""Whether a file is still the one that was logged. Beside another, a result would mislead."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from ...errors import InputError
from ...storing.files import sha256_of
from .items import Source


def stamp_of(location: str | Path) -> list[int] | None:
    """Return a local file's size and time, or None if there is no such file."""
    with suppress(OSError, ValueError):
        status = Path(location).stat()
        return [status.st_size, status.st_mtime_ns]
    return None


def digest_of(location: str | Path) -> str | None:
    """Return a local file's SHA-256. All pages of a book ask for it, so it is remembered."""
    stamp = stamp_of(location)
    return _digest(str(location), *stamp) if stamp else None


@lru_cache(maxsize=1024)
def _digest(path: str, *stamp: int) -> str | None:
    return sha256_of(path)


def check_unchanged(file: Source, command: str) -> None:
    """Raise if another file has taken this one's place."""
    stamp = stamp_of(file.location)
    is_resized = stamp and file.size not in (None, stamp[0])
    if (
        file.is_replaced
        or is_resized
        or (file.sha256 and digest_of(file.location) not in (None, file.sha256))
    ):
        raise InputError("has changed since it was logged", f"run 'pagesieve {command}' again", file.location)
