"""From the commands to the review page in Chromium, and back."""
# ruff: noqa: F811

import io
import json
import re
import shlex
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from browsing import browser, logged_copies, names, open_card, press, regions, saved, sheets, visit  # noqa: F401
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
    drag(tab, (300, 60))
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
    press(tab, "Tab b 3 Tab Delete 2 n ArrowRight ArrowRight Shift+ArrowDown")
    square, new = regions(tab)
    (left, top), _, (right, bottom), _ = new["polygon"]
    step = bottom - top - (right - left)
    assert square == box("graphic", 40, 40, 200, 200) and new["label"] == "photo"
    assert step > 0 and (left + right) / 2 == 200 + 2 * step
    press(tab, "Control+z Control+z Control+z")
    assert regions(tab) == [square]
    press(tab, "Control+Shift+z Control+y Control+y Escape ArrowRight")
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
    tab.click("#accepted")
    assert regions(tab) == [TEXT, PHOTO] and len(saved(tab)["pages"]) == 1


def test_choosing_the_next_class_leaves_the_last_region_alone(visit, site):
    edit(tab := visit(site))
    drag(tab, (240, 20), (380, 100))
    assert tab.text_content("#class-of") == "Next region"
    tab.click("#graphic")
    drag(tab, (20, 300), (120, 380))
    press(tab, "2 n ArrowLeft 1")
    assert [region["label"] for region in regions(tab)[2:]] == ["text", "graphic", "photo"]
    drag(tab, (60, 340))
    assert tab.text_content("#class-of") == "Selected region"


@pytest.mark.parametrize("size", [(160, 6), (6, 100)])
def test_a_thin_region_moves_by_its_middle_and_resizes_by_its_handles(visit, site, size):
    edit(tab := visit(site))
    (left, top), (right, bottom) = (220, 40), np.add((220, 40), size).tolist()
    drag(tab, (left, top), (right, bottom))
    x, y = (left + right) / 2, (top + bottom) / 2
    drag(tab, (x, y), (x + 10, y + 20))
    assert regions(tab)[2] == box("text", left + 10, top + 20, right + 10, bottom + 20)
    tab.hover("#se"), tab.mouse.down(), tab.mouse.move(999, 699), tab.mouse.up()
    (corner, _, (new_right, new_bottom), _) = regions(tab)[2]["polygon"]
    assert corner == [left + 10, top + 20] and new_right > right + 10 and new_bottom > bottom + 20


def test_the_editors_keys_are_in_sight(visit, site):
    edit(tab := visit(site))
    for control in tab.locator("#tools :is(button, label)").all():
        assert control.locator("kbd").is_visible()
    press(tab, "? n")
    assert "Accept the page" in tab.inner_text("#help") and "harm" not in tab.inner_text("#help")
    press(tab, "Escape")
    assert not tab.is_visible("#help") and regions(tab) == [TEXT, PHOTO]


@pytest.mark.parametrize("command", ["segment", "compress"])
def test_a_fax_has_the_shape_of_its_paper(visit, run, workspace, command):
    fax = Image.open(ROOT / "examples/page.jpg").resize((408, 245)).convert("1")
    fax.save("fax.tif", dpi=(204, 98), compression="group4")
    assert run(f"{command} fax.tif -o out").status == run("report out").status == 0
    tab = visit(workspace / "out/review")
    with Image.open(next(workspace.glob("out/review/pictures/*.thumb.jpg"))) as thumbnail:
        assert thumbnail.size == (320, 400)
    open_card(tab, 0)
    boxes = [image.bounding_box() for image in tab.locator(".sheet img").all()]
    assert len(boxes) > 1 and all(
        each["width"] / each["height"] == pytest.approx(0.8, 0.01) for each in boxes
    )


def test_a_result_on_other_paper_is_not_stretched(visit, run, workspace):
    Image.open(ROOT / "examples/page.jpg").crop((600, 250, 1200, 650)).save("a.png", dpi=(150, 150))
    assert run("compress a.png -o out --paper 100x100mm").status == run("report out").status == 0
    open_card(tab := visit(workspace / "out/review"), 0)
    boxes = [image.bounding_box() for image in tab.locator(".sheet img").all()]
    assert [each["width"] / each["height"] for each in boxes] == pytest.approx([1.5, 1], 0.01)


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

    def undated(file):
        return [page for page in file["pages"] if page.pop("time")]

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
    pages = undated(saved(other))
    assert len(pages) == 3 and all(page in pages for page in stored["pages"])

    Image.new("L", (400, 400), 0).save("b.png")
    assert main(["report", "out"]) == 0
    tab.reload()
    open_card(tab, 1)
    assert "has changed since you corrected it" in tab.text_content("#notes")
    assert undated(saved(tab)) == stored["pages"]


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
    assert tab.evaluate("document.querySelector('figcaption a').href") == (workspace / AWKWARD).as_uri()

    press(tab, "n")
    tab.fill("#opacity", "0")
    screen = Image.open(io.BytesIO(tab.screenshot())).convert("L")
    for sheet, file in zip(sheets(tab), [AWKWARD, f"out/{stem}.jpg"], strict=True):
        scale = round(sheet["width"] / 800)
        left, top = round(sheet["x"]) + 200 * scale, round(sheet["y"]) + 300 * scale
        seen = np.asarray(screen)[top + 1 : top + 30 * scale : scale, left + 1 : left + 40 * scale : scale]
        assert scale > 1 and np.array_equal(seen, np.asarray(Image.open(file))[300:330, 200:240])

    for key, name, text, place in [
        ("n", AWKWARD, "2: harm 0.40", "Spot 2 of 3"),
        *[("n", "mild.png", "1: harm 0.99", "Spot 3 of 3, the last")] * 2,
        ("p", AWKWARD, "2: harm 0.40", "Spot 2 of 3"),
    ]:
        press(tab, key)
        assert tab.text_content("#tour") == place and tab.is_disabled("#next-spot") == ("last" in place)
        assert (tab.text_content("#name"), tab.text_content("#spots [aria-pressed=true]")) == (name, text)
    press(tab, "PageDown PageDown")
    assert "not drawn" in tab.text_content("#notes") and tab.locator("figcaption a").count() == 2


def test_a_page_that_was_not_checked_comes_first_with_its_cause(visit, run, workspace):
    page = Image.open(ROOT / "examples/page.jpg").crop((600, 250, 1200, 650))
    page.save("whole.pdf", save_all=True, append_images=[page, page], resolution=150, quality=95)
    with pikepdf.open("whole.pdf") as pdf:
        (scan,) = pdf.pages[1].Resources.XObject.values()
        scan.write(scan.read_raw_bytes()[:9000], filter=scan.Filter)
        pdf.pages[2].Contents.write(b"")
        pdf.save("a.pdf")
    assert run("compress a.pdf -o out").status == 0
    assert "3 pages, 1 not checked, 0 failed" in run("report out --limit 1").err
    tab = visit(workspace / "out/review")
    verdicts = dict(zip(names(tab), tab.locator(".figures").all_text_contents(), strict=True))
    assert names(tab)[0] == "a.pdf, page 2" and "damaged" in tab.inner_text(".card .reason")
    assert (verdicts["a.pdf, page 2"], verdicts["a.pdf, page 3"]) == ("not checked", "not compressed")
    assert tab.text_content("#count") == "3 pages, 1 not checked"
    assert "spoiled" in tab.inner_text(".explanation") and "percentage" in tab.inner_text(".explanation")
    open_card(tab, 0)
    assert tab.text_content("#notes").startswith("Not checked: an image on page 2") and tab.is_visible(
        "#meaning"
    )


def test_sizes_are_of_whole_files(visit, run, workspace):
    def share(outputs, inputs):
        after, before = (sum(path.stat().st_size for path in Path().glob(each)) for each in (outputs, inputs))
        return f"{after / before:.1%}"

    page = Image.open(ROOT / "examples/page.jpg").crop((600, 250, 900, 450))
    page.save("a.tif", save_all=True, append_images=[page, page]), page.save("b.tif")
    run("compress a.tif -o jpeg --to jpeg"), run("compress a.tif -o some --pages 2")
    run("compress a.tif b.tif -o book/book.pdf")
    for folder, expected in [
        ("jpeg", [share("jpeg/*.jpg", "a.tif")]),
        ("some", []),
        ("book", [share("book/*.pdf", "*.tif")]),
    ]:
        assert run(f"report {folder}").status == 0
        tab = visit(workspace / folder / "review")
        texts = [tab.text_content("#summary"), *tab.locator(".sizes").all_text_contents()]
        open_card(tab, 0)
        for text in [*texts, tab.locator("figcaption").last.text_content()]:
            assert re.findall(r"[\d.]+%", text) == expected
        assert expected or "for 1 of 3 pages" in tab.locator("figcaption").last.text_content()


def test_a_card_has_the_size_and_harm_of_one_run(visit, workspace):
    Image.open(ROOT / "examples/page.jpg").crop((600, 250, 900, 450)).save("a.png")
    for folder, harm, quality in ("fine", 0.2, 90), ("rough", 1.5, 5):
        logged_copies(workspace, {"p": [((0.1, 0.1, 0.2, 0.2), harm)]}, quality)
        Path("out").rename(folder)
    assert main(["report", "fine", "rough"]) == 0
    lines = visit(workspace / "fine/review").inner_text(".card").splitlines()
    assert lines[:3] == ["rough", "p.png", "spoiled, harm 1.50"]
    assert lines[3].endswith(f"→ {Path('rough/p.jpg').stat().st_size / 1000:.1f} kB")


def test_links_hold_when_the_folder_is_moved_and_served(browser, run, workspace):
    Path("box").mkdir()
    Image.new("L", (80, 60), 200).save(f"box/{AWKWARD}")
    run("compress box -o box/out"), run("report box/out")
    Path("box").rename("moved")
    handler = partial(SimpleHTTPRequestHandler, directory=workspace / "moved")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, browser.new_context() as profile:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        (tab := profile.new_page()).goto(f"http://127.0.0.1:{server.server_port}/out/review/")
        open_card(tab, 0)
        fetch = "(links) => Promise.all(links.map(async (a) => (await (await fetch(a.href)).blob()).size))"
        sizes = tab.locator("figcaption a").evaluate_all(fetch)
        server.shutdown()
    assert sizes == [
        path.stat().st_size for path in (Path("moved", AWKWARD), *Path("moved/out").glob("*.pdf"))
    ]
