"""Finding the strips and tiles that make one picture."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pikepdf import Matrix, Name, Object, Stream

from ...reading.pdf_objects import masks_of, resources_of, spelled
from ...reading.pdf_state import Clip, Paint
from ..coded.model import Box
from ..results.records import Mosaic, Piece
from .samples import is_bilevel, layer_space, profile_in

_SLACK = 1.0  # Pixels by which writers' rounded coordinates, and their guards against seams, may be off.
_SCALE_SLACK = 0.02  # A thin strip's rounded height misstates the scale by up to this share.
_MOST_OVERLAP = 1.5  # Of the pieces' area to the picture's. With more they are a pile.
_CLIP_SLACK = 0.05  # Points.
# The entries in which pieces may differ. Any other, known to us or not, must be equal in all.
_OWN_ENTRIES = {
    "/Type",
    "/Subtype",
    "/Name",
    "/Width",
    "/Height",
    "/Length",
    "/DL",
    "/Filter",
    "/DecodeParms",
}
_COLOUR_ENTRIES = {"/ColorSpace", "/BitsPerComponent", "/Decode", "/ImageMask"}  # Compared by what they mean.


@dataclass(frozen=True)
class Picture:
    """One image, pieces on one grid, or layers. `matrix` leads from its unit square to the first's."""

    paints: tuple[Paint, ...]
    boxes: tuple[Box, ...]
    matrix: Matrix
    clips: tuple[int, ...] = ()
    is_stack: bool = False

    @staticmethod
    def of(paint: Paint) -> Picture:
        """Return an image as a picture by itself."""
        return Picture((paint,), ((0, 0, *paint.size),), Matrix())

    @cached_property
    def size(self) -> tuple[int, int]:
        """Width and height in pixels."""
        return max(box[2] for box in self.boxes), max(box[3] for box in self.boxes)

    @property
    def placement(self) -> Matrix:
        """From its unit square to the page."""
        return self.matrix @ self.paints[0].state.matrix

    @cached_property
    def has_holes(self) -> bool:
        """Whether the pieces leave part of the rectangle unpainted."""
        return _has_holes(self.boxes)

    @property
    def is_flat(self) -> bool:
        """Whether it has no area, on the page or in pixels."""
        return _is_flat(self.paints[0])

    @property
    def needs_redrawing(self) -> bool:
        """Whether it has no one image object that could be replaced."""
        return len(self.paints) > 1 or self.paints[0].is_inline

    def mosaic(self) -> Mosaic:
        """Describe it as plain data."""
        pieces = tuple(Piece(paint.step, box) for paint, box in zip(self.paints, self.boxes, strict=True))
        holder = self.paints[0].holder
        form = holder.objgen if isinstance(holder, Stream) else None
        frame = (self.placement @ self.paints[0].state.origin.inverse()).shorthand if self.is_stack else None
        return Mosaic(form, pieces, self.matrix.shorthand, self.clips, self.has_holes, frame)


def can_redraw(paint: Paint) -> bool:
    """Whether the paint's content has resources, to which an image can be added."""
    return not isinstance(paint.holder, Stream) or resources_of(paint.holder) is not None


def circumstances(paint: Paint) -> tuple[object, ...]:
    """Return what is equal for images that follow each other in one state, tag and layer."""
    return paint.run, paint.state.settings, [(tag, spelled(properties)) for tag, properties in paint.marks]


def pictures_of(paints: Sequence[Paint]) -> Iterator[Picture]:
    """Gather a page's paints into pictures, in the order of painting."""
    for series in _series(paints):
        for group in _touching(series) if len(series) > 1 else [series]:
            joined = _joined(group) if len(group) > 1 else None
            yield from [joined] if joined else map(Picture.of, group)


def _series(paints: Sequence[Paint]) -> Iterator[list[Paint]]:
    """Yield the runs of paints that are alike in colour, scale and direction."""
    series: list[Paint] = []
    kind = None
    for paint in paints:
        new_kind = _kind(paint) if len(paints) > 1 else None
        if series and not (kind is not None and new_kind == kind and _is_in_line(paint, series[0])):
            yield series
            series = []
        series.append(paint)
        kind = new_kind
    if series:
        yield series


def _kind(paint: Paint) -> tuple[object, ...] | None:
    """Return what pieces must have in common, or None for an image that can be no piece."""
    image, state = paint.image, paint.state
    if _is_flat(paint) or state.is_blended or masks_of(image) or "/Mask" in image or not can_redraw(paint):
        return None
    colours: object = _spelled_space(space := layer_space(image))
    if is_bilevel(image):
        fill = state.fill if image.get("/ImageMask") is True else None
        colours = _spelled_space(image.get("/ColorSpace")), spelled(image.get("/Decode")), fill
    elif space in (Name.DeviceGray, Name.DeviceRGB) and state.calibrator is None:  # Writers mix these.
        colours = None
    others = {key: spelled(image[key]) for key in image.keys() - _OWN_ENTRIES - _COLOUR_ENTRIES}
    return circumstances(paint), colours, others


def _is_flat(paint: Paint) -> bool:
    matrix = paint.state.matrix
    return bool(abs(matrix.a * matrix.d - matrix.b * matrix.c) < np.finfo(np.float32).eps) or not all(
        paint.size
    )


def _spelled_space(space: Object | None) -> object:
    profile = profile_in(space)  # Each piece may have its own copy.
    return spelled(space) if profile is None else profile.read_raw_bytes()


def _frame(paint: Paint, first: Paint) -> tuple[float, float, float, float, float]:
    """Return a paint's left, top, right and bottom, and its slant, in the pixels of the first."""
    a, b, c, d, e, f = (paint.state.matrix @ first.state.matrix.inverse()).shorthand
    width, height = first.size
    slant = max(abs(b) * height, abs(c) * width)
    return e * width, (1 - f - d) * height, (e + a) * width, (1 - f) * height, slant


def _is_in_line(paint: Paint, first: Paint) -> bool:
    left, top, right, bottom, slant = _frame(paint, first)
    sides = zip((right - left, bottom - top), paint.size, strict=True)
    return slant < _SLACK and all(
        shown > 0 and abs(shown - side) <= _SLACK + _SCALE_SLACK * side for shown, side in sides
    )


def _edges(paints: list[Paint]) -> np.ndarray:
    return np.array([_frame(paint, paints[0])[:4] for paint in paints])


def _touching(series: list[Paint]) -> Iterator[list[Paint]]:
    """Split paints into groups that do not touch each other, so that their order does not matter."""
    edges = _edges(series)
    left_over = np.arange(len(series))
    while len(left_over):
        group, left_over = [left_over[0]], left_over[1:]
        for member in group:  # It grows meanwhile.
            others, own = edges[left_over], edges[member]
            touches = ((others[:, :2] <= own[2:] + _SLACK) & (others[:, 2:] >= own[:2] - _SLACK)).all(axis=1)
            group.extend(left_over[touches])
            left_over = left_over[~touches]
        yield [series[index] for index in sorted(group)]


def _joined(paints: list[Paint]) -> Picture | None:
    """Return the paints as one picture, if no piece then moves by a pixel or is clipped differently."""
    edges, sizes = _edges(paints), np.array([paint.size for paint in paints])
    scales = (edges[:, 2:] - edges[:, :2]).sum(axis=0) / sizes.sum(axis=0)
    starts = np.column_stack([_whole_pixels(edges[:, axis] / scales[axis]) for axis in (0, 1)])
    boxes = np.hstack([starts, starts + sizes])
    size, origin = boxes[:, 2:].max(axis=0), edges[:, :2].min(axis=0)
    extent = edges[:, 2:].max(axis=0) - origin
    is_on_grid = np.abs(np.tile(origin, 2) + boxes * np.tile(extent / size, 2) - edges).max() <= _SLACK
    clips = _clips_to_lift(paints)
    if not is_on_grid or clips is None or sizes.prod(axis=1).sum() > _MOST_OVERLAP * size.prod():
        return None
    (left, top), (width, height) = origin / sizes[0], extent / sizes[0]
    matrix = Matrix(width, 0, 0, height, left, 1 - top - height)
    return Picture(tuple(paints), tuple(map(tuple, boxes.tolist())), matrix, clips)


def _whole_pixels(positions: np.ndarray) -> np.ndarray:
    """Round each position's distance from the one before, so that an error of scale does not add up."""
    order = np.argsort(positions)
    whole = np.zeros(len(positions), int)
    whole[order[1:]] = np.rint(np.diff(positions[order])).cumsum()
    return whole


def _clips_to_lift(paints: list[Paint]) -> tuple[int, ...] | None:
    """Return the steps that clip only the first piece; None if a piece has a clip that must stay its own."""

    def shape(clip: Clip) -> object:
        return clip if clip.box is None else (clip.box.llx, clip.box.lly, clip.box.urx, clip.box.ury)

    common = set.intersection(*({shape(clip) for clip in paint.state.clips} for paint in paints))
    own = [[clip for clip in paint.state.clips if shape(clip) not in common] for paint in paints]
    for paint, clips in zip(paints, own, strict=True):
        if not all(clip.covers(paint.box, _CLIP_SLACK) for clip in clips):
            return None
    return tuple(clip.step for clip in own[0]) if all(clip.paints == 1 for clip in own[0]) else None


def _has_holes(boxes: Sequence[Box]) -> bool:
    edges = np.array(boxes)
    xs, ys = np.unique(edges[:, ::2]), np.unique(edges[:, 1::2])
    covered = np.zeros((len(ys) - 1, len(xs) - 1), bool)
    for box in edges:
        covered[slice(*ys.searchsorted(box[1::2])), slice(*xs.searchsorted(box[::2]))] = True
    return not covered.all()
