"""Word errors and CPU time of `segment --ocr`, beside Tesseract alone on the same files, as Markdown.

python benchmarks/text.py [--pages N] [--seed N] [--keep FOLDER]

The pages are generated: a title, and two or three columns with captioned photographs. Their words are the
sentences of the licence, shuffled. It needs Tesseract with eng and osd, and Matplotlib for its fonts.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import cv2
import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from study.tables import markdown

ROOT = Path(__file__).resolve().parent.parent
FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
SIZE, DPI, MARGIN, GUTTER = (1654, 2339), 200, 130, 50
PAPER, INK = (246, 243, 234), (30, 28, 32)
PHOTOGRAPH = (95, 295, 755, 735)  # On examples/page.jpg.
FRAME = (2250, 3000)
PEERS = {"Tesseract": [], "Tesseract `--psm 1`": ["--psm", "1"]}  # The second also finds which way is up.


def sentences(random: np.random.Generator) -> Iterator[list[str]]:
    text = re.sub(r'["()\[\]]', "", (ROOT / "LICENSE").read_text().split("END OF TERMS")[0])
    found = [sentence.split() for sentence in re.findall(r"[A-Z][^.]{60,400}\.", " ".join(text.split()))]
    while True:
        yield found[random.integers(len(found))]


def font(name: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(FONTS / f"{name}.ttf", size)


class Setter:
    """Sets one page, and keeps its words in the order of reading."""

    def __init__(self, random: np.random.Generator) -> None:
        self.image, self.words = Image.new("RGB", SIZE, PAPER), list[str]()
        self._random, self._draw, self._source = random, ImageDraw.Draw(self.image), sentences(random)
        faces = [("STIXGeneral", 29), ("DejaVuSerif", 25), ("DejaVuSans", 25)]
        self._body, self._small = font(*faces[random.integers(3)]), font("STIXGeneralItalic", 26)
        columns, room = int(random.integers(2, 4)), SIZE[0] - 2 * MARGIN
        top = self._text(next(self._source)[:4], font("DejaVuSerif-Bold", 56), MARGIN, MARGIN, room)
        if random.random() < 0.4:
            top = self._figure(MARGIN, top, room, 480)
        width = (room + GUTTER) // columns - GUTTER
        for column in range(columns):
            self._column(MARGIN + column * (width + GUTTER), top, width)

    def _column(self, left: int, top: int, width: int) -> None:
        picture_at = self._random.uniform(top, 1.2 * SIZE[1])
        while top < SIZE[1] - MARGIN - 100:
            if picture_at <= top < SIZE[1] - MARGIN - width:
                top, picture_at = self._figure(left, top, width, 2 * width // 3), SIZE[1]
            else:
                top = self._text(next(self._source) + next(self._source), self._body, left, top, width)

    def _figure(self, left: int, top: int, width: int, height: int) -> int:
        photograph = Image.open(ROOT / "examples/page.jpg").crop(PHOTOGRAPH)
        self.image.paste(photograph.resize((width, height)), (left, top))
        return self._text(next(self._source)[:9], self._small, left, top + height + 16, width)

    def _text(self, words: list[str], face: ImageFont.FreeTypeFont, left: int, top: int, width: int) -> int:
        while words and top < SIZE[1] - MARGIN:
            count = 1
            while count < len(words) and face.getlength(" ".join(words[: count + 1])) <= width:
                count += 1
            self._draw.text((left, top), " ".join(words[:count]), INK, face)
            self.words, words, top = self.words + words[:count], words[count:], top + round(1.3 * face.size)
        return top + round(face.size)


def flat(page: Image.Image, random: np.random.Generator, number: int) -> np.ndarray:
    return np.asarray(page)


def turned(page: Image.Image, random: np.random.Generator, number: int) -> np.ndarray:
    """By each quarter in turn, and up to 5 degrees more."""
    angle = 90 * number + random.uniform(-5, 5)
    return np.asarray(page.rotate(angle, Image.Resampling.BICUBIC, expand=True, fillcolor=PAPER))


def photographed(page: Image.Image, random: np.random.Generator, number: int) -> np.ndarray:
    """Upright on a desk, tilted by up to 15 degrees, under light that falls off by up to 40%."""
    own = np.float32([(0, 0), (SIZE[0], 0), SIZE, (0, SIZE[1])])
    focal, tilt = (
        0.65 * np.hypot(*FRAME),
        cv2.Rodrigues(np.radians(random.uniform(-1, 1, 3) * (15, 15, 6)))[0],
    )
    points = np.pad(own - np.divide(SIZE, 2), ((0, 0), (0, 1))) @ tilt.T + (0, 0, focal)
    corners = points[:, :2] / points[:, 2:] * focal + np.divide(FRAME, 2)
    desk = (120, 85, 55) + cv2.resize(random.normal(0, 7, (150, 6)), FRAME)[..., None]
    matrix = cv2.getPerspectiveTransform(own, np.float32(corners))
    seen = desk.astype(np.uint8)
    cv2.warpPerspective(np.asarray(page), matrix, FRAME, seen, cv2.INTER_CUBIC, cv2.BORDER_TRANSPARENT)
    return seen * cv2.resize(random.uniform(0.6, 1, (2, 2)), FRAME)[..., None]


def save(pixels: np.ndarray, path: Path, random: np.random.Generator, dpi: tuple[int, int]) -> None:
    blurred = cv2.GaussianBlur(pixels.astype(np.float32), (0, 0), 0.7)
    noisy = blurred + 3 * random.standard_normal((*pixels.shape[:2], 1), np.float32)
    Image.fromarray(noisy.clip(0, 255).astype(np.uint8)).save(path, quality=85, dpi=dpi)


def errors(read: list[str], true: list[str]) -> int:
    """Count the fewest words to change, add and drop. Case and punctuation count."""
    steps = costs = np.arange(len(true) + 1)
    for word in read:
        kept = np.minimum(costs[1:] + 1, costs[:-1] + (np.array(true) != word))
        costs = np.minimum.accumulate(np.concatenate([[costs[0] + 1], kept]) - steps) + steps
    return int(costs[-1])


def run(*command: object) -> tuple[str, float]:
    """Return what a command prints, and the CPU seconds of all its processes."""
    before, environment = os.times(), {**os.environ, "OMP_THREAD_LIMIT": "1"}
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=True, env=environment
    )
    after = os.times()
    return (
        done.stdout,
        after.children_user + after.children_system - before.children_user - before.children_system,
    )


def ours(folder: Path, *flags: str) -> tuple[list[list[str]], float]:
    options = "--ocr", "eng", "--format", "json", "--jobs", 1, "--force", *flags
    _, seconds = run(sys.executable, "-m", "pagesieve", "segment", folder, "-o", f"{folder}-read", *options)
    pages = []
    for path in sorted(Path(f"{folder}-read").glob("*.json")):
        regions = sorted(json.loads(path.read_text())["regions"], key=lambda region: region["sequence"])
        pages.append([word for region in regions for word in region.get("text", "").split()])
    return pages, seconds


def alone(folder: Path, flags: list[str]) -> tuple[list[list[str]], float]:
    """One process reads all the files, as in our command."""
    (listing := folder.with_suffix(".txt")).write_text(
        "".join(f"{path}\n" for path in sorted(folder.iterdir()))
    )
    text, seconds = run("tesseract", listing, "stdout", "-l", "eng", *flags)
    return [page.split() for page in text.split("\f")], seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--pages", type=int, default=8, help="of each kind")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a new folder for the pages and results")
    given, rows = parser.parse_args(), []
    random = np.random.default_rng(given.seed)
    pages = [Setter(random) for _ in range(given.pages)]
    total = sum(len(page.words) for page in pages)
    with tempfile.TemporaryDirectory() as scratch:
        for kind in flat, turned, photographed:
            (folder := Path(given.keep or scratch, kind.__name__)).mkdir(parents=True)
            for number, page in enumerate(pages):
                dpi = (72, 72) if kind is photographed else (DPI, DPI)
                save(kind(page.image, random, number), folder / f"{number:03}.jpg", random, dpi)
            readers = {"pagesieve": ours(folder, *["--straighten"] * (kind is not flat))}
            readers |= {name: alone(folder, flags) for name, flags in PEERS.items()}
            for name, (read, seconds) in readers.items():
                wrong = [errors(words, page.words) for words, page in zip(read, pages, strict=False)]
                print(kind.__name__, name, wrong, file=sys.stderr)
                rows.append(
                    [kind.__name__, name, f"{100 * sum(wrong) / total:.2f}", f"{seconds / len(pages):.2f}"]
                )
    print(f"{len(pages)} pages of each kind, with {total:,} words.\n")
    print(markdown(["Pages", "Reader", "Word errors, %", "CPU seconds a page"], rows))


if __name__ == "__main__":
    main()
