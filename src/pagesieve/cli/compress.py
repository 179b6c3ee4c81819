"""pagesieve compress"""

import logging
from typing import Annotated

import typer

from ..compression.arranging.arrangement import PAPERS
from ..compression.cleaning.look import COLOURS, british
from ..compression.options import MASK_CODECS, OUTPUT_KINDS, PRESET_NAMES
from ..methods import DEFAULT_METHOD
from ..reading.folders import natural_path_key
from ..reading.quantities import parse_size
from . import flags
from .console import FAILED, format_size

_DPI_HINT = (
    "--dpi says what images were scanned at, and so sets their paper size; "
    "to lower the resolution, use --max-dpi %g"
)


def compress(
    inputs: flags.Inputs,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help="A .pdf, a .jpg or a folder, here or at a URL, or - for standard output. "
            "By default, NAME.small.pdf beside each input.",
        ),
    ] = None,
    preset: Annotated[str, flags.choice(PRESET_NAMES, "Size against quality.")] = "balanced",
    max_size: Annotated[
        str | None, typer.Option(metavar="300kB", help="Lower the quality until each output file fits.")
    ] = None,
    max_dpi: Annotated[
        float | None,
        typer.Option(metavar="N", help="Lower the resolution to this. The paper keeps its size."),
    ] = None,
    colour: Annotated[
        str,
        flags.choice(
            COLOURS, "Keep the colours, or make pages grey or black and white.", "--colour", "--color"
        ),
    ] = "keep",
    white_paper: Annotated[
        bool, typer.Option("--white-paper", help="Remove the paper's tint, shadows and show-through.")
    ] = False,
    straighten: flags.Straighten = False,
    drop_blank: Annotated[
        bool, typer.Option("--drop-blank", help="Leave out blank pages, and name them.")
    ] = False,
    split_spreads: Annotated[
        bool, typer.Option("--split-spreads", help="Cut an open book into two pages, at its fold.")
    ] = False,
    right_to_left: Annotated[
        bool, typer.Option("--right-to-left", help="With --split-spreads, put the right page first.")
    ] = False,
    paper: Annotated[
        str | None,
        typer.Option(
            metavar="a4", help=f"Fit each page on this paper: {', '.join(PAPERS)}, or such as 80x200mm."
        ),
    ] = None,
    ocr: flags.Ocr = None,
    pdfa: Annotated[
        bool, typer.Option("--pdfa", help="Write PDF/A-2b. An input PDF must be PDF/A, or all scans.")
    ] = False,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The PDF's title.")] = None,
    author: Annotated[str | None, typer.Option(metavar="TEXT", help="The PDF's author.")] = None,
    subject: Annotated[str | None, typer.Option(metavar="TEXT", help="What the PDF is about.")] = None,
    language: Annotated[
        str | None,
        typer.Option(metavar="en-GB", help="The language that the PDF states, for screen readers."),
    ] = None,
    keep_order: Annotated[
        bool, typer.Option("--keep-order", help="Join the inputs as given, and not in natural order.")
    ] = False,
    to: Annotated[
        str | None, flags.choice(OUTPUT_KINDS, "What to write, unless OUT's ending says. By default, pdf.")
    ] = None,
    mask_codec: Annotated[
        str, flags.choice(MASK_CODECS, "For PDF. g4 is larger; older viewers read it.")
    ] = "jbig2",
    text_quality: Annotated[
        int | None, typer.Option(metavar="1-100", help="For JPEG: the text's, in place of the preset's.")
    ] = None,
    picture_quality: Annotated[
        int | None, typer.Option(metavar="1-100", help="For JPEG: the pictures', in place of the preset's.")
    ] = None,
    allow_signed: Annotated[
        bool, typer.Option("--allow-signed", help="Compress a signed PDF, which voids its signature.")
    ] = False,
    save_layers: Annotated[
        str | None, typer.Option(metavar="DIR", help="Also write each page's layers here, to look at.")
    ] = None,
    log: Annotated[
        str | None, typer.Option(metavar="FILE.jsonl", help="Keep the record of each page in this file.")
    ] = None,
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
    """Make scans small, as layered PDF or segmented JPEG.

    An OUT that ends in .pdf takes all inputs as one document, in natural order; one that ends in .jpg takes
    one page; a folder takes a file for each input. Of an input PDF, only the scanned images change.
    Running the command again skips what is done.
    """
    from ..batch.settings import REMARK, Settings
    from ..compression.options import CompressOptions
    from .compress_outputs import Destination
    from .jobs import STANDARD, check_last_input, check_ocr, method_choice, read_options, running

    if output is None:
        check_last_input(inputs, (".pdf", ".jpg", ".jpeg") if len(inputs) == 2 else (".pdf",))
    output = STANDARD if output is None and STANDARD in inputs else output
    destination = Destination(output, to, save_layers, log)
    choice, reading = method_choice(method, model, options), read_options(pages, password, dpi, max_pixels)
    compression = CompressOptions(
        to=destination.kind,
        preset=preset,
        max_size=None if max_size is None else parse_size(max_size),
        mask_codec=mask_codec,
        text_quality=text_quality,
        picture_quality=picture_quality,
        allow_signed=allow_signed,
        previews=save_layers is not None,
        method=choice.name,
        model=choice.model,
        method_options=choice.options,
        password=password,
        dpi=dpi,
        max_pixels=reading.max_pixels,
        max_dpi=max_dpi,
        colour=british(colour),
        white_paper=white_paper,
        straighten=straighten,
        drop_blank=drop_blank,
        split_spreads=split_spreads,
        right_to_left=right_to_left,
        paper=paper,
        ocr=ocr,
        pdfa=pdfa,
        title=title,
        author=author,
        subject=subject,
        language=language,
    )
    check_ocr(ocr, scheduler)
    settings, lines = Settings(choice, reading, timeout, force), []
    with running("Compressing", inputs, output, settings, jobs, scheduler, quiet, regions) as run:
        if dpi is not None and max_dpi is None:
            logging.getLogger("pagesieve").log(REMARK, _DPI_HINT, dpi)
        if output is None:
            run.tally.on_output = lambda name, before, after: lines.append((name, _sizes(before, after)))
        destination.fill(run, compression, keep_order)
    if run.tally.bytes_in and not quiet and output != STANDARD:
        for name, sizes in sorted(lines, key=lambda line: natural_path_key(line[0])):
            print(f"{name}: {sizes}")
        if len(lines) != 1:
            print(_sizes(None if run.tally.is_partial else run.tally.bytes_in, run.tally.bytes_out))
    if run.tally.failed:
        raise typer.Exit(FAILED)


def _sizes(before: int | None, after: int) -> str:
    if before is None:
        return format_size(after)
    return f"{format_size(before)} -> {format_size(after)} ({after / before:.1%})"
