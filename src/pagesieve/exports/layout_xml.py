"""The XML formats of libraries and OCR workflows: PAGE and ALTO."""

from __future__ import annotations

import re
from collections.abc import Sequence
from statistics import fmean
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..content.text import Box, Line
from ..page import Page
from ..segmentation import Label, Region, Role, Segmentation
from .records import DIGITS, image_name, numbered
from .text_outlines import Polygon, baseline_of, corners, line_outline, outline_round

_PAGE_NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
_ALTO_NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"
_ALTO_VERSION = "4.3"
_INSTANCE_NAMESPACE = "http://www.w3.org/2001/XMLSchema-instance"
_PAGE_ELEMENTS = {Label.TEXT: "TextRegion", Label.PHOTO: "ImageRegion", Label.GRAPHIC: "GraphicRegion"}
# PAGE demands dates. The clock's would make every run's files differ.
_NO_DATE = "1970-01-01T00:00:00Z"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def page_xml(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """PAGE-XML 2019 with its regions and their text, the order of reading, and links from captions."""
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
    if captions := segmentation.captions:
        relations, numbers = _add(sheet, "Relations"), numbered(segmentation.regions)
        for caption, subject in captions.items():
            link = _add(relations, "Relation", id=f"caption-r{numbers[id(caption)]}", type="link")
            _add(link, "SourceRegionRef", regionRef=f"r{numbers[id(caption)]}")
            _add(link, "TargetRegionRef", regionRef=f"r{numbers[id(subject)]}")
    for number, region in enumerate(segmentation.regions, 1):
        tag = "TableRegion" if region.role == Role.TABLE else _PAGE_ELEMENTS[region.label]
        element = _add(sheet, tag, id=f"r{number}")
        if region.role and tag == "TextRegion":
            element.set("type", _text_type(region, segmentation))
        lines = segmentation.lines.get(region)
        points = _points(outline_round(region, lines) if lines else region.polygon)
        _add(element, "Coords", points=points, conf=round(region.confidence, DIGITS))
        if lines and tag == "TableRegion":  # It cannot hold lines itself.
            element = _add(element, "TextRegion", id=f"r{number}-text")
            _add(element, "Coords", points=points)
        if lines:
            _add_page_lines(element, f"r{number}", lines)
    return {f"{stem}.page.xml": _encoded(root)}


def _add_page_lines(region: Element, name: str, lines: Sequence[Line]) -> None:
    """PAGE wants each level's text to be that of its parts, with spaces between words in any script."""
    texts = [" ".join(word.text for word in line.words) for line in lines]
    for number, (line, text) in enumerate(zip(lines, texts, strict=True), 1):
        element = _add(region, "TextLine", id=f"{name}-l{number}")
        _add(element, "Coords", points=_points(line_outline(line)))
        if baseline := baseline_of(line):
            _add(element, "Baseline", points=_points(baseline))
        for place, word in enumerate(line.words, 1):
            item = _add(element, "Word", id=f"{name}-l{number}-w{place}")
            _add(item, "Coords", points=_points(corners(word.box)))
            _add(_add(item, "TextEquiv", conf=round(word.confidence, DIGITS)), "Unicode", word.text)
        confidence = fmean(word.confidence for word in line.words)
        _add(_add(element, "TextEquiv", conf=round(confidence, DIGITS)), "Unicode", text)
    _add(_add(region, "TextEquiv"), "Unicode", "\n".join(texts))


def _text_type(region: Region, segmentation: Segmentation) -> str:
    if region.role != Role.MARGIN:
        return str(region.role)
    height, width = segmentation.labels.shape
    left, top, right, bottom = region.box
    lower, further = top + bottom - height, left + right - width
    quarters = segmentation.rotation // 90
    return "footer" if (lower, further, -lower, -further)[quarters] > 0 else "header"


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
    if roles := sorted({region.role for region in segmentation.regions if region.role}):
        tags = _add(root, "Tags")
        for role in roles:
            _add(tags, "LayoutTag", ID=role, LABEL=role)
    height, width = page.shape
    number_in_book = page._place or page.number
    sheet = _add(
        _add(root, "Layout"), "Page", ID="page", PHYSICAL_IMG_NR=number_in_book, WIDTH=width, HEIGHT=height
    )
    space = _add(sheet, "PrintSpace", HPOS=0, VPOS=0, WIDTH=width, HEIGHT=height)
    pictures = [region for region in segmentation.regions if region.label != Label.TEXT]
    for number, region in _numbered([*segmentation.reading_order, *pictures], segmentation):
        # ALTO's GraphicalElement is a rule between blocks; drawings and charts are illustrations.
        tag = "TextBlock" if region.label == Label.TEXT else "Illustration"
        block = _add(space, tag, None, ID=f"r{number}", **_place(region.box))
        if region.label != Label.TEXT:
            block.set("TYPE", region.label.name.lower())
        if region.role:
            block.set("TAGREFS", region.role)
        _add(_add(block, "Shape"), "Polygon", POINTS=_points(region.polygon))
        for place, line in enumerate(segmentation.lines.get(region, ()), 1):
            _add_alto_line(block, f"r{number}-l{place}", line)
    return {f"{stem}.alto.xml": _encoded(root)}


def _add_alto_line(block: Element, name: str, line: Line) -> None:
    element = _add(block, "TextLine", None, ID=name, **_place(line.box))
    if baseline := baseline_of(line):
        element.set("BASELINE", _points(baseline))
    for place, word in enumerate(line.words, 1):
        if place > 1:
            _add(element, "SP")
        reading = {"CONTENT": word.text, "WC": round(word.confidence, DIGITS)}
        _add(element, "String", None, ID=f"{name}-w{place}", **_place(word.box), **reading)


def _place(box: Box) -> dict[str, int]:
    left, top, right, bottom = box
    return {"HPOS": left, "VPOS": top, "WIDTH": right - left, "HEIGHT": bottom - top}


def _numbered(regions: Sequence[Region], segmentation: Segmentation) -> list[tuple[int, Region]]:
    numbers = numbered(segmentation.regions)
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


def _points(polygon: Polygon) -> str:
    return " ".join(f"{x},{y}" for x, y in polygon)


def _encoded(root: Element) -> bytes:
    ElementTree.indent(root)
    text = _NOT_IN_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()
