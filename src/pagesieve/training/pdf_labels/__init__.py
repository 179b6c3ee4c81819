"""Label born-digital PDFs from their own text, image and path objects."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import closing

import numpy as np
import pypdfium2 as pdfium
from PIL import Image

from ...errors import InputError, UsageError
from ...evaluation.truth.layout import Part, TrueLayout
from ...reading.damage import decoding
from ...reading.document import open_document
from ...reading.options import ReadOptions, parse_pages
from ...reading.pdf_viewer import PDFIUM_LOCK
from ...segmentation import NOT_SCORED, UNKNOWN_PICTURE, Label
from .boxes import areas, as_boxes, mostly_inside, painted, window
from .marks import Kind, Marks, read_marks
from .pictures import boxes_of, find_drawings, find_images
from .roles import find_parts
from .tables import find_tables
from .text import find_lines, paint_text

# A page is a scan if images cover this share of it and visible text, a stamp at most, less than this.
_SCAN_COVER, _SCAN_TEXT = 0.5, 0.01
_SHORTEST_LONG_SIDE = 200
_CHARTED = 0.25  # Of a box. With more graphic in it, it is part of a chart.


def label_pdf(
    path: str | os.PathLike[str],
    *,
    long_side: int = 1400,
    pages: str | int | Iterable[int] | None = None,
    by_wording: bool = True,
) -> Iterator[tuple[int, Image.Image, np.ndarray, TrueLayout]]:
    """Yield the number (from 1), RGB rendering, uint8 truth and layout of each page that is not a scan.

    Paragraphs, tables and formulas are text; a chart or diagram is graphic, lettering included; panels
    and rules are background. Whatever the objects leave in doubt is `NOT_SCORED`. `pages` is as in
    `read_pages`. Without `by_wording`, only bold or large type makes a heading.
    """
    if long_side < _SHORTEST_LONG_SIDE:
        raise UsageError(
            f"{long_side} pixels are too few to label a page", f"give {_SHORTEST_LONG_SIDE} or more"
        )
    options = ReadOptions(parse_pages(pages))
    with open_document(path, options) as checked:
        source, numbers = checked.source, options.chosen(checked.count, checked.source)
        if checked.kind != "PDF":
            raise InputError(f"is a {checked.kind} file, which has no objects to label", "give a PDF", source)
    for number in numbers:
        # Opened for each page, so that the lock is not held, nor PDFium's cache kept, between them.
        with (
            PDFIUM_LOCK,
            decoding(source, f"page {number}"),
            pdfium.PdfDocument(source) as document,
            closing(document[number - 1]) as page,
        ):
            marks = read_marks(page, long_side, by_wording)
        if not _is_scan(marks):
            yield number, Image.fromarray(marks.pixels), *_truth(marks)


def _is_scan(marks: Marks) -> bool:
    images = painted(marks.shapes[marks.kinds == Kind.IMAGE], marks.shape)
    return images.mean() > _SCAN_COVER and areas(marks.words).sum() < _SCAN_TEXT * images.size


def _truth(marks: Marks) -> tuple[np.ndarray, TrueLayout]:
    """Paint from the least certain to the most: doubts, tables, drawings, images, then the remaining text."""
    lines = find_lines(marks)
    tables = find_tables(marks, lines)
    pictures = find_drawings(marks, lines, tables) + find_images(marks)
    graphics = boxes_of(pictures, Label.GRAPHIC)
    truth = np.zeros(marks.shape, np.uint8)
    for box in boxes_of(pictures, NOT_SCORED):
        truth[window(box)] = NOT_SCORED
    # A chart's grid or axis labels can look like a table.
    charted = np.array(
        [painted(graphics, marks.shape)[window(box)].mean() > _CHARTED for box in tables], bool
    )
    for box, is_charted in zip(tables, charted, strict=True):
        truth[window(box)] = NOT_SCORED if is_charted else Label.TEXT
    for value in (Label.GRAPHIC, UNKNOWN_PICTURE, Label.PHOTO):
        for box in boxes_of(pictures, value):
            truth[window(box)] = value
    for box in graphics:
        lines = lines[~mostly_inside(lines.boxes, box)]
    paint_text(truth, lines)
    parts = tuple(find_parts(marks, lines, tables[~charted], as_boxes([box for box, _ in pictures])))
    whole = Part.of_box(None, (0, 0, *marks.shape[::-1])).polygon
    return truth, TrueLayout(frozenset(), parts, whole, np.empty((0, 2)))
