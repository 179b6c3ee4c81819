"""The state folder: progress and logs that should not litter the output's folder."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from ..reading import is_folder
from .ledger import digest


def state_folder() -> Path | None:
    """Return where it is, or would be."""
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111, which never raises
    state = Path(os.environ.get("PAGESIEVE_STATE") or Path(cache, "pagesieve"))
    return state if state.is_absolute() else None


def writable_state_folder() -> str | None:
    """Make it, if that can be done. Without one, nothing resumes."""
    if (state := state_folder()) is None:
        return None
    with suppress(OSError):
        state.mkdir(mode=0o700, parents=True, exist_ok=True)  # It holds parts of users' documents.
    return str(state) if is_folder(state) and os.access(state, os.W_OK) else None


def log_of_file(location: str) -> str:
    """Name the log of one output that the user has named."""
    return f"{digest(location)}.jsonl"


def log_beside_inputs(folder: str, suffix: str) -> str:
    """Name the log of the outputs of one kind that lie beside the inputs in a folder."""
    return f"{digest([folder, suffix])}.jsonl"
