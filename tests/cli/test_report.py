import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from browsing import logged_copies, released_archive
from PIL import Image
from support import ROOT, library

import pagesieve
from pagesieve.batch.state import log_of_file
from pagesieve.cli import main
from pagesieve.compression.pdf.building import Kept
from pagesieve.compression.pdf.proof import Verdict


def report(*arguments):
    """Run the command and return the data of its page, by name."""
    assert main(["report", *map(str, arguments)]) == 0
    folder = Path(arguments[-1]) if "-o" in arguments else Path(arguments[0], "review")
    data = re.search(r'application/json">(.*?)</script>', (folder / "index.html").read_text("utf-8"))[1]
    return {page["name"]: page for page in json.loads(data)["pages"]}


@pytest.fixture
def exported(tmp_path):
    labels = np.zeros((60, 40), np.uint8)
    labels[10:30, 10:30] = 2
    Image.new("L", (40, 60), 200).save(tmp_path / "a.png")
    pagesieve.export(tmp_path / "a.png", pagesieve.Segmentation(labels, "wavelet"), tmp_path / "out/a")
    return tmp_path / "out"


def test_two_runs_of_segment_are_side_by_side_with_their_failures(tmp_path, run):
    scans = tmp_path / "scans"
    (scans / "vol").mkdir(parents=True)
    Image.new("L", (40, 60), 255).save(
        scans / "vol/b.tif", save_all=True, append_images=[Image.new("L", (50, 30))]
    )
    (scans / "empty.png").touch()
    for folder, method in {"one": "learned", "two": "blocks:range"}.items():
        assert run("segment", scans, "-o", tmp_path / folder, "--method", method).status == 1
    pages = report(tmp_path / "one", tmp_path / "two")
    assert list(pages) == ["empty.png", "vol/b.tif, page 1", "vol/b.tif, page 2"]
    assert [failure[:13] for failure in pages["empty.png"]["failures"]] == ["one: is empty", "two: is empty"]
    second = pages["vol/b.tif, page 2"]
    assert [view["name"] for view in second["views"]] == ["learned (one)", "blocks:range (two)"]
    assert second["size"] == [50, 30] and not second["notes"]


def test_an_evaluation_of_version_1_shows_result_and_truth(tmp_path):
    shutil.copytree(ROOT / "tests/stored/evaluation-v1", tmp_path / "out")
    pages = report(tmp_path / "out")
    assert [(view["name"], view["classes"]) for view in pages["x/b.png"]["views"]] == [
        ("learned", []),
        ("truth", ["text"]),
    ]
    assert pages["x/b.png"]["views"][0]["error"] == 60 and pages["z.xml"]["failures"]


def test_polygons_serve_where_there_is_no_label_map(exported):
    (exported / "a.labels.png").unlink()
    page = report(exported)["a"]
    with Image.open(exported / f"review/pictures/{page['key']}.0-photo.png") as layer:
        assert layer.convert("RGBA").getbbox() == pytest.approx((10, 10, 30, 30), abs=1)


@pytest.mark.parametrize("name", ["a.png", "out/a.labels.png"])
def test_a_damaged_file_leaves_a_note(exported, capsys, name):
    (exported.parent / name).write_bytes(b"\x89PNG")
    (note,) = report(exported)["a"]["notes"]
    assert name.removeprefix("out/") in note and note in capsys.readouterr().err


def test_only_changed_pages_are_drawn_again_and_only_our_files_removed(exported):
    def stamps():
        return {path.name: path.stat().st_mtime_ns for path in (exported / "review/pictures").iterdir()}

    report(exported)
    mine = {"mine.jpg", f"{'0' * 20}.jpg", f"{'1' * 20}.jpg", f"{'1' * 20}.json"}
    for name in mine:
        (exported / "review/pictures" / name).write_text('{"key": "mine"}')
    before = stamps()
    report(exported)
    assert stamps() == before
    Image.new("L", (40, 60), 100).save(exported.parent / "a.png")
    report(exported)
    assert stamps().keys() & before.keys() == mine and len(stamps()) == len(before)


def test_refusals(exported, tmp_path, capsys):
    (tmp_path / "site").mkdir()
    mine = 'Our notes on <meta name="generator" content="pagesieve">'
    (tmp_path / "site/index.html").write_text(mine)
    (tmp_path / "new").mkdir()
    (tmp_path / "new/evaluation.json").write_text('{"format": "pagesieve-evaluation", "version": 2}')
    for arguments, message in [
        ([exported, "-o", tmp_path / "site"], "is not a review page"),
        ([tmp_path / "site"], "holds no results"),
        ([tmp_path / "missing"], "does not exist"),
        ([tmp_path / "a.png"], "is not a folder, a PDF or a JPEG"),
        ([tmp_path / "new"], "upgrade pagesieve"),
    ]:
        assert main(["report", *map(str, arguments)]) == 1
        assert message in capsys.readouterr().err
    assert (tmp_path / "site/index.html").read_text() == mine


def test_a_link_is_not_replaced(exported, capsys):
    (exported / "review").mkdir()
    (exported / "review/index.html").symlink_to("on-a-disk-that-is-away.html")
    assert main(["report", str(exported)]) == 1 and "is not a review page" in capsys.readouterr().err
    assert (exported / "review/index.html").is_symlink()


def test_a_report_among_the_scans_gives_no_new_inputs(run, workspace):
    Image.new("L", (40, 60), 255).save("a.png")
    run("segment . -o .")
    report(workspace)
    run("segment . -o .")
    assert list(report(workspace)) == ["a.png"]


def picture(folder, page, ending):
    with Image.open(folder / f"review/pictures/{page['key']}.{ending}.png") as image:
        return np.asarray(image.convert("RGB"))


@pytest.fixture
def scan(workspace):
    page = Image.open(ROOT / "examples/page.jpg").crop((600, 250, 1200, 650))
    page.save("a.png", dpi=(150, 150))
    return page


@pytest.mark.parametrize("more", ["", "--max-dpi 75", "--to jpeg"])
def test_original_and_result_are_shown_pixel_for_pixel(run, workspace, scan, more):
    assert run(f"compress a.png -o out {more}").status == 0
    page, (result,) = report(workspace / "out")["a.png"], workspace.glob("out/a.*")
    assert page["views"][0]["bytes"] == page["views"][1]["before"] == Path("a.png").stat().st_size
    assert page["views"][1]["after"] == result.stat().st_size
    assert np.array_equal(picture(workspace / "out", page, "0-page"), scan)
    seen = next(pagesieve.read_pages(result, dpi=150)).image.convert("RGB")
    assert seen.size == scan.size and np.array_equal(picture(workspace / "out", page, "1-page"), seen)


@pytest.mark.parametrize("is_old_log", [False, True])
def test_each_page_meets_its_own_result(run, workspace, is_old_log):
    pages = [Image.new("L", (80, 60), tone) for tone in (60, 130, 200)]
    pages[0].save("b.tif", save_all=True, append_images=pages[1:])
    run("compress b.tif -o all"), run("compress b.tif -o some --pages 2-3")
    for log in workspace.glob("*/*.jsonl") if is_old_log else ():
        log.write_text(re.sub(r', "sha256".*', "}", log.read_text()))
    shown = report(workspace / "all", workspace / "some")
    assert [len(page["views"]) for page in shown.values()] == [2, 3, 3]
    second = shown["b.tif, page 2"]
    assert [view["name"] for view in second["views"]] == ["original", "all", "some"]
    assert picture(workspace / "all", second, "1-page").mean() == pytest.approx(130, abs=5)
    assert ("unchecked" in second["views"][1]) == is_old_log
    if is_old_log:
        assert "does not say which page" in second["notes"][0]
    else:
        assert picture(workspace / "all", second, "2-page").mean() == pytest.approx(130, abs=5)


def test_a_large_archive_draws_and_lists_the_least_sure_and_counts_all(workspace, scan, monkeypatch, capsys):
    monkeypatch.setattr("pagesieve.cli.review.compared._LISTED_PAGES", 5)
    logged_copies(workspace, {f"p{n}": [((0.1, 0.1, 0.2, 0.2), n * 7 % 20 / 16)] for n in range(20)})
    pages = report(workspace / "out", "--limit", 2)
    assert sorted(page["views"][1]["harm"] * 16 for page in pages.values()) == [15, 16, 17, 18, 19]
    assert sorted(page["views"][1]["harm"] * 16 for page in pages.values() if "key" in page) == [18, 19]
    assert "20 pages, 0 failed, 4 spoiled" in capsys.readouterr().err
    assert sum("key" in page for page in report(workspace / "out", "--limit", 0).values()) == 20


def test_a_huge_page_stays_whole_round_its_spots(workspace, scan, monkeypatch):
    monkeypatch.setattr("pagesieve.exports.review.comparisons._MOST_PIXELS", 60_000)
    monkeypatch.setattr("pagesieve.exports.review.comparisons._SPOT_MARGIN", 50)
    logged_copies(workspace, {"p": [((0.5, 0, 0.6, 0.1), 0.5)]})
    page = report(workspace / "out")["p.png"]
    assert picture(workspace / "out", page, "0-page").shape == (200, 300, 3)
    assert page["views"][0]["patches"] == [[250 / 600, 0, 410 / 600, 90 / 400]]
    assert np.array_equal(picture(workspace / "out", page, "0-0"), scan.crop((250, 0, 410, 90)))


@pytest.mark.parametrize(("name", "role"), [("p.png", "original"), ("out/p.jpg", "result")])
def test_a_file_that_is_not_the_logged_one_is_not_compared(workspace, scan, name, role):
    logged_copies(workspace, {"p": []})
    scan.rotate(5).save(name)
    (note,) = report(workspace / "out")["p.png"]["notes"]
    assert note.startswith(f"The {role} is not shown") and "has changed" in note


def flat(name, *tones):
    """Write pages of one tone each. They are not compressed, so as many pages take as many bytes."""
    Path(name).parent.mkdir(exist_ok=True)
    first, *rest = (Image.new("L", (80, 60), tone) for tone in tones)
    first.save(name, save_all=True, append_images=rest)


def tones(folder, pages):
    """The tones of each page's original and result, to the nearest ten."""
    return {
        name: [round(picture(Path(folder), page, f"{view}-page").mean(), -1) for view in (0, 1)]
        for name, page in pages.items()
    }


@pytest.mark.parametrize("command", ["segment", "compress"])
def test_inputs_that_are_gone_neither_stay_failed_nor_count_twice(run, capsys, command):
    flat("scans/a.tif", 60), flat("scans/done.tif", 130), Path("scans/empty.png").touch()
    assert run(f"{command} scans -o out").status == 1 and report("out")["empty.png"]["failures"]
    (
        Path("scans/empty.png").unlink(),
        Path("scans/done.tif").unlink(),
        Path("scans/a.tif").rename("scans/b.tif"),
    )
    assert run(f"{command} scans -o out").status == 0
    assert sorted(report("out")) == ["b.tif", "done.tif"]
    said = capsys.readouterr().err
    assert "left out for 1 input that is no longer there" in said
    assert command == "segment" or "2 pages, 0 failed" in said


@pytest.mark.parametrize("command", ["segment", "compress"])
def test_a_rescan_of_the_same_size_is_not_shown_with_the_old_result(run, command):
    flat("a.tif", 60), run(f"{command} a.tif -o old")
    Path("a.tif").touch()
    assert not report("old")["a.tif"]["notes"]
    flat("a.tif", 200)
    (note,) = report("old")["a.tif"]["notes"]
    assert "is not shown" in note and "a.tif: has changed" in note
    run(f"{command} a.tif -o new")
    page = report("old", "new")["a.tif"]
    assert not page["notes"] and "old" not in str([view["name"] for view in page["views"]])


def test_a_remote_rescan_is_noticed_inline(run):
    store = library("fsspec").filesystem("memory")
    flat("a.tif", 60), store.put_file("a.tif", "/rescans/a.tif")
    assert run("compress memory://rescans/a.tif -o out").status == 0 and not report("out")["a.tif"]["notes"]
    flat("a.tif", 200), store.put_file("a.tif", "/rescans/a.tif")
    assert "has changed" in report("out")["a.tif"]["notes"][0]


BOOK = {"a.tif, page 1": [60, 60], "a.tif, page 2": [130, 130], "b.tif": [200, 200]}


@pytest.fixture
def book(run):
    flat("scans/a.tif", 60, 130), flat("scans/b.tif", 200)
    assert run("compress scans -o book/book.pdf").status == 0


@pytest.mark.parametrize(
    "line",
    ["book", "book/book.pdf", "book/book.pdf --original scans", "moved", "moved/new.pdf --original gone"],
)
def test_a_joined_book_is_reviewed_as_made(book, line):
    if "moved" in line:
        Path("book/book.pdf").rename("book/new.pdf"), Path("book").rename("moved")
    if "gone" in line:
        Path("scans").rename("gone")
    pages = report(*line.split(), "-o", "site/review")
    assert tones("site", pages) == BOOK and not any(
        "unchecked" in page["views"][1] for page in pages.values()
    )


@pytest.mark.parametrize(
    ("made", "given"),
    [("", "scans"), ("", "scans/b.small.pdf"), ("-o out", "out/b.pdf"), ("-o b.jpg", "b.jpg")],
)
def test_single_files_are_reviewed_and_their_pictures_are_no_inputs(run, made, given):
    flat("scans/b.tif", 200), run(f"compress scans {made}")
    assert tones("scans", report(given, "-o", "scans/review")) == {"b.tif": [200, 200]}
    run("compress scans")
    assert not list(Path("scans/review").rglob("*.pdf"))


def test_a_file_without_a_log_is_paired_with_its_originals(run, book, tmp_path):
    assert "not an input that these results were made from" in run("report book --original book/book.pdf").err
    shutil.rmtree(tmp_path / "state")
    assert "name its input with --original" in run("report book/book.pdf").err
    assert "has 3 pages where the originals have 1" in run("report book/book.pdf --original scans/b.tif").err
    pages = report("book", "--original", "scans/a.tif", "--original", "scans/b.tif")
    assert tones("book", pages) == BOOK and "no log" in pages["b.tif"]["views"][1]["unchecked"]
    assert run("report book/book.pdf --original scans").out.endswith("book/book-review/index.html\n")


def test_the_logs_of_the_last_release_are_reviewed(run, workspace, monkeypatch):
    released_archive(workspace)
    monkeypatch.setenv("PAGESIEVE_STATE", str(workspace / "state"))
    Path("state/book.jsonl").rename(Path("state", log_of_file(str(workspace / "book/book.pdf"))))
    for folder in "small", "book":
        pages = report(folder)
        assert list(pages) == ["a.png", "b.png"]
        for page in pages.values():
            assert np.array_equal(*(picture(Path(folder), page, f"{view}-page") for view in (0, 1)))
            assert not page["notes"] and "unchecked" not in page["views"][1]
    os.utime("scans/a.png", (2**32, 2**32))
    assert "may be another scan" in report("small")["a.png"]["remarks"][0]


def test_a_file_that_two_commands_wrote_counts_once(run):
    flat("a.tif", 60), run("compress a.tif -o out/a.pdf"), run("compress a.tif -o out")
    assert [view["name"] for view in report("out")["a.tif"]["views"]] == ["original", "result"]


def test_a_blank_page_that_was_left_out_is_not_called_checked(run, scan):
    Image.new("L", (600, 400), 255).save("blank.png")
    assert run("compress a.png blank.png -o out/book.pdf --drop-blank").status == 0
    page = report("out")["blank.png"]
    assert page["views"][1]["uncoded"].endswith("as blank") and "lacks this blank page" in page["notes"][0]


@pytest.mark.parametrize(("name", "cause"), [("a.png", "differs in places"), ("a.pdf", "was put back")])
def test_a_page_that_fails_the_proof_is_not_called_checked_inline(run, scan, monkeypatch, name, cause):
    scan.save("a.pdf", resolution=150, quality=95)
    verdict = Verdict(doubtful=[1]) if name == "a.png" else Verdict({Kept(0, 1): "it looks different"})
    monkeypatch.setattr("pagesieve.compression.pdf.assembly.prove", lambda *_: verdict)
    assert run(f"compress {name} -o out").status == 0
    assert cause in report("out")[name]["views"][1]["unchecked"]


def test_a_deleted_input_still_counts_though_another_has_the_same_output(run):
    Path("scans").mkdir()
    for name in "ab":
        Image.new("L", (80, 60), 200).save(f"scans/{name}.tif", description=name)
    run("compress scans -o out"), Path("scans/a.tif").unlink()
    assert Path("out/a.pdf").read_bytes() == Path("out/b.pdf").read_bytes() and len(report("out")) == 2
