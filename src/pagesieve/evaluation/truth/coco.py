"""Truth as COCO JSON: polygons, run-length masks or bare boxes, for any number of images."""

from __future__ import annotations

import json
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from .annotation import Annotation, Categories, canvas, class_of, corners, fitted, paint, read_bytes

_REMEDY = "export it again as valid COCO JSON"
_MALFORMED = (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError)
# Compressed counts hold five bits a character, from "0" on; the sixth says that more follow.
_DIGIT_BITS, _SIGN, _MORE = 5, 0x10, 0x20


def read_coco(path: Path, categories: Categories) -> list[Annotation]:
    """Describe each image of a COCO file; other JSON gives nothing."""
    content = read_bytes(path)
    plain = content.replace(b"\0", b"")  # Without its zero bytes, UTF-16 reads as ASCII.
    if plain.strip() and not any(key in plain for key in (b'"file_name"', b'"image_id"', b'"supercategory"')):
        return []
    try:
        data = json.loads(content)
        if not isinstance(data, dict) or not {"images", "annotations"} <= data.keys():
            return []
        names = {category["id"]: category["name"] for category in data["categories"]}
        objects = defaultdict(list)
        for item in data["annotations"]:
            objects[item["image_id"]].append((class_of(names[item["category_id"]], categories, path), item))
        annotations = [
            Annotation(
                path, str(image["file_name"]), partial(_draw, path, image, objects.pop(image["id"], []))
            )
            for image in data["images"]
        ]
    except _MALFORMED as error:
        raise _malformed(error, path) from error
    if objects:
        raise InputError(
            f"annotates the image id {next(iter(objects))!r}, which it does not list", _REMEDY, path
        )
    return annotations


def _draw(
    path: Path, image: dict[str, Any], objects: list[tuple[int, dict[str, Any]]], shape: tuple[int, int]
) -> np.ndarray:
    try:
        truth = canvas((int(image["height"]), int(image["width"])) if "width" in image else None, shape, path)
        masks = [
            (value, item) for value, item in objects if value and isinstance(item.get("segmentation"), dict)
        ]
        for value, item in masks:
            truth[_mask(item["segmentation"], truth.shape)] = value
        drawn = [pair for pair in objects if pair[0] and not isinstance(pair[1].get("segmentation"), dict)]
        paint(truth, [(value, _polygons(item)) for value, item in drawn])
    except _MALFORMED as error:
        raise _malformed(error, path) from error
    return fitted(truth, shape)


def _polygons(item: dict[str, Any]) -> list[np.ndarray]:
    if parts := [corners(part) for part in item.get("segmentation") or [] if part]:
        return parts
    x, y, width, height = map(float, item["bbox"])
    return [corners([x, y, x + width, y, x + width, y + height, x, y + height])]


def _mask(runs: dict[str, Any], shape: tuple[int, ...]) -> np.ndarray:
    """Decode run lengths, which go down the columns and start with the outside."""
    counts = _expanded(runs["counts"]) if isinstance(runs["counts"], str) else runs["counts"]
    if tuple(runs["size"]) != shape or sum(counts) != shape[0] * shape[1]:
        raise ValueError("a run-length mask is not of its image's size")
    return np.repeat(np.arange(len(counts)) % 2 == 1, counts).reshape(shape, order="F")


def _expanded(text: str) -> list[int]:
    """Read compressed counts. From the fourth on, each is stored as its difference from the last but one."""
    counts: list[int] = []
    number = shift = 0
    for character in text:
        digit = ord(character) - ord("0")
        number += (digit % _MORE) << shift
        shift += _DIGIT_BITS
        if not digit & _MORE:
            number -= 1 << shift if digit & _SIGN else 0
            counts.append(number + (counts[-2] if len(counts) > 2 else 0))
            number = shift = 0
    return counts


def _malformed(error: Exception, path: Path) -> InputError:
    detail = f"{error} is missing" if isinstance(error, KeyError) else str(error)
    return InputError(f"is not valid COCO ({detail})", _REMEDY, path)
