"""Opening a PDF to change it, and what forbids that."""

from __future__ import annotations

import os
from collections.abc import Iterator

from pikepdf import Array, Dictionary, Name, Object, PasswordError, Pdf, Stream

from ...errors import InputError
from ...reading.document import decoding


def open_pdf(path: str | os.PathLike[str], password: str | None) -> Pdf:
    """Open a PDF without touching its pages. One password serves a batch in which some files need none."""
    with decoding(os.fspath(path), "the PDF file"):
        try:
            return Pdf.open(os.fspath(path), inherit_page_attributes=False)
        except PasswordError:
            return Pdf.open(os.fspath(path), password=password or "", inherit_page_attributes=False)


def entry(holder: object, *keys: str) -> Object | None:
    """Follow a path of keys; None where one is missing or its holder is no dictionary."""
    for key in keys:
        if not isinstance(holder, Dictionary | Stream):
            return None
        holder = holder.get(key)
    return holder  # type: ignore[return-value]


def inherited(page: Object, key: str) -> Object | None:
    """Return a page's attribute, which may stand in any node above it."""
    node, seen = page, set()
    while (value := entry(node, key)) is None and node.objgen not in seen:
        seen.add(node.objgen)
        if not isinstance(parent := entry(node, "/Parent"), Dictionary):
            break
        node = parent
    return value


def refuse_signed(pdf: Pdf, will_change: bool, source: str) -> None:
    """Raise if the file is signed, or if it will change and so lose usage rights that a signature grants."""
    has_rights = any(entry(pdf.Root, "/Perms", key) is not None for key in ("/UR", "/UR3"))
    is_certified = entry(pdf.Root, "/Perms", "/DocMDP") is not None
    if is_certified or (has_rights and will_change) or any(map(_is_signature, _fields(pdf))):
        raise InputError(
            "is digitally signed, and compressing it would void the signature",
            "keep it as it is, or pass --allow-signed",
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
