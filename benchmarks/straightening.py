"""How well pages are found, turned, levelled and cleaned, as Markdown.

python benchmarks/straightening.py turns PAGES...      rotation, skew, blankness and crops, beside Tesseract
python benchmarks/straightening.py sheets PHOTOGRAPHS  the sheet's corners
python benchmarks/straightening.py bends               what crops lose of generated sheets that are bent
python benchmarks/straightening.py blanks              generated backs of pages, blank or with a few words
python benchmarks/straightening.py speed PAGES...      what it all adds; run this on a quiet machine

PAGES are folders of upright pages, each beside its NAME.truth.png. PHOTOGRAPHS has a folder for each source,
in which NAME.layout.json gives the corners as "sheet".
"""

import argparse
import io
import json
import re
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from study.bent_sheets import BENDS, close_cut, photograph
from study.tables import markdown

import pagesieve
from pagesieve.training.generator import generate_page

MOST_SKEW, NEAR, LEVEL = 5, 0.3, 0.1  # Degrees.
LONGEST_SIDE = 3500
BACKS, SHEETS_PER_BEND, FIRST_SEED = 150, 30, 7_200_000
STRONG_MARK, PAINT = 60, 5  # Grey levels by which the light changes at a mark, and where it is painted over.
STRAY_PIXELS = 20  # Of marks, which a region's outline may hold by mistake.


def pages_in(folders: list[Path], every: int = 1) -> Iterator[tuple[Path, Image.Image, Path]]:
    for truth in sorted(path for folder in folders for path in folder.rglob("*.truth.png"))[::every]:
        name = truth.name.removesuffix(".truth.png")
        path = next(path for path in truth.parent.glob(f"{name}.*") if path.stem == name)
        yield path, next(iter(pagesieve.read_pages(path))).image, truth


def tesseract_rotation(image: Image.Image) -> int:
    image.save(stream := io.BytesIO(), "PNG", compress_level=1)
    command = ["tesseract", "-", "-", "--psm", "0", "-l", "osd"]
    found = re.search(
        rb"Rotate: (\d+)", subprocess.run(command, input=stream.getvalue(), capture_output=True).stdout
    )
    return int(found[1]) if found else 0  # With too little text it leaves the page as it is.


def projected_skew(image: Image.Image) -> float:
    """Return a page's own skew by the textbook method: the angle at which its ink makes the sharpest rows."""
    grey = np.asarray(image.convert("L").reduce(-(-max(image.size) // 2000)))
    rows, columns = np.nonzero(cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, np.ones((15, 15))) > 40)
    random = np.random.default_rng(0)
    some = random.permutation(len(rows))[:100_000]
    rows, columns = rows[some] + random.random(len(some)), columns[some]  # Or the pixels' own rows would win.

    def sharpness(degrees: float) -> float:
        places = rows + columns * np.tan(np.radians(degrees)) + grey.shape[1]
        return np.square(np.diff(np.bincount((places / 2).astype(int)))).sum()

    rough = max(np.arange(-MOST_SKEW, MOST_SKEW, 0.2), key=sharpness)
    return max(rough + np.arange(-0.2, 0.2, 0.04), key=sharpness)


def labelled_marks(image: Image.Image, truth: np.ndarray) -> np.ndarray:
    grey, square = np.asarray(image.convert("L")), np.ones((5, 5), np.uint8)
    is_labelled = cv2.erode(((truth > 0) & (truth < 255)).view(np.uint8), square) > 0
    return is_labelled & (cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, square) > STRONG_MARK)


def lost_pixels(image: Image.Image, marks: np.ndarray) -> int:
    """Count the pixels of marks that fall off the straightened page, or are painted over."""
    result, (rows, columns) = pagesieve.segment(image, straighten=True), np.nonzero(marks)
    x, y = np.floor(result.transform.to_page(np.column_stack([columns, rows]) + 0.5)).astype(int).T
    new = cv2.morphologyEx(pagesieve.straighten(image).grey, cv2.MORPH_GRADIENT, np.ones((7, 7), np.uint8))
    is_on_page = (x >= 0) & (y >= 0) & (x < new.shape[1]) & (y < len(new))
    return len(x) - np.count_nonzero(new[y[is_on_page], x[is_on_page]] > PAINT)


def turns(folders: list[Path], with_tesseract: bool) -> str:
    random, counts = np.random.default_rng(0), defaultdict(lambda: defaultdict(list))
    for path, image, truth in pages_in(folders):
        rotation, skew = 90 * int(random.integers(4)), random.uniform(-MOST_SKEW, MOST_SKEW)
        shaded = image.convert("L") if image.mode == "1" else image
        shaded = shaded.reduce(-(-max(image.size) // LONGEST_SIDE))
        turned = shaded.rotate(rotation + skew, Image.Resampling.BICUBIC, expand=True, fillcolor="white")
        before, after = pagesieve.segment(image), pagesieve.segment(turned)
        own_skew = projected_skew(shaded.rotate(-before.rotation, expand=True))
        lost = lost_pixels(image, labelled_marks(image, np.asarray(Image.open(truth))))
        if lost > STRAY_PIXELS:
            print(f"{path.name} loses {lost} pixels of marks", file=sys.stderr)
        findings = {
            "rotation right": after.rotation == rotation,
            "rotation right, with the page's own": after.rotation == (before.rotation + rotation) % 360,
            "skew near the angle": abs(after.skew - skew) <= NEAR,
            "skew near the angle plus the page's own": abs(after.skew - before.skew - skew) <= NEAR,
            "the same, with that found by projection": abs(after.skew - own_skew - skew) <= NEAR,
            "level by projection": abs(own_skew) < LEVEL,
            "level, and skew near the angle": abs(own_skew) < LEVEL and abs(after.skew - skew) <= NEAR,
            "turned as it is": before.rotation != 0,
            "called blank": before.blank or after.blank,
            "straightening loses marks": lost > STRAY_PIXELS,
        }
        if with_tesseract:
            findings["Tesseract's rotation right"] = tesseract_rotation(turned) == rotation
        for source in (path.parent.name, "all"):
            for name, value in findings.items():
                counts[source][name].append(value)
    counts["all"] = counts.pop("all")
    rows = [
        [source, str(len(row["called blank"])), *(str(sum(values)) for values in row.values())]
        for source, row in counts.items()
    ]
    return markdown(["source", "pages", *counts["all"]], rows)


def sheets(folders: list[Path]) -> str:
    scores = defaultdict(list)
    for layout in sorted(path for folder in folders for path in folder.glob("*/*.layout.json")):
        image = Image.open(layout.with_name(layout.name.replace(".layout.json", ".jpg")))
        whole = [(0, 0), (image.width, 0), image.size, (0, image.height)]
        quads = (
            json.loads(layout.read_text(encoding="utf-8"))["sheet"],
            pagesieve.segment(image).sheet or whole,
        )
        true, found = (cv2.convexHull(np.float32(quad)) for quad in quads)
        common, _ = cv2.intersectConvexConvex(true, found)
        scores[layout.parent.name].append(
            100 * common / (cv2.contourArea(true) + cv2.contourArea(found) - common)
        )
    rows = [[source, str(len(each)), np.mean(each), min(each)] for source, each in scores.items()]
    return markdown(["source", "photographs", "mean IoU, %", "worst"], rows)


def bends() -> str:
    losses = defaultdict(list)
    for number in range(SHEETS_PER_BEND * len(BENDS)):
        seed = FIRST_SEED + BACKS + number
        page, truth = generate_page(seed, size=(800, 1100), scan=False)
        bend, margin = BENDS[number % len(BENDS)], (0.015, 0.03, 0.05)[number % 3]
        if truth.any():
            image, _, marks = photograph(*close_cut(page, truth, margin), bend, seed)
            losses[bend].append((lost_pixels(image, marks), max(np.count_nonzero(marks), 1)))
    rows = []
    for bend, each in losses.items():
        lost, whole = np.array(each).T
        rows.append([bend, str(len(each)), str(sum(lost > STRAY_PIXELS)), 100 * (lost / whole).max()])
    return markdown(["sheets", "photographs", "that lose marks", "worst, % of its marks"], rows)


def blanks() -> str:
    called_blank = defaultdict(list)
    for seed in range(BACKS):
        image, truth = generate_page(FIRST_SEED + seed, kind="back", size=(800, 1100))
        called_blank["with writing" if truth.any() else "blank"].append(pagesieve.segment(image).blank)
    rows = [[kind, str(len(each)), str(sum(each))] for kind, each in sorted(called_blank.items())]
    return markdown(["backs", "pages", "called blank"], rows)


def seconds(job: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return min(times)


def speed(folders: list[Path]) -> str:
    def surveyed(image: Image.Image) -> object:
        result = pagesieve.segment(image)
        return result.rotation, result.skew, result.blank, result.sheet

    times = defaultdict(list)
    for number, (_, image, _) in enumerate(pages_in(folders, every=4)):
        jobs = {"segment": partial(pagesieve.segment, image), "surveyed": partial(surveyed, image)}
        if number % 6 == 0 and image.mode != "1":
            skewed = image.rotate(2, Image.Resampling.BICUBIC, fillcolor="white")
            jobs["compress"] = partial(compressed, skewed, False)
            jobs["straightened"] = partial(compressed, skewed, True)
        for name, job in jobs.items():
            times[name].append(1000 * seconds(job, 2 if name in ("compress", "straightened") else 3))
    pairs = {
        "`segment`, then rotation, skew, blank and sheet": ("segment", "surveyed"),
        "`compress` of a skewed page, with `straighten`": ("compress", "straightened"),
    }
    rows = []
    for run, names in pairs.items():
        plain, more = (np.array(times[name]) for name in names)
        ratios = more.sum() / plain.sum(), np.median(more / plain)
        rows.append([run, str(len(plain)), plain.mean(), more.mean(), *(f"{ratio:.2f}" for ratio in ratios)])
    return markdown(["run", "pages", "ms without", "ms with", "ratio of means", "median ratio"], rows)


def compressed(image: Image.Image, straighten: bool) -> int:
    return pagesieve.compress(image, io.BytesIO(), straighten=straighten)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=["turns", "sheets", "bends", "blanks", "speed"])
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--tesseract", action="store_true", help="with `turns`: also run its detection")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    if arguments.measure == "turns":
        print(turns(arguments.folders, arguments.tesseract))
    elif arguments.measure in ("bends", "blanks"):
        print({"bends": bends, "blanks": blanks}[arguments.measure]())
    else:
        print({"sheets": sheets, "speed": speed}[arguments.measure](arguments.folders))
