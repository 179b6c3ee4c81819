"""What passes between the steps of compression: a piece of work, its result, and what was written."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, replace
from typing import Any

import msgspec

from ...errors import PagesieveError
from ...storing.formats import StoredFormat, converted
from ..coded.model import Box, Doubt, LayeredPage

ObjectNumber = tuple[int, int]
Affine = tuple[float, float, float, float, float, float]  # In the order of a PDF matrix.

_FORMAT = StoredFormat("pagesieve-progress", 2, "progress", "run the command again")


@dataclass(frozen=True)
class Piece:
    """A strip, tile or inline image: the step that paints it, and its place in the whole picture.

    `uses` counts what needs its image object, in the whole document.
    """

    step: int
    box: Box
    uses: int = 1


@dataclass(frozen=True)
class Mosaic:
    """A picture that one content stream paints in pieces.

    Attributes
    ----------
    form : (int, int) or None
        The form that holds the content, if the page itself does not.
    matrix : tuple of float
        From the picture's unit square to the first piece's.
    clips : tuple of int
        The steps that clip the first piece to itself.
    has_holes : bool
        Whether the pieces leave part of the rectangle unpainted.
    frame : tuple of float or None
        If the pieces are layers, which lie on each other: from the picture's unit square to its content's.
    """

    form: ObjectNumber | None
    pieces: tuple[Piece, ...]
    matrix: Affine
    clips: tuple[int, ...] = ()
    has_holes: bool = False
    frame: Affine | None = None


@dataclass(frozen=True)
class Scan:
    """What its PDF says of an image that may be a scan.

    Attributes
    ----------
    size, stored_bytes, dpi
        Its width and height, what it takes in the file, and its resolution on the page.
    to_page : tuple of float
        From fractions of the image to fractions of the upright page, both from the top left.
    is_sure : bool
        Whether its place on the page shows it to be a scan. If not, its pixels decide.
    is_blended : bool
        Whether it is painted with transparency or a transfer function, under which layers would look wrong.
    profile_sharers : int
        How many scans have its ICC profile, or 0 if that stays in the file in any case.
    obstacle : str or None
        Why it must stay as it is.
    calibrated_by : (int, int) or None
        The page or form whose resources say what its device colours mean, if any does.
    is_layer : bool
        Whether it is a layer of a compressed page, or all of them. Only a look or a budget changes those.
    """

    size: tuple[int, int]
    stored_bytes: int
    dpi: tuple[float, float] | None
    to_page: Affine
    is_sure: bool
    is_blended: bool = False
    profile_sharers: int = 0
    obstacle: str | None = None
    mosaic: Mosaic | None = None
    calibrated_by: ObjectNumber | None = None
    is_layer: bool = False


@dataclass(frozen=True)
class Unit:
    """A page of an image file, or a scan in a PDF.

    `image` is a scan's object and generation number; for a mosaic, 0 and its first step.
    Where pages are to be arranged or read, a PDF's unit is a `whole` page, whose `image` is (0, 0).
    """

    page: int
    name: str
    image: ObjectNumber | None = None
    scan: Scan | None = field(default=None, compare=False, repr=False)
    whole: WholePage | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class WholePage:
    """The scans on a page of a PDF, and what keeps that page from being drawn anew, if anything does."""

    scans: tuple[Unit, ...]
    fixed_by: str | None
    is_to_read: bool = False  # By OCR, as it has no text.
    allows_jpeg2000: bool = True
    allows_interpolation: bool = True


@dataclass(frozen=True)
class Change:
    """What becomes of a page.

    Attributes
    ----------
    turn : int
        Degrees by which a PDF's page is turned clockwise, where it stands.
    is_replaced : bool
        Whether new pages, or none, take its place.
    remark : str or None
        What the user must be told: that it is left out, or what was not done to it and why.
    text : bytes
        The packed `TextLayer` that a PDF's page gains, as it lay before the turn.
    """

    turn: int = 0
    is_replaced: bool = False
    remark: str | None = None
    text: bytes = field(default=b"", repr=False)


@dataclass(frozen=True)
class Record:
    """A compressed unit.

    Attributes
    ----------
    versions : tuple of LayeredPage
        For PDF output: the best first, then ever smaller ones if there is a budget to meet.
    jpeg : bytes
        For JPEG output: the file. `doubts` and `spoiled` are the check's findings on it.
    dpi, profile
        The resolution and ICC profile of a page of an image file.
    orientation : int
        The Exif orientation of the first version, which is not 1 only for a JPEG file that is kept.
    note : str or None
        Why a PDF's image is left alone. `is_alarming` says that the user should be warned of it.
    reason : str or None
        Why the unit shrinks little or not at all, if that is known.
    is_srgb : bool
        Whether a PDF's image has left its colour space for sRGB.
    is_restyled : bool
        Whether the user asked for a change that the original lacks, so that it will not do.
    previews : dict
        The first version's layers as image files, by name, if they were asked for.
    change, parts
        For an arranged page: what becomes of it, and the records of its new pages or else of its scans.
    paper : (float, float) or None
        The size in points of a new page on which the picture is centred.
    text : bytes
        The packed `TextLayer` of a new page.
    """

    unit: Unit
    versions: tuple[LayeredPage, ...] = ()
    jpeg: bytes = field(default=b"", repr=False)
    dpi: tuple[float, float] | None = None
    profile: bytes = field(default=b"", repr=False)
    note: str | None = None
    previews: dict[str, bytes] = field(default_factory=dict, repr=False, compare=False)
    orientation: int = 1
    reason: str | None = None
    is_alarming: bool = False
    is_srgb: bool = False
    is_restyled: bool = False
    doubts: tuple[Spot, ...] = ()
    spoiled: bool = False
    change: Change | None = None
    parts: tuple[Record, ...] = ()
    paper: tuple[float, float] | None = None
    text: bytes = field(default=b"", repr=False)

    @property
    def size(self) -> int:
        """Bytes of image data, at the best quality."""
        return self.versions[0].size if self.versions else len(self.jpeg)

    def to_bytes(self) -> bytes:
        """Return all but the previews as a line of JSON, which unlike a pickle is safe to read."""
        # NumPy's scalars are written as the plain numbers that they hold.
        fields = msgspec.to_builtins(replace(self, previews={}), enc_hook=lambda number: number.item())
        return json.dumps(_FORMAT.header | fields).encode()

    @staticmethod
    def from_bytes(data: bytes) -> Record:
        """Undo `to_bytes` of this or an earlier release; raise `ValueError` for anything else."""
        try:
            fields = json.loads(data, object_hook=_unwrapped)
            if isinstance(fields, dict) and "format" in fields:  # Version 1 has no header.
                _FORMAT.check(fields, "")
            return converted(fields, Record)
        except (PagesieveError, RecursionError) as error:
            raise ValueError("not a record") from error


def _unwrapped(fields: dict[str, Any]) -> Any:
    """Version 1 wraps the Base64 text of its bytes in an object."""
    return fields.get("base64", fields)


@dataclass(frozen=True)
class Spot:
    """A `Doubt` whose box is in fractions of the upright page."""

    box: tuple[float, float, float, float]
    harm: float


def spots(doubts: tuple[Doubt, ...], size: tuple[int, int], scan: Scan | None = None) -> tuple[Spot, ...]:
    """Place the doubts about a picture of this width and height on its page."""
    a, b, c, d, e, f = scan.to_page if scan else (1, 0, 0, 1, 0, 0)
    placed = []
    for doubt in doubts:
        corners = [(x / size[0], y / size[1]) for x in doubt.box[::2] for y in doubt.box[1::2]]
        xs = [min(max(a * x + c * y + e, 0.0), 1.0) for x, y in corners]
        ys = [min(max(b * x + d * y + f, 0.0), 1.0) for x, y in corners]
        placed.append(Spot((min(xs), min(ys), max(xs), max(ys)), doubt.harm))
    return tuple(placed)


@dataclass(frozen=True)
class Shown:
    """A unit as it was written. `part` counts the inputs from 0, and both pages count from 1."""

    part: int
    page: int
    output_page: int
    size: int
    doubts: tuple[Spot, ...] = ()
    spoiled: bool = False
    is_left_alone: bool = False


@dataclass(frozen=True)
class Assembled:
    """A written output: its bytes, what most of them are if it shrank little, and lines to warn with."""

    size: int
    reason: str
    warnings: tuple[str, ...] = ()
    pages: tuple[Shown, ...] = ()
    unproved: tuple[int, ...] = ()  # Its pages on which the proof of the saved file finds changed places.
