"""Having PDFium decode an image, so that whatever a viewer shows can be read."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np
import pypdfium2 as pdfium
from pikepdf import Dictionary, Name, Object, Pdf, Stream, StreamDecodeLevel

from ...reading.pdf_objects import Size, detached, entry
from ...reading.pdf_viewer import Viewer, rendered

_INSET = 0.01  # Pixels. PDFium rounds an image's edges outwards, and blurs it if that adds a pixel.


def decode_bilevel(data: bytes, codec: str, parameters: Object | None, width: int, height: int) -> np.ndarray:
    """Decode fax or JBIG2 data; true where the sample is 0."""
    with Pdf.new() as pdf:
        image = bilevel_image(pdf, data, codec, parameters, (width, height))
        return decoded_by_pdfium(pdf, image).reshape(height, width) == 0


def bilevel_image(pdf: Pdf, data: bytes, codec: str, parameters: Object | None, size: Size) -> Stream:
    """Make a plain image of fax or JBIG2 data. The parameters may be another document's."""
    image = Stream(pdf, data, Subtype=Name.Image, Width=size[0], Height=size[1], Filter=Name(codec))
    image.ColorSpace, image.BitsPerComponent = Name.DeviceGray, 1
    if isinstance(parameters, Dictionary):
        image.DecodeParms = detached(parameters)
    if isinstance(symbols := entry(parameters, "/JBIG2Globals"), Stream):
        image.DecodeParms.JBIG2Globals = pdf.copy_foreign(symbols)
    return image


def decoded_by_pdfium(pdf: Pdf, image: Object) -> np.ndarray:
    """Return the one image of an otherwise empty document, as grey or BGR."""
    with _only_page(pdf, b"/I Do", Dictionary(XObject=Dictionary(I=image))) as page:
        return np.array(next(page.get_objects()).get_bitmap().to_numpy())


def drawn_by_pdfium(pdf: Pdf, operators: bytes, resources: Object, size: Size) -> np.ndarray:
    """Return as RGB what operators draw on the unit square, on white. `pdf` is otherwise empty."""
    width, height = size
    place = f"{width - 2 * _INSET} 0 0 {height - 2 * _INSET} {_INSET} {_INSET} cm\n".encode()
    with _only_page(pdf, place + operators, resources, size) as page:
        return rendered(page, size)[..., :3].copy()


@contextmanager
def _only_page(
    pdf: Pdf, operators: bytes, resources: Object, size: Size = (1, 1)
) -> Iterator[pdfium.PdfPage]:
    page = pdf.add_blank_page()
    page.MediaBox, page.Resources, page.Contents = [0, 0, *size], resources, Stream(pdf, operators)
    pdf.save(file := io.BytesIO(), compress_streams=False, stream_decode_level=StreamDecodeLevel.none)
    with closing(Viewer(file, "", None)) as viewer, viewer.page(1) as shown:
        yield shown
