"""pagesieve compress"""

from typing import Annotated

import typer

from ..compression.options import MASK_CODECS, OUTPUT_KINDS, PRESET_NAMES
from ..methods import DEFAULT_METHOD
from . import flags
from .console import FAILED, format_size, parse_size


def compress(
    inputs: flags.Inputs,
    output: Annotated[
        str,
        typer.Option("--output", "-o", metavar="OUT", help="A .pdf, a .jpg or a folder, here or at a URL."),
    ],
    preset: Annotated[str, flags.choice(PRESET_NAMES, "Size against quality.")] = "balanced",
    max_size: Annotated[
        str | None, typer.Option(metavar="300kB", help="Lower the quality until each output file fits.")
    ] = None,
    to: Annotated[str | None, flags.choice(OUTPUT_KINDS, "What a folder receives. By default, pdf.")] = None,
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
    pages: flags.Pages = None,
    password: flags.Password = None,
    dpi: flags.Dpi = None,
    max_pixels: flags.MaxPixels = flags.DEFAULT_PIXEL_LIMIT,
    jobs: flags.Jobs = None,
    timeout: flags.Timeout = flags.DEFAULT_TIMEOUT,
    scheduler: flags.Scheduler = None,
    force: flags.Force = False,
) -> None:
    """Make scans small, as layered PDF or segmented JPEG.

    An OUT that ends in .pdf takes all inputs as one document, in natural order; one that ends in .jpg takes
    one page; a folder takes a file for each input. Of an input PDF, only the scanned images change.
    Running the command again skips what is done.
    """
    from ..batch.compressing import Output, compress_files
    from ..batch.run import Settings
    from ..compression.options import CompressOptions
    from .batches import method_choice, read_options, watched

    place = Output.parse(output, to, save_layers, log)
    choice, reading = method_choice(method, model, options), read_options(pages, password, dpi, max_pixels)
    compression = CompressOptions(
        to=place.kind,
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
    )
    with watched("Compressing") as tally:
        compress_files(
            inputs, place, compression, Settings(choice, reading, jobs, scheduler, timeout, force), tally
        )
    if tally.bytes_in:
        before, after = format_size(tally.bytes_in), format_size(tally.bytes_out)
        print(f"{before} -> {after} ({tally.bytes_out / tally.bytes_in:.1%})")
    if tally.failures:
        raise typer.Exit(FAILED)
