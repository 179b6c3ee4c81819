"""The invisible text of compressed PDFs, as PDFium and Poppler find it."""

import io
import re
import shlex
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pikepdf
import pypdfium2
import pytest
from crooked_pages import laid_on, seen_from
from pikepdf import pdfa
from support import ROOT, program
from worded_pages import Sheet, live_pdf, note, overlap, shown

import pagesieve
from pagesieve import Line, Word
from pagesieve.cli import main
from pagesieve.words.tesseract import Tesseract

SCALE = 150 / 72


def in_pdfium(path, word, page=0):
    """Return the box of the first hit, in pixels of the page as it is shown at 150 dpi."""
    sheet = pypdfium2.PdfDocument(path)[page]
    text = sheet.get_textpage()
    start, length = text.search(word, match_case=True).get_next()
    assert text.count_rects(start, length) == 1
    left, bottom, right, top = text.get_rect(0)
    to_pixels = pypdfium2.PdfPosConv(sheet, (0, 0, *(round(side * SCALE) for side in sheet.get_size()), 0))
    return tuple(
        np.sort([to_pixels.to_bitmap(left, top), to_pixels.to_bitmap(right, bottom)], axis=0).ravel()
    )


def poppler(path, *options):
    return subprocess.run([program("pdftotext"), *options, path, "-"], capture_output=True, check=True).stdout


def in_poppler(path, word):
    found = ElementTree.fromstring(poppler(path, "-bbox", "-cropbox")).iterfind(".//{*}word")
    item = next(item for item in found if item.text == word)
    return tuple(float(item.get(key)) * SCALE for key in ("xMin", "yMin", "xMax", "yMax"))


def text_of(path, page=0):
    return pypdfium2.PdfDocument(path)[page].get_textpage().get_text_range()


def picture(path, page=0):
    return np.asarray(pypdfium2.PdfDocument(path)[page].render(SCALE).to_pil())


def marked():
    """A note in which two words are red and blue, so that any rendering shows where they are."""
    sheet = note()
    return sheet.write(70, 280, "harbour", ink=(170, 0, 0)).write(600, 280, "lighthouse", ink=(0, 0, 190))


def assert_lands_on_its_words(path):
    pixels = picture(path).astype(int)
    for word, channel in ("harbour", 0), ("lighthouse", 2):
        rows, columns = np.nonzero(pixels[..., channel] - pixels[..., 1] > 70)
        ink = (*np.percentile([columns, rows], 0.3, axis=1), *np.percentile([columns, rows], 99.7, axis=1))
        assert overlap(in_pdfium(path, word), ink) > 0.55 and overlap(in_poppler(path, word), ink) > 0.55


def scan_pdf(path, image, **entries):
    image.save(stream := io.BytesIO(), "PDF", resolution=150, quality=95, subsampling=0)
    with pikepdf.open(stream) as pdf:
        for key, value in entries.items():
            pdf.pages[0].obj[f"/{key}"] = value
        pdf.save(path)


@pytest.fixture
def saying(monkeypatch, workspace):
    """Compress a page whose one region is read as the given lines, of words from left to right."""

    def compress(*rows, source="page.png", target="out.pdf", **options):
        def line(row, y):
            words = (
                Word(text, (20 + 90 * n, y - 18, 95 + 90 * n, y + 4), 1) for n, text in enumerate(row.split())
            )
            return Line(tuple(words), ((20, y), (600, y)), 22)

        lines = [line(row, 40 + 36 * number) for number, row in enumerate(rows)]
        monkeypatch.setattr(Tesseract, "installed", lambda languages: Tesseract("", languages))
        monkeypatch.setattr(Tesseract, "read", lambda engine, blocks: [lines])
        if source == "page.png":
            note().image.convert("1", dither=0).save(source, dpi=(150, 150))
            options["segmentation"] = note().regions()
        return pagesieve.compress(source, target, ocr="any", **options)

    return compress


@pytest.mark.parametrize("case", ["flat", "skewed", "straightened", "on paper"])
def test_search_lands_on_the_words_of_a_new_page(tesseract, workspace, case):
    angle = {"skewed": 2.5, "straightened": 93}.get(case, 0)
    image = (sheet := marked()).image.rotate(angle, 3, expand=True, fillcolor=(246, 242, 230))
    options = {"straighten": case == "straightened", "paper": "160x100mm" if case == "on paper" else None}
    pagesieve.compress(image, "out.pdf", dpi=150, ocr="eng", **options)
    assert text_of("out.pdf").split() == [word.text for word in sheet.words]
    assert_lands_on_its_words("out.pdf")


@pytest.mark.parametrize(("angle", "rotate", "straighten"), [(90, 90, False), (90, 0, False), (270, 0, True)])
def test_search_lands_on_the_words_of_a_turned_and_cropped_scan(
    tesseract, workspace, angle, rotate, straighten
):
    scan_pdf(
        "in.pdf", marked().image.rotate(angle, expand=True), Rotate=rotate, CropBox=[9.6, 14.4, 192, 427.2]
    )
    pagesieve.compress("in.pdf", "out.pdf", ocr="eng", straighten=straighten)
    assert "along its banks kept watch" in text_of("out.pdf")
    assert_lands_on_its_words("out.pdf")


def test_any_script_comes_back(saying):
    rows = [
        "Größe naïve Ωμέγα",
        "Привет мир",
        "日本 語の 𠮷田",
        "한국 말",
        "हिन्दी भाषा",
        "עולם שלום",
        "بالعالم مرحبا",
    ]
    saying(*rows)
    for phrase in *rows[:2], "日本語の𠮷田", *rows[3:5], "שלום עולם", "مرحبا بالعالم":
        assert phrase in text_of("out.pdf") and phrase in poppler("out.pdf").decode()


def test_text_changes_no_pixel_repeats_exactly_and_is_valid_pdfa(saying):
    saying("one two", "三", pdfa=True)
    saying("one two", "三", pdfa=True, target="again.pdf")
    assert Path("out.pdf").read_bytes() == Path("again.pdf").read_bytes()
    pagesieve.compress("page.png", "plain.pdf", pdfa=True)
    assert np.array_equal(picture("out.pdf"), picture("plain.pdf"))
    saying("one two", source="plain.pdf", target="later.pdf")
    scan_pdf("scan.pdf", note().image.convert("L"))
    saying("one two", source="scan.pdf", target="made.pdf", pdfa=True, segmentation=note().regions())
    for name in "out.pdf", "later.pdf", "made.pdf":
        assert "one two" in text_of(name) and not pdfa.validate_written(name, "2b").findings


def test_text_counts_toward_the_size(saying):
    note().image.save("colour.png")
    options = {"source": "colour.png", "segmentation": note().regions()}
    budget = saying(**options) + 100
    assert saying("one two", **options) > budget >= saying("one two", max_size=budget, **options)
    assert "one two" in text_of("out.pdf")


def test_a_page_that_has_text_is_left_alone_and_named(saying, caplog):
    scan_pdf("in.pdf", note().image)
    with (
        pikepdf.open("in.pdf", allow_overwriting_input=True) as pdf,
        live_pdf(shown(9, 9, "live"), shown(9, 9, "old", mode=3)) as other,
    ):
        pdf.pages.extend([pdf.pages[0], other.pages[0]])
        pdf.pages[1].obj.Resources = pikepdf.Dictionary(XObject=dict(pdf.pages[0].Resources.XObject.items()))
        pdf.pages[1].add_overlay(other.pages[1])
        pdf.save()
    saying("new", source="in.pdf")
    assert "pages 2-3 are not read by OCR, because some text is there already" in caplog.text
    saying("newer", source="out.pdf", target="twice.pdf")
    for name in "out.pdf", "twice.pdf":
        assert [text_of(name, page) for page in range(3)] == ["new", "old", "live"]


def test_ocr_is_a_setting_of_its_own_and_text_outlasts_the_shelf_inline(tesseract, run):
    Sheet((900, 420)).image.save("pages.tif", save_all=True, append_images=[note().image], dpi=(150, 150))
    assert run("compress pages.tif -o out/").status == 0 and not text_of("out/pages.pdf", 1)
    assert run("compress pages.tif -o out/ --ocr eng").status == 0
    assert not text_of("out/pages.pdf") and "quiet valley" in text_of("out/pages.pdf", 1)
    assert "a JPEG cannot hold text" in run("compress pages.tif -o out.jpg --ocr eng").err


def test_the_readmes_recipe(tesseract, run, workspace):
    (line,) = re.findall(r"^pagesieve (compress photos/.*--ocr eng)", (ROOT / "README.md").read_text(), re.M)
    page = Sheet((900, 1200)).image
    for top in 30, 400, 770:
        page.paste((marked() if top == 400 else note()).image, (0, top))
    (workspace / "photos").mkdir()
    laid_on(page, seen_from(page.size, (12, -9, 5), fill=0.8), desk=(95, 85, 75)).save(
        "photos/1.jpg", quality=92
    )
    assert main(shlex.split(line)) == 0
    assert (
        " ".join(text_of("notes.pdf").split()).count("while farmers moved their cattle to higher ground") == 3
    )
    assert_lands_on_its_words("notes.pdf")
