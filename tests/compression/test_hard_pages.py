"""Marks that are easy to spoil, from file to file, as a viewer shows them."""

import logging
from functools import cache
from itertools import cycle

import cv2
import numpy as np
import pytest
from layered_pages import images_in, render, with_noise
from PIL import Image
from support import ROOT, library

import pagesieve
from pagesieve.compression.raster.screens import descreen

LEAST_KEPT = 0.6  # Of an entry's strokes. Blurred into the paper, it keeps about a quarter.
KINDS = (
    *("pale-entries", "pencil-in-shadow", "stamps", "strikeouts", "halftone", "captions", "on-a-photograph"),
    *("panels", "highlighter", "dot-matrix", "carbon-copy", "faded-receipt", "cheque", "squared-paper"),
    *("show-through", "chalkboard", "bright-inks", "small-print", "out-of-focus", "matrix-codes"),
    *("marker", "banners", "light-on-a-photograph", "patterned-paper", "ruled-paper"),
)


def generator():
    library("matplotlib")
    return library("pagesieve.training.generator.hard_pages")


@cache
def hard(kind):
    return generator().hard_page(kind, seed=100)


def compressed(kind, target, **options):
    hard(kind).image.save(source := target.with_name("scan.tif"), dpi=(200, 200))
    pagesieve.compress(source, target, **options)
    if target.suffix == ".jpg":
        return np.asarray(Image.open(target).convert("RGB").resize(hard(kind).image.size, Image.BICUBIC))
    return render(target, size=hard(kind).image.size)


def test_every_kind_is_tested():
    assert set(KINDS) == set(generator().HARD_KINDS)


def test_the_measure_sees_a_blurred_page():
    page = hard("pale-entries")
    assert np.median(page.shares_kept(page.image.reduce(4).resize(page.image.size, Image.BILINEAR))) < 0.5


@pytest.mark.parametrize("kind", KINDS)
def test_every_entry_survives_the_smallest_preset(kind, tmp_path, caplog):
    assert hard(kind).shares_kept(compressed(kind, tmp_path / "out.pdf", preset="small")).min() > LEAST_KEPT
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


@pytest.mark.parametrize("kind", ["pale-entries", "bright-inks"])
@pytest.mark.parametrize("preset", ["balanced", "high"])
def test_dearer_presets_leave_no_pale_entry_in_the_paper(kind, preset, tmp_path):
    assert hard(kind).shares_kept(compressed(kind, tmp_path / "out.pdf", preset=preset)).min() > LEAST_KEPT


@pytest.mark.parametrize("kind", ["pale-entries", "pencil-in-shadow", "show-through", "captions"])
def test_every_entry_survives_a_coarse_jpeg(kind, tmp_path):
    shown = compressed(kind, tmp_path / "out.jpg", text_quality=15, picture_quality=10)
    assert hard(kind).shares_kept(shown).min() > LEAST_KEPT


@pytest.mark.parametrize("name", ["out.pdf", "out.jpg"])
def test_a_budget_that_spoils_marks_says_so(name, tmp_path, caplog):
    compressed("pale-entries", tmp_path / name, max_size=7000)
    assert "only by spoiling marks on page 1" in caplog.text


def test_print_stays_black_and_a_pen_keeps_its_colour(tmp_path):
    page, shown = (
        hard("strikeouts"),
        compressed("strikeouts", tmp_path / "out.pdf"),
    )
    original, bare = np.asarray(page.image, int), np.asarray(page.without_entries, int)
    is_pen, is_print = np.ptp(original, axis=2) > 100, (original.max(axis=2) < 70) & (bare.min(axis=2) > 150)
    assert np.median(np.ptp(shown[is_pen], axis=1)) > 80
    assert np.percentile(np.ptp(shown[is_print], axis=1), 95) < 30


def test_a_screen_becomes_an_even_tint():
    page = hard("halftone")
    pixels = np.array(page.without_entries)
    descreen(pixels)
    before, after = (
        np.median(abs(np.diff(np.asarray(p, int)[120:], axis=1))) for p in (page.without_entries, pixels)
    )
    assert after < before / 4


@pytest.mark.parametrize("kind", ["matrix-codes", "dot-matrix", "small-print", "squared-paper"])
def test_patterns_that_mean_something_are_no_screen(kind):
    pixels = np.array(hard(kind).image)
    descreen(pixels)
    assert np.array_equal(pixels, hard(kind).image)


@pytest.mark.parametrize("kind", ["pale-entries", "pencil-in-shadow"])
@pytest.mark.parametrize("name", ["out.pdf", "out.jpg"])
def test_white_paper_loses_tint_and_shadow_and_keeps_pale_writing(kind, name, tmp_path, caplog):
    shown = compressed(kind, tmp_path / name, white_paper=True)
    assert (shown.min(axis=2) > 248).mean() > 0.8
    assert hard(kind).shares_kept(shown).min() > LEAST_KEPT
    assert kind != "pale-entries" or "spoils" not in caplog.text  # Strokes do pale where a shadow ends.


@pytest.mark.parametrize("kind", ["panels", "on-a-photograph"])
def test_white_paper_keeps_what_light_letters_stand_on(kind, tmp_path):
    assert hard(kind).shares_kept(compressed(kind, tmp_path / "out.pdf", white_paper=True)).min() > LEAST_KEPT


@pytest.mark.parametrize(
    ("kind", "options", "warning"),
    [
        ("small-print", {"max_dpi": 60}, "the lower resolution spoils marks on page 1"),
        ("out-of-focus", {"max_dpi": 150}, ""),
        ("stamps", {"colour": "bw"}, "black and white spoils marks on page 1"),
        ("strikeouts", {"colour": "grey"}, ""),
    ],
)
def test_a_look_warns_if_and_only_if_it_loses_marks(kind, options, warning, tmp_path, caplog):
    shown = compressed(kind, target := tmp_path / "out.pdf", **options)
    assert warning in caplog.text and bool(warning) == ("spoils" in caplog.text)
    assert max(width for width, _, _ in images_in(target)) <= 4 * options.get("max_dpi", 600) + 16
    assert np.ptp(shown, axis=2).any() == ("colour" not in options)


def test_black_and_white_leaves_thick_letters_solid(tmp_path):
    page = Image.open(ROOT / "examples" / "page.jpg")
    pagesieve.compress(ROOT / "examples" / "page.jpg", tmp_path / "out.pdf", colour="bw")
    headline = np.s_[: page.height // 8]
    inside = cv2.erode((np.asarray(page.convert("L"))[headline] < 110).astype(np.uint8), np.ones((5, 5))) > 0
    assert inside.sum() > 1000
    assert render(tmp_path / "out.pdf", size=page.size)[headline][inside].mean() < 2


@pytest.mark.parametrize("preset", ["small", "balanced"])
def test_fine_matrix_codes_still_scan(preset, tmp_path):
    zxing, random = library("zxingcpp"), np.random.default_rng(1)
    sheet, kinds = np.full((1600, 2400), 235, np.uint8), zxing.BarcodeFormat
    places = [(x, y) for x in range(0, 2400, 400) for y in range(0, 1600, 400)]
    for (x, y), kind in zip(places, cycle([kinds.Aztec, kinds.DataMatrix, kinds.Aztec, kinds.QRCode])):
        code = zxing.create_barcode("".join(map(str, random.integers(0, 10, 36))), kind)
        modules = np.asarray(zxing.write_barcode_to_image(code, add_quiet_zones=False))
        side = round(len(modules) * random.uniform(9.5, 12))  # A module has under three pixels of the scan.
        modules = cv2.resize(modules.repeat(8, 0).repeat(8, 1), (side, side), interpolation=cv2.INTER_AREA)
        sheet[y + 50 : y + 50 + side, x + 50 : x + 50 + side] = modules.clip(20, 235)
    scan = with_noise(Image.fromarray(cv2.GaussianBlur(sheet, (0, 0), 2.2)).reduce(4))

    def texts(enlarged):
        crops = (np.uint8(enlarged[y // 2 : y // 2 + 200, x // 2 : x // 2 + 200]) for x, y in places)
        return {code.text for crop in crops for code in zxing.read_barcodes(crop)}

    scan.save(tmp_path / "scan.png")
    pagesieve.compress(tmp_path / "scan.png", tmp_path / "out.pdf", preset=preset)
    before = np.asarray(scan.resize((1200, 800), Image.BICUBIC))
    after = render(tmp_path / "out.pdf", size=(1200, 800))[..., 0]
    assert abs(after - np.float32(before))[before < 200].mean() < 15  # A mask would move the modules' edges.
    assert len(texts(before)) > 20 and texts(after) >= texts(before)


@pytest.mark.parametrize("seed", [1, 5])
def test_amounts_under_a_dark_stamp_stay_darker_than_the_stamp(seed, tmp_path):
    page = generator().hard_page("stamps", seed)
    page.image.save(tmp_path / "scan.png")
    pagesieve.compress(tmp_path / "scan.png", tmp_path / "out.pdf", preset="small")
    shown = Image.fromarray(np.uint8(render(tmp_path / "out.pdf", size=page.image.size)))
    stamp, original, kept = (
        np.asarray(p.convert("L"), float) for p in (page.without_entries, page.image, shown)
    )
    inside = cv2.erode(np.uint8(np.ptp(np.asarray(page.without_entries), axis=2) > 90), np.ones((3, 3)))
    marks, left = (stamp - original) * inside, (stamp - kept) * inside
    areas = (np.s_[top:bottom, start:end] for (start, top, end, bottom), _ in page.entries)
    shares = [
        (marks * left)[a].sum() / np.square(marks[a]).sum() for a in areas if (marks[a] > 30).sum() > 20
    ]
    assert len(shares) > 5 and min(shares) > 0.7
