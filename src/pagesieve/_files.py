"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import OutputError


@contextmanager
def whole_file(target: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a file beside the target for writing, and rename it once the block has succeeded."""
    target = Path(target)
    partial = target.parent / f".pagesieve-{secrets.token_hex(8)}.partial"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("w+b") as stream:
            yield stream
        partial.replace(target)
    except OSError as error:
        raise OutputError(
            f"cannot be written ({error.strerror or error})",
            "check the path, its permissions and the free space",
            target,
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()
