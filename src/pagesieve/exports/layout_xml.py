"""The XML formats of libraries and OCR workflows: PAGE and ALTO."""

from __future__ import annotations

import re
from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..page import Page
from ..segmentation import Label, Region, Segmentation
from .records import DIGITS, image_name

_PAGE_NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
_ALTO_NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"
_ALTO_VERSION = "4.3"
_INSTANCE_NAMESPACE = "http://www.w3.org/2001/XMLSchema-instance"
_PAGE_ELEMENTS = {Label.TEXT: "TextRegion", Label.PHOTO: "ImageRegion", Label.GRAPHIC: "GraphicRegion"}
# PAGE demands dates. The clock's would make every run's files differ.
_NO_DATE = "1970-01-01T00:00:00Z"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def page_xml(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """PAGE-XML 2019 with text, image and graphic regions, and the reading order of the text."""
    root = _root("PcGts", _PAGE_NAMESPACE, f"{_PAGE_NAMESPACE}/pagecontent.xsd")
    metadata = _add(root, "Metadata")
    _add(metadata, "Creator", f"pagesieve, method {segmentation.method}")
    _add(metadata, "Created", _NO_DATE)
    _add(metadata, "LastChange", _NO_DATE)
    height, width = page.shape
    sheet = _add(root, "Page", imageFilename=image_name(page, stem), imageWidth=width, imageHeight=height)
    if page.dpi:
        across, down = (f"{dpi:g}" for dpi in page.dpi)
        sheet.attrib.update(imageXResolution=across, imageYResolution=down, imageResolutionUnit="PPI")
    if order := _numbered(segmentation.reading_order, segmentation):
        group = _add(_add(sheet, "ReadingOrder"), "OrderedGroup", id="reading-order")
        for index, (number, _) in enumerate(order):
            _add(group, "RegionRefIndexed", index=index, regionRef=f"r{number}")
    for number, region in enumerate(segmentation.regions, 1):
        element = _add(sheet, _PAGE_ELEMENTS[region.label], id=f"r{number}")
        _add(element, "Coords", points=_points(region), conf=round(region.confidence, DIGITS))
    return {f"{stem}.page.xml": _encoded(root)}


def alto_xml(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """ALTO 4 in pixels, with text blocks in reading order, then illustrations of type photo or graphic."""
    root = _root("alto", _ALTO_NAMESPACE, "http://www.loc.gov/standards/alto/v4/alto-4-3.xsd")
    root.set("SCHEMAVERSION", _ALTO_VERSION)
    description = _add(root, "Description")
    _add(description, "MeasurementUnit", "pixel")
    _add(_add(description, "sourceImageInformation"), "fileName", image_name(page, stem))
    processing = _add(description, "Processing", ID="segmentation")
    _add(processing, "processingStepSettings", f"method {segmentation.method}")
    _add(_add(processing, "processingSoftware"), "softwareName", "pagesieve")
    height, width = page.shape
    number_in_book = page._place or page.number
    sheet = _add(
        _add(root, "Layout"), "Page", ID="page", PHYSICAL_IMG_NR=number_in_book, WIDTH=width, HEIGHT=height
    )
    space = _add(sheet, "PrintSpace", HPOS=0, VPOS=0, WIDTH=width, HEIGHT=height)
    pictures = [region for region in segmentation.regions if region.label != Label.TEXT]
    for number, region in _numbered([*segmentation.reading_order, *pictures], segmentation):
        left, top, right, bottom = region.box
        # ALTO's GraphicalElement is a rule between blocks; drawings and charts are illustrations.
        tag = "TextBlock" if region.label == Label.TEXT else "Illustration"
        block = _add(
            space, tag, ID=f"r{number}", HPOS=left, VPOS=top, WIDTH=right - left, HEIGHT=bottom - top
        )
        if region.label != Label.TEXT:
            block.set("TYPE", region.label.name.lower())
        _add(_add(block, "Shape"), "Polygon", POINTS=_points(region))
    return {f"{stem}.alto.xml": _encoded(root)}


def _numbered(regions: Sequence[Region], segmentation: Segmentation) -> list[tuple[int, Region]]:
    numbers = {id(region): number for number, region in enumerate(segmentation.regions, 1)}
    return [(numbers[id(region)], region) for region in regions]


def _root(tag: str, namespace: str, schema: str) -> Element:
    return Element(
        tag,
        {"xmlns": namespace, "xmlns:xsi": _INSTANCE_NAMESPACE, "xsi:schemaLocation": f"{namespace} {schema}"},
    )


def _add(parent: Element, tag: str, text: str | None = None, **attributes: object) -> Element:
    element = ElementTree.SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
    element.text = text
    return element


def _points(region: Region) -> str:
    return " ".join(f"{x},{y}" for x, y in region.polygon)


def _encoded(root: Element) -> bytes:
    ElementTree.indent(root)
    text = _NOT_IN_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()
