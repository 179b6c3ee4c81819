"""The record of an evaluation as plain tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..errors import printable
from ..segmentation import Role
from .measures import FOUND_CLASSES

# Each heading has two lines, which keeps the table within 100 columns.
_HEADINGS = {
    "pages": ("", "pages"),
    "error": ("", "error"),
    "background_iou": ("IoU", "backgr."),
    "text_iou": ("IoU", "text"),
    "picture_iou": ("IoU", "picture"),
    "photo_iou": ("IoU", "photo"),
    "graphic_iou": ("IoU", "graphic"),
    "text_lost": ("text", "lost"),
    "kind_error": ("kind", "error"),
    "error_score": ("error", "score"),
    "ms": ("ms a", "page"),
}
_REGION_HEADINGS = {
    "figures_found": ("figures", "found"),
    "figures_right": ("figures", "right"),
    "columns_joined": ("columns", "joined"),
    "specks": ("specks", "a page"),
    "corners": ("corners", "a region"),
}
_ROLE_HEADINGS = {f"{role}_f1": ("F1", role.value) for role in Role}


def tables(record: Mapping[str, Any]) -> Iterator[str]:
    """Yield lines: each method's figures by source, its confusion matrix and worst pages; then a ranking."""
    methods = record["methods"]
    for name, summary in methods.items():
        by_source = [*summary["sources"].items(), ("mean", summary["mean"])]
        yield from _figures(name, by_source, _HEADINGS)
        yield from _figures("regions", by_source, _REGION_HEADINGS)
        if any(summary["mean"].get(key) is not None for key in _ROLE_HEADINGS):
            yield from _figures("roles", by_source, _ROLE_HEADINGS)
        yield from _aligned(
            [["% of true class found as", *FOUND_CLASSES]]
            + [
                [true, *(_cell(100 * pixels / sum(row.values())) for pixels in row.values())]
                for true, row in summary["confusion"].items()
                if any(row.values())
            ]
        )
        if summary["worst"]:
            rows = [[page["name"], _cell(page["error"])] for page in summary["worst"]]
            yield from _aligned([["worst pages", "error"], *rows])
    if len(methods) > 1:
        means = [(name, summary["mean"]) for name, summary in methods.items()]
        yield from _figures("all methods", sorted(means, key=lambda row: row[1]["error"] or 0), _HEADINGS)
    yield f"Figures in %, with a tolerance of {record['tolerance']:g}% of the long side at true edges."


def _figures(
    title: str, rows: Sequence[tuple[str, Mapping[str, Any]]], headings: Mapping[str, tuple[str, str]]
) -> Iterator[str]:
    upper, lower = zip(*headings.values(), strict=True)
    body = [[name, *(_cell(row[key]) for key in headings)] for name, row in rows]
    return _aligned([["", *upper], [title, *lower], *body])


def _cell(value: float | None) -> str:
    return "-" if value is None else str(value) if isinstance(value, int) else f"{value:.2f}"


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    rows = [[printable(cell) for cell in row] for row in rows]
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "  ".join([name.ljust(first), *map(str.rjust, cells, others)])
    yield ""
