"""Layers as PDF objects, with no soft mask and no transparency."""

from __future__ import annotations

from pikepdf import Array, Dictionary, Name, Object, Pdf, Stream

from ..coded.model import BILEVEL_CODECS, Coded, Layer, LayeredPage
from ..raster.cells import CELL

PDF_VERSION = "1.4"  # The first with JBIG2.
_VERSIONS = {"jbig2": PDF_VERSION, "jpx": "1.5"}
_FILTERS = {
    "jbig2": "/JBIG2Decode",
    "g4": "/CCITTFaxDecode",
    "jpx": "/JPXDecode",
    "jpeg": "/DCTDecode",
    "deflated-jpeg": "/FlateDecode /DCTDecode",
}
# Viewers round an image's edges outwards to whole pixels. An edge that falls exactly on a pixel's border
# may gain a row by rounding error, and the resampling blurs the page; so edges move in by this much.
INSET = 0.01  # Pixels.


def version_needed(page: LayeredPage) -> str:
    """Return the least version of PDF that knows the codecs of these layers."""
    codecs = (image.codec for layer in page.layers for image in (layer.image, layer.mask) if image)
    return max(_VERSIONS.get(codec, "1.3") for codec in codecs)


def filter_of(coded: Coded) -> tuple[Name | Array, Dictionary | None]:
    """Return the Filter and DecodeParms entries that decode an image."""
    names = [Name(name) for name in _FILTERS[coded.codec].split()]
    parameters = Dictionary(K=-1, Columns=coded.width, Rows=coded.height) if coded.codec == "g4" else None
    return names[0] if len(names) == 1 else Array(names), parameters


def write_image(stream: Object, coded: Coded) -> None:
    """Put encoded data, with the entries that say how to decode it, into an image stream."""
    codec, parameters = filter_of(coded)
    stream.write(coded.data, filter=codec, decode_parms=parameters)
    stream.Subtype, stream.Width, stream.Height = Name.Image, coded.width, coded.height
    stream.BitsPerComponent = 1 if coded.codec in BILEVEL_CODECS else 8


def draw_layers(pdf: Pdf, page: LayeredPage, colour_space: Object) -> tuple[bytes, Dictionary]:
    """Return the operators that paint the layers on the unit square, and the resources that they name."""
    images, lines = Dictionary(), []
    for index, layer in enumerate(page.layers):
        images[f"/L{index}"] = image = Stream(pdf, b"", Type=Name.XObject, ColorSpace=colour_space)
        write_image(image, layer.image)
        if layer.is_smooth:
            image.Interpolate = True
        if layer.mask:
            image.Mask = Stream(pdf, b"", Type=Name.XObject, ImageMask=True)
            write_image(image.Mask, layer.mask)
        lines += ["q", *_placement(layer, *(page.grid or (page.width, page.height))), f"/L{index} Do Q"]
    return "\n".join(lines).encode(), Dictionary(XObject=images)


def _placement(layer: Layer, width: int, height: int) -> list[str]:
    """Return the operators that clip a layer to its windows and fit it to its box."""
    if layer.box == (0, 0, width, height) and not layer.windows:
        return []
    # Windows are given in cells from the top left, since short numbers that repeat are the smaller.
    sides = ((x0, y0, x1 - x0, y1 - y0) for x0, y0, x1, y1 in layer.windows)
    clip = [" ".join(f"{side / CELL:.10g}" for side in window) + " re" for window in sides]
    # An edge on the border stays there, or a seam would open between the strips of a page.
    left, top = (edge + INSET * (edge > 0) for edge in layer.box[:2])
    right, bottom = (
        edge - INSET * (edge != end) for edge, end in zip(layer.box[2:], (width, height), strict=True)
    )
    across, down, x, y = (length / CELL for length in (right - left, top - bottom, left, bottom))
    return [
        f"{CELL / width:.10f} 0 0 {-CELL / height:.10f} 0 1 cm",
        *(clip and [*clip, "W n"]),
        f"{across:.10g} 0 0 {down:.10g} {x:.10g} {y:.10g} cm",
    ]
