"""The formats that are images at the page's own resolution, and the coding of images."""

from __future__ import annotations

import io
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import cv2
import numpy as np
from PIL import Image

from ..drawing.colours import FOREGROUND, palette
from ..page import Page
from ..reading.profiles import profile_of
from ..regions.captions import box_round, figures
from ..segmentation import Label, Region, Role, Segmentation
from .png import Box, png_from_strips, two_bit_png
from .records import numbered

_LABEL_EFFORT = 3
_JPEG_QUALITY = 82
_PAPER_SAMPLES = 100_000
# Grey levels counted as one shade when looking for the paper's.
_SHADE_WIDTH = 16


def label_map(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """A palette PNG whose indices are the labels."""
    return {f"{stem}.labels.png": label_png(segmentation.labels, page.dpi)}


def label_png(labels: np.ndarray, dpi: tuple[float, float] | None = None) -> bytes:
    """Encode labels, or truth, which has more values, as a palette PNG."""
    if (highest := int(labels.max())) < len(Label):
        return two_bit_png(labels, palette(len(Label)), dpi)
    image = Image.fromarray(labels)
    image.putpalette(palette(highest + 1))
    return encoded(image, "PNG", compress_level=_LABEL_EFFORT, dpi=dpi)


def masks(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """One 1-bit PNG for each class, white where the page has it."""

    def strip(label: Label, box: Box) -> Image.Image:
        return Image.fromarray(_part(segmentation.labels, box) == label.value)

    return {
        f"{stem}.{label.name.lower()}-mask.png": _whole(page, partial(strip, label)) for label in FOREGROUND
    }


def crops(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """The box of each picture, numbered by its place among all the regions, and of each figure of several."""
    regions = segmentation.regions
    pictures = [(region.label.name.lower(), [region]) for region in regions if region.label != Label.TEXT]
    wholes = [("figure", panels) for panels in figures(regions, segmentation.captions)]
    return cut_out(page, regions, stem, pictures + wholes)


def tables(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """The box of each table, numbered likewise."""
    regions = segmentation.regions
    return cut_out(
        page, regions, stem, [("table", [region]) for region in regions if region.role == Role.TABLE]
    )


def cut_out(
    page: Page, regions: Sequence[Region], stem: str, groups: list[tuple[str, list[Region]]]
) -> dict[str, bytes]:
    """The box round each group of regions, named by its kind and its lowest number."""
    numbers, profile, files = numbered(regions), profile_of(page.image), {}
    for kind, group in groups:
        name = f"{stem}.{kind}-{min(numbers[id(region)] for region in group):03}.png"
        files[name] = png_from_strips(page.image.crop, box_round(group), page.dpi, profile)
    return files


def text_only(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """The page with every photo and graphic pixel in the paper's colour."""
    paper = _paper_colour(page.image, segmentation.labels)

    def strip(box: Box) -> Image.Image:
        image = page.image.crop(box)
        image.paste(paper, mask=Image.fromarray(_part(segmentation.labels, box) >= Label.PHOTO.value))
        return image

    return {f"{stem}.text-only.png": _whole(page, strip, profile_of(page.image))}


def page_image(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """The page as it was segmented."""
    return {f"{stem}.image.png": _whole(page, page.image.crop, profile_of(page.image))}


def encoded(image: Image.Image, format: str, **options: Any) -> bytes:
    """Return the bytes that `Image.save` would write."""
    stream = io.BytesIO()
    image.save(stream, format, **options)
    return stream.getvalue()


def jpeg(image: Image.Image) -> bytes:
    """Encode a picture that is only for looking at."""
    return encoded(image, "JPEG", quality=_JPEG_QUALITY, subsampling=0)


def _whole(page: Page, strip: Callable[[Box], Image.Image], profile: bytes = b"") -> bytes:
    return png_from_strips(strip, (0, 0, *page.image.size), page.dpi, profile)


def _part(labels: np.ndarray, box: Box) -> np.ndarray:
    left, top, right, bottom = box
    return labels[top:bottom, left:right]


def _paper_colour(image: Image.Image, labels: np.ndarray) -> int | tuple[int, ...]:
    """The commonest shade between the letters, where a scanner's border cannot outvote it."""
    step = max(1.0, math.sqrt(labels.size / _PAPER_SAMPLES))
    size = (math.ceil(image.width / step), math.ceil(image.height / step))
    sample = image.resize(size, Image.Resampling.NEAREST)
    sampled_labels = cv2.resize(labels, size, interpolation=cv2.INTER_NEAREST_EXACT)
    grey = np.asarray(sample.convert("L"))
    colours = np.asarray(sample) if image.mode == "RGB" else grey[..., None]
    paper = np.full(colours.shape[2], 255)
    for label in (Label.TEXT, Label.BACKGROUND):
        inside = sampled_labels == label
        if inside.any():
            shades = grey[inside] // _SHADE_WIDTH
            paper = np.median(colours[inside][shades == np.bincount(shades).argmax()], axis=0).astype(int)
            break
    return tuple(paper.tolist()) if image.mode == "RGB" else int(paper[0])
