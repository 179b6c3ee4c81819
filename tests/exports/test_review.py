"""The review page in a real browser, opened from disk."""

import io
from functools import partial

import numpy as np
import pytest
from browsing import browser, names, open_card, press, sheets, visit  # noqa: F401
from PIL import Image

from pagesieve.cli.review.sources import open_source
from pagesieve.exports.review.items import Item, Source, View
from pagesieve.exports.review.writing import _html, write_review

AWKWARD = ['<b>x & "y".png', "</script><!--<script>$data.png"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Return the folder of a review of four pages, and its data."""
    folder = tmp_path_factory.mktemp("review")
    Image.new("L", (300, 400), 255).save(folder / "page.png")
    for value in (1, 2):
        Image.fromarray(np.full((400, 300), value, np.uint8)).save(folder / f"{value}.png")

    def item(name, value, confidence, error):
        views = [
            View("learned", folder / f"{value}.png", None, confidence, error),
            View("truth", folder / "1.png"),
        ]
        return Item(name, Source(str(folder / "page.png")), views=views)

    items = [item("p10", 1, 0.9, 30.0), item(AWKWARD[0], 2, 0.6, 10.0), item("p9", 1, 0.8, 20.0)]
    items.append(Item(AWKWARD[1], failures=["<i>is empty</i>"]))
    opener = partial(open_source, password=None)
    return folder, write_review(items, folder, title=AWKWARD[0], open_source=opener, jobs=2, advance=int)


@pytest.fixture
def tab(visit, site):  # noqa: F811
    return visit(site[0])


def test_order_filters_and_names_as_text(tab):
    assert names(tab) == [AWKWARD[1], AWKWARD[0], "p9", "p10"]
    assert tab.text_content("#title") == AWKWARD[0] and not tab.locator("b, i").count()
    for control, value, expected in [
        ("#order", "error", [AWKWARD[1], "p10", "p9", AWKWARD[0]]),
        ("#status", "failed", [AWKWARD[1]]),
        ("#status", "done", ["p10", "p9", AWKWARD[0]]),
        ("#class", "photo", [AWKWARD[0]]),
        ("#class", "graphic", []),
        ("#class", "", ["p10", "p9", AWKWARD[0]]),
    ]:
        tab.select_option(control, value)
        assert names(tab) == expected
    tab.fill("#search", "P1")
    assert names(tab) == ["p10"] and tab.text_content("#count") == "1 of 4 pages, 1 failed"


def test_the_slider_and_toggles_change_what_is_seen(tab):
    def colours():
        screen = Image.open(io.BytesIO(tab.screenshot())).convert("RGB")
        return [screen.getpixel((box["x"] + box["width"] / 2, box["y"] + 50)) for box in sheets(tab)]

    open_card(tab, 1)
    assert tab.locator("figcaption strong").all_text_contents() == ["learned", "truth"]
    tab.fill("#opacity", "100")
    assert colours() == [(221, 170, 51), (0, 68, 136)]
    tab.uncheck("#classes [name=photo]")
    assert colours() == [(255, 255, 255), (0, 68, 136)]
    tab.uncheck("#views [name=learned]")
    tab.fill("#opacity", "0")
    assert colours() == [(255, 255, 255)]


def test_keys_turn_pages_and_zoom_moves_all_panes(tab):
    open_card(tab, 0)
    assert tab.text_content("#notes") == "Failed: <i>is empty</i>"
    for key, name in [("Left", AWKWARD[1]), ("Right", AWKWARD[0]), ("Right", "p9")]:
        tab.keyboard.press(f"Arrow{key}")
        assert tab.text_content("#name") == name
    fitted = sheets(tab)
    tab.keyboard.press("+")
    zoomed = sheets(tab)
    assert [box["width"] for box in zoomed] == pytest.approx([1.5 * fitted[0]["width"]] * 2, abs=1)
    tab.mouse.move(250, 300), tab.mouse.down(), tab.mouse.move(250, 340), tab.mouse.up()
    assert [box["y"] for box in sheets(tab)] == pytest.approx([zoomed[0]["y"] + 40] * 2, abs=1)
    tab.keyboard.press("0")
    assert sheets(tab) == fitted

    tab.reload()
    assert tab.text_content("#name") == "p9"
    tab.keyboard.press("Escape")
    tab.wait_for_function("document.activeElement.title === 'p9' && !location.hash")


def test_arrows_move_an_enlarged_page_and_belong_to_the_slider_there(tab):
    open_card(tab, 1)
    press(tab, "+ +")
    before = sheets(tab)
    press(tab, "ArrowRight ArrowDown")
    assert [(box["x"], box["y"]) for box in sheets(tab)] == [(box["x"] - 80, box["y"] - 80) for box in before]
    press(tab, "0")
    tab.focus("#opacity")
    press(tab, "ArrowRight")
    assert (tab.input_value("#opacity"), tab.text_content("#name")) == ("45", AWKWARD[0])


def test_closed_pages_leave_no_steps_for_back(tab):
    for close in (partial(tab.click, "#close"), partial(press, tab, "Escape"), tab.go_back):
        open_card(tab, 1)
        press(tab, "PageDown")
        close()
        tab.wait_for_function("document.activeElement.title === 'p9' && !location.hash")
    tab.go_back()
    assert tab.url == "about:blank"


def test_a_bookmark_of_the_last_release_still_opens_its_page(tab):
    tab.goto(f"{tab.url}#4")
    tab.wait_for_selector("#name:text-is('p10')")


def test_on_a_phone_all_fits_fingers_zoom_and_back_closes(tab):
    tab.set_viewport_size({"width": 320, "height": 640})
    tab.reload()
    assert tab.evaluate("document.documentElement.scrollWidth") == 320
    open_card(tab, 1)
    for _ in "correcting", "looking":
        tab.click("#correct")
        controls = tab.locator("#viewer :is(button, input, .sheet):visible")
        for box in controls.evaluate_all("(all) => all.map((each) => each.getBoundingClientRect().toJSON())"):
            assert 0 <= box["x"] <= 320.5 - box["width"] and 0 <= box["y"] <= 640.5 - box["height"]
    before, device = sheets(tab)[0], tab.context.new_cdp_session(tab)
    x, y = before["x"] + before["width"] / 2, before["y"] + before["height"] / 2
    for step, reach in [("touchStart", 20), ("touchMove", 40), ("touchEnd", None)]:
        fingers = [{"x": x + side * reach, "y": y} for side in (-1, 1) if reach]
        device.send("Input.dispatchTouchEvent", {"type": step, "touchPoints": fingers})
    assert sheets(tab)[0]["width"] == pytest.approx(2 * before["width"], abs=2)
    tab.go_back()
    tab.wait_for_selector("#viewer", state="hidden")


def test_5000_pages_cost_the_browser_a_screenful(tab, site):
    folder, shown = site
    (folder / "many.html").write_bytes(_html("many", [shown[0] | {"name": f"p{n}"} for n in range(5000)]))
    tab.goto((folder / "many.html").as_uri())
    assert names(tab)[0] == "p0" and len(names(tab)) < 60
    tab.evaluate("scrollTo(0, document.body.scrollHeight)")
    tab.wait_for_selector(".card[title=p4999]")
    assert names(tab) == [f"p{n}" for n in range(5000 - len(names(tab)), 5000)] and len(names(tab)) < 60
    assert 0 < tab.locator(".card").last.bounding_box()["y"] < 700
