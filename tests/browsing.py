"""Opening a review page from disk, in Chromium."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest
from PIL import Image
from support import ROOT, library, program

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
QUIET += ["--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    chromium = program("chromium")
    with library("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def visit(browser):
    """Open a report in a new tab. Any script error, missing file or request beyond it fails the test."""
    profile, faults = (
        browser.new_context(viewport={"width": 1000, "height": 700}, offline=True, has_touch=True),
        [],
    )

    def visit(folder):
        tab = profile.new_page()
        tab.on("pageerror", faults.append)
        tab.on("console", lambda message: faults.append(message.text))
        tab.on(
            "request", lambda request: request.url.startswith(folder.as_uri()) or faults.append(request.url)
        )
        tab.goto((folder / "index.html").as_uri())
        return tab

    yield visit
    profile.close()
    assert not faults


def names(tab):
    return tab.locator(".card .name").all_text_contents()


def open_card(tab, index):
    tab.locator(".card").nth(index).click()
    tab.wait_for_selector("#viewer[open]")
    tab.evaluate("Promise.all([...document.querySelectorAll('#viewer img')].map((image) => image.decode()))")


def sheets(tab):
    return [sheet.bounding_box() for sheet in tab.locator(".sheet").all()]


def logged_copies(folder, doubts, quality=20):
    """Fill out/ as if `compress` had made JPEGs of copies of a.png, with these (box, harm) by name."""
    (folder / "out").mkdir()
    with (folder / "out/pagesieve-compress.jsonl").open("w") as log:
        for name, spots in doubts.items():
            source, result = shutil.copy(folder / "a.png", folder / f"{name}.png"), folder / f"out/{name}.jpg"
            Image.open(source).save(result, quality=quality)
            entry = {
                "format_version": 1,
                "source": str(source),
                "page": 1,
                "pages": 1,
                "stem": name,
                "status": "done",
            }
            entry |= {"files": {result.name: result.stat().st_size}, "source_size": source.stat().st_size}
            entry |= {"source_sha256": hashlib.sha256(source.read_bytes()).hexdigest(), "output_page": 1}
            print(
                json.dumps(entry | {"doubts": [{"box": box, "harm": harm} for box, harm in spots]}), file=log
            )


def press(tab, keys):
    for key in keys.split():
        tab.keyboard.press(key)


def regions(tab):
    """The regions on the screen, in the order of the file."""
    shown = tab.evaluate(
        "[...document.querySelectorAll('polygon')]"
        ".map((p) => [+p.dataset.index, p.classList[1], [...p.points].map(({ x, y }) => [x, y])])"
    )
    return [{"label": label, "polygon": polygon} for _, label, polygon in sorted(shown)]


def saved(tab):
    with tab.expect_download() as download:
        press(tab, "Control+s")
    download.value.save_as(download.value.suggested_filename)
    return json.loads(Path("corrections.json").read_text())


def released_archive(folder):
    """Fill the folder with scans and all that version 0.2 stored of them."""
    shutil.copytree(ROOT / "tests/stored/reviewed-v1", folder, dirs_exist_ok=True)
    for file in folder.rglob("*.json*"):
        file.write_text(file.read_text().replace("/archive", str(folder)))
