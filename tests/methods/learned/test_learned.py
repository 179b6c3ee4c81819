import numpy as np
import pytest
from PIL import Image
from support import ROOT

import pagesieve
from pagesieve import Label
from pagesieve.errors import ModelError, UsageError
from pagesieve.methods.learned import model as model_module
from pagesieve.models.store import SHIPPED

# Boxes inside the parts of examples/page.jpg, as examples/make_page.py draws them.
PARTS = [
    ((110, 110, 1060, 170), Label.TEXT),
    ((100, 850, 580, 1250), Label.TEXT),
    ((670, 1350, 1170, 1455), Label.TEXT),
    ((100, 300, 750, 730), Label.PHOTO),
    ((730, 860, 1150, 1160), Label.GRAPHIC),
    ((0, 0, 70, 1650), Label.BACKGROUND),
    ((820, 650, 1275, 800), Label.BACKGROUND),
]


@pytest.fixture(scope="module")
def page():
    return Image.open(ROOT / "examples/page.jpg")


@pytest.fixture(scope="module")
def truth(page):
    parts = Image.new("L", page.size, 255)
    for box, label in PARTS:
        parts.paste(int(label), box)
    return parts


def worst_part(labels, truth):
    truth = np.asarray(truth)
    return min((labels[truth == label] == label).mean() for label in Label)


@pytest.mark.parametrize(("angle", "scale"), [(0, 1), (90, 1), (180, 1), (5, 1), (0, 0.4), (0, 2.5)])
def test_the_example_at_any_angle_and_size(page, truth, angle, scale):
    size = round(page.width * scale), round(page.height * scale)
    image = page.resize(size).rotate(angle, Image.Resampling.BILINEAR, expand=True, fillcolor=(250, 247, 239))
    expected = truth.resize(size, Image.Resampling.NEAREST).rotate(angle, expand=True, fillcolor=255)
    assert worst_part(pagesieve.segment(image).labels, expected) > 0.9


def test_the_photograph_has_its_real_edges(page):
    (photo,) = (region for region in pagesieve.segment(page).regions if region.label == Label.PHOTO)
    assert np.abs(np.subtract(photo.box, (95, 295, 755, 735))).max() <= 1
    assert len(photo.polygon) == 4
    assert 0.8 < photo.confidence <= 1


def test_a_fax_with_tall_pixels(page, truth):
    size = 1728, 1078
    labels = pagesieve.segment(pagesieve.Page(page.resize(size), dpi=(204, 98))).labels
    assert worst_part(labels, truth.resize(size, Image.Resampling.NEAREST)) > 0.9


def test_a_long_strip_is_tiled_without_seams(page, truth, monkeypatch):
    strip = np.tile(page.convert("L"), (8, 1))
    tiled = pagesieve.segment(strip).labels
    assert worst_part(tiled, np.tile(truth, (8, 1))) > 0.9
    monkeypatch.setattr(model_module, "TILE", 10_000)
    assert (pagesieve.segment(strip).labels != tiled).mean() < 0.003


@pytest.mark.parametrize("shape", [(1, 1), (1, 20000), (20000, 1), (7, 9), (1100, 850)])
@pytest.mark.parametrize("tone", [0, 128, 255])
def test_blank_pages_are_background(shape, tone):
    result = pagesieve.segment(np.full(shape, tone, np.uint8))
    assert result.labels.shape == shape
    assert not result.labels.any()
    assert result.confidence > 0.99


def test_any_shape_gets_labels_and_the_same_each_time(page):
    random = np.random.default_rng(0)
    for _ in range(40):
        size = tuple(int(side) for side in np.exp(random.uniform(0, 7.5, 2)))
        odd = pagesieve.Page(
            page.resize(size, Image.Resampling.NEAREST), dpi=tuple(random.choice((50, 200, 600), 2))
        )
        labels = pagesieve.segment(odd).labels
        assert labels.shape == size[::-1]
        assert labels.max() <= Label.GRAPHIC
        assert np.array_equal(labels, pagesieve.segment(odd).labels)


def flipped(content):
    return content[:50_000] + bytes([content[50_000] ^ 1]) + content[50_001:]


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda good: good[:-100], flipped, lambda _: (SHIPPED / "wavelet.json").read_bytes()],
)
def test_a_damaged_or_foreign_model_is_refused(tmp_path, page, damage):
    (path := tmp_path / "bad.onnx").write_bytes(damage((SHIPPED / "learned.onnx").read_bytes()))
    with pytest.raises(ModelError, match=r"bad\.onnx: is damaged.*pagesieve train"):
        pagesieve.segment(page, model=path)


def test_a_newer_model_asks_for_an_upgrade(tmp_path, page):
    graph = (SHIPPED / "learned.onnx").read_bytes()[: -len(model_module.sealed(b""))]
    (path := tmp_path / "new.onnx").write_bytes(
        model_module.sealed(graph.replace(b"version\x12\x012", b"version\x12\x013"))
    )
    with pytest.raises(ModelError, match=r"format version 3.*upgrade"):
        pagesieve.segment(page, model=path)


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_model_still_labels_rightly(page, truth, version):
    result = pagesieve.segment(page, model=ROOT / f"tests/stored/learned-v{version}.onnx")
    assert worst_part(result.labels, truth) > 0.7 and result.reading_order


def test_there_are_no_options(page):
    with pytest.raises(UsageError, match="no option 'speed'"):
        pagesieve.segment(page, options={"speed": 1})
