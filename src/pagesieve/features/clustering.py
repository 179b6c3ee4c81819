"""Telling two groups apart: Fisher's criterion and fuzzy c-means."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..errors import UsageError

_MOST_ITERATIONS = 300
_SETTLED = 1e-7  # Movement of a centre, as a share of the range of the values.


def fisher_criterion(first: ArrayLike, second: ArrayLike) -> float:
    """Measure how well a feature separates two classes.

    Parameters
    ----------
    first, second : array
        The feature's values in each class, of any shape and not empty.

    Returns
    -------
    float
        ``(mean(first) - mean(second)) ** 2 / (var(first) + var(second))``, from 0 up. It does not
        tell which class is the higher.

    References
    ----------
    P. Górecki, L. Caponetti and C. Castiello, "Multiscale page segmentation using wavelet packet
    analysis", section 3.

    Examples
    --------
    >>> fisher_criterion([0, 2], [4, 6])
    8.0
    """
    one, other = np.asarray(first, float), np.asarray(second, float)
    if not (one.size and other.size):
        raise UsageError("a class has no values", "give at least one value for each")
    return separation(one.mean() - other.mean(), one.var() + other.var())


def separation(mean_difference: float, summed_variance: float) -> float:
    """`fisher_criterion` from the classes' moments."""
    if summed_variance <= 0:
        return np.inf if mean_difference else 0.0
    return float(mean_difference**2 / summed_variance)


def fuzzy_c_means(
    values: ArrayLike, *, clusters: int = 2, fuzziness: float = 2.0, weights: ArrayLike | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Cluster numbers so that each belongs to every cluster in some degree.

    Parameters
    ----------
    values : array
        Finite numbers, of any shape and not empty.
    clusters : int
    fuzziness : float
        Bezdek's m, above 1. Near 1 the result is that of k-means.
    weights : array, optional
        How many times each value counts. A histogram's bins and counts cluster as its data would.

    Returns
    -------
    centres : (clusters,) float array
        In rising order.
    memberships : (*values.shape, clusters) float array
        Proportional to ``abs(value - centre) ** (-2 / (m - 1))``; each value's add up to 1.

    Notes
    -----
    The centres start evenly spread over the range of the values, so the result is repeatable.

    References
    ----------
    J. C. Bezdek's algorithm, as used in section 4 of P. Górecki, L. Caponetti and C. Castiello,
    "Multiscale page segmentation using wavelet packet analysis".

    Examples
    --------
    >>> centres, memberships = fuzzy_c_means([0, 0, 10, 10])
    >>> centres.round(3).tolist(), memberships[0].round(3).tolist()
    ([0.0, 10.0], [1.0, 0.0])
    """
    points = np.asarray(values, float)[..., None]
    counts = np.ones_like(points) if weights is None else np.asarray(weights, float)[..., None]
    if (
        counts.shape != points.shape
        or not np.isfinite(points).all()
        or (counts < 0).any()
        or not counts.any()
    ):
        raise UsageError("the values cannot be clustered", "give finite values, and one weight for each")
    if clusters < 1 or not fuzziness > 1:
        raise UsageError(f"{clusters} clusters of fuzziness {fuzziness} make no sense", "try 2 and 2.0")
    low, high = points[counts > 0].min(), points[counts > 0].max()
    centres = low + (high - low) * (np.arange(clusters) + 0.5) / clusters
    for _ in range(_MOST_ITERATIONS):
        pull = (counts * _memberships(points, centres, fuzziness) ** fuzziness).reshape(-1, clusters)
        total = pull.sum(axis=0)
        previous, centres = centres, np.divide(points.ravel() @ pull, total, centres.copy(), where=total > 0)
        if np.abs(centres - previous).max() <= _SETTLED * (high - low):
            break
    centres.sort()
    return centres, _memberships(points, centres, fuzziness)


def _memberships(points: np.ndarray, centres: np.ndarray, fuzziness: float) -> np.ndarray:
    distances = np.maximum(np.abs(points - centres), np.finfo(float).tiny)
    closeness = (distances.min(axis=-1, keepdims=True) / distances) ** (2 / (fuzziness - 1))
    return closeness / closeness.sum(axis=-1, keepdims=True)
