"""pagesieve report"""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import printable
from . import flags
from .console import progress, say

_MOST_WARNINGS = 5
_DRAWN_PAGES = 100  # Without loss, a colour page and its result take some 10 MB.


def report(
    folders: Annotated[
        list[Path],
        typer.Argument(
            metavar="DIR...",
            help="The output of 'segment', 'compress' or 'evaluate'. Several are shown side by side.",
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Where to write. By default, review in the first DIR."
        ),
    ] = None,
    limit: Annotated[
        int,
        typer.Option(metavar="N", min=0, help="Of compressed pages, draw the N least sure; 0 draws all."),
    ] = _DRAWN_PAGES,
    password: flags.Password = None,
    jobs: flags.Jobs = None,
) -> None:
    """Make a web page for checking results by eye, and for correcting regions.

    It opens from disk, with no server or network. Prints the path of its index.html.
    """
    from functools import partial

    from ..batch.choosing import usable_cores
    from ..exports.review.items import Comparison, Item
    from ..exports.review.writing import write_review
    from .review_comparisons import least_sure
    from .review_items import gather, open_source

    labelled, target = gather(folders), output or folders[0] / "review"
    compared, summary = least_sure(folders, limit)
    items: list[Item | Comparison] = [*labelled, *compared]
    with progress("Drawing", len(items)) as advance:
        shown = write_review(
            items,
            target,
            title=", ".join(folder.resolve().name for folder in folders),
            open_source=partial(open_source, password=password),
            jobs=jobs or usable_cores(),
            advance=advance,
            summary=summary,
        )
    for line in summary:
        say(line)
    notes = list(dict.fromkeys(note for page in shown for note in page.get("notes", ())))
    for note in notes[:_MOST_WARNINGS]:
        say(f"warning: {note}")
    if len(notes) > _MOST_WARNINGS:
        say(f"warning: {len(notes) - _MOST_WARNINGS} more like these are on the review page")
    print(printable(str(target / "index.html")))
