"""Segmentation -> files for people and for other tools: the table of formats."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from ..errors import UsageError

if TYPE_CHECKING:
    from ..page import Page
    from ..segmentation import Segmentation


@dataclass(frozen=True)
class Format:
    """A row of the table: its function, a pattern for what follows the stem, and a line for users."""

    module: str
    function: str
    ending: str
    summary: str
    has_text: bool = False


FORMATS = {
    "labels": Format("rasters", "label_map", r"\.labels\.png", "a palette PNG whose indices are the labels"),
    "json": Format("records", "result_json", r"\.json", "page size, dpi, method and regions", True),
    "overlay": Format("overlay", "overlay", r"\.overlay\.jpg", "the page with its regions drawn on it"),
    "page": Format("layout_xml", "page_xml", r"\.page\.xml", "PAGE-XML 2019", True),
    "alto": Format("layout_xml", "alto_xml", r"\.alto\.xml", "ALTO 4", True),
    "markdown": Format(
        "markdown",
        "markdown",
        r"\.(?:md|(?:photo|graphic|figure|table|text)-\d+\.png)",
        "the text, with links to crops of the figures",
        True,
    ),
    "coco": Format("records", "coco_json", r"\.coco\.json", "COCO annotations"),
    "masks": Format("rasters", "masks", r"\.(?:text|photo|graphic)-mask\.png", "a 1-bit PNG for each class"),
    "crops": Format(
        "rasters", "crops", r"\.(?:photo|graphic|figure)-\d+\.png", "each picture at full resolution"
    ),
    "tables": Format("rasters", "tables", r"\.table-\d+\.png", "each table at full resolution"),
    "text-only": Format(
        "rasters", "text_only", r"\.text-only\.png", "the page with its pictures painted out"
    ),
    "image": Format("rasters", "page_image", r"\.image\.png", "the upright page that coordinates refer to"),
}


def find_format(name: str) -> Format:
    """Return the table's row for a name."""
    if name not in FORMATS:
        raise UsageError(f"there is no format {name!r}", f"choose from {', '.join(FORMATS)}")
    return FORMATS[name]


def render(format: str, page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """Return one format's files by name. Every name starts with the stem and a dot; nothing is written."""
    row = find_format(format)
    check_match(page, segmentation)
    return getattr(import_module(f".{row.module}", __name__), row.function)(page, segmentation, stem)


def check_match(page: Page, segmentation: Segmentation) -> None:
    """Refuse the result of another page."""
    if segmentation.labels.shape != page.shape:
        raise UsageError(
            f"the page has shape {page.shape} but the labels {segmentation.labels.shape}",
            "pass the page that was segmented",
            page.source,
        )
