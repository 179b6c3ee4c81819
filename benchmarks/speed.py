"""Speed of the default method beside its peers, on one thread, as Markdown. Run it on a quiet machine.

Needs ../shared and what ../shared/tools/peers.py lists.

python benchmarks/speed.py
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image
from study.tables import markdown

import pagesieve

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT.parent / "shared" / "tools"))
import peers  # noqa: E402  It also sets OpenCV to one thread.

MAGAZINES = ROOT.parent / "shared" / "pages" / "dev" / "magazines"
ROUNDS, REPEATS = 7, 3


def milliseconds(jobs: dict[str, Callable[[], object]]) -> dict[str, float]:
    """Median times. The jobs take turns, so that a change in the machine's pace hits all alike."""
    times = {name: [] for name in jobs}
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            job()
            for _ in range(REPEATS):
                began = time.perf_counter()
                job()
                times[name].append(1000 * (time.perf_counter() - began))
    return {name: statistics.median(values) for name, values in times.items()}


def against_peers(image: Image.Image) -> str:
    held = np.asarray(image.convert("RGBX" if image.mode == "RGB" else "L"))
    times = milliseconds(
        {
            "one read of the pixels": held.max,
            "pagesieve": partial(pagesieve.segment, image),
            "pagesieve, with regions": lambda: pagesieve.segment(image).regions,
            **{name: partial(build(), image) for name, build in peers.PEERS.items()},
        }
    )
    rows = [[name, taken, f"{taken / times['pagesieve']:.2f}"] for name, taken in times.items()]
    return markdown([f"{image.width}x{image.height}, {image.mode}", "ms", "times pagesieve's"], rows)


def growth(image: Image.Image) -> str:
    strip = Image.new(image.mode, (image.width, 10 * image.height))
    for index in range(10):
        strip.paste(image, (0, index * image.height))
    finer = image.resize((round(image.width * 10**0.5), round(image.height * 10**0.5)))
    pages = {"the page": image, "10 times the pixels": finer, "a strip of 10 pages": strip}
    times, peaks = milliseconds({name: partial(pagesieve.segment, page) for name, page in pages.items()}), {}
    for name, page in pages.items():
        tracemalloc.start()
        pagesieve.segment(page)
        peaks[name] = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    rows = [
        [n, times[n], times[n] / times["the page"], peaks[n], peaks[n] / peaks["the page"]] for n in pages
    ]
    return markdown(["", "ms", "ratio", "peak of arrays, MB", "ratio"], rows)


def compilation() -> str:
    with tempfile.TemporaryDirectory() as work:
        command = [sys.executable, "-m", "pagesieve", "segment", ROOT / "examples" / "page.jpg", "-o", work]
        began = time.perf_counter()
        subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": work}, check=True, capture_output=True)
        taken = time.perf_counter() - began
    weights = Path(pagesieve.__file__).with_name("models") / "learned.onnx"
    return f"The first run, with compilation: {taken:.1f} s. Weights: {weights.stat().st_size / 1e6:.2f} MB."


if __name__ == "__main__":
    colour = Image.open(MAGAZINES / "cf2c1618.jpg")
    colour.load()
    for page in colour, colour.convert("L"):
        print(against_peers(page), end="\n\n", flush=True)
    print(growth(colour), compilation(), sep="\n\n")
