"""Pages that are in layers already: telling them, and making one picture of them to code anew."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np
from pikepdf import (
    ContentStreamInlineImage,
    Dictionary,
    Matrix,
    Name,
    Object,
    Pdf,
    Rectangle,
    unparse_content_stream,
)

from ...reading.pdf_content import PAINTED_PATHS, instructions_of, is_step
from ...reading.pdf_objects import Size, entry, masks_of, resources_of, size_of
from ...reading.pdf_state import FILL_COLOURS, UNIT_SQUARE, Paint
from ...reading.pdf_streams import JBIG2, codec_of
from ..results.records import Mosaic
from .mosaics import Picture, can_redraw, circumstances
from .pdfium_images import drawn_by_pdfium
from .samples import is_bilevel

_OUR_LAYER = re.compile(r"/L\d+")
_SHORTEST_POINTS = 36
_LEAST_OVERLAP = 0.25  # Of the background's area.
_OVERHANG = 0.005  # Of the background's sides. Writers round their coordinates.
# What places, clips and colours a layer.
_KEPT_OPERATORS = {"q", "Q", "cm", "m", "l", "c", "v", "y", "h", "re", "W", "W*", "n"} | FILL_COLOURS


def layers_among(shown: Sequence[tuple[Picture, Rectangle]]) -> set[int]:
    """Return the ids of the pictures that are layers of one scan, each as coarse as it can be."""
    ours = {id(picture) for picture, _ in shown if _is_ours(picture)}
    layers = ours if len(ours) > 1 else set()
    large = [
        (picture, place) for picture, place in shown if min(place.width, place.height) >= _SHORTEST_POINTS
    ]
    for index, (top, above) in enumerate(large):
        for base, below in large[:index] if _is_ink_layer(top.paints[0].image) else ():
            overlap = above & below
            if overlap.width * overlap.height > _LEAST_OVERLAP * below.width * below.height:
                layers |= {id(base), id(top)}
    return layers


def stacks_among(pictures: Iterable[Picture]) -> Iterator[list[Picture]]:
    """Yield each opaque background with the layers that are painted straight onto it, and in the same way."""
    stacks: list[list[Picture]] = []
    for picture in pictures:
        if stacks and _lies_on(picture, stacks[-1][0]):
            stacks[-1].append(picture)
        else:
            stacks.append([picture])
    for stack in stacks:
        if any(_is_ours(layer) or _shows_through(layer.paints[0].image) for layer in stack[1:]):
            yield stack


def as_one_picture(stack: Sequence[Picture]) -> Picture:
    """Return a stack as a picture in its background's place, at the resolution of its finest layer."""
    base = stack[0]
    width, height = (
        np.max([_size_at_resolution_of(layer, base) for layer in stack], axis=0).round().astype(int)
    )
    paints = tuple(paint for layer in stack for paint in layer.paints)
    return replace(base, paints=paints, boxes=((0, 0, int(width), int(height)),) * len(paints), is_stack=True)


def flattened(pdf: Pdf, holder: Object, layers: Sequence[Object], mosaic: Mosaic, size: Size) -> np.ndarray:
    """Have PDFium draw a stack and nothing else of its page. Return sRGB of shape (height, width, 3)."""
    assert mosaic.frame is not None
    names = {piece.step: f"/L{number}" for number, piece in enumerate(mosaic.pieces)}
    to_square = " ".join(f"{number:.12f}" for number in Matrix(*mosaic.frame).inverse().shorthand)
    lines, steps = [f"{to_square} cm".encode()], count()
    for instruction in instructions_of(holder, only_steps=False):
        step, operator = next(steps) if is_step(instruction) else None, str(instruction.operator)
        if step in names:
            lines.append(f"{names[step]} Do".encode())
        elif operator in PAINTED_PATHS:
            lines.append(b"n")
        elif operator in _KEPT_OPERATORS and not isinstance(instruction, ContentStreamInlineImage):
            lines.append(unparse_content_stream([instruction]))
    resources = Dictionary(XObject=Dictionary(dict(zip(names.values(), layers, strict=True))))
    if (spaces := entry(resources_of(holder), "/ColorSpace")) is not None:
        resources.ColorSpace = spaces
    with Pdf.new() as scratch:
        copy = scratch.copy_foreign(pdf.make_indirect(resources))
        for layer in copy.XObject.values():
            if Name.OC in layer:  # The new picture will belong to that layer.
                del layer.OC
        return drawn_by_pdfium(scratch, b"\n".join(lines), copy, size)


def _is_ours(picture: Picture) -> bool:
    return bool(_OUR_LAYER.fullmatch(picture.paints[0].name))


def _is_ink_layer(image: Object) -> bool:
    """Whether an image shows through a mask of one bit, or is one. A watermark's mask has shades."""
    is_coded_stencil = image.get("/ImageMask") is True and codec_of(image) == JBIG2
    return is_coded_stencil or any(map(is_bilevel, masks_of(image)))


def _shows_through(image: Object) -> bool:
    return image.get("/ImageMask") is True or "/Mask" in image or "/SMask" in image


def _lies_on(layer: Picture, base: Picture) -> bool:
    first = base.paints[0]
    if _shows_through(first.image) or first.state.alters_colours or base.has_holes or not can_redraw(first):
        return False
    if base.is_flat or layer.is_flat or circumstances(layer.paints[0]) != circumstances(first):
        return False
    within = (layer.placement @ base.placement.inverse()).transform(UNIT_SQUARE)
    is_inside = min(within.llx, within.lly, 1 - within.urx, 1 - within.ury) >= -_OVERHANG
    return (is_inside or _is_ours(layer)) and all(_shares_clips(paint, base) for paint in layer.paints)


def _shares_clips(paint: Paint, base: Picture) -> bool:
    """The new picture is painted where the background was, and so under its clips."""
    clips = (clip for clip in base.paints[0].state.clips if clip.step not in base.clips)
    return all(clip in paint.state.clips or clip.covers(paint.box, _OVERHANG) for clip in clips)


def _size_at_resolution_of(layer: Picture, base: Picture) -> tuple[float, float]:
    width, height = max((layer.size, *map(size_of, masks_of(layer.paints[0].image))), key=math.prod)
    a, b, c, d, _, _ = (base.placement @ layer.placement.inverse()).shorthand
    return max(1, math.hypot(a * width, b * height)), max(1, math.hypot(c * width, d * height))
