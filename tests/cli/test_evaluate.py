import json
import shutil
import subprocess
import sys
from dataclasses import astuple

import numpy as np
import pytest
from PIL import Image
from support import ROOT, shared

import pagesieve
from pagesieve.methods import load_labeller


@pytest.fixture
def folder(tmp_path):
    """Blank pages, which every method calls background, whose truth has 20%, 60% and no text."""
    for name, share in {"x/a": 20, "x/b": 60, "y/a": 0}.items():
        path = tmp_path / "pages" / f"{name}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        Image.new("L", (100, 100), 255).save(path)
        truth = np.zeros((100, 100), np.uint8)
        truth[:share] = 1
        Image.fromarray(truth).save(path.with_suffix(".truth.png"))
    return tmp_path / "pages"


@pytest.fixture
def evaluate(run):
    return lambda *arguments: astuple(run("evaluate", *arguments))


def test_sources_weigh_the_same(folder, evaluate):
    status, out, err = evaluate(folder, "--json", "--tolerance", 0, "--worst", 1, "--text-weight", 0.25)
    summary = json.loads(out)["methods"]["learned"]
    assert (status, err) == (0, "")
    assert (summary["sources"]["x"]["error"], summary["mean"]["error"]) == (40, 20)
    assert summary["sources"]["x"]["error_score"] == 25
    assert summary["confusion"]["text"] == {"background": 800_000, "text": 0, "photo": 0, "graphic": 0}
    assert summary["worst"] == [{"name": "x/b.png", "error": 60}]
    assert summary["mean"]["ms"] > 0


def test_the_table_has_each_method_and_a_ranking(folder, evaluate):
    status, out, _ = evaluate(folder, "--method", "learned,blocks:ran*", "--tolerance", 0)
    rows = [line.split()[:3] for line in out.splitlines()]
    assert status == 0
    assert rows.count(["mean", "3", "20.00"]) == rows.count(["x/b.png", "60.00"]) == 2
    assert rows.count(["regions", "found", "right"]) == 2
    assert ["text", "100.00", "0.00"] in rows and ["blocks:range", "3", "20.00"] in rows


def test_the_record_still_has_every_field_of_version_1(folder, evaluate, tmp_path):
    def fields(value):
        if isinstance(value, dict):
            return {(key, *path) for key, inner in value.items() for path in fields(inner)}
        return fields(value[0]) if isinstance(value, list) else {()}

    (folder / "z.xml").touch()
    evaluate(folder, "-o", tmp_path / "out")
    paths = tmp_path / "out/evaluation.json", ROOT / "tests/stored/evaluation-v1/evaluation.json"
    new, stored = (json.loads(path.read_text()) for path in paths)
    assert fields(new) >= fields(stored)


def test_a_bad_page_costs_that_page_alone(folder, evaluate):
    (folder / "x/b.png").write_bytes(b"")
    status, out, err = evaluate(folder, "--json")
    record = json.loads(out)
    assert status == 1 and err.count("\n") == 1 and "b.png: is empty" in err
    assert len(record["pages"]) == 2 and record["failures"][0]["name"] == "x/b.png"


def test_pages_of_one_stem_keep_their_own_maps(folder, evaluate, tmp_path):
    for ending in (".png", ".truth.png"):
        shutil.copy(folder / f"x/b{ending}", folder / f"x/A{ending}")
    pages = json.loads(evaluate(folder, "--json", "-o", tmp_path / "out")[1])["pages"]
    assert len({page["truth"].lower() for page in pages}) == len(pages)


def test_truth_is_never_written_over(folder, evaluate):
    images = [{"id": 1, "file_name": "c.png"}]
    Image.new("L", (9, 9)).save(folder / "c.png")
    (folder / "evaluation.json").write_text(
        json.dumps({"images": images, "categories": [], "annotations": []})
    )
    status, _, err = evaluate(folder, "-o", folder)
    assert status == 1 and "also an input" in err


@pytest.mark.parametrize("name", ["evaluation.json", "truth/x/a.labels.png"])
def test_only_our_own_files_are_replaced_without_force(folder, evaluate, tmp_path, name):
    assert evaluate(folder, "-o", tmp_path / "out")[0] == evaluate(folder, "-o", tmp_path / "out")[0] == 0
    (theirs := tmp_path / "out" / name).write_text("{}")
    status, _, err = evaluate(folder, "-o", tmp_path / "out")
    assert (status, theirs.read_text()) == (1, "{}") and theirs.name in err and "--force" in err
    assert evaluate(folder, "-o", tmp_path / "out", "--force")[0] == 0


def test_raw_labels_are_the_methods_own(tmp_path, evaluate):
    page = next(pagesieve.read_pages(shutil.copy(ROOT / "examples/page.jpg", tmp_path)))
    Image.fromarray(load_labeller()(page).labels).save(tmp_path / "page.truth.png")
    raw, settled = (
        json.loads(evaluate(tmp_path, "--json", "--tolerance", 0, *flag)[1])["methods"]["learned"]["mean"]
        for flag in (["--raw"], [])
    )
    assert settled["error"] > raw["error"] == 0


@pytest.mark.parametrize(
    "arguments",
    [
        ["--method", "nothing*"],
        ["--method", "all", "--model", "m.json"],
        ["--tolerance", "nan"],
        ["--text-weight", "2"],
        ["--category", "text"],
        ["--category", "a=b"],
    ],
)
def test_wrong_usage(folder, evaluate, arguments):
    status, out, err = evaluate(folder, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)


def test_it_agrees_with_the_reference_scorer(evaluate, tmp_path):
    for source in ("brochures", "pubmed", "news-clips"):
        (tmp_path / "pages" / source).mkdir(parents=True)
        for path in sorted(shared(f"pages/dev/{source}").iterdir())[:4]:
            shutil.copy(path, tmp_path / "pages" / source)
    ours = json.loads(evaluate(tmp_path / "pages", "--json", "-o", tmp_path / "out")[1])["methods"]["learned"]
    command = [
        sys.executable,
        shared("tools/score.py"),
        tmp_path / "pages",
        tmp_path / "out/learned",
        "--json",
    ]
    for source, theirs in json.loads(subprocess.check_output(command)).items():
        row = ours["mean"] if source == "mean" else ours["sources"][source]
        assert {name: row[name] for name in theirs} == pytest.approx(theirs)


def test_its_figures_for_regions_agree_with_the_reference_scorer(evaluate, run, tmp_path):
    pages, results = tmp_path / "pages", tmp_path / "results"
    for source in ("brochures", "news-clips"):
        (pages / source).mkdir(parents=True)
        for path in [p for p in sorted(shared(f"pages/dev/{source}").iterdir()) if p.suffix != ".json"][:14]:
            shutil.copy(path, pages / source)
        images = [path for path in (pages / source).iterdir() if ".truth" not in path.name]
        run("segment", *images, "-o", results / source, "--format", "json")
    ours = json.loads(evaluate(pages, "--json")[1])["methods"]["learned"]["mean"]
    printed = subprocess.check_output([sys.executable, shared("tools/objects.py"), pages, results, "--json"])
    theirs = json.loads(printed)["mean"]
    assert {name: ours[name] for name in theirs} == pytest.approx(theirs)
