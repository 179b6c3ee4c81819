"""A page's layers as image files, to look at."""

from __future__ import annotations

import io

from PIL import Image

from ..coded.model import BILEVEL_CODECS, Coded, LayeredPage
from ..layers.coding import jpeg_file
from .drawing import filter_of
from .pdfium_images import decode_bilevel


def layer_files(page: LayeredPage, prefix: str) -> dict[str, bytes]:
    """Return each layer as it is stored, by a name such as ``0001.background.jp2`` or ``0001.mask.png``."""
    files = {}
    for layer in page.layers:
        if layer.image.codec in BILEVEL_CODECS:
            files[f"{prefix}.mask.png"] = _png(layer.image)
        elif layer.image.codec == "jpx":
            files[f"{prefix}.{layer.name}.jp2"] = layer.image.data
        else:
            files[f"{prefix}.{layer.name}.jpg"] = jpeg_file(layer.image)
        if layer.mask:
            files[f"{prefix}.mask.png"] = _png(layer.mask)
    return files


def _png(mask: Coded) -> bytes:
    codec, parameters = filter_of(mask)
    file = io.BytesIO()
    Image.fromarray(~decode_bilevel(mask.data, str(codec), parameters, mask.width, mask.height)).save(
        file, "PNG"
    )
    return file.getvalue()
