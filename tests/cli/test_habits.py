"""What people type from habit either works, or is answered with the words that would."""

import io
import re
from pathlib import Path

import pikepdf
import pytest
from layered_pages import scan
from PIL import Image

import pagesieve


@pytest.fixture(autouse=True)
def page(workspace):
    scan().save("scan.png")


def test_american_spellings_give_the_same_file_inline(run):
    assert run("compress scan.png -o british.jpg --colour grey").status == 0
    assert run("compress scan.png -o american.jpg --color gray").status == 0
    pagesieve.compress("scan.png", stream := io.BytesIO(), to="jpeg", color="gray")
    assert Path("british.jpg").read_bytes() == Path("american.jpg").read_bytes() == stream.getvalue()
    assert Image.open(stream).mode == "L"


def test_two_spellings_may_not_disagree():
    with pytest.raises(ValueError, match="disagree"):
        pagesieve.compress("scan.png", "out.pdf", colour="bw", color="gray")


def test_python_takes_sizes_as_the_command_does():
    free = pagesieve.compress("scan.png", "free.jpg")
    assert pagesieve.compress("scan.png", "fit.jpg", max_size=f"{free * 0.0008:.1f}kB") < free * 0.81
    with pytest.raises(pagesieve.OutputError):
        pagesieve.compress("scan.png", "tiny.jpg", max_size="50B")
    with pytest.raises(ValueError, match="`max_size` like 300kB"):
        pagesieve.compress("scan.png", "out.pdf", max_size="small")
    with pytest.raises(pagesieve.TooLargeError):
        pagesieve.compress("scan.png", "out.pdf", max_pixels="1k")
    with pytest.raises(pagesieve.InputError, match="pixel limit"):
        next(pagesieve.read_pages("scan.png", max_pixels="1k"))


@pytest.mark.parametrize(
    ("command", "last"),
    [("compress", "out.pdf"), ("compress", "OUT.JPG"), ("compress", "small/"), ("segment", "out")],
)
def test_an_output_given_as_an_input_stops_everything(run, workspace, command, last):
    result = run(f"{command} scan.png {last}")
    assert (result.status, result.err.rstrip().endswith(f"write -o {last}")) == (2, True)
    assert [path.name for path in workspace.iterdir()] == ["scan.png"]


@pytest.mark.parametrize("line", ["segment scan.png lost.pdf", "segment scan.png lost -o out"])
def test_a_missing_input_still_costs_only_itself_inline(run, workspace, line):
    assert run(line).status == 1
    assert list(workspace.glob("*/scan.json"))


def test_the_description_of_a_pdf_inline(run):
    assert run("compress scan.png -o out.pdf --author Ada --subject Notes --language en-GB").status == 0
    pagesieve.compress("scan.png", "own.pdf", author="Ada", subject="Notes", language="en-GB")
    for name in "out.pdf", "own.pdf":
        with pikepdf.open(name) as pdf:
            assert (pdf.docinfo.Author, pdf.docinfo.Subject, pdf.Root.Lang) == ("Ada", "Notes", "en-GB")


@pytest.mark.parametrize(
    "words",
    [
        "-o a.pdf --max-size big",
        "-o a.pdf --max-pixels big",
        "-o a.pdf --max-pixels 1k",
        "-o a.pdf --max-dpi 0",
        "-o a.pdf --dpi 0",
        "-o a.pdf --pages 0",
        "-o a.pdf --pages 7",
        "-o a.pdf --text-quality 50",
        "-o a.pdf --language eng",
        "-o a.jpg --picture-quality 0",
        "-o a.jpg --paper a4",
        "-o a.jpg --save-layers layers",
        "-o a.jpg --author Ada",
        "-o a.jpg --drop-blank",
        "-o a.jpg --pdfa",
    ],
)
def test_a_message_names_the_flag_inline(run, words):
    result = run(f"compress scan.png {words}")
    assert result.status and f" {words.split()[2]}" in result.err
    assert not re.search(r"`|[a-z]_[a-z]|=True", result.err)


def test_evaluate_gives_no_advice_in_python(run, workspace):
    (workspace / "labelled").mkdir()
    blank = Image.new("L", (40, 40))
    blank.save("labelled/a.tif", save_all=True, append_images=[blank])
    blank.save("labelled/a.truth.png")
    result = run("evaluate labelled")
    assert "has 2 pages; save the page as an image file" in result.err


@pytest.mark.parametrize(
    ("words", "are_compared"),
    [
        ("two.tif -o a.pdf", [True]),
        ("two.tif -o a.pdf --pages 1", [False]),
        ("two.pdf -o a.pdf --pages 1", [True]),
        ("two.pdf -o a.jpg --pages 1", [False]),
        ("two.tif --to jpeg", [False, False, True]),
    ],
)
def test_a_part_is_never_compared_with_the_whole_inline(run, words, are_compared):
    for name in "two.tif", "two.pdf":
        (blank := Image.new("L", (200, 200), "white")).save(name, save_all=True, append_images=[blank])
    assert ["%" in line for line in run(f"compress {words}").out.splitlines()] == are_compared
