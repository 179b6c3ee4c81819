"""What a user is told of an output: where marks are spoiled, and why it shrank little."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..cleaning.look import Look
    from .records import Change, Record

DEFAULT_REASON = "the input was already about as small as this preset makes it"
NOT_READ = "not read by OCR, because some text is there already"


def named_pages(pages: Iterable[int]) -> str:
    """Return words such as "page 3" or "pages 1-3, 7"."""
    numbers = sorted(set(pages))
    runs = [[page for _, page in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    ranges = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"page{'s' * (len(numbers) > 1)} {ranges}"


def note_on(record: Record) -> str | None:
    """Return what the log says of a unit, if anything."""
    remark = record.change.remark if record.change else None
    return (
        "; ".join(
            filter(
                None,
                [
                    remark and f"page {record.unit.page} is {remark}",
                    record.note,
                    *(part.note for part in record.parts),
                ],
            )
        )
        or None
    )


def change_warnings(changes: Mapping[int, Change], source: str | None) -> list[str]:
    """Name the pages of one input that are left out, not fully arranged, or not read."""
    pages: dict[str, list[int]] = defaultdict(list)
    for page, change in changes.items():
        if change.remark:
            pages[change.remark].append(page)
    of_source = f" of {source}" if source else ""
    return [
        f"{named_pages(numbers)}{of_source} {'are' if numbers[1:] else 'is'} {outcome}"
        for outcome, numbers in pages.items()
    ]


def reduced_warning(pages: Iterable[int], budget: int) -> str:
    """Say that a budget has cost black-and-white pages their exactness."""
    return (
        f"fits in {budget:,} bytes only by lowering the resolution of black-and-white "
        f"{named_pages(pages)}; allow a larger size, or compare with the original"
    )


def spoiled_warning(pages: Iterable[int], look: Look, budget: int | None) -> str:
    """Say that marks are spoiled, to meet a budget or else by the look."""
    if budget is not None:
        return (
            f"fits in {budget:,} bytes only by spoiling marks on {named_pages(pages)}; "
            "allow a larger size, or compare with the original"
        )
    choices = (
        ("the lower resolution", look.max_dpi is not None),
        ("black and white" if look.colour == "bw" else "grey", look.colour != "keep"),
        ("white paper", look.white_paper),
    )
    cause = " or ".join(name for name, is_chosen in choices if is_chosen) or "this quality"
    return f"{cause} spoils marks on {named_pages(pages)}; compare with the original"
