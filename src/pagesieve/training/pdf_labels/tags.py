"""What a PDF says about its own text: its tags, and the words with which captions open."""

from __future__ import annotations

import ctypes
import re
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import pypdfium2 as pdfium
import pypdfium2.raw as raw

from ...segmentation import Role

_ROLES = {"Table": Role.TABLE, "TOC": Role.TABLE, "Caption": Role.CAPTION} | dict.fromkeys(
    ("Title", "H", *(f"H{level}" for level in range(1, 7))), Role.HEADING
)
_DEEPEST = 40
_CAPTION = re.compile(
    r"^(Fig(ure|ura)?|Tab(le|elle|leau|la)?|Abb(ildung)?)\.? ?[0-9IVX][0-9IVX.]*([:.]\s|\s(?-i:[A-Z]))",
    re.M | re.I,
)


def tagged_roles(page: pdfium.PdfPage) -> list[tuple[Role, set[int]]]:
    """Return each tagged table, heading and caption, with the numbers of its marked content."""
    if not (tree := raw.FPDF_StructTree_GetForPage(page)):
        return []
    try:
        roots = [
            raw.FPDF_StructTree_GetChildAtIndex(tree, n)
            for n in range(raw.FPDF_StructTree_CountChildren(tree))
        ]
        found: list[tuple[Role, set[int]]] = []
        for root in filter(None, roots):
            _gather(root, None, found, _DEEPEST)
        return found
    finally:
        raw.FPDF_StructTree_Close(tree)


def _gather(element: Any, owner: set[int] | None, found: list[tuple[Role, set[int]]], depth: int) -> None:
    """A heading in a table's cell belongs to the table, but the table's caption does not."""
    name = ctypes.create_string_buffer(64)
    raw.FPDF_StructElement_GetType(element, name, len(name))
    role = _ROLES.get(name.raw.decode("utf-16-le", "replace").rstrip("\0"))
    if role and (owner is None or role == Role.CAPTION):
        found.append((role, owner := set()))
    for index in range(raw.FPDF_StructElement_CountChildren(element) if depth else 0):
        if child := raw.FPDF_StructElement_GetChildAtIndex(element, index):
            _gather(child, owner, found, depth - 1)
        elif (
            owner is not None
            and (number := raw.FPDF_StructElement_GetChildMarkedContentID(element, index)) >= 0
        ):
            owner.add(number)


def caption_starts(page: pdfium.PdfPage) -> Iterator[tuple[float, float]]:
    """Yield, in PDF space, the middle of the first letter of each line that opens like "Figure 3:"."""
    with closing(page.get_textpage()) as text:
        letters = letters_of(text)
        for match in _CAPTION.finditer(letters):
            left, bottom, right, top = text.get_charbox(match.start())
            yield (left + right) / 2, (bottom + top) / 2


def letters_of(text: pdfium.PdfTextPage) -> str:
    """Return a page's text with one character for each of PDFium's indices."""
    return "".join(chr(min(raw.FPDFText_GetUnicode(text, n), 0xFFFF)) for n in range(text.count_chars()))
