import json
import string
from dataclasses import replace
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt
from support import library, shared
from worded_pages import Sheet, rectangle

from pagesieve import Line, Page, Role, Word
from pagesieve.exports import render
from pagesieve.exports.markdown import escaped, markdown_alone
from pagesieve.words.cells import cells
from pagesieve.words.paragraphs import paragraphs

PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])
TABLE = "Grain\tSacks\tPrice\nWinter wheat\t86\t7|2\nBarley\t\t45"


@pytest.fixture
def sheet():
    sheet = Sheet((900, 1100))
    sheet.write(50, 0, "Running head", Role.MARGIN).write(50, 50, "The flood", Role.HEADING, 50)
    sheet.write(
        50,
        140,
        "The river rose and the north-\nern villages kept <b> watch.\n"
        "    Farmers moved all their\ncattle & sheep up to the",
    )
    sheet.picture(50, 330, 450, 480).write(50, 485, "The [old] mill", Role.CAPTION)
    sheet.write(50, 560, "higher ground.").write(50, 630, "Prices", Role.HEADING)
    sheet.write(50, 700, "In the market", Role.CAPTION).write(50, 745, TABLE, Role.TABLE)
    return sheet.write(50, 900, "a head that spans all of the columns\n1\t2\t3", Role.TABLE)


def lines_of(text):
    return Sheet().write(20, 20, text).lines[0]


def test_markdown_has_headings_paragraphs_figures_and_tables_and_no_margin(sheet):
    files = render("markdown", Page(sheet.image), sheet.result(), "a (1)")
    assert files.pop("a (1).md").decode().split("\n\n") == [
        "# The flood",
        r"The river rose and the northern villages kept \<b\> watch.",
        r"Farmers moved all their cattle \& sheep up to the higher ground.",
        r"![The \[old\] mill](a%20%281%29.photo-004.png)",
        r"The \[old\] mill",
        "## Prices",
        "In the market",
        "| Grain | Sacks | Price |\n| --- | --- | --- |\n| Winter wheat | 86 | 7\\|2 |\n| Barley |  | 45 |",
        "![Table](a%20%281%29.table-010.png)\n",
    ]
    crops = render("crops", Page(sheet.image), sheet.result(), "a (1)")
    assert list(files) == [*crops, unquote("a%20%281%29.table-010.png")] and crops.items() <= files.items()


def test_markdown_for_a_pipe_has_no_links_and_loses_no_row(sheet):
    (text,) = markdown_alone(Page(sheet.image), sheet.result(), "a").values()
    assert b"![" not in text and b"mill" in text and text.endswith(b"columns\n\n1 2 3\n")


def test_text_that_was_not_read_is_kept_as_a_crop(sheet):
    result = sheet.result()
    result = replace(
        result, lines={key: lines for key, lines in result.lines.items() if key != result.regions[5]}
    )
    files = render("markdown", Page(sheet.image), result, "a")
    assert b"![Text](a.text-006.png)" in files["a.md"] and "a.text-006.png" in files


def test_text_is_never_read_as_markup():
    samples = [
        "1. a",
        "12) a",
        "1.",
        "<script>",
        "[a](b)",
        "![a](b)",
        "&amp;",
        "[a]: b",
        "a #",
        "<http://a.b>",
        "a\\",
    ]
    for mark in string.punctuation:
        samples += [mark, mark * 3, f"{mark} a", f"{mark}a{mark}", f"{mark * 2}a{mark * 2} b"]
    for text in samples:
        for frame in "{}", "## {}", "| {} |\n| --- |":
            tokens = PARSER.parse(frame.format(escaped(text)))
            assert [token.type for token in tokens] == [
                token.type for token in PARSER.parse(frame.format("a"))
            ]
            (inline,) = (token for token in tokens if token.type == "inline")
            assert [(child.type, child.content) for child in inline.children] == [("text", text)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "one two three four\nfive.\nSix seven eight nine",
            ["one two three four five.", "Six seven eight nine"],
        ),
        ("one two three four.\nFive six seven eight", ["one two three four. Five six seven eight"]),
        ("one two\nsix ten\n\nred hat\nold cap", ["one two six ten", "red hat old cap"]),
        ("1. one two\n2. six ten\n3. red", ["1. one two", "2. six ten", "3. red"]),
        ("pages 10-\n12 Anglo-\nSaxon or -\nnot quite", ["pages 10-12 Anglo-Saxon or - not quite"]),
    ],
)
def test_paragraphs(text, expected):
    assert paragraphs(lines_of(text)) == expected


@pytest.mark.parametrize(
    ("words", "text"), [(["日本", "語", "OCR"], "日本語 OCR"), (["한국", "말"], "한국 말")]
)
def test_only_scripts_that_have_spaces_get_them(words, text):
    assert Line(tuple(Word(word, (0, 0, 1, 1), 1) for word in words), ((0, 1), (1, 1)), 1).text == text


def test_a_table_is_not_guessed():
    assert cells(lines_of(TABLE))
    assert cells(lines_of("only one\ncolumn here")) is None
    assert cells(lines_of("a head that spans two\t\tc\n1\t2\t3")) is None
    doubtful = [
        replace(row, words=tuple(replace(w, confidence=0.4) for w in row.words)) for row in lines_of(TABLE)
    ]
    assert cells(doubtful) is None


def test_json_has_the_text_of_each_region_that_was_read(sheet):
    regions = json.loads(render("json", Page(sheet.image), sheet.result(), "a")["a.json"])["regions"]
    assert [region.get("text") for region in regions[:2]] == ["Running head", "The flood"]
    assert regions[2]["text"].startswith("The river rose and the north-\nern") and "text" not in regions[3]


def test_page_and_alto_hold_every_word_with_its_box_and_confidence(sheet):
    page, alto = (
        ElementTree.fromstring(*render(name, Page(sheet.image), sheet.result(), "a").values())
        for name in ("page", "alto")
    )
    assert [
        (word.findtext(".//{*}Unicode"), word[0].get("points"), word[1].get("conf"))
        for word in page.iterfind(".//{*}Word")
    ] == [(word.text, " ".join(f"{x},{y}" for x, y in rectangle(*word.box)), "0.9") for word in sheet.words]
    strings = [
        (word.get("CONTENT"), *(float(word.get(key)) for key in ("HPOS", "VPOS", "WIDTH", "HEIGHT", "WC")))
        for word in alto.iterfind(".//{*}String")
    ]
    assert [Word(text, (x, y, x + w, y + h), sure) for text, x, y, w, h, sure in strings] == sheet.words


@pytest.fixture
def overhanging(sheet):
    """Words that reach out of their regions, a baseline under its words, and words wholly outside."""
    sheet.write(500, 300, "one two three\nfour five", outline=((520, 320), (640, 310), (560, 365)))
    sheet.write(500, 500, "up in the sun on a hill")
    last = len(sheet.outlines) - 1
    sheet.lines[last] = (replace(sheet.lines[last][0], baseline=((490, 537), (790, 539))),)
    return sheet.write(500, 420, "far away", outline=rectangle(800, 420, 850, 450))


@pytest.mark.parametrize(("format", "schema"), [("page", "page-2019-07-15.xsd"), ("alto", "alto-4-3.xsd")])
def test_the_schemas_take_the_text(overhanging, format, schema):
    etree = library("lxml.etree")
    (content,) = render(format, Page(overhanging.image), overhanging.result(), "a").values()
    rules = etree.XMLSchema(etree.parse(str(shared(f"schemas/{schema}")), etree.XMLParser(no_network=True)))
    rules.assertValid(etree.fromstring(content))


def test_ocrd_finds_outlines_baselines_and_text_consistent(overhanging):
    (content,) = render("page", Page(overhanging.image), overhanging.result(), "a").values()
    loaded = library("ocrd_models.ocrd_page").parseString(content, silence=True)
    report = library("ocrd_validators").PageValidator.validate(
        ocrd_page=loaded, check_coords=True, check_baseline=True
    )
    assert report.is_valid, report.errors
