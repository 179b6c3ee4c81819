"""That no correction is lost between the browser, the file and the report: in Chromium and in Firefox."""
# ruff: noqa: F811

import json
import shutil
from pathlib import Path

import pytest
from browsing import browser, press, regions, released_archive, saved, visit  # noqa: F401
from firefox import firefox_tab
from PIL import Image
from support import ROOT

MODEL = "--model", ROOT / "tests/stored/learned-v2.onnx"
ADD_PHOTO, ADD_GRAPHIC = "2 n", "3 n"
HAS_ALL_REGIONS = "foundRegions.size === new Set([...document.scripts].flatMap((s) => s.src || [])).size"


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    with firefox_tab(tmp_path_factory.mktemp("firefox")) as tab:
        yield tab


@pytest.fixture
def site(run, workspace):
    """A report of two pages, on each of which the stored model finds one text region."""
    shutil.copytree(ROOT / "tests/stored/reviewed-v1/scans", "scans")
    assert run("segment scans -o out", *MODEL).status == run("report out").status == 0
    return workspace / "out/review"


@pytest.fixture(params=["chromium", "firefox"])
def tab(request, site):
    if request.param == "chromium":
        return request.getfixturevalue("visit")(site)
    (tab := request.getfixturevalue("firefox")).goto((site / "index.html").as_uri())
    return tab


@pytest.fixture
def elsewhere(browser, site):
    """A tab of another browser."""
    with browser.new_context() as profile:
        (tab := profile.new_page()).goto((site / "index.html").as_uri())
        yield tab


def edit(tab, name, keys=""):
    """Load the report anew, and correct one page. Return its regions."""
    tab.reload()
    press(tab, "Escape")
    tab.wait_for_function("!location.hash")
    tab.click(f".card[title='{name}']")
    tab.wait_for_function("document.getElementById('viewer').open")
    press(tab, "c")
    tab.wait_for_function(HAS_ALL_REGIONS)
    press(tab, keys)
    return regions(tab)


def labels(regions):
    return sorted(region["label"] for region in regions)


def in_file(tab):
    return {Path(page["source"]).name: labels(page["regions"]) for page in saved(tab)["pages"]}


def apply(run, scans="scans"):
    result = run(f"segment {scans} -o out --regions corrections.json", *MODEL)
    assert result.status == run("report out").status == 0 and "revert" not in result.err


def test_another_browser_saves_the_corrections_that_the_report_was_made_with(run, tab, elsewhere):
    edit(elsewhere, "a.png", ADD_PHOTO)
    (first,) = saved(elsewhere)["pages"]
    apply(run)
    edit(tab, "b.png", ADD_GRAPHIC)
    assert tab.text_content("#tools .saving") == "2 pages corrected, not saved"
    again, second = saved(tab)["pages"]
    assert again["regions"] == first["regions"] and again["time"][:23] == first["time"][:23] < second["time"]
    apply(run)
    assert {json.loads(path.read_text())["method"] for path in Path("out").glob("*.json")} == {"corrected"}


def test_the_newer_corrections_count_and_the_older_can_be_had_back(run, tab, elsewhere):
    older = edit(tab, "a.png", ADD_PHOTO)
    newer = edit(elsewhere, "a.png", ADD_GRAPHIC)
    saved(elsewhere), apply(run), tab.reload()
    assert "replaced those that this browser held for: a.png" in tab.text_content("#message")
    assert edit(tab, "a.png") == newer and not tab.text_content("#message")
    press(tab, "Control+z")
    assert edit(tab, "a.png") == older and in_file(tab) == {"a.png": ["photo", "text"]}


def test_unticking_says_so_and_is_undone_after_a_reload(tab):
    *found, _ = mine = edit(tab, "a.png", f"{ADD_PHOTO} a")
    assert labels(mine) == ["photo", "text"] and "untick Corrected" in tab.text_content("#notice")
    tab.click("#accepted")
    assert regions(tab) == found and "Undo" in tab.text_content("#notice")
    assert edit(tab, "a.png") == found and "Undo" in tab.text_content("#notice")
    press(tab, "Control+z")
    assert regions(tab) == mine and not tab.text_content("#notice")


def test_an_applied_correction_is_withdrawn_for_good(run, tab, elsewhere):
    before = Path("out/a.json").read_text()
    *found, _ = corrected = edit(elsewhere, "a.png", ADD_PHOTO)
    saved(elsewhere), apply(run)
    assert edit(tab, "a.png") == corrected
    tab.click("#accepted")
    assert regions(tab) == found
    assert tab.text_content("#tools .saving") == "0 pages corrected, 1 withdrawn, not saved"
    assert not saved(tab)["pages"]
    apply(run)
    assert Path("out/a.json").read_text() == before and edit(elsewhere, "a.png") == found


def test_corrections_and_bookmarks_outlast_renaming(run, tab):
    mine = edit(tab, "b.png", ADD_PHOTO)
    Path("scans").rename("moved")
    Path("moved/b.png").rename("moved/0.png")
    for commands, name in [
        (["report out"], "b.png"),
        (["report out --original moved"], "b.png"),
        (["segment moved -o out", "report out"], "0.png"),
    ]:
        assert not any(run(command).status for command in commands)
        tab.reload()
        assert (tab.text_content("#name"), tab.text_content("#notes"), regions(tab)) == (name, "", mine)
    assert len(saved(tab)["pages"]) == 1
    apply(run, "moved")
    assert labels(json.loads(Path("out/0.json").read_text())["regions"]) == ["photo", "text"]


def test_what_the_last_release_stored_opens_whole(run, tab, elsewhere, workspace):
    shutil.rmtree("out"), released_archive(workspace), run("report out")
    elsewhere.reload()
    assert in_file(elsewhere) == {"a.png": ["photo", "text"]}  # Its log holds no corrections.

    stored = json.loads(Path("storage.json").read_text())
    tab.evaluate(f"void Object.assign(localStorage, {json.dumps(stored)})")
    pages = [json.loads(text) for text in stored.values() if text != "yes"]
    for _ in "converted", "read again":
        assert edit(tab, "b.png") == pages[1]["regions"] and not tab.text_content("#message")
        assert tab.text_content("#tools .saving") == "2 pages corrected, not saved"
    for now, then in zip(saved(tab)["pages"], pages, strict=True):
        assert now.pop("time") and now == then


def test_opening_a_file_merges_it_with_the_work_here(tab, elsewhere):
    edit(tab, "a.png", ADD_PHOTO)
    edit(elsewhere, "a.png", ADD_GRAPHIC), edit(elsewhere, "b.png", ADD_PHOTO), saved(elsewhere)
    tab.set_input_files("#file", "corrections.json")
    tab.wait_for_function("document.getElementById('message').textContent")
    assert "2 corrected pages. It has replaced the corrections of: a.png" in tab.text_content("#message")
    tab.reload()
    assert in_file(tab) == {"a.png": ["graphic", "text"], "b.png": ["photo", "text"]}


def test_an_older_file_replaces_newer_work_only_if_asked(visit, site):
    edit(tab := visit(site), "a.png", ADD_GRAPHIC), saved(tab), press(tab, "Escape Tab Tab 2")
    for answer, label in ("dismiss", "photo"), ("accept", "graphic"):
        tab.once("dialog", lambda dialog, answer=answer: getattr(dialog, answer)())
        tab.set_input_files("#file", "corrections.json")
        tab.wait_for_function("!document.getElementById('file').value")
        assert labels(regions(tab)) == [label, "text"]
    assert labels(edit(tab, "a.png")) == ["graphic", "text"]


def test_in_chromium_work_follows_a_report_that_moves_and_keeps_to_one_of_two_twins(run, visit, site):
    shutil.copy("scans/a.png", "scans/twin.png")
    run("segment scans -o out", *MODEL), run("report out")
    mine = edit(visit(site), "twin.png", ADD_PHOTO)
    Path("box").mkdir(), shutil.move("scans", "box"), shutil.move("out", "box")
    run("segment box/scans -o box/out"), run("report box/out")
    assert edit(tab := visit(Path("box/out/review").resolve()), "twin.png") == mine
    assert in_file(tab) == {"twin.png": ["photo", "text"]}


def test_a_straightened_page_gets_the_methods_regions_back_as_it_was_read(run, visit, workspace):
    page = Image.open(ROOT / "examples/page.jpg").reduce(2)
    page.rotate(3, Image.Resampling.BICUBIC, fillcolor="white").save("a.png")
    run("segment a.png -o out --straighten"), run("report out")
    assert json.loads(Path("out/a.json").read_text())["transform"]
    found = edit(tab := visit(workspace / "out/review"), "a.png")
    edit(tab, "a.png", "Tab Delete"), saved(tab)
    run("segment a.png -o out --straighten --regions corrections.json"), run("report out")
    assert edit(tab, "a.png") == found[1:]
    tab.click("#accepted")
    assert regions(tab) == found
