"""PDF/A from a PDF: declaring it for a file of scans, and checking the claim in the bytes that are saved."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, BinaryIO, cast

from pikepdf import Dictionary, Name, Pdf

from ...errors import InputError
from ...reading.pdf_content import walk_page
from ...reading.pdf_objects import entry, listed, resources_of
from ...reading.pdf_viewer import Cursor
from ..pages.profiles import srgb_profile
from .claims import claims_pdfa, open_xmp, output_profiles, producer

if TYPE_CHECKING:
    from pikepdf.pdfa import Finding

LEVEL = "2b"
_REMEDY = "leave out `pdfa=True`, or convert it first, for instance with OCRmyPDF"
# The validator also reports what it has not checked. These are sound in a file of scans: a font that is
# not embedded, which only invisible text uses there; and a mask that is also listed as an image.
_HARMLESS = ("ISO_19005_2:6.2.11.4.1-1", "pikepdf:role-conflict")
_RESOURCES = {
    "/XObject",
    "/ColorSpace",
    "/ExtGState",
    "/Font",
    "/Pattern",
    "/Shading",
    "/Properties",
    "/ProcSet",
}


def require_archivable(pdf: Pdf, source: str) -> None:
    """Refuse, before the work, a PDF that is neither PDF/A nor all scans: only those are ours to change."""
    if pdf.is_encrypted:
        raise InputError(
            "is encrypted, which PDF/A forbids", "leave out `pdfa=True`, or decrypt it first", source
        )
    for number, page in enumerate(() if claims_pdfa(pdf) else pdf.pages, 1):
        content, annotations = walk_page(page.obj), listed(page.obj.get("/Annots"))
        has_notes = any(entry(item, "/Subtype") != Name.Link or "/AP" in item for item in annotations)
        if content.live or has_notes or not content.is_understood:
            raise InputError(f"is not PDF/A, and page {number} shows more than scans", _REMEDY, source)


def make_archival(pdf: Pdf, source: str | os.PathLike[str]) -> None:
    """Give a PDF of scans the output intent and the metadata of PDF/A-2b. Nothing of it may be lost."""
    from pikepdf import pdfa  # It takes a fifth of a second to load.

    _drop_leftovers(pdf)
    has_producer = entry(pdf.trailer, "/Info", "/Producer") is not None
    own = output_profiles(pdf)
    try:
        profile = own[0].read_bytes() if own else srgb_profile()
        done = pdfa.prepare(pdf, LEVEL, output_intent=profile)
    except ValueError as error:
        raise InputError(f"cannot be made PDF/A ({error})", _REMEDY, source) from error
    if done.annotations_removed or done.document_javascript_removed or done.alternate_presentations_removed:
        raise InputError("holds scripts, slides or hidden annotations, which PDF/A forbids", _REMEDY, source)
    with open_xmp(pdf) as metadata:
        del metadata["xmp:MetadataDate"]  # The clock's, which would make runs differ.
        if not has_producer:
            metadata["pdf:Producer"] = pdf.docinfo.Producer = producer()


def require_archival(stream: BinaryIO, source: str | os.PathLike[str]) -> None:
    """Raise unless a file to which we gave the claim passes the validator."""
    findings = [
        item for item in _findings(stream, LEVEL) if item.kind == "violation" or item.rule not in _HARMLESS
    ]
    if findings:
        raise InputError(
            f"cannot be made PDF/A ({findings[0].message}, at {findings[0].where})", _REMEDY, source
        )


def new_finding(stream: BinaryIO, original: BinaryIO, level: str) -> str | None:
    """Return a rule of PDF/A that a changed file breaks and its original does not."""
    rules = {finding.rule for finding in _findings(stream, level) if finding.kind == "violation"}
    if rules:
        rules -= {finding.rule for finding in _findings(original, level)}
    return min(rules, default=None)


def _drop_leftovers(pdf: Pdf) -> None:
    """Scanners leave thumbnails, private entries and unused fonts, which the validator stops at."""
    kept = _RESOURCES if any(walk_page(page.obj).has_text for page in pdf.pages) else _RESOURCES - {"/Font"}
    for page in pdf.pages:
        if Name.Thumb in page.obj:
            del page.obj.Thumb
        if isinstance(resources := resources_of(page.obj), Dictionary):
            for key in resources.keys() - kept:
                del resources[key]


def _findings(stream: BinaryIO, level: str) -> list[Finding]:
    from pikepdf import pdfa

    return pdfa.validate_written(cast(BinaryIO, Cursor(stream)), level).findings
