"""From one page and its labels to checked layers, or to a checked JPEG file."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...errors import OutputError
from ...page import Page
from ...segmentation import Segmentation
from ..cleaning.look import Look
from ..cleaning.restyling import restyle
from ..coded.intent import Intent, intent_of
from ..coded.model import Doubt, LayeredPage, assumed_dpi, size_in_file
from ..jpeg import encode_jpeg
from ..jpeg.checked import encode_legibly
from ..layers.bilevel import bilevel_versions
from ..layers.coding import LONGEST_JPEG_SIDE
from ..legibility import Findings
from ..raster.cells import CELL
from .coding import Coding
from .layered import shaded_versions

Segmenter = Callable[[Page], Segmentation]

_JPEG_QUALITIES = {"small": (35, 22), "balanced": (65, 50), "high": (88, 82)}  # Of text, and of pictures.


@dataclass(frozen=True)
class CheckedJpeg:
    """A JPEG file, with the check's findings as in `LayeredPage`."""

    data: bytes
    doubts: tuple[Doubt, ...] = ()
    spoiled: bool = False
    intent: Intent | None = None


def layered_versions(page: Page, segment: Segmenter, coding: Coding) -> tuple[LayeredPage, ...]:
    """Return the page at the preset and, under a budget, in ever smaller versions.

    Each version has the page's own width and height, whatever the resolution of its layers.
    """
    look, findings = coding.look, None
    if page.image.mode == "1" and look.scales(page.dpi) == (1, 1):
        styled = page
    else:
        styled, labels, findings = _in_look(page, segment, look)
    if styled.image.mode == "1":
        black, dpi = ~np.asarray(styled.image), min(styled.dpi or assumed_dpi(styled.image.size))
        versions = shrinking(bilevel_versions(black, dpi, coding.mask_codec, coding.max_size))
    elif max(styled.shape) > LONGEST_JPEG_SIDE - CELL:
        raise OutputError(
            f"has a side of {max(styled.shape):,} pixels, and a layer can have {LONGEST_JPEG_SIDE - CELL:,}",
            "cut the page into parts or reduce it",
            page.source,
        )
    else:
        finest_mask = look.max_dpi / max(styled.dpi) if look.max_dpi and styled.dpi else math.inf
        versions = shrinking(shaded_versions(styled.image, labels, coding, finest_mask))
    intent = intent_of(page.image, styled.image)
    versions = tuple(replace(version, intent=intent) for version in versions)
    if findings is None:
        return versions
    return tuple(
        replace(
            version,
            width=page.image.width,
            height=page.image.height,
            grid=None if styled.shape == page.shape else styled.image.size,
            doubts=_all_doubts(page, findings, styled, version.doubts),
            spoiled=version.spoiled or findings.is_spoiled,
        )
        for version in versions
    )


def shrinking(versions: Iterable[LayeredPage]) -> tuple[LayeredPage, ...]:
    """Leave out each version that is no smaller than a better one."""
    kept: list[LayeredPage] = []
    for version in versions:
        if not kept or size_in_file(version) < size_in_file(kept[-1]):
            kept.append(version)
    return tuple(kept)


def checked_jpeg(
    page: Page,
    segment: Segmenter,
    *,
    preset: str,
    text_quality: int | None,
    picture_quality: int | None,
    max_size: int | None,
    look: Look,
) -> CheckedJpeg:
    """Return the page as a segmented JPEG. A quality that is not given is the preset's."""
    text, picture = _JPEG_QUALITIES[preset]
    styled, labels, of_look = _in_look(page, segment, look)

    def encode(limits: np.ndarray) -> bytes:
        return encode_jpeg(
            styled,
            Segmentation(labels, ""),
            text_quality=text_quality or text,
            picture_quality=picture_quality or picture,
            max_bytes=max_size,
            limits=limits,
        )

    data, findings = encode_legibly(styled, labels, encode)
    doubts = findings.doubts(styled.shape)
    if of_look is None:
        return CheckedJpeg(data, doubts, findings.is_spoiled)
    doubts, spoiled = _all_doubts(page, of_look, styled, doubts), findings.is_spoiled or of_look.is_spoiled
    return CheckedJpeg(data, doubts, spoiled, intent_of(page.image, styled.image))


def _in_look(page: Page, segment: Segmenter, look: Look) -> tuple[Page, np.ndarray, Findings | None]:
    labels = segment(page).labels
    return restyle(page, labels, look) if look.changes(page.dpi) else (page, labels, None)


def _all_doubts(
    page: Page, of_look: Findings, styled: Page, of_coding: tuple[Doubt, ...]
) -> tuple[Doubt, ...]:
    """Join the doubts about a look with those about its coding, in the page's own pixels."""
    across, down = page.image.width / styled.image.width, page.image.height / styled.image.height
    doubts = list(of_look.doubts(page.shape))
    for doubt in of_coding:
        left, top, right, bottom = doubt.box
        box = round(left * across), round(top * down), round(right * across), round(bottom * down)
        doubts.append(Doubt(box, doubt.harm))
    return tuple(sorted(doubts, key=lambda doubt: -doubt.harm))
