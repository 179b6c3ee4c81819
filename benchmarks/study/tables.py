"""Markdown tables, and their places in the document."""

import re
from collections.abc import Iterable, Sequence


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lay out a table. Floats get one decimal, and None a dash."""
    lines = [header, ["---"] * len(header), *([_cell(value) for value in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def replace_table(document: str, marker: str, table: str) -> str:
    """Put the table between ``<!-- table:marker -->`` and ``<!-- /table -->``."""
    opening, closing = f"<!-- table:{marker} -->", "<!-- /table -->"
    pattern = f"{re.escape(opening)}.*?{closing}"
    text, found = re.subn(pattern, lambda _: f"{opening}\n{table.strip()}\n{closing}", document, flags=re.S)
    if found != 1:
        raise SystemExit(f"the document must hold {opening} ... {closing} once, not {found} times")
    return text


def _cell(value: object) -> str:
    return "-" if value is None else f"{value:.1f}" if isinstance(value, float) else str(value)
