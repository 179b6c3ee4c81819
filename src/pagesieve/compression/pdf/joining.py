"""Making one document of several."""

from __future__ import annotations

from itertools import count
from pathlib import PurePosixPath

from pikepdf import Dictionary, NameTree, Object, Pdf, PdfError

_CLAIMS = ("http://www.aiim.org/pdfa/ns/id/", "http://www.aiim.org/pdfua/ns/id/")


def append_document(pdf: Pdf, source: Pdf) -> None:
    """Append the pages, with their links, forms, bookmarks and layers, and the attachments."""
    pdf.add_pages_from(source)
    if not source.attachments:
        return
    attached = NameTree(_attachments_root(pdf))
    for name, attachment in source.attachments.items():
        path = PurePosixPath(name)
        names = (name if number == 1 else f"{path.stem} ({number}){path.suffix}" for number in count(1))
        free = next(name for name in names if name not in attached)
        attached[free] = pdf.copy_foreign(source.make_indirect(attachment.obj))


def _attachments_root(pdf: Pdf) -> Object:
    if "/Names" not in pdf.Root:
        pdf.Root.Names = Dictionary()
    pdf.Root.Names.EmbeddedFiles = pdf.make_indirect(
        pdf.Root.Names.get("/EmbeddedFiles", Dictionary(Names=[]))
    )
    return pdf.Root.Names.EmbeddedFiles


def drop_conformance_claims(pdf: Pdf) -> None:
    """Stop claiming PDF/A or PDF/UA, for which pages from elsewhere cannot vouch."""
    try:
        metadata = pdf.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False, strict=True)
    except (PdfError, SyntaxError, ValueError):  # Metadata that cannot be read claims nothing.
        return
    if claims := [key for key in metadata if key.lstrip("{").startswith(_CLAIMS)]:
        with metadata:
            for key in claims:
                del metadata[key]
