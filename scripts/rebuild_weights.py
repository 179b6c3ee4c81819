"""Rebuild the shipped weights of the learned method. docs/training.md lists what must be installed.

WORK/fit holds the training pages and WORK/validation those for choosing between models.
A folder or a round's model that is already there is kept, so delete one to make it again.
"""

import argparse
import shutil
import subprocess
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pagesieve.cli import main as pagesieve
from pagesieve.evaluation.truth import labelled_pages
from pagesieve.training.fitting.learned import CALIBRATION_BATCHES
from pagesieve.training.fitting.learned.descent import batches
from pagesieve.training.fitting.learned.model_file import read_network, write_network
from pagesieve.training.fitting.learned.stock import Stock
from pagesieve.training.writing import write_from_pdfs

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "src" / "pagesieve"
DEBIAN_SHARE = Path("/usr/share")
# Training goes on from this release's weights, which its own copy of this script makes from nothing.
FIRST_WEIGHTS = "a35a904:src/pagesieve/models/learned.onnx"
# One in so many real pages, and one in so many PDFs and photographs, is kept for validation.
PAGE_PERIOD, FILE_PERIOD = 8, 10
CALIBRATION_PAGES = 60  # One turn of the printed kinds.


class Generated(NamedTuple):
    """A folder of generated pages. The kinds take turns, each for so many pages."""

    name: str
    kinds: dict[str, int]
    seeds: dict[str, range]  # By split. The benchmarks use seeds from 900,000.


class Round(NamedTuple):
    generated: tuple[Generated, ...]  # What it adds to the pages of the rounds before.
    steps: int
    rate: float
    emphasis: str
    ink: float
    after: int = 0  # The round whose weights it goes on from.
    # The share of an earlier round's weights mixed in first, since a short round forgets printed pages.
    pull_back: float = 0
    towards_round: int = 0


PRINTED = Generated(
    "printed",
    {"paper": 8, "mathematics": 3, "report": 6, "ledger": 2, "magazine": 7, "brochure": 9, "slide": 3}
    | {"poster": 2, "newspaper": 4, "clipping": 4, "form": 1, "book": 3, "vertical": 1, "letter": 1}
    | {"screenshot": 2, "plate": 2, "envelope": 1, "blank": 1},
    {"fit": range(100_000, 104_200), "validation": range(800_000, 800_180)},
)
EVERYDAY = Generated(
    "everyday",
    {"notebook": 10, "application": 5, "typescript": 2, "fax": 5, "receipt": 4, "certificate": 1}
    | {"photograph": 5, "cover": 4, "catalogue": 5, "comic": 1, "music": 2, "examination": 1}
    | {"dictionary": 2, "newsletter": 3},
    {"fit": range(200_000, 202_500), "validation": range(810_000, 810_150)},
)
AWKWARD = Generated(
    "awkward",
    {"manuscript": 4, "register": 2, "annotated": 5, "timetable": 5, "feature": 4},
    {"fit": range(300_000, 300_900), "validation": range(820_000, 820_040)},
)
FIGURES = Generated(
    "figures", {"paper": 6, "plate": 1, "clipping": 2, "book": 1}, {"fit": range(400_000, 400_500)}
)
ILLUSTRATED = Generated(
    "illustrated",
    {"flyer": 7, "worksheet": 5, "bulletin": 5, "almanac": 3},
    {"fit": range(500_000, 501_400), "validation": range(830_000, 830_100)},
)
# Sources with exact or rare labels count for more, and those with coarse labels for less.
REAL_EMPHASIS = "old-newspapers:2.5,french-prints:0.6"
LAST_EMPHASIS = "printed:2,figures:1.5,illustrated:1.5,everyday:1.2,awkward:0.9,arxiv:3.5,old-books:3"
ROUNDS = (
    Round(
        (PRINTED, EVERYDAY),
        steps=4000,
        rate=0.0006,
        emphasis="printed:1.3,everyday:1.3,arxiv:2.5,old-books:1.5",
        ink=3.5,
    ),
    Round(
        (AWKWARD, FIGURES),
        steps=10_000,
        rate=0.00014,
        emphasis="printed:1.8,figures:1.5,awkward:1.1,arxiv:3.5,old-books:2.5",
        ink=3.5,
        after=1,
        pull_back=0.5,
    ),
    Round(
        (),
        steps=3600,
        rate=0.00007,
        emphasis="printed:2.2,figures:2,awkward:0.7,arxiv:3.5,old-books:3.5",
        ink=2,
        after=2,
        pull_back=0.25,
    ),
    Round(
        (ILLUSTRATED,),
        steps=26_000,
        rate=0.0003,
        emphasis=LAST_EMPHASIS,
        ink=3,
        after=3,
        pull_back=0.5,
        towards_round=2,
    ),
    Round(
        (), steps=16_000, rate=0.00013, emphasis=LAST_EMPHASIS, ink=3, after=3, pull_back=0.5, towards_round=2
    ),
)
# The last two rounds start alike. Their mean loses less text and finds more pictures than either.
LAST_BLEND = 0.5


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
    """Copy the split's real pages and photographs, and label its PDFs."""
    for source in sorted((shared / "pages" / "train").iterdir()):
        pages = [page for i, page in enumerate(labelled_pages(source)) if split_of(i, PAGE_PERIOD) == split]
        if pages and not (target := work / split / source.name).exists():
            with building(target) as folder:
                for page in pages:
                    shutil.copyfile(page.image_path, folder / page.image_path.name)
                    shutil.copyfile(page.annotation.path, folder / page.annotation.path.name)
    if not (target := work / split / "pdf").exists():
        with building(target) as folder:
            documents = (PACKAGE / "training" / "debian-pdfs.txt").read_text().splitlines()
            for index, line in enumerate(documents):
                if split_of(index, FILE_PERIOD) == split:
                    _, _, path, numbers = line.split("\t")
                    list(write_from_pdfs(folder, [DEBIAN_SHARE / path], numbers, prefix=f"{index:03d}-"))
    if not (target := work / "photos" / split).exists():
        with building(target) as folder:
            for index, photo in enumerate(sorted((shared / "photos").iterdir())):
                if split_of(index, FILE_PERIOD) == split:
                    shutil.copyfile(photo, folder / photo.name)


def generate(pages: Generated, work: Path) -> None:
    for split, seeds in pages.seeds.items():
        if not (target := work / split / pages.name).exists():
            which = (
                "--seed",
                seeds.start,
                "--count",
                len(seeds),
                "--kind",
                ",".join(Counter(pages.kinds).elements()),
            )
            materials = (
                "--photos",
                work / "photos" / split,
                "--clip-art",
                DEBIAN_SHARE / "openclipart" / "png",
            )
            with building(target) as folder:
                run("generate", "-o", folder, *which, *materials)


def blend(model: Path, other: Path, share: float, work: Path) -> Path:
    """Write and return a model whose weights lie this share of the way to the other's."""
    network, theirs = read_network(model), read_network(other).state_dict()
    network.load_state_dict(
        {name: own.lerp(theirs[name], share) for name, own in network.state_dict().items()}
    )
    stock = Stock(labelled_pages(work / "fit" / PRINTED.name)[:CALIBRATION_PAGES], work / "calibration", 0)
    samples = [batch.statistics for batch in islice(batches(stock, stock.shares({}), 0), CALIBRATION_BATCHES)]
    write_network(network, samples, blended := work / "blended.onnx")
    return blended


def train(work: Path, number: int) -> Path:
    """Run a round, counted from 1, and return its model."""
    plan, model = ROUNDS[number - 1], work / f"round-{number}.onnx"
    if not model.exists():
        later = {pages.name for other in ROUNDS[number:] for pages in other.generated}
        folders = [path for path in sorted((work / "fit").glob("[!.]*")) if path.name not in later]
        emphasis = f"{plan.emphasis},{REAL_EMPHASIS}"
        settings = f"steps={plan.steps}", f"rate={plan.rate}", f"ink={plan.ink}", f"emphasis={emphasis}"
        options, unfinished = [f"--option={setting}" for setting in settings], work / "unfinished.onnx"
        start = work / f"round-{plan.after}.onnx"
        if plan.pull_back:
            start = blend(start, work / f"round-{plan.towards_round}.onnx", plan.pull_back, work)
        run("train", *folders, "-o", unfinished, "--start-from", start, "--seed", number, *options)
        unfinished.rename(model)
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="a folder with 20 GB of room")
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument("--output", type=Path, default=PACKAGE / "models" / "learned.onnx")
    parser.add_argument("--pages-only", action="store_true", help="make the pages, and do not train")
    arguments = parser.parse_args()
    for split in "fit", "validation":
        gather(arguments.shared, arguments.work, split)
    for plan in ROUNDS:
        for pages in plan.generated:
            generate(pages, arguments.work)
    if arguments.pages_only:
        return
    first = subprocess.check_output(["git", "show", FIRST_WEIGHTS], cwd=ROOT)
    (arguments.work / "round-0.onnx").write_bytes(first)
    models = [train(arguments.work, number) for number in range(1, len(ROUNDS) + 1)]
    model = blend(models[-1], models[-2], LAST_BLEND, arguments.work)
    run("evaluate", arguments.work / "validation", "--model", model)
    shutil.copyfile(model, arguments.output)


if __name__ == "__main__":
    main()
