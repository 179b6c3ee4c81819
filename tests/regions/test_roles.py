import pickle

import numpy as np
import pytest
from PIL import Image
from support import ROOT, shared
from typeset_pages import Typeset, inside

import pagesieve
from pagesieve import Label, Role

TABLE, PHOTO = (100, 330, 700, 530), (100, 600, 700, 850)


def report():
    """A running head, a heading, a paragraph, a table under its caption, and a photograph over its own."""
    page = Typeset()
    page.headline(100, 35, "The river board, report of the year", 11)
    page.headline(100, 110, "2  Heights of the flood", 22)
    page.column(100, 150, 700, 270, ragged=True)
    page.headline(100, 303, "Table 1: Heights at each village in autumn", 12)
    for y in 330, 354, 529:
        page.draw.line([(100, y), (699, y)], 20)
    for row, y in enumerate((335, *range(362, 520, 21))):
        page.headline(104, y, ("Village", "Upper ford", "Mill", "Long meadow")[row % 4], 12)
        for x in 440, 550, 660:
            page.headline(x, y, f"{(row + 3) * x % 97}.{row}", 12)
    page.photo(PHOTO)
    page.headline(100, 860, "Figure 3: The valley from the hill", 12)
    page.column(100, 910, 700, 1000, ragged=True)
    page.headline(395, 1050, "12", 12)
    return page


def with_clues(page):
    """Rough labels and roles, and no seams."""
    for box, role in [
        ((96, 32, 290, 52), Role.MARGIN),
        ((96, 108, 704, 144), Role.HEADING),
        ((96, 144, 704, 272), None),
        ((96, 300, 704, 324), Role.CAPTION),
        ((96, 324, 704, 532), Role.TABLE),
        ((96, 856, 320, 880), Role.CAPTION),
        ((96, 906, 704, 1000), None),
        ((388, 1046, 416, 1068), Role.MARGIN),
    ]:
        page.label(box)
        if role:
            page.role(box, role)
    return page


@pytest.mark.parametrize("angle", [0, 3, 90, 180])
@pytest.mark.parametrize("regions_of", [Typeset.result, Typeset.segmented])
def test_a_report_has_its_roles_in_order_and_its_captions_their_subjects(regions_of, angle):
    page = with_clues(report())
    result = regions_of(page, angle)
    named = [region.role or region.label.name for region in result.sequence]
    assert named == ["margin", "heading", "TEXT", "caption", "table", "PHOTO", "caption", "TEXT", "margin"]
    _, heading, _, over, table, photo, under, *_ = result.sequence
    assert result.captions == {over: table, under: photo}
    assert result.reading_order == tuple(region for region in result.sequence if region != photo)
    assert inside(table, page.ink((100, 333, 700, 527), angle)) > 0.999
    assert inside(heading, page.ink((96, 105, 704, 142), angle)) > 0.995


def test_a_role_that_wavers_along_a_line_does_not_cut_it():
    page = with_clues(report())
    page.roles[108:144, 290:] = 0
    (heading,) = (region for region in page.result().regions if region.role == Role.HEADING)
    assert inside(heading, page.ink((96, 105, 704, 142))) == 1


def test_a_seam_parts_two_tables():
    page = with_clues(report())
    page.seam((96, 418, 704, 428))
    assert [region.role for region in page.result().sequence].count(Role.TABLE) == 2


@pytest.mark.parametrize("letters", [12, 15])
def test_a_bold_heading_no_larger_than_the_text_is_a_region_of_its_own(letters):
    page, pitch = Typeset(letters=letters), round(letters * 1.3)
    page.column(100, 100, 700, 100 + 12 * pitch, ragged=True)
    top = 100 + 13 * pitch
    for left in 100, 101:
        page.headline(left, top, "3.2  Heights of the flood", letters)
    page.column(100, top + pitch + 3, 700, 900, ragged=True)
    (heading,) = (region for region in page.segmented().regions if region.role == Role.HEADING)
    assert inside(heading, page.ink((90, top, 700, top + pitch))) > 0.995
    assert heading.box[3] - heading.box[1] < 1.3 * pitch


def test_a_result_can_be_pickled_before_its_regions_are_found():
    result = report().segmented()
    assert pickle.loads(pickle.dumps(result)).regions == result.regions


def test_text_with_nothing_to_describe_is_no_caption():
    page = Typeset()
    page.column(100, 100, 700, 140)
    page.label((96, 96, 704, 140))
    page.role((96, 96, 704, 140), Role.CAPTION)
    assert [region.role for region in page.result().regions] == [None]


@pytest.mark.parametrize("chosen", [{"method": "wavelet"}, {"model": ROOT / "tests/stored/learned-v1.onnx"}])
def test_the_papers_methods_and_older_models_give_no_roles(chosen):
    result = pagesieve.segment(report().image, **chosen)
    assert result.regions and not any(region.role for region in result.regions) and not result.captions


def test_a_turned_page_has_the_upright_pages_labels():
    image = report().image.crop((0, 0, 800, 1096))
    upright, turned = (pagesieve.segment(each).labels for each in (image, image.rotate(90, expand=True)))
    assert (np.rot90(upright) == turned).mean() > 0.998


def middles(result):
    return np.array([np.reshape(region.box, (2, 2)).mean(axis=0) for region in result.reading_order])


def test_a_spread_is_read_page_by_page():
    result = pagesieve.segment(shared("faults/spread.jpg"))
    on_the_right = (middles(result)[:, 0] > result.labels.shape[1] / 2).tolist()
    assert len(on_the_right) >= 4 and on_the_right == sorted(on_the_right)


@pytest.mark.parametrize("right_to_left", [False, True])
def test_vertical_writing_is_read_from_the_right(right_to_left):
    result = pagesieve.segment(shared("faults/vertical.jpg"), right_to_left=right_to_left)
    is_long = [region.box[3] - region.box[1] > 400 for region in result.reading_order]
    across = middles(result)[is_long, 0]
    assert len(across) >= 2 and (np.diff(across) < 0).all()


def test_a_security_pattern_is_background():
    with Image.open(shared("faults/security.jpg")) as card:
        labels = pagesieve.segment(card).labels
    assert not labels[130:540, 780:1140].any()
    assert (labels[630:740, 200:1060] == Label.TEXT).mean() > 0.9


def test_show_through_and_punched_holes_are_background():
    assert not pagesieve.segment(shared("faults/blank-back.jpg")).labels.any()
