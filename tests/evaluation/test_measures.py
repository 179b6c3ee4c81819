import numpy as np
import pytest
from PIL import Image

from pagesieve import Page
from pagesieve.evaluation.measures import Counts, count, figures, mean_figures

BLANK = Page(Image.new("L", (1000, 10), 255))


def stripes(*values):
    return np.tile(np.repeat(np.array(values, np.uint8), 1000 // len(values)), (10, 1))


def test_figures_of_ten_stripes():
    truth, found = stripes(0, 0, 1, 1, 1, 1, 2, 3, 4, 255), stripes(0, 1, 1, 1, 1, 2, 2, 2, 1, 3)
    assert figures(count(BLANK, truth, found, tolerance=0), text_weight=0.75) == pytest.approx(
        {
            "error": 100 * 3 / 9,
            "background_iou": 100 / 2,
            "text_iou": 100 * 3 / 6,
            "picture_iou": 100 * 2 / 4,
            "photo_iou": 100 / 3,
            "graphic_iou": 0,
            "text_lost": None,
            "kind_error": 100 / 2,
            "error_score": 0.75 * 100 / 4 + 0.25 * 100 / 3,
        }
    )


@pytest.mark.parametrize(("shift", "wrong"), [(5, 0), (6, 10)])
def test_the_tolerance_forgives_half_a_percent(shift, wrong):
    found = stripes(0, 1)
    found[:, 500 : 500 + shift] = 0
    assert count(BLANK, stripes(0, 1), found).confusion[1, 0] == wrong


def test_text_lost_counts_ink_not_area():
    pixels = np.full((10, 1000), 255, np.uint8)
    pixels[:, [100, 200, 300, 900]] = 0
    assert figures(count(Page(Image.fromarray(pixels)), stripes(1), stripes(1, 0)))["text_lost"] == 25


def test_a_strip_one_pixel_wide_is_scored():
    truth = np.ones((20_000, 1), np.uint8)
    assert figures(count(Page(Image.new("1", (1, 20_000))), truth, truth * 2))["error"] == 100


def test_counts_pool_pixels_and_means_skip_what_is_unknown():
    right, wrong = count(BLANK, stripes(1), stripes(1)), count(BLANK, stripes(0), stripes(1))
    assert figures(sum([right, right, right, wrong], Counts()))["error"] == 25
    mean = mean_figures(map(figures, (right, wrong)))
    assert (mean["error"], mean["text_iou"], mean["picture_iou"]) == (50, 100, None)
