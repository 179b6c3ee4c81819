"""The text of each region: from the PDF that holds it, or from an OCR engine."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .tesseract import Tesseract

if TYPE_CHECKING:
    from ..page import Page
    from ..segmentation import Segmentation
    from .engine import Engine


def find_engine(languages: str) -> Engine:
    """Return the engine for a value of `ocr`, or raise if it is not installed."""
    return Tesseract.installed(languages)


def with_text(page: Page, segmentation: Segmentation, ocr: str | None) -> Segmentation:
    """Return the result with the lines of each region that can be read. Live text comes before OCR."""
    if ocr is None and not page._live_words:
        return segmentation
    from ..segmentation import with_lines
    from .live import live_lines
    from .recognising import recognised

    lines = live_lines(page._live_words, segmentation)
    if ocr is not None:
        unread = [region for region in segmentation.reading_order if region not in lines]
        lines |= recognised(page, segmentation, unread, find_engine(ocr))
    return with_lines(segmentation, lines)
