"""Skew, sheet, rotation and blankness, from bearings that come from the truth."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from crooked_pages import (
    PAPER,
    SIZE,
    back_of,
    laid_on,
    letter,
    multiplied,
    scanned,
    seen_from,
    shaded,
    spread,
    survey_of,
    write,
)
from PIL import Image, ImageDraw

import pagesieve
from pagesieve.geometry import skew
from pagesieve.geometry.blankness import is_blank
from pagesieve.geometry.perspective import proportions
from pagesieve.geometry.plans import plan_straightening
from pagesieve.geometry.straightening import straightened

POSES = [(20, 0, 0), (-15, 12, 8), (5, -22, -14), (25, 10, 30)]


@pytest.mark.parametrize("degrees", [0, 0.4, -2.3, 4.9, -13])
@pytest.mark.parametrize("quarters", [0, 1, 2])
def test_skew_is_the_angle_that_pillow_turned_by(degrees, quarters):
    page = letter().rotate(degrees + 90 * quarters, Image.BICUBIC, expand=True, fillcolor=PAPER)
    survey = survey_of(page, quarters=quarters)
    assert (survey.rotation, survey.skew) == (90 * quarters, pytest.approx(degrees, abs=0.08))


def test_skew_is_an_angle_on_the_paper_when_pixels_are_not_square():
    page = letter().rotate(3, Image.BICUBIC, fillcolor=PAPER).resize((1680, 1030))
    assert survey_of(page, dpi=(200, 86.7)).skew == pytest.approx(3, abs=0.1)


def test_columns_whose_lines_are_out_of_step_are_level():
    page, column = Image.new("RGB", SIZE, PAPER), letter((540, 1188)).crop((75, 0, 465, 1188))
    page.paste(column, (25, 0))
    page.paste(column, (425, 4))
    assert abs(survey_of(page).skew) < 0.1


def test_the_kernels_of_skew_agree_with_plain_sums():
    random = np.random.default_rng(0)
    luma = random.integers(0, 256, (70, 101), np.uint8)
    down, across = skew._strips(luma)
    assert np.array_equal(down, luma[:, :96].reshape(70, 6, 16).sum(axis=2).T)
    assert np.array_equal(across, luma[:64].reshape(4, 16, 101).sum(axis=1))
    values, sums = random.integers(-115, 116, 10_000, np.int16), np.zeros(5)
    skew._correlate(values, 4094, sums)
    assert sums.tolist() == [values[:-gap].astype(int) @ values[gap:] for gap in range(4094, 4099)]
    places, squares = np.array([1, 2.25, 3.9]), np.zeros(3)
    skew._add_cubic(np.arange(6.0) ** 2, places, squares)
    assert squares == pytest.approx(places**2)


def test_a_page_without_lines_has_no_skew():
    clouds = np.random.default_rng(0).integers(0, 255, (40, 30), np.uint8)
    assert survey_of(Image.fromarray(clouds).resize(SIZE, Image.BICUBIC), has_text=False).skew == 0


@pytest.mark.parametrize(("tilt", "rotation"), [(-20, 0), (20, 180)])
def test_a_page_is_photographed_from_its_foot_as_a_rule(tilt, rotation):
    corners = seen_from(SIZE, (tilt, 0, 0))
    assert survey_of(laid_on(letter(), corners), corners, quarters=2, lead=0.5).rotation == rotation


@pytest.mark.parametrize("rotation", [0, 180])
def test_the_letters_tell_whether_to_believe_that_a_page_is_photographed_from_its_head(rotation):
    corners = seen_from(SIZE, (-20, 0, 0))
    photograph = laid_on(letter().rotate(rotation), corners)
    assert survey_of(photograph, corners, quarters=2, lead=2).rotation == rotation


@pytest.mark.parametrize("rotation", [0, 180])
def test_the_network_finds_the_way_up_of_a_slanted_sheet(rotation):
    photograph = laid_on(letter().rotate(rotation), seen_from(SIZE, (-22, 6, 4), fill=0.8))
    assert pagesieve.segment(photograph).rotation == rotation


def test_a_straightened_photograph_stays_upright_whatever_the_network_then_says():
    corners = seen_from(SIZE, (-20, 0, 0))
    photograph = laid_on(letter().rotate(180), corners)
    survey = survey_of(photograph, corners)
    page = straightened(pagesieve.Page(photograph), plan_straightening(survey, survey.outline))
    assert (pagesieve.segment(page.image).rotation, pagesieve.segment(page).rotation) == (180, 0)


def test_a_page_that_is_surely_sideways_takes_the_likelier_way_up():
    assert survey_of(letter().rotate(270, expand=True), quarters=3, sure=0.55).rotation == 270


@pytest.mark.parametrize("rotation", [0, 180])
def test_a_doubtful_turn_is_made_only_if_the_letters_agree(rotation):
    assert survey_of(letter().rotate(rotation), quarters=2, sure=0.55).rotation == rotation
    assert survey_of(letter().rotate(rotation), quarters=2, sure=0.55, has_text=False).rotation == 0


@pytest.mark.parametrize("pose", POSES)
@pytest.mark.parametrize("desk", [(120, 85, 55), (222, 222, 222)])
def test_the_pixels_place_the_corners(pose, desk):
    corners = seen_from(SIZE, pose)
    survey = survey_of(shaded(laid_on(letter(), corners, desk=desk, grain=3), 8), corners)
    assert np.abs(survey.sheet_of(survey.outline) - corners).max() < 2


def test_a_sheet_that_fills_the_image_has_no_corners():
    survey = survey_of(letter())
    assert survey.sheet_of(survey.outline) is None


def test_a_border_that_the_pixels_do_not_show_is_not_believed():
    survey = survey_of(scanned(letter()), [(0, 0), (840, 0), (840, 1150), (0, 1150)])
    assert survey.sheet_of(survey.outline) is None


def test_a_corner_may_lie_outside_the_image():
    corners = seen_from(SIZE, (10, 5, 12)) + np.array([150, 0])
    survey = survey_of(laid_on(letter(), corners), corners)
    assert corners[:, 0].max() > 1020 and np.abs(survey.sheet_of(survey.outline) - corners).max() < 2


def test_four_clear_edges_overrule_a_network_that_sees_no_desk():
    corners = seen_from(SIZE, (20, 5, 12), fill=0.45)
    survey = survey_of(laid_on(letter(), corners, desk=(225, 200, 190), grain=1))
    assert np.abs(survey.sheet_of(survey.outline) - corners).max() < 2


def test_a_level_panel_is_no_sheet():
    slide = Image.new("RGB", (1600, 1200), (40, 70, 120))
    slide.paste(letter((700, 600)), (450, 300))
    assert not survey_of(slide).outline.is_edge.any()


@pytest.mark.parametrize("pose", [*POSES, (0, 0, 0)])
@pytest.mark.parametrize("size", [(210, 297), (80, 200), (300, 200)])
def test_proportions_are_the_sheets_own(pose, size):
    assert proportions(seen_from(size, pose), (1000, 1300)) == pytest.approx(size[0] / size[1], rel=0.005)


@pytest.mark.parametrize(
    ("quarters", "first"), [(0, (300, 425)), (1, (425, 900)), (2, (900, 425)), (3, (425, 300))]
)
def test_an_open_book_has_its_left_page_first(quarters, first):
    fold = [(0, 600), (850, 600)] if quarters % 2 else [(600, 0), (600, 850)]
    leaves = survey_of(spread().rotate(90 * quarters, expand=True), quarters=quarters, fold=fold).leaves
    assert len(leaves) == 2 and leaves[0].corners.mean(axis=0) == pytest.approx(first, abs=2)


def test_a_dark_line_down_the_middle_of_a_wide_sheet_is_a_fold_even_if_the_network_misses_it():
    assert [leaf.corners[:, 0].mean() for leaf in survey_of(spread()).leaves] == pytest.approx(
        [300, 900], abs=2
    )
    assert len(survey_of(Image.fromarray(np.hstack([letter((600, 850))] * 2))).leaves) == 1
    assert len(survey_of(multiplied(letter((1200, 850)), (599, 0, 602, 850), 0.3)).leaves) == 1


def test_a_crease_along_the_lines_does_not_hide_the_fold_of_a_book():
    assert len(survey_of(spread(), fold=[(0, 50), (1200, 50)]).leaves) == 2


def test_a_fold_along_the_lines_parts_no_pages():
    assert len(survey_of(letter(), fold=[(0, 594), (840, 594)]).leaves) == 1


def test_a_facing_page_that_runs_out_of_the_photograph_is_not_the_sheet():
    corners = seen_from((1200, 850), (18, 0, 0), fill=1.2) + np.array([300, 0])
    fold = (corners[[0, 3]] + corners[[1, 2]]) / 2
    survey = survey_of(laid_on(spread(), corners), corners, fold=fold)
    assert np.abs(survey.sheet_of(survey.outline) - np.array([corners[0], *fold, corners[3]])).max() < 5


@pytest.mark.parametrize("strength", [0, 0.08, 0.2])
def test_a_back_is_blank_until_one_word_is_pencilled_on_it(strength):
    back = back_of(letter(), strength)
    assert survey_of(scanned(back), has_text=False).blank
    assert not survey_of(scanned(write(back, (500, 700), "paid", (150, 150, 152))), has_text=False).blank


@pytest.mark.parametrize(("blur", "is_blank"), [(1.6, True), (0.1, False)], ids=["show-through", "pencil"])
def test_faint_lines_that_the_network_calls_text_count_only_if_they_are_sharp(blur, is_blank):
    survey = survey_of(letter())
    lines = cv2.GaussianBlur(survey.view.luma.astype(np.float32), (0, 0), blur)
    faint = 240 - (lines.max() - lines) * 30 / np.ptp(lines)
    survey.view = replace(survey.view, luma=faint.astype(np.uint8))
    assert survey.blank == is_blank


def test_a_dirty_page_with_a_dark_gutter_is_blank_until_a_word_is_written_on_it():
    pixels = np.outer(np.ones(SIZE[1]), 235 * (1 - 0.6 * np.exp(-np.arange(SIZE[0]) / 70)))
    page, random = Image.fromarray(pixels.astype(np.uint8)).convert("RGB"), np.random.default_rng(0)
    for number, place in enumerate(random.uniform(100, 780, (40, 2)).tolist()):
        ImageDraw.Draw(page).circle(place, 1 if number % 10 else 3, (30, 30, 30))
    assert survey_of(scanned(page), has_text=False).blank
    assert not survey_of(scanned(write(page, (400, 1000), "paid", (150,) * 3)), has_text=False).blank


@pytest.mark.parametrize(("places", "is_blank"), [((300, 600, 900), True), ((600,), False)])
def test_arcs_in_line_in_the_margin_are_the_shadows_of_holes(places, is_blank):
    page = Image.new("RGB", SIZE, PAPER)
    for top in places:
        ImageDraw.Draw(page).arc((40, top, 66, top + 26), 170, 370, (90, 90, 90), 3)
    assert survey_of(scanned(page), has_text=False).blank == is_blank


@pytest.mark.parametrize(("blur", "is_blank"), [(1.3, True), (0.1, False)], ids=["show-through", "pencil"])
def test_a_single_faint_word_counts_only_if_it_is_sharp(blur, is_blank):
    word = write(Image.new("RGB", SIZE, PAPER), (400, 600), "Invoice", (212, 208, 198), 34)
    page = Image.fromarray(cv2.GaussianBlur(np.asarray(word), (0, 0), blur))
    assert survey_of(page, has_text=False).blank == is_blank


def test_much_dust_hides_no_faint_word():
    page = write(Image.new("RGB", SIZE, PAPER), (400, 1120), "paid", (190, 186, 180), 22)
    for place in np.random.default_rng(0).uniform(50, (790, 1080), (200, 2)).tolist():
        ImageDraw.Draw(page).circle(place, 1, (30, 30, 30))
    assert not survey_of(scanned(page), has_text=False).blank


def test_the_blank_page_of_an_open_book_is_blank():
    book = spread()
    book.paste(PAPER, (660, 0, 1200, 850))
    survey = survey_of(book, fold=[(600, 0), (600, 850)])
    assert [is_blank(survey.view, leaf, True) for leaf in survey.leaves] == [False, True] and not survey.blank


def test_an_empty_field_in_a_picture_is_no_blank_sheet():
    corners = seen_from(SIZE, (20, 0, 0))
    assert not survey_of(
        laid_on(Image.new("RGB", SIZE, PAPER), corners, grain=40), corners, has_text=False
    ).blank


def test_dust_a_border_and_black_paper_are_blank():
    dusty, corners = Image.new("RGB", SIZE, PAPER), [(40, 30), (900, 45), (880, 1250), (20, 1235)]
    for place in np.random.default_rng(0).uniform(50, 800, (6, 2)).tolist():
        ImageDraw.Draw(dusty).circle(place, 1, (40, 40, 40))
    assert survey_of(laid_on(dusty, corners, desk=(15, 15, 15), grain=1), corners, has_text=False).blank
    assert survey_of(scanned(Image.new("RGB", SIZE, (20, 20, 20))), has_text=False).blank


@pytest.mark.parametrize(
    "mark",
    [
        lambda page: write(page, (410, 1140), "7", size=14),
        lambda page: write(page, (30, 14), "copy", (205, 203, 196)),
        lambda page: multiplied(page, (200, 300, 600, 700), 0.3),
        lambda page: multiplied(page, (200, 300, 600, 700), (1, 1, 0.6)),
        lambda page: multiplied(page, (100, 600, 700, 602), 0.3),
        lambda page: multiplied(page, (400, 600, 422, 622), 0.1),
        lambda page: multiplied(page, (400, 600, 475, 675), 0.1),
        lambda page: write(Image.new("RGB", SIZE, (25, 25, 25)), (400, 600), "End", (220, 220, 220)),
    ],
    ids=["page number", "faint corner", "dark box", "tint", "rule", "dot", "block", "negative"],
)
def test_one_mark_makes_a_page_not_blank_whatever_the_network_says(mark):
    assert not survey_of(scanned(mark(Image.new("RGB", SIZE, PAPER))), has_text=False).blank
