"""The folder of pictures. A page's files share a key, and its description vouches that they are ours."""

from __future__ import annotations

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...storing.files import whole_file
from .items import Comparison, Item
from .sources import stamp_of

Description = dict[str, Any]
Drawing = tuple[Description, dict[str, bytes]]  # With the files, by ending.

_NAME = re.compile(r"(?P<key>[0-9a-f]{20})\.(json|js|jpg|thumb\.jpg|\d+-[a-z0-9]+\.png)")
# Part of every key, so that pictures drawn in another way are never taken for current ones.
_DRAWING_VERSION = 4


def kept_or_drawn(
    folder: Path, item: Item | Comparison, results: Iterable[Path | None], draw: Callable[[str], Drawing]
) -> Description:
    """Return a page's description, and draw the page unless its pictures are there and were faultless.

    They are named after all that they depend on. A source that was logged with its digest counts by that,
    so its pictures outlast its moving.
    """
    stamp = item.source and stamp_of(item.source.location)
    stamps = [None if item.source and item.source.sha256 else stamp, *map(stamp_of, filter(None, results))]
    key = hashlib.sha256(ascii((_DRAWING_VERSION, item, stamps)).encode()).hexdigest()[:20]
    with suppress(KeyError, TypeError):
        kept = _description(folder, key)
        is_current = stamp in (kept.pop("stamp"), None) and not kept["notes"]
        if is_current and all((folder / f"{key}.{ending}").exists() for ending in kept.pop("endings")):
            return kept
    drawn, contents = draw(key)
    drawn["key"] = key
    description = json.dumps(drawn | {"endings": list(contents), "stamp": stamp}).encode()
    for ending, content in [*contents.items(), ("json", description)]:
        with whole_file(folder / f"{key}.{ending}") as stream:
            stream.write(content)
    return drawn


def remove_unused(folder: Path, used: Container[str | None]) -> None:
    """Delete the pictures of other pages. A name alone proves nothing: people name files by digests too."""
    unused = defaultdict(list)
    for path in folder.glob("*"):
        if (match := _NAME.fullmatch(path.name)) and match["key"] not in used:
            unused[match["key"]].append(path)
    for key, paths in unused.items():
        if _description(folder, key):
            for path in sorted(paths, key=lambda path: path.suffix == ".json"):
                path.unlink()


def _description(folder: Path, key: str) -> Description:
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        kept: Description = json.loads((folder / f"{key}.json").read_bytes())
        if kept["key"] == key and kept.keys() >= {"size", "views", "notes"}:
            return kept
    return {}
