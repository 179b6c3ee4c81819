"""The one walker of page content: which images are painted, where and how, and what else is visible."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from pikepdf import (
    ContentStreamInlineImage,
    ContentStreamInstruction,
    DataDecodingError,
    Dictionary,
    Matrix,
    Name,
    Object,
    Page,
    PdfError,
    Rectangle,
    Stream,
    parse_content_stream,
)

from .pdf_objects import ObjectNumber, entry, listed, rectangle, resources_of, stored_length
from .pdf_state import (
    STATE_OPERATORS,
    UNIT_SQUARE,
    Clip,
    Paint,
    State,
    default_spaces,
    from_unit_square,
    matrix_of,
)

Instruction = ContentStreamInstruction | ContentStreamInlineImage
Marks = tuple[tuple[str, Object | None], ...]

NOT_UNDERSTOOD = (PdfError, DataDecodingError, TypeError, ValueError, LookupError, ArithmeticError)
TEXT = {"Tj", "TJ", "'", '"'}
PAINTED_PATHS = {"S", "s", "f", "F", "f*", "B", "B*", "b", "b*"}
DEEPEST_FORM = 40  # PDFium draws nothing of a deeper one.
# Forms that draw each other again and again can take a viewer all its memory. It spends as much on
# calling a form as on `_STEPS_A_FORM` other steps.
MOST_STEPS, _MORE_FOR_EACH_WRITTEN, _STEPS_A_FORM = 4_000_000, 50, 50

_MARKS = {"BDC", "BMC", "EMC"}
_INLINE = "INLINE IMAGE"
# A step is one of these operators. Steps are counted from 0 in each content stream.
_STEPS = {"q", "Q", "re", "m", "W", "W*", "n", "sh", "Do", _INLINE}
_STEPS |= STATE_OPERATORS | TEXT | PAINTED_PATHS | _MARKS
_PARSED = " ".join(_STEPS - {_INLINE} | {"BI", "ID", "EI"})
_INVISIBLE_TEXT = 3  # The modes above this one clip.


@dataclass
class Content:
    """What a page paints.

    Attributes
    ----------
    paints, asides, in_masks : list of Paint
        The images of its own content and forms; of its annotations and patterns; and of its soft masks.
    live : int
        How many visible texts and drawings its own content has.
    has_text, clips_by_text : bool
        Whether it has text, visible or not, and whether text clips what follows.
    holders : dict
        The page, and each form and pattern that it draws.
    missing : set of str
        The names that it draws and its resources lack.
    is_understood : bool
        False if a step had to be passed over, as viewers do.
    is_too_deep, is_too_heavy : bool
        Whether forms nest beyond `DEEPEST_FORM`, or repeat beyond `MOST_STEPS`. The latter ends the walk.
    """

    paints: list[Paint] = field(default_factory=list)
    asides: list[Paint] = field(default_factory=list)
    in_masks: list[Paint] = field(default_factory=list)
    live: int = 0
    has_text: bool = False
    clips_by_text: bool = False
    holders: dict[ObjectNumber, Object] = field(default_factory=dict)
    missing: set[str] = field(default_factory=set)
    is_understood: bool = True
    is_too_deep: bool = False
    is_too_heavy: bool = False

    @property
    def all_paints(self) -> list[Paint]:
        """Every image that a viewer decodes for the page."""
        return [*self.paints, *self.asides, *self.in_masks]


def walk_page(page: Object) -> Content:
    """Follow a page's content and annotations. Nothing that they hold raises."""
    resources = resources_of(page)
    state = State(calibrator=page if default_spaces(resources) else None)

    def walk(walker: _Walker) -> None:
        walker.follow(page, resources, state, ())
        for annotation in listed(page.get("/Annots")):
            form = entry(annotation, "/AP", "/N")
            if isinstance(form, Dictionary):  # It has one for each state.
                form = entry(form, str(annotation.get("/AS", Name.Off)))
            if isinstance(form, Stream):
                walker.aside(form, resources, _state_of_appearance(annotation, form, state))

    return _within_limit(walk)


def walk_form(form: Stream) -> Content:
    """Follow a form or pattern by itself."""
    return _within_limit(lambda walker: walker.aside(form, None, State()))


def _within_limit(walk: Callable[[_Walker], None]) -> Content:
    """Follow each form once, which quickly tells the weight of the whole. Then add what that left out."""
    try:
        walk(walker := _Walker(repeats_images=False))
        if walker.lacks_images:
            walk(walker := _Walker(repeats_images=True))
    except _TooHeavy:
        walker.content.is_too_heavy, walker.content.is_understood = True, False
    return walker.content


def instructions_of(holder: Object, only_steps: bool = True) -> Sequence[Instruction]:
    """Parse the content of a page, form or pattern."""
    with warnings.catch_warnings(action="ignore"):
        content = holder if isinstance(holder, Stream) else Page(holder)
        instructions = parse_content_stream(content, _PARSED if only_steps else "")
    return [item for item in instructions if not only_steps or is_step(item)]


def is_step(instruction: Instruction) -> bool:
    """Whether an instruction counts as a step."""
    return str(instruction.operator) in _STEPS


def inline_image(instruction: ContentStreamInlineImage, resources: Object | None) -> tuple[Dictionary, bytes]:
    """Return an inline image's entries, as an image object would have them, and its data."""
    entries = Dictionary(dict(instruction.iimage.obj.items()))
    if isinstance(name := entries.get("/ColorSpace"), Name):
        named = entry(resources, "/ColorSpace", str(name))
        entries.ColorSpace = name if named is None else named
    return entries, instruction.iimage.read_raw_bytes()


class _TooHeavy(Exception):
    pass


@dataclass
class _Frame:
    """Where the walk stands in one content stream. `path` holds rectangles, and None for other figures."""

    holder: Object
    resources: Object | None
    state: State
    outer_marks: Marks
    marks: Marks = ()
    saved: list[State] = field(default_factory=list)
    path: list[tuple[Matrix, Sequence[Object]] | None] = field(default_factory=list)


class _Walker:
    def __init__(self, repeats_images: bool) -> None:
        self.content, self.lacks_images, self._repeats_images = Content(), False, repeats_images
        self._paints = self.content.paints  # The list that is being filled.
        self._parsed: dict[ObjectNumber, Sequence[Instruction]] = {}
        self._open: list[ObjectNumber] = []
        self._set_aside: set[tuple[ObjectNumber, bool]] = set()
        # The steps, visible things and images of each form, so that it need not be followed twice.
        self._totals: dict[tuple[ObjectNumber, int, bool], tuple[int, int, int]] = {}
        self._steps_left, self._spent, self._images, self._run = MOST_STEPS, 0, 0, 0

    def follow(self, holder: Object, resources: Object | None, state: State, marks: Marks) -> None:
        frame = _Frame(holder, resources, state, marks)
        self._run += 1
        for step, instruction in enumerate(self._steps_of(holder)):
            try:
                self._take(frame, step, instruction)
            except NOT_UNDERSTOOD:
                self.content.is_understood = False

    def aside(self, form: Stream, resources: Object | None, state: State, is_mask: bool = False) -> None:
        """Follow, once, what is no part of the page's own sequence of painting."""
        if (key := (form.objgen, state.is_blended)) in self._set_aside:
            return
        self._set_aside.add(key)
        content = self.content
        before = self._paints, content.live, content.is_understood
        self._paints = content.in_masks if is_mask or self._paints is content.in_masks else content.asides
        self._form(form, resources, replace(state, patterns=(None, None)), ())
        self._paints, content.live, content.is_understood = before

    def _steps_of(self, holder: Object) -> Sequence[Instruction]:
        if holder.objgen not in self._parsed:
            self.content.holders[holder.objgen] = holder
            try:
                self._parsed[holder.objgen] = instructions_of(holder)
            except NOT_UNDERSTOOD:
                self._parsed[holder.objgen], self.content.is_understood = (), False
                self.content.live += 1  # It may show anything.
            self._steps_left += _MORE_FOR_EACH_WRITTEN * len(self._parsed[holder.objgen])
        self._spend(_STEPS_A_FORM + len(self._parsed[holder.objgen]))
        return self._parsed[holder.objgen]

    def _spend(self, steps: int) -> None:
        self._spent += steps
        if self._spent > self._steps_left:
            raise _TooHeavy

    def _take(self, frame: _Frame, step: int, instruction: Instruction) -> None:
        if isinstance(instruction, ContentStreamInlineImage):
            image, data = inline_image(instruction, frame.resources)
            return self._image(frame, step, image, len(data), "")
        operator, state = str(instruction.operator), frame.state
        if operator in TEXT:
            self.content.has_text = True
            self.content.clips_by_text |= state.text_mode > _INVISIBLE_TEXT
            if state.text_mode != _INVISIBLE_TEXT:
                self._live(frame)
        elif operator in PAINTED_PATHS or operator == "sh":
            self._live(frame)
            frame.path.clear()
        elif operator in ("re", "m"):
            frame.path.append((state.matrix, list(instruction.operands)) if operator == "re" else None)
        elif operator in ("W", "W*"):
            frame.state = replace(state, clips=(*state.clips, Clip(step, _upright_box(frame.path))))
        elif operator == "n":
            frame.path.clear()
        elif operator == "q":
            frame.saved.append(state)
        elif operator == "Q":
            frame.state = frame.saved.pop() if frame.saved else state
        elif operator == "EMC":
            frame.marks = frame.marks[:-1]
        elif operator in _MARKS:
            frame.marks += (_mark(list(instruction.operands), frame.resources),)
        elif operator == "Do":
            self._object(frame, step, str(instruction.operands[-1]))
        else:
            self._set(frame, operator, list(instruction.operands))

    def _set(self, frame: _Frame, operator: str, operands: list[Object]) -> None:
        frame.state = frame.state.after(operator, operands, frame.resources)
        given = entry(frame.resources, "/ExtGState", str(operands[0])) if operator == "gs" else None
        if isinstance(group := entry(given, "/SMask", "/G"), Stream):
            self.aside(group, frame.resources, frame.state, is_mask=True)

    def _object(self, frame: _Frame, step: int, name: str) -> None:
        if not isinstance(item := entry(frame.resources, "/XObject", name), Stream):
            self.content.missing.add(name)
        elif item.get("/Subtype") == Name.Image:
            self._image(frame, step, item, stored_length(item), name)
        elif item.get("/Subtype") == Name.Form:
            self._form(item, frame.resources, frame.state, frame.outer_marks + frame.marks)
            self._between_images(frame.state)

    def _form(self, form: Stream, resources: Object | None, state: State, marks: Marks) -> None:
        """`resources` serve it if it has none."""
        content, key = self.content, (form.objgen, state.text_mode, state.patterns == (None, None))
        if form.objgen in self._open or len(self._open) >= DEEPEST_FORM:
            content.is_too_deep |= form.objgen not in self._open
            content.is_understood = False
        elif key in self._totals and not (self._repeats_images and self._totals[key][2]):
            spent, live, images = self._totals[key]
            self._spend(spent)
            content.live += live
            self._images += images
            self.lacks_images |= images > 0
        else:
            spent, live, images = self._spent, content.live, self._images
            self._open.append(form.objgen)
            resources = form.get("/Resources", resources)
            self.follow(form, resources, _state_within(form, state), marks + _marks_of(form))
            self._open.pop()
            self._totals[key] = self._spent - spent, content.live - live, self._images - images

    def _image(self, frame: _Frame, step: int, image: Object, length: int, name: str) -> None:
        marks, state = frame.outer_marks + frame.marks + _marks_of(image), frame.state
        paint = Paint(image, length, name, frame.holder, step, self._run, state, marks, self.content.live)
        self._paints.append(paint)
        self._images += 1
        for clip in state.clips:
            clip.paints += 1
        if image.get("/ImageMask") is True:
            self._patterns(frame)

    def _live(self, frame: _Frame) -> None:
        self.content.live += 1
        self._between_images(frame.state)
        self._patterns(frame)

    def _between_images(self, state: State) -> None:
        self._run += 1
        for clip in state.clips:
            clip.paints += 1

    def _patterns(self, frame: _Frame) -> None:
        for pattern in frame.state.patterns:
            if pattern is not None:
                self.aside(pattern, frame.resources, replace(frame.state, matrix=frame.state.origin))


def _mark(operands: list[Object], resources: Object | None) -> tuple[str, Object | None]:
    tag, properties, *_ = *operands, None, None
    if isinstance(properties, Name):
        properties = entry(resources, "/Properties", str(properties))
    return str(tag), properties


def _marks_of(item: Object) -> Marks:
    """An image or form may belong to a layer or a tag by an entry of its own."""
    return tuple((key, item[key]) for key in ("/OC", "/StructParent") if key in item)


def _state_within(form: Object, state: State) -> State:
    try:
        matrix = matrix_of(form) @ state.matrix
        box = matrix.transform(rectangle(form.get("/BBox")))
        state = replace(state, matrix=matrix, bounds=box if state.bounds is None else box & state.bounds)
    except NOT_UNDERSTOOD:  # Viewers draw it all the same.
        pass
    calibrator = form if default_spaces(form.get("/Resources")) else state.calibrator
    return replace(state, origin=state.matrix, clips=(), calibrator=calibrator)


def _state_of_appearance(annotation: Object, form: Object, state: State) -> State:
    """Fit an appearance's box to its annotation's rectangle."""
    try:
        box = matrix_of(form).transform(rectangle(form.get("/BBox")))
        place = from_unit_square(rectangle(annotation.get("/Rect")))
        state = replace(state, matrix=from_unit_square(box).inverse() @ place)
    except NOT_UNDERSTOOD:
        return replace(state, matrix=Matrix(0, 0, 0, 0, 0, 0))
    is_blended = any(annotation.get(key, 1) != 1 for key in ("/CA", "/ca")) or "/BM" in annotation
    return state.blending() if is_blended else state


def _upright_box(path: list[tuple[Matrix, Sequence[Object]] | None]) -> Rectangle | None:
    if len(path) != 1 or path[0] is None or len(path[0][1]) != 4:
        return None
    matrix, (x, y, width, height) = path[0][0], map(float, path[0][1])
    if not (matrix.b == matrix.c == 0 or matrix.a == matrix.d == 0):
        return None
    return (Matrix(width, 0, 0, height, x, y) @ matrix).transform(UNIT_SQUARE)
