"""From a survey to the straightened page."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from crooked_pages import (
    PAPER,
    SIZE,
    bent,
    laid_on,
    letter,
    likeness,
    multiplied,
    seen_from,
    seen_on,
    spread,
    survey_of,
    write,
)
from PIL import Image, ImageDraw

from pagesieve import Page
from pagesieve.geometry import straightening
from pagesieve.geometry.plans import plan_cut, plan_straightening
from pagesieve.geometry.quads import clipped, sides_of
from pagesieve.geometry.straightening import straightened


def straight(image, corners=None, dpi=None, **bearings):
    survey = survey_of(image, corners, dpi=dpi, **bearings)
    plan = plan_straightening(survey, survey.outline)
    return straightened(Page(image, dpi), plan), plan.transform


def red_pixels(image):
    pixels = np.asarray(image, int)
    return np.count_nonzero(pixels[..., 0] - pixels[..., 1] > 100)


@pytest.mark.parametrize("pose", [(20, 0, 0), (-15, 12, 8), (5, -22, -14)])
@pytest.mark.parametrize("quarters", [0, 1, 2, 3])
def test_a_photograph_becomes_the_page(pose, quarters):
    turned = letter().rotate(90 * quarters, expand=True)
    corners = seen_from(turned.size, np.multiply(pose, (np.sign(pose[0]) if quarters == 2 else 1, 1, 1)))
    page, transform = straight(laid_on(turned, corners), corners, quarters=quarters, dpi=(72, 72))
    assert page.image.width / page.image.height == pytest.approx(210 / 297, rel=0.005) and page.dpi is None
    assert likeness(letter(), page.image) > 0.8
    assert min(edge.min() for edge in (page.grey[[0, -1]], page.grey[:, [0, -1]])) > 200
    assert transform.to_source([0, 0]) == pytest.approx(corners[-quarters], abs=5)
    assert transform.to_page(transform.to_source([[30, 700]])) == pytest.approx(np.array([[30, 700]]))


def test_an_upright_level_page_is_left_as_it_is():
    page = Page(letter().resize((1681, 2377)))
    survey = survey_of(page.image)
    assert straightened(page, plan_straightening(survey, survey.outline)).image is page.image


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_a_quarter_turn_changes_no_pixel_and_takes_the_resolution_along(quarters):
    upright = letter().resize((1681, 1189))
    dpi = (200, 100)[:: -1 if quarters % 2 else 1]
    page, _ = straight(upright.rotate(90 * quarters, expand=True), quarters=quarters, dpi=dpi)
    assert page.image.tobytes() == upright.tobytes() and page.dpi == (200, 100)


def test_a_skewed_scan_keeps_its_size_resolution_and_two_colours():
    scan = letter().rotate(2, Image.BICUBIC, fillcolor=PAPER).convert("1", dither=Image.Dither.NONE)
    page, _ = straight(scan, dpi=(100, 100))
    assert (page.image.mode, page.dpi) == ("1", (100, 100)) and page.image.size == pytest.approx(SIZE, abs=1)
    assert likeness(letter(), page.image) > 0.9 and page.grey[:20, :20].all()


def test_single_dots_of_a_black_and_white_page_survive_levelling():
    pixels = np.array(
        letter().rotate(1.5, Image.BICUBIC, fillcolor=PAPER).convert("1", dither=Image.Dither.NONE)
    )
    pixels[400:600, 200:600] = True
    pixels[420:580:8, 220:580:8] = False
    page, _ = straight(Image.fromarray(pixels))
    assert np.count_nonzero(page.grey[410:590, 210:590] == 0) == pytest.approx(20 * 45, abs=9)


def test_a_polygon_is_clipped_to_the_image_even_where_it_runs_along_the_frame():
    polygon = np.array([(0, 0), (50, 0), (120, 0), (80, 100), (0, 100), (0, 40)], float)
    assert cv2.contourArea(clipped(polygon, (100, 100)).astype(np.float32)) == 9500


def test_levelling_cuts_off_no_mark_in_a_corner():
    scan = letter().rotate(5, Image.BICUBIC, fillcolor=PAPER)
    for place in ((2, 0), (795, 0), (2, 1165), (795, 1165)):
        write(scan, place, "A17", (220, 0, 0), 22)
    page, transform = straight(scan)
    rows, columns = np.nonzero(np.asarray(scan)[..., 0].astype(int) - np.asarray(scan)[..., 1] > 100)
    places = transform.to_page(np.column_stack([columns, rows]))
    assert places.min() >= 0 and (places < page.image.size).all()
    assert red_pixels(page.image) > 0.9 * red_pixels(scan)


@pytest.mark.parametrize(
    "corners", [[(50, 40), (890, 62), (859, 1250), (19, 1228)], [(0, 0), (840, 0), (840, 1188), (0, 1188)]]
)
def test_a_scanners_black_border_is_cut_off(corners):
    page, _ = straight(laid_on(letter(), corners, desk=(12, 12, 12), grain=1), corners, dpi=(100, 100))
    assert page.image.size == pytest.approx(SIZE, abs=5) and page.dpi == (100, 100)
    assert page.grey[[0, -1]].min() > 200 and page.grey[:, [0, -1]].min() > 200


def test_a_mark_beside_a_scanned_sheet_stays():
    corners = [(0, 0), (840, 0), (840, 1188), (0, 1188)]
    scan = laid_on(letter(), corners, desk=(12, 12, 12), grain=1)
    write(scan, (300, 1230), "Box 12, folder 3", (255, 90, 90), 24)
    page, _ = straight(scan, corners)
    assert red_pixels(page.image) == red_pixels(scan) and page.image.width < 845


def test_each_half_of_a_scanned_book_keeps_its_own_part_of_a_ruler():
    corners = [(40, 150), (1240, 150), (1240, 1000), (40, 1000)]
    scan = laid_on(spread(), corners, frame=(1280, 1040), desk=(110, 110, 110), grain=1)
    write(scan, (400, 30), "10 20 30 40 50 60 70 80 90 100 110 120", (255, 60, 60), 26)
    survey = survey_of(scan, corners, fold=[(640, 150), (640, 1000)])
    survey.view.text[3:8, 50:110] = 1
    halves = [straightened(Page(scan), plan_straightening(survey, leaf)).image for leaf in survey.leaves]
    assert len(halves) == 2 and all(
        half.width < 630 and half.getpixel((300, 100))[0] < 120 for half in halves
    )
    assert sum(map(red_pixels, halves)) >= red_pixels(scan)


def test_the_desk_that_shows_along_a_bent_edge_becomes_paper():
    page, corners = letter(), seen_from(SIZE, (-15, 8, 5))
    ImageDraw.Draw(page).chord((-22, 400, 22, 750), -90, 90, (120, 85, 55))
    write(page, (815, 600), "7", (220, 0, 0), 30)
    result, _ = straight(laid_on(page, corners), corners)
    assert result.grey[:, :25].min() > 200 and red_pixels(result.image) > 20


RED, POSE = (220, 0, 0), (-15, 8, 5)


def with_a_credit(page):
    return write(page, (785, 585), "Photo", RED, 17)


def with_a_picture(page):
    blots = np.random.default_rng(0).integers(0, 60, (30, 20, 3)) + np.array([170, 0, 0])
    page.paste(Image.fromarray(blots.astype(np.uint8)).resize((200, 300), Image.BICUBIC), (622, 450))
    return page


def red_share(photograph, page, transform):
    """How much of what is red on the photograph is still red where the page shows that place."""
    before, after = (np.asarray(image, int) for image in (photograph, page.image))
    rows, columns = np.nonzero(before[..., 0] - before[..., 1] > 100)
    x, y = np.floor(transform.to_page(np.column_stack([columns, rows]) + 0.5)).astype(int).T
    is_on_page = (x >= 0) & (y >= 0) & (x < after.shape[1]) & (y < len(after))
    return np.count_nonzero((after[..., 0] - after[..., 1])[y[is_on_page], x[is_on_page]] > 50) / len(x)


@pytest.mark.parametrize("printed", [with_a_credit, with_a_picture])
@pytest.mark.parametrize("desk", [(120, 85, 55), (30, 30, 30), (190, 190, 185)])
def test_what_is_on_a_bulge_stays_although_the_network_takes_it_for_desk(printed, desk):
    corners = seen_from(SIZE, POSE)
    photograph = bent(laid_on(printed(letter()), corners, desk=desk), corners[1:3].mean(axis=0), 45)
    page, transform = straight(photograph, corners)
    assert red_share(photograph, page, transform) > 0.995 and page.grey[:200, -20:].min() > 200


@pytest.mark.parametrize("printed", [with_a_credit, with_a_picture])
def test_a_bulge_stays_on_a_sheet_that_is_seen_from_straight_above(printed):
    corners = seen_from(SIZE, (0, 0, 2))
    photograph = bent(laid_on(printed(letter()), corners), corners[1:3].mean(axis=0), 45)
    assert red_share(photograph, *straight(photograph, corners)) > 0.995


@pytest.mark.parametrize("printed", [with_a_credit, with_a_picture])
def test_a_side_that_is_placed_on_a_crease_cuts_nothing_off(printed):
    corners = seen_from(SIZE, POSE)
    photograph = laid_on(multiplied(printed(letter()), (770, 0, 840, 1188), 0.85), corners)
    survey = survey_of(photograph, corners)
    creased = survey.outline.corners.copy()
    creased[1:3] += (creased[[0, 3]] - creased[1:3]) * 70 / 840
    plan = plan_straightening(survey, replace(survey.outline, corners=creased))
    assert red_share(photograph, straightened(Page(photograph), plan), plan.transform) > 0.995


def test_a_binding_that_the_lines_run_across_is_none():
    corners = seen_from(SIZE, POSE)
    survey = survey_of(photograph := laid_on(with_a_credit(letter()), corners), corners)
    short = survey.outline.corners.copy()
    short[1:3] += (short[[0, 3]] - short[1:3]) / 5
    plan = plan_straightening(survey, replace(survey.outline, corners=short, cuts=(sides_of(short)[1],)))
    assert red_share(photograph, straightened(Page(photograph), plan), plan.transform) > 0.995


def test_a_faint_seam_on_a_sleeve_beside_the_sheet_is_cut_off():
    sleeve = Image.new("RGB", (840, 1228), (205, 205, 205))
    sleeve.paste(letter(), (0, 40))
    for left in range(100, 700, 10):
        ImageDraw.Draw(sleeve).rectangle((left, 12, left + 4, 26), (175, 175, 175))
    corners = seen_from(sleeve.size, POSE)
    survey = survey_of(laid_on(sleeve, corners), corners)
    sheet = seen_on(sleeve, corners, [(0, 40), (840, 40), (840, 1228), (0, 1228)]) / survey.view.step
    width, height = plan_straightening(survey, replace(survey.outline, corners=sheet)).transform.size
    assert width / height == pytest.approx(210 / 297, rel=0.005)


def test_tiles_join_without_a_seam(monkeypatch):
    corners = seen_from(SIZE, (15, 10, 5))
    whole, _ = straight(photo := laid_on(letter(), corners), corners)
    monkeypatch.setattr(straightening, "_TILE", 100)
    assert abs(straight(photo, corners)[0].pixels.astype(int) - whole.pixels).max() <= 8


def test_a_spread_is_cut_at_its_fold_and_loses_nothing():
    page = Page(spread())
    survey = survey_of(page.image, fold=[(600, 0), (600, 850)])
    left, right = (straightened(page, plan_cut(survey, leaf)).pixels for leaf in survey.leaves)
    assert left.shape[1] == pytest.approx(600, abs=2) and 1200 <= left.shape[1] + right.shape[1] <= 1204
    assert np.array_equal(np.hstack([left, right[:, left.shape[1] - 1200 :]]), page.pixels)


@pytest.mark.parametrize("size", [(1, 1), (3, 900), (900, 2), (40, 40)])
def test_tiny_pages_are_left_as_they_are(size):
    image = Image.new("L", size, 255)
    ImageDraw.Draw(image).point((0, 0))
    assert straight(image)[0].image is image
