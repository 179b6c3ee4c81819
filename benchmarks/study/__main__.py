"""Measure the papers' claims, print the tables and write them into docs/study.md."""

import argparse
import os
import sys
import time
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCUMENT = ROOT / "docs" / "study.md"
SECTIONS = ("overview", "li_gray", "packet", "scores", "compound", "postal", "gallery")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.study", description=__doc__)
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--only", metavar="A,B", help=f"some of: {', '.join(SECTIONS)}")
    what.add_argument("--time", action="store_true", help="time every method instead; needs a quiet machine")
    parser.add_argument("--no-write", action="store_true", help="print, and leave docs/ alone")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", help="default: ../shared")
    arguments = parser.parse_args()
    sections = arguments.only.split(",") if arguments.only else list(SECTIONS)
    if unknown := set(sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(sorted(unknown))}; choose from {', '.join(SECTIONS)}")
    if not all((arguments.shared / folder).is_dir() for folder in ("photos", "pages/dev")):
        parser.error(f"{arguments.shared} lacks photos/ or pages/dev/; name their folder with --shared")

    # Before any array library is loaded.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OPENCV_FOR_THREADS_NUM="1")
    from pagesieve._files import whole_file

    from .pages import PageSets
    from .tables import replace_table

    sets = PageSets(arguments.shared)
    for name in ["timing"] if arguments.time else sections:
        started = time.process_time()
        section = import_module(f".{name}", __package__)
        if name == "gallery":
            if not arguments.no_write:
                section.draw(ROOT / "examples" / "page.jpg", DOCUMENT.with_name("study-gallery.jpg"))
            continue
        for marker, table in section.tables(sets).items():
            print(f"{marker}\n\n{table}\n", flush=True)
            if not arguments.no_write:
                text = replace_table(DOCUMENT.read_text(encoding="utf-8"), marker, table)
                with whole_file(DOCUMENT) as stream:
                    stream.write(text.encode())
        if name == "compound" and not arguments.no_write:
            section.draw(sets, DOCUMENT.with_name("study-rate.png"))
        print(f"{name}: {time.process_time() - started:.0f} s of CPU", file=sys.stderr)


if __name__ == "__main__":
    main()
