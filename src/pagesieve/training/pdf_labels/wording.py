"""Tell lone lines apart by their words and fonts: a heading in italics or capitals, or plain text."""

from __future__ import annotations

import ctypes
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw

from .tags import letters_of

_NUMBERED = re.compile(
    r"((\d{1,2}|[A-Z])(\.\d{1,2})+\.?|\d{1,2}\.?|[IVX]+\.?|[A-H]\.) +[A-Z][^=]{2,80}[^\W\d]$"
)
_CUSTOMARY = re.compile(r"(abstract|introduction|conclusions?|references|acknowledge?ments?|appendix)$", re.I)
_MATHEMATICAL = re.compile(rb"MI\d|Math|SY\d|MTMI|txmi")
_FIXED_WIDTH = re.compile(rb"TT|Mono|Cour|tt|Inconsolata")
_MOSTLY = 0.9
_FULL = 0.9  # Of the widest lines. A heading ends before that.
_FEWEST_LETTERS = 300


class Line(NamedTuple):
    """`box` is left, bottom, right and top, in PDF space. `fonts` counts the letters in each."""

    words: str
    box: tuple[float, float, float, float]
    fonts: Counter[bytes]

    def share(self, name: re.Pattern[bytes]) -> float:
        return sum(count for font, count in self.fonts.items() if name.search(font)) / self.fonts.total()


def told_lines(page: pdfium.PdfPage) -> tuple[list[Line], list[Line]]:
    """Return the lines that are surely headings, and those that surely are not."""
    lines = list(read_lines(page))
    fonts = sum((line.fonts for line in lines), Counter[bytes]())
    if fonts.total() < _FEWEST_LETTERS:
        return [], []
    body = fonts.most_common(1)[0][0]
    column = np.percentile([line.box[2] - line.box[0] for line in lines], 80)
    headings, plain = [], []
    for line, after in zip(lines, [*lines[1:], None], strict=True):
        font, count = line.fonts.most_common(1)[0]
        is_set_off = count > _MOSTLY * line.fonts.total() and (font != body or line.words.isupper())
        if not is_set_off or _MATHEMATICAL.search(font):
            plain += [line] if font == body or line.share(_MATHEMATICAL) > 1 - _MOSTLY else []
        elif (_NUMBERED.match(line.words) or _CUSTOMARY.match(line.words)) and not line.share(_FIXED_WIDTH):
            # What goes on in the same type is a longer heading, or a list.
            goes_on = (
                after
                and after.fonts.most_common(1)[0][0] == font != body
                and not _NUMBERED.match(after.words)
            )
            headings += [line] if line.box[2] - line.box[0] < _FULL * column and not goes_on else []
    return headings, plain


def read_lines(page: pdfium.PdfPage) -> Iterator[Line]:
    """Yield the lines that have letters."""
    name = ctypes.create_string_buffer(128)
    with closing(page.get_textpage()) as text:
        letters = letters_of(text)
        # PDFium ends a line that is hyphenated with a control character.
        for match in re.finditer(r"[^\r\n\x02\ufffe]+", letters):
            fonts: Counter[bytes] = Counter()
            shown = [index for index in range(*match.span()) if not letters[index].isspace()]
            for index in (index for index in shown if letters[index].isalpha()):
                raw.FPDFText_GetFontInfo(text, index, name, len(name), None)
                fonts[name.value] += 1
            if fonts:
                lefts, bottoms, rights, tops = zip(*map(text.get_charbox, shown), strict=True)
                yield Line(match.group().strip(), (min(lefts), min(bottoms), max(rights), max(tops)), fonts)
