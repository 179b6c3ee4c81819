import json
import os
from pathlib import Path

import numpy as np
import pytest
from io_commands import finish, start, wait_for
from PIL import Image
from worded_pages import Sheet, note, overlap, rectangle

import pagesieve
from pagesieve import Label, Page, Role
from pagesieve.segmentation import from_outlines
from pagesieve.words import with_text
from pagesieve.words.cells import cells

AROUND = (40, 40), (640, 40), (640, 96), (280, 96), (280, 204), (40, 204)
BODY = "Farmers moved their cattle to higher ground\nbefore morning\nbecause nobody\ncould remember"


def flowing():
    """Text that flows round a pull quote."""
    return Sheet((700, 260)).write(50, 45, BODY, outline=AROUND).write(330, 110, "Quiet valley", letters=40)


def read(sheet, image=None):
    return with_text(Page(image or sheet.image), sheet.regions(), "eng")


def words_of(result):
    return [word for region in result.reading_order for line in result.lines[region] for word in line.words]


def test_regions_are_read_apart_in_one_process_on_one_thread(tesseract, stand_in, monkeypatch):
    monkeypatch.setenv("OMP_THREAD_LIMIT", "8")
    folder = stand_in(f'echo "$OMP_THREAD_LIMIT" >> calls; exec {tesseract} "$@"')
    result = read(sheet := flowing())
    assert [result.text(region) for region in result.regions] == [BODY, "Quiet valley"]
    assert (folder / "calls").read_text() == "1\n"
    for found, true in zip(words_of(result), sheet.words, strict=True):
        assert overlap(found.box, true.box) > 0.7 and 0.8 < found.confidence <= 1


@pytest.mark.parametrize("angle", [90, 180, 270])
def test_a_turned_page_is_read_where_it_lies(tesseract, angle):
    sheet = Sheet((400, 140)).write(30, 20, "higher ground\nbefore morning")
    image = sheet.image.rotate(angle, expand=True)

    def turned(box):
        (alone := Image.new("1", sheet.image.size)).paste(1, box)
        return alone.rotate(angle, expand=True).getbbox()

    result = from_outlines([(Label.TEXT, rectangle(*turned((20, 20, 300, 120))))], image.size[::-1], "drawn")
    result.__dict__["_survey"] = type("Survey", (), {"rotation": angle})
    found = words_of(with_text(Page(image), result, "eng"))
    assert [word.text for word in found] == [word.text for word in sheet.words]
    assert all(
        overlap(word.box, turned(true.box)) > 0.7 for word, true in zip(found, sheet.words, strict=True)
    )


def test_an_upright_page_that_seems_turned_is_still_read(tesseract):
    sheet = Sheet((400, 140)).write(30, 20, "higher ground\nbefore morning")
    (result := sheet.regions()).__dict__["_survey"] = type("Survey", (), {"rotation": 180})
    assert with_text(Page(sheet.image), result, "eng").text() == "higher ground\nbefore morning"


def test_light_print_and_print_in_a_shadow_are_read(tesseract):
    sheet = Sheet((700, 260))
    sheet.draw.rectangle((0, 150, 700, 260), "navy")
    sheet.write(50, 30, "Farmers moved their cattle to higher ground").write(
        50, 170, "Quiet valley", ink="white"
    )
    light = np.interp(np.arange(700), (300, 380), (1, 0.35))[:, None]
    image = Image.fromarray((np.asarray(sheet.image) * light).astype(np.uint8))
    assert read(sheet, image).text() == "Farmers moved their cattle to higher ground\n\nQuiet valley"


def test_a_ruled_table_gives_its_cells(tesseract):
    sheet = Sheet((700, 500))
    sheet.write(
        60,
        30,
        "Grain\tSacks\tPrice\nBarley\t120\t45\nWinter wheat\t86\t72",
        Role.TABLE,
        outline=rectangle(40, 30, 660, 160),
    )
    for x in range(48, 660, 200):
        sheet.draw.line((x, 40, x, 148), "black", 2)
    for y in range(40, 150, 36):
        sheet.draw.line((48, y, 648, y), "black", 2)
    (rows,) = read(sheet).lines.values()
    assert cells(rows) == [["Grain", "Sacks", "Price"], ["Barley", "120", "45"], ["Winter wheat", "86", "72"]]


@pytest.mark.parametrize("shape", [(1, 1), (40_000, 3), (3, 900)])
def test_odd_pages_are_read_as_empty(tesseract, shape):
    result = pagesieve.Segmentation(np.ones(shape, np.uint8), "drawn")
    assert with_text(Page(Image.new("1", shape[::-1], 1)), result, "eng").lines == {result.regions[0]: ()}


@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
def test_the_crop_leaves_out_what_is_not_the_regions(mode):
    sheet = flowing()
    alone = Sheet((700, 260)).write(50, 45, BODY).image.convert(mode, dither=Image.Dither.NONE)
    image = sheet.image.convert(mode, dither=Image.Dither.NONE)
    nested = [(Label.TEXT, rectangle(40, 40, 640, 204)), sheet.outlines[1]]
    for result in sheet.regions(), from_outlines(nested, (260, 700), "drawn"):
        body, quote = result.regions
        assert np.array_equal(pagesieve.crop(image, result, body), alone.crop(body.box))
        assert np.array_equal(pagesieve.crop(image, result, quote), image.crop(quote.box))
    with pytest.raises(ValueError, match="not one of this segmentation"):
        pagesieve.crop(image, sheet.regions(), body)


def test_the_function_and_the_command_read_a_page_inline(tesseract, run):
    (sheet := note()).image.save("note.png")
    true = [word.text for word in sheet.words]
    assert pagesieve.segment("note.png", ocr="eng").text().split() == true
    assert run("segment note.png -o out").status == 0
    assert "text" not in json.loads(Path("out/note.json").read_text())["regions"][0]
    assert run("segment note.png -o out --ocr eng").status == 0  # It is not taken for done.
    regions = json.loads(Path("out/note.json").read_text())["regions"]
    assert " ".join(region["text"] for region in regions).split() == true


@pytest.mark.parametrize("command", ["segment -o out", "compress -o out.pdf"])
def test_what_is_missing_is_one_error_before_any_work(run, stand_in, workspace, monkeypatch, command):
    for name in "a.png", "b.png":
        Image.new("L", (50, 50)).save(name)
    stand_in("exit 1")
    for languages, remedy in ("eng+chi_sim", "apt install tesseract-ocr-chi-sim"), ("--help", "deu+eng"):
        result = run(f"{command} a.png b.png --ocr={languages}")
        assert result.status == 2 and result.err.count("\n") == 1 and remedy in result.err
    monkeypatch.setenv("PATH", "/nowhere")
    result = run(f"{command} a.png b.png --ocr eng")
    assert result.status == 2 and result.err.count("\n") == 1 and "apt install tesseract-ocr'" in result.err
    assert sorted(path.name for path in workspace.iterdir()) == ["a.png", "b.png"]
    with pytest.raises(pagesieve.PagesieveError, match="needs the program Tesseract"):
        pagesieve.segment("absent.png", ocr="eng")


def test_ocr_needs_a_format_that_holds_text(run):
    assert "none of these formats holds text" in run("segment a.png --format labels --ocr eng").err


@pytest.mark.parametrize(
    ("commands", "words"),
    [
        ("echo no memory >&2; exit 3", "exit status 3: no memory"),
        ("echo '<a'", "not hOCR"),
        ("echo '<a/>'", "0 of 2"),
    ],
)
def test_a_failing_engine_is_an_error_and_not_an_empty_page(stand_in, commands, words):
    stand_in(commands)
    with pytest.raises(pagesieve.PagesieveError, match=words):
        read(flowing())


def test_an_engine_that_hangs_ends_with_the_pages_time(stand_in, workspace):
    folder = stand_in("echo $$ > pid; exec sleep 200")
    note().image.save("note.png")
    result = finish(start("segment note.png -o out --ocr eng --timeout 3 -j 1"))
    assert result.status == 1 and "was not done within 3 s" in result.err
    number = int((folder / "pid").read_text())

    def has_ended():
        try:
            os.kill(number, 0)
            return Path(f"/proc/{number}/stat").read_text().split()[2] == "Z"
        except (ProcessLookupError, FileNotFoundError):
            return True

    assert wait_for(has_ended)
