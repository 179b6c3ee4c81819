"""--regions, for `segment`, `compress` and `train`."""

import hashlib
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from io_commands import rewritten, stamps
from PIL import Image
from support import ROOT

import pagesieve
from pagesieve import Label
from pagesieve.batch.log import read_log
from pagesieve.compression import steps
from pagesieve.exports.corrections import FORMAT, read_corrections

PHOTO = {"label": "photo", "polygon": [[10, 20], [50, 20], [50, 60], [10, 60]]}


def entry(name, page=1, **changes):
    content = Path(name).read_bytes()
    file = {
        "source": str(Path(name).resolve()),
        "bytes": len(content),
        "sha256": hashlib.sha256(content).hexdigest(),
    }
    return file | {"page": page, "width": 120, "height": 160, "regions": [PHOTO]} | changes


def correct(*pages, name="c.json", **more):
    Path(name).write_text(json.dumps(FORMAT.header | {"pages": pages} | more))


def withdrawal(name, page=1, **changes):
    return {key: value for key, value in entry(name, page, **changes).items() if key != "regions"}


def methods(folder):
    return {path.stem: json.loads(path.read_text())["method"] for path in Path(folder).glob("*.json")}


def is_the_photo(labels):
    return (labels[20:60, 10:50] == Label.PHOTO).all() and np.count_nonzero(labels) == 40 * 40


@pytest.fixture(autouse=True)
def scans(workspace):
    (workspace / "scans").mkdir()
    pages = [Image.new("L", (120, 160), tone) for tone in (250, 240, 230)]
    pages[0].save("scans/a.png")
    pages[1].save("scans/book.tif", save_all=True, append_images=pages[2:])


def test_version_1_opens_and_the_smaller_region_counts():
    first, second = read_corrections(ROOT / "tests/stored/corrections-v1.json")
    assert (first.page, first.dpi, first.bytes, first.sha256[:4]) == (2, 144, 2048, "9f86")
    assert (second.source, second.regions) == ("s3://archive/café.png", ())
    result = first.segmentation(pagesieve.Page(Image.new("L", (120, 160))))
    assert np.bincount(result.labels.ravel())[1:].tolist() == pytest.approx([400, 6600, 5000], rel=0.02)


def test_only_the_pages_whose_corrections_change_are_done_again(run, workspace):
    run("segment scans -o out")
    before = stamps(workspace / "out")
    correct(entry("scans/book.tif", 2))
    assert run("segment scans -o out --regions c.json").err == ""
    assert rewritten(workspace / "out", before) == ["book-0002.json", "book-0002.labels.png"]
    assert is_the_photo(np.asarray(Image.open("out/book-0002.labels.png")))
    before = stamps(workspace / "out")
    correct(entry("scans/book.tif", 2), entry("scans/a.png", regions=[]))
    run("segment scans -o out --regions c.json")
    assert rewritten(workspace / "out", before) == ["a.json", "a.labels.png"]
    run("segment scans -o out")
    assert set(methods("out").values()) == {"learned"}


@pytest.mark.parametrize("line", ["segment scans -o out", "compress scans -o out", "compress scans -o b.pdf"])
def test_a_run_that_reverts_corrected_pages_names_them(run, line):
    correct(entry("scans/a.png"), entry("scans/book.tif", 1), entry("scans/book.tif", 2))
    assert "revert" not in run(f"{line} --regions c.json").err + run(f"{line} --regions c.json").err
    correct(entry("scans/a.png"))
    (warning,) = (each for each in run(f"{line} --regions c.json").err.splitlines() if "revert" in each)
    assert "warning: scans/book.tif: this run reverts corrected pages 1-2 to the method's regions" in warning
    assert "a.png: this run reverts corrected page 1 " in run(line).err
    assert "revert" not in run(f"{line} --force").err


def test_reverting_is_noticed_after_a_move_and_in_a_log_of_the_last_release(run):
    correct(entry("scans/a.png"))
    run("segment scans -o out --regions c.json")
    shutil.copytree("out", "old")
    log = Path("old/pagesieve.jsonl")
    log.write_text(re.sub(r', "source_sha256".*', "}", log.read_text()))
    Path("scans").rename("moved")
    for folder in "out", "old":
        said = run(f"segment moved -o {folder}").err
        assert said.count("reverts") == 1 and "moved/a.png: this run reverts corrected page 1" in said


def test_an_older_file_is_warned_of(run):
    correct(entry("scans/a.png", time="2030-01-02T00:00:00Z"))
    correct(entry("scans/a.png", time="2030-01-01T00:00:00Z", regions=[]), name="older.json")
    assert run("segment scans -o out --regions older.json").err == ""
    assert run("segment scans -o out --regions c.json").err == ""
    assert "page 1 to an older state" in run("segment scans -o out --regions older.json").err


def test_a_withdrawn_page_goes_back_to_the_method_without_a_warning(run):
    correct(entry("scans/a.png"))
    run("segment scans -o out --regions c.json")
    gone = withdrawal("scans/a.png", source="/gone.png", sha256="0" * 64)
    correct(withdrawn=[withdrawal("scans/a.png"), withdrawal("scans/book.tif", 2), gone], name="d.json")
    result = run("segment scans -o out --regions c.json --regions d.json")
    assert (result.status, result.err) == (0, "") and set(methods("out").values()) == {"learned"}
    logged = [each.correction and each.correction.is_withdrawn for each in read_log(Path("out"))]
    assert logged == [True, None, True]


@pytest.mark.parametrize(
    "line", ["a.png -o out", "a.png -o out --to jpeg", "a.pdf -o b.pdf", "a.png a.pdf -o b.pdf"]
)
def test_compress_works_from_the_corrections_inline(run, monkeypatch, line):
    seen, real = [], steps._Labeller._label
    monkeypatch.setattr(steps._Labeller, "_label", lambda *given: seen.append(real(*given)) or seen[-1])
    page = Image.open(ROOT / "examples/page.jpg").crop((200, 300, 680, 940))
    page.save("a.png"), page.save("a.pdf", resolution=100, quality=98)
    assert run(f"compress {line}").status == 0
    seen.clear()
    correct(*(entry(name, width=480, height=640) for name in ("a.png", "a.pdf")))
    assert run(f"compress {line} --regions c.json").status == 0
    assert len(seen) == line.count("a.p") and all(is_the_photo(result.labels) for result in seen)


def test_a_file_is_followed_by_its_content_but_its_twin_is_not_corrected(run):
    shutil.copy("scans/a.png", "scans/Twin.png")
    correct(entry("scans/a.png"))
    for folder in "scans", "moved":
        Path("scans").rename(folder)
        assert run(f"segment {folder}/Twin.png {folder}/a.png -o {folder}-out --regions c.json").status == 0
        assert methods(f"{folder}-out") == {"a": "corrected", "Twin": "learned"}


def test_a_relative_source_needs_no_digest_and_the_later_file_counts(run):
    correct(entry("scans/a.png", regions=[]))
    correct(entry("scans/a.png", source="a.png", sha256=None, bytes=None), name="scans/d.json")
    run("segment scans/a.png -o out --regions c.json --regions scans/d.json")
    assert is_the_photo(np.asarray(Image.open("out/a.labels.png")))


@pytest.mark.parametrize(
    "command", ["segment scans -o out", "compress scans -o out", "train -o m.json --method blocks:range"]
)
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"width": 121}, "a.png: page 1 is 120x160 pixels, and its regions were corrected at 121x160"),
        ({"page": 2}, "a.png: has 1 page, and there are corrections for its page 2"),
        ({"sha256": "0" * 64}, "a.png: has changed since its regions were corrected"),
        ({"sha256": "0" * 64, "source": "/gone/b.png"}, "c.json: corrects "),
    ],
)
def test_corrections_for_another_page_or_size(run, command, changes, message):
    correct(entry("scans/a.png", **changes))
    result = run(f"{command} --regions c.json")
    assert result.status == 1 and message in result.err and result.err.count("error:") == 1
    assert not list(Path().glob("out/a.*")) and not Path("m.json").exists()


def test_unused_corrections_are_named(run):
    correct(entry("scans/a.png"), entry("scans/book.tif"))
    result = run("segment scans/a.png -o out --regions c.json")
    assert result.status == 0 and "book.tif are not used" in result.err


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"regions": [PHOTO | {"label": "table"}]}, r"pages\[0\].regions\[0\].label: invalid"),
        ({"regions": [PHOTO | {"polygon": [[1, 1], [2, 2]]}]}, "polygon: expected array of length >= 3"),
        ({"regions": [PHOTO | {"polygon": [[1, 1], [2, 2], [5, 5]]}]}, "has no area"),
        ({"regions": [PHOTO | {"polygon": [[1, 1]] * 3}]}, "has no area"),
        ({"width": 49}, "leaves the page"),
        ({"page": 0}, "page: expected int >= 1"),
        ({"time": "2030-01-01T10:00:00"}, "time: expected datetime with a timezone"),
        ({"source": "a\0"}, "is no path"),
        ({}, "twice"),
    ],
)
def test_what_is_refused(changes, message):
    correct(entry("scans/a.png", **changes), entry("scans/a.png"))
    with pytest.raises(pagesieve.DamagedError, match=rf"c\.json: is damaged: .*{message}"):
        read_corrections(Path("c.json"))


def test_a_name_that_is_not_unicode_and_an_outline_that_crosses_itself():
    crossed = {"label": "text", "polygon": [[0, 0], [9, 9], [9, 0], [0, 9]]}
    correct(entry("scans/a.png", source="/caf\udce9.png", regions=[crossed]))
    (page,) = read_corrections(Path("c.json"))
    (region,) = page.segmentation(next(pagesieve.read_pages("scans/a.png"))).regions
    assert page.source.endswith("caf\udce9.png") and set(region.polygon) == {(0, 0), (9, 0), (9, 9), (0, 9)}
    assert (np.abs(np.diff(region.polygon, axis=0)).sum(axis=1) == 9).all()


@pytest.mark.parametrize(("file", "more"), [("c.json", "--regions c.json"), ("scans/c.json", "")])
def test_train_takes_corrections_in_place_of_other_truth(run, monkeypatch, file, more):
    given = []
    monkeypatch.setattr("pagesieve.training.fitting.fit_method", lambda name, pages, *_: given.extend(pages))
    Image.new("L", (120, 160), 1).save("scans/a.truth.png")
    correct(entry("scans/a.png"), entry("scans/book.tif", 2, source="/gone/book.tif"), name=file)
    assert run(f"train scans {more} -o m.onnx").status == 0
    loaded = [page.load() for page in given]
    assert [page.grey[0, 0] for page, _ in loaded] == [250, 230]
    assert all(is_the_photo(truth) for _, truth in loaded)
    assert run(f"train scans {more} -o {file}").status == 2

    given.clear()
    correct(entry("scans/book.tif", 2), withdrawn=[withdrawal("scans/a.png")], name=file)
    assert run(f"train scans {more} -o m.onnx").status == 0
    assert [is_the_photo(page.load()[1]) for page in given] == [False, True]
