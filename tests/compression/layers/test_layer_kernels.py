"""Each kernel against a plain reference."""

import cv2
import numpy as np
import pytest

from pagesieve.compression.layers import detail, inks


def random_bytes(seed, *shape):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def test_blend():
    plane, colour, coverage = random_bytes(0, 3, 9, 70)
    expected = np.rint(plane + (colour.astype(float) - plane) * coverage / 255)
    inks.blend(plane, colour, coverage)
    assert np.array_equal(plane, expected)


@pytest.mark.parametrize("spot", [1, 2, 4])
def test_without_ink(spot):
    (plane, coverage), (paper, ink) = random_bytes(0, 2, 6 * spot, 9 * spot), random_bytes(1, 2, 6, 9)
    expected = plane + coverage / 255 * (paper.astype(int) - ink).repeat(spot, 0).repeat(spot, 1)
    rows = slice(spot, 9 * spot)
    assert np.allclose(inks.without_ink(plane, coverage, paper, ink, rows), expected[rows], atol=1e-3)


@pytest.mark.parametrize("side", [1, 2, 4])
def test_mean_squares(side):
    bands, means = random_bytes(0, 3, 5 * side, 7 * side).astype(np.float32), np.empty((3, 5, 7), np.float32)
    detail.mean_squares(bands, 0.5, np.empty(7 * side, np.float32), means)
    assert np.allclose(means, 0.5 * np.square(bands).reshape(3, 5, side, 7, side).sum(axis=(2, 4)))


def test_a_fitted_ink_has_the_colour_that_a_blurred_stroke_had():
    coverage = np.zeros((32, 32), np.uint8)
    coverage[:, 15:17] = 255
    plane = cv2.GaussianBlur(np.where(coverage, 40, 220).astype(np.uint8), (3, 3), 0)
    assert plane.min() > 80
    assert abs(inks.fit_ink(plane, np.full((8, 8), 220, np.uint8), coverage)[:, 3:5] - 40.0).max() < 6
