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
from PIL import Image

COMMAND = [sys.executable, "-m", "pagesieve"]
REPEATS = 5
TINY_PAGES = 2000
TINY = (64, 88)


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
    for command, pages in ("segment", 160), ("compress", 40):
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


def length(work: Path) -> Iterator[Row]:
    def shared(pages: int) -> Path:
        """All pages use one list of all the images, as some writers have it."""
        with pikepdf.open(book(work / "own.pdf", TINY, pages)) as pdf:
            resources = pdf.make_indirect(pikepdf.Dictionary(XObject={}))
            for number, sheet in enumerate(pdf.pages):
                (resources.XObject[f"/I{number}"],) = sheet.Resources.XObject.values()
                content = sheet.Contents.read_bytes().replace(b"/image", b"/I%d" % number)
                sheet.Resources, sheet.Contents = resources, pdf.make_stream(content)
            pdf.save(path := work / "shared.pdf")
        return path

    seconds("compress", shared(2), "-o", work / "out.pdf")  # This compiles.
    for command, target in (("compress", "out.pdf"), ("segment", "out")):
        short, long = (
            seconds(command, shared(pages), "-o", work / target, "--jobs", 1, "--force")
            for pages in (300, 3000)
        )
        yield (
            f"`{command}`, 1 job, PDFs of 300 and 3,000 tiny pages",
            f"{short:.1f} s and {long:.1f} s: {long / short:.1f} times",
        )


def large(work: Path) -> Iterator[Row]:
    page(HUGE).save(source := work / "huge.pdf", resolution=600)
    yield "`segment`, a PDF page of 75 Mpx", f"{megabytes('segment', source, '-o', work / 'out'):.0f} MB"


if __name__ == "__main__":
    print_table(startup, cores, cluster, memory, length, large)
