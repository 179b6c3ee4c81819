"""Size, fidelity, time and memory of `pagesieve.compress`, as Markdown. Needs ../shared.

python benchmarks/compression.py            the table over the compression set, and time a page
python benchmarks/compression.py --ocr      the same with words_kept; Tesseract takes several minutes
python benchmarks/compression.py --others   the table over 12 other dev pages, which no setting was tried on
python benchmarks/compression.py --memory   peak memory for 50 and 500 pages (Linux)
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

if hasattr(os, "sched_setaffinity"):  # Before the libraries count the cores.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

import pikepdf
from PIL import Image

import pagesieve

SHARED = Path(__file__).resolve().parents[2] / "shared"
PAGES = SHARED / "pages" / "dev"
# Suffix, preset, and the goals: kB at most; text PSNR, picture PSNR and words kept at least.
ROWS = {
    "PDF `small`": (".pdf", "small", (560, 22.0, 24.5, 96)),
    "PDF `balanced`": (".pdf", "balanced", (1100, 23.0, 30.0, 98)),
    "PDF `high`": (".pdf", "high", (None,) * 4),
    "JPEG, no larger than Pillow's quality 30": (".jpg", "balanced", (2848, 32.5, 29.0, 99)),
}
MEASURES = ("kilobytes", "text_psnr", "picture_psnr", "words_kept")
PAGE_COUNTS = (50, 500)
# A part of a magazine page with text and a photograph: small, so that 1,100 pages take about a minute.
MEMORY_PAGE, MEMORY_CROP = "magazines/cf2c1618.jpg", (1200, 700, 1800, 1500)
PEAK_OF_A_RUN = """
import pathlib, re, sys, pagesieve
size = pagesieve.compress(*sys.argv[1:])
print(size, 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]))
"""


def pillow_size(path: Path) -> int:
    file = io.BytesIO()
    Image.open(path).convert("RGB").save(file, "JPEG", quality=30, optimize=True)
    return file.tell()


def page_names(others: bool) -> list[str]:
    names = (SHARED / "pages" / "compression-set.txt").read_text().split()
    pages = (
        f"{path.parent.name}/{path.name}" for path in sorted(PAGES.glob("*/*")) if ".truth" not in path.name
    )
    rest = [name for name in pages if name not in names and not name.startswith("old-newspapers")]  # Bilevel.
    return rest[:: -(-len(rest) // len(names))] if others else names


def compress_set(names: list[str], folder: Path, suffix: str, preset: str) -> float:
    """Return the mean seconds from file to file, once the kernels and the model are loaded."""
    seconds = []
    for name in [names[-1], *names]:
        budget = pillow_size(PAGES / name) if suffix == ".jpg" else None
        start = time.perf_counter()
        pagesieve.compress(PAGES / name, (folder / name).with_suffix(suffix), preset=preset, max_size=budget)
        seconds.append(time.perf_counter() - start)
    return sum(seconds[1:]) / len(names)


def cell(measure: str, value: float | None, goal: float | None) -> str:
    if value is None:
        return "-"
    text = f"{value:.0f}" if measure == "kilobytes" else f"{value:.1f}"
    if goal is None:
        return text
    is_met = value <= goal if measure == "kilobytes" else value >= goal
    return f"{text} ({'goal' if is_met else 'MISSES'} {goal})"


def print_fidelity(scratch: Path, ocr: bool, others: bool) -> None:
    print("| | kB | text_psnr | picture_psnr | words_kept | s a page |\n|---|---|---|---|---|---|")
    for number, (title, (suffix, preset, goals)) in enumerate(ROWS.items()):
        seconds = compress_set(page_names(others), folder := scratch / str(number), suffix, preset)
        goals = (None,) * len(goals) if others else goals
        command = [
            sys.executable,
            SHARED / "tools" / "fidelity.py",
            PAGES,
            folder,
            "--json",
            *["--ocr"] * ocr,
        ]
        figures = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)["all"]
        cells = (cell(measure, figures[measure], goal) for measure, goal in zip(MEASURES, goals, strict=True))
        print(f"| {title} | {' | '.join(cells)} | {seconds:.2f} |", flush=True)


def write_inputs(scratch: Path, count: int) -> dict[str, Path]:
    file = io.BytesIO()
    Image.open(PAGES / MEMORY_PAGE).crop(MEMORY_CROP).save(file, "JPEG", quality=95)
    (folder := scratch / f"{count}").mkdir()
    for number in range(count):
        (folder / f"{number}.jpg").write_bytes(file.getvalue())
    Image.open(file).save(one_page := scratch / "page.pdf", quality=95)
    with pikepdf.new() as pdf:
        for _ in range(count):  # Opened anew, or the pages would share one image.
            with pikepdf.open(one_page) as source:
                pdf.pages.extend(source.pages)
        pdf.save(scratch / f"{count}.pdf")
    return {"image files": folder, "one PDF": scratch / f"{count}.pdf"}


def print_memory(scratch: Path) -> None:
    inputs = [write_inputs(scratch, count) for count in PAGE_COUNTS]
    pagesieve.compress(scratch / "page.pdf", scratch / "out.pdf")  # Compiling would set the peak.
    print(
        "| Peak memory less the output | 50 pages, MB | 500 pages, MB | ratio (goal 1.5) |\n|---|---|---|---|"
    )
    for kind in inputs[0]:
        peaks = []
        for paths in inputs:
            command = [sys.executable, "-c", PEAK_OF_A_RUN, paths[kind], scratch / "out.pdf"]
            size, peak = map(int, subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split())
            peaks.append((peak - size) / 1e6)
        print(f"| From {kind} | {peaks[0]:.0f} | {peaks[1]:.0f} | {peaks[1] / peaks[0]:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--ocr", action="store_true")
    parser.add_argument("--others", action="store_true")
    parser.add_argument("--memory", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.memory:
            print_memory(Path(scratch))
        else:
            print_fidelity(Path(scratch), arguments.ocr, arguments.others)


if __name__ == "__main__":
    main()
