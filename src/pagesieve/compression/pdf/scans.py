"""Which images of a PDF are scans."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field, replace

from pikepdf import Matrix, Name, Object, Page, Pdf, PdfError, Rectangle, Stream, parse_content_stream

from .opening import entry, inherited

ObjectNumber = tuple[int, int]

# Beside live content, the scans are the images that each span this share of the page's width or height,
# if together they cover this share of its area. Scanners often write a page as strips.
_SPAN = _COVERAGE = 0.5
_TEXT_OPERATORS = {"Tj", "TJ", "'", '"'}
_PATH_OPERATORS = {"S", "s", "f", "F", "f*", "B", "B*", "b", "b*", "sh"}
_OPERATORS = " ".join({"q", "Q", "cm", "gs", "Tr", "Do"} | _TEXT_OPERATORS | _PATH_OPERATORS)
_INVISIBLE_TEXT = 3
# Forms may nest without end, or call each other so often that the count explodes.
_DEEPEST_FORM, _MOST_FORMS = 12, 2000
_UNIT_SQUARE = Rectangle(0, 0, 1, 1)
_LETTER_PAGE = (0, 0, 612, 792)  # What viewers take for a page that states no size.
_OPAQUE = {"/ca": (1,), "/BM": (Name.Normal, Name.Compatible), "/SMask": (Name("/None"),), "/op": (False,)}


def find_scans(pdf: Pdf) -> dict[ObjectNumber, int]:
    """Return each scanned image that may be replaced, with the first page that shows it."""
    scans: dict[ObjectNumber, int] = {}
    untouchable: set[ObjectNumber] = set()
    for number, page in enumerate(pdf.pages, 1):
        survey = _Survey()
        try:
            with warnings.catch_warnings(action="ignore"):
                survey.walk(page, inherited(page.obj, "/Resources"), _State(Matrix()), 0)
            for image in survey.scans(page):
                scans.setdefault(image.objgen, number)
        except (PdfError, TypeError, ValueError, IndexError):
            pass  # A page that cannot be understood stays as it is.
        untouchable |= survey.untouchable
        if isinstance(thumbnail := page.obj.get("/Thumb"), Stream):
            untouchable.add(thumbnail.objgen)
    return {image: page for image, page in scans.items() if image not in untouchable}


@dataclass(frozen=True)
class _State:
    """The part of the graphics state that matters here. `effects` names the entries that are not opaque."""

    matrix: Matrix
    text_mode: int = 0
    effects: frozenset[str] = frozenset()


@dataclass
class _Survey:
    """What one page paints."""

    images: list[tuple[Object, Rectangle]] = field(default_factory=list)
    untouchable: set[ObjectNumber] = field(default_factory=set)
    has_live_content: bool = False
    forms: int = 0

    def walk(self, holder: Page | Object, resources: Object | None, state: _State, depth: int) -> None:
        saved = []
        for instruction in parse_content_stream(holder, _OPERATORS):
            operator, operands = str(instruction.operator), instruction.operands
            if operator in _TEXT_OPERATORS:
                self.has_live_content |= state.text_mode != _INVISIBLE_TEXT
            elif operator in _PATH_OPERATORS:
                self.has_live_content = True
            elif operator == "q":
                saved.append(state)
            elif operator == "Q":
                state = saved.pop() if saved else state
            elif operator == "cm":
                state = replace(state, matrix=Matrix(*map(float, operands)) @ state.matrix)
            elif operator == "Tr":
                state = replace(state, text_mode=int(operands[0]))
            elif operator == "gs":
                state = _with_effects(state, entry(resources, "/ExtGState", str(operands[0])))
            elif operator == "Do" and isinstance(
                item := entry(resources, "/XObject", str(operands[0])), Stream
            ):
                self._paint(item, resources, state, depth)

    def _paint(self, item: Object, resources: Object | None, state: _State, depth: int) -> None:
        if item.get("/Subtype") == Name.Image:
            self.images.append((item, state.matrix.transform(_UNIT_SQUARE)))
            self.untouchable.update(mask.objgen for mask in _masks(item))
            if state.effects:  # Layers would show through each other.
                self.untouchable.add(item.objgen)
        elif item.get("/Subtype") == Name.Form:
            self.forms += 1
            if depth >= _DEEPEST_FORM or self.forms > _MOST_FORMS:
                raise ValueError("too many forms")
            matrix = Matrix(item.Matrix) @ state.matrix if "/Matrix" in item else state.matrix
            self.walk(item, item.get("/Resources", resources), replace(state, matrix=matrix), depth + 1)

    def scans(self, page: Page) -> list[Object]:
        box = inherited(page.obj, "/CropBox") or inherited(page.obj, "/MediaBox")
        sheet = Rectangle(box) if box else Rectangle(*_LETTER_PAGE)  # type: ignore[call-overload]
        shown = [(image, place & sheet) for image, place in self.images]
        large = [
            (image, place)
            for image, place in shown
            if place.width >= _SPAN * sheet.width or place.height >= _SPAN * sheet.height
        ]
        if sum(place.width * place.height for _, place in large) >= _COVERAGE * sheet.width * sheet.height:
            shown = large
        elif self.has_live_content:
            return []
        # A masked image over another is a page in layers already, and each is as coarse as it can be.
        is_layered = len(shown) > 1 and any(_masks(image) for image, _ in shown)
        return [] if is_layered else [image for image, _ in shown]


def _masks(image: Object) -> list[Stream]:
    return [mask for key in ("/Mask", "/SMask") if isinstance(mask := image.get(key), Stream)]


def _with_effects(state: _State, parameters: Object | None) -> _State:
    stated = {key: value for key in _OPAQUE if (value := entry(parameters, key)) is not None}
    effects = {key for key, value in stated.items() if value not in _OPAQUE[key]}
    return replace(state, effects=state.effects.difference(stated) | effects)
