"""The visible live text of a PDF's page."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Iterator
from contextlib import closing

import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c

from ..content.text import Line, Word, cleaned
from .pdf_layout import Grid, pixel_matrix

_BREAKING_HYPHEN = "\x02"  # PDFium's sign for a hyphen that ends a line. It adds no space after it.
_UNSEEN = (pdfium_c.FPDF_TEXTRENDERMODE_INVISIBLE, pdfium_c.FPDF_TEXTRENDERMODE_CLIP)
_SIZE_PER_EM = 0.95


def live_words(page: pdfium.PdfPage, grid: Grid) -> tuple[Line, ...]:
    """Return each word as a line of its own, in pixels. Words in a font of unknown meaning are left out."""
    to_pixels = pixel_matrix(page, grid)
    with closing(page.get_textpage()) as text:
        placed = (
            _placed(text, word, characters, to_pixels, grid.size)
            for word, characters in _split(text)
            if word and _is_readable(text.raw, characters)
        )
        return tuple(line for line in placed if line)


def _split(text: pdfium.PdfTextPage) -> Iterator[tuple[str, range]]:
    characters = [
        chr(min(pdfium_c.FPDFText_GetUnicode(text, at), 0x10FFFF)) for at in range(text.count_chars())
    ]
    start = 0
    for at, character in enumerate([*characters, " "]):
        if character.isspace() or character == _BREAKING_HYPHEN:
            end = at + (character == _BREAKING_HYPHEN)
            yield cleaned("".join(characters[start:end]).replace(_BREAKING_HYPHEN, "-")), range(start, end)
            start = at + 1


def _is_readable(text: pdfium_c.FPDF_TEXTPAGE, characters: range) -> bool:
    mode = pdfium_c.FPDFTextObj_GetTextRenderMode(pdfium_c.FPDFText_GetTextObject(text, characters[0]))
    return mode not in _UNSEEN and not all(
        pdfium_c.FPDFText_HasUnicodeMapError(text, at) for at in characters
    )


def _placed(
    text: pdfium.PdfTextPage, word: str, characters: range, to_pixels: pdfium.PdfMatrix, size: tuple[int, int]
) -> Line | None:
    """Return None for a word that lies off the page."""
    lefts, bottoms, rights, tops = zip(*map(text.get_charbox, characters), strict=True)
    left, top, right, bottom = to_pixels.on_rect(min(lefts), min(bottoms), max(rights), max(tops))
    if not (0 <= left + right < 2 * size[0] and 0 <= top + bottom < 2 * size[1]):
        return None
    x0, y0 = max(0, int(left)), max(0, int(top))
    box = x0, y0, min(size[0], max(x0 + 1, math.ceil(right))), min(size[1], max(y0 + 1, math.ceil(bottom)))
    x, y, matrix = ctypes.c_double(), ctypes.c_double(), pdfium_c.FS_MATRIX()
    pdfium_c.FPDFText_GetCharOrigin(text, characters[0], x, y)
    pdfium_c.FPDFText_GetMatrix(text, characters[0], matrix)
    em = pdfium_c.FPDFText_GetFontSize(text, characters[0])
    a, b, c, d, e, f = (
        pdfium.PdfMatrix(matrix.a, matrix.b, matrix.c, matrix.d, x.value, y.value).multiply(to_pixels).get()
    )
    # Fonts of bitmaps state any size, so the word's own box sets a floor.
    height = max(_SIZE_PER_EM * abs(em) * math.hypot(c, d), min(box[2] - x0, box[3] - y0))
    return Line((Word(word, box, 1.0),), ((e, f), (e + a, f + b)), height)
