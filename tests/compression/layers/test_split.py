"""What the layers keep, judged from a viewer's rendering."""

import io

import numpy as np
import pytest
from layered_pages import PAPER, PHOTO, SIZE, TEXT, labels_of_scan, psnr, render, scan, with_noise, write
from PIL import Image, ImageDraw
from support import shared

from pagesieve import Label
from pagesieve.compression.layers.coding import decode_jpeg, to_image
from pagesieve.compression.layers.quality import PRESETS
from pagesieve.compression.layers.split import split_page
from pagesieve.compression.options import PRESET_NAMES, CompressOptions
from pagesieve.compression.records import Record, Unit
from pagesieve.compression.steps import assemble


def split(image, labels=None, preset="small"):
    pixels = np.atleast_3d(np.asarray(image))
    labels = labels_of_scan(pixels.shape[:2]) if labels is None else labels
    return next(split_page(to_image(pixels), labels, [PRESETS[preset]], "jbig2"))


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
    paper = decode_jpeg(layer(split(scan(), preset=preset), "paper").image)
    assert abs(paper[: len(paper) * 370 // 800].astype(int) - PAPER).max() <= 6


def test_a_photograph_stays_whole_although_its_labels_have_holes():
    labels = labels_of_scan()
    labels[480:540, 400:470] = labels[400:430, 320:380] = Label.BACKGROUND
    page = split(scan(), labels, "balanced")
    assert layer(page, "picture").box == (320, 400, 608, 640)
    assert psnr(np.asarray(scan())[PHOTO], shown(page)[PHOTO]) > 32


def test_a_soft_photograph_gets_fewer_pixels_than_a_sharp_one():
    sharp = scan()
    sharp.paste(scan().crop((30, 30, 310, 270)), (320, 400))
    widths = [layer(split(image), "picture").image.width for image in (scan(), sharp)]
    assert widths[0] < widths[1] == 288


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
    least = 0.55 if name == "pencil" else 0.7  # A pale stroke is kept as tone, at half the resolution.
    assert (kept * mark)[on_paper].sum() / (mark**2)[on_paper].sum() > least


@pytest.mark.parametrize("label", [Label.BACKGROUND, Label.TEXT, Label.GRAPHIC])
def test_a_photograph_under_the_wrong_label_is_repaired(label):
    labels = labels_of_scan()
    labels[PHOTO] = label
    assert psnr(np.asarray(scan())[PHOTO], shown(split(scan(), labels, "balanced"))[PHOTO]) > 27


def test_repairs_leave_no_seams_when_enlarged():
    image = Image.new("RGB", SIZE, "white")
    for corner in (100, 400):
        ImageDraw.Draw(image).rectangle((corner + 4, corner + 4, corner + 139, corner + 139), (0, 60, 160))
    page = split(image, np.zeros(SIZE[::-1], np.uint8), "balanced")
    assert layer(page, "repair").windows
    enlarged = shown(page, zoom=3)
    for corner in (100, 400):
        enlarged[3 * corner : 3 * (corner + 144), 3 * corner : 3 * (corner + 144)] = 255
    assert enlarged.min() > 225


def test_strokes_that_cross_into_a_repair_stay_whole():
    image = Image.new("RGB", SIZE, "white")
    draw = ImageDraw.Draw(image)
    for x in range(193, 208, 2):  # Colours that change too fast for the ink's layer.
        draw.line([(x, 192), (x, 207)], (255, 0, 0) if x % 4 == 1 else (0, 160, 0))
    draw.rectangle((100, 199, 300, 201), "black")
    page = split(image, np.zeros(SIZE[::-1], np.uint8), "balanced")
    assert layer(page, "repair").windows
    assert shown(page)[200, 101:300].mean(axis=1).max() < 100


def page_of_text(size):
    image = Image.new("L", (600, 400), 250)
    for top in range(10, 380, size * 3 // 2):
        write(image, (10, top), 10, size)
    return with_noise(image), np.full((400, 600), Label.TEXT, np.uint8)


def test_smaller_letters_get_a_finer_mask_and_the_smallest_keep_their_shades():
    large, middling, tiny = (split(*page_of_text(size), "balanced") for size in (40, 18, 9))
    assert layer(large, "ink").mask.width < 700 < 1000 < layer(middling, "ink").mask.width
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
