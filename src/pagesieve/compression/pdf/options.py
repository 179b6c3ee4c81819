"""The options that decide how coded pages become a PDF. Cheap to import."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ...errors import UsageError
from ..cleaning.look import Look

# One line of what XML can hold, within PDF/A's 32,767 bytes a string.
_LINE = re.compile(r"[^\x00-\x1f\ud800-\udfff\ufffe\uffff]{1,8000}")
_LANGUAGE_TAG = re.compile(r"[A-Za-z]{2,3}(?:-[A-Za-z0-9]{1,8}){0,8}")  # The shape that BCP 47 gives it.
# OCRmyPDF's --language takes Tesseract's codes. They have a tag's shape, but viewers do not know them.
_TESSERACT_CODES = re.compile(
    "ara|ces|chi|dan|deu|ell|eng|fin|fra|heb|hin|hun|ita|jpn|kor|lat|nld|nor|pol|por|ron|rus|spa|swe|tur|ukr"
)


@dataclass(frozen=True)
class Description:
    """What a PDF is to say of itself. None leaves an input PDF's own entry as it is."""

    title: str | None = None
    author: str | None = None
    subject: str | None = None
    language: str | None = None

    def __post_init__(self) -> None:
        for name in ("title", "author", "subject"):
            text = getattr(self, name)
            if text is not None and not (isinstance(text, str) and _LINE.fullmatch(text)):
                remedy = f"give `{name}` one line of text, of 1 to 8,000 characters"
                raise UsageError(f"{text!r:.60} cannot be a PDF's {name}", remedy)
        if self.language is not None and not _is_language_tag(self.language):
            remedy = "give `language` a tag such as en, de or pt-BR; to read the text, use `ocr`"
            raise UsageError(f"{self.language!r:.60} is not a language tag", remedy)

    def __bool__(self) -> bool:
        return self != Description()


def _is_language_tag(tag: object) -> bool:
    return isinstance(tag, str) and bool(_LANGUAGE_TAG.fullmatch(tag)) and not _TESSERACT_CODES.match(tag)


@dataclass(frozen=True)
class PdfOptions:
    """The arguments of `pagesieve.compress` that writing a PDF uses. `look` serves only to word warnings."""

    max_size: int | None
    look: Look
    pdfa: bool
    description: Description
    allow_signed: bool
    max_pixels: int
    password: str | None = field(repr=False)
