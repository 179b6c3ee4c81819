"""Default outputs, patterns, pipes, and what the commands say."""

import hashlib
import io
import json
import re
import sys
from dataclasses import replace

import pikepdf
import pytest
from io_commands import Result, start
from io_samples import ink, records, save_book, save_page, save_scan, tree

import pagesieve
from pagesieve.batch.compressing import Compressing
from pagesieve.compression.coded.model import Doubt

SIZES = r"[\d.]+ k?B -> [\d.]+ k?B \([\d.]+%\)\n"


@pytest.fixture
def pipe(monkeypatch):
    return lambda data: monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))


def test_compress_writes_beside_its_input(run, workspace):
    save_scan(workspace / "scan.pdf", [ink(400, 300)])
    for line in "scan.pdf", "scan.pdf", "scan.pdf scan.small.pdf", "*.pdf", ".":
        result = run(f"compress {line}")
        assert (result.status, result.err) == (0, "")
        assert re.fullmatch(rf"scan\.small\.pdf: {SIZES}", result.out)
        assert list(tree(workspace)) == ["scan.pdf", "scan.small.pdf"]


def test_each_of_several_inputs_gets_its_own(run, workspace):
    save_page(workspace / "x/a.png")
    save_book(workspace / "y/z/a.tif", 2)
    assert re.fullmatch(
        f"x/a.small.pdf: {SIZES}y/z/a.small.pdf: {SIZES}{SIZES}", run("compress y x/a.png").out
    )
    for _ in range(2):
        assert run("compress y --to jpeg").status == 0
    assert list(tree(workspace / "y/z")) == ["a-0001.small.jpg", "a-0002.small.jpg", "a.small.pdf", "a.tif"]


def test_segment_has_a_default_folder(run, workspace):
    save_page(workspace / "a.png")
    for _ in range(2):
        assert run("segment .") == Result(0, "pagesieve-out\n", "")
        assert list(tree(workspace / "pagesieve-out")) == ["a.json", "a.labels.png", "pagesieve.jsonl"]


@pytest.mark.parametrize(
    ("pattern", "stems"),
    [("p?.png", "p1"), ("p*", "p1 p[1]"), ("p[1].png", "p[1]"), ("**/*.png", "p1 p[1] q"), ("s*", "q")],
)
def test_patterns(run, workspace, pattern, stems):
    for name in "p1.png", "p[1].png", "sub/q.png":
        save_page(workspace / name)
    (workspace / "plan.txt").write_text("no page")
    assert run(f"segment {pattern} -o out --format json").status == 0
    assert [record["stem"] for record in records(workspace / "out/pagesieve.jsonl")] == stems.split()


@pytest.mark.parametrize(("line", "warnings"), [
    ("compress a.png -o out.djvu", 1), ("segment a.png -o mask.png", 1),
    ("segment a.png -o mask.png/", 0), ("compress a.png -o run.v2", 0),
])  # fmt: skip
def test_a_folder_with_a_files_name(run, workspace, line, warnings):
    save_page(workspace / "a.png")
    assert run(line).err.count("will be a folder") == warnings
    assert run(line).err == ""


def test_dpi_points_to_max_dpi_and_quiet_is_quiet(run, workspace):
    save_page(workspace / "a.png")
    assert "use --max-dpi 150" in run("compress a.png --dpi 150").err
    assert run("compress a.png --dpi 150 --quiet") == run("segment a.png -q") == Result(0, "", "")
    assert run("compress typo.png --quiet").err == "error: typo.png: does not exist; check the path\n"


def test_the_log_holds_digests_and_sizes(run, workspace):
    size = save_book(workspace / "b.tif", 2).stat().st_size
    run("segment b.tif -o out")
    run("compress b.tif -o out")
    segmented, compressed = (records(workspace / f"out/pagesieve{end}.jsonl") for end in ("", "-compress"))
    logged = {name: digest for record in segmented + compressed for name, digest in record["sha256"].items()}
    files = {name: data for name, data in tree(workspace / "out").items() if not name.endswith(".jsonl")}
    assert logged == {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    assert [(record["source_size"], record["output_page"]) for record in compressed] == [(size, 1), (size, 2)]
    assert 0.5 < sum(record["page_size"] for record in compressed) / len(files["b.pdf"]) < 1


def test_a_file_that_hardly_shrinks_gets_one_line_with_the_reason(run, workspace):
    with pikepdf.new() as pdf:
        pdf.add_blank_page()
        pdf.save("typed.pdf")
    for _ in range(2):
        result = run("compress typed.pdf")
        assert result.status == 0
        assert re.fullmatch(r"note: typed.small.pdf is 100% of the size it was: .*scan.*\n", result.err)


def test_a_real_pipe_gives_what_the_function_does(workspace):
    book = save_book(workspace / "b.tif", 2)
    process = start("compress -", stdin=-1, text=False)
    out, err = process.communicate(book.read_bytes())
    pagesieve.compress(book, "b.pdf")
    assert (process.returncode, out, err) == (0, (workspace / "b.pdf").read_bytes(), b"")


def test_segment_in_a_pipe(run, workspace, pipe):
    book = save_book(workspace / "b.tif", 2).read_bytes()
    pipe(book)
    assert json.loads(run("segment - -o - --pages 2").out)["page"] == 2
    assert run("segment b.tif -o -").out.count('"pagesieve-result"') == 2
    for _ in range(2):
        pipe(book)
        assert run("segment - -o out --format json") == Result(0, "", "")
    assert list(tree(workspace / "out")) == ["pagesieve.jsonl", "stdin-0001.json", "stdin-0002.json"]


@pytest.mark.parametrize("command", ["segment", "compress"])
@pytest.mark.parametrize("length", [0, 3, 200])
def test_bad_standard_input_gets_the_line_that_a_file_does(run, workspace, pipe, command, length):
    data = save_scan(workspace / "a.pdf", [ink()]).read_bytes()[:length]
    (workspace / "a.pdf").write_bytes(data)
    pipe(data)
    result = run(f"{command} - -o -")
    assert result == Result(1, "", run(f"{command} a.pdf -o out").err.replace("a.pdf", "<stdin>"))


@pytest.mark.parametrize(
    "line",
    ["compress - b.tif", "compress b.tif -o - --to jpeg", "segment b.tif -o - --format labels",
     "segment b.tif -o - --format json,page", "compress - --scheduler tcp://127.0.0.1:1"],
)  # fmt: skip
def test_a_pipe_takes_one_document(run, workspace, line):
    save_book(workspace / "b.tif", 2)
    result = run(line)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)


def test_no_partial_document_goes_down_a_pipe(run, workspace):
    save_page(workspace / "a.png")
    result = run("compress a.png typo.png -o -")
    assert (result.status, result.out, result.err.count("error: ")) == (1, "", 2)


def test_inline_spoiled_pages_are_named_and_logged_also_when_done_before(run, workspace, monkeypatch):
    """The check's verdict is made up here, so that only its way to the user is tested."""
    real = Compressing._compress

    def judged(steps, part, unit):
        record, layers = real(steps, part, unit)
        (best,) = record.versions
        (layer,) = best.layers
        fat = replace(best, layers=(replace(layer, image=replace(layer.image, data=bytes(50_000))),))
        spoiled = replace(best, doubts=(Doubt((0, 0, 48, 32), 1.5),), spoiled=True)
        return replace(record, versions=(fat, spoiled) if unit.page == 2 else (best,)), layers

    monkeypatch.setattr(Compressing, "_compress", judged)
    save_book(workspace / "b.tif", 3)
    for _ in range(2):
        result = run("compress b.tif -o out --max-size 20kB --quiet")
        assert result.status == 0
        assert result.err.startswith(
            "warning: out/b.pdf: fits in 20,000 bytes only by spoiling marks on page 2;"
        )
    logged = [
        (record.get("spoiled"), record.get("doubts"))
        for record in records(workspace / "out/pagesieve-compress.jsonl")
    ]
    assert logged == [(None, None), (True, [{"box": [0, 0, 0.5, 0.25], "harm": 1.5}]), (None, None)]
