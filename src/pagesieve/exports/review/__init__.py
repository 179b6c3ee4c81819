"""A static review page: index.html, with the pictures that it shows in a folder beside it."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from string import Template
from typing import Any

from ..._files import unwritable, whole_file
from ...errors import OutputError
from ..colours import TRUTH_COLOURS
from .items import Item
from .pictures import CLASS_NAMES, OWN_FILE, Opener, draw_pages

_PICTURES = "pictures"
_GENERATOR = b'<meta name="generator" content="pagesieve">'
# Pages of one file that share one opening of it, and so one download.
_PAGES_PER_TASK = 32


def write_review(
    items: Sequence[Item],
    folder: Path,
    *,
    title: str,
    open_source: Opener,
    jobs: int,
    advance: Callable[[int], None],
) -> list[dict[str, Any]]:
    """Write the page and return what it shows of each item. Pictures of unchanged pages are kept."""
    index, pictures = folder / "index.html", folder / _PICTURES
    try:
        if index.is_file() and _GENERATOR not in index.read_bytes():
            raise OutputError("exists and is not a review page", "choose another folder with --output", index)
        shown = []
        with ThreadPoolExecutor(jobs) as pool:
            for drawn in pool.map(lambda task: draw_pages(task, pictures, open_source), _tasks(items)):
                shown += drawn
                advance(len(drawn))
        with whole_file(index) as stream:
            stream.write(_html(title, shown))
        current = {page.get("key") for page in shown}
        for path in pictures.glob("*"):
            if (match := OWN_FILE.fullmatch(path.name)) and match["key"] not in current:
                path.unlink()
    except OSError as error:
        raise unwritable(folder, error) from error
    return shown


def _tasks(items: Sequence[Item]) -> Iterator[list[Item]]:
    for _, group in groupby(items, lambda item: (item.source, item.dpi)):
        pages = list(group)
        yield from (pages[start : start + _PAGES_PER_TASK] for start in range(0, len(pages), _PAGES_PER_TASK))


def _html(title: str, pages: list[dict[str, Any]]) -> bytes:
    colours = {name: "#" + bytes(TRUTH_COLOURS[value]).hex() for value, name in CLASS_NAMES.items()}
    data = {"title": title, "folder": _PICTURES, "colours": colours, "pages": pages}
    # With no "<" in it, the data cannot end its element; the script shows all of it as text.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    page, style, *scripts = (
        (files(__name__) / name).read_text("utf-8")
        for name in ("page.html", "page.css", "viewer.js", "grid.js")
    )
    return Template(page).substitute(style=style, script="\n".join(scripts), data=text).encode()
