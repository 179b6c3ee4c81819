"""An account of a PDF's bytes, which tells why it shrank little."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from pikepdf import Name, Pdf, Stream

from ...reading.pdf_objects import stored_length
from ..results.notices import DEFAULT_REASON, named_pages
from ..results.records import Record, Shown, Unit
from .opening import open_pdf
from .spool import Spool

_OTHER_IMAGES = "it is mostly small pictures and masks, or images on pages that were not chosen or understood"
_ATTACHMENTS = "it is mostly attachments, which are kept"
_PROFILES = "it is mostly colour profiles that the kept content needs"
_LIVE = "it is mostly live text, fonts, drawings and other things that are no scans, which are kept"


def left_alone(unit: Unit, reason: str, is_alarming: bool = False) -> Record:
    """Return the record of a PDF's image that stays as it is."""
    return Record(unit, note=_left_alone(reason, [unit.page]), reason=reason, is_alarming=is_alarming)


class Ledger:
    """Counts an output's bytes by the reason for which they are there."""

    def __init__(self, spool: Spool, shown: Sequence[Shown], password: str | None) -> None:
        self._fixed, self._coded = Counter[str](), Counter[str]()
        self._left_alone: dict[str, list[int]] = defaultdict(list)
        self._alarms: dict[str, list[int]] = defaultdict(list)
        for source in spool.sources:
            scan_bytes, frees_profiles = 0, False
            for number in source.numbers:
                record = spool[number]
                stored_bytes = record.unit.scan.stored_bytes if record.unit.scan else 0
                self._add_record(record, shown[number].output_page, stored_bytes)
                scan_bytes += stored_bytes
                frees_profiles |= record.is_srgb and not record.note
            if source.is_pdf:
                with open_pdf(source.path, password) as pdf:
                    self._add_the_rest(pdf, scan_bytes, frees_profiles)

    def _add_record(self, record: Record, page: int, stored_bytes: int) -> None:
        """Count a unit on this page of the output."""
        if not record.note:
            self._coded[record.reason or DEFAULT_REASON] += record.size
            return
        reason = record.reason or record.note.partition(": ")[2]  # Version 1 has only the note.
        (self._coded if record.versions else self._fixed)[reason] += stored_bytes
        self._left_alone[reason].append(page)
        if record.is_alarming:
            self._alarms[reason].append(page)

    def _add_the_rest(self, source: Pdf, scan_bytes: int, frees_profiles: bool) -> None:
        """Count all of an input PDF but the `scan_bytes` of its units."""
        streams = [item for item in source.objects if isinstance(item, Stream)]
        images = sum(stored_length(item) for item in streams if item.get("/Subtype") == Name.Image)
        attached = (item for item in streams if item.get("/Type") == Name.EmbeddedFile or "/Params" in item)
        attachments = sum(map(stored_length, attached))
        profiles = sum(stored_length(item) for item in streams if "/N" in item and "/First" not in item)
        self._fixed[_OTHER_IMAGES] += max(images - scan_bytes, 0)
        self._fixed[_ATTACHMENTS] += attachments
        self._fixed[_PROFILES] += 0 if frees_profiles else profiles
        counted = max(images, scan_bytes) + attachments + profiles
        self._fixed[_LIVE] += Path(source.filename).stat().st_size - counted

    def main_reason(self) -> str:
        """Return the reason that accounts for the most bytes."""
        counts = self._fixed + self._coded
        return self._worded(max(counts, key=counts.__getitem__, default=DEFAULT_REASON))

    def fixed_reason(self, least_bytes: int) -> str | None:
        """Return a reason for at least so many bytes that no lower quality would save, if there is one."""
        reasons = (reason for reason, size in self._fixed.most_common(1) if size >= least_bytes)
        return next(map(self._worded, reasons), None)

    def alarms(self) -> list[str]:
        """Return a line for each cause of leaving images alone that the user must hear of."""
        return [_left_alone(reason, pages) for reason, pages in self._alarms.items()]

    def _worded(self, reason: str) -> str:
        return _left_alone(reason, self._left_alone[reason]) if reason in self._left_alone else reason


def _left_alone(reason: str, pages: list[int]) -> str:
    if len(pages) == 1:
        return f"an image on {named_pages(pages)} is left alone: {reason}"
    return f"{len(pages)} images on {named_pages(pages)} are left alone, each because {reason}"
