import cv2
import numpy as np
import pytest
from typeset_pages import Typeset, inside

from pagesieve import Label
from pagesieve.regions.lines import levelled


def three_columns(gutter=14, ragged=False):
    """A headline over three columns, all labelled as one patch of text."""
    page = Typeset()
    page.headline(60, 50, "Flood holds the hill village in fear", 44)
    for left in range(60, 700, 230):
        page.column(left, 120, left + 230 - gutter, 1000, ragged)
    page.label((50, 50, 750, 1005))
    page.seam((50, 106, 750, 118))
    for right in 290, 520:
        page.seam((right - gutter, 106, right, 1005))
    return page


def assert_read_in_order(page, result, angle=0, order=None):
    """A column may come as several paragraphs, which then follow one another and hold nothing else."""
    inks = [page.ink(page.blocks[index][0], angle) for index in order or range(len(page.blocks))]
    shares = np.array([[inside(region, ink) for ink in inks] for region in result.reading_order])
    owners = shares.argmax(axis=1)
    assert owners.tolist() == sorted(owners)
    assert (np.bincount(owners, shares.max(axis=1), len(inks)) > 0.995).all()
    assert (np.sort(shares, axis=1)[:, -2] < 0.005).all()


@pytest.mark.parametrize("regions_of", [Typeset.result, Typeset.traced, Typeset.segmented])
@pytest.mark.parametrize("angle", [0, 0.7, -4, 12, 90, 180, 270, 93])
def test_columns_are_parted_and_read_after_their_headline(angle, regions_of):
    page = three_columns(ragged=True)
    assert_read_in_order(page, regions_of(page, angle), angle)


def test_a_seam_with_a_hole_still_parts_columns():
    page = three_columns()
    page.seams[400:520] = page.seams[100:120, 300:400] = 0
    assert_read_in_order(page, page.result())


@pytest.mark.parametrize("angle", [0, 5])
def test_an_outline_has_four_corners_and_fits_the_ink_along_the_skew(angle):
    page = three_columns()
    for region, (box, _) in zip(page.result(angle).reading_order, page.blocks, strict=True):
        _, sides, _ = cv2.minAreaRect(page.ink(box, angle).astype(np.float32))
        assert len(region.polygon) == 4
        assert cv2.contourArea(np.array(region.polygon)) < (sides[0] + 12) * (sides[1] + 12)


def test_right_to_left_turns_the_columns_round_and_keeps_the_regions():
    page = three_columns()
    result = page.result(right_to_left=True)
    assert_read_in_order(page, result, order=[0, 3, 2, 1])
    assert result.regions == page.result().regions


def test_a_rule_parts_columns_that_have_hardly_a_gutter():
    page = three_columns(gutter=7)
    page.seams[118:] = 0
    for x in 286, 516:
        page.draw.line([(x, 120), (x, 1000)], 0)
    assert [round(region.box[0], -1) for region in page.result().reading_order] == [60, 60, 290, 520]
    assert_read_in_order(page, page.segmented())


@pytest.mark.parametrize(("dash", "period"), [(2, 4), (5, 8)])
def test_a_dotted_or_dashed_rule_parts_them_too(dash, period):
    page = three_columns(gutter=10)
    page.seams[118:] = 0
    for x in 285, 515:
        for y in range(120, 1000, period):
            page.draw.line([(x, y), (x, y + dash - 1)], 0)
    lefts = [region.box[0] for region in page.result().reading_order]
    assert lefts == pytest.approx([60, 60, 290, 520], abs=5)
    assert_read_in_order(page, page.segmented())


def test_three_lines_with_a_narrow_gutter_are_columns_if_a_seam_parts_them():
    page = Typeset()
    page.column(100, 100, 700, 400)
    page.column(100, 410, 394, 462)
    page.column(406, 410, 700, 462)
    page.label((95, 95, 705, 465))
    assert len(page.result().regions) == 2
    page.seam((394, 402, 406, 465))
    assert_read_in_order(page, page.result())


@pytest.mark.parametrize("angle", [90, 270])
def test_justified_columns_on_their_side_are_read_the_way_that_their_letters_stand(angle):
    page = Typeset()
    for left in 60, 410:
        page.column(left, 100, left + 330, 900)
    assert_read_in_order(page, page.segmented(angle), angle)


def test_no_space_of_a_headline_is_taken_for_the_gutter_under_it():
    for left in range(60, 130, 6):
        page = Typeset()
        page.headline(left, 40, "Hill flood hit mill hall", 64)
        page.column(60, 125, 390, 700)
        page.column(404, 125, 740, 700)
        assert_read_in_order(page, page.segmented())


@pytest.mark.parametrize("angle", [0, 90, 270])
def test_a_lists_numbers_stay_with_their_lines(angle):
    page = Typeset()
    for row in range(12):
        page.headline(100, 100 + 17 * row, f"{row % 9 + 1}.", 13)
    page.column(130, 100, 600, 304, ragged=True)
    page.label((96, 98, 114, 306))
    page.label((126, 98, 604, 306))
    (region,) = page.result(angle).regions
    assert inside(region, page.ink((90, 90, 610, 310), angle)) == 1


def test_text_steps_round_a_picture():
    page, picture = Typeset(), (450, 300, 700, 520)
    page.column(100, 100, 700, 800, beside=picture)
    page.label((95, 95, 705, 805))
    words = page.ink((90, 90, 710, 810))
    page.photo(picture)
    text, photo = page.result().regions
    assert (photo.box, len(text.polygon)) == (picture, 8)
    assert inside(text, words) > 0.999
    assert inside(text, page.ink((453, 303, 700, 517))) == 0


def test_pale_writing_beside_print_has_its_region():
    page = Typeset()
    page.column(100, 100, 700, 500)
    page.column(100, 700, 700, 800)
    page.image.paste(page.image.crop((0, 650, 800, 850)).point(lambda tone: 190 + tone * 60 // 250), (0, 650))
    page.label((95, 95, 705, 505))
    page.label((95, 695, 705, 805))
    assert [region.label for region in page.result().regions] == [Label.TEXT] * 2


def test_a_lone_digit_among_widely_spaced_lines_has_its_region():
    page = Typeset()
    for top in range(100, 700, 50):
        page.column(100, top, 700, top + 17)
    page.headline(400, 900, "0", 12)
    page.label((95, 95, 705, 705))
    page.label((396, 898, 412, 918))
    assert inside(page.result().reading_order[-1], page.ink((390, 890, 420, 920))) == 1


def test_a_long_strip_of_slanted_lines_is_not_turned_into_a_huge_frame():
    luma = np.tile(np.asarray(three_columns().image.rotate(15))[300:700, 200:600], (1, 30))
    *_, sharpness = levelled(luma, np.full((200, 6000), 255, np.uint8), 0)
    assert sharpness.size * 4 <= 3 * luma.size


@pytest.mark.parametrize("letters", [8, 11, 14, 20])
def test_blank_lines_do_not_count_towards_the_pitch(letters):
    page, pitch = Typeset(letters=letters), round(letters * 1.3)
    for top in range(60, 950, 6 * pitch):
        page.column(100, top, 700, top + 3 * pitch, ragged=True)
    frame, *_ = levelled(np.asarray(page.image), np.full((550, 400), 255, np.uint8), 0)
    assert 2 * frame.pitch == pytest.approx(pitch, rel=0.1)
