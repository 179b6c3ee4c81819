import json
import re
import shutil

import numpy as np
import pytest
from PIL import Image
from support import ROOT

import pagesieve
from pagesieve.cli import main


def report(*arguments):
    """Run the command and return the data of its page, by name."""
    assert main(["report", *map(str, arguments)]) == 0
    folder = arguments[-1] if "-o" in arguments else arguments[0] / "review"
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
    (exported / "review/pictures/mine.jpg").touch()
    before = stamps()
    report(exported)
    assert stamps() == before
    Image.new("L", (40, 60), 100).save(exported.parent / "a.png")
    report(exported)
    assert stamps().keys() & before.keys() == {"mine.jpg"} and len(stamps()) == len(before)


def test_refusals(exported, tmp_path, capsys):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/index.html").write_text("mine")
    (tmp_path / "new").mkdir()
    (tmp_path / "new/evaluation.json").write_text('{"format": "pagesieve-evaluation", "version": 2}')
    for arguments, message in [
        ([exported, "-o", tmp_path / "site"], "is not a review page"),
        ([tmp_path / "site"], "holds no results"),
        ([tmp_path / "missing"], "is not a folder"),
        ([tmp_path / "new"], "upgrade pagesieve"),
    ]:
        assert main(["report", *map(str, arguments)]) == 1
        assert message in capsys.readouterr().err
    assert (tmp_path / "site/index.html").read_text() == "mine"
