"""What a user may ask of compression. Cheap to import."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral

from ..errors import UsageError
from ..methods import DEFAULT_METHOD, find_method
from ..reading.options import DEFAULT_MAX_PIXELS, ReadOptions
from ..words.tesseract import check_languages
from .arranging.arrangement import Arrangement
from .cleaning.look import Look

PRESET_NAMES = ("small", "balanced", "high")
KIND_OF_SUFFIX = {".pdf": "pdf", ".jpg": "jpeg", ".jpeg": "jpeg"}
MASK_CODECS = ("jbig2", "g4")
OUTPUT_KINDS = ("pdf", "jpeg")
_BEST_QUALITY = 100
# One line of what XML can hold, within PDF/A's 32,767 bytes a string.
_TITLE = re.compile(r"[^\x00-\x1f\ud800-\udfff\ufffe\uffff]{1,8000}")


@dataclass(frozen=True)
class CompressOptions:
    """The arguments of `pagesieve.compress`, checked, as every step receives them."""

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
    straighten: bool = False
    drop_blank: bool = False
    split_spreads: bool = False
    paper: str | None = None
    # No arguments: they follow from the standards that an input PDF claims.
    allows_jpeg2000: bool = True
    allows_interpolation: bool = True
    ocr: str | None = None

    @property
    def look(self) -> Look:
        """The options that change how a page looks."""
        return Look(self.max_dpi, self.colour, self.white_paper, may_enlarge=self.to == "pdf")

    @property
    def arrangement(self) -> Arrangement:
        """The options that change which pages there are, and how they lie."""
        return Arrangement(self.straighten, self.drop_blank, self.split_spreads, self.paper)

    @property
    def uses_jpeg2000(self) -> bool:
        """Whether layers are JPEG 2000. Older readers, for which Group 4 is meant, know only JPEG."""
        return self.allows_jpeg2000 and self.mask_codec != "g4"

    @property
    def interpolates(self) -> bool:
        """Whether layers ask viewers to interpolate, which PDF/A forbids."""
        return self.uses_jpeg2000 and self.allows_interpolation and not self.pdfa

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
        _ = self.look  # It checks its own values.
        if self.max_size is not None and not (isinstance(self.max_size, Integral) and self.max_size > 0):
            raise UsageError(f"{self.max_size!r} is not a size", "give a positive whole number of bytes")
        for quality in (self.text_quality, self.picture_quality):
            if quality is None:
                continue
            if self.to != "jpeg":
                raise UsageError("text and picture quality apply to JPEG output", "for PDF choose a preset")
            if not (isinstance(quality, Integral) and 1 <= quality <= _BEST_QUALITY):
                raise UsageError(f"{quality!r} is not a quality", "give a whole number from 1 to 100")
        if replace(self.arrangement, straighten=False) and self.to != "pdf":
            cause = "dropping blanks, splitting spreads and a paper size apply to PDF output"
            raise UsageError(cause, "write a PDF, or leave them out")
        if self.ocr is not None:
            check_languages(self.ocr)
            if self.to != "pdf":
                raise UsageError("a JPEG cannot hold text", "write a PDF, or leave out `ocr`")
        if self.previews and self.to != "pdf":
            raise UsageError("a JPEG has no layers to save", "write a PDF, or do not save the layers")
        if (self.pdfa or self.title is not None) and self.to != "pdf":
            raise UsageError("PDF/A and a title apply to PDF output", "write a PDF, or leave them out")
        if self.title is not None and not (isinstance(self.title, str) and _TITLE.fullmatch(self.title)):
            raise UsageError(
                f"{self.title!r:.60} is not a title", "give one line of text, of 1 to 8,000 characters"
            )
