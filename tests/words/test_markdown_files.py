"""One Markdown file for each input, through reruns, failures and other files of its name."""

import io
from pathlib import Path

import pikepdf
import pytest
from io_commands import rewritten, stamps
from worded_pages import live_pdf, note, shown

from pagesieve import PagesieveError
from pagesieve.batch.segmenting import Segmenting

LINES = [" ".join(word.text for word in line.words) for line in note().lines[0]]
COMMAND = "segment book.pdf -o out --format markdown --dpi 100"


def book(*names):
    return live_pdf(
        *(shown(40, 240, *LINES[:3], f"says {name} in the valley where", *LINES[4:]) for name in names)
    )


def names_in(file):
    return [part.split()[0] for part in Path(file).read_text().split("says ")[1:]]


def listing():
    return sorted(path.name for path in Path("out").iterdir() if path.suffix != ".jsonl")


@pytest.fixture
def done(monkeypatch):
    """The pages that get done inline. Those in `done.failing` fail."""
    real = Segmenting.assemble

    class Done(list):
        failing = ()

    def spy(steps, stem, parts, rights):
        if parts[0].numbers[0] in pages.failing:
            raise PagesieveError("is damaged", "scan it again")
        pages.extend(parts[0].numbers)
        return real(steps, stem, parts, rights)

    pages = Done()
    monkeypatch.setattr(Segmenting, "assemble", spy)
    return pages


def test_pages_are_joined_and_a_rerun_changes_nothing(run, workspace):
    book("Ann", "Bob", "Cy").save("book.pdf")
    assert run(f"{COMMAND} --format json").status == 0
    assert listing() == ["book-0001.json", "book-0002.json", "book-0003.json", "book.md"]
    assert names_in("out/book.md") == ["Ann", "Bob", "Cy"]
    before = stamps(workspace)
    assert run(f"{COMMAND} --format json").status == 0 and not rewritten(workspace, before)


def test_the_file_follows_the_chosen_pages_and_the_input_inline(run):
    book("Ann", "Bob", "Cy").save("book.pdf")
    for pages, names in ("1", ["Ann"]), ("2-3", ["Bob", "Cy"]), ("1", ["Ann"]), ("1-2", ["Ann", "Bob"]):
        assert run(f"{COMMAND} --pages {pages}").status == 0
        assert names_in("out/book.md") == names and listing() == ["book.md"]
    book("Di", "Eve").save("book.pdf")
    assert run(COMMAND).status == 0 and names_in("out/book.md") == ["Di", "Eve"] and listing() == ["book.md"]
    Path("out/book.md").unlink()
    assert run(COMMAND).status == 0 and names_in("out/book.md") == ["Di", "Eve"]


def test_no_file_lacks_a_page_and_a_rerun_does_only_that_page_inline(run, done):
    book("Ann", "Bob", "Cy").save("book.pdf")
    done.failing = (2,)
    assert run(COMMAND).status == 1 and listing() == ["book-0001.md", "book-0003.md"]
    done.failing = ()
    assert run(COMMAND).status == 0 and done == [1, 3, 2]
    assert names_in("out/book.md") == ["Ann", "Bob", "Cy"] and listing() == ["book.md"]


def test_a_users_file_of_that_name_is_not_lost_inline(run):
    book("Ann", "Bob").save("book.pdf")
    Path("book.md").write_text("my notes")
    result = run("segment book.pdf -o . --format markdown --dpi 100")
    assert result.status == 1 and "is in the way" in result.err and Path("book.md").read_text() == "my notes"
    Path("book.md").unlink()
    assert run("segment book.pdf -o . --format markdown --dpi 100").status == 0
    assert names_in("book.md") == ["Ann", "Bob"]


def test_two_inputs_never_share_a_file_inline(run):
    book("Ann", "Bob").save("book.pdf")
    book("Cy").save("book.ai")
    assert run(COMMAND).status == run(COMMAND.replace(".pdf", ".ai")).status == 0
    assert (names_in("out/book.md"), names_in("out/book.ai.md")) == (["Ann", "Bob"], ["Cy"])


def test_a_pipe_takes_the_whole_text_inline(run):
    book("Ann", "Bob").save("book.pdf")
    result = run("segment book.pdf -o - --format markdown --dpi 100")
    assert result.status == 0 and result.out.index("says Ann") < result.out.index("says Bob")


def test_a_scan_says_what_it_needs_inline(run):
    note().image.save(stream := io.BytesIO(), "PDF")
    pikepdf.open(stream).save("book.pdf")
    result = run("segment book.pdf -o out --format markdown")
    assert result.status == 1 and "pass --ocr eng" in result.err and not listing()
