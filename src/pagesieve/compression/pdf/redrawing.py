"""Making a content stream paint one new image in place of a mosaic's pieces."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count

from pikepdf import (
    ContentStreamInlineImage,
    Dictionary,
    Name,
    Object,
    Pdf,
    Stream,
    unparse_content_stream,
)

from ...reading.pdf_content import Instruction, inline_image, instructions_of, is_step
from ...reading.pdf_objects import resources_of
from ..results.records import Mosaic, ObjectNumber
from .drawing import INSET
from .samples import channels_of, layer_space

# What the pieces say of their colours and of when they show.
_SHARED_ENTRIES = (
    "/ColorSpace",
    "/BitsPerComponent",
    "/ImageMask",
    "/Decode",
    "/Intent",
    "/Interpolate",
    "/OC",
)


def pieces_of(pdf: Pdf, holder: Object, steps: Sequence[Instruction], mosaic: Mosaic) -> list[Object]:
    """Return each piece as an image object. `steps` are those of the holder's original content."""
    resources, images = resources_of(holder), list[Object]()
    for piece in mosaic.pieces:
        if isinstance(instruction := steps[piece.step], ContentStreamInlineImage):
            entries, data = inline_image(instruction, resources)
            images.append(Stream(pdf, data, entries))
        else:
            images.append(resources.XObject[str(instruction.operands[-1])])  # type: ignore[union-attr]
    return images


def richest(images: Sequence[Object]) -> Object:
    """Return the first piece that has colour, if any has: its colour space serves all."""
    return max(images, key=lambda image: channels_of(layer_space(image)) or 0)


class Redrawer:
    """Edits the content streams of one input. All but the steps of a mosaic stay as they are."""

    def __init__(self, pdf: Pdf) -> None:
        self._pdf = pdf
        self._originals: dict[ObjectNumber, Object] = {}  # Steps are counted in these.
        self._edits: dict[ObjectNumber, dict[int, bytes]] = defaultdict(dict)
        self._dropped_uses = Counter[ObjectNumber]()
        self._numbers = count()

    def plan(self, holder: Object, mosaic: Mosaic, size: tuple[int, int]) -> Callable[[], Object]:
        """Return what makes a page or form paint a new, empty image in place of the mosaic, and gives that.

        Plan before changing any image, since a piece may also be a scan by itself elsewhere.
        """
        model = richest(pieces_of(self._pdf, holder, instructions_of(holder), mosaic))
        shared = ("/OC",) if mosaic.frame else _SHARED_ENTRIES  # Layers are drawn in sRGB, and then coded.
        image = Stream(self._pdf, b"", {key: model[key] for key in shared if key in model})
        image.Type, image.Subtype = Name.XObject, Name.Image
        return partial(self._merge, holder, mosaic, size, image)

    def _merge(self, holder: Object, mosaic: Mosaic, size: tuple[int, int], image: Object) -> Object:
        if holder.objgen not in self._originals:
            self._originals[holder.objgen] = self._content_of(holder)
        instructions = instructions_of(self._originals[holder.objgen], only_steps=False)
        named = _named_objects(holder)
        name = next(name for number in self._numbers if (name := f"/Scan{number}") not in named)
        named[name] = image
        edits = self._edits[holder.objgen]
        edits |= dict.fromkeys((*mosaic.clips, *(piece.step for piece in mosaic.pieces)), b"")
        edits[mosaic.pieces[0].step] = _painting(name, mosaic, size)
        self._rewrite(holder, instructions, edits)

        steps = [instruction for instruction in instructions if is_step(instruction)]
        for piece in mosaic.pieces:
            if not isinstance(step := steps[piece.step], ContentStreamInlineImage):
                self._drop_use(named, str(step.operands[-1]), piece.uses)
        return image

    def _drop_use(self, named: Object, name: str, uses: int) -> None:
        """Forget a piece once nothing paints it. Other resources may still list it, so it is emptied too."""
        image = named[name]
        self._dropped_uses[image.objgen] += 1
        if self._dropped_uses[image.objgen] == uses:
            del named[name]
            for key in set(image.keys()) - {"/Type", "/Subtype", "/Length"}:
                del image[key]
            image.write(b"\xff")
            image.Width, image.Height, image.ImageMask = 1, 1, True

    def _content_of(self, holder: Object) -> Object:
        """Return what will still hold the present content when the holder has been given other."""
        if isinstance(holder, Stream):
            return Stream(self._pdf, holder.read_bytes())
        return Dictionary(Type=Name.Page, Contents=holder.Contents)

    def _rewrite(self, holder: Object, instructions: Sequence[Instruction], edits: dict[int, bytes]) -> None:
        steps = count()
        edited = (edits.get(next(steps)) if is_step(item) else None for item in instructions)
        lines = (
            unparse_content_stream([item]) if edit is None else edit
            for item, edit in zip(instructions, edited, strict=True)
        )
        content = b"\n".join(filter(None, lines))
        if isinstance(holder, Stream):
            holder.write(content)
        else:
            holder.Contents = Stream(self._pdf, content)  # The old stream may serve other pages too.


def _named_objects(holder: Object) -> Object:
    if not isinstance(resources := resources_of(holder), Dictionary):
        holder.Resources = Dictionary()
        resources = holder.Resources
    if not isinstance(resources.get("/XObject"), Dictionary):
        resources.XObject = Dictionary()
    return resources.XObject


def _painting(name: str, mosaic: Mosaic, size: tuple[int, int]) -> bytes:
    """Return the operators that paint the whole picture from where its first piece was."""
    width, height = size
    lines = ["q", " ".join(f"{number:.9f}" for number in mosaic.matrix) + " cm"]
    if mosaic.has_holes:
        for left, top, right, bottom in (piece.box for piece in mosaic.pieces):
            box = left / width, 1 - bottom / height, (right - left) / width, (bottom - top) / height
            lines.append(" ".join(f"{number:.7f}" for number in box) + " re")
        lines.append("W n")
    if len(mosaic.pieces) > 1 and not mosaic.frame:
        x, y = INSET / width, INSET / height
        lines.append(f"{1 - 2 * x:.9f} 0 0 {1 - 2 * y:.9f} {x:.9f} {y:.9f} cm")
    return "\n".join([*lines, f"{name} Do Q"]).encode()
