import io

import numpy as np
import pikepdf
import pytest
from worded_pages import live_pdf, note, rectangle, shown

import pagesieve
from pagesieve import Label, Line, Word
from pagesieve.exports import render
from pagesieve.segmentation import from_outlines
from pagesieve.words import with_text
from pagesieve.words.live import live_lines


def first_page(pdf, **options):
    pdf.save(stream := io.BytesIO())
    return next(pagesieve.read_pages(stream.getvalue(), **options))


def read(page, *boxes, ocr=None):
    return with_text(
        page, from_outlines([(Label.TEXT, rectangle(*box)) for box in boxes], page.shape, "drawn"), ocr
    )


def test_words_go_to_their_regions_whatever_the_order_of_drawing(monkeypatch):
    monkeypatch.setenv("PATH", "/nowhere")
    content = (
        shown(220, 250, "right one", "right two") + shown(20, 235, "left two") + shown(20, 250, "left one")
    )
    content += shown(20, 220, "unseen", mode=3) + shown(20, -50, "off the page")
    result = read(first_page(live_pdf(content), dpi=72), (15, 35, 70, 72), (215, 35, 275, 72))
    assert result.text() == "left one\nleft two\n\nright one\nright two"


def test_a_divided_word_keeps_its_hyphen_and_a_stray_word_is_kept():
    page = first_page(live_pdf(shown(20, 250, "the north-", "ern market", "stray")), dpi=72)
    assert read(page, (15, 35, 85, 70)).text() == "the north-\nern market\nstray"


@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_boxes_lie_on_the_ink_of_a_cropped_and_turned_page(turn):
    page = first_page(
        live_pdf(shown(60, 200, "higher ground", "by morning"), Rotate=turn, CropBox=[30, 40, 300, 260]),
        dpi=144,
    )
    rows, columns = np.nonzero(ink := page.grey < 128)
    result = read(page, (columns.min(), rows.min(), columns.max(), rows.max()))
    assert result.text() == "higher ground\nby morning"
    for word in (word for line in result.lines[result.regions[0]] for word in line.words):
        left, top, right, bottom = word.box
        assert ink[top:bottom, left:right].mean() > 0.15
        ink[max(0, top - 1) : bottom + 1, max(0, left - 1) : right + 1] = False
    assert not ink.any()


def test_a_straightened_page_keeps_its_live_text():
    lines = [" ".join(word.text for word in line.words) for line in note().lines[0]] * 2
    pdf = live_pdf("0.9986 0.0523 -0.0523 0.9986 0 0 cm " + shown(50, 230, *lines))
    result = pagesieve.segment(first_page(pdf, dpi=150), straighten=True)
    assert abs(result.transform.skew) > 2 and result.text().split() == " ".join(lines).split()


def stamped_scan():
    note().image.save(stream := io.BytesIO(), "PDF", resolution=150, quality=95)
    pdf, stamp = pikepdf.open(stream), live_pdf(shown(40, 10, "Copy 17"), size=(432, 201.6))
    pdf.pages[0].add_overlay(stamp.pages[0])
    return first_page(pdf), ((60, 50, 850, 290), (80, 378, 180, 406))


def test_a_stamp_does_not_pass_for_the_text_of_a_scan():
    page, boxes = stamped_scan()
    result = read(page, *boxes)
    assert result.text() == "Copy 17"
    with pytest.raises(pagesieve.PagesieveError, match="markdown needs OCR"):
        render("markdown", page, result, "a")


def test_ocr_reads_only_what_is_not_live(tesseract):
    page, boxes = stamped_scan()
    result = read(page, *boxes, ocr="eng")
    scanned, stamp = (result.lines[region][0].words[0] for region in result.regions)
    assert (scanned.text, stamp.text) == ("The", "Copy") and scanned.confidence < stamp.confidence == 1


def test_a_line_from_the_right_keeps_its_latin_runs():
    seen = ["עולם", "New", "York", "שלום", "אמר"]
    words = [
        Line((Word(text, (50 * n, 0, 50 * n + 40, 20), 1),), ((50 * n, 20), (50 * n + 1, 20)), 20)
        for n, text in enumerate(seen)
    ]
    ((line,),) = live_lines(
        words, from_outlines([(Label.TEXT, rectangle(0, 0, 250, 20))], (20, 250), "drawn")
    ).values()
    assert line.text.split() == ["אמר", "שלום", "New", "York", "עולם"]
