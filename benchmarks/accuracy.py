"""Accuracy of the default method, as Markdown.

python benchmarks/accuracy.py [--pages DIR] [--photos DIR] [--model FILE] [sources] [changes] [edges] [order]
    [roles]

DIR holds pages with their truth, as for `pagesieve evaluate`. Without it, pages are generated, which needs
the `train` extra, as `edges` and `order` do.
"""

import argparse
import io
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image
from study.tables import markdown

import pagesieve
from pagesieve import Label
from pagesieve.evaluation.measures import Counts, Figures, count, figures, mean_figures
from pagesieve.evaluation.objects import (
    mean_region_figures,
    pooled,
    region_figures,
    tally_regions,
)
from pagesieve.evaluation.roles import tally_roles
from pagesieve.evaluation.truth import labelled_pages
from pagesieve.evaluation.truth.layout import TrueLayout

FIRST_SEED, PAGES_OF_A_KIND, EDGE_PAGES, ORDER_PAGES = 900_000, 8, 150, 90
KINDS = ("paper", "report", "magazine", "brochure", "newspaper", "book")
COLUMNS = ("error", "text_iou", "picture_iou", "text_lost", "kind_error", "figures_found")
COLUMNS += ("figures_right", "columns_joined", "specks", "corners")
Change = Callable[[Image.Image, Image.Image], tuple[Image.Image, Image.Image]]


def skewed(image: Image.Image, truth: Image.Image) -> tuple[Image.Image, Image.Image]:
    turned = image.rotate(5, Image.Resampling.BILINEAR, expand=True, fillcolor="white")
    return turned, truth.rotate(5, expand=True, fillcolor=0)


def halved(image: Image.Image, truth: Image.Image) -> tuple[Image.Image, Image.Image]:
    small = image.reduce(2)
    return small, truth.resize(small.size, Image.Resampling.NEAREST)


def recoded(image: Image.Image, truth: Image.Image) -> tuple[Image.Image, Image.Image]:
    image.save(coded := io.BytesIO(), "JPEG", quality=30)
    return Image.open(coded), truth


CHANGES: dict[str, Change] = {
    "as they are": lambda image, truth: (image, truth),
    "skewed by 5 degrees": skewed,
    "turned by 90 degrees": lambda *pair: tuple(part.transpose(Image.Transpose.ROTATE_90) for part in pair),
    "halved in size": halved,
    "made grey": lambda image, truth: (image.convert("L"), truth),
    "saved as JPEG at quality 30": recoded,
}


class Setup(NamedTuple):
    pages: Path | None
    photos: Path | None
    model: Path | None


def samples(folder: Path | None) -> Iterator[tuple[str, Image.Image, np.ndarray]]:
    """Yield each page's source, image and truth."""
    if folder:
        for labelled in labelled_pages(folder):
            page, truth = labelled.load()
            yield labelled.source, page.image, truth
        return
    from pagesieve.training.generator import generate_page

    for kind in KINDS:
        for seed in range(FIRST_SEED, FIRST_SEED + PAGES_OF_A_KIND):
            yield kind, *generate_page(seed, kind=kind)


def scored(change: Change, setup: Setup) -> tuple[dict[str, Figures], list[tuple[float, float]]]:
    """Return the figures of each source and their mean, and each page's confidence and error."""
    counts, tallies, pages = defaultdict(Counts), defaultdict(list), []
    for source, image, truth in samples(setup.pages):
        image, truth = change(image.convert("L") if image.mode == "1" else image, Image.fromarray(truth))
        result, truth = pagesieve.segment(image, model=setup.model), np.asarray(truth)
        counted = count(pagesieve.Page(image), truth, result.labels)
        counts[source] += counted
        tallies[source].append(tally_regions(truth, result.regions))
        pages.append((result.confidence, figures(counted)["error"] or 0))
    table = {source: figures(counts[source]) | region_figures(pooled(tallies[source])) for source in counts}
    mean = mean_figures(table.values()) | mean_region_figures([pooled(each) for each in tallies.values()])
    return table | {"mean": mean}, pages


def sources(setup: Setup) -> str:
    table, pages = scored(CHANGES["as they are"], setup)
    rows = [
        [name, *(row[c] if row[c] is None else f"{row[c]:.2f}" for c in COLUMNS)]
        for name, row in table.items()
    ]
    errors = np.array([error for _, error in sorted(pages)])
    doubtful = errors[: max(1, round(len(errors) / 10))]
    return (
        f"{markdown(['source', *COLUMNS], rows)}\n\nThe {len(doubtful)} least confident of "
        f"{len(errors)} pages hold {doubtful.mean() / errors.mean():.2f} times their share of the error."
    )


def roles(setup: Setup) -> str:
    tallies = defaultdict(list)
    for source, image, layout in layouts(setup.pages):
        tallies[source].append(tally_roles(layout, pagesieve.segment(image, model=setup.model).regions))
    sources = {source: pooled(pages) for source, pages in tallies.items()}
    table = {source: region_figures(each) for source, each in sources.items()}
    table["mean"] = mean_region_figures(list(sources.values()))
    rows = [[name, *row.values()] for name, row in table.items() if any(f is not None for f in row.values())]
    return markdown(["source", *table["mean"]], rows)


def layouts(folder: Path | None) -> Iterator[tuple[str, Image.Image, TrueLayout]]:
    if folder:
        for labelled in labelled_pages(folder):
            page = labelled.load()[0]
            yield labelled.source, page.image, labelled.annotation.layout(page.shape)
        return
    from pagesieve.training.generator import generate_with_layout

    for kind in KINDS:
        for seed in range(FIRST_SEED, FIRST_SEED + PAGES_OF_A_KIND):
            image, _, layout = generate_with_layout(seed, kind=kind)
            yield kind, image, layout


def changes(setup: Setup) -> str:
    errors = {name: scored(change, setup)[0]["mean"]["error"] for name, change in CHANGES.items()}
    rows = [[name, f"{error:.2f}", f"{error - errors['as they are']:+.2f}"] for name, error in errors.items()]
    return markdown(["pages", "mean error", "change"], rows)


def order(setup: Setup) -> str:
    from reading_order import verdicts

    rows = []
    for name, angle in {
        "upright": 0,
        "skewed by 5 degrees": 5,
        "turned left": 90,
        "upside down": 180,
        "turned right": 270,
    }.items():
        found = verdicts(range(FIRST_SEED, FIRST_SEED + ORDER_PAGES), angle, setup.model)
        rows.append([name, len(found), 100 * sum(found) / len(found)])
    return markdown(["pages", "pairs of blocks", "in the right order, %"], rows)


def edge_misses(truth: np.ndarray, result: pagesieve.Segmentation) -> list[np.ndarray]:
    """For each rectangular photograph, how far the four sides of the best region's box are from its own."""
    found = np.array([(0, 0, 0, 0)] + [r.box for r in result.regions if r.label == Label.PHOTO])
    misses = []
    for left, top, width, height, area in cv2.connectedComponentsWithStats(np.uint8(truth == Label.PHOTO))[2][
        1:
    ]:
        if area == width * height and min(width, height) >= max(truth.shape) / 20:
            distances = np.abs(found - (left, top, left + width, top + height))
            misses.append(distances[distances.sum(axis=1).argmin()])
    return misses


def edges(setup: Setup) -> str:
    from pagesieve.training.generator import Materials, generate_page

    unseen = Materials(photos=tuple(sorted(setup.photos.iterdir())[9::10])) if setup.photos else None
    rows = []
    for size in (1275, 1650), (2550, 3300):
        misses = []
        for seed in range(FIRST_SEED, FIRST_SEED + EDGE_PAGES):
            kind = ("article", "magazine", "brochure")[seed % 3]
            image, truth = generate_page(seed, kind=kind, scan=False, size=size, materials=unseen)
            misses += edge_misses(truth, pagesieve.segment(image, model=setup.model))
        near = np.array(misses) <= 2
        shares = 100 * near.mean(), 100 * near.all(axis=1).mean()
        rows.append([f"{size[0]}x{size[1]}", len(misses), float(np.median(misses)), *shares])
    return markdown(["page", "photographs", "median miss, px", "edges within 2 px, %", "all four, %"], rows)


if __name__ == "__main__":
    SECTIONS = {section.__name__: section for section in (sources, roles, changes, edges, order)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=list(SECTIONS))
    parser.add_argument("--pages", type=Path)
    parser.add_argument(
        "--photos", type=Path, help="for edges; every tenth is used, as training leaves those out"
    )
    parser.add_argument("--model", type=Path)
    arguments = parser.parse_args()
    for name in arguments.sections:
        print(
            SECTIONS[name](Setup(arguments.pages, arguments.photos, arguments.model)), end="\n\n", flush=True
        )
