"""The README repeats the figures of docs/results.md, and every link in the manual leads somewhere."""

import re

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def headings(path):
    """The anchors that GitHub gives to a page's headings."""
    prose = re.sub(r"```.*?```", "", path.read_text("utf-8"), flags=re.DOTALL)
    titles = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in headings(target)), link


def test_the_readme_lists_every_page():
    linked = set(re.findall(r"\]\((docs/[^)#]+)", PAGES[0].read_text("utf-8")))
    assert {f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md")} <= linked


def rows_of(path):
    """Each table row as its header's cells and its own, without bold."""
    for table in re.findall(r"(?:^\|.*\n)+", path.read_text("utf-8").replace("**", ""), re.MULTILINE):
        header, _, *rows = ([cell.strip() for cell in line[1:-1].split("|")] for line in table.splitlines())
        yield from ((header, row) for row in rows)


def result(row_start, column, corner=None):
    """The first cell of docs/results.md in such a row and column. `corner` is its table's top left cell."""
    for header, row in rows_of(ROOT / "docs/results.md"):
        if row[0].startswith(row_start) and column in header and corner in (None, header[0]):
            return row[header.index(column)]
    raise LookupError(f"docs/results.md has no row {row_start!r} with a column {column!r}")


def compression(row_start):
    return next(
        row[1:6]
        for header, row in rows_of(ROOT / "docs/results.md")
        if row[0].startswith(row_start) and header[1:3] == ["Real, kB", "Likeness"]
    )


def peer(name):
    return [*result(name, "error").split(" / "), result(name, "Colour, ms")]


# For each row of the README's tables of figures, the cells that it repeats.
SOURCES = {
    "pagesieve `small`": lambda: compression("PDF `small`"),
    "pagesieve `balanced`": lambda: compression("PDF `balanced`"),
    "Plain JPEG 2000 of that size": lambda: compression("Plain JPEG 2000"),
    "Pillow JPEG, quality 30": lambda: compression("Pillow JPEG"),
    "Ghostscript `/ebook`": lambda: compression("Ghostscript"),
    "archive-pdf-tools": lambda: compression("archive-pdf-tools"),
    "pagesieve": lambda: [
        *(result("mean", "error", pages) for pages in ("printed", "everyday")),
        result("pagesieve", "Colour, ms"),
    ],
    "Tesseract": lambda: peer("Tesseract"),
    "PicoDet, a neural layout detector": lambda: peer("PicoDet"),
    "Leptonica": lambda: peer("Leptonica"),
}


def assert_repeats(shown, source):
    """The README may round a figure, and add a unit."""
    short, full = (re.sub(r"[,%]| .*", "", cell) for cell in (shown, source))
    assert bool(short) == bool(full), f"the README has {shown!r} for {source!r}"
    if short:
        half_step = 0.5 * 10 ** -len(short.partition(".")[2])
        assert abs(float(short) - float(full)) <= half_step + 1e-9, f"the README has {shown!r} for {source!r}"


def test_the_readmes_tables_repeat_the_results():
    rows = {row[0]: row[1:] for header, row in rows_of(PAGES[0]) if header[0] == ""}
    assert rows.keys() == SOURCES.keys()
    for name, cells in rows.items():
        for shown, source in zip(cells, SOURCES[name](), strict=True):
            assert_repeats(shown, source)


def test_the_readmes_times_repeat_the_results():
    times = re.search(
        r"takes (\S+) s of CPU to segment, and (\S+) s to compress", PAGES[0].read_text("utf-8")
    )
    for command, shown in zip(("segment", "compress"), times.groups(), strict=True):
        assert_repeats(shown, result(f"`{command}`, a PDF of", "Result"))


def test_the_readmes_straightening_repeats_the_results():
    sheet, ours, theirs = re.search(
        r"true sheet by (\d+)%.* up on (\d+)% of\s.* does so on (\d+)%", PAGES[0].read_text("utf-8")
    ).groups()
    for source in "Notebooks", "SmartDoc":
        assert_repeats(sheet, result(source, "Mean"))
    assert_repeats(ours, result("`rotation` is the quarter", "%"))
    assert_repeats(theirs, result("Tesseract 5's orientation", "%"))
