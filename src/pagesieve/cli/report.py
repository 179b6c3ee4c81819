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
    results: Annotated[
        list[Path],
        typer.Argument(
            metavar="RESULT...",
            help="The output of 'segment', 'compress' or 'evaluate': a folder, or one PDF or JPEG. "
            "Several are shown side by side.",
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="DIR",
            help="Where to write. By default, review in the first folder, or NAME-review beside a file.",
        ),
    ] = None,
    originals: Annotated[
        list[str] | None,
        typer.Option(
            "--original",
            metavar="INPUT",
            help="The file or folder that was read, if it has moved or the result has no log. Repeatable.",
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
    from ..exports.review.writing import write_review
    from .review.gathering import gather
    from .review.sources import open_source

    opener, first = partial(open_source, password=password), results[0]
    items, summary = gather(results, originals or (), limit, opener)
    target = output or (first / "review" if first.is_dir() else first.with_name(f"{first.stem}-review"))
    with progress("Drawing", len(items)) as advance:
        shown = write_review(
            items,
            target,
            title=", ".join(path.resolve().name for path in results),
            open_source=opener,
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
