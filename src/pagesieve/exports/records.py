"""The JSON formats: our own result, and COCO."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path, PurePath
from typing import Any

import cv2
import numpy as np

from ..drawing.colours import FOREGROUND
from ..page import Page
from ..segmentation import Region, Segmentation
from ..storing.formats import StoredFormat

RESULT_FORMAT = "pagesieve-result"
RESULT_VERSION = 1
DIGITS = 4


def result_json(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """The page's size, resolution, method and regions, with their roles and their places in both orders."""
    numbers, places, sequence = map(
        numbered, (segmentation.regions, segmentation.reading_order, segmentation.sequence)
    )
    subjects = {id(caption): numbers[id(subject)] for caption, subject in segmentation.captions.items()}
    record = {
        "format": RESULT_FORMAT,
        "version": RESULT_VERSION,
        "source": page.source,
        "page": page.number,
        "width": page.image.width,
        "height": page.image.height,
        "dpi": page.dpi and [round(float(dpi), DIGITS) for dpi in page.dpi],
        "method": segmentation.method,
        "confidence": round(segmentation.confidence, DIGITS),
        "rotation": segmentation.rotation,
        "skew": segmentation.skew,
        "blank": segmentation.blank,
        "sheet": segmentation.sheet,
        "transform": (way := segmentation.transform) and asdict(way) | {"inverse": way.inverse},
        "regions": [
            {
                "label": region.label.name.lower(),
                "role": region.role,
                "order": places.get(id(region)),
                "sequence": sequence[id(region)],
                "caption_of": subjects.get(id(region)),
                "confidence": round(region.confidence, DIGITS),
                "box": region.box,
                "polygon": region.polygon,
            }
            | ({"text": segmentation.text(region)} if region in segmentation.lines else {})
            for region in segmentation.regions
        ],
    }
    return {f"{stem}.json": _encoded(record)}


def numbered(regions: Sequence[Region]) -> dict[int, int]:
    """Number regions from 1 by their `id`, since two that were drawn alike are equal."""
    return {id(region): number for number, region in enumerate(regions, 1)}


def read_record(path: Path, format: str, newest: int) -> dict[str, Any] | None:
    """Read one of our JSON files; None if the file is JSON of another kind."""
    stored = StoredFormat(format, newest, "result", "run the command that wrote it again")
    record = stored.parse(path)
    if not stored.matches(record):
        return None
    stored.check(record, path)
    return record


def coco_json(page: Page, segmentation: Segmentation, stem: str) -> dict[str, bytes]:
    """A COCO data set of one image. Category ids are the labels' values."""
    annotations = []
    for number, region in enumerate(segmentation.regions, 1):
        left, top, right, bottom = region.box
        annotations.append(
            {
                "id": number,
                "image_id": 1,
                "category_id": region.label.value,
                "iscrowd": 0,
                "attributes": {"role": region.role},
                "score": round(region.confidence, DIGITS),
                "area": cv2.contourArea(np.array(region.polygon, np.int32)),
                "bbox": [left, top, right - left, bottom - top],
                "segmentation": [[coordinate for corner in region.polygon for coordinate in corner]],
            }
        )
    height, width = page.shape
    record = {
        "info": {"description": f"pagesieve, method {segmentation.method}"},
        "licenses": [],
        "images": [{"id": 1, "file_name": image_name(page, stem), "width": width, "height": height}],
        "categories": [
            {"id": label.value, "name": label.name.lower(), "supercategory": "region"} for label in FOREGROUND
        ],
        "annotations": annotations,
    }
    return {f"{stem}.coco.json": _encoded(record)}


def image_name(page: Page, stem: str) -> str:
    """Name the image that coordinates refer to: the input if it is that image, else the `image` format."""
    source = PurePath(page.source or "")
    one_of_several = page.number > 1 or (stem.endswith("-0001") and stem != source.stem)
    if not page.source or page._differs_from_file or one_of_several or source.suffix.lower() == ".pdf":
        return f"{stem}.image.png"
    return source.name


def _encoded(record: dict[str, Any]) -> bytes:
    """One line for each field and for each item of a list of objects: compact, yet fit for grep and diff."""
    lines = []
    for key, value in record.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            text = (
                "[\n"
                + ",\n".join(f"    {json.dumps(item, separators=(',', ':'))}" for item in value)
                + "\n  ]"
            )
        else:
            text = json.dumps(value)
        lines.append(f'  "{key}": {text}')
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()
