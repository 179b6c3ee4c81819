"""Each kernel and grid helper against a plain reference."""

from collections import defaultdict

import cv2
import numpy as np
import pytest
from layered_pages import labels_of_scan, scan
from PIL import Image

from pagesieve import Page
from pagesieve.compression import cells, resampling
from pagesieve.compression.jbig2 import encode_jbig2
from pagesieve.compression.layers import contrast, ink, masks, stencils
from pagesieve.compression.layers.analysis import Analysis
from pagesieve.compression.parts import Parts


def random_bytes(seed, *shape):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


@pytest.mark.parametrize("channels", [1, 3])
def test_weighted_sums(channels):
    pixels, weights = random_bytes(0, 12, 20, channels), random_bytes(1, 12, 20)
    products = np.dstack([pixels, np.ones((12, 20))]) * weights[..., None]
    expected = products.reshape(3, 4, 4, 5, -1).sum(axis=(1, 3))
    assert np.array_equal(resampling.weighted_sums(pixels, weights, 3, 4), expected)
    assert np.allclose(resampling.weighted_sums(pixels, weights, 5, 7).sum((0, 1)), products.sum((0, 1)))


def test_colours_flow_far_into_what_has_no_weight():
    pixels, weights = random_bytes(0, 900, 700, 3), np.zeros((900, 700), np.uint8)
    pixels[:3, :3], weights[:3, :3] = (10, 200, 90), 255
    assert (resampling.smooth_mean(pixels, weights, 6) == (10, 200, 90)).all()


@pytest.mark.parametrize(("channels", "sixteenths"), [(1, [16]), (3, [5, 9, 2])])
def test_distance_from_paper(channels, sixteenths):
    pixels = random_bytes(0, 11, 14, channels)
    darkest, lightest = np.sort(random_bytes(1, 2, 3, 4, channels), axis=0)
    grid = np.ix_(np.minimum(np.arange(11) // 3, 2), np.minimum(np.arange(14) // 3, 3))
    outside = abs(pixels.astype(int) - pixels.clip(darkest[grid], lightest[grid]))
    expected = np.maximum(outside @ sixteenths // 16, outside.max(axis=2) // 2)
    assert np.array_equal(contrast.distance_from_paper(pixels, darkest, lightest, 3), expected)


def test_thrift_moves_only_undecided_pixels_and_saves_bytes():
    inkiness = Analysis(np.array(scan()), labels_of_scan()).inks["ink"]
    plain = inkiness > ink.INK_FROM
    assert np.array_equal(masks.ink_mask(inkiness, 1) > 0, plain)
    thrifty = masks.ink_mask(inkiness, 1, thrift=5) > 0
    assert abs(inkiness[thrifty != plain].astype(int) - ink.INK_FROM).max() < 14
    assert len(encode_jbig2(thrifty)) < 0.99 * len(encode_jbig2(plain))


def test_thrift_is_that_of_a_plain_loop():
    inkiness = cv2.resize(random_bytes(0, 9, 25), (101, 36)) * (random_bytes(1, 9, 1) > 60).repeat(4, 0)
    inkiness[:, 30:70] = 0
    bits, counts = np.zeros((38, 106), int), defaultdict(lambda: [1, 1])
    for (y, x), level in np.ndenumerate(inkiness.astype(int)):
        context = (*bits[y, x + 2 : x + 5], *bits[y + 1, x + 1 : x + 6], *bits[y + 2, x : x + 3])
        if any(context) or level >= ink.PLAIN_PAPER + 12:
            lean, (paper, inked) = level - ink.INK_FROM, counts[context]
            bits[y + 2, x + 3] = lean + (abs(lean) < 14) * 5 * np.log2(inked / paper) > 0
            counts[context][bits[y + 2, x + 3]] += 1
    assert np.array_equal(masks.ink_mask(inkiness, 1, thrift=5), 255 * bits[2:, 3:-2])


def test_inkiness_is_sharpened_contrast_over_what_is_needed():
    levels, needed = cv2.resize(random_bytes(0, 176, 16), (48, 528)), random_bytes(1, 528, 48) | 1
    allowed = np.full_like(levels, 255)
    allowed[100:300] = 0
    found = ink.Ink(levels, needed, allowed, ink.Lettering(10, 1), None, None).inkiness()
    level, framed = levels.astype(float), np.pad(levels, 2, "reflect").astype(float)
    ends = np.array([[framed[2:-2, :-4], framed[2:-2, 4:]], [framed[:-4, 2:-2], framed[4:, 2:-2]]])
    crests = np.maximum(level - ends.max(axis=1).min(axis=0), 0) - np.maximum(
        ends.min(axis=1).max(axis=0) - level, 0
    )
    sharp = level + np.rint(0.6 * (level - cv2.GaussianBlur(levels, (5, 5), 0.8))) + crests
    expected = (ink.PLAIN_PAPER + sharp * (ink.INK_FROM - ink.PLAIN_PAPER) / needed).clip(0, 255)
    assert abs(found - expected * (allowed > 0)).max() < 0.51


def test_blend():
    plane, colour, coverage = random_bytes(0, 3, 9, 70)
    expected = np.rint(plane + (colour.astype(float) - plane) * coverage / 255)
    stencils.blend(plane, colour, coverage)
    assert np.array_equal(plane, expected)


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("density", [0, 0.3, 0.55, 1])
def test_parts_are_those_that_opencv_finds(density, diagonal):
    mask = np.random.default_rng(0).random((23, 31)) < density
    _, numbers, stats, _ = cv2.connectedComponentsWithStats(
        mask.view(np.uint8), connectivity=8 if diagonal else 4
    )
    parts = Parts(mask, diagonal=diagonal)
    table = np.c_[parts.left, parts.top, parts.width, parts.height, parts.area]
    assert len(table) == len(stats) - 1 and np.array_equal(parts.pixels, np.flatnonzero(mask))
    assert np.array_equal(table[parts.number], stats[numbers[mask]])
    assert np.array_equal(parts.drawn(parts.area > 2), 255 * (mask & (stats[numbers, cv2.CC_STAT_AREA] > 2)))


@pytest.mark.parametrize("density", [0, 0.01, 0.5])
def test_bands_cover_each_true_cell_once(density):
    marked = np.random.default_rng(0).random((70, 90)) < density
    covered = np.zeros(marked.shape, int)
    for window in cells.bands(marked):
        covered[window] += 1
    assert (covered >= marked).all() and covered.max() == marked.any()


@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
@pytest.mark.parametrize("shape", [(1, 1), (32, 48), (37, 50)])
def test_padded_pixels(mode, shape):
    page = Page(Image.fromarray(random_bytes(0, *shape, 3)).convert(mode))
    assert np.array_equal(cells.padded_pixels(page.image), cells.pad_to_cells(np.atleast_3d(page.pixels)))


@pytest.mark.parametrize("shape", [(32, 48), (37, 50), (3, 5)])
def test_cell_maxima(shape):
    values = random_bytes(0, *shape)
    expected = [
        [values[y : y + 16, x : x + 16].max() for x in range(0, shape[1], 16)] for y in range(0, shape[0], 16)
    ]
    assert cells.cell_maxima(values).tolist() == expected


def test_cells_are_gathered_and_put_back():
    pixels, places = random_bytes(0, 32, 48, 3), (np.array([0, 1]), np.array([2, 0]))
    squares = cells.gather(pixels, places)
    assert np.array_equal(squares, [pixels[:16, 32:], pixels[16:, :16]])
    cells.scatter(pixels, places, squares[::-1])
    assert np.array_equal(pixels[:16, 32:], squares[1])


@pytest.mark.parametrize("density", [0.1, 0.5, 0.95])
def test_boxes_cover_each_true_cell_once(density):
    marked, shape = np.random.default_rng(0).random((9, 7)) < density, (140, 100)
    painted = np.zeros(shape, int)
    for left, top, right, bottom in cells.as_boxes(marked, shape):
        painted[top:bottom, left:right] += 1
    assert np.array_equal(painted, cells.to_pixels(marked, shape))
    assert np.array_equal(cells.touched_cells(painted), marked)
