"""Text that can be searched and selected, and shows nothing. A font of one empty glyph serves any script."""

from __future__ import annotations

import io
from functools import cache, cached_property
from itertools import count

from pikepdf import Array, Dictionary, Matrix, Name, Object, Pdf, Stream, String

from ...reading.pdf_objects import listed, resources_of
from ..results.text_layer import Row, TextLayer
from .scans import to_upright_page

_FONT_NAME = "PagesieveInvisible"
_EM, _WIDTH, _ASCENT, _DESCENT = 1000, 500, 780, -220
_IS_SYMBOLIC = 4
_FLIP = Matrix(1, 0, 0, -1, 0, 1)
_PER_SECTION = 100  # The most characters that a CMap may list at once.
_MAP_START = """/CIDInit /ProcSet findresource begin 12 dict begin begincmap
/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def
/CMapName /Adobe-Identity-UCS def /CMapType 2 def
1 begincodespacerange <0000> <FFFF> endcodespacerange
"""
_MAP_END = "endcmap CMapName currentdict /CMap defineresource pop end end"


class InvisibleText:
    """Adds text to pages of one document. Characters are numbered as they come, so `finish` before saving."""

    def __init__(self, pdf: Pdf) -> None:
        self._pdf, self._codes = pdf, dict[str, int]()

    def add(self, page: Object, packed: bytes, placement: Matrix | None = None) -> None:
        """Lay text on a page: on the picture whose unit square has this placement, or on all that it shows.

        It goes before the page's content, where no state that the content leaves behind can move it.
        """
        layer = TextLayer.unpacked(packed)
        to_fractions = Matrix(1 / layer.size[0], 0, 0, 1 / layer.size[1], 0, 0)
        if placement is None:  # A picture with no placement lies on the unit square of the page's own space.
            placement = _FLIP @ Matrix(*to_upright_page(Matrix(), page)).inverse() @ _FLIP
        matrix = " ".join(f"{value:.6f}" for value in (to_fractions @ _FLIP @ placement).shorthand)
        font = self._listed_in(page)
        rows = "\n".join(self._operators(row, font) for row in layer.rows)
        content = f"q {matrix} cm BT 3 Tr\n{rows}\nET Q\n"
        if "/StructTreeRoot" in self._pdf.Root:  # There, all content must be tagged or set aside.
            content = f"/Artifact BMC {content}EMC\n"
        page.Contents = Array([Stream(self._pdf, content.encode()), *listed(page.get("/Contents"))])

    def finish(self) -> None:
        """Say what each character's number means."""
        if not self._codes:
            return
        pairs = [f"<{code:04x}> <{text.encode('utf-16-be').hex()}>" for text, code in self._codes.items()]
        sections = (pairs[at : at + _PER_SECTION] for at in range(0, len(pairs), _PER_SECTION))
        body = "".join("\n".join([f"{len(each)} beginbfchar", *each, "endbfchar\n"]) for each in sections)
        self._font.ToUnicode = Stream(self._pdf, (_MAP_START + body + _MAP_END).encode())
        self._font.DescendantFonts[0].CIDToGIDMap = Stream(self._pdf, b"\0\0" + b"\0\1" * len(pairs))

    def _operators(self, row: Row, font: str) -> str:
        (x, y), start, base = map(round, row.axis), 0, 0
        parts = [f"{font} {row.size} Tf {x} {y} {y} {-x} 0 0 Tm"]
        for run in row.runs:
            stretch = 100 * max(1, run.end - run.start) * _EM / (len(run.text) * row.size * _WIDTH)
            codes = "".join(f"{self._code(each):04x}" for each in run.text + " " * run.is_spaced)
            parts.append(f"{run.start - start} {base - run.base} Td {max(1, round(stretch))} Tz <{codes}> Tj")
            start, base = run.start, run.base
        return " ".join(parts)

    def _code(self, character: str) -> int:
        return self._codes.setdefault(character, len(self._codes) + 1)

    def _listed_in(self, page: Object) -> str:
        """Return the font's name in the page's resources, which other pages may share."""
        if not isinstance(resources_of(page), Dictionary):
            page.Resources = Dictionary()
        resources = resources_of(page)
        assert resources is not None
        if not isinstance(resources.get("/Font"), Dictionary):
            resources.Font = Dictionary()
        fonts, own = resources.Font, self._font.objgen
        names = (f"/Ocr{number}" for number in count())
        name = next(
            name for name in names if name not in fonts or getattr(fonts[name], "objgen", None) == own
        )
        fonts[name] = self._font
        return name

    @cached_property
    def _font(self) -> Object:
        name, program = Name(f"/{_FONT_NAME}"), _font_program()
        descriptor = Dictionary(
            Type=Name.FontDescriptor,
            FontName=name,
            Flags=_IS_SYMBOLIC,
            FontBBox=[0, _DESCENT, _WIDTH, _ASCENT],
            ItalicAngle=0,
            Ascent=_ASCENT,
            Descent=_DESCENT,
            CapHeight=_ASCENT,
            StemV=0,
            FontFile2=Stream(self._pdf, program, Length1=len(program)),
        )
        glyphs = Dictionary(
            Type=Name.Font,
            Subtype=Name.CIDFontType2,
            BaseFont=name,
            CIDSystemInfo=Dictionary(Registry=String("Adobe"), Ordering=String("Identity"), Supplement=0),
            FontDescriptor=self._pdf.make_indirect(descriptor),
            DW=_WIDTH,
        )
        return self._pdf.make_indirect(
            Dictionary(
                Type=Name.Font,
                Subtype=Name.Type0,
                BaseFont=name,
                Encoding=Name("/Identity-H"),
                DescendantFonts=[self._pdf.make_indirect(glyphs)],
            )
        )


@cache
def _font_program() -> bytes:
    """Viewers select by a glyph's bounds, and some draw what is selected: so it has corners, and no area."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    pen = TTGlyphPen(None)
    for corner, beside in ((0, _DESCENT), (1, _DESCENT)), ((_WIDTH, _ASCENT), (_WIDTH - 1, _ASCENT)):
        pen.moveTo(corner)
        pen.lineTo(beside)
        pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "empty": pen.glyph()}
    font = FontBuilder(_EM)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (_WIDTH, 0)))
    font.setupHorizontalHeader(ascent=_ASCENT, descent=_DESCENT)
    font.setupNameTable({"familyName": _FONT_NAME, "psName": _FONT_NAME}, mac=False)
    font.setupPost(keepGlyphNames=False)
    font.updateHead(created=0, modified=0)  # The clock's would make runs differ.
    font.font.recalcTimestamp = False
    font.save(stream := io.BytesIO())
    return stream.getvalue()
