"""Rebuild the shipped weights of the learned method. docs/training.md lists what must be installed.

WORK/fit holds the training pages and WORK/validation those for choosing constants. WORK/blocks.onnx is the
network of blocks alone. Whatever is already there is kept, so delete it to make it again.
"""

import argparse
import shutil
import subprocess
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from pagesieve.cli import main as pagesieve
from pagesieve.reading.folders import has_image_ending
from pagesieve.training.writing import write_from_pdfs

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "src" / "pagesieve"
DEBIAN_SHARE = Path("/usr/share")
# Training goes on from this release's weights, which its own copy of this script makes.
FIRST_WEIGHTS = "ebf9e17:src/pagesieve/models/learned.onnx"
# One in so many real pages, and one in so many PDFs and photographs, is kept for validation.
PAGE_PERIOD, FILE_PERIOD = 8, 10
SPLITS = ("fit", "validation")


class Generated(NamedTuple):
    """A folder of generated pages. The kinds take turns, each for so many pages."""

    name: str
    kinds: dict[str, int]
    seeds: dict[str, range]  # By split. The benchmarks use seeds from 900,000.


GENERATED = (
    Generated(
        "printed",
        {"paper": 12, "mathematics": 3, "report": 6, "ledger": 2, "magazine": 7, "brochure": 9, "slide": 3}
        | {"poster": 1, "newspaper": 3, "clipping": 5, "form": 2, "book": 3, "vertical": 2, "letter": 1}
        | {"screenshot": 2, "plate": 2, "envelope": 1, "blank": 1},
        {"fit": range(110_000, 112_800), "validation": range(800_000, 800_130)},
    ),
    Generated(
        "structured",
        {"accounts": 4, "manual": 6, "curriculum": 2, "placard": 2, "tract": 3, "spread": 3, "back": 2},
        {"fit": range(600_000, 601_500), "validation": range(840_000, 840_088)},
    ),
    Generated(
        "official",
        {"memorandum": 6, "annual": 4, "statute": 3, "leaflet": 5},
        {"fit": range(700_000, 701_700), "validation": range(850_000, 850_108)},
    ),
    Generated(
        "everyday",
        {"notebook": 8, "application": 5, "typescript": 2, "fax": 5, "receipt": 6, "certificate": 3}
        | {"photograph": 4, "cover": 3, "catalogue": 4, "comic": 1, "music": 1, "examination": 1}
        | {"dictionary": 2, "newsletter": 3, "manuscript": 2, "register": 1, "annotated": 3}
        | {"timetable": 3, "feature": 2},
        {"fit": range(210_000, 212_200), "validation": range(810_000, 810_114)},
    ),
    Generated(
        "illustrated",
        {"flyer": 7, "worksheet": 5, "bulletin": 5, "almanac": 3},
        {"fit": range(510_000, 510_800), "validation": range(830_000, 830_040)},
    ),
)
PDFS = {"pdf": "debian-pdfs.txt", "articles": "debian-articles.txt"}
# Sources with exact or rare labels count for more, and those with coarse labels for less.
EMPHASIS = {"printed": 1.6, "structured": 1.2, "official": 1.4, "everyday": 1.5, "illustrated": 1.2}
EMPHASIS |= {"arxiv": 2.5, "old-books": 2.5, "old-newspapers": 2.5, "french-prints": 0.6}
EMPHASIS |= {"pdf": 1.3, "office-scans": 1.9, "reports": 1.9}
SCHEDULE = {"steps": 26_000, "rate": 0.00025, "ink": 3, "line_steps": 0}
LINE_SCHEDULE = {"steps": 0, "line_steps": 6000}
# These pages show headings that differ from the text only by their font, which is too fine for blocks.
FOR_LINES = {"articles": 2.5}


def split_of(index: int, period: int) -> str:
    return "validation" if index % period == period - 1 else "fit"


def run(*arguments: object) -> None:
    if status := pagesieve([str(argument) for argument in arguments]):
        raise SystemExit(status)


@contextmanager
def building(folder: Path) -> Iterator[Path]:
    """Give the folder its name only once it is complete."""
    partial = folder.with_name(f".{folder.name}")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    yield partial
    partial.rename(folder)


def gather(shared: Path, work: Path, split: str) -> None:
    """Copy the split's real pages, each with its truth, and its photographs."""
    for source in sorted([*(shared / "pages" / "train").iterdir(), *(shared / "tables" / "train").iterdir()]):
        names = sorted({path.name.partition(".")[0] for path in source.iterdir() if has_image_ending(path)})
        names = [name for index, name in enumerate(names) if split_of(index, PAGE_PERIOD) == split]
        if names and not (target := work / split / source.name).exists():
            with building(target) as folder:
                for path in (path for name in names for path in source.glob(f"{name}.*")):
                    shutil.copyfile(path, folder / path.name)
    if not (target := work / "photos" / split).exists():
        with building(target) as folder:
            for index, photo in enumerate(sorted((shared / "photos").iterdir())):
                if split_of(index, FILE_PERIOD) == split:
                    shutil.copyfile(photo, folder / photo.name)


def label_pdfs(name: str, listed: str, work: Path, split: str) -> None:
    if not (target := work / split / name).exists():
        with building(target) as folder:
            for index, line in enumerate((PACKAGE / "training" / listed).read_text().splitlines()):
                if split_of(index, FILE_PERIOD) == split:
                    _, _, path, numbers = line.split("\t")
                    pdfs, prefix = [DEBIAN_SHARE / path], f"{index:03d}-"
                    list(write_from_pdfs(folder, pdfs, numbers, prefix, by_wording=name in FOR_LINES))


def generate(pages: Generated, work: Path, split: str) -> None:
    if not (target := work / split / pages.name).exists():
        seeds, kinds = pages.seeds[split], ",".join(Counter(pages.kinds).elements())
        which = "--seed", seeds.start, "--count", len(seeds), "--kind", kinds
        materials = "--photos", work / "photos" / split, "--clip-art", DEBIAN_SHARE / "openclipart" / "png"
        with building(target) as folder:
            run("generate", "-o", folder, *which, *materials)


def make_pages(shared: Path, work: Path, jobs: int) -> None:
    with ProcessPoolExecutor(jobs) as pool:
        for split in SPLITS:
            gather(shared, work, split)
            tasks = [pool.submit(generate, pages, work, split) for pages in GENERATED]
            tasks += [pool.submit(label_pdfs, *each, work, split) for each in PDFS.items()]
            for task in tasks:
                task.result()


def train(work: Path) -> Path:
    start, blocks, model = work / "start.onnx", work / "blocks.onnx", work / "learned.onnx"
    sources = sorted((work / "fit").glob("[!.]*"))
    if not blocks.exists():
        start.write_bytes(subprocess.check_output(["git", "show", FIRST_WEIGHTS], cwd=ROOT))
        go_on(
            start, model, [source for source in sources if source.name not in FOR_LINES], SCHEDULE, EMPHASIS
        )
        model.rename(blocks)
    go_on(blocks, model, sources, LINE_SCHEDULE, EMPHASIS | FOR_LINES)
    return model


def go_on(start: Path, model: Path, sources: list[Path], schedule: dict, emphasis: dict[str, float]) -> None:
    factors = ",".join(f"{source}:{factor}" for source, factor in emphasis.items())
    options = [f"--option={name}={value}" for name, value in (schedule | {"emphasis": factors}).items()]
    run("train", *sources, "-o", model, "--start-from", start, *options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="a folder with 20 GB of room")
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument("--output", type=Path, default=PACKAGE / "models" / "learned.onnx")
    parser.add_argument("--jobs", type=int, default=2, help="processes that make pages")
    parser.add_argument("--pages-only", action="store_true", help="make the pages, and do not train")
    arguments = parser.parse_args()
    make_pages(arguments.shared, arguments.work, arguments.jobs)
    if not arguments.pages_only:
        model = train(arguments.work)
        run("evaluate", arguments.work / "validation", "--model", model)
        shutil.copyfile(model, arguments.output)


if __name__ == "__main__":
    main()
