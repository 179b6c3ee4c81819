"""Li and Gray's features: the shape of the histogram of Haar details."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..errors import UsageError
from ..speed.jit import kernel
from ._arrays import as_grey, require_block_size

# The papers give none of these.
VALLEY = 0.05
PEAK_RADIUS = 0
MIN_CONCENTRATION = 0.5
_TAIL_SAMPLES = 5.0
_LARGEST_DETAIL = 510
_LARGEST_COEFFICIENT = 1 << 20


def haar_details(image: ArrayLike) -> np.ndarray:
    """Return the three detail bands of one level of the Haar transform, as integers.

    Parameters
    ----------
    image : (H, W) array of integers from 0 to 255
        An odd last row or column is repeated.

    Returns
    -------
    (3, ceil(H / 2), ceil(W / 2)) int16 array
        For each 2x2 cell ``[[a, b], [c, d]]``: LH ``a + b - c - d``, HL ``a - b + c - d`` and
        HH ``a - b - c + d``, from -510 to 510. These are twice the orthonormal coefficients.

    Examples
    --------
    >>> haar_details([[9, 4], [2, 1]]).ravel().tolist()
    [10, 6, 4]
    """
    grey = as_grey(image)
    even = np.pad(grey, [(0, length % 2) for length in grey.shape], mode="edge")
    upper, lower = even[::2].astype(np.int16), even[1::2].astype(np.int16)
    sums, steps = upper + lower, upper - lower
    return np.stack(
        [steps[:, ::2] + steps[:, 1::2], sums[:, ::2] - sums[:, 1::2], steps[:, ::2] - steps[:, 1::2]]
    )


def laplacian_chi_square(coefficients: ArrayLike) -> float:
    """Measure how badly coefficients fit a Laplacian: chi-square over the number of samples.

    Parameters
    ----------
    coefficients : array of integers
        Of any shape, such as a part of `haar_details`.

    Returns
    -------
    float
        ``sum((f - F) ** 2 / F)``, from 0 up: low for photographs, high for text.

    Notes
    -----
    ``f`` is a bin's relative frequency, and ``F`` its probability under the Laplacian with mean 0
    and the same mean square. Each integer is a bin. Each tail is pooled from where it expects five
    samples, and is taken to expect at least one. Values are comparable only at one sample size.

    References
    ----------
    J. Li and R. M. Gray, "Text and picture segmentation by the distribution analysis of wavelet
    coefficients", ICIP 1998, section 2.

    Examples
    --------
    >>> round(laplacian_chi_square([0] * 80 + [-510, 510] * 10), 1)
    206.2
    """
    return float(histogram_chi_square(*_histogram(coefficients)))


def histogram_zones(histogram: ArrayLike, *, valley: float = VALLEY) -> np.ndarray:
    """Find the zones of a histogram: stretches with one peak that vanish towards both ends.

    Parameters
    ----------
    histogram : (bins,) array of counts
    valley : float
        Li and Gray's delta: both ends of a zone are lower than this share of its peak.

    Returns
    -------
    (zones, 3) int array
        The first bin, the peak and the bin after the last, of each zone.

    Notes
    -----
    One scan from the left closes each stretch at the bottom of the first valley that is deep
    enough, so no bin is counted twice. A stretch whose left end is too high is not a zone.

    Examples
    --------
    >>> histogram_zones([0, 9, 1, 0, 0, 4]).tolist()
    [[1, 1, 4], [5, 5, 6]]
    """
    counts = np.asarray(histogram)
    if counts.ndim != 1 or counts.dtype.kind not in "iu" or (counts < 0).any():
        raise UsageError("a histogram is one row of counts", "pass the result of numpy.bincount")
    return _zones(counts.astype(np.int64), float(valley))


def discreteness(
    coefficients: ArrayLike,
    *,
    valley: float = VALLEY,
    peak_radius: int = PEAK_RADIUS,
    min_concentration: float = MIN_CONCENTRATION,
) -> float:
    """Return Li and Gray's L: how far coefficients are concentrated on a few separate values.

    Parameters
    ----------
    coefficients : array of integers
    valley : float
        See `histogram_zones`.
    peak_radius : int
        A zone's concentration is the share of its samples within this distance of its peak.
    min_concentration : float
        Lower concentrations count as 0. Without this, L is only the mass near peaks.

    Returns
    -------
    float
        The sum of the zones' concentrations, each weighted by its share of the samples: from 0
        to 1, and 1 for two-level text. Very smooth or very sparse photographs also come near 1.

    Examples
    --------
    >>> discreteness([0, 0, 0, 255, -510]), discreteness([-1, -1, 0, 0, 0, 1, 1])
    (1.0, 0.0)
    """
    histogram, _ = _histogram(coefficients)
    return float(histogram_discreteness(histogram, float(valley), int(peak_radius), float(min_concentration)))


def delta_score(
    chi_square: ArrayLike,
    discreteness: ArrayLike,
    *,
    chi_square_range: tuple[float, float],
    discreteness_range: tuple[float, float],
) -> np.ndarray:
    """Combine the two features into Li and Gray's Delta, from 0 (picture) to 1 (text).

    Parameters
    ----------
    chi_square, discreteness : float or array
    chi_square_range, discreteness_range : (float, float)
        The thetas: each feature is mapped linearly from its range to 0..1, and saturates outside.

    Returns
    -------
    array
        The mean of the two mapped features.

    Examples
    --------
    >>> float(delta_score(30, 1.0, chi_square_range=(10, 50), discreteness_range=(0.5, 0.9)))
    0.75
    """
    return (_ramp(chi_square, *chi_square_range) + _ramp(discreteness, *discreteness_range)) / 2


def block_distributions(
    details: ArrayLike,
    block_size: int,
    *,
    bin_radius: int = 0,
    valley: float = VALLEY,
    peak_radius: int = PEAK_RADIUS,
    min_concentration: float = MIN_CONCENTRATION,
    merge: ArrayLike | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return `laplacian_chi_square` and `discreteness` for every block of a page.

    Parameters
    ----------
    details : (bands, H, W) array of integers from -510 to 510
        Bands of `haar_details`, which are pooled. Li and Gray use the first two.
    block_size : int
        The side of a block in pixels of the page; even. The last row and column may be smaller.
    bin_radius : int
        Each bin takes ``2 * bin_radius + 1`` integers, so that a scanner's noise can fall in one.
    valley, peak_radius, min_concentration
        See `discreteness`.
    merge : (rows, columns) bool array, optional
        Pool each block with those of its eight neighbours for which this is true.

    Returns
    -------
    chi_square, discreteness : (rows, columns) float arrays
        Chi-square is infinite where every detail is 0, as in blank paper and pixel-doubled text:
        no Laplacian has variance 0.

    Examples
    --------
    >>> stripes = np.tile([0, 255, 255, 255], (32, 16))
    >>> block_distributions(haar_details(stripes)[:2], 32)[1].tolist()
    [[1.0, 1.0]]
    """
    bands = np.asarray(details)
    if bands.ndim != 3 or not _are_integers(bands, _LARGEST_DETAIL):
        raise UsageError("details must be bands of integers from -510 to 510", "use haar_details(image)[:2]")
    require_block_size(block_size)
    if block_size % 2 or not 0 <= bin_radius <= _LARGEST_DETAIL:
        raise UsageError("block_size must be even, and bin_radius from 0 to 510", "try 32 and 0")
    side = block_size // 2
    shape = (-(-bands.shape[1] // side), -(-bands.shape[2] // side))
    merged = np.zeros(shape, bool) if merge is None else np.array(merge, bool, order="C")
    if merged.shape != shape:
        raise UsageError(f"merge has shape {merged.shape}, not {shape}", "give one value for each block")
    values = np.arange(-_LARGEST_DETAIL, _LARGEST_DETAIL + 1)
    bins = (values + int(bin_radius)) // (2 * int(bin_radius) + 1)
    zoning = float(valley), int(peak_radius), float(min_concentration)
    return _block_distributions(
        np.require(bands, np.int16, ["C", "W"]), side, merged, bins - bins[0], *zoning
    )


def _ramp(values: ArrayLike, low: float, high: float) -> np.ndarray:
    if not low < high:
        raise UsageError(f"the range ({low}, {high}) is empty", "give the lower end first")
    return np.clip((np.asarray(values, float) - low) / (high - low), 0, 1)


def _are_integers(values: np.ndarray, limit: int) -> bool:
    if values.dtype.kind not in "iu" or not values.size:
        return False
    return -limit <= int(values.min()) and int(values.max()) <= limit


def _histogram(coefficients: ArrayLike) -> tuple[np.ndarray, int]:
    """Return the count of each integer, and the index of 0."""
    values = np.asarray(coefficients).ravel()
    if not _are_integers(values, _LARGEST_COEFFICIENT):
        raise UsageError(
            f"coefficients must be one or more integers within {_LARGEST_COEFFICIENT} of 0",
            "scale and round them to the bins you want",
        )
    zero = max(0, -int(values.min()))
    return np.bincount(values.astype(np.int64) + zero, minlength=zero + 1), zero


@kernel
def histogram_chi_square(histogram: np.ndarray, zero: int) -> float:
    """`laplacian_chi_square` of int64 counts, not all 0, whose bin `zero` holds the value 0."""
    samples, squares = 0, 0.0
    for index in range(len(histogram)):
        samples += histogram[index]
        squares += histogram[index] * float(index - zero) ** 2
    if squares == 0:
        return 0.0
    scale = math.sqrt(squares / samples / 2)
    last = max(0, int(scale * math.log(samples / (2 * _TAIL_SAMPLES)) - 0.5))
    tail = 0.5 * math.exp(-(last + 0.5) / scale)
    # The sum of (f - F)^2 / F is that of f^2 / F - 2f + F, which needs no work for empty bins.
    total, below, above = 1 - 2 * tail, 0.0, 0.0
    for index in range(len(histogram)):
        if histogram[index] == 0:
            continue
        frequency, value = histogram[index] / samples, index - zero
        if value < -last:
            below += frequency
        elif value > last:
            above += frequency
        elif value == 0:
            total += frequency**2 / (1 - math.exp(-0.5 / scale)) - 2 * frequency
        else:
            total += frequency**2 / (math.exp(-abs(value) / scale) * math.sinh(0.5 / scale)) - 2 * frequency
    tail = max(tail, 1 / samples)
    return total + ((below - tail) ** 2 + (above - tail) ** 2) / tail


@kernel
def _zones(histogram: np.ndarray, valley: float) -> np.ndarray:
    bins = len(histogram)
    zones = np.empty((bins, 3), np.int64)
    found = index = 0
    while index < bins:
        if histogram[index] == 0:
            index += 1
            continue
        start = peak = index
        while index < bins - 1:
            height = histogram[index]
            if height < valley * histogram[peak] and height <= histogram[index + 1]:
                break
            index += 1
            if histogram[index] > histogram[peak]:
                peak = index
        index += 1
        if start == 0 or histogram[start - 1] < valley * histogram[peak]:
            zones[found, 0], zones[found, 1], zones[found, 2] = start, peak, index
            found += 1
    return zones[:found]


@kernel
def histogram_discreteness(
    histogram: np.ndarray, valley: float, peak_radius: int, min_concentration: float
) -> float:
    """`discreteness` of int64 counts, not all 0."""
    zones = _zones(histogram, valley)
    concentrated = samples = 0
    for zone in range(len(zones)):
        inside = near = 0
        for index in range(zones[zone, 0], zones[zone, 2]):
            inside += histogram[index]
            if abs(index - zones[zone, 1]) <= peak_radius:
                near += histogram[index]
        if near >= min_concentration * inside:
            concentrated += near
    for index in range(len(histogram)):
        samples += histogram[index]
    return concentrated / samples


@kernel
def _count_block(
    details: np.ndarray, top: int, left: int, side: int, bins: np.ndarray, histogram: np.ndarray
) -> int:
    """Add one block to a histogram and return its largest magnitude."""
    largest = 0
    for band in range(details.shape[0]):
        for y in range(top, min(top + side, details.shape[1])):
            for x in range(left, min(left + side, details.shape[2])):
                histogram[bins[details[band, y, x] + _LARGEST_DETAIL]] += 1
                largest = max(largest, abs(details[band, y, x]))
    return largest


@kernel
def _block_distributions(
    details: np.ndarray,
    side: int,
    merge: np.ndarray,
    bins: np.ndarray,
    valley: float,
    peak_radius: int,
    min_concentration: float,
) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = merge.shape
    chi_square, concentration = np.empty((rows, columns)), np.empty((rows, columns))
    histogram = np.zeros(bins[-1] + 1, np.int64)
    for row in range(rows):
        for column in range(columns):
            largest = 0
            for y in range(max(row - 1, 0), min(row + 2, rows)):
                for x in range(max(column - 1, 0), min(column + 2, columns)):
                    if merge[y, x] or (y == row and x == column):
                        largest = max(
                            largest, _count_block(details, y * side, x * side, side, bins, histogram)
                        )
            first = bins[_LARGEST_DETAIL - largest]
            used = histogram[first : bins[_LARGEST_DETAIL + largest] + 1]
            zero = bins[_LARGEST_DETAIL] - first
            chi_square[row, column] = histogram_chi_square(used, zero) if largest else np.inf
            concentration[row, column] = histogram_discreteness(used, valley, peak_radius, min_concentration)
            used[:] = 0
    return chi_square, concentration
