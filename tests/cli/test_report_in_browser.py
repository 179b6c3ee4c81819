"""From the commands to the review page in Chromium, and back."""
# ruff: noqa: F811

import io
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from browsing import browser, logged_copies, names, open_card, sheets, visit  # noqa: F401
from io_commands import recipe
from PIL import Image
from support import ROOT, library

import pagesieve
from pagesieve.cli import main
from pagesieve.segmentation import Label, from_outlines

AWKWARD = "<img src=x>'&$data#%20.png"
TEXT = {"label": "text", "polygon": [[40, 40], [200, 40], [200, 120], [120, 120], [120, 200], [40, 200]]}
PHOTO = {"label": "photo", "polygon": [[240, 240], [360, 240], [360, 360], [240, 360]]}


def box(label, left, top, right, bottom):
    return {"label": label, "polygon": [[left, top], [right, top], [right, bottom], [left, bottom]]}


def press(tab, keys):
    for key in keys.split():
        tab.keyboard.press(key)


def edit(tab, index=0):
    open_card(tab, index)
    press(tab, "c")
    tab.wait_for_selector("polygon")


def drag(tab, *points):
    """Go through points of a page that is 400 pixels wide. One point is a click."""
    sheet = tab.locator("#regions").bounding_box()
    for index, point in enumerate(points):
        tab.mouse.move(
            *(sheet[axis] + value * sheet["width"] / 400 for axis, value in zip("xy", point, strict=True))
        )
        index or tab.mouse.down()
    tab.mouse.up()


def regions(tab):
    """The regions on the screen, in the order of the file."""
    shown = tab.locator("polygon").evaluate_all(
        "(all) => all.map((p) => [+p.dataset.index, p.classList[1], [...p.points].map(({ x, y }) => [x, y])])"
    )
    return [{"label": label, "polygon": polygon} for _, label, polygon in sorted(shown)]


def saved(tab):
    with tab.expect_download() as download:
        press(tab, "Control+s")
    download.value.save_as(download.value.suggested_filename)
    return json.loads(Path("corrections.json").read_text())


@pytest.fixture
def site(workspace):
    """A report of two pages with known regions."""
    outlines = [(Label[region["label"].upper()], region["polygon"]) for region in (TEXT, PHOTO)]
    for tone, name in enumerate([AWKWARD, "b.png"]):
        Image.new("L", (400, 400), 250 + tone).save(name)
        pagesieve.export(name, from_outlines(outlines, (400, 400), "learned"), f"out/{tone}")
    assert main(["report", "out"]) == 0
    return workspace / "out/review"


def test_correcting_by_mouse(visit, site):
    edit(tab := visit(site))
    drag(tab, (380, 20), (300, 60), (240, 100))
    tab.click("#graphic")
    drag(tab, (60, 60))
    drag(tab, (200, 200), (120, 360))  # A corner's handle stretches the outline.
    narrow = [[40, 40], [120, 40], [120, 200], [80, 200], [80, 360], [40, 360]]
    drag(tab, (300, 300))
    drag(tab, (300, 300), (400, 280))  # It stops at the page's edge.
    three = [TEXT | {"polygon": narrow}, box("photo", 280, 220, 400, 340), box("graphic", 240, 20, 380, 100)]
    assert regions(tab) == three
    tab.click("#delete")
    assert regions(tab) == three[::2]
    for _ in range(5):
        tab.click("#undo")
    assert regions(tab) == [TEXT, PHOTO] and tab.is_disabled("#undo") and not tab.is_checked("#accepted")
    tab.click("#redo")
    assert regions(tab) == [TEXT, PHOTO, box("text", 240, 20, 380, 100)]

    press(tab, "+")
    before = sheets(tab)[0]["y"]
    tab.keyboard.down("Space"), drag(tab, (200, 200), (200, 220)), tab.keyboard.up("Space")
    assert sheets(tab)[0]["y"] > before and len(regions(tab)) == 3


def test_correcting_by_keyboard_survives_a_reload(visit, site):
    edit(tab := visit(site))
    press(tab, "Tab b 3 Tab Delete n 2 ArrowRight ArrowRight Shift+ArrowDown")
    square, new = regions(tab)
    (left, top), _, (right, bottom), _ = new["polygon"]
    step = bottom - top - (right - left)
    assert square == box("graphic", 40, 40, 200, 200) and new["label"] == "photo"
    assert step > 0 and (left + right) / 2 == 200 + 2 * step
    press(tab, "Control+z Control+z Control+z Control+z")
    assert regions(tab) == [square]
    press(tab, "Control+Shift+z Control+y Control+y Control+y Escape ArrowRight")
    tab.wait_for_selector("polygon.text")
    press(tab, "a")

    tab.reload()
    assert tab.text_content("#filing .saving") == "2 pages corrected, not saved"
    first, second = saved(tab)["pages"]
    assert (first["source"], first["regions"]) == (str(Path(AWKWARD).resolve()), [square, new])
    assert second["regions"] == [TEXT, PHOTO]
    assert tab.text_content("#filing .saving") == "2 pages corrected, saved"
    press(tab, "ArrowLeft c")
    tab.wait_for_function("foundRegions.size === 2")
    press(tab, "a")
    assert regions(tab) == [TEXT, PHOTO] and len(saved(tab)["pages"]) == 1


def test_roles_are_corrected_and_come_back_in_the_next_report(visit, site):
    edit(tab := visit(site))
    press(tab, "Tab 5 6 Tab 4 4")
    assert saved(tab)["pages"][0]["regions"] == [TEXT | {"role": "caption"}, PHOTO | {"label": "text"}]
    press(tab, "7 2")
    assert saved(tab)["pages"][0]["regions"] == [TEXT | {"role": "caption"}, PHOTO]

    assert main(["segment", AWKWARD, "-o", "again", "--regions", "corrections.json"]) == 0
    (result,) = (json.loads(path.read_text()) for path in Path("again").glob("*.json"))
    assert [(region["role"], region["caption_of"]) for region in result["regions"]] == [
        ("caption", None),
        (None, None),
    ]
    assert main(["report", "again"]) == 0
    edit(tab := visit(site.parent.parent / "again/review"))
    press(tab, "Tab")
    assert tab.get_attribute("#caption", "aria-pressed") == "true"


def test_opening_a_file_and_sharing_work_between_tabs(visit, site):
    def opened(document):
        content = json.dumps(document).encode("utf-16")
        tab.set_input_files("#file", {"name": "<i>.json", "mimeType": "application/json", "buffer": content})
        tab.wait_for_function("!document.getElementById('file').value")
        return tab.text_content("#message")

    tab, other = visit(site), visit(site)
    stored = json.loads((ROOT / "tests/stored/corrections-v1.json").read_text())
    ours = {
        "source": str(Path("b.png").resolve()),
        "page": 1,
        "width": 400,
        "height": 400,
        "regions": [PHOTO],
    }
    assert "later version" in opened(stored | {"version": 2})
    assert "<i>.json is damaged" in opened(stored | {"pages": [ours | {"regions": [{"label": "<b>"}]}]})
    assert "another version or size" in opened(stored | {"pages": [ours | {"width": 401}]})
    assert tab.is_disabled("#filing .save")
    assert "2 not in this report" in opened(stored | {"pages": [*stored["pages"], ours]})
    other.wait_for_selector(".card:has-text('corrected')")
    pages = saved(other)["pages"]
    assert len(pages) == 3 and all(page in pages for page in stored["pages"])

    Image.new("L", (400, 400), 0).save("b.png")
    assert main(["report", "out"]) == 0
    tab.reload()
    open_card(tab, 1)
    assert "has changed since you corrected it" in tab.text_content("#notes")
    assert saved(tab)["pages"] == stored["pages"]


def test_a_browser_that_keeps_nothing_says_so(visit, site):
    edit(tab := visit(site))
    tab.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full'); }; }")
    press(tab, "Tab Delete")
    assert "cannot keep them" in tab.text_content("#tools .saving")
    assert saved(tab)["pages"][0]["regions"] == [PHOTO]


def test_the_cookbooks_whole_round(visit, run, workspace):
    (workspace / "scans").mkdir()
    Image.open(ROOT / "examples/page.jpg").resize((400, 518)).save("scans/page.png")
    segment, report, again, compress, train = (shlex.split(line)[1:] for line in recipe("Correct regions"))
    assert main(segment) == main(report) == 0
    edit(tab := visit(workspace / "out/review"))
    drag(tab, (130, 160))
    assert tab.text_content("#selection").startswith("photo")
    press(tab, "3")
    drag(tab, (20, 490), (120, 510))
    (page,) = saved(tab)["pages"]

    assert main(again) == main(compress) == 0
    result, labels = json.loads(Path("out/page.json").read_text()), Image.open("out/page.labels.png")
    assert sorted(region["polygon"] for region in result["regions"]) == sorted(
        region["polygon"] for region in page["regions"]
    )
    assert labels.getpixel((130, 160)) == labels.getpixel((70, 500)) == Label.GRAPHIC
    library("torch")
    assert main([word.replace("steps=500", "steps=1") for word in train]) == 0
    assert pagesieve.segment("scans/page.png", model="mine.onnx").regions


def test_spots_lead_through_the_archive_and_show_the_very_pixels(visit, workspace):
    noise = np.random.default_rng(0).integers(0, 256, (600, 800), np.uint8)
    Image.fromarray(noise).save("a.png")
    spot, stem = (0.25, 0.5, 0.3, 0.55), AWKWARD.removesuffix(".png")
    doubts = {"calm": [], "mild": [(spot, 0.999)], stem: [((0.7, 0.1, 0.75, 0.15), 0.4), (spot, 1.5)]}
    logged_copies(workspace, doubts)
    assert main(["report", "out", "--limit", "2"]) == 0
    tab = visit(workspace / "out/review")
    assert names(tab) == [AWKWARD, "mild.png", "calm.png"]
    assert tab.locator(".figures").all_text_contents() == ["spoiled, harm 1.50", "harm 0.99", "no doubts"]
    assert "3 pages, 0 failed, 1 spoiled" in tab.text_content("#summary")
    open_card(tab, 0)
    assert tab.get_attribute("figcaption a", "href") == (workspace / AWKWARD).as_uri()

    press(tab, "n")
    tab.fill("#opacity", "0")
    screen = Image.open(io.BytesIO(tab.screenshot())).convert("L")
    for sheet, file in zip(sheets(tab), [AWKWARD, f"out/{stem}.jpg"], strict=True):
        scale = round(sheet["width"] / 800)
        left, top = round(sheet["x"]) + 200 * scale, round(sheet["y"]) + 300 * scale
        seen = np.asarray(screen)[top + 1 : top + 30 * scale : scale, left + 1 : left + 40 * scale : scale]
        assert scale > 1 and np.array_equal(seen, np.asarray(Image.open(file))[300:330, 200:240])

    for key, name, text in [
        ("n", AWKWARD, "2: harm 0.40"),
        *[("n", "mild.png", "1: harm 0.99")] * 2,
        ("p", AWKWARD, "2: harm 0.40"),
    ]:
        press(tab, key)
        assert (tab.text_content("#name"), tab.text_content("#spots [aria-pressed=true]")) == (name, text)
    press(tab, "ArrowRight ArrowRight")
    assert "not drawn" in tab.text_content("#notes") and tab.locator("figcaption a").count() == 2
