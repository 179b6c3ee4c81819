"""Choosing the pixel grid of a PDF page: its scan's own, or a sensible one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c

from .pdf_content import DEEPEST_FORM, Content
from .pdf_objects import Size, masks_of, size_of
from .pdf_state import Paint

POINTS_PER_INCH = 72
DEFAULT_DPI = 300
_LEAST_DPI_UNDER_LIVE_CONTENT = 150
_MOST_CHOSEN_PIXELS = 36_000_000  # Where the resolution is our choice; A2 at 300 dpi fits.
_MOST_PIXELS_PER_SCAN_PIXEL = 4
_SCAN_COVERAGE = 0.5  # Share of the page that images must cover when there is live content too.
_MAJOR_IMAGE = 0.25  # Share of the largest image's area from which an image has a say in the resolution.
_SQUARE_ENOUGH = 0.02  # Two resolutions this close are both kept, so that no row is resampled.
_INSET = 0.02  # pixels


@dataclass(frozen=True)
class PlacedImage:
    """An image on the upright page. Lengths are in the page's units, from its top left corner."""

    paint: Paint
    matrix: pdfium.PdfMatrix  # From the image's unit square to the upright page.
    is_sideways: bool
    pixels: Size  # Its own or its mask's: in a layered scan that holds the detail.
    box: tuple[float, float, float, float]
    density: tuple[float, float]  # Pixels per unit, across and down the page.
    area: float  # Of the part that lies on the page.


@dataclass(frozen=True)
class Grid:
    """The size to render, and the map to it from the upright page: pixel = unit * scale + shift."""

    size: Size
    scale: tuple[float, float]
    shift: tuple[float, float]
    dpi: tuple[float, float]


def place_images(content: Content, page: pdfium.PdfPage) -> tuple[list[PlacedImage], bool]:
    """List the page's images, and say whether visible text or drawing shares the page with them."""
    (width, height), upright = page.get_size(), _upright_matrix(page)
    images = [image for paint in content.paints if (image := _place(paint, upright, width, height))]
    covers = (
        image.paint
        for image in images
        if image.area > (1 - _SQUARE_ENOUGH) * width * height
        if not masks_of(image.paint.image) and not image.paint.image.get("/ImageMask")
    )
    # Some OCR programs hide their text under the scan.
    hidden = 0 if content.clips_by_text else max((paint.live_before for paint in covers), default=0)
    return images, content.live > hidden


def choose_grid(
    size: tuple[float, float],
    unit: float,
    images: list[PlacedImage],
    has_live_content: bool,
    dpi: float | None,
) -> Grid:
    """Choose the grid of a page of `size` units, each of `unit` points. A given `dpi` always holds."""
    area = size[0] * size[1]
    units_per_inch = POINTS_PER_INCH / unit

    def even(density: float) -> Grid:
        pixels = _pixels(size, (density, density))
        scale = pixels[0] / size[0], pixels[1] / size[1]
        return Grid(pixels, scale, (0, 0), (density * units_per_inch,) * 2)

    def at_most(dpi: float) -> float:
        return min(dpi / units_per_inch, math.sqrt(_MOST_CHOSEN_PIXELS / area))

    if dpi:
        return even(dpi / units_per_inch)
    if not images or (has_live_content and sum(image.area for image in images) < _SCAN_COVERAGE * area):
        return even(at_most(DEFAULT_DPI))

    largest = max(image.area for image in images)
    major = (image for image in images if image.area >= _MAJOR_IMAGE * largest)
    scan = max(major, key=lambda image: math.prod(image.density))
    density = max(scan.density)
    if has_live_content and density * (1 + _SQUARE_ENOUGH) < at_most(_LEAST_DPI_UNDER_LIVE_CONTENT):
        return even(at_most(DEFAULT_DPI))
    scanned = sum(math.prod(image.pixels) for image in images)
    if density**2 * area > max(_MOST_CHOSEN_PIXELS, _MOST_PIXELS_PER_SCAN_PIXEL * scanned):
        return even(at_most(DEFAULT_DPI))  # A small, fine picture on a large page.
    across, down = scan.density if density <= min(scan.density) * (1 + _SQUARE_ENOUGH) else (density, density)
    left, top, right, bottom = scan.box
    scale_x, shift_x = _snap(left, right, across)
    scale_y, shift_y = _snap(top, bottom, down)
    dpi_pair = across * units_per_inch, down * units_per_inch
    return Grid(_pixels(size, (across, down)), (scale_x, scale_y), (shift_x, shift_y), dpi_pair)


def _pixels(size: tuple[float, float], density: tuple[float, float]) -> Size:
    return max(1, round(size[0] * density[0])), max(1, round(size[1] * density[1]))


def _snap(start: float, end: float, density: float) -> tuple[float, float]:
    """Scale and shift, along one axis, that lay the scan's pixels on the grid's."""
    scale = max(1, round((end - start) * density)) / (end - start)
    return scale, round(start * density) - start * scale


def inset_images(page: pdfium.PdfPage, grid: Grid) -> None:
    """Shrink each image by a hair. PDFium rounds its edges outwards, and blurs it if that adds a pixel."""
    to_pixels = pixel_matrix(page, grid)
    for item in page.get_objects([pdfium_c.FPDF_PAGEOBJ_IMAGE], max_depth=DEEPEST_FORM + 1):
        matrix, form = item.get_matrix(), item.container
        while form is not None:
            matrix, form = matrix.multiply(form.get_matrix()), form.container
        a, b, c, d, _, _ = matrix.multiply(to_pixels).get()
        x, y = _INSET / max(1, math.hypot(a, b)), _INSET / max(1, math.hypot(c, d))
        item.set_matrix(pdfium.PdfMatrix(1 - 2 * x, 0, 0, 1 - 2 * y, x, y).multiply(item.get_matrix()))


def pixel_matrix(page: pdfium.PdfPage, grid: Grid) -> pdfium.PdfMatrix:
    """From the page's own coordinates to the grid's pixels."""
    return _upright_matrix(page).scale(*grid.scale).translate(*grid.shift)


def _upright_matrix(page: pdfium.PdfPage) -> pdfium.PdfMatrix:
    """From the page's own coordinates to those of the cropped, rotated page, with y running down."""
    left, bottom, right, top = page.get_bbox()
    return {
        0: pdfium.PdfMatrix(1, 0, 0, -1, -left, top),
        90: pdfium.PdfMatrix(0, 1, 1, 0, -bottom, -left),
        180: pdfium.PdfMatrix(-1, 0, 0, 1, right, -bottom),
        270: pdfium.PdfMatrix(0, -1, -1, 0, top, right),
    }[page.get_rotation()]


def _place(paint: Paint, upright: pdfium.PdfMatrix, width: float, height: float) -> PlacedImage | None:
    """Locate an image; None if it is squashed to nothing."""
    pixels = max((paint.size, *map(size_of, masks_of(paint.image))), key=math.prod)
    matrix = pdfium.PdfMatrix(*paint.state.matrix.shorthand).multiply(upright)
    if not matrix.a * matrix.d - matrix.b * matrix.c or not math.prod(pixels):
        return None
    density = pixels[0] / math.hypot(matrix.a, matrix.b), pixels[1] / math.hypot(matrix.c, matrix.d)
    if is_sideways := abs(matrix.b) > abs(matrix.a):
        density = density[1], density[0]
    left, top, right, bottom = box = matrix.on_rect(0, 0, 1, 1)
    area = max(0, min(right, width) - max(left, 0)) * max(0, min(bottom, height) - max(top, 0))
    return PlacedImage(paint, matrix, is_sideways, pixels, box, density, area) if area else None
