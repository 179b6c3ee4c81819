"""A budget is filled, lowers all pages together, and says where it does harm."""

import io
from itertools import count

import numpy as np
import pytest
from layered_pages import bilevel_scan, images_in, render, scan, write
from PIL import Image

import pagesieve
from pagesieve.compression.coded.model import Coded, Doubt, Layer, LayeredPage
from pagesieve.compression.options import CompressOptions
from pagesieve.compression.results.notices import named_pages
from pagesieve.compression.results.records import Record, Unit
from pagesieve.compression.steps import assemble
from pagesieve.errors import OutputError

# Each page's versions in kB, each coarser than the one before. A negative one is spoiled.
PAGES = [(40, 20, -5), (40, 30, 20, -18), (40, 35, 25, -20)]


def version(coarseness, kilobytes):
    image = Coded("jpeg", np.random.default_rng(0).bytes(1000 * abs(kilobytes)), 100, 200)
    layers = (Layer("page", image, (0, 0, 100, 200)),)
    doubts = (Doubt((0, 50, 50, 100), 2.0),) if kilobytes < 0 else ()
    return LayeredPage(100, 200, True, layers, doubts, kilobytes < 0, coarseness=coarseness)


def written(pages, **arguments):
    parts = [("", [Record(Unit(1, "0001"), tuple(map(version, count(1), sizes)))]) for sizes in pages]
    return assemble(io.BytesIO(), parts, CompressOptions(**arguments))


@pytest.mark.parametrize(
    ("budget", "chosen", "named"),
    [
        (125, [40, 40, 40], None),
        (105, [20, 40, 40], None),
        (88, [20, 30, 35], None),
        (62, [5, 20, 35], "page 1;"),
        (46, [5, 18, 20], "pages 1-3;"),
    ],
)
def test_all_pages_give_way_together_and_spoiled_ones_are_named(budget, chosen, named):
    result = written(PAGES, max_size=1000 * budget)
    assert result.size <= 1000 * budget
    assert [page.size // 1000 for page in result.pages] == chosen
    assert [f"only by spoiling marks on {named}" in line for line in result.warnings] == [True] * bool(named)


def test_the_last_byte_decides():
    smallest = written(PAGES, max_size=88_000).size
    assert not written(PAGES, max_size=smallest).warnings
    assert written(PAGES, max_size=smallest - 1).warnings
    with pytest.raises(OutputError, match="cannot be made to fit"):
        written(PAGES, max_size=40_000)


def test_a_look_that_spoils_marks_is_named_with_the_spot():
    result = written([(9,), (-9,)], colour="bw")
    assert result.warnings == ("black and white spoils marks on page 2; compare with the original",)
    assert (result.pages[1].part, result.pages[1].doubts[0].box) == (1, (0, 0.25, 0.5, 0.5))


def test_pages_are_named_in_ranges():
    assert named_pages([7, 2, 1, 3, 3, 9, 10]) == "pages 1-3, 7, 9-10"


@pytest.mark.parametrize("share", [0.85, 0.6, 0.4])
def test_one_page_fills_its_budget(share, tmp_path):
    budget = int(share * pagesieve.compress(scan(), target := tmp_path / "out.pdf"))
    assert 0.9 * budget < pagesieve.compress(scan(), target, max_size=budget) <= budget


def test_a_hard_budget_coarsens_small_print_and_erases_no_line(tmp_path):
    page = Image.new("L", (800, 400), 245)
    for line in range(9):
        write(page, (20, 16 + 40 * line), 30, 22 - line * 1.5)
    budget = pagesieve.compress(page, target := tmp_path / "out.pdf", preset="small") // 2
    assert 0.9 * budget < pagesieve.compress(page, target, max_size=budget) <= budget
    shown = render(target, size=page.size)[..., 0]
    for before, after in zip(
        *(np.split(pixels[:360], 9) for pixels in (np.asarray(page), shown)), strict=True
    ):
        assert np.corrcoef(before.ravel(), after.ravel())[0, 1] > 0.5
        assert (245.0 - after).sum() > 0.7 * (245.0 - before).sum()


def test_black_and_white_pages_lose_resolution_last_and_with_a_warning(tmp_path, caplog):
    for name, page in (("1.png", bilevel_scan()), ("2.png", scan())):
        page.save(tmp_path / name, dpi=(200, 200))
    pages, target = sorted(tmp_path.iterdir()), tmp_path / "out.pdf"
    pagesieve.compress(pages, target, max_size=pagesieve.compress(pages, target) * 3 // 4)
    assert np.array_equal(render(target)[..., 0] > 0, bilevel_scan()) and "resolution" not in caplog.text

    budget = pagesieve.compress(pages[0], target) * 3 // 4
    assert 0.9 * budget < pagesieve.compress(pages[0], target, max_size=budget) <= budget
    assert images_in(target)[0][0] < 640
    assert "only by lowering the resolution of black-and-white page 1;" in caplog.text
