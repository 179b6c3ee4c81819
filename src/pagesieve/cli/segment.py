"""pagesieve segment"""

from typing import Annotated

import typer

from ..exports import FORMATS
from ..methods import DEFAULT_METHOD
from . import flags
from .console import FAILED


def _complete_formats(incomplete: str) -> list[str]:
    chosen, comma, last = incomplete.rpartition(",")
    return [chosen + comma + name for name in FORMATS if name.startswith(last)]


def segment(
    inputs: flags.Inputs,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="DIR", help="The folder or URL to write to.")
    ],
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format",
            metavar="NAME,...",
            autocompletion=_complete_formats,
            help=f"What to write for each page, from {', '.join(FORMATS)}. By default, labels and json.",
        ),
    ] = None,
    method: flags.Method = DEFAULT_METHOD,
    model: flags.Model = None,
    options: flags.MethodOptions = None,
    pages: flags.Pages = None,
    password: flags.Password = None,
    dpi: flags.Dpi = None,
    max_pixels: flags.MaxPixels = flags.DEFAULT_PIXEL_LIMIT,
    jobs: flags.Jobs = None,
    timeout: flags.Timeout = flags.DEFAULT_TIMEOUT,
    scheduler: flags.Scheduler = None,
    force: flags.Force = False,
) -> None:
    """Label each page's text, photographs and graphics.

    Writes NAME.labels.png and NAME.json, or NAME-0001.labels.png and so on for a file of several pages.
    Folders are mirrored. Running the command again skips what is done.
    """
    from ..batch.run import Settings
    from ..batch.segmenting import segment_files
    from .batches import method_choice, read_options, watched

    names = [name.strip() for name in ",".join(formats or ["labels", "json"]).split(",")]
    reading = read_options(pages, password, dpi, max_pixels)
    settings = Settings(method_choice(method, model, options), reading, jobs, scheduler, timeout, force)
    with watched("Segmenting") as tally:
        segment_files(inputs, output, names, settings, tally)
    if tally.failures:
        raise typer.Exit(FAILED)
