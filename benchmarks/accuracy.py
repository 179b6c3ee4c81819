"""Accuracy of the default method, as Markdown. Needs ../shared, and the `train` extra for `edges`.

python benchmarks/accuracy.py [--model FILE] [sources] [changes] [edges]
"""

import argparse
import io
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from study.tables import markdown

import pagesieve
from pagesieve import Label

SHARED = Path(__file__).resolve().parents[2] / "shared"
DEV = SHARED / "pages" / "dev"
sys.path.insert(0, str(SHARED / "tools"))
import score  # noqa: E402

FIRST_SEED, EDGE_PAGES = 900_000, 150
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


def scored(change: Change, model: Path | None) -> tuple[dict, list[tuple[float, float]]]:
    """Return score.py's table for the changed dev pages, and each page's confidence and error."""
    confidences = {}
    with tempfile.TemporaryDirectory() as work:
        for path, truth_path in score.labelled_pages(DEV):
            image = next(pagesieve.read_pages(path)).image
            image, truth = change(image.convert("L") if image.mode == "1" else image, Image.open(truth_path))
            result = pagesieve.segment(image, model=model)
            (folder := Path(work, path.parent.name)).mkdir(exist_ok=True)
            image.save(folder / f"{path.stem}.bmp")
            truth.save(folder / truth_path.name, compress_level=1)
            Image.fromarray(result.labels).save(folder / f"{path.stem}.labels.png", compress_level=1)
            confidences[f"{folder.name}/{path.stem}.bmp"] = result.confidence
        table, errors = score.score(work, work)
    return table, [(confidences[name], error) for name, error in errors.items()]


def sources(model: Path | None) -> str:
    table, pages = scored(CHANGES["as they are"], model)
    rows = [[name, *(v if v is None else f"{v:.2f}" for v in row.values())] for name, row in table.items()]
    errors = np.array([error for _, error in sorted(pages)])
    doubtful = errors[: round(len(errors) / 10)]
    return (
        f"{markdown(['source', *score.COLUMNS], rows)}\n\nThe {len(doubtful)} least confident of "
        f"{len(errors)} pages hold {doubtful.mean() / errors.mean():.2f} times their share of the error."
    )


def changes(model: Path | None) -> str:
    errors = {name: scored(change, model)[0]["mean"]["error"] for name, change in CHANGES.items()}
    rows = [[name, f"{error:.2f}", f"{error - errors['as they are']:+.2f}"] for name, error in errors.items()]
    return markdown(["dev pages", "mean error", "change"], rows)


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


def edges(model: Path | None) -> str:
    from pagesieve.training.generator import Materials, generate_page

    unseen = Materials(photos=tuple(sorted((SHARED / "photos").iterdir())[9::10]))
    rows = []
    for size in (1275, 1650), (2550, 3300):
        misses = []
        for seed in range(FIRST_SEED, FIRST_SEED + EDGE_PAGES):
            kind = ("article", "magazine", "brochure")[seed % 3]
            image, truth = generate_page(seed, kind=kind, scan=False, size=size, materials=unseen)
            misses += edge_misses(truth, pagesieve.segment(image, model=model))
        near = np.array(misses) <= 2
        shares = 100 * near.mean(), 100 * near.all(axis=1).mean()
        rows.append([f"{size[0]}x{size[1]}", len(misses), float(np.median(misses)), *shares])
    return markdown(["page", "photographs", "median miss, px", "edges within 2 px, %", "all four, %"], rows)


if __name__ == "__main__":
    SECTIONS = {section.__name__: section for section in (sources, changes, edges)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=list(SECTIONS))
    parser.add_argument("--model", type=Path)
    arguments = parser.parse_args()
    for name in arguments.sections:
        print(SECTIONS[name](arguments.model), end="\n\n", flush=True)
