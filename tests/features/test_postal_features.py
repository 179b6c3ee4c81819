import numpy as np
import pytest
from context_pages import paper, photo, text

from pagesieve import features

GREY = np.hstack([text(37, 30), photo(37, 23)])


def each_block(function, grey=GREY, size=16):
    tops, lefts = (range(0, length, size) for length in grey.shape)
    return np.array([[function(grey[y : y + size, x : x + size].astype(float)) for x in lefts] for y in tops])


def test_moments():
    np.testing.assert_allclose(features.block_moments(GREY, 16), [each_block(np.mean), each_block(np.std)])


def test_levels():
    def share(block):
        return np.mean(np.minimum(block - block.min(), block.max() - block) <= np.ptp(block) / 8)

    expected = [each_block(np.min), each_block(np.max), each_block(share)]
    np.testing.assert_allclose(features.block_levels(GREY, 16, spread=1 / 8), expected)


def test_active_pixels():
    expected = each_block(lambda block: np.mean(block < block.mean() - 1.5 * block.std()))
    np.testing.assert_allclose(features.active_pixels(GREY, 16, k=1.5), expected)


@pytest.mark.parametrize(("inked", "share"), [(19, 0.19), (21, 0)])
def test_active_pixels_vanish_once_ink_covers_a_fifth(inked, share):
    block = paper(10, 10)
    block.flat[:inked] = 0
    assert features.active_pixels(block, 10).item() == share


def test_varshneys_worked_filter():
    noisy = [4, 0, 0, 1, 6, 10, 17, 23]
    np.testing.assert_allclose(features.savitzky_golay(5, 2) @ noisy[2:7], [5.229, 4.300, 0.786], atol=5e-4)


def test_the_second_derivative_is_twice_the_last_coefficient():
    dx, dy = features.profile_curvature(np.tile([0, 1, 6, 10, 17], (5, 1)), 5)
    assert (dx.item(), dy.item()) == pytest.approx((2 * 0.786, 0), abs=1e-3)


def test_curvature_matches_a_polynomial_fit_at_every_point():
    def curvature(profile):
        return np.mean([abs(2 * np.polyfit(range(7), profile[i : i + 7], 2)[0]) for i in range(10)])

    grey = GREY[:32, :48]
    expected = [each_block(lambda block, a=axis: curvature(block.mean(a)), grey) for axis in (0, 1)]
    np.testing.assert_allclose(features.profile_curvature(grey, 16, frame_length=7), expected, atol=1e-9)


@pytest.mark.parametrize("degrees", [7.5, 15])
def test_cardinal_gradients_match_atan2(degrees):
    def cardinal(block):
        across, down = np.diff(block, axis=1)[:-1], np.diff(block, axis=0)[:, :-1]
        off_axis = abs((np.degrees(np.arctan2(down, across)) + 45) % 90 - 45)
        return np.mean(np.hypot(across, down) * (off_axis <= degrees))

    np.testing.assert_allclose(features.cardinal_gradients(GREY, 16, degrees=degrees), each_block(cardinal))
