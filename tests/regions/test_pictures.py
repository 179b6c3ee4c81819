import cv2
import numpy as np
import pytest
from PIL import Image
from support import ROOT, library
from typeset_pages import Typeset

import pagesieve
from pagesieve import Label


def near(box, expected, pixels=4):
    return np.abs(np.subtract(box, expected)).max() <= pixels


def test_a_chart_is_one_box_with_its_lettering_and_without_its_caption():
    page = Typeset()
    page.chart(200, 200, 600, 450)
    page.headline(182, 310, "10", 11)
    page.column(200, 470, 600, 510)
    cv2.ellipse(page.labels, (400, 328), (196, 122), 0, 0, 360, Label.GRAPHIC, -1)
    page.label((300, 250, 340, 280), Label.PHOTO)
    page.label((180, 308, 198, 326))
    page.label((196, 466, 604, 512))
    result = page.result()
    chart, caption = result.regions
    assert (chart.label, caption.label, len(chart.polygon)) == (Label.GRAPHIC, Label.TEXT, 4)
    assert near(chart.box, (182, 200, 600, 450))
    left, top, right, bottom = chart.box
    assert (result.labels[top:bottom, left:right] == Label.GRAPHIC).all()
    assert np.count_nonzero(result.labels > Label.TEXT) == (right - left) * (bottom - top)


def test_neighbouring_charts_are_parted_and_their_bars_are_not():
    page, boxes = Typeset(), [(100, 200, 380, 400), (410, 200, 690, 400)]
    for box in boxes:
        page.chart(*box)
    page.label((96, 196, 694, 404), Label.GRAPHIC)
    found = sorted(region.box for region in page.result().regions)
    assert len(found) == 2 and near(found, boxes)


def test_neighbouring_photographs_are_parted():
    page, boxes = Typeset(), [(100, 200, 390, 400), (396, 200, 690, 400)]
    for box in boxes:
        page.photo(box)
    page.label((100, 200, 690, 400), Label.PHOTO)
    found = [region.box for region in page.result().regions]
    assert len(found) == 2 and near(found, boxes, 2)


def test_a_plain_band_in_one_photograph_does_not_keep_it_from_being_parted():
    page, boxes = Typeset(), [(100, 200, 390, 400), (396, 200, 690, 400)]
    for box in boxes:
        page.photo(box)
    page.draw.rectangle((430, 200, 438, 399), 228)
    page.label((100, 200, 690, 400), Label.PHOTO)
    found = [region.box for region in page.result().regions]
    assert len(found) == 2 and near(found, boxes, 2)


@pytest.mark.parametrize("angle", [-7, 4])
def test_they_are_parted_on_a_skewed_page_too(angle):
    page = Typeset()
    page.photo((100, 200, 390, 500))
    page.photo((398, 200, 690, 500))
    page.label((100, 200, 690, 500), Label.PHOTO)
    areas = [cv2.contourArea(np.array(region.polygon)) for region in page.result(angle).regions]
    assert areas == pytest.approx([290 * 300] * 2, rel=0.04)


def test_a_flat_colour_is_no_gap_between_two_graphics():
    page = Typeset()
    page.draw.rectangle((100, 200, 500, 400), 120)
    for x in 130, 400:
        page.chart(x, 220, x + 70, 380)
    page.label((104, 204, 496, 396), Label.GRAPHIC)
    assert len(page.result().regions) == 1


def test_a_round_photograph_stays_round_and_a_skewed_one_has_four_corners():
    page = Typeset()
    page.photo((200, 100, 500, 400), "ellipse")
    page.photo((200, 600, 600, 900))
    disc, skewed = page.result(angle=6).regions
    assert cv2.contourArea(np.array(disc.polygon)) == pytest.approx(np.pi * 150**2, rel=0.03)
    assert cv2.contourArea(np.array(skewed.polygon)) == pytest.approx(400 * 300, rel=0.03)
    assert len(skewed.polygon) == 4


def test_specks_and_blanks_leave_the_regions_and_the_label_map():
    page = Typeset()
    page.photo((101, 101, 107, 107))
    page.label((701, 701, 702, 702), Label.PHOTO)
    page.label((300, 300, 500, 500), Label.GRAPHIC)
    page.label((100, 700, 500, 800))
    result = page.result()
    assert not result.regions and not result.labels.any()


def test_a_doubtful_graphic_among_text_becomes_text():
    page = Typeset()
    page.column(100, 100, 700, 500)
    page.label((95, 95, 705, 505))
    page.label((300, 200, 400, 260), Label.GRAPHIC)
    assert page.result(odds=np.full((9, 9), 0.99, np.float32)).mask(Label.GRAPHIC).any()
    assert (page.result(odds=np.full((9, 9), 0.6, np.float32)).labels[95:505, 95:705] == Label.TEXT).all()


def test_words_on_a_photograph_stay_text():
    page = Typeset()
    page.photo((100, 100, 700, 600))
    page.headline(200, 300, "Over the picture", 40)
    page.label((195, 300, 520, 355))
    result = page.result()
    assert [(region.label, len(region.polygon)) for region in result.regions] == [
        (Label.PHOTO, 4),
        (Label.TEXT, 4),
    ]
    assert (result.labels[300:355, 195:520] == Label.TEXT).all()


@pytest.mark.parametrize("method", ["learned", "wavelet", "blocks:range"])
def test_every_method_gets_regions_that_its_label_map_agrees_with(method):
    result = pagesieve.segment(ROOT / "examples/page.jpg", method=method)
    covered = np.zeros_like(result.labels)
    for region in result.regions:
        if region.label != Label.TEXT:
            cv2.fillPoly(covered, [np.array(region.polygon, np.int32)], 1)
    assert covered[result.labels > Label.TEXT].all() and result.labels[covered > 0].astype(bool).mean() > 0.97
    assert (
        result.reading_order
        and min(max(r.box[2] - r.box[0], r.box[3] - r.box[1]) for r in result.regions) > 4
    )


@pytest.mark.parametrize("seed", range(40))
def test_any_labels_on_any_page_give_sound_outlines(seed):
    shapely, random = library("shapely"), np.random.default_rng(seed)
    size = tuple(int(side) for side in np.exp(random.uniform(0 if seed % 4 == 0 else 5, 7, 2)))
    page = Typeset(size)
    page.image = Image.open(ROOT / "examples/page.jpg").convert("L").resize(size)
    scores = random.random((*random.integers(2, 40, 2), 4), np.float32)
    page.labels = cv2.resize(scores, size, interpolation=cv2.INTER_CUBIC).argmax(axis=2).astype(np.uint8)
    result = page.result(angle=random.choice([0, 3, 20, 90]))
    height, width = result.labels.shape
    for region in result.regions:
        polygon = shapely.Polygon(region.polygon)
        assert polygon.is_valid and polygon.bounds == region.box and 0 <= region.confidence <= 1
        assert shapely.box(0, 0, width, height).covers(polygon)
    firsts = [min((y, x) for x, y in region.polygon) for region in result.regions]
    assert firsts == sorted(firsts)
    assert sorted(map(id, result.reading_order)) == sorted(
        id(r) for r in result.regions if r.label == Label.TEXT
    )
