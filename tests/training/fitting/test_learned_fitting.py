import numpy as np
import pytest
from PIL import Image
from support import ROOT, library

import pagesieve
from pagesieve import Label, Role
from pagesieve.cli import main
from pagesieve.evaluation.truth.layout import Part, TrueLayout
from pagesieve.features.block_statistics import block_statistics
from pagesieve.features.reduction import reduce_page
from pagesieve.methods.learned.model import Model
from pagesieve.models.store import SHIPPED

EXAMPLE = ROOT / "examples/page.jpg"


def part(name):
    library("onnx")
    library("torch").set_num_threads(1)  # More crawl when another process holds a core.
    return library(f"pagesieve.training.fitting.learned.{name}")


@pytest.fixture
def folder(tmp_path):
    """The example page with an unusual truth: its photograph is a graphic."""
    part("network")
    (pages := tmp_path / "pages").mkdir()
    image = Image.open(EXAMPLE).reduce(2)
    labels = pagesieve.segment(image).labels
    image.save(pages / "a.png")
    Image.fromarray(np.where(labels == Label.PHOTO, np.uint8(Label.GRAPHIC), labels)).save(
        pages / "a.truth.png"
    )
    return pages


def train(folder, *options):
    return main(["train", str(folder), "-o", str(folder.parent / "model.onnx"), *options])


def test_fine_tuning_learns_the_users_labels(folder):
    assert train(folder, "--start-from", "default", "--option", "steps=20", "--option", "rate=0.001") == 0
    labels = pagesieve.segment(EXAMPLE, model=folder.parent / "model.onnx").labels
    assert (labels[300:730, 100:750] == Label.GRAPHIC).mean() > 0.9
    assert (labels[850:1250, 100:580] == Label.TEXT).mean() > 0.9


def test_training_from_nothing_is_repeatable(folder):
    written = []
    for _ in range(2):
        assert train(folder, "--option", "steps=2") == 0
        written.append((folder.parent / "model.onnx").read_bytes())
    assert written[0] == written[1]
    library("onnx").checker.check_model(written[0], full_check=True)


@pytest.mark.parametrize("option", ["steps=0", "ink=0", "epochs=3", "emphasis=other:2", "emphasis=pages:-1"])
def test_bad_options_are_refused_before_any_work(folder, option):
    assert train(folder, "--option", option) == 2
    assert not (folder.parent / "model.onnx").exists()


@pytest.mark.parametrize("path", [SHIPPED / "learned.onnx", ROOT / "tests/stored/learned-v1.onnx"])
def test_eight_bit_inference_matches_floating_point(path):
    network = part("model_file").read_network(path)
    statistics = block_statistics(*reduce_page(Image.open(EXAMPLE))[:2])
    plain = network(library("torch").from_numpy(statistics[None])).labels[0].detach().numpy()
    assert (Model(path).logits(statistics).labels.argmax(axis=0) == plain.argmax(axis=0)).mean() > 0.98


def test_crops_keep_pixels_and_truth_together():
    augmentation, stock = part("augmentation"), part("stock")
    truth = np.random.default_rng(0).integers(0, 2, (12, 9), np.uint8).repeat(40, 0).repeat(40, 1)
    planes = np.dstack([truth[::2, ::2]] * 4)
    example = stock.Example((255 * truth).repeat(2, 0).repeat(2, 1), planes[..., :2].copy(), truth, planes)
    for seed in range(20):
        luma, _, cropped, targets = augmentation.crop(augmentation.Dice(seed), example, 40, 40, seed % 4)
        assert (luma[2::4, 2::4][targets[..., 1] == 1] > 127).mean() > 0.94
        assert (luma[::2, ::2][cropped == 1] > 127).mean() > 0.97


def test_the_camera_keeps_pixels_and_truth_together():
    camera, stock = part("camera"), part("stock")
    truth = (np.indices((12, 9)).sum(axis=0) % 2 + 1).astype(np.uint8).repeat(40, 0).repeat(40, 1)
    luma = np.where(truth == Label.TEXT, 255, 0).astype(np.uint8).repeat(2, 0).repeat(2, 1)
    page = stock.Example(
        luma, np.full((240, 180, 2), 128, np.uint8), truth, np.zeros((240, 180, 4), np.uint8)
    )
    scene = page._replace(truth=np.full_like(truth, Label.GRAPHIC))
    for seed in range(20):
        seen, _, moved, _ = camera.photograph(camera.Dice(seed), page, scene, 96, 80, seed % 4)
        white, black = (seen[::2, ::2][moved == label] for label in (Label.TEXT, Label.PHOTO))
        assert np.median(white) > 2 * np.median(black)
        assert Label.GRAPHIC not in moved


@pytest.mark.parametrize("quarters", range(4))
def test_crops_and_photographs_are_turned_as_they_are_told(quarters):
    camera, augmentation, stock = part("camera"), part("augmentation"), part("stock")
    truth = np.repeat(np.uint8([2, 1]), 240 * 500).reshape(480, 500)
    page = stock.Example(
        np.zeros((960, 1000), np.uint8),
        *(np.zeros((240, 250, 2), np.uint8), truth, np.zeros((240, 250, 4), np.uint8)),
    )

    def upwards(labels):
        way = np.argwhere(labels == 2).mean(axis=0) - np.argwhere(labels == 1).mean(axis=0)
        return way / np.hypot(*way)

    photographed = camera.photograph(camera.Dice(3), page, None, 120, 120, quarters)
    for seen in photographed, augmentation.crop(camera.Dice(3), page, 120, 120, quarters):
        assert upwards(seen.truth) @ upwards(np.rot90(truth, quarters)) > 0.9


def test_only_what_a_source_labels_is_a_target():
    targets = part("targets")
    truth = np.zeros((200, 200), np.uint8)
    truth[20:100, 20:180] = Label.TEXT
    truth[150:] = 255
    heading = Part.of_box(Role.HEADING, (20, 20, 180, 30))

    def allowed(known, y):
        planes = targets.layout_targets(truth, TrueLayout(frozenset(known), (heading,)))
        return {
            role for bit, role in enumerate((None, *Role)) if planes[y // 2, 50, targets.ALLOWED] >> bit & 1
        }

    assert allowed([], 24) == {Role.HEADING}
    assert allowed([], 70) == allowed([], 170) == {None, *Role}
    assert allowed([Role.HEADING], 70) == {None, Role.TABLE, Role.CAPTION, Role.MARGIN}
    assert allowed(Role, 70) == {None}
    assert allowed([Role.TABLE], 170) == allowed([], 120) == {None, Role.HEADING, Role.CAPTION, Role.MARGIN}


def test_a_seam_lies_between_two_regions_and_not_round_one():
    targets = part("targets")
    truth = np.zeros((200, 200), np.uint8)
    truth[20:100, 20:180] = Label.TEXT
    parts = Part.of_box(None, (20, 20, 180, 60)), Part.of_box(None, (20, 60, 180, 100))
    seams = targets.layout_targets(truth, TrueLayout(frozenset(Role), parts))[..., targets.SEAMS]
    rows = 2 * np.flatnonzero((seams == targets.Answer.YES).any(axis=1))
    assert len(rows) and 54 <= rows.min() < rows.max() <= 64


def test_a_model_of_version_1_grows_a_layout_branch_and_keeps_its_labels(folder):
    old = ROOT / "tests/stored/learned-v1.onnx"
    assert train(folder, "--start-from", str(old), "--option", "steps=1", "--option", "rate=1e-9") == 0
    statistics = block_statistics(*reduce_page(Image.open(EXAMPLE))[:2])
    before, after = (Model(path).logits(statistics) for path in (old, folder.parent / "model.onnx"))
    assert before.layout is None and after.layout.shape == (15, *statistics.shape[1:])
    assert (before.labels.argmax(axis=0) == after.labels.argmax(axis=0)).mean() > 0.95


def test_gutters_and_gaps_by_pictures_are_marked_but_not_gaps_between_paragraphs():
    stock = part("stock")
    truth = np.zeros((200, 200), np.uint8)
    truth[30:70, 30:90] = truth[76:120, 30:90] = truth[30:120, 98:170] = Label.TEXT
    truth[126:170, 30:90] = Label.PHOTO
    expected = truth.copy()
    expected[30:70, 90:98] = expected[76:120, 90:98] = expected[120:126, 30:90] = stock.GAP
    assert np.array_equal(stock.with_gaps(truth), expected)
