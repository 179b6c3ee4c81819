"""The graphics state, as far as it bears on images, and an image as one step paints it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from pikepdf import Dictionary, Matrix, Name, Object, Rectangle, Stream

from .pdf_objects import Size, entry, listed, size_of, spelled

UNIT_SQUARE = Rectangle(0, 0, 1, 1)
DEFAULT_SPACES = ("/DefaultGray", "/DefaultRGB", "/DefaultCMYK")
FILL_COLOURS = {"g", "rg", "k", "cs", "sc", "scn"}
STATE_OPERATORS = {"cm", "gs", "ri", "Tr", "SCN"} | FILL_COLOURS

# The values under which an entry of the state does nothing.
_OPAQUE = {"/ca": (1,), "/BM": (Name.Normal, Name.Compatible), "/SMask": (Name("/None"),), "/op": (False,)}
_NEUTRAL = _OPAQUE | dict.fromkeys(("/TR", "/TR2"), (Name.Identity, Name.Default))
_FOR_LINES_AND_TEXT = {"/Type", "/LW", "/LC", "/LJ", "/ML", "/D", "/Font", "/CA", "/SA", "/TK"}


@dataclass(eq=False)
class Clip:
    """A clipping path: the step that sets it, its box if it is an upright rectangle, and what it clips."""

    step: int
    box: Rectangle | None
    paints: int = 0

    def covers(self, box: Rectangle, slack: float) -> bool:
        """Whether it is known to cut no more than `slack` off any side of a box."""
        if (own := self.box) is None:
            return False
        return max(own.llx - box.llx, own.lly - box.lly, box.urx - own.urx, box.ury - own.ury) <= slack


@dataclass(frozen=True)
class State:
    """How the next thing is painted.

    Attributes
    ----------
    matrix, origin : Matrix
        To the page: from the present coordinates, and from those with which this content stream began.
    bounds : Rectangle or None
        What the boxes of the enclosing forms leave visible.
    clips : tuple of Clip
        Those of the present content stream.
    fill : tuple of str
        The operators that set the colour space and the colour.
    patterns : tuple
        The patterns with content that fill and that stroke, or None.
    settings : mapping
        Every other entry that is set and may do something, known to us or not, as `spelled`.
    calibrator : Object or None
        The nearest page or form whose resources say what device colours mean.
    """

    matrix: Matrix = field(default_factory=Matrix)
    origin: Matrix = field(default_factory=Matrix)
    bounds: Rectangle | None = None
    text_mode: int = 0
    clips: tuple[Clip, ...] = ()
    fill: tuple[str, ...] = ()
    patterns: tuple[Stream | None, Stream | None] = (None, None)
    settings: Mapping[str, str] = field(default_factory=dict)
    calibrator: Object | None = None

    @property
    def is_blended(self) -> bool:
        """Whether what is below shows through."""
        return not self.settings.keys().isdisjoint(_OPAQUE)

    @property
    def alters_colours(self) -> bool:
        """Whether it is blended or has a transfer function, which viewers apply to layers each in its way."""
        return not self.settings.keys().isdisjoint(_NEUTRAL)

    @property
    def is_plain(self) -> bool:
        """Whether an image shows in its own colours."""
        return not self.alters_colours and self.calibrator is None

    def blending(self) -> State:
        """Return the state with a transparency of which no more is known."""
        return replace(self, settings={**self.settings, "/BM": "unknown"})

    def after(self, operator: str, operands: Sequence[Object], resources: Object | None) -> State:
        """Apply one of `STATE_OPERATORS`."""
        if operator == "cm":
            return replace(self, matrix=Matrix(*map(float, operands)) @ self.matrix)
        if operator == "Tr":
            return replace(self, text_mode=int(operands[0]))
        if operator == "ri":
            return self._with({"/RI": operands[0]})
        if operator == "gs":
            given = entry(resources, "/ExtGState", str(operands[0]))
            return self._with(dict(given.items())) if isinstance(given, Dictionary) else self
        pattern = _pattern(operands, resources) if operator in ("scn", "SCN") else None
        if operator == "SCN":
            return replace(self, patterns=(self.patterns[0], pattern))
        space = self.fill[:1] if operator in ("sc", "scn") else ()
        fill = (*space, " ".join([*map(str, operands), operator]))
        return replace(self, fill=fill, patterns=(pattern, self.patterns[1]))

    def _with(self, given: dict[str, Object]) -> State:
        if "/OP" in given:
            given.setdefault("/op", given.pop("/OP"))  # It holds for fills too, unless they have their own.
        settings = {key: value for key, value in self.settings.items() if key not in given}
        for key, value in given.items():
            if key not in _FOR_LINES_AND_TEXT and value not in (None, *_NEUTRAL.get(key, ())):
                settings[key] = spelled(value)
        return replace(self, settings=settings)


@dataclass(frozen=True)
class Paint:
    """An image, or an inline image's dictionary, as one step of `holder` paints it.

    Nothing else visible comes between paints of the same `run`. `marks` are the open tags and layers, each
    a name and its properties, from the outside in. `live_before` counts the text and drawings below it.
    """

    image: Object
    length: int
    name: str
    holder: Object
    step: int
    run: int
    state: State
    marks: tuple[tuple[str, Object | None], ...] = ()
    live_before: int = 0

    @property
    def is_inline(self) -> bool:
        """Whether the image's data is in the content stream."""
        return not isinstance(self.image, Stream)

    @property
    def size(self) -> Size:
        """Width and height in pixels, or zeros where they are damaged."""
        return size_of(self.image)

    @property
    def box(self) -> Rectangle:
        """Where it lies on the page."""
        return self.state.matrix.transform(UNIT_SQUARE)


def default_spaces(resources: Object | None) -> dict[str, Object]:
    """Return the colour spaces that stand in for the device's."""
    return {
        name: space for name in DEFAULT_SPACES if (space := entry(resources, "/ColorSpace", name)) is not None
    }


def from_unit_square(box: Rectangle) -> Matrix:
    """Return the matrix that stretches the unit square over a rectangle."""
    return Matrix(box.width, 0, 0, box.height, box.llx, box.lly)


def matrix_of(form: Object) -> Matrix:
    """Return a form's or pattern's own matrix."""
    return Matrix(*map(float, listed(form.get("/Matrix"))))


def _pattern(operands: Sequence[Object], resources: Object | None) -> Stream | None:
    name = operands[-1] if len(operands) else None
    pattern = entry(resources, "/Pattern", str(name)) if isinstance(name, Name) else None
    return pattern if isinstance(pattern, Stream) else None
