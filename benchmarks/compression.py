"""Size, legibility, time and memory of `pagesieve.compress`, as Markdown. Linux only; needs the `dev` extra.

python benchmarks/compression.py hard
    Generated pages whose marks are easy to spoil.
python benchmarks/compression.py scored PAGES --scorer SCRIPT [--shrinker SCRIPT] [--only LIST]
    PAGES holds KIND/NAME.jpg and the like, or those that LIST names. `SCORER PAGES OUTPUTS --json` prints
    the figures under "all", for legibility or appearance, and `SHRINKER NAME PAGES OUTPUTS` runs a peer.
python benchmarks/compression.py speed [PAGES]
    The pages, or generated ones, as one PDF at 300 dpi, against Ghostscript's /ebook.
python benchmarks/compression.py memory
    The peak, by the number of pages.
python benchmarks/compression.py growth
    The peak, by the size of a page.
"""

import argparse
import io
import json
import math
import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import img2pdf
import numpy as np
import pypdfium2
from commands import A4_AT_300_DPI, EXAMPLE, repeated
from PIL import Image

import pagesieve
from pagesieve.reading.folders import all_files_in, has_image_ending

PEERS = ("jpeg-10", "jpeg-20", "jpeg-30", "jpegli-30", "ghostscript", "archive")
PLAIN_QUALITY = 30
SEED = 900_000
HARMED = 0.65  # An entry that keeps a lesser share of its strokes.
PAGE_COUNTS = (50, 500)
MEGAPIXELS = (4, 9, 35, 75)
REPEATS = 3
COMPRESS = (sys.executable, "-m", "pagesieve", "compress", "--jobs", 1, "--force", "--quiet")
PEAK_OF_A_RUN = """
import pathlib, re, sys, pagesieve
size = pagesieve.compress(*sys.argv[1:])
print(size, 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]))
"""


def heading(*names: str) -> None:
    print(f"| {' | '.join(names)} |\n{'|---' * len(names)}|")


def plain_jpeg(source: Path, target: Path | io.BytesIO, quality: int = PLAIN_QUALITY) -> None:
    image = Image.open(source)
    image.convert("L" if image.mode in ("1", "L") else "RGB").save(
        target, "JPEG", quality=quality, optimize=True, icc_profile=None
    )


def jpeg_as_small_as_plain(source: Path, target: Path) -> None:
    plain_jpeg(source, file := io.BytesIO())
    pagesieve.compress(source, target, max_size=file.tell())


def jpeg2000_as_small_as_ours(source: Path, target: Path) -> None:
    """Write plain JPEG 2000 of the size that `balanced` gives, in a PDF."""
    size, image = pagesieve.compress(source, target), Image.open(source)
    image = image.convert("L" if image.mode in ("1", "L") else "RGB")
    ratio = image.width * image.height * len(image.getbands()) / size
    image.save(file := io.BytesIO(), "JPEG2000", irreversible=True, mct=1, quality_layers=[ratio])
    join([file.getvalue()], target)


OURS: dict[str, tuple[str, Callable[[Path, Path], object]]] = {
    **{
        f"PDF `{name}`": (".pdf", partial(pagesieve.compress, preset=name))
        for name in ("small", "balanced", "high")
    },
    f"JPEG, no larger than Pillow's quality {PLAIN_QUALITY}": (".jpg", jpeg_as_small_as_plain),
}


def shown(path: Path, size: tuple[int, int]) -> Image.Image:
    if path.suffix != ".pdf":
        return Image.open(path).convert("RGB")
    bitmap = pypdfium2.PdfBitmap.new_native(*size, pypdfium2.raw.FPDFBitmap_BGR)
    with pypdfium2.PdfDocument(path) as document:
        pypdfium2.raw.FPDF_RenderPageBitmap(bitmap, document[0], 0, 0, *size, 0, 0)
    return bitmap.to_pil()


def print_hard(scratch: Path) -> None:
    from pagesieve.training.generator.hard_pages import HARD_KINDS, hard_page

    pages = {
        scratch / f"{kind}-{dpi}.tif": hard_page(kind, SEED + dpi, dpi)
        for kind in HARD_KINDS
        for dpi in (200, 300)
    }
    for path, page in pages.items():
        page.image.save(path)
    peers = {
        f"Pillow JPEG, quality {q}": (".jpg", partial(plain_jpeg, quality=q)) for q in (10, PLAIN_QUALITY)
    }
    heading("", "kB", "Entries harmed, %")
    for title, (suffix, shrink) in (OURS | peers).items():
        size, shares = 0, []
        for path, page in pages.items():
            shrink(path, target := scratch / f"out{suffix}")
            size += target.stat().st_size
            shares += list(page.shares_kept(shown(target, page.image.size)))
        print(f"| {title} | {size / 1000:.0f} | {100 * np.mean(np.less(shares, HARMED)):.1f} |", flush=True)


def images_in(folder: Path) -> list[Path]:
    return [path for path in all_files_in(folder, has_image_ending) if ".truth" not in path.name]


def print_scored(scratch: Path, arguments: argparse.Namespace) -> None:
    pages = arguments.pages
    sources = (
        [pages / name for name in arguments.only.read_text().split()] if arguments.only else images_in(pages)
    )

    def outputs() -> Iterable[tuple[str, Path]]:
        plain = {"Plain JPEG 2000, as large as `balanced`": (".pdf", jpeg2000_as_small_as_ours)}
        for number, (title, (suffix, shrink)) in enumerate((OURS | plain).items()):
            for source in sources:
                (scratch / str(number) / source.relative_to(pages)).parent.mkdir(parents=True, exist_ok=True)
                shrink(source, (scratch / str(number) / source.relative_to(pages)).with_suffix(suffix))
            yield title, scratch / str(number)
        for peer in arguments.peers if arguments.shrinker else ():
            subprocess.run([sys.executable, arguments.shrinker, peer, pages, scratch / peer], check=True)
            yield peer, scratch / peer

    for number, (title, folder) in enumerate(outputs()):
        command = [sys.executable, *shlex.split(arguments.scorer), pages, folder, "--json"]
        figures = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)["all"]
        if number == 0:
            heading("", *figures)
        cells = ("-" if value is None else f"{round(value, 2):g}" for value in figures.values())
        print(f"| {title} | {' | '.join(cells)} |", flush=True)


def join(files: Iterable[bytes], target: Path) -> None:
    """Put each image file's own data and colour profile on a page, at 300 dpi."""
    layout = img2pdf.get_fixed_dpi_layout_fun((300, 300))
    target.write_bytes(img2pdf.convert(list(files), layout_fun=layout, first_frame_only=True))


def as_jpeg(image: Image.Image) -> bytes:
    image.save(file := io.BytesIO(), "JPEG", quality=90)
    return file.getvalue()


def cost(*command: object) -> tuple[float, float]:
    """Return the seconds on the clock, and the largest peak in MB among the process and its workers."""
    start = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command[0]} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1000


def print_speed(scratch: Path, pages: Path | None) -> None:
    book, out = scratch / "book.pdf", scratch / "out.pdf"
    if pages:
        join(map(Path.read_bytes, images_in(pages)), book)
    else:
        from pagesieve.training.generator import generate_page

        made = (generate_page(SEED + number, scan=True, size=A4_AT_300_DPI)[0] for number in range(8))
        join(map(as_jpeg, made), book)
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    commands = {
        "pagesieve": (*COMPRESS, book, "-o", out),
        "Ghostscript `/ebook`": ("gs", "-q", "-sDEVICE=pdfwrite", "-dPDFSETTINGS=/ebook", "-o", out, book),
    }
    rounds = [[cost(*command) for command in commands.values()] for _ in range(REPEATS)]
    (ours, our_peak), (theirs, their_peak) = np.median(rounds, axis=0)
    heading("", "Seconds", "Ratio", "Peak, MB")
    for title, seconds, peak in zip(commands, (ours, theirs), (our_peak, their_peak), strict=True):
        print(f"| {title} | {seconds:.1f} | {seconds / theirs:.2f} | {peak:.0f} |")


def write_inputs(scratch: Path, count: int) -> dict[str, Path]:
    file = io.BytesIO()
    Image.open(EXAMPLE).reduce(2).save(file, "JPEG", quality=95)
    (folder := scratch / f"{count}").mkdir()
    for number in range(count):
        (folder / f"{number}.jpg").write_bytes(file.getvalue())
    Image.open(file).save(one_page := scratch / "page.pdf", quality=95)
    return {
        "image files": folder,
        "one PDF": repeated(one_page.read_bytes(), count, scratch / f"{count}.pdf"),
    }


def print_memory(scratch: Path) -> None:
    inputs = [write_inputs(scratch, count) for count in PAGE_COUNTS]
    pagesieve.compress(scratch / "page.pdf", scratch / "out.pdf")  # Compiling would set the peak.
    heading("Peak memory less the output", *(f"{count} pages, MB" for count in PAGE_COUNTS), "Ratio")
    for kind in inputs[0]:
        peaks = []
        for paths in inputs:
            command = [sys.executable, "-c", PEAK_OF_A_RUN, paths[kind], scratch / "out.pdf"]
            size, peak = map(int, subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split())
            peaks.append((peak - size) / 1e6)
        print(f"| From {kind} | {peaks[0]:.0f} | {peaks[1]:.0f} | {peaks[1] / peaks[0]:.2f} |", flush=True)


def print_growth(scratch: Path) -> None:
    example, source = Image.open(EXAMPLE).convert("RGB"), scratch / "page.jpg"
    command = (*COMPRESS, source, "-o", scratch / "out.pdf")
    example.save(source)
    cost(*command)  # Compiling would set the peak.
    heading("Colour page, Mpx", "Seconds", "Peak, MB")
    for megapixels in MEGAPIXELS:
        scale = math.sqrt(megapixels * 1e6 / math.prod(example.size))
        example.resize([round(side * scale) for side in example.size]).save(source, quality=90)
        seconds, peak = cost(*command)
        print(f"| {megapixels} | {seconds:.1f} | {peak:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "table", nargs="?", default="hard", choices=("hard", "scored", "speed", "memory", "growth")
    )
    parser.add_argument("pages", nargs="?", type=Path)
    parser.add_argument("--scorer", help="a Python script, with any flags of its own")
    parser.add_argument("--shrinker", type=Path)
    parser.add_argument("--peers", nargs="+", default=PEERS)
    parser.add_argument("--only", type=Path)
    arguments = parser.parse_args()
    if arguments.table == "scored" and not (arguments.pages and arguments.scorer):
        parser.error("scored needs PAGES and --scorer")
    tables = {
        "hard": print_hard,
        "scored": partial(print_scored, arguments=arguments),
        "speed": partial(print_speed, pages=arguments.pages),
        "memory": print_memory,
        "growth": print_growth,
    }
    with tempfile.TemporaryDirectory() as scratch:
        tables[arguments.table](Path(scratch))


if __name__ == "__main__":
    main()
