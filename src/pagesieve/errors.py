"""The exceptions. Each message is one line: the file, the cause and the remedy.

A remedy names an argument as Python spells it, between backticks, and the command shows the flag:
"raise `max_pixels`" becomes "raise --max-pixels", and "pass `allow_signed=True`" "pass --allow-signed".
Where the two differ by more than that, `command_remedy` gives the command's words.
"""

from __future__ import annotations

import errno
import os
import re
from typing import TypeVar

_ARGUMENT = re.compile(r"`([a-z][a-z0-9_]*)(?:=([^`]+))?`")
# In the words of OpenCV, ONNX Runtime, C++, Pillow's codecs, the loader of shared libraries and threading.
_NO_MEMORY = re.compile(
    r"insufficient memory|failed to allocate|bad.alloc|out of memory|cannot allocate memory"
    r"|failed to map segment|can't start new thread",
    re.IGNORECASE,
)

Error = TypeVar("Error", bound="PagesieveError")

COMPILING = "Compiling for this machine; this takes a few seconds, once."


class PagesieveError(Exception):
    """Base of every error that pagesieve raises on purpose.

    Attributes
    ----------
    cause, remedy : str
        What is wrong, and what to do about it.
    source : str or None
        The file concerned, if there is one.
    """

    def __init__(
        self,
        cause: str,
        remedy: str,
        source: str | os.PathLike[str] | None = None,
        *,
        command_remedy: str | None = None,
    ) -> None:
        self.cause, self.remedy = cause, remedy
        self.source = None if source is None else os.fspath(source)
        self.command_remedy = command_remedy or with_flags(remedy)
        super().__init__(cause, remedy, self.source)

    def __str__(self) -> str:
        where = f"{self.source}: " if self.source else ""
        return printable(f"{where}{self.cause}; {self.remedy}")


class InputError(PagesieveError):
    """An input cannot be used: it is missing, of an unknown kind, or one of the kinds below."""


class LockedError(InputError):
    """A PDF needs a password, another password, or a certificate."""


class SignedError(InputError):
    """A PDF is digitally signed, and changing it would void the signature."""


class DamagedError(InputError):
    """A file is empty, truncated or corrupt, or is stored in a way that cannot be read right."""


class TooLargeError(InputError):
    """A page is over the pixel limit, or does not fit in memory."""


class OutputError(PagesieveError):
    """An output cannot be written as asked."""


class ModelError(PagesieveError):
    """A model file is damaged, foreign or too new."""


class UsageError(PagesieveError, ValueError):
    """An argument or option has a value that makes no sense."""


def with_flags(text: str) -> str:
    """Turn each argument between backticks into the command's flag. This serves for warnings too."""

    def flag(match: re.Match[str]) -> str:
        name, value = f"--{match[1].replace('_', '-')}", match[2]
        return name if value in (None, "True") else " ".join((name, value.strip("\"'")))

    return _ARGUMENT.sub(flag, text)


def for_command(error: Error) -> Error:
    """Return the same error with the remedy that the command shows."""
    return _changed(error, error.command_remedy, error.source)


def about(error: Error, source: str | os.PathLike[str] | None) -> Error:
    """Return the same error, of the same class, about another file."""
    return _changed(error, error.remedy, source)


def _changed(error: Error, remedy: str, source: str | os.PathLike[str] | None) -> Error:
    return type(error)(error.cause, remedy, source, command_remedy=error.command_remedy)


def out_of_memory(source: str | os.PathLike[str] | None = None, what: str = "") -> TooLargeError:
    """Build the error for work that the machine has no memory for."""
    cause = f"{what} does not fit in memory".lstrip()
    return TooLargeError(cause, "free some", source, command_remedy="free some, or lower --jobs")


def is_out_of_memory(error: BaseException) -> bool:
    """Say whether an exception means lack of memory, which each library reports in its own way."""
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    return not isinstance(error, PagesieveError) and bool(_NO_MEMORY.search(str(error)))


def missing_extra(purpose: str, extra: str, source: str | os.PathLike[str] | None = None) -> PagesieveError:
    """Build the error for a feature whose optional libraries are not installed."""
    return PagesieveError(
        f"{purpose} needs the '{extra}' extra",
        f"install pagesieve[{extra}] (in a checkout: pip install '.[{extra}]')",
        source,
    )


def unreadable_model(path: str | os.PathLike[str], error: OSError) -> ModelError:
    """Build the error for a model file that the system will not open."""
    return ModelError(f"cannot be read ({error.strerror})", "check the model's path", path)


def printable(text: str) -> str:
    """Escape control characters, so that a file name cannot break a line or drive a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
