"""The exceptions. Each message is one line: the file, the cause and the remedy."""

from __future__ import annotations

import os


class PagesieveError(Exception):
    """Base of every error that pagesieve raises on purpose.

    Attributes
    ----------
    cause, remedy : str
        What is wrong, and what to do about it.
    source : str or None
        The file concerned, if there is one.
    """

    def __init__(self, cause: str, remedy: str, source: str | os.PathLike[str] | None = None) -> None:
        self.cause, self.remedy = cause, remedy
        self.source = None if source is None else os.fspath(source)
        super().__init__(cause, remedy, self.source)

    def __str__(self) -> str:
        where = f"{self.source}: " if self.source else ""
        return printable(f"{where}{self.cause}; {self.remedy}")


class InputError(PagesieveError):
    """An input is missing, damaged, locked, too large or of an unknown kind."""


class OutputError(PagesieveError):
    """An output cannot be written as asked."""


class ModelError(PagesieveError):
    """A model file is damaged, foreign or too new."""


class UsageError(PagesieveError, ValueError):
    """An argument or option has a value that makes no sense."""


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
