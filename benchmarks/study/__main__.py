"""Measure the papers' claims, on their own algorithms and with the preparing step, and print the tables."""

import argparse
import os
import sys
import time
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCUMENT = ROOT / "docs" / "papers" / "study.md"
SECTIONS = ("overview", "li_gray", "packet", "scores", "compound", "postal", "gallery")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.study", description=__doc__)
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--only", metavar="A,B", help=f"some of: {', '.join(SECTIONS)}")
    what.add_argument("--time", action="store_true", help="time the methods instead; needs a quiet machine")
    parser.add_argument("--pages", type=Path, help="a folder of labelled pages, beside the generated ones")
    parser.add_argument("--photos", type=Path, help="photographs for the generated pages; default: synthetic")
    parser.add_argument("--write", action="store_true", help="renew the tables and pictures in docs/papers/")
    arguments = parser.parse_args()
    sections = arguments.only.split(",") if arguments.only else list(SECTIONS)
    if unknown := set(sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(sorted(unknown))}; choose from {', '.join(SECTIONS)}")
    for folder in (arguments.pages, arguments.photos):
        if folder and not folder.is_dir():
            parser.error(f"{folder} is not a folder")

    # Before any array library is loaded.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OPENCV_FOR_THREADS_NUM="1")
    from pagesieve.storing.files import whole_file

    from .pages import PageSets
    from .tables import replace_table

    sets = PageSets(arguments.pages, arguments.photos)
    for name in ["timing"] if arguments.time else sections:
        started = time.process_time()
        section = import_module(f".{name}", __package__)
        if name == "gallery":
            if arguments.write:
                section.draw(ROOT / "examples" / "page.jpg", DOCUMENT.with_name("gallery.jpg"))
            continue
        for marker, table in section.tables(sets).items():
            print(f"{marker}\n\n{table}\n", flush=True)
            if arguments.write and not arguments.time:
                text = replace_table(DOCUMENT.read_text(encoding="utf-8"), marker, table)
                with whole_file(DOCUMENT) as stream:
                    stream.write(text.encode())
        if name == "compound" and arguments.write:
            section.draw(sets, DOCUMENT.with_name("rate.png"))
        print(f"{name}: {time.process_time() - started:.0f} s of CPU", file=sys.stderr)


if __name__ == "__main__":
    main()
