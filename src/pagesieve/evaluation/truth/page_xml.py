"""Truth as PAGE-XML of any version, one file for each page."""

from __future__ import annotations

import codecs
import json
import re
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ...errors import InputError
from ...segmentation import Label, Role
from .annotation import Annotation, Categories, canvas, class_of, corners, fitted, paint, read_bytes, role_of
from .layout import TrueLayout

_REMEDY = "export it again as valid PAGE-XML"
_DECLARED_ENCODING = re.compile(rb"<\?xml[^>]*?encoding\s*=\s*[\"']([\w.:-]+)")
# Windows writes its larger code pages under the names of the standards that they extend.
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949", "big5": "cp950"}
_OTHER_NAMES = {"windows-31j": "cp932", "x-sjis": "cp932", "windows-949": "cp949", "x-gbk": "gbk"}


def read_page_xml(path: Path, categories: Categories) -> list[Annotation]:
    """Describe a PAGE file; other XML gives nothing."""
    page = _page_element(path)
    if page is None:
        return []
    name = page.get("imageFilename") or path.name
    return [Annotation(path, name, partial(_draw, path, categories), partial(_layout, path, categories))]


def _page_element(path: Path) -> ElementTree.Element | None:
    content = read_bytes(path)
    # Without its zero bytes, UTF-16 reads as ASCII.
    if content.strip() and b"PcGts" not in content.replace(b"\0", b""):
        return None
    try:
        root = ElementTree.fromstring(_decoded(content, path))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"is not well-formed XML ({error})", _REMEDY, path) from error
    if _name(root) != "PcGts":
        return None
    if (page := root.find("{*}Page")) is None:
        raise InputError("has no Page element", _REMEDY, path)
    return page


def _decoded(content: bytes, path: Path) -> str:
    """Python's XML parser knows no encoding of several bytes but UTF-8 and UTF-16."""
    encoding: str = json.detect_encoding(
        content
    )  # By a byte-order mark or zero bytes, which outrank the rest.
    declared = _DECLARED_ENCODING.match(content.lstrip())
    name = declared[1].decode() if declared else "UTF-8"
    try:
        if encoding == "utf-8":
            encoding = codecs.lookup(_OTHER_NAMES.get(name.lower(), name)).name
            # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
            encoding = "utf-8" if encoding.startswith("utf-") else _SUPERSETS.get(encoding, encoding)
        return content.decode(encoding).lstrip()
    except LookupError as error:
        raise InputError(f"is in the unknown encoding {name}", "save it as UTF-8", path) from error
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        remedy = "state its encoding in its first line, or save it as UTF-8"
        raise InputError(f"is not in {name} (line {line})", remedy, path) from error


def _draw(path: Path, categories: Categories, shape: tuple[int, int]) -> np.ndarray:
    stated, regions = _regions(path)
    truth = canvas(stated, shape, path)
    areas = [(class_of(_name(region), categories, path), [outline]) for region, outline in regions]
    # Rules and specks are paper, but must not cut a hole in the text or table round them.
    paint(truth, [area for area in areas if area[0]])
    return fitted(truth, shape)


def _layout(path: Path, categories: Categories, shape: tuple[int, int]) -> TrueLayout:
    """A file in which some text has a type tells all roles. One with tables and no types tells those."""
    stated, regions = _regions(path)
    text = [
        (each, outline) for each, outline in regions if class_of(_name(each), categories, path) == Label.TEXT
    ]
    roles = [role_of(_name(each)) or role_of(each.get("type", "")) for each, _ in text]
    known = frozenset(Role if any(each.get("type") for each, _ in text) else filter(None, roles))
    return TrueLayout.of(known, zip(roles, (outline for _, outline in text), strict=True)).resized(
        stated or shape, shape
    )


def _regions(path: Path) -> tuple[tuple[int, int] | None, list[tuple[ElementTree.Element, np.ndarray]]]:
    """Return the stated height and width, and each region with its outline."""
    page = _page_element(path)
    if page is None:
        raise InputError("is no longer PAGE-XML", _REMEDY, path)
    try:
        sides = page.get("imageHeight"), page.get("imageWidth")
        # A nested region, such as a table's cell or a chart's lettering, is part of its parent.
        regions = [(region, _outline(region)) for region in page if _name(region).endswith("Region")]
        return (_side(sides[0]), _side(sides[1])) if sides[0] and sides[1] else None, regions
    except (ValueError, TypeError) as error:
        raise InputError(f"has a size or an outline that is not valid ({error})", _REMEDY, path) from error


def _side(text: str) -> int:
    if not re.fullmatch(r"\s*[0-9]{1,10}(\.0*)?\s*", text):
        raise ValueError(f"{text!r} is no number of pixels")
    return int(float(text))


def _outline(region: ElementTree.Element) -> np.ndarray:
    coords = region.find("{*}Coords")
    if coords is None:
        raise ValueError(f"region {region.get('id')} has no Coords")
    if points := coords.get("points"):
        return corners(points.replace(",", " ").split())
    return corners(point.get(axis) for point in coords for axis in "xy")  # Before the 2013 version.


def _name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]
