"""What a user may ask of compression. Cheap to import."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral

from ..errors import UsageError
from ..methods import DEFAULT_METHOD, find_method
from ..reading.options import DEFAULT_MAX_PIXELS, ReadOptions
from ..words.tesseract import check_languages
from .arranging.arrangement import Arrangement
from .cleaning.look import Look
from .pages.coding import PRESET_NAMES, Coding
from .pdf.options import Description, PdfOptions

KIND_OF_SUFFIX = {".pdf": "pdf", ".jpg": "jpeg", ".jpeg": "jpeg"}
MASK_CODECS = ("jbig2", "g4")
OUTPUT_KINDS = ("pdf", "jpeg")
_BEST_QUALITY = 100
# By field: why a JPEG cannot have it, and the argument that sets it.
_ONLY_FOR_PDF = {
    "drop_blank": ("blank pages are dropped only from PDF output", "drop_blank=True"),
    "split_spreads": ("spreads are split only in PDF output", "split_spreads=True"),
    "paper": ("a paper size applies to PDF output", "paper"),
    "ocr": ("a JPEG cannot hold text", "ocr"),
    "previews": ("a JPEG has no layers to save", "save_layers"),
    "pdfa": ("PDF/A applies to PDF output", "pdfa=True"),
    "title": ("a title applies to PDF output", "title"),
    "author": ("an author applies to PDF output", "author"),
    "subject": ("a subject applies to PDF output", "subject"),
    "language": ("a language applies to PDF output", "language"),
}


@dataclass(frozen=True)
class CompressOptions:
    """The arguments of `pagesieve.compress`, checked. Each step receives only its own part of them."""

    to: str = "pdf"
    preset: str = "balanced"
    max_size: int | None = None
    mask_codec: str = "jbig2"
    text_quality: int | None = None
    picture_quality: int | None = None
    allow_signed: bool = False
    previews: bool = False
    method: str = DEFAULT_METHOD
    model: str | os.PathLike[str] | None = None
    method_options: Mapping[str, object] | None = None
    password: str | None = field(default=None, repr=False)
    dpi: float | None = None
    max_pixels: int = DEFAULT_MAX_PIXELS
    max_dpi: float | None = None
    colour: str = "keep"
    white_paper: bool = False
    pdfa: bool = False
    title: str | None = None
    author: str | None = None
    subject: str | None = None
    language: str | None = None
    straighten: bool = False
    drop_blank: bool = False
    split_spreads: bool = False
    right_to_left: bool = False
    paper: str | None = None
    ocr: str | None = None

    @property
    def look(self) -> Look:
        """The options that change how a page looks."""
        return Look(self.max_dpi, self.colour, self.white_paper, may_enlarge=self.to == "pdf")

    @property
    def arrangement(self) -> Arrangement:
        """The options that change which pages there are, and how they lie."""
        return Arrangement(
            self.straighten, self.drop_blank, self.split_spreads, self.paper, self.right_to_left
        )

    @property
    def coding(self) -> Coding:
        """The options that decide how a page is coded."""
        return Coding(
            to=self.to,
            preset=self.preset,
            max_size=self.max_size,
            look=self.look,
            mask_codec=self.mask_codec,
            text_quality=self.text_quality,
            picture_quality=self.picture_quality,
            allows_interpolation=not self.pdfa,
        )

    @property
    def description(self) -> Description:
        """What a PDF is to say of itself."""
        return Description(self.title, self.author, self.subject, self.language)

    @property
    def pdf(self) -> PdfOptions:
        """The options that decide how coded pages become a PDF."""
        return PdfOptions(
            max_size=self.max_size,
            look=self.look,
            pdfa=self.pdfa,
            description=self.description,
            allow_signed=self.allow_signed,
            max_pixels=self.max_pixels,
            password=self.password,
        )

    @property
    def reading(self) -> ReadOptions:
        """The options that concern reading the inputs."""
        return ReadOptions(None, self.password, self.dpi, self.max_pixels)

    def __post_init__(self) -> None:
        for noun, value, choices in (
            ("kind of output", self.to, OUTPUT_KINDS),
            ("preset", self.preset, PRESET_NAMES),
            ("mask codec", self.mask_codec, MASK_CODECS),
        ):
            if value not in choices:
                raise UsageError(f"there is no {noun} {value!r}", f"choose from {', '.join(choices)}")
        find_method(self.method)
        _ = self.look, self.arrangement, self.description  # They check their own values.
        if self.max_size is not None and not (isinstance(self.max_size, Integral) and self.max_size > 0):
            remedy = "give `max_size` a positive whole number of bytes, or a size such as '300kB'"
            raise UsageError(f"{self.max_size!r} is not a size", remedy)
        for name in ("text_quality", "picture_quality"):
            if (quality := getattr(self, name)) is None:
                continue
            if self.to != "jpeg":
                remedy = f"for PDF leave out `{name}`, and choose a `preset`"
                raise UsageError("text and picture quality apply to JPEG output", remedy)
            if not (isinstance(quality, Integral) and 1 <= int(quality) <= _BEST_QUALITY):
                raise UsageError(
                    f"{quality!r} is not a quality", f"give `{name}` a whole number from 1 to 100"
                )
        if self.ocr is not None:
            check_languages(self.ocr)
        if self.to != "pdf":
            for name, (cause, argument) in _ONLY_FOR_PDF.items():
                if getattr(self, name):
                    raise UsageError(cause, f"write a PDF, or leave out `{argument}`")
