"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..methods import METHODS
from ..reading.options import DEFAULT_MAX_PIXELS

DEFAULT_PIXEL_LIMIT = f"{DEFAULT_MAX_PIXELS // 10**6}M"
DEFAULT_TIMEOUT = 300.0


def _complete_method(incomplete: str) -> list[tuple[str, str]]:
    return [(name, method.summary) for name, method in METHODS.items() if name.startswith(incomplete)]


def choice(names: tuple[str, ...], help: str, *spellings: str) -> Any:
    """Make an option that shows and completes its values. The library checks them."""
    return typer.Option(*spellings, metavar="|".join(names), help=help, autocompletion=lambda: list(names))


Inputs = Annotated[
    list[str],
    typer.Argument(
        metavar="INPUT...",
        help="Images, PDFs, folders, patterns such as '*.tif', "
        "URLs such as s3://bucket/scans, or - for standard input.",
    ),
]
Method = Annotated[
    str,
    typer.Option(metavar="NAME", help="A name from 'pagesieve methods'.", autocompletion=_complete_method),
]
Model = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A file from 'pagesieve train', in place of the shipped one."),
]
MethodOptions = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="KEY=VALUE", help="Set a parameter of the method. May be repeated."),
]
Regions = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE", help="Corrections saved from the page of 'pagesieve report'. May be repeated."
    ),
]
Pages = Annotated[str | None, typer.Option(metavar="1-3,7,10-", help="Only these pages of each file.")]
Password = Annotated[
    str | None,
    typer.Option(metavar="TEXT", envvar="PAGESIEVE_PASSWORD", help="Opens locked PDFs."),
]
Dpi = Annotated[
    float | None,
    typer.Option(
        metavar="N",
        help="The resolution that images were scanned at, and at which to render PDFs. "
        "By default an image or scan keeps its own, and other PDF pages get 300.",
    ),
]
MaxPixels = Annotated[
    str, typer.Option(metavar="N", help="Refuse a page of more pixels, before decoding it.")
]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", "-j", metavar="N", min=1, help="Pages to do at once. By default, one for each core."
    ),
]
Timeout = Annotated[
    float, typer.Option(metavar="SECONDS", min=0, help="Give up on a page after this long; 0 never does.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="tcp://HOST:8786", help="Do the pages on this Dask cluster.")
]
Force = Annotated[
    bool,
    typer.Option("--force", help="Do again what is done, and replace any file that has an output's name."),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only errors and warnings.")]
Ocr = Annotated[
    str | None,
    typer.Option(
        metavar="LANG", help="Read the text with the installed Tesseract, such as in eng or deu+eng."
    ),
]
Straighten = Annotated[
    bool,
    typer.Option("--straighten", help="Crop to the sheet, undo the perspective, turn upright and level."),
]
