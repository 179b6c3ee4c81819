"""Decoding a page's one scan as it is, where rendering the page would give the same pixels."""

from __future__ import annotations

import ctypes

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c
from pikepdf import Array, Dictionary, Name, Object, Stream
from PIL import Image

from .damage import Doubt
from .jpeg import decode_jpeg
from .pdf_images import jpeg_data
from .pdf_layout import Grid, PlacedImage
from .pdf_objects import entry
from .pdf_state import Paint
from .pdf_streams import JPEG, JPEG_2000, codec_of, parameters_of, table_data
from .profiles import is_srgb

_MOST_MISFIT = 0.05  # pixels
_CLIP_SLACK = 0.001  # points
_CHANGING_THE_LOOK = ("/SMask", "/Mask", "/OC", "/SMaskInData")
_BITMAP_LAYOUTS = {pdfium_c.FPDFBitmap_Gray: ("L", "L"), pdfium_c.FPDFBitmap_BGR: ("RGB", "BGR")}
# By whether the image lies sideways, and whether it then runs backwards across and down the page.
_TURNS = {
    (False, True, False): Image.Transpose.FLIP_LEFT_RIGHT,
    (False, False, True): Image.Transpose.FLIP_TOP_BOTTOM,
    (False, True, True): Image.Transpose.ROTATE_180,
    (True, False, False): Image.Transpose.TRANSPOSE,
    (True, True, False): Image.Transpose.ROTATE_270,
    (True, False, True): Image.Transpose.ROTATE_90,
    (True, True, True): Image.Transpose.TRANSVERSE,
}


def is_whole_page(page: Object, placed: PlacedImage, grid: Grid) -> bool:
    """Say whether a page's only visible object shows its own pixels, one for one, and nothing else."""
    return (
        _fills(placed, grid)
        and placed.paint.size == placed.pixels
        and _is_drawn_plainly(placed.paint)
        and _mode(placed.paint.image) is not None
        and not any(map(_is_visible, annotations_of(page)))
    )


def decode_scan(placed: PlacedImage, page: pdfium.PdfPage, doubt: Doubt) -> Image.Image | None:
    """Return the upright pixels of an image that `is_whole_page`, or None to render it after all."""
    if codec_of(image := placed.paint.image) == JPEG:
        pixels = decode_jpeg(jpeg_data(image), placed.pixels, doubt)
        pixels = pixels if pixels and pixels.mode == _mode(image) else None
    else:
        pixels = _through_pdfium(page, placed)
    matrix = placed.matrix
    backwards = (matrix.c > 0, matrix.b < 0) if placed.is_sideways else (matrix.a < 0, matrix.d > 0)
    turn = _TURNS.get((placed.is_sideways, *backwards))
    return pixels if pixels is None or turn is None else pixels.transpose(turn)


def annotations_of(page: Object) -> list[Object]:
    """List a page's annotations, with whatever else its list holds."""
    listed = page.get("/Annots")
    return list(listed) if isinstance(listed, Array) else []


def _fills(placed: PlacedImage, grid: Grid) -> bool:
    matrix = placed.matrix
    skew = (matrix.a, matrix.d) if placed.is_sideways else (matrix.b, matrix.c)
    corners = np.reshape(placed.box, (2, 2)) * grid.scale + grid.shift
    misfit = max(np.abs(corners - [(0, 0), grid.size]).max(), np.abs(skew).max() * max(grid.scale))
    return (
        grid.size == (placed.pixels[::-1] if placed.is_sideways else placed.pixels) and misfit < _MOST_MISFIT
    )


def _is_drawn_plainly(paint: Paint) -> bool:
    """Not inline, in a form or in a layer, in its own colours, and with nothing clipped off."""
    is_direct = not paint.is_inline and not isinstance(paint.holder, Stream)
    is_whole = all(clip.covers(paint.box, _CLIP_SLACK) for clip in paint.state.clips)
    return is_direct and is_whole and paint.state.is_plain and all(tag != "/OC" for tag, _ in paint.marks)


def _mode(image: Object) -> str | None:
    """L or RGB, for an opaque image whose samples are the colours that are shown."""
    codec, bits, space = codec_of(image), image.get("/BitsPerComponent"), image.get("/ColorSpace")
    if any(key in image for key in _CHANGING_THE_LOOK) or image.get("/ImageMask") or codec == JPEG_2000:
        return None
    if bits not in (1, 8) or (bits == 8 and "/Decode" in image) or (codec == JPEG and _has_options(image)):
        return None
    if isinstance(space, Array) and len(space) == 2 and space[0] == Name.ICCBased:
        profile = space[1]
        is_plain = isinstance(profile, Stream) and profile.get("/N") == 3 and is_srgb(table_data(profile))
        return "RGB" if is_plain else None
    return "L" if space == Name.DeviceGray else "RGB" if space == Name.DeviceRGB else None


def _has_options(image: Object) -> bool:
    return entry(parameters_of(image), "/ColorTransform") is not None


def _is_visible(annotation: Object) -> bool:
    return isinstance(annotation, Dictionary) and (
        annotation.get("/Subtype") != Name.Link or "/AP" in annotation
    )


def _through_pdfium(page: pdfium.PdfPage, placed: PlacedImage) -> Image.Image | None:
    """By the raw interface, which frees the bitmap now, under our lock, and not when it is collected."""
    item = next(page.get_objects([pdfium_c.FPDF_PAGEOBJ_IMAGE], max_depth=1), None)
    if item is None or not (bitmap := pdfium_c.FPDFImageObj_GetBitmap(item)):
        return None
    try:
        kind, stride = pdfium_c.FPDFBitmap_GetFormat(bitmap), pdfium_c.FPDFBitmap_GetStride(bitmap)
        size = pdfium_c.FPDFBitmap_GetWidth(bitmap), pdfium_c.FPDFBitmap_GetHeight(bitmap)
        if kind not in _BITMAP_LAYOUTS or size != placed.pixels:
            return None
        mode, layout = _BITMAP_LAYOUTS[kind]
        memory = (ctypes.c_ubyte * (stride * size[1])).from_address(pdfium_c.FPDFBitmap_GetBuffer(bitmap))
        return Image.frombytes(mode, size, memoryview(memory), "raw", layout, stride)
    finally:
        pdfium_c.FPDFBitmap_Destroy(bitmap)
