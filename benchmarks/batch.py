"""Start-up, speed on two cores and memory of the commands, as Markdown. Linux only; needs the `dev` extra.

python benchmarks/batch.py [SECTION...]
"""

import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from unittest import mock

import pikepdf
import psutil
from commands import A4_AT_100_DPI, A4_AT_300_DPI, HUGE, Row, book, page, print_table
from distributed import LocalCluster
from pikepdf import Name
from PIL import Image

COMMAND = [sys.executable, "-m", "pagesieve"]
REPEATS = 5
TINY_PAGES = 2000
TINY = (128, 176)


def start(*arguments: object) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )


def check(process: subprocess.Popen[bytes]) -> None:
    _, printed = process.communicate()
    if process.returncode != 0:
        sys.exit(f"{process.args} gave status {process.returncode}: {printed.decode()}")


def seconds(*arguments: object) -> float:
    began = time.perf_counter()
    check(start(*arguments))
    return time.perf_counter() - began


def megabytes(*arguments: object) -> float:
    """The peak resident memory of the command and of each of its workers, added up."""
    process, peaks = start(*arguments), {}
    while process.poll() is None:
        with suppress(psutil.Error, OSError, IndexError):
            for member in [psutil.Process(process.pid), *psutil.Process(process.pid).children()]:
                peaks[member.pid] = int(
                    Path(f"/proc/{member.pid}/status").read_text().split("VmHWM:")[1].split()[0]
                )
        time.sleep(0.01)
    check(process)
    return sum(peaks.values()) * 1024 / 1e6


def cpu_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def contents(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def startup(work: Path) -> Iterator[Row]:
    page(A4_AT_300_DPI).save(source := work / "page.jpg", quality=85, dpi=(300, 300))
    arguments = source, "-o", work / "out", "--force"
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(work / "kernels")):
        yield "The first `compress`, which compiles", f"{seconds('compress', *arguments):.1f} s"
        for command in "segment", "compress":
            median = statistics.median(seconds(command, *arguments) for _ in range(REPEATS))
            yield f"`{command}`, one JPEG", f"{median:.2f} s"


def cores(work: Path) -> Iterator[Row]:
    for command, pages in ("segment", 160), ("compress", 24):
        source = book(work / "book.pdf", A4_AT_300_DPI, pages)
        seconds(command, source, "-o", work / "warm", "--pages", 1)
        before = cpu_seconds()
        one = seconds(command, source, "-o", work / command / "1", "--jobs", 1)
        cpu = cpu_seconds() - before
        two = seconds(command, source, "-o", work / command / "2", "--jobs", 2)
        files = contents(work / command / "1")
        if files != contents(work / command / "2"):
            sys.exit(f"{command} wrote other files with two jobs than with one")
        kilobytes = sum(map(len, files.values())) / pages / 1e3
        yield (
            f"`{command}`, a PDF of {pages} pages",
            f"{cpu / pages:.3f} s of CPU and {kilobytes:.0f} kB a page; "
            f"{one / two:.2f} times as fast on two cores",
        )


def cluster(work: Path) -> Iterator[Row]:
    """What the leader and the scheduler spend on a page caps the size of a cluster. Loopback only."""
    (work / "in").mkdir()
    for number in range(TINY_PAGES):
        Image.new("L", (16, 16), "white").save(work / f"in/{number}.png")
    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        host="127.0.0.1",
        n_workers=1,
        threads_per_worker=1,
        scheduler_kwargs=private,
    ) as dask:
        before = time.process_time()
        process = start("segment", work / "in", "-o", work / "out", "--scheduler", dask.scheduler_address)
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        leader, scheduler = sum(psutil.Process(process.pid).cpu_times()[:2]), time.process_time() - before
        check(process)
    leader, scheduler = (spent / TINY_PAGES * 1e3 for spent in (leader, scheduler))
    yield "On Dask, CPU for each file", f"{leader:.1f} ms in the command, {scheduler:.1f} ms in the scheduler"


def memory(work: Path) -> Iterator[Row]:
    peaks = [
        megabytes(
            "segment", book(work / f"{pages}.pdf", A4_AT_100_DPI, pages), "-o", work / "out", "--jobs", 2
        )
        for pages in (100, 1000)
    ]
    yield (
        "`segment`, 2 jobs, PDFs of 100 and 1,000 pages at 100 dpi",
        f"{peaks[0]:.0f} MB and {peaks[1]:.0f} MB",
    )


def shared_list(path: Path, pages: int) -> Path:
    """Tiny black-and-white pages that all use one list of all the images, as some writers have it."""
    bits = page(TINY).convert("1", dither=Image.Dither.NONE)
    entries = {"Subtype": Name.Image, "ColorSpace": Name.DeviceGray, "BitsPerComponent": 1}
    with pikepdf.new() as pdf:
        resources = pdf.make_indirect(pikepdf.Dictionary(XObject={}))
        for number in range(pages):
            image = pdf.make_stream(bits.tobytes(), Width=bits.width, Height=bits.height, **entries)
            resources.XObject[f"/I{number}"] = image
            sheet = pdf.add_blank_page(page_size=TINY)
            sheet.Resources = resources
            sheet.Contents = pdf.make_stream(b"%d 0 0 %d 0 0 cm /I%d Do" % (*TINY, number))
        pdf.save(path, compress_streams=False)
    return path


def length(work: Path) -> Iterator[Row]:
    def compress(pages: int) -> float:
        source = shared_list(work / f"{pages}.pdf", pages)
        return seconds("compress", source, "-o", work / f"{pages}.small.pdf", "--jobs", 1)

    _, short, long = map(compress, (2, 300, 3000))  # The first run compiles.
    yield (
        "`compress`, 1 job, PDFs of 300 and 3,000 tiny pages",
        f"{short:.1f} s and {long:.1f} s: {long / short:.1f} times as long",
    )


def large(work: Path) -> Iterator[Row]:
    page(HUGE).save(source := work / "huge.pdf", resolution=600)
    yield "`segment`, a PDF page of 75 Mpx", f"{megabytes('segment', source, '-o', work / 'out'):.0f} MB"


if __name__ == "__main__":
    print_table(startup, cores, cluster, memory, length, large)
