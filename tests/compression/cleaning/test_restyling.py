"""A look warns of what it loses, and of nothing else."""

import numpy as np
import pytest
from crooked_pages import SIZE, laid_on, letter, multiplied, scanned, seen_from, shaded, survey_of

import pagesieve
from pagesieve.compression.cleaning import restyling
from pagesieve.compression.cleaning.look import Look
from pagesieve.geometry.plans import plan_nothing
from pagesieve.geometry.straightening import straightened


@pytest.mark.parametrize("look", [Look(white_paper=True), Look(colour="bw")])
def test_the_edges_and_the_desk_of_a_straightened_photograph_are_no_loss(look):
    page = pagesieve.straighten(shaded(laid_on(letter(), seen_from(SIZE, (-15, 12, 8)), grain=25), 8))
    assert not restyling.restyle(page, pagesieve.segment(page).labels, look)[2].is_spoiled


@pytest.mark.parametrize(("light", "is_cleared"), [(0.7, True), (1, False)], ids=["photograph", "print"])
def test_a_dark_corner_goes_from_an_uncropped_page_only_in_dim_light(light, is_cleared):
    image = multiplied(multiplied(letter(), (0, 1160, 200, 1188), 0.2), (0, 0, *SIZE), light)
    page = straightened(pagesieve.Page(image), plan_nothing(survey_of(image)))
    styled = restyling.restyle(page, np.zeros(page.shape, np.uint8), Look(white_paper=True))[0]
    assert (styled.grey[1165:, :195].min() == 255) == is_cleared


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
