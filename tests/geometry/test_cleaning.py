"""White paper and black and white, on pages whose light and marks are known."""

import numpy as np
import pytest
from crooked_pages import PAPER, SIZE, laid_on, letter, multiplied, scanned, seen_from, shaded, write
from PIL import Image, ImageDraw

from pagesieve.geometry._planes import continued, resized
from pagesieve.geometry.cleaning import on_white
from pagesieve.geometry.light import find_light
from pagesieve.geometry.plans import Plan
from pagesieve.geometry.quads import rectangle
from pagesieve.geometry.surroundings import remains_on, sparing_the_desk
from pagesieve.geometry.thresholding import black_of, stroke_width
from pagesieve.transform import Transform, as_matrix

NOWHERE = np.zeros((1, 1), bool)
BAR = (200, 366, 600, 396)


def cleaned(page, writing=1.0, photographs=NOWHERE):
    pixels = np.atleast_3d(page)
    light = find_light(pixels, photographs, NOWHERE)
    white, _ = on_white(pixels, light, np.full((1, 1), writing, np.float32))
    return white, black_of(white, light, np.zeros(white.shape[:2], bool), stroke_width(white))


def inside(box, margin=4):
    return np.s_[box[1] + margin : box[3] - margin, box[0] + margin : box[2] - margin]


def strokes_and_paper(page):
    grey = np.asarray(page.convert("L"), np.int16)
    away = np.asarray(page.convert("L").reduce(4).resize(page.size, Image.BICUBIC), np.int16)
    usual = np.median(grey)
    return abs(grey - usual) > 0.8 * np.ptp(grey), (grey == usual) & (abs(away - usual) < 2)


@pytest.mark.parametrize("penumbra", [2.5, 15])
@pytest.mark.parametrize("mode", ["RGB", "L"])
def test_a_shadow_goes_and_the_text_under_its_edge_stays(penumbra, mode):
    strokes, paper = strokes_and_paper(letter())
    white, black = cleaned(shaded(letter(), penumbra).convert(mode))
    assert (white.min(axis=2)[paper] == 255).mean() > 0.99
    assert np.percentile(white.max(axis=2)[strokes], 99.9) < 170
    assert black[strokes].mean() > 0.995 and black[paper].mean() < 0.001


@pytest.mark.parametrize("shares", [(1, 1, 0.4), (0.5, 1, 0.5), (1, 0.9, 0.92), (0.85, 0.85, 0.85)])
@pytest.mark.parametrize("box", [(200, 590, 600, 620), (100, 200, 400, 330), (380, 800, 760, 900)])
def test_highlighter_and_cells_keep_their_colour_in_light_and_in_shadow(shares, box):
    white, _ = cleaned(shaded(multiplied(letter(), box, shares), 10))
    assert np.median(white[inside(box)], axis=(0, 1)) == pytest.approx(np.multiply(shares, 255), abs=14)


def test_a_white_cell_among_coloured_ones_is_white():
    page = Image.new("RGB", (900, 600), PAPER)
    for row, column in np.ndindex(3, 3):
        box = (150 + 200 * column, 150 + 100 * row, 350 + 200 * column, 250 + 100 * row)
        page = multiplied(page, box, 1 if row == column == 1 else np.roll((1, 0.85, 0.8), row + column))
    white, _ = cleaned(scanned(page))
    assert white[270:330, 370:530].min() > 250
    assert all(
        np.ptp(white[200 + 100 * row, 250 + 200 * column]) > 35 for row in (0, 2) for column in range(3)
    )


@pytest.mark.parametrize("share", [0.15, 0.3, 0.42])
def test_a_see_through_bar_stays_dark_and_hides_its_words(share):
    white, black = cleaned(scanned(multiplied(letter(), BAR, share)))
    assert np.percentile(white[inside(BAR)], 90) < 255 * share + 12
    assert black[inside(BAR)].all()


@pytest.mark.parametrize(
    ("paper", "ink"), [((30, 30, 32), (205, 205, 200)), ((30, 70, 150), (215, 225, 245))]
)
def test_light_letters_on_a_dark_page_stay(paper, ink):
    page = write(letter(paper=paper, ink=ink), (80, 0), "Register", ink, 70)
    strokes, ground = strokes_and_paper(page)
    white, black = cleaned(scan := scanned(page))
    assert np.array_equal(white, scan)
    assert black[strokes].mean() < 0.005 and black[ground].mean() > 0.999


def test_a_filled_oval_on_orange_paper_is_solid_and_not_blue():
    page = letter(paper=(250, 110, 55))
    ImageDraw.Draw(page).ellipse((400, 1120, 450, 1150), (85, 80, 80))
    white, black = cleaned(scanned(page))
    red, _, blue = white[1128:1142, 412:438].mean(axis=(0, 1))
    assert blue <= red < 110 and black[1128:1142, 412:438].all()
    assert white[1120:, :350].min() == 255


def test_ink_is_deepened_only_in_dim_light():
    page = letter(ink=(140, 138, 135))
    bright, dim = (cleaned(scanned(multiplied(page, (0, 0, *page.size), share)))[0] for share in (1, 0.7))
    assert np.percentile(dim, 1) < np.percentile(bright, 1) - 20 and np.percentile(bright, 1) > 140


def test_the_desk_stays_as_it_is_round_a_whitened_sheet():
    pixels = np.array(multiplied(laid_on(letter(), seen_from(SIZE, (15, 0, 5))), (0, 0, 1000, 1300), 0.7))
    light = sparing_the_desk(find_light(pixels, NOWHERE, NOWHERE))
    white, _ = on_white(pixels, light, np.ones((1, 1), np.float32))
    assert (
        np.allclose(white[:100], pixels[:100], atol=1) and np.percentile(white[400:900, 300:700], 70) == 255
    )


def remains_of(page, is_labelled, is_photograph, writing=0.0):
    pixels, transform = np.array(scanned(page)), Transform(as_matrix(np.eye(3)), SIZE, SIZE)
    plan = Plan(transform, None, rectangle(*SIZE), np.ones(SIZE[::-1], bool) if is_photograph else None)
    grids = remains_on(
        pixels, find_light(pixels, NOWHERE, NOWHERE), is_labelled, np.full((1, 1), writing), plan
    )
    return [resized(grid, is_labelled.shape) for grid in grids]


@pytest.mark.parametrize("is_photograph", [False, True])
def test_remains_of_the_desk_go_and_a_lettered_band_or_a_wide_panel_stays(is_photograph):
    boxes = (0, 400, 40, 800), (200, 0, 640, 60), (600, 500, 840, 700)
    page, is_labelled = Image.new("RGB", SIZE, PAPER), np.zeros(SIZE[::-1], bool)
    for box in boxes:
        page = multiplied(page, box, (0.5, 0.3, 0.2))
    is_labelled[15:45, 300:500] = True
    remains, _ = remains_of(page, is_labelled, is_photograph)
    assert [remains[inside(box)].mean() for box in boxes] == [1, 0, 0]


@pytest.mark.parametrize("writing", [0.0, 1.0])
def test_a_tab_at_the_edge_stays_if_a_number_is_printed_on_it(writing):
    page = multiplied(Image.new("RGB", SIZE, PAPER), (770, 1080, 840, 1130), 0.55)
    remains, _ = remains_of(write(page, (785, 1095), "73", PAPER), np.zeros(SIZE[::-1], bool), True, writing)
    assert remains[1090:1120, 780:830].mean() == 1 - writing


def test_pale_ruling_leaves_no_dashes_and_a_minus_sign_stays():
    pixels = np.array(scanned(write(Image.new("RGB", SIZE, PAPER), (400, 75), "- 12", size=30)), np.float32)
    ruling = np.zeros(SIZE[::-1], np.float32)
    for top in range(200, 1100, 40):
        ruling[top : top + 2] = 10 + 8 * np.sin(np.arange(SIZE[0]) / 9 + top)
    grain = np.random.default_rng(0).normal(0, 2.5, ruling.shape)
    white, _ = cleaned(Image.fromarray((pixels - (ruling + grain)[..., None]).clip(0, 255).astype(np.uint8)))
    assert np.count_nonzero(white[180:].min(axis=2) < 245) < 500 and white[85:105, 400:411].min() < 120


def test_a_word_that_touches_the_desk_stays():
    page = write(multiplied(Image.new("RGB", SIZE, PAPER), (0, 0, 40, 1188), 0.3), (38, 600), "paid")
    is_labelled = np.zeros(SIZE[::-1], bool)
    is_labelled[598:625, 36:85] = True
    remains, excused = remains_of(page, is_labelled, is_photograph=True)
    assert remains[:, :30].all() and not (remains | excused)[600:623, 38:83].any()


def test_a_thin_mark_at_the_edge_goes_only_from_a_photograph():
    page, nothing = multiplied(letter(), (6, 300, 8, 700), 0.4), np.zeros(SIZE[::-1], bool)
    assert [remains_of(page, nothing, flag)[0][300:700, 6:8].mean() for flag in (False, True)] == [0, 1]


def test_the_loss_of_a_scans_border_counts_only_where_it_holds_a_mark():
    page = write(multiplied(letter(), (0, 1100, 840, 1188), 0.1), (300, 1130), "Box 12", PAPER, 24)
    remains, excused = remains_of(page, np.zeros(SIZE[::-1], bool), is_photograph=False)
    assert remains[1105:, :280].all() and excused[1095:, :280].all()
    assert excused[1135:1155, 300:370].mean() < 0.5


def test_a_faint_mark_stays_only_if_it_is_writing():
    page = scanned(write(Image.new("RGB", (600, 800), PAPER), (200, 300), "paid", (216, 212, 202), 30))
    assert cleaned(page, writing=1)[0].min() < 235
    assert cleaned(page, writing=0)[0].min() == 255


def test_a_shadow_goes_from_a_drawing_and_its_own_soft_shading_stays():
    page, is_drawn = np.full((1188, 840, 3), PAPER, np.float32), np.zeros((1188, 840), bool)
    page[500:600, 150:250] *= 1 - 0.5 * np.outer(np.hanning(100), np.hanning(100))[..., None]
    is_drawn[450:750, 100:600] = True
    pixels = np.array(shaded(Image.fromarray(page.astype(np.uint8)), 8))
    white, _ = on_white(pixels, find_light(pixels, NOWHERE, is_drawn), np.zeros((1, 1), np.float32))
    assert white[450:750, 300:600].min() > 245 and white[550, 200].max() < 150


def test_a_photograph_keeps_its_soft_shades():
    pixels, is_photo = np.array(letter()), np.zeros((1188, 840), bool)
    pixels[300:600, 200:600] = PAPER * (1 - 0.5 * np.outer(np.hanning(300), np.hanning(400)))[..., None]
    is_photo[300:600, 200:600] = True
    assert cleaned(pixels, photographs=is_photo)[0][450, 400] == pytest.approx([128] * 3, abs=5)


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 900, 3), (900, 2, 1), (7, 5, 3)])
def test_tiny_pages_keep_their_shape(shape):
    white, black = cleaned(np.random.default_rng(0).integers(0, 256, shape, np.uint8))
    assert white.shape == shape and black.shape == shape[:2]


def test_known_values_stay_and_flow_into_the_rest():
    values, known = np.tile(np.linspace(100, 200, 64, dtype=np.float32), (40, 1)), np.ones((40, 64), bool)
    known[10:30, 20:44] = False
    result = continued(values * known, known)
    assert np.allclose(result[known], values[known]) and abs(result - values).max() < 10
