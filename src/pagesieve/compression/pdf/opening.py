"""Opening a PDF to change it, and what forbids that."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator

from pikepdf import Array, Dictionary, Name, Object, Pdf

from ...errors import SignedError
from ...reading.damage import decoding
from ...reading.passwords import open_with_password
from ...reading.pdf_objects import entry


class ScanFile:
    """A PDF that stays open from scan to scan, since opening takes a time that grows with its length."""

    def __init__(self, path: str | os.PathLike[str], password: str | None) -> None:
        self.pdf = open_pdf(path, password)
        self.pages = [page.obj for page in self.pdf.pages]
        self._last_own = self.pdf.make_indirect(Dictionary()).objgen

    def forget(self, images: Iterable[Object]) -> None:
        """Free the data of those images that are not the file's own objects, but copies of inline ones."""
        for image in images:
            if image.objgen > self._last_own:
                image.write(b"")

    def close(self) -> None:
        """Release the file."""
        self.pdf.close()


def open_pdf(path: str | os.PathLike[str], password: str | None) -> Pdf:
    """Open a PDF without changing its pages. One password serves a batch in which some files need none."""
    with decoding(os.fspath(path), "the PDF file"):
        pdf = open_with_password(os.fspath(path), password, os.fspath(path), inherit_page_attributes=False)
        # qpdf repairs a wrong index only when it meets the fault. Until then, numbers may mean other objects.
        len(pdf.objects), len(pdf.pages)
        return pdf


def has_usage_rights(pdf: Pdf) -> bool:
    """Whether a signature grants rights, such as to save a filled form, that any change would void."""
    return any(entry(pdf.Root, "/Perms", key) is not None for key in ("/UR", "/UR3"))


def refuse_signed(pdf: Pdf, will_change: bool, source: str) -> None:
    """Raise if the file is signed, or if it will change and so lose usage rights that a signature grants."""
    is_certified = entry(pdf.Root, "/Perms", "/DocMDP") is not None
    if is_certified or (has_usage_rights(pdf) and will_change) or any(map(_is_signature, _fields(pdf))):
        raise SignedError(
            "is digitally signed, and compressing it would void the signature",
            "keep it as it is, or pass `allow_signed=True`",
            source,
        )


def _is_signature(field: Object) -> bool:
    return entry(field, "/V", "/ByteRange") is not None


def _fields(pdf: Pdf) -> Iterator[Object]:
    """Yield the form's fields at any depth, and the annotations, since a field may be listed only there."""
    lists = [entry(pdf.Root, "/AcroForm", "/Fields"), *(page.obj.get(Name.Annots) for page in pdf.pages)]
    seen = set()
    while lists:
        for field in items if isinstance(items := lists.pop(), Array) else ():
            if isinstance(field, Dictionary) and not (field.is_indirect and field.objgen in seen):
                seen.add(field.objgen)
                lists.append(field.get(Name.Kids))
                yield field
