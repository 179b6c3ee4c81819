"""The formats that are images at the page's own resolution, and the coding of images."""

from __future__ import annotations

import io
import math

import cv2
import numpy as np
from PIL import Image

from ..page import Page
from ..segmentation import Label, Segmentation
from .colours import FOREGROUND, palette

# Higher levels take much longer on a scan and gain little.
_PNG_EFFORT = 3
_JPEG_QUALITY = 82
_PIXELS_PER_STRIP = 1 << 21
_PAPER_SAMPLES = 100_000
# Grey levels counted as one shade when looking for the paper's.
_SHADE_WIDTH = 16


def label_map(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """A palette PNG whose indices are the labels."""
    return {f"{stem}.labels.png": label_png(segmentation.labels, page.dpi)}


def label_png(labels: np.ndarray, dpi: tuple[float, float] | None = None) -> bytes:
    """Encode labels or truth. A palette of four packs four pixels into a byte, which also codes faster."""
    image = Image.fromarray(labels)
    image.putpalette(palette(max(len(Label), int(labels.max()) + 1)))
    return png(image, dpi)


def masks(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """One 1-bit PNG for each class, white where the page has it."""
    return {
        f"{stem}.{label.name.lower()}-mask.png": png(Image.fromarray(segmentation.mask(label)), page.dpi)
        for label in FOREGROUND
    }


def crops(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """The box of each photograph and graphic, numbered by its place among all the regions."""
    files = {}
    for number, region in enumerate(segmentation.regions, 1):
        if region.label != Label.TEXT:
            name = f"{stem}.{region.label.name.lower()}-{number:03}.png"
            files[name] = png(_cut(page.image, region.box), page.dpi)
    return files


def text_only(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """The page with every photo and graphic pixel in the paper's colour."""
    labels = segmentation.labels
    image, paper = page.image.copy(), _paper_colour(page.image, labels)
    rows = max(1, _PIXELS_PER_STRIP // image.width)
    for top in range(0, image.height, rows):
        image.paste(paper, (0, top), Image.fromarray(labels[top : top + rows] >= Label.PHOTO.value))
    return {f"{stem}.text-only.png": png(image, page.dpi)}


def page_image(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """The page as it was segmented."""
    return {f"{stem}.image.png": png(page.image, page.dpi)}


def jpeg(image: Image.Image) -> bytes:
    """Encode a picture that is only for looking at."""
    stream = io.BytesIO()
    image.save(stream, "JPEG", quality=_JPEG_QUALITY, subsampling=0)
    return stream.getvalue()


def png(image: Image.Image, dpi: tuple[float, float] | None = None) -> bytes:
    """Encode an image as PNG."""
    stream = io.BytesIO()
    # The file's own profile and transparency describe its pixels before they were converted.
    image.save(stream, "PNG", compress_level=_PNG_EFFORT, dpi=dpi, icc_profile=None, transparency=None)
    return stream.getvalue()


def _cut(image: Image.Image, box: tuple[int, int, int, int]) -> Image.Image:
    """Crop without Pillow's own pixel limit, which is lower than the one that the page has passed."""
    left, top, right, bottom = box
    if (right - left, bottom - top) == image.size:
        return image
    piece = Image.new(image.mode, (right - left, bottom - top))
    piece.paste(image, (-left, -top))
    return piece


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
