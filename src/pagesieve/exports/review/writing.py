"""Writing index.html, and having the pictures drawn that it shows."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack
from functools import cache
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from string import Template

from ...drawing.colours import ROLE_COLOURS, TRUTH_COLOURS
from ...errors import OutputError
from ...reading.document import Document
from ...storing.files import unwritable, whole_file
from .. import corrections
from .comparisons import describe_comparison
from .folder import INDEX, PICTURES, is_review_page
from .items import Comparison, Item
from .pictures import CLASS_NAMES, describe_item
from .store import Description, remove_unused

Opener = Callable[[str, float | None], AbstractContextManager[Document]]

_COLOURS = {name: TRUTH_COLOURS[value] for value, name in CLASS_NAMES.items()}
_COLOURS |= {role.value: colour for role, colour in ROLE_COLOURS.items()}
# They share one scope, and the last starts the page.
_SCRIPTS = ["viewer.js", "compared.js", "spots.js", "corrections.js", "keeping.js", "filing.js"]
_SCRIPTS += ["editor.js", "address.js", "keys.js", "grid.js"]
# Pages of one file that share one opening of it, and so one download.
_PAGES_PER_TASK = 32
_ID_DIGITS = 12


def write_review(
    items: Sequence[Item | Comparison],
    folder: Path,
    *,
    title: str,
    open_source: Opener,
    jobs: int,
    advance: Callable[[int], None],
    summary: Sequence[str] = (),
) -> list[Description]:
    """Write the page and return what it shows of each item. Pictures of unchanged pages are kept."""
    index, pictures = folder / INDEX, folder / PICTURES
    try:
        if os.path.lexists(index) and not is_review_page(index):
            raise OutputError("exists and is not a review page", "choose another folder with --output", index)
        shown = []
        with ThreadPoolExecutor(jobs) as pool:
            for drawn in pool.map(lambda task: _describe(task, pictures, open_source), _tasks(items)):
                shown += drawn
                advance(len(drawn))
        with whole_file(index) as stream:
            stream.write(_html(title, shown, summary))
        remove_unused(pictures, {page.get("key") for page in shown})
    except OSError as error:
        raise unwritable(folder, error) from error
    return shown


def _tasks(items: Sequence[Item | Comparison]) -> Iterator[list[Item | Comparison]]:
    for _, group in groupby(items, lambda item: (item.source, item.dpi)):
        pages = list(group)
        yield from (pages[start : start + _PAGES_PER_TASK] for start in range(0, len(pages), _PAGES_PER_TASK))


def _describe(items: list[Item | Comparison], folder: Path, open_source: Opener) -> list[Description]:
    """Describe pages of one source, which is opened only if one of them has changed."""
    with ExitStack() as stack:
        documents = cache(lambda location, dpi: stack.enter_context(open_source(location, dpi)))
        return [
            _with_id(item, describe_item(item, folder, documents))
            if isinstance(item, Item)
            else _with_id(item, describe_comparison(item, folder, documents))
            for item in items
        ]


def _with_id(item: Item | Comparison, page: Description) -> Description:
    """Name a page for bookmarks by its file's content, so that they outlast renaming and new pages."""
    content = (item.source and item.source.sha256) or page.get("sheet", {}).get("sha256")
    digest = content or hashlib.sha256(ascii(item.name).encode()).hexdigest()
    return page | {"id": f"{digest[:_ID_DIGITS]}-{item.number}"}


def _html(title: str, pages: list[Description], summary: Sequence[str] = ()) -> bytes:
    data = {
        "title": title,
        "summary": summary,
        "folder": PICTURES,
        "colours": {name: "#" + bytes(colour).hex() for name, colour in _COLOURS.items()},
        "corrections": corrections.FORMAT.header,
        "pages": pages,
    }
    # With no "<" in it, the data cannot end its element; the script shows all of it as text.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    parts = files("pagesieve.exports.review")
    page, style, *scripts = (
        (parts / name).read_text("utf-8") for name in ("page.html", "page.css", *_SCRIPTS)
    )
    return Template(page).substitute(style=style, script="\n".join(scripts), data=text).encode()
