"""A look warns of what it loses, and of nothing else."""

import numpy as np
import pytest
from crooked_pages import SIZE, laid_on, letter, scanned, seen_from, shaded

import pagesieve
from pagesieve.compression.cleaning import restyling
from pagesieve.compression.cleaning.look import Look


@pytest.mark.parametrize("look", [Look(white_paper=True), Look(colour="bw")])
def test_the_edges_and_the_desk_of_a_straightened_photograph_are_no_loss(look):
    page = pagesieve.straighten(shaded(laid_on(letter(), seen_from(SIZE, (-15, 12, 8)), grain=25), 8))
    assert not restyling.restyle(page, pagesieve.segment(page).labels, look)[2].is_spoiled


@pytest.mark.parametrize("is_erased", [False, True])
def test_black_and_white_warns_of_one_lost_decimal_point(is_erased, monkeypatch):
    image, black_of = letter((500, 300)), restyling.black_of
    image.paste((35, 33, 38), (200, 230, 203, 233))

    def erasing(*arguments):
        black = black_of(*arguments)
        black[228:235, 198:205] &= not is_erased
        return black

    monkeypatch.setattr(restyling, "black_of", erasing)
    page = pagesieve.Page(scanned(image))
    findings = restyling.restyle(page, np.ones(page.shape, np.uint8), Look(colour="bw"))[2]
    assert findings.is_spoiled == is_erased
