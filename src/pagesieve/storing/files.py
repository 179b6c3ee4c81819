"""Writing a file whole or not at all, and never over an input."""

from __future__ import annotations

import errno
import hashlib
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, BinaryIO

from ..errors import OutputError

_CHUNK_BYTES = 1 << 20
_PARTIAL_FILES: set[Path] = set()  # Those that this process is writing.

if sys.platform == "win32":

    @contextmanager
    def locked(path: Path, *, shared: bool = False, wait: bool = True) -> Iterator[None]:
        """Do nothing: Windows itself refuses to rename or replace a file that is open."""
        yield

else:
    import fcntl

    @contextmanager
    def locked(path: Path, *, shared: bool = False, wait: bool = True) -> Iterator[None]:
        """Make the file if need be and lock it. Whoever holds the lock alone may rename or replace it."""
        while True:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
            try:
                _lock(
                    descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB)
                )
                if _is_at(descriptor, path):
                    yield
                    return
            finally:
                os.close(descriptor)

    def _lock(descriptor: int, operation: int) -> None:
        try:
            fcntl.flock(descriptor, operation)
        except BlockingIOError:
            raise
        except OSError:  # Some network file systems have no locks.
            pass


@contextmanager
def whole_file(target: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a file beside the target for writing, and rename it once the block has succeeded.

    The name of that file follows from the target's, so what a killed process leaves is used up by the
    next attempt. Writers of one target take turns.
    """
    target = Path(target)
    partial = (
        target.parent / f".pagesieve-{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:16]}.partial"
    )
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _refuse_irregular(target)
        with locked(partial):
            try:
                _PARTIAL_FILES.add(partial)
                with partial.open("w+b") as stream:
                    yield stream
                partial.replace(target)
            except BaseException:
                with suppress(OSError):
                    partial.unlink()
                raise
            finally:
                _PARTIAL_FILES.discard(partial)
    except OSError as error:
        raise unwritable(target, error) from error


def check_writable(target: str | os.PathLike[str]) -> None:
    """Raise now what `whole_file` would raise after the work, as far as is known. Nothing is made."""
    target = Path(target)
    try:
        _refuse_irregular(target)
        if not (folder := next(parent for parent in target.parents if parent.exists())).is_dir():
            raise FileExistsError
        with tempfile.TemporaryFile(dir=folder, prefix=".pagesieve-", buffering=0) as probe:
            probe.write(b"\0")
    except OSError as error:
        raise unwritable(target, error) from error


def _refuse_irregular(target: Path) -> None:
    if target.exists() and not target.is_file():  # Renaming would replace a device such as /dev/null.
        raise OutputError("is not a regular file", "choose another name for the output", target)


def copy_to_stream(path: str | os.PathLike[str], stream: IO[bytes], name: str) -> None:
    """Send a finished file to a caller's stream, which need not be seekable and stays open."""
    try:
        with Path(path).open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                # An unbuffered stream may take only a part. One that returns nothing has taken all.
                while chunk and isinstance(taken := stream.write(chunk), int):
                    chunk = chunk[taken:]
        getattr(stream, "flush", int)()
    except (OSError, ValueError, TypeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise OutputError(
            f"cannot be written ({reason})", "check that it is open for bytes, with room", name
        ) from error


def sha256_of(path: str | os.PathLike[str]) -> str | None:
    """Return a local file's digest, or None if it is no file that can be read."""
    with suppress(OSError):
        if Path(path).is_file():
            with Path(path).open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def remove_partial_files() -> None:
    """Tidy up in a process that is about to end without unwinding."""
    for partial in list(_PARTIAL_FILES):
        with suppress(OSError):
            partial.unlink()


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


def unwritable(target: str | os.PathLike[str], error: Exception) -> OutputError:
    """Build the error for an output that the system or the store will not take."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        cause = f"cannot be written, as its disk is full ({error.strerror})"
        return OutputError(cause, "free some space there, or write to another disk", target)
    reason = "part of its path is a file" if isinstance(error, FileExistsError) else None
    return OutputError(
        f"cannot be written ({reason or getattr(error, 'strerror', None) or error})",
        "check the path, its permissions and the free space",
        target,
    )


def refuse_overwriting(target: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Raise if the target is one of the inputs, under any name."""
    for source in inputs:
        with suppress(OSError):
            if os.fspath(target) == os.fspath(source) or Path(target).samefile(source):
                raise OutputError("is also an input", "choose another name or folder for the output", target)
