import json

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


def test_the_network_of_lines_learns_the_users_roles_and_the_labels_stay(folder):
    """Here the example's last paragraph is a heading."""
    page, model = folder / "a.png", folder.parent / "model.onnx"
    before = pagesieve.segment(page)
    last = [region for region in before.reading_order if not region.role][-1]
    regions = [
        {"role": "heading" if region == last else region.role, "polygon": region.polygon}
        for region in before.reading_order
    ]
    layout = {"size": before.labels.shape[::-1], "roles": {role: [] for role in Role}, "regions": regions}
    (folder / "a.layout.json").write_text(json.dumps(layout))
    assert train(folder, "--start-from", "default", "--option", "steps=0", "--option", "line_steps=60") == 0
    after = pagesieve.segment(page, model=model)
    assert np.array_equal(after.labels, before.labels)
    assert [region.role for region in after.reading_order] == [region["role"] for region in regions]


def test_pages_without_roles_leave_the_network_of_lines_as_it_is(folder):
    assert train(folder, "--start-from", "default", "--option", "steps=1") == 0
    assert Model(folder.parent / "model.onnx").judge == Model(SHIPPED / "learned.onnx").judge is not None


def test_the_network_of_lines_gives_the_same_in_its_file():
    lines, torch, judge = part("lines.network"), library("torch"), Model(SHIPPED / "learned.onnx").judge
    network, random = lines.network_of(judge.graph), np.random.default_rng(0)
    graph = random.standard_normal((30, lines.FEATURES), np.float32), random.integers(0, 30, (30, 4))
    plain = network(*map(torch.from_numpy, graph)).detach().numpy()
    assert np.hstack(judge(*graph)) == pytest.approx(plain, abs=1e-3)
    assert lines.graph_bytes(network) == judge.graph


def test_only_links_that_a_source_tells_cost_anything():
    """Four lines, one under the other: two of a table, and two about which the source is silent."""
    layout = TrueLayout(frozenset([Role.TABLE]), (Part.of_box(Role.TABLE, (0, 0, 9, 9)),))
    own = np.arange(4)
    neighbours = np.column_stack([np.maximum(own - 1, 0), np.minimum(own + 1, 3), own, own])
    allowed, _, linked, weights = part("lines.samples").answers(
        np.array([1, 1, 0, 0]), neighbours, np.ones(4), layout
    )
    assert allowed.tolist() == [part("targets").TABLE] * 2 + [part("targets").NO_TABLE] * 2
    assert linked[:2, 1].tolist() == [True, False]
    assert (weights[:, 1] > 0).tolist() == [True, True, False, False] and not weights[:, 2:].any()


def test_training_from_nothing_is_repeatable(folder):
    written = []
    for _ in range(2):
        assert train(folder, "--option", "steps=2") == 0
        written.append((folder.parent / "model.onnx").read_bytes())
    assert written[0] == written[1]
    library("onnx").checker.check_model(written[0], full_check=True)


@pytest.mark.parametrize(
    "option", ["steps=0", "line_steps=-2", "ink=0", "epochs=3", "emphasis=other:2", "emphasis=pages:-1"]
)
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
        lightest = luma.reshape(len(targets), 4, -1, 4).max(axis=(1, 3))  # In each cell of the targets.
        assert (lightest[targets[..., 1] == 1] > 127).mean() > 0.97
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


def white_page(*boxes, role=None):
    """A page of 400 x 600 working pixels with black boxes, given in the truth's units."""
    truth = np.zeros((300, 200), np.uint8)
    for left, top, right, bottom in boxes:
        truth[top:bottom, left:right] = Label.TEXT
    luma = np.where(truth, np.uint8(0), np.uint8(255)).repeat(2, 0).repeat(2, 1)
    layout = TrueLayout(frozenset(Role), tuple(Part.of_box(role, box) for box in boxes))
    chroma = np.full((150, 100, 2), 128, np.uint8)
    return part("stock").Example(luma, chroma, truth, part("targets").layout_targets(truth, layout))


def test_a_tables_rim_is_a_seam_and_its_inside_is_none():
    targets = part("targets")
    truth = np.full((200, 200), 255, np.uint8)
    truth[40:120, 20:180] = Label.TEXT
    layout = TrueLayout(frozenset([Role.TABLE]), (Part.of_box(Role.TABLE, (20, 40, 180, 120)),))
    seams = targets.layout_targets(truth, layout)[:, 50, targets.SEAMS]
    assert (2 * np.flatnonzero(seams == targets.Answer.YES)).tolist() == [38, 40, 118, 120]


def test_open_paper_is_background_where_a_source_labels_none():
    luma, truth = np.full((1000, 800), 255, np.uint8), np.full((1000, 800), 255, np.uint8)
    truth[100:300, 100:700] = Label.TEXT
    luma[400:500:4, 100:700] = 0  # Writing that is not labelled.
    luma[600:900, 100:700], luma[602:898, 102:698] = 0, 255  # The frame of a chart.
    found = part("stock")._example(Image.fromarray(luma), None, truth, TrueLayout()).truth
    assert found[[20, 100, 175, 225, 375], 200].tolist() == [0, Label.TEXT, 0, 255, 255]


def test_pages_are_spliced_between_their_regions():
    augmentation, targets = part("augmentation"), part("targets")
    upper = white_page((20, 20, 180, 100), (20, 130, 180, 280), role=Role.TABLE)
    lower = white_page((20, 20, 180, 60), (20, 90, 180, 140))
    for seed in range(5):
        luma, _, truth, planes = augmentation.splice(augmentation.Dice(seed), upper, lower)
        is_table = planes[..., targets.ALLOWED] == targets.TABLE
        assert is_table.sum() == (upper.targets[: len(upper.targets) // 3 + 5, :, 0] == targets.TABLE).sum()
        assert luma[::2, ::2][truth == 0].min() > 200
        runs = np.flatnonzero(np.diff(truth[:, len(truth[0]) // 2] == Label.TEXT)).reshape(-1, 2)
        assert len(runs) == 2 and runs[1, 0] - runs[0, 1] <= 16
    assert augmentation.splice(augmentation.Dice(0), white_page((20, 5, 180, 295)), lower) is None


@pytest.mark.parametrize("quarters", range(4))
def test_a_mirror_turns_the_lines_round_and_keeps_the_top_up(quarters):
    page = white_page((20, 20, 80, 60))
    turned = part("stock").Example(*(np.ascontiguousarray(np.rot90(array, quarters)) for array in page))
    for before, after in zip(page, part("augmentation").mirror(turned, quarters), strict=True):
        assert np.array_equal(np.rot90(after, -quarters), before[:, ::-1])
