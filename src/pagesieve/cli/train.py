"""``pagesieve train``."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import UsageError
from ..methods import DEFAULT_METHOD, find_method
from .console import parse_options, say


def train(
    folders: Annotated[
        list[Path], typer.Argument(metavar="FOLDER...", help="Pages with label maps, PAGE-XML or COCO.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The model file to write.")],
    method: Annotated[str, typer.Option(metavar="NAME", help="The method to fit.")] = DEFAULT_METHOD,
    start_from: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Fine-tune this model; 'default' means the shipped one."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seed for everything random.")] = 0,
    option: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="A setting, such as steps=500. Repeatable.")
    ] = None,
) -> None:
    """Fit a method to labelled pages, and write a file for --model."""
    from ..evaluation.truth import labelled_pages
    from ..training.fitting import FitSettings, fit_method, shipped_model

    find_method(method)
    options = parse_options(option)
    if output.is_dir():
        raise UsageError("is a folder", "give -o the name of a model file", output)
    if start_from == Path("default"):
        start_from = shipped_model(method)
    pages = [page for folder in folders for page in labelled_pages(folder)]
    if output.resolve() in {page.image_path.resolve() for page in pages}:
        raise UsageError("is one of the pages", "give -o another name", output)
    fit_method(method, pages, output, FitSettings(seed, start_from, options, say))
