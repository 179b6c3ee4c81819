"""Putting a version of a page in its place: on a new page, or where a scanned image was."""

from __future__ import annotations

import math

from pikepdf import Array, Dictionary, Name, Object, Page, Pdf, Stream, String

from ..layers.model import BILEVEL_CODECS, LayeredPage
from .drawing import INSET, draw_layers, write_image
from .opening import entry, inherited
from .samples import channels_of, is_bilevel, layer_space

_POINTS_PER_INCH = 72
_SHORTEST_SIDE, _LONGEST_SIDE = 3, 14_400  # Of a page, in its units.
_USUAL_PAGE_INCHES = 11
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
_DEFAULT_SPACES = ("/DefaultGray", "/DefaultRGB")


class NewPage:
    """A page appended for a page of an image file."""

    def __init__(
        self, pdf: Pdf, size: tuple[int, int], dpi: tuple[float, float] | None, profile: Object | None
    ) -> None:
        self._pdf, self._profile = pdf, profile
        # With no stated resolution the page is of a usual size, unless that would enlarge it on a screen.
        across, down = dpi or (max(_POINTS_PER_INCH, max(size) / _USUAL_PAGE_INCHES),) * 2
        points = size[0] * _POINTS_PER_INCH / across, size[1] * _POINTS_PER_INCH / down
        unit = math.ceil(max(points) / _LONGEST_SIDE)
        scale = (
            1 / unit if unit > 1 else min(max(1, _SHORTEST_SIDE / min(points)), _LONGEST_SIDE / max(points))
        )
        self._width, self._height = (round(side * scale, 4) for side in points)
        self._page = pdf.make_indirect(Dictionary(Type=Name.Page, MediaBox=[0, 0, self._width, self._height]))
        if unit > 1:
            self._page.UserUnit = unit
        self.needs_user_unit = unit > 1
        pdf.pages.append(Page(self._page))

    def show(self, version: LayeredPage) -> None:
        """Make this version the page's content."""
        space: Object = Name.DeviceGray if version.grey else Name.DeviceRGB
        if self._profile is not None:
            space = Array([Name.ICCBased, self._profile])
        operators, self._page.Resources = draw_layers(self._pdf, version, space)
        x, y = self._width * INSET / version.width, self._height * INSET / version.height
        placement = f"{self._width - 2 * x:.5f} 0 0 {self._height - 2 * y:.5f} {x:.5f} {y:.5f} cm\n".encode()
        self._page.Contents = Stream(self._pdf, b"q " + placement + operators + b" Q")


class ReplacedImage:
    """A scanned image of a PDF. It keeps its object number, so no content stream or reference changes."""

    def __init__(self, pdf: Pdf, image: Object, page: Object) -> None:
        self._pdf, self._image = pdf, image
        self._space = None if is_bilevel(image) else layer_space(image)
        self._intent = image.get("/Intent")
        # A form with resources of its own would not see the page's calibration of device colours.
        spaces = entry(inherited(page, "/Resources"), "/ColorSpace")
        self._defaults = {
            name: space for name in _DEFAULT_SPACES if (space := entry(spaces, name)) is not None
        }

    def show(self, version: LayeredPage) -> None:
        """Recode a bilevel image; turn any other into a form that paints the layers on the same square."""
        image, first = self._image, version.layers[0].image
        if self._space is None:
            write_image(image, first)
        elif first.codec in BILEVEL_CODECS:
            self._drop({"/Decode"})
            write_image(image, first)
            black_and_white = String(b"\0\0\0\xff\xff\xff")
            is_grey = channels_of(self._space) == 1
            image.ColorSpace = (
                self._space if is_grey else Array([Name.Indexed, self._space, 1, black_and_white])
            )
        else:
            operators, resources = draw_layers(self._pdf, version, self._space)
            if self._defaults:
                resources.ColorSpace = Dictionary(self._defaults)
            if isinstance(self._intent, Name):
                operators = self._intent.unparse() + b" ri\n" + operators
            self._drop(set(image.keys()) - _KEPT_ENTRIES)
            image.write(operators)
            image.Subtype, image.BBox, image.Resources = Name.Form, Array([0, 0, 1, 1]), resources

    def _drop(self, keys: set[str]) -> None:
        for key in keys.intersection(self._image.keys()):
            del self._image[key]
