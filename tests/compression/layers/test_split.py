"""What the layers keep, judged from a viewer's rendering."""

import io

import cv2
import numpy as np
import pytest
from layered_pages import (
    PAPER,
    PHOTO,
    SIZE,
    TEXT,
    labels_of_scan,
    photograph,
    psnr,
    render,
    scan,
    with_noise,
    write,
)
from PIL import Image, ImageDraw, ImageFilter, ImageFont
from support import shared

from pagesieve import Label
from pagesieve.compression.layers.coding import to_image
from pagesieve.compression.layers.quality import PRESETS
from pagesieve.compression.options import PRESET_NAMES, CompressOptions
from pagesieve.compression.pages.coding import Coding
from pagesieve.compression.pages.layered import shaded_versions
from pagesieve.compression.raster.resampling import lowest
from pagesieve.compression.results.records import Record, Unit
from pagesieve.compression.steps import assemble


def split(image, labels=None, preset="small", **options):
    pixels = np.atleast_3d(np.asarray(image))
    labels = labels_of_scan(pixels.shape[:2]) if labels is None else labels
    return shaded_versions(to_image(pixels), labels, Coding(preset=preset, **options), 3)[0]


def shown(page, zoom=1):
    file = io.BytesIO()
    assemble(file, [("", [Record(Unit(1, "0001"), (page,))])], CompressOptions())
    return render(file.getvalue(), size=(page.width * zoom, page.height * zoom))


def layer(page, name):
    (found,) = (layer for layer in page.layers if layer.name == name)
    return found


def test_presets_rise_in_size_and_fidelity():
    assert set(PRESETS) == set(PRESET_NAMES)
    pages = [split(scan(), preset=name) for name in PRESET_NAMES]
    assert pages[0].size < pages[1].size < pages[2].size
    for area, least in ((TEXT, 22), (PHOTO, 25)):
        small, balanced, high = (psnr(np.asarray(scan())[area], shown(page)[area]) for page in pages)
        assert least < small < balanced < high


@pytest.mark.parametrize("preset", PRESET_NAMES)
def test_the_paper_holds_no_ghost_of_the_text(preset):
    """No square of 4 pixels is tinged in any channel, counting all paper but that which borders a stroke."""
    is_clear = np.float32(lowest(np.asarray(scan().convert("L"))[TEXT], 5) > 220)
    errors = (shown(split(scan(), preset=preset))[TEXT] - np.float32(PAPER)) * is_clear[..., None]
    total, share = (cv2.blur(np.float32(each), (4, 4)) for each in (errors, is_clear))
    assert abs(total[share >= 0.5] / share[share >= 0.5, None]).max() <= 6


def test_a_photograph_stays_whole_although_its_labels_have_holes():
    labels = labels_of_scan()
    labels[480:540, 400:470] = labels[400:430, 320:380] = Label.BACKGROUND
    page = split(scan(), labels, "balanced")
    assert psnr(np.asarray(scan())[PHOTO], shown(page)[PHOTO]) > 32


def test_a_photograph_gets_no_mask_and_only_the_pixels_that_it_needs():
    soft = Image.fromarray(photograph(60, 70)).resize((640, 480), Image.BICUBIC)
    sharp = with_noise(soft, 12)
    labels = np.full((480, 640), Label.PHOTO, np.uint8)
    (smaller,), (larger,) = (split(image, labels, "high").layers for image in (soft, sharp))
    assert smaller.image.width < larger.image.width


@pytest.mark.parametrize(("paper", "ink"), [(PAPER, (200, 20, 30)), ((20, 30, 80), (250, 240, 120))])
def test_dark_and_light_letters_go_into_the_mask_and_keep_their_colour(paper, ink):
    image = Image.new("RGB", SIZE, paper)
    for top in range(40, 700, 50):
        write(image, (30, top), ink, 32, "Sphinx of black quartz, judge my vow")
    page, is_solid = (
        split(image, np.full(SIZE[::-1], Label.TEXT, np.uint8)),
        (np.asarray(image) == ink).all(axis=2),
    )
    assert len(layer(page, "ink").mask.data) > 0.5 * page.size
    assert abs(np.median(shown(page)[is_solid], axis=0) - ink).max() < 25


@pytest.mark.parametrize(
    ("options", "is_jpx", "is_smooth"),
    [
        ({}, True, True),
        ({"allows_interpolation": False}, True, False),
        ({"mask_codec": "g4"}, False, False),
        ({"allows_jpeg2000": False}, False, False),
    ],
)
def test_jpeg_2000_and_interpolation_are_used_only_where_they_are_allowed(options, is_jpx, is_smooth):
    page = split(scan(), preset="balanced", **options)
    assert {(each.image.codec == "jpx", each.is_smooth) for each in page.layers} == {(is_jpx, is_smooth)}
    assert psnr(np.asarray(scan())[PHOTO], shown(page)[PHOTO]) > 30


def draw_marks(image, name):
    draw = ImageDraw.Draw(image)
    if name == "pencil":
        draw.line([(40, 700), (90, 690), (120, 730), (260, 705)], (205, 200, 190), 2)
    elif name == "pencil between the lines":
        draw.line([(40, 114), (500, 114)], (195, 190, 180), 1)
    elif name == "thin rule":
        draw.line([(30, 760), (600, 760)], (200, 195, 185), 1)
    elif name == "stamp over text":
        draw.ellipse((200, 100, 380, 280), outline=(120, 140, 220), width=4)
    elif name == "yellow text":
        write(image, (40, 700), (240, 220, 40))
    elif name == "light on dark":
        write(image, (40, 700), (250, 250, 250))
    elif name == "dots":
        for x in range(50, 300, 25):
            draw.rectangle((x, 700, x + 1, 701), (60, 60, 60))


@pytest.mark.parametrize("labels", [labels_of_scan(), np.zeros(SIZE[::-1], np.uint8)], ids=["known", "blank"])
@pytest.mark.parametrize(
    "name",
    [
        "pencil",
        "pencil between the lines",
        "thin rule",
        "stamp over text",
        "yellow text",
        "light on dark",
        "dots",
    ],
)
def test_marks_that_the_segmenter_missed_survive_the_smallest_preset(name, labels):
    before = scan()
    if name == "light on dark":
        ImageDraw.Draw(before).rectangle((20, 670, 620, 750), (20, 30, 80))
    after = before.copy()
    draw_marks(after, name)
    mark = np.asarray(after, int) - np.asarray(before)
    kept = shown(split(after, labels)) - np.asarray(before)
    on_paper = (abs(np.asarray(before, int) - PAPER).max(axis=2) < 8) | (name == "light on dark")
    assert (kept * mark)[on_paper].sum() / (mark**2)[on_paper].sum() > 0.7


@pytest.mark.parametrize("labels", [labels_of_scan(), np.zeros(SIZE[::-1], np.uint8)], ids=["known", "blank"])
def test_pencil_between_the_lines_stays_unbroken_at_the_smallest_preset(labels):
    ImageDraw.Draw(image := scan()).line([(40, 114), (500, 114)], (195, 190, 180), 1)
    darkness = (
        (np.asarray(scan(), int) - shown(split(image, labels)))[113:116, 44:492].mean(axis=2).sum(axis=0)
    )
    assert darkness.mean() > 0.7 * 43
    assert darkness.reshape(-1, 16).mean(axis=1).min() > 0.4 * 43


@pytest.mark.parametrize("label", [Label.BACKGROUND, Label.TEXT, Label.GRAPHIC])
def test_a_photograph_under_the_wrong_label_is_kept(label):
    labels = labels_of_scan()
    labels[PHOTO] = label
    assert psnr(np.asarray(scan())[PHOTO], shown(split(scan(), labels, "balanced"))[PHOTO]) > 27


def test_panels_leave_no_seams_when_enlarged():
    image = Image.new("RGB", SIZE, "white")
    for corner in (100, 400):
        ImageDraw.Draw(image).rectangle((corner + 4, corner + 4, corner + 139, corner + 139), (0, 60, 160))
    page = split(image, np.zeros(SIZE[::-1], np.uint8), "balanced")
    enlarged = shown(page, zoom=3)
    for corner in (100, 400):
        enlarged[3 * corner : 3 * (corner + 144), 3 * corner : 3 * (corner + 144)] = 255
    assert enlarged.min() > 225


def test_strokes_that_cross_other_colours_stay_whole():
    image = Image.new("RGB", SIZE, "white")
    draw = ImageDraw.Draw(image)
    for x in range(193, 208, 2):  # Colours that change too fast for the ink's layer.
        draw.line([(x, 192), (x, 207)], (255, 0, 0) if x % 4 == 1 else (0, 160, 0))
    draw.rectangle((100, 199, 300, 201), "black")
    page = split(image, np.zeros(SIZE[::-1], np.uint8), "balanced")
    assert shown(page)[200, 101:300].mean(axis=1).max() < 100


def page_of_text(size, shape=(400, 600)):
    image = Image.new("L", shape[::-1], 250)
    for top in range(10, 380, size * 3 // 2):
        write(image, (10, top), 10, size)
    return with_noise(image), np.full(shape, Label.TEXT, np.uint8)


def test_a_headline_goes_into_the_mask_whole():
    image = Image.new("L", (1760, 1760), 250)
    ImageDraw.Draw(image).text((40, 100), "have been key", 70, ImageFont.load_default(220), stroke_width=4)
    is_solid = lowest(255 - np.asarray(image), 7) > 180
    page = split(with_noise(image, 6), np.full(image.size, Label.TEXT, np.uint8))
    assert len(layer(page, "ink").mask.data) > 0.4 * page.size
    assert abs(shown(page)[is_solid] - 70.0).max() < 20


@pytest.mark.parametrize(
    ("preset", "shape", "sizes"), [("small", (400, 600), (40, 14)), ("balanced", (1600, 2400), (60, 18))]
)
def test_smaller_letters_get_a_finer_mask(preset, shape, sizes):
    large, middling = (layer(split(*page_of_text(size, shape), preset), "ink").mask for size in sizes)
    assert large.width / shape[1] < 7 / 6 < 10 / 6 < middling.width / shape[1]


def test_white_paper_stays_white_between_the_lines():
    image = Image.new("RGB", SIZE, "white")
    for top in range(20, 780, 45):
        write(image, (20, top), (90, 20, 20), 20)
    is_clear = lowest(np.asarray(image).min(axis=2), 5) == 255
    assert (shown(split(image, np.full(SIZE[::-1], Label.TEXT, np.uint8)))[is_clear] == 255).mean() > 0.99


def test_a_soft_scan_gets_a_coarser_mask_and_the_smallest_letters_keep_their_shades():
    image, labels = page_of_text(40)
    soft, sharp = (
        layer(split(each, labels), "ink").mask
        for each in (image.filter(ImageFilter.GaussianBlur(1.2)), image)
    )
    assert soft.width < sharp.width
    tiny = split(*page_of_text(9), "balanced")
    assert psnr(page_of_text(9)[0], shown(tiny)[..., 0]) > 30


@pytest.mark.parametrize(("name", "least"), [("lept-lighttext.jpg", 34), ("lept-colorpage.030.jpg", 29)])
def test_real_faint_and_tiny_print_keeps_its_shades(name, least):
    image = Image.open(shared(f"files/{name}")).convert("RGB")
    page = split(image, np.full(image.size[::-1], Label.TEXT, np.uint8))
    assert psnr(image, shown(page)) > least


@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (300, 1), (2, 2000), (2000, 3), (17, 33)])
@pytest.mark.parametrize("channels", [1, 3])
def test_any_shape_and_any_labels_give_a_likeness(shape, channels):
    rng = np.random.default_rng(0)
    pixels = np.tile(np.asarray(scan())[40:, 40:, :channels], (4, 4, 1))[: shape[0], : shape[1]]
    for labels in (
        rng.integers(0, 4, shape, np.uint8),
        *(np.full(shape, label, np.uint8) for label in Label),
    ):
        assert psnr(pixels, shown(split(pixels, labels, "high"))) > 20
