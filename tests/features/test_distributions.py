import itertools
import math

import numpy as np
import pytest
import pywt
from context_pages import photo, text

from pagesieve import PagesieveError, features


def plain_chi_square(values):
    values = np.ravel(values).astype(float)
    scale = math.sqrt(np.mean(values**2) / 2)

    def below(x):
        return math.exp(x / scale) / 2 if x < 0 else 1 - math.exp(-x / scale) / 2

    last = 0
    while values.size * below(-last - 1.5) >= 5:
        last += 1
    bins = [(np.mean(values == v), below(v + 0.5) - below(v - 0.5)) for v in range(-last, last + 1)]
    tail = max(below(-last - 0.5), 1 / values.size)
    bins += [(np.mean(values < -last), tail), (np.mean(values > last), tail)]
    return sum((seen - expected) ** 2 / expected for seen, expected in bins)


def test_haar_details_are_twice_those_of_pywavelets():
    grey = photo(31, 45)
    _, bands = pywt.dwt2(grey.astype(float), "haar")
    np.testing.assert_allclose(features.haar_details(grey), 2 * np.array(bands), atol=1e-9)


def test_two_level_text_gives_five_spikes_and_an_l_of_one():
    details = features.haar_details(text(64, 64, smooth=False))[:2]
    assert np.unique(details).tolist() == [-510, -255, 0, 255, 510]
    assert features.discreteness(details) == 1
    assert features.laplacian_chi_square(details) > 20


@pytest.mark.parametrize(("scale", "samples"), list(itertools.product((0.4, 3, 40), (8, 128, 2048))))
def test_chi_square_matches_the_formula(scale, samples):
    values = np.r_[1, np.random.default_rng(samples).laplace(0, scale, samples).round().astype(int)]
    assert features.laplacian_chi_square(values) == pytest.approx(plain_chi_square(values))


def test_laplacian_data_fit_better_the_more_there_are():
    values = np.random.default_rng(0).laplace(0, 12, 2048).round().astype(int)
    assert features.laplacian_chi_square(values) < 0.1 < features.laplacian_chi_square(values[:128])


def test_one_speck_does_not_score_billions():
    values = np.random.default_rng(0).laplace(0, 1, 2048).round().astype(int)
    assert features.laplacian_chi_square(np.r_[values, 510]) < 10


@pytest.mark.parametrize(
    ("histogram", "zones"),
    [
        ([0, 0], []),
        ([3], [[0, 0, 1]]),
        ([50, 10, 40], [[0, 0, 3]]),  # The valley is too shallow to part them.
        ([50, 2, 1, 40], [[0, 0, 3], [3, 3, 4]]),
        ([100, 2, 9, 0, 5], [[0, 0, 2], [4, 4, 5]]),  # The 9 does not rise far enough above the 2.
    ],
)
def test_zones(histogram, zones):
    assert features.histogram_zones(histogram).tolist() == zones


def test_l_weighs_each_zone_by_its_samples():
    values = [0] * 6 + [1] * 2 + [10, 11, 12] * 4  # Concentrations of 6/8 and 4/12.
    assert features.discreteness(values, min_concentration=0) == pytest.approx(0.4 * 6 / 8 + 0.6 * 4 / 12)
    assert features.discreteness(values) == pytest.approx(0.4 * 6 / 8)
    assert features.discreteness(values, peak_radius=2) == 1


def test_the_stanford_reports_worked_delta():
    ranges = {"chi_square_range": (1e4, 1e12), "discreteness_range": (0.7, 1)}
    assert features.delta_score(1.301097e7, 0.8614095, **ranges) == pytest.approx(0.2690223, abs=1e-7)
    assert features.delta_score([0, np.inf], [0, 1], **ranges).tolist() == [0, 1]


@pytest.mark.parametrize("bin_radius", [0, 2])
def test_blocks_equal_the_functions_of_one_sample(bin_radius):
    details = features.haar_details(np.hstack([text(70, 50), photo(70, 50)]))[:2]
    chi_square, discreteness = features.block_distributions(details, 32, bin_radius=bin_radius)
    assert chi_square.shape == (3, 4)
    for row, column in np.ndindex(chi_square.shape):
        block = details[:, 16 * row : 16 * row + 16, 16 * column : 16 * column + 16]
        binned = np.round(block / (2 * bin_radius + 1)).astype(int)
        assert chi_square[row, column] == pytest.approx(features.laplacian_chi_square(binned))
        assert discreteness[row, column] == pytest.approx(features.discreteness(binned))


def test_a_merged_block_takes_itself_and_only_the_chosen_neighbours():
    details = features.haar_details(photo(32, 128))[:2]
    chi_square, _ = features.block_distributions(details, 32, merge=[[False, False, True, True]])
    assert chi_square[0, 1] == pytest.approx(features.laplacian_chi_square(details[..., 16:48]))


@pytest.mark.parametrize(
    "call",
    [
        lambda: features.haar_details(np.zeros((4, 4))),
        lambda: features.haar_details([[256]]),
        lambda: features.haar_details(np.zeros((4, 4, 3), np.uint8)),
        lambda: features.laplacian_chi_square([]),
        lambda: features.discreteness([0, 10**12]),
        lambda: features.histogram_zones([1, -1]),
        lambda: features.delta_score(1, 1, chi_square_range=(2, 2), discreteness_range=(0, 1)),
        lambda: features.block_distributions(np.full((2, 4, 4), 511), 4),
        lambda: features.block_distributions(np.zeros((2, 4, 4), int), 3),
        lambda: features.block_distributions(np.zeros((2, 4, 4), int), 4, merge=[[True]]),
        lambda: features.block_moments([[1]], 0),
        lambda: features.savitzky_golay(4),
        lambda: features.profile_curvature([[1]], 4),
        lambda: features.cardinal_gradients([[1]], 4, degrees=60),
    ],
)
def test_bad_arguments_never_reach_a_kernel(call):
    with pytest.raises(PagesieveError):
        call()


def test_every_public_name_is_a_documented_function():
    assert all("Examples" in getattr(features, name).__doc__ for name in dir(features))
