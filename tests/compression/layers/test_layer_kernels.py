"""Each kernel and grid helper against a plain reference."""

import numpy as np
import pytest
from layered_pages import scan

from pagesieve.compression.jbig2 import encode_jbig2
from pagesieve.compression.layers import cells, checking, ink, resampling
from pagesieve.compression.layers.paper import survey_paper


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
    expected = abs(pixels.astype(int) - pixels.clip(darkest[grid], lightest[grid])) @ sixteenths // 16
    assert np.array_equal(ink.distance_from_paper(pixels, darkest, lightest, 3), expected)


def test_thrift_moves_only_undecided_pixels_and_saves_bytes():
    pixels = np.array(scan())
    inkiness = ink.measure_inkiness(pixels, survey_paper(pixels))[0]
    plain = inkiness > ink.INK_FROM
    assert np.array_equal(ink.threshold_thriftily(inkiness, 0.0) > 0, plain)
    thrifty = ink.threshold_thriftily(inkiness, 5.0) > 0
    assert abs(inkiness[thrifty != plain].astype(int) - ink.INK_FROM).max() < 24
    assert len(encode_jbig2(thrifty)) < 0.99 * len(encode_jbig2(plain))


@pytest.mark.parametrize("channels", [1, 3])
def test_cell_errors(channels):
    layers = [random_bytes(seed, 32, 48, channels) for seed in range(3)]
    coverage, core, fringe = random_bytes(3, 32, 48), *(random_bytes(4, 2, 32, 48) // 128 * 255)
    own, inks = layers[0] - layers[1].astype(float), layers[2] - layers[1].astype(float)
    best = (own * inks).sum(2) / np.maximum((inks**2).sum(2), 1)
    best = np.where(
        (core > 0) | ((coverage == 255) & (best < 0.25)), best.clip(0.8, 1.3), best.clip(-0.2, 1.8)
    )

    def error(share):
        return ((own - share[..., None] * inks) ** 2).mean(2)

    expected = [
        np.where(fringe, 0, np.maximum(error(0 * best) / 20**2 - 1, 0)),
        np.where(fringe, np.maximum(error(best) / 30**2 - 1, 0), 0),
        error(coverage / 255 * (fringe > 0)),
    ]
    sums = checking.cell_errors(*layers, coverage, core, fringe, 20.0)
    assert np.allclose(sums, np.reshape(expected, (3, 2, 16, 3, 16)).sum(axis=(2, 4)))


@pytest.mark.parametrize("density", [0.1, 0.5, 0.95])
def test_boxes_cover_each_true_cell_once(density):
    marked, shape = np.random.default_rng(0).random((9, 7)) < density, (140, 100)
    painted = np.zeros(shape, int)
    for left, top, right, bottom in cells.as_boxes(marked, shape):
        painted[top:bottom, left:right] += 1
    assert np.array_equal(painted, cells.to_pixels(marked, shape))
    assert np.array_equal(cells.touched_cells(painted), marked)
