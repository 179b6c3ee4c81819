"""Putting a version of a page in its place: on a new page, or where a scanned image was."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

from pikepdf import Array, Dictionary, Matrix, Name, Object, Pdf, Stream, String

from ...reading.pdf_objects import inherited, resources_of
from ...reading.pdf_state import default_spaces
from ..coded.model import BILEVEL_CODECS, LayeredPage, assumed_dpi
from ..results.records import Record
from .claims import SrgbSpaces
from .drawing import INSET, draw_layers, write_image
from .samples import channels_of, is_bilevel, layer_space

_POINTS_PER_INCH = 72
_SHORTEST_SIDE, _LONGEST_SIDE = 3, 14_400  # Of a page, in its units.
# What an image's dictionary may say that holds for a form too.
_KEPT_ENTRIES = {
    "/Type",
    "/Length",
    "/OC",
    "/StructParent",
    "/Metadata",
    "/Name",
    "/AF",
    "/Measure",
    "/PtData",
}
_KEPT_BY_AN_IMAGE = {"/Intent", "/Interpolate", "/Mask", "/SMask", "/Alternates", "/ID", "/OPI"}
# What stands a picture upright on the unit square, by its Exif orientation.
_UPRIGHT = {
    2: "-1 0 0 1 1 0",
    3: "-1 0 0 -1 1 1",
    4: "1 0 0 -1 0 1",
    5: "0 -1 -1 0 1 1",
    6: "0 -1 1 0 0 1",
    7: "0 1 1 0 0 0",
    8: "0 1 -1 0 1 0",
}


def picture_points(record: Record) -> tuple[float, float]:
    """Return the width and height of a new page's picture."""
    size = record.versions[0].width, record.versions[0].height
    across, down = record.dpi or assumed_dpi(size)
    return size[0] * _POINTS_PER_INCH / across, size[1] * _POINTS_PER_INCH / down


def empty_page(pdf: Pdf) -> Object:
    """Return a page that is not yet among the document's."""
    return pdf.make_indirect(Dictionary(Type=Name.Page))


class NewPage:
    """A page for a page of an image file, or for a straightened one. `page` is an empty page to fill."""

    def __init__(self, pdf: Pdf, record: Record, profile: Object | None, page: Object) -> None:
        self._pdf, self._profile = pdf, profile
        points = picture_points(record)
        unit = 1 if record.paper else math.ceil(max(points) / _LONGEST_SIDE)
        scale = (
            1 / unit if unit > 1 else min(max(1, _SHORTEST_SIDE / min(points)), _LONGEST_SIDE / max(points))
        )
        self._width, self._height = (round(side * (1 if record.paper else scale), 4) for side in points)
        width, height = record.paper or (self._width, self._height)
        self._left, self._bottom = (width - self._width) / 2, (height - self._height) / 2
        self._page, page.MediaBox = page, [0, 0, round(width, 4), round(height, 4)]
        if inherited(page, "/CropBox") is not None:
            page.CropBox = page.MediaBox
        if unit > 1:
            self._page.UserUnit = unit
        self.needs_user_unit = unit > 1
        self.placement = Matrix(self._width, 0, 0, self._height, self._left, self._bottom)

    def show(self, record: Record, version: LayeredPage, srgb: SrgbSpaces | None = None) -> None:
        """Make one of the record's versions the page's content. An input PDF has its own `srgb`."""
        space: Object = Name.DeviceGray if version.grey else Name.DeviceRGB
        if srgb is not None:
            space = srgb.get(version.grey, is_calibrated=False)
        if self._profile is not None:
            space = Array([Name.ICCBased, self._profile])
        operators, self._page.Resources = draw_layers(self._pdf, version, space)
        if version is record.versions[0] and record.orientation in _UPRIGHT:
            operators = f"{_UPRIGHT[record.orientation]} cm\n".encode() + operators
        x, y = self._width * INSET / version.width, self._height * INSET / version.height
        width, height = self._width - 2 * x, self._height - 2 * y
        placement = f"{width:.5f} 0 0 {height:.5f} {self._left + x:.5f} {self._bottom + y:.5f} cm\n".encode()
        if record.paper:  # Layers may overhang the picture, and would reach into the margins.
            placement += b"0 0 1 1 re W n\n"
        self._page.Contents = Stream(self._pdf, b"q " + placement + operators + b" Q")


class ReplacedImage:
    """A scanned image of a PDF. It keeps its object number, so no content stream or reference changes.

    `obtain` gives the image when it is first needed: a mosaic becomes one only then. `calibrator` is the
    page or form that says what the image's device colours mean.
    """

    def __init__(
        self, pdf: Pdf, obtain: Callable[[], Object], calibrator: Object | None, srgb: SrgbSpaces
    ) -> None:
        self._pdf, self._obtain, self._srgb = pdf, obtain, srgb
        # A form with resources of its own would not see that calibration.
        self._defaults = {} if calibrator is None else default_spaces(resources_of(calibrator))

    @cached_property
    def _original(self) -> tuple[Object, Dictionary]:
        """The image, and what its dictionary said before the first change."""
        image = self._obtain()
        return image, Dictionary(dict(image.items()))

    def show(self, record: Record, version: LayeredPage) -> None:
        """Recode the image; or for several layers, make it a form that paints them on the same square."""
        image, before = self._original
        if is_bilevel(before):
            write_image(image, version.layers[0].image)
            return
        space = self._space_for(version, layer_space(before), record.is_srgb)
        is_one_image = len(version.layers) == 1 and version.layers[0].name == "page"
        kept = _KEPT_ENTRIES | _KEPT_BY_AN_IMAGE if is_one_image else _KEPT_ENTRIES
        for key in set(image.keys()) - kept:
            del image[key]
        if is_one_image:
            for key in _KEPT_BY_AN_IMAGE.intersection(before.keys()):
                image[key] = before[key]
            coded = version.layers[0].image
            write_image(image, coded)
            if coded.codec in BILEVEL_CODECS and channels_of(space) != 1:
                space = Array([Name.Indexed, space, 1, String(b"\0\0\0\xff\xff\xff")])
            image.ColorSpace = space
        else:
            self._make_form(image, before, *draw_layers(self._pdf, version, space))

    def _space_for(self, version: LayeredPage, own: Object | None, is_srgb: bool) -> Object:
        is_bilevel_version = len(version.layers) == 1 and version.layers[0].image.codec in BILEVEL_CODECS
        fits = is_bilevel_version or channels_of(own) == (1 if version.grey else 3)
        if own is not None and fits and not is_srgb:
            return own
        return self._srgb.get(version.grey, is_calibrated=bool(self._defaults))

    def _make_form(self, image: Object, before: Dictionary, operators: bytes, resources: Dictionary) -> None:
        if self._defaults:
            resources.ColorSpace = Dictionary(self._defaults)
        if isinstance(intent := before.get("/Intent"), Name):
            operators = intent.unparse() + b" ri\n" + operators
        if isinstance(layer := before.get("/OC"), Dictionary):  # Ghostscript ignores this entry in a form.
            resources.Properties = Dictionary(Shown=layer)
            operators = b"/OC /Shown BDC\n" + operators + b"\nEMC"
        image.write(operators)
        image.Subtype, image.BBox, image.Resources = Name.Form, Array([0, 0, 1, 1]), resources
