import io
import pickle
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from support import ROOT

import pagesieve
from pagesieve import Label, Segmentation
from pagesieve.segmentation import from_outlines


@pytest.fixture
def result():
    return pagesieve.segment(ROOT / "examples/page.jpg")


def test_labels_alone_are_traced_and_put_in_order():
    labels = np.zeros((700, 500), np.uint8)
    labels[60:650, 50:230] = labels[50:650, 270:450] = 1
    labels[690, 10] = 2
    result = Segmentation(labels, "mine")
    assert [region.box for region in result.regions] == [
        (270, 50, 450, 650),
        (50, 60, 230, 650),
        (10, 690, 11, 691),
    ]
    assert result.reading_order == result.regions[1::-1]
    assert replace(result, right_to_left=True).reading_order == result.regions[:2]
    assert repr(result) == "<Segmentation by 'mine', 500x700, 3 regions: 2 text, 1 photo>"
    assert repr(Segmentation(labels * 0, "mine")) == "<Segmentation by 'mine', 500x700, 0 regions>"


def test_regions_follow_labels_that_a_user_has_changed(result):
    without_text = replace(result, labels=np.where(result.mask(Label.TEXT), 0, result.labels))
    result.labels[result.mask(Label.PHOTO)] = 0
    assert {region.label for region in without_text.regions} == {Label.PHOTO, Label.GRAPHIC}
    assert {region.label for region in result.regions} == {Label.TEXT, Label.GRAPHIC}


def test_a_result_is_the_same_after_pickling(result):
    assert pickle.loads(pickle.dumps(result)).reading_order == result.reading_order


def test_a_notebook_shows_the_page_under_its_regions(result):
    shown, bare = (
        np.array(Image.open(io.BytesIO(each._repr_png_())))
        for each in (result, Segmentation(result.labels, "m"))
    )
    assert shown.shape == bare.shape and 800 < len(shown) < 850
    photograph = np.s_[170:330, 80:330]
    assert shown[photograph].std(axis=(0, 1)).min() > 10 > bare[photograph].std(axis=(0, 1)).max()


def test_drawn_outlines_are_kept_exactly_and_put_in_order():
    right, left = ((450, 650), (450, 50), (270, 50), (270, 650)), ((50, 60), (230, 60), (230, 650), (50, 650))
    inset = (100, 100), (102, 100), (102, 102), (100, 102)
    result = from_outlines(
        [(Label.PHOTO, inset), (Label.TEXT, left), (Label.TEXT, right)], (700, 500), "drawn"
    )
    assert [region.polygon for region in result.regions] == [right, left, inset]
    assert [region.polygon for region in result.reading_order] == [left, right]
    assert np.bincount(result.labels.ravel())[1:].tolist() == [180 * (600 + 590) - 4, 4]


def test_a_region_pickled_by_an_earlier_release_loads():
    region = pickle.loads((ROOT / "tests/stored/region-v1.pickle").read_bytes())
    assert region == pagesieve.Region(Label.TEXT, ((0, 0), (4, 0), (4, 2)), (0, 0, 4, 2), 0.5)


def test_a_result_pickled_by_an_earlier_release_loads():
    result = pickle.loads((ROOT / "tests/stored/segmentation-v1.pickle").read_bytes())
    assert [region.box for region in result.reading_order] == [(4, 2, 24, 12)]
    assert (result.text(), result.captions, result.rotation) == ("", {}, 0)
