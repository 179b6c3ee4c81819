"""The installed Tesseract program. Cheap to import."""

from __future__ import annotations

import io
import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from ..content.text import Line, Word, cleaned
from ..errors import PagesieveError, UsageError

if TYPE_CHECKING:
    from PIL import Image

_LANGUAGES = re.compile(r"\w[\w/.-]*(\+\w[\w/.-]*)*")
_HOW_TO_INSTALL = (
    "install it: 'apt install tesseract-ocr' on Debian or Ubuntu, 'brew install tesseract' on macOS, "
    "'winget install UB-Mannheim.TesseractOCR' on Windows, and put it on the PATH"
)
_ONE_BLOCK = "6"  # Its mode for a picture whose layout is known.
_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_running: set[subprocess.Popen[bytes]] = set()


@dataclass(frozen=True)
class Tesseract:
    """Reads all blocks in one process, on one thread: pages are what runs side by side."""

    program: str
    languages: str

    @staticmethod
    def installed(languages: str) -> Tesseract:
        """Return the program on the PATH, if it has these languages."""
        check_languages(languages)
        if (program := shutil.which("tesseract")) is None:
            raise UsageError("OCR needs the program Tesseract, which is not found", _HOW_TO_INSTALL)
        known = _languages_of(program, os.environ.get("TESSDATA_PREFIX"))
        if missing := next((name for name in languages.split("+") if name not in known), None):
            _languages_of.cache_clear()  # The user may install it now.
            package = f"tesseract-ocr-{re.sub('[_/]', '-', missing.lower())}"
            raise UsageError(
                f"Tesseract has no language {missing!r}",
                f"install it ('apt install {package}', 'brew install tesseract-lang', or "
                f"{missing}.traineddata in its tessdata folder), or choose from {', '.join(known) or 'none'}",
            )
        return Tesseract(program, languages)

    def read(self, blocks: Sequence[Image.Image]) -> list[list[Line]]:
        """Hand the blocks over as the pages of one TIFF file."""
        blocks[0].save(tiff := io.BytesIO(), "TIFF", save_all=True, append_images=blocks[1:])
        options = "-l", self.languages, "--psm", _ONE_BLOCK, "-c", "tessedit_create_hocr=1"
        hocr = _run([self.program, "stdin", "stdout", *options], tiff.getvalue())
        try:
            pages = ElementTree.fromstring(_NOT_IN_XML.sub(b"", hocr)).findall(".//*[@class='ocr_page']")
        except ElementTree.ParseError as error:
            raise _failed("its answer is not hOCR") from error
        if len(pages) != len(blocks):
            raise _failed(f"it read {len(pages)} of {len(blocks)} blocks")
        return [
            [line for item in page.iterfind(".//*[@class='ocr_par']/*") if (line := _line(item))]
            for page in pages
        ]


def check_languages(languages: object) -> None:
    """Refuse what cannot be a value of `ocr`."""
    if not (isinstance(languages, str) and _LANGUAGES.fullmatch(languages)):
        raise UsageError(
            f"{languages!r:.60} names no language", "give Tesseract's codes, such as eng or deu+eng"
        )


def stop_all() -> None:
    """End this process's Tesseracts, which would outlive it."""
    for process in list(_running):
        process.kill()


@cache
def _languages_of(program: str, data_folder: str | None) -> list[str]:
    listed = _run([program, "--list-langs"], b"").decode(errors="replace").splitlines()
    return [name for name in map(str.strip, listed) if _LANGUAGES.fullmatch(name) and name != "osd"]


def _run(command: list[str], given: bytes) -> bytes:
    pipe, environment = subprocess.PIPE, {**os.environ, "OMP_THREAD_LIMIT": "1"}
    try:
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment)
    except OSError as error:
        raise _failed(f"it does not start: {error.strerror}") from error
    with process:
        _running.add(process)
        try:
            answer, complaints = process.communicate(given)
        finally:
            process.kill()
            _running.discard(process)
    # It goes on without a language whose file is damaged, as long as it has another.
    if process.returncode or b"Failed loading language" in complaints:
        last_words = complaints.decode(errors="replace").strip().splitlines()
        said = next((line for line in last_words if "Failed" in line), None) or "".join(last_words[-1:])
        raise _failed(f"exit status {process.returncode}: {said[:200]}")
    return answer


def _failed(how: str) -> PagesieveError:
    return PagesieveError(f"Tesseract failed ({how})", "check its installation, or leave out `ocr`")


def _line(element: ElementTree.Element) -> Line | None:
    words = []
    for item in element.iterfind("*[@class='ocrx_word']"):
        facts = _facts(item)
        left, top, right, bottom = map(int, facts["bbox"])
        if text := cleaned("".join(item.itertext())):
            words.append(Word(text, (left, top, right, bottom), min(max(facts["x_wconf"][0] / 100, 0), 1)))
    facts = _facts(element)
    x0, y0, x1, y1 = facts["bbox"]
    slope, rise = facts.get("baseline", (0, 0))
    baseline = (x0, y1 + rise), (x1, y1 + rise + slope * (x1 - x0))
    size = min(facts.get("x_size", [y1 - y0])[0], 2 * (y1 - y0))
    return Line(tuple(words), baseline, max(1, size)) if words else None


def _facts(element: ElementTree.Element) -> dict[str, list[float]]:
    """Read a title such as "bbox 1 2 30 40; x_wconf 96"."""
    entries = (entry.split() for entry in element.get("title", "").split(";"))
    wanted = ("bbox", "baseline", "x_size", "x_wconf")
    return {
        entry[0]: [float(value) for value in entry[1:]] for entry in entries if entry and entry[0] in wanted
    }
