import json

import numpy as np
import pytest
from compound_pages import compound, photo, text
from support import ROOT

import pagesieve
from pagesieve import Label
from pagesieve.errors import ModelError, UsageError
from pagesieve.features import delta_score
from pagesieve.methods import METHODS
from pagesieve.methods.blocks.parameters import SCORES, BlockOptions, Thetas, Thresholds
from pagesieve.methods.blocks.quadtree import recursive_delta
from pagesieve.methods.blocks.smoothing import smooth_by_convolution, smooth_by_rules, text_blocks
from pagesieve.models.store import SHIPPED

NAMES = [f"blocks:{score}" for score in SCORES]
TEXT, PHOTO = text(300, 400), photo(300, 400)


def labels(pixels, method="blocks:map", **keywords):
    return pagesieve.segment(pixels, method=method, **keywords).labels


def test_the_table_lists_the_22_scores():
    assert [name for name in METHODS if name.startswith("blocks:")] == NAMES
    assert len(set(NAMES)) == 22


@pytest.mark.parametrize("method", NAMES)
def test_pages_of_one_class_and_of_both(method):
    assert (labels(TEXT, method) == Label.TEXT).mean() > 0.9
    assert (labels(PHOTO, method) == Label.PHOTO).mean() > 0.9
    pixels, truth = compound()
    assert (labels(pixels, method) == truth).mean() > 0.9


@pytest.mark.parametrize("method", NAMES)
def test_blank_and_tiny_pages(method):
    for shade in (0, 90, 255):
        assert not labels(np.full((50, 70), shade, np.uint8), method).any()
    for shape in [(1, 1), (1, 30), (9, 2), (17, 17)]:
        noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
        assert labels(noise, method, options={"smoothing": "rules"}).shape == shape


def test_a_tinted_panel_is_background_and_a_sky_is_photo():
    pixels, _ = compound()
    pixels[:32] = 60
    pixels[272:330, 48:352] = np.linspace(120, 200, 304)
    found = labels(np.roll(pixels, 3, axis=(0, 1)))
    assert (found[8:24] == Label.BACKGROUND).all()
    assert (found[296:330, 72:328] == Label.PHOTO).all()


def test_the_even_sky_of_a_full_page_photograph_is_not_paper():
    pixels = PHOTO.copy()
    pixels[:152] = 220
    assert (labels(pixels) == Label.PHOTO).mean() > 0.95


def by_rules(picture):
    grid = np.array([[cell == "T" for cell in row] for row in picture.split()])
    smoothed = smooth_by_rules(grid.astype(np.float32), np.ones_like(grid)) > 0.5
    return " ".join("".join("T" if cell else "." for cell in row) for row in smoothed)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("... .T. ...", "... ... ..."),
        ("T.. .T. ...", "T.. .T. ..."),
        ("TTT ... ...", "TTT .T. ..."),
        ("TT. T.. ...", "TT. TT. ..."),
        ("T.T ... T.T", "T.T ... T.T"),
        ("TT. ... .TT", "TT. ... .TT"),
    ],
)
def test_the_reports_two_rules(before, after):
    assert by_rules(before) == after


def test_rules_on_scores_equal_rules_on_decisions():
    random = np.random.default_rng(0)
    scores, busy = random.random((20, 20), np.float32), random.random((20, 20)) < 0.8
    for threshold in (0.2, 0.5, 0.8):
        decided = smooth_by_rules((scores > threshold).astype(np.float32), busy) > 0.5
        assert ((smooth_by_rules(scores, busy) > threshold) == decided).all()


def test_convolution_averages_busy_blocks_only():
    scores = np.array([[2, 4, 1000, 9]], np.float32)
    assert smooth_by_convolution(scores, scores < 1000, 3).tolist() == [[3, 3, 6.5, 9]]


@pytest.mark.parametrize(("smoothing", "count"), [("none", 1), ("rules", 0), ("convolution", 9), ("vote", 0)])
def test_what_each_smoothing_makes_of_one_loud_block(smoothing, count):
    scores = np.zeros((7, 7), np.float32)
    scores[3, 3] = 90
    options = BlockOptions(smoothing=smoothing, window=3)
    assert text_blocks(scores, np.ones((7, 7), bool), Thresholds(5, 5, 5), options).sum() == count


def test_the_reports_worked_delta():
    delta = delta_score(1.301097e7, 0.8614095, chi_square_range=(1e4, 1e12), discreteness_range=(0.7, 1))
    assert delta == pytest.approx(0.2690223, abs=1e-7)


def test_recursion_quarters_a_mixed_square_and_stops_at_a_pure_one():
    pixels = np.full((128, 128), 255, np.uint8)
    pixels[:64, :64], pixels[64:, 64:] = 255 * (text(64, 64) > 128), photo(64, 64)
    pixels[:8, :8] = 255  # Judged alone, this block would be background.
    delta = recursive_delta(pixels, [Thetas((1, 30), (0.9, 1))], BlockOptions())
    assert (delta[:8, :8] == 1).all()
    assert (delta[8:, 8:] < 0.05).all()
    assert not delta[:8, 8:].any()


def test_threshold_option_overrides_the_fitted_one():
    assert not (labels(TEXT, "blocks:range", options={"threshold": "255"}) == Label.TEXT).any()


@pytest.mark.parametrize("options", [{"scale": 2}, {"window": 4}, {"smoothing": "blur"}, {"fitted": 1}])
def test_bad_options_are_refused(options):
    with pytest.raises(UsageError, match=next(iter(options))):
        labels(TEXT, options=options)


@pytest.mark.parametrize(
    "damage",
    [
        lambda fitted: fitted["thresholds"].pop("map"),
        lambda fitted: fitted["codebooks"]["text"].pop(),
        lambda fitted: fitted["codebooks"]["text"][3].pop(),
        lambda fitted: fitted["codebooks"].update(picture=[[0] * 129] * 64),
        lambda fitted: fitted["codebooks"].update(text=[], picture=[]),
        lambda fitted: fitted["thetas"].clear(),
        lambda fitted: fitted["thetas"][0]["chi_square"].reverse(),
    ],
)
def test_damaged_models_are_refused(damage, tmp_path):
    document = json.loads((SHIPPED / "blocks.json").read_text())
    damage(document["parameters"]["fitted"])
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(ModelError, match=r"model\.json: is damaged"):
        labels(TEXT, model=tmp_path / "model.json")


def test_another_methods_model_is_refused():
    with pytest.raises(ModelError, match="packet"):
        labels(TEXT, model=SHIPPED / "packet.json")


def test_a_version_1_model_still_works():
    pixels, truth = compound()
    assert (labels(pixels, model=ROOT / "tests/stored/blocks-v1.json") == truth).mean() > 0.9
