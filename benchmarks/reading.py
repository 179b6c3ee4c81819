"""What reading costs, as Markdown. Linux only; needs the `dev` extra.

python benchmarks/reading.py [scans] [large]
"""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import pikepdf
from commands import A4_AT_300_DPI, HUGE, Row, book, page, print_table

PAGES, REPEATS = 100, 3
DECODE = f"import sys; from PIL import Image\nfor _ in range({PAGES}): Image.open(sys.argv[1]).load()"
READ = "import sys, pagesieve\nfor page in pagesieve.read_pages(sys.argv[1]): pass"
SEGMENT = (
    "import sys, pagesieve; pagesieve.segment(sys.argv[1]).regions\n"
    "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
)


def python(*arguments: object) -> bytes:
    return subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True).stdout


def seconds(*arguments: object) -> tuple[float, float]:
    """The time on the clock and of the CPU, workers included."""
    began, spent = time.perf_counter(), sum(os.times()[2:4])
    python(*arguments)
    return time.perf_counter() - began, sum(os.times()[2:4]) - spent


def scans(work: Path) -> Iterator[Row]:
    """Whole processes on one core, by turns, each against Pillow only decoding the same JPEG data."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with pikepdf.open(source := book(work / "book.pdf", A4_AT_300_DPI, PAGES)) as pdf:
        (work / "page.jpg").write_bytes(pdf.pages[0].Resources.XObject.image.read_raw_bytes())
    segment = "-m", "pagesieve", "segment", source, "-o", work / "out", "--jobs", 1, "--force"
    python(*segment, "--pages", 1)  # Compiles, if that is still to do.
    runs = {
        "Pillow": ("-c", DECODE, work / "page.jpg"),
        "`read_pages`": ("-c", READ, source),
        "`segment`": segment,
    }
    rounds = [[seconds(*arguments) for arguments in runs.values()] for _ in range(REPEATS)]
    for index, name in enumerate(runs):
        clock, cpu = (statistics.median(times[index][n] / times[0][n] for times in rounds) for n in (0, 1))
        spent = statistics.median(times[index][1] for times in rounds)
        yield (
            f"{name}, {PAGES} JPEG pages",
            f"{spent:.1f} s of CPU; {clock:.2f} times Pillow's time, {cpu:.2f} its CPU",
        )


def large(work: Path) -> Iterator[Row]:
    image = page(HUGE)
    lossy = {"irreversible": True, "quality_layers": [40]}
    for name, options in {
        "rgb.pdf": {"resolution": 600},
        "lossy.webp": {"method": 0},
        "lossless.webp": {"method": 0, "lossless": True, "quality": 0},
        "tiled.jp2": {"tile_size": (1024, 1024), **lossy},
        "untiled.jp2": lossy,
    }.items():
        image.save(work / name, **options)
        peak = int(python("-c", SEGMENT, work / name)) * 1024
        yield f"`pagesieve.segment`, 75 Mpx, {name}", f"{peak / 1e6:.0f} MB"


if __name__ == "__main__":
    print_table(scans, large)
