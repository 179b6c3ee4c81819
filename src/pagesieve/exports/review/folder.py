"""Telling the folder of a review page from the user's own. Cheap to import."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

INDEX, PICTURES = "index.html", "pictures"
# How every release's page starts.
_HEAD = (
    b'<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
    b'<meta name="generator" content="pagesieve">'
)


def is_review_page(index: Path) -> bool:
    """Say whether `report` wrote this very file."""
    if index.is_symlink() or not index.is_file():
        return False
    with index.open("rb") as stream:
        return stream.read(2 * len(_HEAD)).replace(b"\r", b"").startswith(_HEAD)


def is_review_pictures(path: Path) -> bool:
    """Say whether this is the folder of a review page's pictures, which are neither inputs nor results."""
    with suppress(OSError):
        return path.name == PICTURES and is_review_page(path.with_name(INDEX))
    return False
