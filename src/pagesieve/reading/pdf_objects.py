"""Reading a PDF's objects, any of which may be missing or of the wrong type."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from pikepdf import Array, Dictionary, Object, Rectangle, Stream

ObjectNumber = tuple[int, int]
Size = tuple[int, int]

_DEEPEST = 8  # Of the arrays and dictionaries in one value, which may also hold itself.


def entry(holder: object, *keys: str) -> Object | None:
    """Follow a path of keys; None where one is missing or its holder is no dictionary."""
    for key in keys:
        if not isinstance(holder, Dictionary | Stream):
            return None
        holder = holder.get(key)
    return holder  # type: ignore[return-value]


def number_in(holder: object, key: str, default: int) -> int:
    """Read an entry as a whole number."""
    value: object = entry(holder, key)
    return int(value) if isinstance(value, int | Decimal) else default


def listed(value: Object | None) -> list[Object]:
    """Read an entry that holds nothing, one item or an array of them."""
    if value is None:
        return []
    return list(value.as_list()) if isinstance(value, Array) else [value]


def values_of(holder: Object | None) -> list[Object]:
    """Return a dictionary's values in the order of their keys; nothing for anything else."""
    return [holder[key] for key in sorted(holder.keys())] if isinstance(holder, Dictionary) else []


def inherited(page: Object, key: str) -> Object | None:
    """Return a page's attribute, which may stand in any node above it."""
    node, seen = page, set()
    while (value := entry(node, key)) is None and node.objgen not in seen:
        seen.add(node.objgen)
        if not isinstance(parent := entry(node, "/Parent"), Dictionary):
            break
        node = parent
    return value


def resources_of(holder: Object) -> Object | None:
    """Return the resources that a page or form has or inherits."""
    return holder.get("/Resources") if isinstance(holder, Stream) else inherited(holder, "/Resources")


def rectangle(corners: Object | None) -> Rectangle:
    """Read a rectangle, whose corners may come in any order."""
    x0, y0, x1, y1 = map(float, listed(corners))
    return Rectangle(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))


def stored_length(stream: Object) -> int:
    """Return the bytes of a stream's data in the file."""
    return number_in(stream, "/Length", 0)


def size_of(image: Object) -> Size:
    """Return an image's width and height, or zeros where they are damaged."""
    size = number_in(image, "/Width", 0), number_in(image, "/Height", 0)
    return size if min(size) > 0 else (0, 0)


def masks_of(image: Object) -> list[Stream]:
    """Return the images that say where this one shows."""
    return [mask for key in ("/Mask", "/SMask") if isinstance(mask := image.get(key), Stream)]


def spelled(value: object) -> str:
    """Return text that is equal only for values of one document that mean the same."""
    if isinstance(value, Array):  # Unlike a layer or a function, it is no more than its items.
        return value.unparse(resolved=True).decode("latin-1")
    return value.unparse().decode("latin-1") if isinstance(value, Object) else repr(value)


def detached(value: Any, depth: int = _DEEPEST) -> Any:
    """Copy a value with its references resolved, so that any document can hold it. Streams are left out."""
    if isinstance(value, Stream) or not depth:
        return None
    if isinstance(value, Array):
        return Array([detached(item, depth - 1) for item in value])
    if isinstance(value, Dictionary):
        copies = {key: detached(item, depth - 1) for key, item in value.items()}
        return Dictionary({key: item for key, item in copies.items() if item is not None})
    return Object.parse(value.unparse(resolved=True)) if isinstance(value, Object) else value
