"""Writing labelled pages as a folder that `train` and `evaluate` read."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin

from ..errors import OutputError, UsageError, missing_extra
from ..evaluation.truth.layout import TrueLayout
from ..evaluation.truth.layout_files import LAYOUT_ENDING, layout_document
from ..storing.files import whole_file

SCAN_QUALITY = 92
# The comment in every file written here, by which a later run knows what it may replace.
SIGNATURE = "pagesieve generate"
GRAIN_ROWS = 8  # From the middle of the page, to judge it by.
GRAINY_BELOW = 0.3  # The share of pixels that equal their neighbour.


def write_labelled(
    stem: Path,
    image: Image.Image,
    truth: np.ndarray,
    layout: TrueLayout,
    exact: bool = True,
    force: bool = False,
) -> Path:
    """Write a page, its layout and, last, its truth map, whose presence marks them as whole."""
    endings = ".png", ".jpg", LAYOUT_ENDING, ".truth.png"
    png, jpeg, layout_path, truth_path = (stem.with_name(stem.name + ending) for ending in endings)
    if not force:
        _refuse_foreign((png, jpeg, layout_path, truth_path))
    # Grain makes PNG large and slow, and a grainy page is a scan, which would be a JPEG anyway.
    path, stale = (jpeg, png) if not exact and _is_grainy(image) else (png, jpeg)
    _save(image, path)
    stale.unlink(missing_ok=True)
    with whole_file(layout_path) as stream:
        stream.write(json.dumps({"comment": SIGNATURE, **layout_document(layout, image.size)}).encode())
    _save(Image.fromarray(truth), truth_path)
    return path


def _is_grainy(image: Image.Image) -> bool:
    middle = image.height // 2
    strip = np.asarray(image.crop((0, middle, image.width, middle + GRAIN_ROWS)).convert("L"))
    is_bilevel = np.unique(strip).size <= 2
    return not is_bilevel and bool((strip[:, 1:] == strip[:, :-1]).mean() < GRAINY_BELOW)


def _save(image: Image.Image, path: Path) -> None:
    with whole_file(path) as stream:
        if path.suffix == ".jpg":
            image.save(stream, "JPEG", quality=SCAN_QUALITY, comment=SIGNATURE)
        else:
            notes = PngImagePlugin.PngInfo()
            notes.add_text("comment", SIGNATURE)
            image.save(stream, "PNG", compress_level=1, pnginfo=notes)


def _refuse_foreign(paths: Sequence[Path]) -> None:
    for path in paths:
        if path.is_file() and not _is_signed(path):
            cause = "is in the way, and is not marked as a generated page"
            raise OutputError(cause, "choose another folder, or pass --force to replace it", path)


def _is_signed(path: Path) -> bool:
    try:
        if path.suffix == ".json":
            return path.read_bytes().startswith(json.dumps({"comment": SIGNATURE})[:-1].encode())
        with Image.open(path, formats=("PNG", "JPEG")) as image:
            return image.info.get("comment") in (SIGNATURE, SIGNATURE.encode())
    except (OSError, ValueError, Image.DecompressionBombError):
        return False


def write_generated(
    folder: Path,
    seeds: range,
    *,
    kinds: Sequence[str] = (),
    scan: bool | None = None,
    size: tuple[int, int] | None = None,
    photos: Path | None = None,
    clip_art: Path | None = None,
    force: bool = False,
) -> Iterator[Path]:
    """Write one page for each seed, yielding its path."""
    try:
        from .generator import Materials, generate_with_layout
    except ModuleNotFoundError as error:
        raise missing_extra("generating pages", "train") from error
    materials = Materials.find(photos, clip_art)
    for seed in seeds:
        kind = kinds[seed % len(kinds)] if kinds else None
        page = generate_with_layout(seed, kind=kind, scan=scan, size=size, materials=materials)
        yield write_labelled(folder / f"page-{seed:06d}", *page, exact=scan is False, force=force)


def write_from_pdfs(
    folder: Path,
    pdfs: Sequence[Path],
    pages: str | None = None,
    prefix: str = "",
    force: bool = False,
    by_wording: bool = True,
) -> Iterator[Path]:
    """Write the born-digital pages of PDFs with labels from their own objects, yielding each path."""
    from .pdf_labels import label_pdf

    stems = [pdf.stem.casefold() for pdf in pdfs]
    for pdf in pdfs:
        if stems.count(pdf.stem.casefold()) > 1:
            raise UsageError("has the name of another input", "give each its own output folder", pdf)
    for pdf in pdfs:
        for number, image, truth, layout in label_pdf(pdf, pages=pages, by_wording=by_wording):
            yield write_labelled(
                folder / f"{prefix}{pdf.stem}-{number:04d}", image, truth, layout, force=force
            )
