"""Each kernel and grid helper against a plain reference."""

import cv2
import numpy as np
import pytest
from PIL import Image

from pagesieve import Page
from pagesieve.compression.raster import cells, resampling
from pagesieve.compression.raster.parts import Parts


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


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("density", [0, 0.3, 0.55, 1])
def test_parts_are_those_that_opencv_finds(density, diagonal):
    mask = np.random.default_rng(0).random((23, 31)) < density
    _, numbers, stats, _ = cv2.connectedComponentsWithStats(
        mask.view(np.uint8), connectivity=8 if diagonal else 4
    )
    parts = Parts(mask, diagonal=diagonal)
    is_large = parts.sums(np.ones((2, 3))) > 2
    starts = mask & ~np.pad(mask, ((0, 0), (1, 0)))[:, :-1]
    runs = np.bincount(numbers[starts], minlength=len(stats))
    assert len(is_large) == len(stats) - 1
    assert np.array_equal(parts.drawn(is_large), 255 * (mask & (runs[numbers] > 2)))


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


def test_cells_are_gathered():
    pixels, places = random_bytes(0, 32, 48, 3), (np.array([0, 1]), np.array([2, 0]))
    assert np.array_equal(cells.gather(pixels, places), [pixels[:16, 32:], pixels[16:, :16]])
