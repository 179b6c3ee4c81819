"""Writing labelled pages as a folder that `train` and `evaluate` read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from .._files import whole_file
from ..errors import UsageError, missing_extra

SCAN_QUALITY = 92


def write_labelled(stem: Path, image: Image.Image, truth: np.ndarray, exact: bool = True) -> Path:
    """Write a page and, last, its truth map, whose presence marks the pair as whole."""
    # Grain makes PNG large and slow, and a grainy page is a scan, which would be a JPEG anyway.
    strip = np.asarray(image.crop((0, image.height // 2, image.width, image.height // 2 + 8)).convert("L"))
    grainy = not exact and (strip[:, 1:] == strip[:, :-1]).mean() < 0.3 and np.unique(strip).size > 2
    path, stale = (stem.with_name(stem.name + suffix) for suffix in (".png", ".jpg")[:: -1 if grainy else 1])
    with whole_file(path) as stream:
        image.save(stream, "JPEG" if grainy else "PNG", quality=SCAN_QUALITY, compress_level=1)
    stale.unlink(missing_ok=True)
    with whole_file(stem.with_name(f"{stem.name}.truth.png")) as stream:
        Image.fromarray(truth).save(stream, "PNG", compress_level=1)
    return path


def write_generated(
    folder: Path,
    seeds: range,
    *,
    kinds: Sequence[str] = (),
    scan: bool | None = None,
    size: tuple[int, int] | None = None,
    photos: Path | None = None,
    clip_art: Path | None = None,
) -> Iterator[Path]:
    """Write one page for each seed, yielding its path."""
    try:
        from .generator import Materials, generate_page
    except ModuleNotFoundError as error:
        raise missing_extra("generating pages", "train") from error
    materials = Materials.find(photos, clip_art)
    for seed in seeds:
        kind = kinds[seed % len(kinds)] if kinds else None
        page = generate_page(seed, kind=kind, scan=scan, size=size, materials=materials)
        yield write_labelled(folder / f"page-{seed:06d}", *page, exact=scan is False)


def write_from_pdfs(
    folder: Path, pdfs: Sequence[Path], pages: str | None = None, prefix: str = ""
) -> Iterator[Path]:
    """Write the born-digital pages of PDFs with labels from their own objects, yielding each path."""
    from .pdf_labels import label_pdf

    stems = [pdf.stem.casefold() for pdf in pdfs]
    for pdf in pdfs:
        if stems.count(pdf.stem.casefold()) > 1:
            raise UsageError("has the name of another input", "give each its own output folder", pdf)
    for pdf in pdfs:
        for number, image, truth in label_pdf(pdf, pages=pages):
            yield write_labelled(folder / f"{prefix}{pdf.stem}-{number:04d}", image, truth)
