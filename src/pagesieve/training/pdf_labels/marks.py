"""A PDF page's objects as boxes of a few kinds, in the pixels of its rendering."""

from __future__ import annotations

import ctypes
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from typing import Any

import cv2
import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw

from ...segmentation import Role
from .boxes import as_boxes, common, grown, heights, hull, stretches, trimmed, widths, window
from .tags import caption_starts, tagged_roles
from .wording import told_lines

# Grey levels by which a mark must stand out to count as seen.
CONTRAST = 12
# In pixels: the thickest rule, and the most that an upright stroke may lean.
_RULE_THICKNESS = 6
_LEAN = 0.7
# A rectangle with rounded corners has no more segments than this, and they are straight for most of the way.
_MOST_BOX_SEGMENTS = 24
_STRAIGHT_SHARE = 0.75
# Text objects are cut at gaps of this many ems, as one may span several columns.
WORD_GAP = 0.85
_EM_PER_INK_HEIGHT = 1.2
# The em of a page without text, as a share of its long side: 10 pt on A4.
_USUAL_EM = 0.012
_PAGE_WIDE = 0.93
_STEEPEST = 0.1  # The sine of an angle. Lettering that slants more is drawing.
_BOLD_NAME = re.compile(rb"Bold|Black|Demi|Heavy|-Medi|BX[A-Z]*[0-9]|CMB[0-9]|SFSX")


class Kind(IntEnum):
    """What a mark that is not text looks like."""

    RULE = 0
    BOX = 1
    CURVE = 2
    IMAGE = 3


@dataclass(frozen=True)
class Marks:
    """What can be seen on a page.

    Attributes
    ----------
    pixels, art : numpy.ndarray
        The RGB rendering, and the same without text.
    words, sizes, word_forms : numpy.ndarray
        The box of each stretch of text, tight to its ink; its em in pixels; its form.
    shapes, kinds, shape_forms : numpy.ndarray
        The box, `Kind` and form of everything else. Forms are embedded drawings, numbered from 1; 0 is none.
    em : float
        The size of most of the text.
    bold : numpy.ndarray
        Whether each stretch of text is bold.
    tagged : list of (Role, box)
        What the PDF's own tags name.
    caption_starts : numpy.ndarray
        A box of one pixel in the first letter of each line that opens like a caption.
    headings, plain : numpy.ndarray
        The boxes of lines that their words and fonts show to be headings, and to be none.
    """

    pixels: np.ndarray
    art: np.ndarray
    words: np.ndarray
    sizes: np.ndarray
    word_forms: np.ndarray
    shapes: np.ndarray
    kinds: np.ndarray
    shape_forms: np.ndarray
    em: float
    bold: np.ndarray
    tagged: list[tuple[Role, np.ndarray]]
    caption_starts: np.ndarray
    headings: np.ndarray
    plain: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.pixels.shape[:2]

    def is_design(self, boxes: np.ndarray) -> np.ndarray:
        """Tell which boxes span the page, as the bars and backdrops of slides do."""
        return (widths(boxes) > _PAGE_WIDE * self.shape[1]) | (heights(boxes) > _PAGE_WIDE * self.shape[0])


def read_marks(page: pdfium.PdfPage, long_side: int, by_wording: bool = True) -> Marks:
    """Render a page with and without its text, and keep the objects that left a trace."""
    scale = (long_side - 0.01) / max(page.get_size())  # PDFium rounds sizes up.
    pixels = _rendered(page, scale)
    height, width = pixels.shape[:2]
    texts, others = [], []
    to_pixels = _page_matrix(page, width, height)
    starts = as_boxes([_pixel_box(to_pixels, *point, *point) for point in caption_starts(page)])
    told = told_lines(page) if by_wording else ([], [])
    headings, plain = (as_boxes([_pixel_box(to_pixels, *line.box) for line in lines]) for lines in told)
    for item in _objects(page, to_pixels, np.array([0, 0, width, height])):
        if raw.FPDFPageObj_GetType(item[0]) == raw.FPDF_PAGEOBJ_TEXT:
            raw.FPDFPageObj_SetIsActive(item[0], False)
            texts.append(item)
        else:
            others.append(item)
    art = _rendered(page, scale)
    ink = cv2.cvtColor(cv2.absdiff(pixels, art), cv2.COLOR_RGB2GRAY) > CONTRAST

    words, shapes = [], []
    for handle, matrix, box, form in texts:
        own = _matrix(handle).multiply(matrix)
        if min(abs(own.a), abs(own.b)) > _STEEPEST * math.hypot(own.a, own.b):
            shapes += [(box, Kind.CURVE, form)] if ink[window(box)].any() else []
        else:
            words += [(word, size, form, handle) for word, size in _words(handle, own, box, ink)]
    for handle, matrix, box, form in others:
        around = art[window(grown(box, 2, 2))]
        if cv2.norm(around, np.full_like(around, around[0, 0]), cv2.NORM_INF) > CONTRAST:
            kind = _kind(handle, matrix, box)
            # PDFium's box of a curve takes in its control points.
            shapes.append((without_margins(box, art) if kind == Kind.CURVE else box, kind, form))

    (word_boxes, sizes, word_forms), (boxes, kinds, forms) = (
        (
            as_boxes([row[0] for row in rows]),
            np.array([row[1] for row in rows]),
            np.array([row[2] for row in rows]),
        )
        for rows in (words, shapes)
    )
    em = float(np.median(np.repeat(sizes, widths(word_boxes)))) if words else _USUAL_EM * long_side
    bold = np.array([_is_bold(row[3]) for row in words], bool)
    numbers = [raw.FPDFPageObj_GetMarkedContentID(row[3]) for row in words]
    members = [(role, word_boxes[np.isin(numbers, list(owned))]) for role, owned in tagged_roles(page)]
    tagged = [(role, hull(inside)) for role, inside in members if len(inside)]
    return Marks(
        pixels,
        art,
        word_boxes,
        sizes,
        word_forms,
        boxes,
        kinds,
        forms,
        em,
        bold,
        tagged,
        starts,
        headings,
        plain,
    )


def _is_bold(text: Any) -> bool:
    name = ctypes.create_string_buffer(128)
    raw.FPDFFont_GetBaseFontName(raw.FPDFTextObj_GetFont(text), name, len(name))
    return bool(_BOLD_NAME.search(name.value))


def without_margins(box: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    """Shrink a box to what differs from the paper just outside its corner."""
    paper = pixels[max(0, box[1] - 2), max(0, box[0] - 2)].astype(float)
    blank = cv2.inRange(pixels[window(box)], paper - CONTRAST // 2, paper + CONTRAST // 2)
    tight = trimmed(box, blank == 0)
    return box if tight is None else tight


def _rendered(page: pdfium.PdfPage, scale: float) -> np.ndarray:
    return np.array(page.render(scale, draw_annots=False, rev_byteorder=True).to_numpy()[..., :3])


def _page_matrix(page: pdfium.PdfPage, width: int, height: int) -> pdfium.PdfMatrix:
    """Return the map from PDF space to pixels, with the page's rotation and crop."""
    rows = []
    for corner in ((0, 0), (width, 0), (0, height)):
        x, y = ctypes.c_double(), ctypes.c_double()
        raw.FPDF_DeviceToPage(page, 0, 0, width, height, 0, *corner, x, y)
        rows.append((x.value, y.value, 1))
    return pdfium.PdfMatrix(*np.linalg.solve(rows, [(0, 0), (width, 0), (0, height)]).ravel().tolist())


def _objects(
    page: pdfium.PdfPage, matrix: pdfium.PdfMatrix, clip: np.ndarray, parent: Any = None, form: int = 0
) -> Iterator[tuple[Any, pdfium.PdfMatrix, np.ndarray, int]]:
    """Yield each object's handle, its container's map to pixels, its clipped box and its outermost form."""
    count = raw.FPDFFormObj_CountObjects(parent) if parent else raw.FPDFPage_CountObjects(page)
    for index in range(count):
        handle = raw.FPDFFormObj_GetObject(parent, index) if parent else raw.FPDFPage_GetObject(page, index)
        sides = [ctypes.c_float() for _ in range(4)]
        if not raw.FPDFPageObj_GetBounds(handle, *sides):
            continue
        box = common(clip, _pixel_box(matrix, *(side.value for side in sides)))
        path = raw.FPDFPageObj_GetClipPath(handle)
        for part in range(raw.FPDFClipPath_CountPaths(path) if path else 0):
            segments = range(raw.FPDFClipPath_CountPathSegments(path, part))
            if points := [_point(raw.FPDFClipPath_GetPathSegment(path, part, n)) for n in segments]:
                xs, ys = zip(*points, strict=True)
                box = common(box, _pixel_box(matrix, min(xs), min(ys), max(xs), max(ys)))
        if widths(box) <= 0 or heights(box) <= 0:
            continue
        if raw.FPDFPageObj_GetType(handle) == raw.FPDF_PAGEOBJ_FORM:
            yield from _objects(page, _matrix(handle).multiply(matrix), box, handle, form or index + 1)
        else:
            yield handle, matrix, box, form


def _pixel_box(matrix: pdfium.PdfMatrix, *sides: float) -> np.ndarray:
    left, top, right, bottom = (min(max(-1e6, side), 1e6) for side in matrix.on_rect(*sides))
    return np.array([math.floor(left), math.floor(top), math.floor(right) + 1, math.floor(bottom) + 1])


def _matrix(handle: Any) -> pdfium.PdfMatrix:
    matrix = raw.FS_MATRIX()
    raw.FPDFPageObj_GetMatrix(handle, matrix)
    return pdfium.PdfMatrix.from_raw(matrix)


def _point(segment: Any) -> tuple[float, float]:
    x, y = ctypes.c_float(), ctypes.c_float()
    raw.FPDFPathSegment_GetPoint(segment, x, y)
    return x.value, y.value


def _words(
    handle: Any, matrix: pdfium.PdfMatrix, box: np.ndarray, ink: np.ndarray
) -> Iterator[tuple[np.ndarray, float]]:
    """Yield the box and em of each stretch of a text object."""
    stated = ctypes.c_float()
    raw.FPDFTextObj_GetFontSize(handle, stated)
    size = abs(stated.value) * math.hypot(matrix.c, matrix.d)
    thickness = float(heights(box) if abs(matrix.a) > abs(matrix.b) else widths(box))
    if not thickness / 4 < size < thickness * 12:  # Bitmap fonts state a size in units of their own.
        size = thickness * _EM_PER_INK_HEIGHT
    for start, stop in stretches(ink[window(box)].max(axis=0), WORD_GAP * size):
        word = np.array([box[0] + start, box[1], box[0] + stop, box[3]])
        if (tight := trimmed(word, ink[window(word)])) is not None:
            yield tight, size


def _kind(handle: Any, matrix: pdfium.PdfMatrix, box: np.ndarray) -> Kind:
    kind, count = raw.FPDFPageObj_GetType(handle), raw.FPDFPath_CountSegments(handle)
    thickness, length = sorted((int(widths(box)), int(heights(box))))
    if thickness <= _RULE_THICKNESS and length > 2 * thickness and count <= _MOST_BOX_SEGMENTS:
        return Kind.RULE
    if kind != raw.FPDF_PAGEOBJ_PATH:
        return Kind.IMAGE if kind == raw.FPDF_PAGEOBJ_IMAGE else Kind.BOX
    if count > _MOST_BOX_SEGMENTS:
        return Kind.CURVE
    own = _matrix(handle).multiply(matrix)
    segments = [raw.FPDFPath_GetPathSegment(handle, index) for index in range(count)]
    steps = [(raw.FPDFPathSegment_GetType(segment), own.on_point(*_point(segment))) for segment in segments]
    upright = total = 0.0
    for (_, start), (step, stop) in pairwise(steps):
        if step != raw.FPDF_SEGMENT_MOVETO:
            shorter, longer = sorted((abs(stop[0] - start[0]), abs(stop[1] - start[1])))
            total += longer
            upright += longer if step == raw.FPDF_SEGMENT_LINETO and shorter < _LEAN else 0
    return Kind.BOX if upright > _STRAIGHT_SHARE * total else Kind.CURVE
