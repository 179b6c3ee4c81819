"""pagesieve evaluate"""

import json
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated

import typer

from ..errors import UsageError
from ..evaluation import DEFAULT_TEXT_WEIGHT, DEFAULT_TOLERANCE
from ..methods import DEFAULT_METHOD, METHODS, load_method, load_raw_method
from . import flags
from .console import FAILED, parse_options, print_error, progress

_WIDEST_TOLERANCE = 10


def evaluate(
    folder: Annotated[
        Path,
        typer.Argument(metavar="DIR", help="Images with truth as NAME.truth.png, PAGE-XML or COCO JSON."),
    ],
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            metavar="NAME,...",
            help=f"Names from 'pagesieve methods', patterns such as 'blocks:*', or all. "
            f"By default, {DEFAULT_METHOD}.",
        ),
    ] = None,
    model: flags.Model = None,
    options: flags.MethodOptions = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Keep figures and label maps, for 'pagesieve report'."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")] = False,
    worst: Annotated[int, typer.Option(metavar="N", min=0, help="List this many of the worst pages.")] = 5,
    tolerance: Annotated[
        float,
        typer.Option(metavar="PERCENT", help="Skip pixels this near a true edge, in % of the long side."),
    ] = DEFAULT_TOLERANCE,
    text_weight: Annotated[
        float, typer.Option(metavar="W", help="The weight of missed text in the error score, from 0 to 1.")
    ] = DEFAULT_TEXT_WEIGHT,
    categories: Annotated[
        list[str] | None,
        typer.Option(
            "--category",
            metavar="NAME=CLASS",
            help="Count a COCO category or PAGE region as background, text, photo, graphic, picture "
            "or ignore. May be repeated.",
        ),
    ] = None,
    raw: Annotated[
        bool, typer.Option("--raw", help="Score each method's own labels, before regions are made of them.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Replace files in the output folder that pagesieve did not write.")
    ] = False,
) -> None:
    """Score methods on pages whose truth is known.

    Prints error, IoU per class, error score and time for each subfolder, how good the regions are, then
    the confusion matrix and the worst pages.
    """
    from ..evaluation.run import Evaluation
    from ..evaluation.tables import tables
    from ..evaluation.truth import find_labelled_pages

    if not 0 <= tolerance <= _WIDEST_TOLERANCE:
        raise UsageError(
            f"{tolerance:g} is not a tolerance", f"give a percentage from 0 to {_WIDEST_TOLERANCE}"
        )
    if not 0 <= text_weight <= 1:
        raise UsageError(f"{text_weight:g} is not a weight", "give a number from 0 to 1")
    names = _method_names(methods or [DEFAULT_METHOD])
    if model and len(names) > 1:
        raise UsageError("a model file belongs to one method", "give --model with a single --method")
    load = load_raw_method if raw else load_method
    segmenters = {name: load(name, model, parse_options(options)) for name in names}
    pages, problems = find_labelled_pages(folder, _category_pairs(categories or []))

    evaluation = Evaluation(
        folder, pages, segmenters, tolerance=tolerance, text_weight=text_weight, output=output, force=force
    )
    for problem in problems:
        print_error(problem)
        evaluation.add_failure(problem)
    with progress("Scoring", len(pages)) as advance:
        for page in pages:
            if error := evaluation.add(page):
                print_error(error)
            advance()
    record = evaluation.finish(worst)
    if as_json:
        print(json.dumps(record, indent=1))
    elif record["methods"]:
        print("\n".join(tables(record)))
    if record["failures"]:
        raise typer.Exit(FAILED)


def _method_names(given: list[str]) -> list[str]:
    """Expand the patterns. One that fits nothing stays, and is refused as an unknown name."""
    names = []
    for pattern in map(str.strip, ",".join(given).split(",")):
        names += [name for name in METHODS if pattern == "all" or fnmatchcase(name, pattern)] or [pattern]
    return list(dict.fromkeys(names))


def _category_pairs(given: list[str]) -> dict[str, str]:
    pairs = [pair.rpartition("=") for pair in given]
    for name, _, rest in pairs:
        if not name:
            raise UsageError(f"{rest!r} names no category", "write --category NAME=CLASS")
    return {name: kind.strip() for name, _, kind in pairs}
