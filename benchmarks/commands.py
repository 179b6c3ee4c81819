"""What the benchmarks of whole commands share: their pages, and their table."""

import io
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import pikepdf
from PIL import Image

EXAMPLE = Path(__file__).resolve().parent.parent / "examples/page.jpg"
A4_AT_300_DPI, A4_AT_100_DPI, HUGE = (2480, 3508), (827, 1169), (7282, 10300)
A4_INCHES_WIDE = A4_AT_300_DPI[0] / 300

Row = tuple[str, str]


def page(size: tuple[int, int]) -> Image.Image:
    return Image.open(EXAMPLE).convert("RGB").resize(size, Image.Resampling.BILINEAR)


def book(path: Path, size: tuple[int, int], pages: int) -> Path:
    """A scanned PDF in which each page has a JPEG of its own."""
    page(size).save(one := io.BytesIO(), "PDF", resolution=size[0] / A4_INCHES_WIDE, quality=85)
    return repeated(one.getvalue(), pages, path)


def repeated(one_page: bytes, pages: int, path: Path) -> Path:
    """Write a PDF of so many copies of another's page."""
    with pikepdf.new() as pdf:
        for _ in range(pages):  # Opened anew, or the pages would share one image.
            with pikepdf.open(io.BytesIO(one_page)) as source:
                pdf.pages.append(source.pages[0])
        pdf.save(path)
    return path


def print_table(*sections: Callable[[Path], Iterator[Row]]) -> None:
    """Run the sections that the command line names, or all, each in an empty folder."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    by_name = {section.__name__: section for section in sections}
    print("| Run | Result |\n|---|---|")
    for name in sys.argv[1:] or by_name:
        with tempfile.TemporaryDirectory() as work:
            for run, result in by_name[name](Path(work)):
                print(f"| {run} | {result} |", flush=True)
