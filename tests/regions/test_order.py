import io
import subprocess
from difflib import SequenceMatcher

import numpy as np
import pytest
from support import ROOT, library, program
from typeset_pages import Typeset

import pagesieve
from pagesieve import Role
from pagesieve.regions.items import Item
from pagesieve.regions.order import reading_order

# Each layout's boxes are listed as they are read, at a pitch of 10. A fifth value marks a picture.
LAYOUTS = {
    "paragraphs end level": [(0, 0, 90, 80), (0, 90, 90, 200), (100, 0, 190, 80), (100, 90, 190, 200)],
    "a headline parts two stories": [
        (0, 0, 90, 80), (100, 0, 190, 80), (0, 90, 190, 110), (0, 120, 90, 200), (100, 120, 190, 200),
    ],
    "a picture parts them": [
        (0, 0, 90, 80), (100, 0, 190, 80), (0, 90, 190, 150, 0), (0, 160, 90, 200), (100, 160, 190, 200),
    ],
    "a headline over the last two columns": [
        (0, 0, 90, 200), (100, 0, 290, 25), (100, 35, 190, 200), (200, 35, 290, 200),
    ],
    "a running head and foot": [
        (0, 0, 40, 8), (180, 0, 190, 8), (0, 25, 90, 200), (100, 25, 190, 200), (0, 220, 10, 228),
    ],
    "a formula's number": [(0, 0, 90, 50), (20, 60, 70, 80), (93, 66, 99, 74), (0, 90, 90, 200)],
    "the rows of a form": [(x, y, x + 60, y + 8) for y in range(0, 100, 20) for x in (0, 100)],
    "a form under its title": [
        (60, 0, 80, 8), *((x, y, x + 50, y + 8) for y in range(20, 100, 20) for x in (0, 100)),
    ],
    "side headings": [(0, 0, 30, 10), (40, 0, 190, 80), (0, 90, 35, 110), (40, 90, 190, 200)],
    "notes in the outer margin": [
        (0, 0, 150, 80), (160, 30, 190, 50), (0, 90, 150, 200), (160, 90, 190, 100),
    ],
    "a full sidebar": [
        (0, 0, 40, 50), (0, 55, 40, 105), (0, 110, 40, 160), (50, 0, 190, 80), (50, 90, 190, 200),
    ],
    "a heading stays with its column": [
        (0, 0, 40, 10), (0, 15, 90, 60), (0, 70, 90, 200), (100, 0, 150, 10), (100, 15, 190, 200),
    ],
    "a title to the right of a logo, over short lines": [
        (60, 0, 90, 30, 0), (100, 0, 190, 30), (0, 80, 40, 88), (0, 100, 40, 108),
    ],
    "boxes that overlap": [(0, 0, 110, 200), (100, 10, 200, 200)],
}  # fmt: skip
PAGE_OF_A_BOOK = (20, 0, 70, 10), (0, 60, 90, 200), (40, 220, 50, 228)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("mirrored", [False, True])
def test_layouts(layout, mirrored):
    items = [Item(*box[:4], number, len(box) == 4) for number, box in enumerate(LAYOUTS[layout])]
    if mirrored:
        items = [item._replace(left=300 - item.right, right=300 - item.left) for item in items]
    assert reading_order(items[::-1], 10, mirrored) == [item.number for item in items]


@pytest.mark.parametrize("right_to_left", [False, True])
def test_a_spread_is_read_page_by_page(right_to_left):
    boxes = [
        (x + left, top, x + right, bottom) for x in (0, 120) for left, top, right, bottom in PAGE_OF_A_BOOK
    ]
    items = [Item(*box, number, True) for number, box in enumerate(boxes)]
    fold = np.array([(105.0, 200), (104, 0)])
    assert reading_order(items, 10, right_to_left, fold) == (
        [3, 4, 5, 0, 1, 2] if right_to_left else [*range(6)]
    )


def test_a_running_head_under_a_logo_comes_before_the_heading_at_its_left():
    boxes = [(0, 0, 50, 40), (120, 42, 190, 50), (0, 56, 90, 68), (0, 75, 190, 200)]
    items = [
        Item(*box, number, True, Role.MARGIN if number == 1 else None) for number, box in enumerate(boxes)
    ]
    assert reading_order(items, 10, False) == [0, 1, 2, 3]


def test_a_note_in_small_print_follows_the_paragraph_beside_it():
    boxes = [(40, 0, 190, 80), (0, 20, 30, 35), (40, 90, 190, 200), (0, 90, 35, 105)]
    items = [Item(*box, number, True, None, 6 if number % 2 else 9) for number, box in enumerate(boxes)]
    assert reading_order(items, 10, False) == [0, 1, 2, 3]


def test_thousands_of_specks_each_get_a_place():
    result = pagesieve.Segmentation(np.uint8(np.random.default_rng(0).random((200, 200)) < 0.3), "noise")
    assert len(result.regions) > 4000 and set(result.reading_order) == set(result.regions)


def test_generated_pages_of_several_columns(monkeypatch):
    library("matplotlib")
    monkeypatch.syspath_prepend(ROOT)
    verdicts = library("benchmarks.reading_order").verdicts(range(5000, 5024))
    assert len(verdicts) > 200 and sum(verdicts) >= 0.97 * len(verdicts)


def test_tesseract_reads_the_regions_in_order_and_gives_the_text():
    tesseract, page = program("tesseract"), Typeset((1600, 1500), letters=28)
    page.headline(120, 90, "Flood holds the village in fear", 100)
    page.column(120, 250, 770, 800)
    page.column(120, 880, 770, 1400)
    page.photo((820, 260, 1480, 700))
    page.column(820, 750, 1480, 1400)
    read = []
    for region in pagesieve.segment(page.image).reading_order:
        page.image.crop(region.box).save(crop := io.BytesIO(), "PNG")
        command = [tesseract, "-", "-", "--psm", "6"]
        read += (
            subprocess.run(command, input=crop.getvalue(), capture_output=True, check=True)
            .stdout.decode()
            .split()
        )
    written = [word for _, words in page.blocks for word in words]
    assert SequenceMatcher(None, written, read, autojunk=False).ratio() > 0.97
