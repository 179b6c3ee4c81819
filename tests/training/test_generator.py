from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from support import library

from pagesieve import Label
from pagesieve.cli import main
from pagesieve.evaluation.truth import labelled_pages


@pytest.fixture
def generator():
    library("matplotlib")
    return library("pagesieve.training.generator")


def test_a_seed_gives_one_page(generator):
    first, other, again = (generator.generate_page(seed, size=(400, 500)) for seed in (3, 4, 3))
    assert first[0].tobytes() == again[0].tobytes() != other[0].tobytes()
    assert np.array_equal(first[1], again[1])


@pytest.mark.parametrize("size", [(200, 200), (300, 1600)])
def test_every_kind_is_drawn(generator, size):
    seen = set()
    for seed, kind in enumerate(generator.KINDS):
        image, truth = generator.generate_page(seed, kind=kind, size=size, scan=seed % 2 == 0)
        assert (image.mode, image.size, truth.shape) == ("RGB", size, size[::-1])
        seen |= set(np.unique(truth))
    assert seen == set(Label)


def test_the_truth_covers_the_ink(generator):
    covered, inked = [], []
    for seed in range(7):  # Some pages have a dark band behind a heading, which is background.
        image, truth = generator.generate_page(seed, kind="article", scan=False, size=(850, 1100))
        ink = np.asarray(image.convert("L")) < 128
        covered.append((truth[ink] != Label.BACKGROUND).mean())
        inked.append(ink[truth == Label.TEXT].mean())
    assert np.median(covered) > 0.97
    assert 0.05 < np.median(inked) < 0.3


@pytest.mark.parametrize("seed", range(4))
def test_scanning_moves_the_truth_with_the_page(generator, seed):
    pixels, truth = np.full((400, 300, 3), 255, np.uint8), np.zeros((400, 300), np.uint8)
    pixels[100:200, 80:220], truth[60:240, 40:260], truth[100:200, 80:220] = 0, Label.TEXT, Label.GRAPHIC
    scanned, moved, _ = generator.print_and_scan(generator.Dice(seed), pixels, truth)
    black, white = (scanned[moved == label].mean(axis=1) for label in (Label.GRAPHIC, Label.TEXT))
    assert np.quantile(black, 0.96) < np.quantile(white, 0.04)


def test_the_command_places_the_given_photographs(generator, tmp_path):
    (photos := tmp_path / "photos").mkdir()
    Image.new("RGB", (64, 64), (128, 128, 128)).save(photos / "grey.PNG")
    options = [
        "--count",
        "3",
        "--kind",
        "article",
        "--scan",
        "never",
        "--size",
        "600x800",
        "--photos",
        str(photos),
    ]
    assert main(["generate", "-o", str(tmp_path / "out"), *options]) == 0
    pages = [page.load() for page in labelled_pages(tmp_path / "out")]
    assert len(pages) == 3
    shown = np.concatenate(
        [np.asarray(page.image.convert("RGB"))[truth == Label.PHOTO] for page, truth in pages]
    )
    assert len(shown) and np.median(np.ptp(shown, axis=1)) == 0


def test_the_command_labels_a_pdf(tmp_path):
    pikepdf = library("pikepdf")
    pdf = pikepdf.new()
    page = pdf.add_blank_page()
    page.Resources.Font = {
        "/F": {
            "/Type": pikepdf.Name.Font,
            "/Subtype": pikepdf.Name.Type1,
            "/BaseFont": pikepdf.Name.Helvetica,
        }
    }
    page.Contents = pdf.make_stream(
        b"BT /F 12 Tf 14 TL 72 700 Td" + b" (Some words of running text in a line) '" * 9 + b" ET"
    )
    pdf.save(tmp_path / "a.pdf")
    assert main(["generate", "-o", str(tmp_path / "out"), "--pdf", str(tmp_path / "a.pdf")]) == 0
    page, truth = labelled_pages(tmp_path / "out")[0].load()
    assert (truth[page.grey < 128] == Label.TEXT).mean() > 0.99


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--kind", "scroll"], "envelope"),
        (["--size", "big"], "1275x1650"),
        (["--size", "9x9"], "200"),
        (["--pages", "1"], "--pdf"),
    ],
)
def test_wrong_usage_names_the_remedy(generator, tmp_path, capsys, options, message):
    assert main(["generate", "-o", str(tmp_path), *options]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("name", ["page-000000.png", "page-000000.jpg", "page-000000.truth.png"])
def test_only_its_own_files_are_replaced(generator, tmp_path, capsys, name):
    command = ["generate", "-o", str(tmp_path), "--count", "1", "--kind", "blank", "--size", "200x200"]
    for scan in "always", "never", "always":
        assert main([*command, "--scan", scan]) == 0
    Image.new("L", (9, 9)).save(own := tmp_path / name)
    content = own.read_bytes()
    assert main(command) == 1
    assert name in capsys.readouterr().err
    assert own.read_bytes() == content
    assert main([*command, "--force"]) == 0
    assert labelled_pages(tmp_path)[0].load()[1].shape == (200, 200)


def test_joined_script_stays_on_its_line_and_in_its_room(generator):
    dice = generator.Dice(0)
    hand = replace(library("pagesieve.training.generator.handwriting").Hand.of_someone(dice), joined=True)
    cover = hand.line(dice, 40, 600)
    assert cover.shape[0] == 60
    assert 450 < cover.shape[1] <= 600
    assert 25 < np.average(np.arange(60), weights=cover.sum(axis=1)) < 44


@pytest.mark.parametrize(("kind", "label"), [("music", Label.GRAPHIC), ("photograph", Label.PHOTO)])
def test_a_kind_has_its_label(generator, kind, label):
    truth = np.stack(
        [generator.generate_page(n, kind=kind, scan=False, size=(600, 800))[1] for n in range(7)]
    )
    assert (truth[truth != Label.BACKGROUND] == label).mean() > 0.5


def test_text_that_a_threshold_wiped_out_is_not_labelled(generator):
    pixels, truth = np.full((60, 100, 3), 255, np.uint8), np.zeros((60, 100), np.uint8)
    truth[10:50, 10:40] = truth[10:50, 60:90] = Label.TEXT
    pixels[12:48:6, 12:38], pixels[30, 70] = 230, 0
    generator.unlabel_vanished_text(pixels, truth)
    assert (truth[10:50, 10:40] == Label.TEXT).all()
    assert not truth[:, 50:].any()


@pytest.mark.parametrize("seed", range(4))
def test_a_photocopy_keeps_thin_print(generator, seed):
    sheet = generator.Sheet(generator.Dice(seed), generator.Materials(), 600, 800, (255, 255, 255))
    sheet.pixels[100:700:12, 100:500] = 90
    library("pagesieve.training.generator.marks").photocopy(sheet)
    assert (sheet.pixels[100:700:12, 100:500] < 200).mean() > 0.3
    assert (sheet.pixels[106:700:12, 100:500] < 200).mean() < 0.03


@pytest.mark.parametrize(("kind", "has_tables"), [("receipt", False), ("annual", True)])
def test_accounts_are_tables_and_a_receipts_items_are_not(generator, kind, has_tables):
    layouts = [generator.generate_with_layout(seed, kind=kind, scan=False)[2] for seed in range(3)]
    assert any(part.role == "table" for layout in layouts for part in layout.parts) == has_tables
