import numpy as np
import pytest

from pagesieve.errors import UsageError
from pagesieve.features import fisher_criterion, fuzzy_c_means


def test_fisher_uses_variances_and_ignores_sign():
    assert fisher_criterion([0, 4], [7, 13]) == fisher_criterion([7, 13], [0, 4]) == 64 / (4 + 9)
    assert (fisher_criterion([1], [1]), fisher_criterion([1], [2])) == (0, np.inf)


@pytest.mark.parametrize("fuzziness", [1.5, 2.0, 3.0])
def test_result_satisfies_bezdeks_two_equations(fuzziness):
    values = np.random.default_rng(0).normal([0, 6], 1, (200, 2)).ravel()
    centres, memberships = fuzzy_c_means(values, fuzziness=fuzziness)
    distances = np.abs(values[:, None] - centres)
    ratios = (distances[:, :, None] / distances[:, None, :]) ** (2 / (fuzziness - 1))
    np.testing.assert_allclose(memberships, 1 / ratios.sum(axis=-1))
    pull = memberships**fuzziness
    np.testing.assert_allclose(centres, values @ pull / pull.sum(axis=0), atol=1e-5)
    np.testing.assert_allclose(centres, [0, 6], atol=0.3)


def test_a_histogram_clusters_as_its_data():
    values = np.random.default_rng(0).poisson([2, 20], (100, 2))
    counts = np.bincount(values.ravel(), minlength=99)
    np.testing.assert_allclose(fuzzy_c_means(np.arange(99), weights=counts)[0], fuzzy_c_means(values)[0])


def test_equal_values_give_equal_centres():
    centres, memberships = fuzzy_c_means([3, 3, 3])
    assert centres.tolist() == [3, 3]
    assert (memberships == 0.5).all()


@pytest.mark.parametrize(
    ("values", "keywords"), [([], {}), ([np.nan], {}), ([1, 2], {"weights": [1]}), ([1, 2], {"fuzziness": 1})]
)
def test_bad_arguments_are_refused(values, keywords):
    with pytest.raises(UsageError):
        fuzzy_c_means(values, **keywords)
