"""pagesieve segment"""

from typing import Annotated

import typer

from ..errors import UsageError
from ..exports import FORMATS
from ..methods import DEFAULT_METHOD
from . import flags
from .console import FAILED

DEFAULT_FOLDER = "pagesieve-out"


def _complete_formats(incomplete: str) -> list[str]:
    chosen, comma, last = incomplete.rpartition(",")
    return [chosen + comma + name for name in FORMATS if name.startswith(last)]


def segment(
    inputs: flags.Inputs,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="DIR",
            help=f"A folder, a URL, or - for standard output. By default, {DEFAULT_FOLDER}.",
        ),
    ] = None,
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format",
            metavar="NAME,...",
            autocompletion=_complete_formats,
            help=f"What to write for each page, from {', '.join(FORMATS)}. By default, labels and json.",
        ),
    ] = None,
    right_to_left: Annotated[
        bool, typer.Option("--right-to-left", help="Read columns from right to left, as in Arabic or Hebrew.")
    ] = False,
    straighten: flags.Straighten = False,
    ocr: flags.Ocr = None,
    method: flags.Method = DEFAULT_METHOD,
    model: flags.Model = None,
    options: flags.MethodOptions = None,
    regions: flags.Regions = None,
    pages: flags.Pages = None,
    password: flags.Password = None,
    dpi: flags.Dpi = None,
    max_pixels: flags.MaxPixels = flags.DEFAULT_PIXEL_LIMIT,
    jobs: flags.Jobs = None,
    timeout: flags.Timeout = flags.DEFAULT_TIMEOUT,
    scheduler: flags.Scheduler = None,
    force: flags.Force = False,
    quiet: flags.Quiet = False,
) -> None:
    """Label each page's text, photographs and graphics.

    Writes NAME.labels.png and NAME.json, or NAME-0001.labels.png and so on for a file of several pages.
    Folders are mirrored. Running the command again skips what is done.
    """
    from ..batch import storage
    from ..batch.log import SEGMENT_LOG
    from ..batch.names import Folder, Output
    from ..batch.segmenting import Segmenting
    from ..batch.settings import Settings
    from .jobs import (
        STANDARD,
        check_last_input,
        check_ocr,
        method_choice,
        read_options,
        running,
        warn_of_folder,
    )

    if output is None:
        check_last_input(inputs)
    usual = ["json"] if output == STANDARD else ["labels", "json"]
    names = [name.strip() for name in ",".join(formats or usual).split(",")]
    choice = method_choice(method, model, options, right_to_left)
    settings = Settings(choice, read_options(pages, password, dpi, max_pixels), timeout, force)
    steps = Segmenting(names, settings, straighten, ocr, is_piped=output == STANDARD)
    shown = DEFAULT_FOLDER if output is None else output
    check_ocr(ocr, scheduler)
    if output == STANDARD and len(set(names)) > 1:
        raise UsageError("standard output takes one format", "choose one, or write to a folder")
    with running("Segmenting", inputs, shown, settings, jobs, scheduler, quiet, regions) as run:
        warn_of_folder(shown)
        folder = Folder(run.outbox if output == STANDARD else storage.locate(shown), steps.endings)
        run.job(steps, Output(folder, shown), None if output == STANDARD else folder / SEGMENT_LOG)
    if output is None and not quiet and run.tally.done + run.tally.skipped:
        print(DEFAULT_FOLDER)
    if run.tally.failed:
        raise typer.Exit(FAILED)
