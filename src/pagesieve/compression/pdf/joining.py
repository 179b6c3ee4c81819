"""Making one document of several."""

from __future__ import annotations

from contextlib import suppress
from itertools import count
from pathlib import PurePosixPath

from pikepdf import Dictionary, Name, NameTree, NumberTree, Object, Pdf, PdfError, Stream

from ...reading.pdf_objects import entry, listed

_KEYS_INTO_TAGS = ("/StructParents", "/StructParent")


def append_document(pdf: Pdf, source: Pdf) -> None:
    """Append the pages, with their links, forms, bookmarks, layers and labels, and the attachments."""
    first_page = len(pdf.pages)
    _untag(source)
    pdf.add_pages_from(source)
    with suppress(PdfError):  # Damaged labels are not worth the document.
        _append_labels(pdf, source, first_page)
    _append_attachments(pdf, source)


def restart_labels(pdf: Pdf) -> None:
    """Number the pages that will be appended by their place, not as more of the last preface or annex."""
    if (labels := _labels(pdf)) is not None:
        with suppress(PdfError):
            labels[len(pdf.pages)] = Dictionary(S=Name.D, St=len(pdf.pages) + 1)


def _untag(source: Pdf) -> None:
    """The tags stay behind, and in the joined file a key into them would find another page's."""
    annotations = (item for page in source.pages for item in listed(page.obj.get("/Annots")))
    for item in (*source.objects, *annotations):
        for key in _KEYS_INTO_TAGS if isinstance(item, Dictionary | Stream) else ():
            if key in item:
                del item[key]


def _labels(pdf: Pdf) -> NumberTree | None:
    if not isinstance(labels := entry(pdf.Root, "/PageLabels"), Dictionary):
        return None
    pdf.Root.PageLabels = pdf.make_indirect(labels) if not labels.is_indirect else labels
    return NumberTree(pdf.Root.PageLabels)


def _append_labels(pdf: Pdf, source: Pdf, first_page: int) -> None:
    if (theirs := _labels(source)) is None:
        return
    if (ours := _labels(pdf)) is None:
        ours = NumberTree.new(pdf)
        ours[0], pdf.Root.PageLabels = Dictionary(S=Name.D), ours.obj
    for page, label in theirs.items():
        if 0 <= page < len(source.pages) and isinstance(label, Dictionary):
            ours[first_page + page] = pdf.copy_foreign(source.make_indirect(label))


def _append_attachments(pdf: Pdf, source: Pdf) -> None:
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
