"""Rebuild the shipped weights of the learned method. docs/training.md lists what must be installed.

WORK/fit holds the training pages and WORK/validation those for choosing between models.
A folder that is already there is kept, so delete one to make it again.
"""

import argparse
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pagesieve.cli import main as pagesieve
from pagesieve.evaluation.truth import labelled_pages
from pagesieve.training.writing import write_from_pdfs

PACKAGE = Path(__file__).resolve().parent.parent / "src" / "pagesieve"
DEBIAN_SHARE = Path("/usr/share")
# Each split's first seed and count. The benchmarks use seeds from 900,000.
GENERATED = {"fit": (0, 14_000), "validation": (800_000, 300)}
STEPS = 36_000
# Sources with exact or rare labels count for more, and those with coarse labels for less.
EMPHASIS = "old-newspapers:2.5,arxiv:2.5,old-books:1.5,french-prints:0.6"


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
    for source in sorted((shared / "pages" / "train").iterdir()):
        pages = [page for index, page in enumerate(labelled_pages(source)) if split_of(index, 8) == split]
        if pages and not (target := work / split / source.name).exists():
            with building(target) as folder:
                for page in pages:
                    shutil.copyfile(page.image_path, folder / page.image_path.name)
                    shutil.copyfile(page.annotation.path, folder / page.annotation.path.name)
    if not (target := work / split / "pdf").exists():
        with building(target) as folder:
            documents = (PACKAGE / "training" / "debian-pdfs.txt").read_text().splitlines()
            for index, line in enumerate(documents):
                if split_of(index, 10) == split:
                    _, _, path, numbers = line.split("\t")
                    list(write_from_pdfs(folder, [DEBIAN_SHARE / path], numbers, prefix=f"{index:03d}-"))
    if not (photos := work / "photos" / split).exists():
        with building(photos) as folder:
            for index, photo in enumerate(sorted((shared / "photos").iterdir())):
                if split_of(index, 10) == split:
                    shutil.copyfile(photo, folder / photo.name)
    if not (target := work / split / "generated").exists():
        seed, count = GENERATED[split]
        with building(target) as folder:
            materials = "--photos", photos, "--clip-art", DEBIAN_SHARE / "openclipart" / "png"
            run("generate", "-o", folder, "--seed", seed, "--count", count, *materials)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="a folder with 20 GB of room")
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument("--output", type=Path, default=PACKAGE / "models" / "learned.onnx")
    parser.add_argument("--pages-only", action="store_true", help="make the pages, and do not train")
    arguments = parser.parse_args()
    for split in GENERATED:
        gather(arguments.shared, arguments.work, split)
    if not arguments.pages_only:
        model = arguments.work / "learned.onnx"
        options = "--option", f"steps={STEPS}", "--option", f"emphasis={EMPHASIS}"
        run("train", arguments.work / "fit", "-o", model, *options)
        run("evaluate", arguments.work / "validation", "--model", model)
        shutil.copyfile(model, arguments.output)


if __name__ == "__main__":
    main()
